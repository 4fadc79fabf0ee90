"""A long table is searched with *outlines*: pieces cut down to their leading shapes.

The finer shapes are most of the parameters, and so of the work, but hold little of the evidence.
They come back for the last fit, so the model and its intervals are those of the whole pieces.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vlr_engine.arrays import Ints
from vlr_engine.fitting._estimation.prior import Prior
from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.pieces import Curve, FreePair, Piece

MOST_LOST = 2.0
"""Of a piece's evidence."""


class Outline(NamedTuple):
    piece: Piece
    whole: Piece
    weights: Ints
    """The places of its weights among the whole piece's."""


def outlines(whole: Piece) -> Iterator[Outline]:
    """Ever finer ones, for a free term or a bend."""
    if isinstance(whole, FreePair):
        places = np.arange(whole.size).reshape(len(whole.first.heights), -1)
        for count in range(2, max(places.shape)):
            piece = FreePair(whole.first.leading(count), whole.second.leading(count))
            yield Outline(piece, whole, places[:count, :count].ravel())
    elif isinstance(whole, Curve):  # whose broadest shapes come last
        for first in range(whole.size - 2, 0, -2):
            piece = replace(whole, shapes=whole.shapes[first:])
            yield Outline(piece, whole, np.arange(first, whole.size))


def filled_in(
    model: LogOdds, prior: Prior, known: Mapping[Piece, Outline]
) -> tuple[LogOdds, Prior]:
    """The same log-odds with whole pieces, whose further weights are zero and share the prior."""
    origins, kept, pieces = [np.arange(1 + len(model.slopes))], [], []
    for index, piece in enumerate(model.curves):
        _, whole, places = known.get(piece) or (piece, piece, np.arange(piece.size))
        own = np.zeros(whole.size, dtype=int)
        own[places] = np.arange(piece.size)
        origins.append(model.curve_slice(index).start + own)
        kept.append(np.isin(np.arange(whole.size), places))
        pieces.append(whole)
    weights = model.vector[np.concatenate(origins[1:])] * np.concatenate(kept)
    origin = np.concatenate([*origins, np.arange(model.strength_index(0), model.size)])
    return replace(model, curves=tuple(pieces), curve_weights=weights), prior.only(origin)  # type: ignore[arg-type]
