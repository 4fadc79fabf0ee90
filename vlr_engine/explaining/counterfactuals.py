"""Small changes to a row that flip its decision.

A beam search changes one more column at each step, over the values that `Moves` allows, and never
leaves the region with data. Each result is then drawn back towards the row as far as it can go.
Every candidate is scored by the model itself.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit

from vlr_engine.arrays import Bools, Floats, Ints
from vlr_engine.errors import InputError
from vlr_engine.explaining.facts import check_count
from vlr_engine.explaining.moves import Limit as Limit
from vlr_engine.explaining.moves import Moves
from vlr_engine.explaining.region import region_of
from vlr_engine.explaining.standing import absent, spread
from vlr_engine.model.fitted import FittedModel
from vlr_engine.tables.columns import Column
from vlr_engine.tables.dictionary import Entry
from vlr_engine.tables.labels import quoted

LIMITS: dict[Limit, str] = {
    "fixed": "cannot change",
    "up": "can only rise",
    "down": "can only fall",
}

_MARGIN = 0.04  # log-odds past the threshold, so that a rounded percentage shows the crossing
_COLUMN_COST = 0.6  # of changing a column at all, beside the change's size in spreads
_LABEL_COST = 1.0  # also of filling a gap
_BEAM = 6
_MOST_COLUMNS = 24
_MOST_CHANGES = 12


@dataclass(frozen=True)
class Change:
    """`before` and `after` are numbers (NaN for a gap), or a category's labels.

    They and `column` are as in the table, and the two texts are in the listener's words.
    """

    column: str
    before: float | str
    after: float | str
    text: str
    in_hindsight: str = ""


@dataclass(frozen=True, eq=False)
class Counterfactual:
    changes: tuple[Change, ...]
    probability: float
    values: Floats
    """The changed row."""

    def __str__(self) -> str:
        return "; ".join(change.text for change in self.changes)


def counterfactuals(
    model: FittedModel, row: Floats, limits: Mapping[str, Limit] | None = None, count: int = 3
) -> list[Counterfactual]:
    """Up to `count` different ways to flip the decision, the smallest first; none if none is found.

    `limits` says of a column that it is "fixed", may only go "up" or "down", or is "free". The
    others keep their own `Column.limit`. The gap of a free column may be filled, with its typical
    value only. A special code is never changed or proposed, and dummy columns of one category
    change together.
    """
    check_count(count)
    moves = Moves(model, row, limits_in_force(model, limits or {}))
    search = _Search(model, moves)
    found = search.flips(count)
    chosen: list[Floats] = []
    for _ in range(3 * count):
        if len(chosen) == count or not len(found):
            break
        # A column that an earlier proposal changes counts double, so that proposals differ.
        used = search.changed(np.array([moves.row, *chosen])).any(axis=0)
        best = (search.costs(found) * (1 + used)).sum(axis=1).argmin()
        proposal = search.drawn_back(found[best])
        own = search.changed(proposal)
        if not any(own[search.changed(other)].all() for other in chosen):
            chosen = [other for other in chosen if not search.changed(other)[own].all()]
            chosen.append(proposal)
        found = found[~search.changed(found)[:, own].all(axis=1)]
    chosen.sort(key=lambda values: search.costs(values).sum())
    return [_described(model, row, moves.unfolded(values[None])[0]) for values in chosen]


def changes_between(model: FittedModel, before: Floats, after: Floats) -> tuple[Change, ...]:
    def cell(column: Column, value: float) -> float | str:
        return float(value) if column.is_numeric else replace(column, entry=Entry()).show(value)

    return tuple(
        Change(
            column.name,
            cell(column, old),
            cell(column, new),
            f"{column.label}: {column.show(old)} → {column.show(new)}",
            f"{column.label}: {column.show(new)} instead of {column.show(old)}",
        )
        for column, old, new in zip(model.encoder.columns, before, after, strict=True)
        if not np.array_equal(old, new, equal_nan=True)
    )


def _described(model: FittedModel, row: Floats, values: Floats) -> Counterfactual:
    probability = float(model.probability(values[None])[0])
    return Counterfactual(changes_between(model, row, values), probability, values)


def limits_in_force(model: FittedModel, limits: Mapping[str, Limit]) -> dict[str, Limit]:
    """Of the columns that are not free: as given in `limits`, or else their own."""
    if unknown := [name for name in limits if name not in model.encoder.kinds]:
        raise InputError(
            f"The model has no column {quoted(unknown)}. "
            f"Choose from {quoted(model.encoder.names, 12)}."
        )
    labels = {column.name for column in model.encoder.columns if not column.is_numeric}
    for name, limit in limits.items():
        allowed: Collection[str] = ("fixed", "free") if name in labels else (*LIMITS, "free")
        if limit not in allowed:
            raise InputError(f"“{name}” cannot be limited to {limit!r}. Use {quoted([*allowed])}.")
    held = {own.name: limits.get(own.name, own.limit) for own in model.encoder.columns}
    return {name: limit for name, limit in held.items() if limit != "free"}


class _Search:
    """Over the folded rows of `Moves`."""

    def __init__(self, model: FittedModel, moves: Moves) -> None:
        self._model, self._moves, self._row = model, moves, moves.row
        self._columns, self._region = model.encoder.columns, region_of(model)
        self._start = moves.unfolded(moves.row[None])
        self._sign = -1 if model.probability(self._start)[0] >= model.threshold else 1
        cells = zip(self._columns, self._row, strict=True)
        self._measurable = np.array([c.is_numeric and not absent(c, v) for c, v in cells], bool)
        self._spreads = np.array([spread(c) if c.is_numeric else 1.0 for c in self._columns])

    def changed(self, values: Floats) -> Bools:
        return (values != self._row) & ~np.isnan(values)

    def costs(self, values: Floats) -> Floats:
        """For each column of each row."""
        sizes = np.where(self._measurable, np.abs(values - self._row) / self._spreads, _LABEL_COST)
        return np.where(self.changed(values), sizes + _COLUMN_COST, 0)

    def flips(self, count: int) -> Floats:
        """Rows that flip the decision: the cheapest one for each set of changed columns."""
        options = [self._moves.options(j, steps=10) for j in range(len(self._columns))]
        columns = np.repeat(np.arange(len(options)), [len(own) for own in options])
        targets = np.concatenate([np.zeros(0), *options])
        beam, found = self._row[None], np.zeros((0, len(self._row)))
        start, first_flip = self._progress(beam)[0], None
        for depth in range(_MOST_CHANGES):
            parents, moves = np.nonzero(~self.changed(beam)[:, columns])
            if not len(moves):
                break
            rows = _moved(beam[parents], columns[moves], targets[moves])
            progress = self._progress(rows)
            if depth == 0:
                promising = list(dict.fromkeys(columns[np.argsort(-progress)]))[:_MOST_COLUMNS]
                kept = np.isin(columns, promising)
                columns, targets = columns[kept], targets[kept]
            useful = progress > start
            useful[useful] = self._is_usual(rows[useful])
            rows, progress = rows[useful], progress[useful]
            costs, flipped = self.costs(rows).sum(axis=1), progress >= 0
            found = np.vstack([found, self._best_of_each_set(rows[flipped], costs[flipped])])
            if len(found) and first_flip is None:
                first_flip = depth
            if first_flip is not None and depth - first_flip >= 1 + (len(found) < 3 * count):
                break
            if (self.costs(found).sum(axis=1) < (depth + 3) * _COLUMN_COST).sum() >= count:
                break  # a proposal with one more column could hardly be smaller
            if len(found):  # adding to a set that flips by itself makes no new proposal
                sets = self.changed(found).astype(float)
                flipped |= (self.changed(rows) @ sets.T == sets.sum(axis=1)).any(axis=1)
            rows, gains, costs = rows[~flipped], progress[~flipped] - start, costs[~flipped]
            # Half of the beam is thrifty, and half goes as far as it can.
            halves = [self._best_of_each_set(rows, -merit) for merit in (gains / costs, gains)]
            beam = np.vstack([half[: _BEAM // 2] for half in halves])
        return found

    def drawn_back(self, values: Floats) -> Floats:
        """Undo or shorten one change at a time, for as long as the decision stays flipped."""
        own = np.flatnonzero(self.changed(values)).tolist()
        options = [np.append(self._moves.options(j, steps=50), self._row[j]) for j in own]
        columns, targets = np.repeat(own, [len(o) for o in options]), np.concatenate(options)
        while True:
            rows = _moved(np.tile(values, (len(columns), 1)), columns, targets)
            rows = rows[self.costs(rows).sum(axis=1) < self.costs(values).sum() - 1e-9]
            rows = rows[self._progress(rows) >= 0]
            rows = rows[self._is_usual(rows)]
            if not len(rows):
                return values
            values = rows[self.costs(rows).sum(axis=1).argmin()]

    def _is_usual(self, rows: Floats) -> Bools:
        return self._region.holds(self._moves.unfolded(rows), self._start[0])

    def _progress(self, rows: Floats) -> Floats:
        """In log-odds; zero or more once the decision has flipped."""
        past = self._model.decision_function(self._moves.unfolded(rows)) - logit(
            self._model.threshold
        )
        return self._sign * past - _MARGIN

    def _best_of_each_set(self, rows: Floats, badness: Floats) -> Floats:
        rows = rows[np.argsort(badness, kind="stable")]
        firsts: dict[bytes, int] = {}
        for index, columns in enumerate(self.changed(rows)):
            firsts.setdefault(columns.tobytes(), index)
        return rows[list(firsts.values())]


def _moved(rows: Floats, columns: Ints, targets: Floats) -> Floats:
    rows[np.arange(len(rows)), columns] = targets
    return rows
