"""The one rule: a term is in the model while its evidence exceeds its cost.

Evidence is a log Bayes factor. The cost is the log of the odds against a term before its own
evidence is seen, which grow with its rivals and fall with the terms of its kind that are in:

    base + weight · log((rivals + 1) / (taken + ½))

An interaction pays τ on top, and more among very many rows.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from vlr_engine.arrays import Floats


class Cost(NamedTuple):
    """What the terms of one kind pay. The logarithm is held between `least` and `most`."""

    base: float
    weight: float = 1.0
    least: float = 0.0
    most: float = math.inf

    def among(self, rivals: float, taken: float = 0) -> float:
        odds = math.log((rivals + 1) / (taken + 0.5))
        return self.base + self.weight * min(max(odds, self.least), self.most)

    def together(self, evidence: Floats) -> float:
        """The common cost of terms that are all tried at once. Each counts as taken by its
        posterior probability, so the cost is found by fixed-point iteration."""
        cost = self.base
        for _ in range(50):
            taken = float(np.sum(expit(evidence - cost)))
            cost = self.among(len(evidence) - taken, taken)
        return cost


COLUMN = Cost(-1.0)
"""To leave out a column that matters does more harm than to keep an idle one."""
RECODING = Cost(2.0)
"""A column that follows from another in the model is no more than a shape of that one."""
BEND = Cost(0.0, least=-math.inf, most=1.0)
"""Without the ceiling, a few straight columns would condemn the bends of the rest."""
SHAPE = Cost(1.3)
"""A step, a single value or all the frequent ones. Its rivals are the other places for it."""
FREE_TERM = Cost(0.0, weight=0.5)
"""Its evidence has paid for its many weights, so an idle pair seldom gains much."""
COPULA = Cost(0.3)
"""Its gain is the best of several families."""
FURTHER_COPULA = COPULA._replace(most=1.7)
"""Without free terms, copulas must do all that slopes cannot, so one seldom comes alone."""
FEW_COLUMNS = 35
"""Among more continuous columns that ceiling rises with their pairs, or chance edges pour in."""
