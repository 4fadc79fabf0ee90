"""The log-odds of a single row, in plain floats.

On one row, NumPy's cost for each call outweighs the arithmetic. This takes the steps of
`FittedModel.design` and `LogOdds.values` in their order, so it gives the very same number.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import cache
from math import isnan
from typing import Any

import numpy as np

from vlr_engine.model.axis import Axis, Profile
from vlr_engine.model.families import FAMILIES
from vlr_engine.model.fitted import FARTHEST
from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.margins import MARGINS, Normal
from vlr_engine.model.pieces import Curve, FreePair, Lookup, Piece
from vlr_engine.model.scores import _Score
from vlr_engine.tables._values.single_precision import twins_of
from vlr_engine.tables.columns import Column
from vlr_engine.tables.encoder import Encoder

OfDesign = Callable[[list[float]], Any]
"""A function of one row's design."""


class OneRow:
    """The log-odds as a function of one row's values, with all constants computed beforehand."""

    def __init__(self, encoder: Encoder, model: LogOdds) -> None:
        self._model, self._level, self._slopes = model, model.level, model.slopes.tolist()
        self._columns = [
            _standardised(column, model.margins.means[own], model.margins.scales[own])
            for column, own in zip(encoder.columns, encoder.features_of, strict=True)
        ]
        self._pieces = [
            _piece(piece, model.vector[model.curve_slice(index)])
            for index, piece in enumerate(model.curves)
        ]
        needed = {argument for edge in model.edges for argument in edge.arguments}
        self._margins = [
            {(j, given): _margin(model, j, label) for j, given in needed if not given}
            for label in (0, 1)
        ]
        self._links = [
            [
                (
                    FAMILIES[copula.family]._values,
                    (copula.parameter, copula.rotation, tuple(r in needed for r in edge.results)),
                    edge.arguments,
                    edge.results,
                )
                for edge, copula in ((link.edge, link.copulas[label]) for link in model.links)
            ]
            for label in (0, 1)
        ]
        self._variables = [edge.variables for edge in model.edges]

    def __call__(self, values: Sequence[float]) -> float:
        design: list[float] = []
        for features, value in zip(self._columns, values, strict=True):
            design += features(value)
        design += values[::-1]
        eta = self._level
        for slope, feature in zip(self._slopes, design, strict=False):
            eta += slope * feature
        for piece in self._pieces:
            eta += piece(design)
        closed = {
            gate.feature
            for gate in self._model.gates
            if isnan(value := values[gate.column]) or value in gate.codes
        }
        densities = (self._log_densities(design, label) for label in (0, 1))
        for variables, class0, class1 in zip(self._variables, *densities, strict=True):
            if closed.isdisjoint(variables):
                eta += class1 - class0
        return float(eta)

    def _log_densities(self, design: list[float], label: int) -> list[Any]:
        scores: dict[Any, Any] = {
            argument: _Score(z(design)) for argument, z in self._margins[label].items()
        }
        found = []
        for kernel, copula, (first, second), results in self._links[label]:
            density, conditionals = kernel(scores[first], scores[second], *copula)  # type: ignore[arg-type]
            found.append(density)
            scores[results[0]], scores[results[1]] = conditionals
        return found


def _standardised(column: Column, means: Any, scales: Any) -> Callable[[float], list[float]]:
    @cache
    def of_special(value: float | None) -> list[float]:
        """A label, a code or, as None, a gap."""
        features = np.ravel(column.features(np.array([value], dtype=float)))
        return np.clip((features - means) / scales, -FARTHEST, FARTHEST).tolist()

    if not column.is_numeric:
        return lambda value: of_special(None if isnan(value) else value)
    mean, scale, codes = float(means[0]), float(scales[0]), column.codes
    dummies = ((0 - means[1:]) / scales[1:]).tolist()
    transform = _broken_line(*column.transform) if column.transform else float

    def of(value: float) -> list[float]:
        if isnan(value) or value in codes:
            return of_special(None if isnan(value) else value)
        return [min(max((transform(value) - mean) / scale, -FARTHEST), FARTHEST), *dummies]

    return of


def _broken_line(knots: Any, heights: Any) -> Callable[[float], float]:
    """Linear interpolation of one float, with the same result as `np.interp`."""
    xs, ys = list(map(float, knots)), list(map(float, heights))

    def at(x: float) -> float:
        j = bisect_right(xs, x) - 1
        if j < 0 or j == len(xs) - 1 or x == xs[j]:
            return ys[max(j, 0)]
        return (ys[j + 1] - ys[j]) / (xs[j + 1] - xs[j]) * (x - xs[j]) + ys[j]

    return at


def _place(axis: Axis) -> Callable[[list[float]], tuple[int, float]]:
    """A function from one row's design to its slot and weight, as `Axis.on` gives them."""
    count, size, line = len(axis.knots), axis.size, -1 - axis.column
    among_knots = _broken_line(axis.knots, range(count))
    marks = np.array([own for point in axis.points.tolist() for own in (point, *twins_of(point))])
    slots = dict(zip(marks.tolist(), axis.places(marks).slots.tolist(), strict=True))

    def place(design: list[float]) -> tuple[int, float]:
        if isnan(value := design[line]):
            return size - 1, 0.0
        if value in slots or not count:
            return slots.get(value, size), 0.0
        slot = int(onward := among_knots(value))
        return slot, onward - slot

    return place


def _profile(profile: Profile) -> OfDesign:
    place, heights = _place(profile.axis), [*profile.heights.tolist(), 0.0, 0.0]

    def of(design: list[float]) -> float:
        slot, onward = place(design)
        return heights[slot] + (heights[slot + 1] - heights[slot]) * onward

    return of


def _margin(model: LogOdds, feature: int, label: int) -> OfDesign:
    if observed := model.margins.observed.get(feature):
        return _profile(Profile(observed.axis, observed.heights[label]))
    scores, slopes, share = model.margins.scores, model.slopes, model.share
    if isinstance(margin := MARGINS[model.margins.kinds[feature]], Normal):
        sigma = float(np.sqrt(margin._variance(slopes[feature], share)[0]))
        at_zero = scores(feature, np.zeros(1), label, slopes, share)[0].item()
        return lambda design: design[feature] / sigma + at_zero
    return lambda design: float(scores(feature, design[feature], label, slopes, share)[0])  # type: ignore[arg-type]


def _piece(piece: Piece, weights: Any) -> OfDesign:
    if isinstance(piece, Curve):
        line, feature = _broken_line(piece.knots, weights @ piece.shapes), piece.feature
        return lambda design: line(design[feature])
    if isinstance(piece, Lookup):
        return _profile(Profile(piece.axis, np.append(weights, 0)))
    if not isinstance(piece, FreePair):
        return lambda design: piece.values_on(np.array(design)[:, None], weights)[0]
    table = np.pad(piece.table(weights), (0, 2)).item
    first, second = _place(piece.first.axis), _place(piece.second.axis)

    def of(design: list[float]) -> float:
        (row, down), (column, across) = first(design), second(design)
        upper = table(row, column) * (1 - across) + table(row, column + 1) * across
        lower = table(row + 1, column) * (1 - across) + table(row + 1, column + 1) * across
        return upper * (1 - down) + lower * down

    return of
