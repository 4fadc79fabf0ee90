"""Project an interaction on additive functions of its columns, as in a functional ANOVA.

The additive parts go to the columns' main effects, and the residual is the pure interaction.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag, solve
from scipy.special import ndtr

from vlr_engine.arrays import Floats
from vlr_engine.model.axis import Axis, Places, Profile, crossed
from vlr_engine.tables._splitting.weights import at_shares
from vlr_engine.tables._values.rounding import rounded_ends
from vlr_engine.tables.columns import Column

Split = tuple[Profile, ...]
"""For each of an interaction's columns, its part of the nearest additive function."""

_FEWEST_KNOTS, _MOST_KNOTS = 5, 25
_ROUGHNESS = 0.02  # in rows: enough to settle a slot that no row has, too little to move one
_RIDGE = 1e-4


class Splitter:
    """Fits additive models to a fixed set of rows, by lightly penalised weighted least squares.

    A number gets a linear spline, and a label, a code or a gap a constant.
    """

    def __init__(
        self, columns: Sequence[Column], values: Floats, weights: Floats | None = None
    ) -> None:
        self._columns, self._values = columns, values
        self._weights = np.ones(len(values)) if weights is None else weights
        self._placed: dict[int, tuple[Axis, Places, Floats, Floats]] = {}
        self._crossings: dict[tuple[int, int], Floats] = {}

    def split(self, columns: Sequence[int], target: Floats) -> Split:
        """One function for each of `columns`, with mean zero, whose sum best fits `target`.

        `target` is (rows,), or (functions, rows) for several fits at once.
        """
        axes, places, masses, own = zip(*map(self._place, columns), strict=True)
        weights, total = self._weights, self._weights.sum()
        gram, ends = block_diag(*own), np.cumsum([0, *(axis.size for axis in axes)])
        for a in range(len(axes)):
            for b in range(a):
                table = self._crossed(columns[a], columns[b])
                gram[ends[a] : ends[a + 1], ends[b] : ends[b + 1]] = table
        centred = np.atleast_2d(target - (target @ weights / total)[..., None]) * weights
        moments = [
            np.concatenate([p.totals(row, a.size) for a, p in zip(axes, places, strict=True)])
            for row in centred
        ]
        solved = solve(gram, np.transpose(moments), lower=True, assume_a="pos", check_finite=False)
        parts = []
        for axis, mass, heights in zip(axes, masses, np.split(solved, ends[1:-1]), strict=True):
            heights = heights - mass @ heights / total
            if not mass[-1]:
                heights[-1] = 0  # a gap that training never had
            parts.append(Profile(axis, heights.T.reshape(*target.shape[:-1], -1)))
        return tuple(parts)

    def _crossed(self, first: int, second: int) -> Floats:
        """The block of the Gram matrix for two columns. A vine's later trees ask for it again."""
        if first > second:
            return self._crossed(second, first).T
        if (first, second) not in self._crossings:
            (a, on_a, *_), (b, on_b, *_) = self._place(first), self._place(second)
            self._crossings[first, second] = crossed(on_a, on_b, self._weights, (a.size, b.size))
        return self._crossings[first, second]

    def _place(self, index: int) -> tuple[Axis, Places, Floats, Floats]:
        """A column's axis, the rows' places on it, each slot's weight, and the column's own
        penalised Gram matrix."""
        if index not in self._placed:
            values, weights = self._values[:, index], self._weights
            axis = _axis(index, self._columns[index], values, weights)
            places, knots = axis.places(values), len(axis.knots)
            gram = crossed(places, places, weights, (axis.size, axis.size))
            penalty, steps = _RIDGE * np.eye(axis.size), np.diff(np.eye(knots), axis=0)
            penalty[:knots, :knots] += _ROUGHNESS * steps.T @ steps
            self._placed[index] = axis, places, gram.sum(axis=1), gram + penalty * weights.mean()
        return self._placed[index]


def _axis(index: int, column: Column, values: Floats, weights: Floats) -> Axis:
    if not column.is_numeric:
        return Axis(index, np.zeros(0), np.arange(len(column.levels), dtype=float))
    real = np.flatnonzero(~(np.isnan(values) | column.is_code(values)))
    real = real[np.argsort(values[real])]
    knots = np.unique(np.append(values[real], column.fill))
    count = int(np.clip(2 * len(real) ** 0.28, _FEWEST_KNOTS, _MOST_KNOTS))
    if len(knots) > count:
        reach = min(np.sqrt(2 * np.log(len(real) / 20 + 2)), 2.8)
        shares = np.concatenate([[0, 1], ndtr(np.linspace(-reach, reach, count - 2))])
        knots = np.unique(at_shares(values[real], shares, weights[real]))
    if len(knots) > _FEWEST_KNOTS:  # a private file keeps these, and an extreme is one person's
        knots[[0, -1]] = rounded_ends(knots[0], column.fill, knots[-1])
    return Axis(index, knots, np.array(column.codes))
