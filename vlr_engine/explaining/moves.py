"""The changes that advice may propose for a row: only to values that a real row could have."""

from collections.abc import Mapping

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.explaining.dummies import dummy_sets
from vlr_engine.explaining.standing import rounded
from vlr_engine.model.fitted import FittedModel
from vlr_engine.tables.columns import POOLED_LEVEL, Column
from vlr_engine.tables.dictionary import Limit as Limit

_FEW_VALUES = 15
_MOST_STRAYS = 3
_HOLE = 0.25  # of the central range, between one percentile and the next


class Moves:
    """Works on *folded* rows, in which a set of dummy columns is one category.

    The set's first column then holds which of its patterns the row has, and the others hold zero.
    A row whose dummies are in no real pattern keeps them as they are.
    """

    def __init__(self, model: FittedModel, row: Floats, limits: Mapping[str, Limit]) -> None:
        self._model, self._limits, self.row = model, limits, row.copy()
        self._sets, self._settled = [], dict[int, Floats]()
        for dummies in dummy_sets(model):
            members, patterns = list(dummies.columns), dummies.patterns
            self._settled |= dict.fromkeys(members, np.zeros(0))
            differs = patterns != row[members]
            if not differs.any(axis=1).all():
                fixed = [model.encoder.names[j] in limits for j in members]
                allowed = differs.any(axis=1) & ~differs[:, fixed].any(axis=1)
                self._settled[members[0]] = np.flatnonzero(allowed).astype(float)
                self.row[members] = 0
                self.row[members[0]] = differs.any(axis=1).argmin()
                self._sets.append((members, patterns))

    def unfolded(self, rows: Floats) -> Floats:
        rows = rows.copy()
        for members, patterns in self._sets:
            rows[:, members] = patterns[rows[:, members[0]].astype(int)]
        return rows

    def options(self, index: int, steps: int) -> Floats:
        """The other values that a column may take.

        A code stays: it records a fact such as "no history", which no other number would.
        """
        if index in self._settled:
            return self._settled[index]
        column, value = self._model.encoder.columns[index], self.row[index]
        limit = self._limits.get(column.name)
        if limit == "fixed" or (limit and np.isnan(value)) or value in column.codes:
            return np.zeros(0)
        if np.isnan(value):
            found = np.array([column.fill])
        elif column.is_numeric:
            found = _numbers(column, steps)
        else:
            found = np.arange(len(column.levels) - (POOLED_LEVEL in column.levels), dtype=float)
        if column.is_numeric:
            found = found[(found >= _least(column)) & ~column.is_code(found)]
        return found[{"up": found > value, "down": found < value, None: found != value}[limit]]


def _numbers(column: Column, steps: int) -> Floats:
    """Within the central 98% of the training rows: round ones, or those that occur if they tie."""
    central, counts = np.unique(column.percentiles[1:-1], return_counts=True)
    if len(central) <= _FEW_VALUES or (counts > 1).mean() > 0.5:
        return central
    # Percentiles serve the bulk of a skewed column, and even steps its tails.
    spaced = np.linspace(central[0], central[-1], steps)
    found = np.unique(rounded(column, np.append(spaced, central[:: max(100 // steps, 1)])))
    found = found[(found >= central[0]) & (found <= central[-1])]
    # Nothing lies just beside a value that many rows share, such as a zero before real amounts,
    # nor in a wide hole between two clusters.
    above = np.searchsorted(central, found).clip(1)
    inner = (above > 5) & (above < len(central) - 5)
    hole = inner & (central[above] - central[above - 1] > _HOLE * np.ptp(central))
    hole |= np.maximum(counts[above], counts[above - 1]) > 2
    return np.union1d(found[~hole | np.isin(found, central)], central[counts > 2])


def _least(column: Column) -> float:
    """Zero, if a few negative numbers stand apart from a column of counts.

    They are as good as codes, even where the model was not told so.
    """
    values = np.unique(column.percentiles)
    strays = values[values < 0]
    apart = 0 < len(strays) <= _MOST_STRAYS < len(values) - len(strays)
    if column.whole and apart:
        real = values[len(strays) :]
        if real[0] - strays[-1] > 2 * np.median(np.diff(real)):
            return 0.0
    return -np.inf
