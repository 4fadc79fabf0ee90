"""Search a long table on the rows that carry its information.

A row that the model already gets right adds little to any score. So row i is kept with probability
πᵢ = |rᵢ| / t, between a floor and 1, where rᵢ = yᵢ − pᵢ, and then counts 1 / πᵢ times. Sums stay
unbiased, and a score's variance grows by the *inflation* k = Σ rᵢ² / πᵢ ÷ Σ rᵢ². A row that
stands for several cases is kept or left as one.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.fitting._estimation.likelihood import Likelihood, bernoulli
from vlr_engine.model.log_odds import LogOdds

_ROUGH_ROWS = 5_000
_FINE_INFLATION = 1.1
_EVEN_ROWS = 1_500  # the floor, in rows: a new term can make any row hard
_WORTHWHILE = 0.7  # of the rows that would be used otherwise
_CUTOFFS = np.geomspace(0.01, 30, 48)
"""Those tried for t, in root mean square residuals."""


@dataclass(frozen=True, eq=False)
class Focus:
    """One model's residuals on all the rows, from which samples are drawn."""

    whole: Likelihood
    loglik: float
    residuals: Floats

    @classmethod
    def of(cls, whole: Likelihood, model: LogOdds) -> Self:
        eta = whole._log_odds(model, whole._precision)
        return cls(whole, *bernoulli(eta, whole.y, whole.counts)[:2])

    @staticmethod
    def suits(whole: Likelihood) -> bool:
        return len(whole.y) > _ROUGH_ROWS

    def sample(self, rough: bool) -> tuple[Likelihood, float]:
        """The rows to search on, and what their log-likelihood has been divided by.

        A fine sample has nearly all the information. A `rough` one is small, and is divided by its
        inflation, so that it claims no more evidence than it holds. Where it would save little,
        the fine one is given instead, or all the rows.
        """
        some = self.residuals[: 4 * _ROUGH_ROWS]
        variance = some @ (some / self.whole.counts[: len(some)]) + 1e-300
        cutoffs = _CUTOFFS * np.sqrt(variance / len(some))
        chances = self._chances(some, cutoffs[:, None])
        sizes = chances.mean(axis=1) * len(self.residuals)
        inflations = 1 + (1 / chances - 1) @ some**2 / variance
        fine = max(int((inflations <= _FINE_INFLATION).sum()) - 1, 0)
        small = min(int((sizes > _ROUGH_ROWS).sum()), len(sizes) - 1)
        if rough and sizes[small] < _WORTHWHILE * sizes[fine]:
            return self._drawn(cutoffs[small], inflations[small]), float(inflations[small])
        if sizes[fine] < _WORTHWHILE * len(self.residuals):
            return self._drawn(cutoffs[fine], 1.0), 1.0
        return self.whole, 1.0

    def _chances(self, residuals: Floats, cutoff: Floats) -> Floats:
        return np.clip(np.abs(residuals) / cutoff, _EVEN_ROWS / len(self.residuals), 1)

    def _drawn(self, cutoff: Floats, divisor: float) -> Likelihood:
        """Systematically, in the order of the residuals, so that their sum is all but exact."""
        chances, order = self._chances(self.residuals, cutoff), np.argsort(self.residuals)
        passed = np.floor(np.cumsum(chances[order]) + 0.5)
        rows = np.sort(order[np.diff(passed, prepend=0) > 0])
        sample = self.whole.recounted(1 / (chances * divisor)).subset(rows)
        sample.whole = self.whole
        return sample
