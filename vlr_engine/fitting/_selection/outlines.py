"""A long table is searched with *outlines*: bends and free terms cut down to their broad shapes.

The finer shapes are most of the parameters, and so of the work, but hold little of the evidence.
They come back for the last fit, so the model and its intervals are those of the whole pieces.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vlr_engine.arrays import Ints
from vlr_engine.fitting._estimation.point import Point
from vlr_engine.fitting._estimation.posterior import Posterior
from vlr_engine.fitting._estimation.prior import Prior
from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.pieces import Curve, FreePair, Piece

MOST_LOST = 2.0
"""How much of a piece's evidence its outline may lack."""


class Outline(NamedTuple):
    piece: Piece
    whole: Piece
    places: Ints
    """Of its weights among the whole piece's."""


def outlines(whole: Piece) -> Iterator[Outline]:
    """A bend's or free term's outlines, the coarsest first. Other pieces have none."""
    if isinstance(whole, FreePair):
        places = np.arange(whole.size).reshape(len(whole.first.heights), -1)
        for count in range(2, max(places.shape)):
            piece = FreePair(whole.first.leading(count), whole.second.leading(count))
            yield Outline(piece, whole, places[:count, :count].ravel())
    elif isinstance(whole, Curve):  # whose broadest shapes come last
        for first in range(whole.size - 2, 0, -2):
            curve = replace(whole, shapes=whole.shapes[first:])
            yield Outline(curve, whole, np.arange(first, whole.size))


def outlined(
    point: Point, prior: Prior, pieces: Collection[object]
) -> tuple[LogOdds, Prior, list[tuple[Outline, float]]]:
    """The model with outlines in place of these pieces, and the evidence that each one has lost."""
    posterior, curves, found = Posterior(point, prior), list(point.model.curves), []
    for index, whole in enumerate(curves):
        own = posterior.of_piece(index)
        # A curve with a direction is made of ramps, none broader than another.
        for outline in outlines(whole) if whole in pieces and not prior.signs[own[0]] else ():
            finer = np.delete(own, outline.places)
            if (lost := posterior.evidence(finer)) < MOST_LOST:
                posterior.remove(finer)
                curves[index] = outline.piece
                found.append((outline, lost))
                break
    model, prior = point.model.with_vector(posterior.mean), prior.only(posterior.kept)
    kept = posterior.kept[1 + len(model.slopes) : model.strength_index(0)]
    model = replace(model, curves=tuple(curves), curve_weights=model.curve_weights[kept])
    return prior.confined(model), prior, found


def filled_in(
    model: LogOdds, prior: Prior, known: Mapping[Piece, Outline]
) -> tuple[LogOdds, Prior]:
    """The same log-odds with whole pieces, whose further weights are zero and share the prior."""
    origins, weights, curves = [np.arange(1 + len(model.slopes))], [np.zeros(0)], []
    for index, piece in enumerate(model.curves):
        _, whole, places = known.get(piece) or Outline(piece, piece, np.arange(piece.size))
        own = model.curve_slice(index)
        origins.append(np.full(whole.size, own.start))
        weights.append(np.zeros(whole.size))
        origins[-1][places], weights[-1][places] = np.arange(own.start, own.stop), model.vector[own]
        curves.append(whole)
    origins.append(np.arange(model.strength_index(0), model.size))
    return (
        replace(model, curves=tuple(curves), curve_weights=np.concatenate(weights)),
        prior.only(np.concatenate(origins)),
    )
