"""JᵀWJ of one block of rows, worked out again only where it has changed.

The lines of J that belong to pieces never change. Late in a search the links' lines hardly do, and
few weights in W.
"""

from collections.abc import Hashable

import numpy as np

from vlr_engine.arrays import Floats, Ints
from vlr_engine.fitting._estimation.shared_lines import Stacked, fixed_runs, parts_of
from vlr_engine.fitting._estimation.threads import weighted_products
from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.structure import Edge

# A row is stale when its weight has moved by these shares of its own and of the mean.
_STALE, _ROUGHLY_STALE = (0.2, 0.01), (0.5, 0.05)
_MOST_REDONE = 0.25  # of the rows; more are quicker done afresh
_MOVED = 0.1  # a link's line is stale when it has moved by this share of its length
_FEWEST_REUSED = 0.6  # of the lines


class Information:
    """Fisher's information JᵀWJ for one block of rows, with the last one kept for updating."""

    def __init__(self) -> None:
        self._runs: dict[Hashable, slice] = {}
        self._links: dict[Edge, Floats] = {}
        self._weights: Floats = np.zeros(0)
        self._matrix: Floats = np.zeros((0, 0))

    def updated(
        self, model: LogOdds, jacobian: Floats, weights: Floats, rough: bool = False
    ) -> tuple[Floats, Floats]:
        """JᵀWJ for this model, and the diagonal of W that it was made with: `weights` within a
        fifth or, if `rough`, a half.

        In a `Stacked` Jacobian, links' lines that have hardly moved are set back to those used.
        """
        runs = fixed_runs(model)
        if not model.margins.observed:  # then the slopes move the margins, and so their own lines
            del runs[model.margins]
        if model.links and isinstance(jacobian, Stacked):
            self._steady(model, jacobian.parts[-1][1], weights)
            runs |= {edge: model.link_slice(index) for index, edge in enumerate(model.edges)}
        before = np.full(model.size, -1)
        for key in runs.keys() & self._runs.keys():
            before[runs[key]] = np.arange(self._runs[key].start, self._runs[key].stop)
        self._runs, new = runs, before < 0
        stale = self._stale(weights, rough) if new.mean() < 1 - _FEWEST_REUSED else None
        if stale is None:
            self._weights, self._matrix = weights, weighted_products(None, weights, jacobian)
        else:
            self._matrix = self._matrix.take(before, axis=0).take(before, axis=1)
            self._redo_rows(jacobian, weights, stale)
            if new.any():
                lines = np.concatenate([part[new[run]] for run, part in parts_of(jacobian)])
                self._matrix[new] = weighted_products(lines, self._weights, jacobian)
                self._matrix[:, new] = self._matrix[new].T
        return self._matrix, self._weights

    def _steady(self, model: LogOdds, lines: Floats, weights: Floats) -> None:
        """Set the links' `lines` back where they have hardly moved, and forget the others."""
        links = dict(zip(model.edges, np.split(lines, len(model.links)), strict=True))
        weights = weights.astype(lines.dtype)
        for edge in links.keys() & self._links.keys():
            own, old = links[edge], self._links[edge]
            if ((own - old) ** 2 @ weights <= _MOVED**2 * (old**2 @ weights)).all():
                own[:] = old
            else:
                self._runs.pop(edge, None)
        self._links = links

    def _stale(self, weights: Floats, rough: bool) -> Ints | None:
        """The rows to redo; None for all."""
        of_own, of_mean = _ROUGHLY_STALE if rough else _STALE
        allowed = of_own * self._weights + of_mean * self._weights.mean()
        rows = np.flatnonzero(~(np.abs(weights - self._weights) <= allowed))
        return rows if len(rows) < _MOST_REDONE * len(weights) else None

    def _redo_rows(self, jacobian: Floats, weights: Floats, stale: Ints) -> None:
        change = weights[stale] - self._weights[stale]
        for own, apply in ((change > 0, np.add), (change < 0, np.subtract)):
            if own.any():
                rows = np.empty((len(jacobian), own.sum()), jacobian.dtype)
                for run, part in parts_of(jacobian):
                    part.take(stale[own], axis=1, out=rows[run], mode="clip")
                moved = weighted_products(None, np.abs(change[own]), rows)
                apply(self._matrix, moved, out=self._matrix)
        self._weights = self._weights.copy()
        self._weights[stale] = weights[stale]
