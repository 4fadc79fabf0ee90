"""The parts of the log-odds that are linear in their weights.

A new kind is a file here and a name in `AnyPiece`. Fitting, intervals, explanations and the model
file then handle it.
"""

from vlr_engine.model.pieces.base import Piece
from vlr_engine.model.pieces.curve import Curve
from vlr_engine.model.pieces.free_pair import FreePair
from vlr_engine.model.pieces.lookup import Lookup

AnyPiece = Curve | Lookup | FreePair

__all__ = ["AnyPiece", "Curve", "FreePair", "Lookup", "Piece"]
