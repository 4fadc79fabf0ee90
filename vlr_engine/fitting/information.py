"""JᵀWJ of one block of rows, worked out again only where it has changed.

The lines of J that belong to pieces never change, and late in a search the weights W hardly do.
"""

from collections.abc import Hashable

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.fitting.workers import weighted_products
from vlr_engine.model.log_odds import LogOdds

_STALE = 0.1  # the weights' total change, as a share of their sum, that calls for a fresh start
_FEWEST_REUSED = 0.6  # of the lines


class Information:
    def __init__(self) -> None:
        self._lines: dict[Hashable, slice] = {}
        self._weights = self._matrix = np.zeros(0)

    def updated(self, model: LogOdds, jacobian: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The matrix, and the weights that it was made with: these, or some close to them."""
        lines: dict[Hashable, slice] = {p: model.curve_slice(i) for i, p in enumerate(model.curves)}
        if model.margins.observed:  # then the slopes move no margin
            lines[model.margins] = slice(0, 1 + len(model.slopes))
        before = np.full(model.size, -1)
        for key in lines.keys() & self._lines.keys():
            before[lines[key]] = np.arange(self._lines[key].start, self._lines[key].stop)
        new = np.flatnonzero(before < 0)
        if len(new) > (1 - _FEWEST_REUSED) * model.size or not (
            np.abs(weights - self._weights).sum() < _STALE * weights.sum()
        ):
            self._weights, self._matrix = weights, weighted_products(None, weights, jacobian)
        else:
            self._matrix = self._matrix.take(before, axis=0).take(before, axis=1)
            if len(new):
                self._matrix[new] = weighted_products(jacobian[new], self._weights, jacobian)
                self._matrix[:, new] = self._matrix[new].T
        self._lines = lines
        return self._matrix, self._weights
