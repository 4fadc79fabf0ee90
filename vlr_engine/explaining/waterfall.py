"""An explanation as a few steps from its baseline to a row's log-odds."""

from dataclasses import dataclass

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.explaining.contributions import Explanation


@dataclass(frozen=True)
class Step:
    name: str
    detail: str
    """The row's values in the step's columns."""
    value: float


@dataclass(frozen=True)
class Waterfall:
    start_name: str
    start: float
    steps: tuple[Step, ...]

    @property
    def end(self) -> float:
        return self.start + sum(step.value for step in self.steps)


def waterfalls(explanation: Explanation, most: int = 9) -> list[Waterfall]:
    """One for each row, all with the same `most` steps, of which the last may sum the small parts.

    Given several rows, the parts in which they differ come first.
    """
    parts = explanation.contributions.to_numpy()
    order = np.lexsort([-np.abs(parts).max(axis=0), -np.ptp(parts, axis=0).round(9)])
    order = order[~np.isin(order, explanation.emptied)]
    shown, folded = (order, order[:0]) if len(order) <= most else np.split(order, [most - 1])
    start_name = "Average case" if explanation.centred else "Intercept"
    found = []
    for own, values in zip(parts, explanation.values, strict=True):
        steps = [
            Step(
                explanation.contributions.columns[j], _detail(explanation, j, values), float(own[j])
            )
            for j in shown
        ]
        if len(folded):
            kind = {"effect": "effects", "term": "terms"}.get(explanation.by, "columns")
            steps.append(Step(f"{len(folded)} other {kind}", "", float(own[folded].sum())))
        found.append(Waterfall(start_name, explanation.baseline, tuple(steps)))
    return found


def _detail(explanation: Explanation, part: int, row: Floats) -> str:
    columns = explanation.model.encoder.columns
    if (term := explanation.term(part)) is None:
        return columns[part].show(row[part])
    if term.kind == "missing":
        return "yes" if np.isnan(row[term.columns[0]]) else "no"
    cells = [columns[j].show(row[j]) for j in term.columns]
    return ", given ".join(" and ".join(some) for some in (cells[:2], cells[2:]) if some)
