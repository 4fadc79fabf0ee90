"""Counterfactuals as a listener should hear them: as a way forward, or as how close it was."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from vlr_engine.arrays import Floats
from vlr_engine.explaining.counterfactuals import (
    LIMITS,
    Change,
    Counterfactual,
    Limit,
    counterfactuals,
    limits_in_force,
)
from vlr_engine.explaining.facts import percent
from vlr_engine.explaining.verdict import Verdict
from vlr_engine.model.fitted import FittedModel


@dataclass(frozen=True, eq=False)
class Advice:
    """`str` gives all of it in sentences."""

    verdict: Verdict
    proposals: list[Counterfactual]
    has_wanted_class: bool
    """Nobody is advised to leave it, so the proposals then only tell how close the decision was."""
    limits: list[str]
    """Those that the search kept to, in words."""

    @classmethod
    def of(
        cls,
        model: FittedModel,
        row: Floats,
        limits: Mapping[str, Limit] | None = None,
        count: int = 3,
    ) -> Self:
        verdict, held = Verdict.of(model, row), limits_in_force(model, limits or {})
        return cls(
            verdict,
            counterfactuals(model, row, limits, count),
            model.outcome.unwanted == 1 - verdict.side,
            [f"{model.dictionary.label(name)} {LIMITS[limit]}" for name, limit in held.items()],
        )

    @property
    def title(self) -> str:
        if self.has_wanted_class:
            return "How close the decision was"
        return "What would change the decision"

    @property
    def other_class(self) -> str:
        return self.verdict.classes[1 - self.verdict.side]

    @property
    def standing(self) -> str:
        """For a row that has the wanted class, how far it is from the threshold."""
        verdict = self.verdict
        if not self.has_wanted_class:
            return ""
        return (
            f"Nothing needs to change: the prediction is already “{verdict.decision}”. The "
            f"probability of “{verdict.classes[1]}” is {verdict.chance}, and the "
            f"decision turns at {percent(verdict.threshold)}."
        )

    @property
    def lead_in(self) -> str:
        """The words before `other_class`, which the proposals follow."""
        some = "any one of these" if len(self.proposals) > 1 else "this"
        if self.has_wanted_class:
            return f"With {some}, the prediction would have been"
        return f"{some.capitalize()} would change the prediction to"

    @property
    def if_none(self) -> str:
        within = " within the limits" * bool(self.limits)
        if self.has_wanted_class:
            return f"No realistic difference{within} was found that would have turned it."
        return f"No realistic change was found{within} that flips this decision."

    def wording(self, change: Change) -> str:
        return (change.in_hindsight if self.has_wanted_class else change.text) + remark_on(change)

    def __str__(self) -> str:
        lines = [f"{self.lead_in} “{self.other_class}”:" if self.proposals else self.if_none]
        lines += ["- " + "; ".join(map(self.wording, own.changes)) for own in self.proposals]
        if self.limits:
            lines.append(f"Limits: {'; '.join(self.limits)}.")
        return "\n".join(filter(None, [self.standing, *lines]))


def remark_on(change: Change) -> str:
    """What fills a gap is no target to reach, and a listener must not take it for one."""
    fills_a_gap = isinstance(change.before, float) and math.isnan(change.before)
    return " (if it were known, and typical)" * fills_a_gap
