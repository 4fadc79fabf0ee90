"""Split each row's log-odds into parts that add up exactly."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import expit

from vlr_engine.arrays import Floats
from vlr_engine.errors import InputError
from vlr_engine.explaining.shapley import shapley_values
from vlr_engine.model.fitted import FittedModel
from vlr_engine.model.terms import Term


@dataclass(frozen=True, eq=False)
class Explanation:
    """`baseline + contributions.sum(axis=1)` is each row's log-odds."""

    baseline: float
    contributions: pd.DataFrame
    """One column for each of the model's effects, terms or columns; see `explain`."""
    by: str
    centred: bool
    model: FittedModel
    values: Floats
    emptied: tuple[int, ...] = ()
    """The parts that were folded into others, and are left as zero."""

    def term(self, part: int) -> Term | None:
        """The term behind a column of `contributions`; None if that stands for a whole column."""
        if self.by == "term":
            return self.model.terms[part]
        columns = len(self.model.encoder.columns)
        return self.model.interactions[part - columns] if part >= columns else None

    def with_gaps_folded(self) -> Self:
        """By term, each "is missing" term is added to its column's own. By effect it is already."""
        terms, parts, emptied = self.model.terms, self.contributions.copy(), []
        for gap in range(1, len(terms) if self.by == "term" else 0):
            if terms[gap].kind == "missing" and terms[gap - 1].columns == terms[gap].columns:
                parts.iloc[:, gap - 1] += parts.iloc[:, gap]
                parts.iloc[:, gap] = 0.0
                emptied.append(gap)
        return replace(self, contributions=parts, emptied=tuple(emptied))

    @property
    def log_odds(self) -> Floats:
        return self.baseline + self.contributions.to_numpy().sum(axis=1)

    @property
    def probability(self) -> Floats:
        return expit(self.log_odds)


def explain(
    model: FittedModel,
    values: Floats,
    by: str = "term",
    *,
    centred: bool = True,
    index: pd.Index | None = None,
) -> Explanation:
    """By "effect": all that each column does alone, then what is left of each interaction.
    By "term": each term less its training mean, or, not `centred`, as the formula has it.
    By "feature": exact Shapley values against the model's background rows.
    """
    if by == "effect":
        parts, names, centred = model.effect_values(values), model.effect_names, True
        baseline = model.baseline
    elif by == "term":
        parts = model.term_values(values)
        if centred:
            parts -= model.term_means
        baseline = model.baseline if centred else model.log_odds.intercept
        names = [term.name for term in model.terms]
    elif by == "feature":
        parts, names, centred = shapley_values(model, values), model.encoder.labels, True
        baseline = float(np.mean(model.decision_function(model.background)))
    else:
        raise InputError(f'by must be "effect", "term" or "feature", not {by!r}.')
    contributions = pd.DataFrame(parts, columns=names, index=index, copy=False)
    return Explanation(baseline, contributions, by, centred, model, values)


def link_contributions(model: FittedModel, row: Floats) -> Floats:
    """One row's centred copula terms, in the order of the links."""
    parts = model.term_values(row[None])[0] - model.term_means
    return parts[len(parts) - len(model.log_odds.links) :]
