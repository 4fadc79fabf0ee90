"""The released home of `Curve`."""

from vlr_engine.model.pieces.curve import Curve

__all__ = ["Curve"]
