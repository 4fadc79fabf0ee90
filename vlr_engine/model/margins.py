"""Each feature's distribution in the two classes, as a function of β and the class share π.

A margin has no free parameter: the mixture's mean, and for a normal margin its variance, must
match the training rows'. Features are standardised, z = (x − mean) / scale, with slope
b = β · scale, and log f₁(x)/f₀(x) = offset + b·z.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri_exp

from vlr_engine.arrays import Floats
from vlr_engine.model.axis import Profile
from vlr_engine.model.scores import LOG_ROOT_2PI, Z_LIMIT
from vlr_engine.model.sql.expressions import Namer, Sql, exact
from vlr_engine.model.sql.scores import SqlScores

_LARGEST_LOG_RATIO = 40.0  # e^40 already makes a rate or an odds ratio all-or-nothing


class Offset(NamedTuple):
    """A margin's log density ratio at the feature's mean, and its derivatives in b and π."""

    value: Floats
    by_slope: Floats
    by_share: Floats


class Margin(ABC):
    """One kind of margin. `b`, `mean` and `scale` hold one value for each feature of the kind."""

    @abstractmethod
    def offset(self, b: Floats, share: float, mean: Floats, scale: Floats) -> Offset:
        """The log density ratio at the mean, and its derivatives in b and π."""

    @abstractmethod
    def parameters(self, b: Floats, share: float, mean: Floats, scale: Floats) -> dict[str, Floats]:
        """The class distributions' parameters, in the feature's own units."""

    def scores(
        self, z: Floats, label: int, b: float, share: float, mean: float, scale: float
    ) -> tuple[Floats, Floats, Floats]:
        """Φ⁻¹(F(x | class)) of one feature on n rows, and its derivatives in b and π."""
        raise TypeError("A discrete margin cannot enter a copula.")

    def sql(self, x: Sql, label: int, parameters: dict[str, float], name: Namer) -> SqlScores:
        """SQL for the normal scores of `x`, which is in the feature's own units."""
        raise TypeError("A discrete margin cannot enter a copula.")


class Normal(Margin):
    """Normal(μ_y, σ²) in class y, with a common variance, so that β = (μ1 − μ0) / σ²."""

    @staticmethod
    def _variance(b: Floats | float, share: float) -> tuple[Floats, Floats, Floats]:
        """σ² / scale², in a form that holds at b = 0, and its derivatives in b and π."""
        root = np.sqrt(1 + 4 * b * b * share * (1 - share))
        variance = 2 / (1 + root)
        fall = -variance * variance / root
        return variance, fall * 2 * b * share * (1 - share), fall * b * b * (1 - 2 * share)

    def offset(self, b: Floats, share: float, mean: Floats, scale: Floats) -> Offset:
        variance, by_slope, by_share = self._variance(b, share)
        lean = share - 0.5
        return Offset(
            lean * b * b * variance,
            lean * b * (2 * variance + b * by_slope),
            b * b * (variance + lean * by_share),
        )

    def parameters(self, b: Floats, share: float, mean: Floats, scale: Floats) -> dict[str, Floats]:
        variance = self._variance(b, share)[0]
        gap = b * variance * scale
        return {
            "mu0": mean - share * gap,
            "mu1": mean + (1 - share) * gap,
            "variance": variance * scale * scale,
        }

    def scores(
        self, z: Floats, label: int, b: float, share: float, mean: float, scale: float
    ) -> tuple[Floats, Floats, Floats]:
        # Plain floats leave z's precision as it is.
        b, (variance, by_slope, by_share) = float(b), map(float, self._variance(float(b), share))
        sigma, side = math.sqrt(variance), label - share
        # The derivative in the variance is z · per_z + at_zero.
        per_z, at_zero = -0.5 / (sigma * variance), -0.5 * side * b / sigma
        return (
            z / sigma - side * b * sigma,
            z * (per_z * by_slope) + (at_zero * by_slope - side * sigma),
            z * (per_z * by_share) + (at_zero * by_share + b * sigma),
        )

    def sql(self, x: Sql, label: int, parameters: dict[str, float], name: Namer) -> SqlScores:
        centred = x - exact(parameters[f"mu{label}"])
        return SqlScores.from_z(centred / parameters["variance"] ** 0.5, name)


class OneParameterMargin(Margin):
    """A natural exponential family with one parameter. β is the gap between the classes' natural
    parameters, so the derivatives follow from the class means and variances alone."""

    @abstractmethod
    def class_means(self, beta: Floats, share: float, mean: Floats) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def variance(self, mean: Floats) -> Floats: ...

    @abstractmethod
    def intercept(self, beta: Floats, mean0: Floats, mean1: Floats) -> Floats:
        """This margin's share of β0."""

    def offset(self, b: Floats, share: float, mean: Floats, scale: Floats) -> Offset:
        beta = b / scale
        mean0, mean1 = self.class_means(beta, share, mean)
        by_beta, by_share = self._natural_slopes(mean0, mean1, share)
        return Offset(
            self.intercept(beta, mean0, mean1) + beta * mean,
            ((mean0 - mean1) * by_beta + mean - mean1) / scale,
            (mean0 - mean1) * by_share,
        )

    def _natural_slopes(self, mean0: Floats, mean1: Floats, share: float) -> tuple[Floats, Floats]:
        """How class 0's natural parameter moves with β and π while the mixture's mean stays."""
        weighted1 = share * self.variance(mean1)
        total = np.maximum((1 - share) * self.variance(mean0) + weighted1, 1e-300)
        return -weighted1 / total, (mean0 - mean1) / total


class Bernoulli(OneParameterMargin):
    """Bernoulli(ρ_y) in class y, so that β = logit ρ1 − logit ρ0."""

    def class_means(self, beta: Floats, share: float, mean: Floats) -> tuple[Floats, Floats]:
        beta = np.clip(beta, -_LARGEST_LOG_RATIO, _LARGEST_LOG_RATIO)
        return self._rate(beta, share, mean), self._rate(-beta, 1 - share, mean)

    @staticmethod
    def _rate(beta: Floats, other_share: float, mean: Floats) -> Floats:
        """The root in (0, 1) of k(1 − π)ρ² + (1 + k(π − mean))ρ − mean, where k = e^β − 1."""
        k = np.expm1(beta)
        square, linear = k * (1 - other_share), 1 + k * (other_share - mean)
        root = np.sqrt(np.maximum(linear * linear + 4 * square * mean, 0)) + np.abs(linear)
        return np.where(linear >= 0, 2 * mean / root, root / np.where(linear >= 0, 1, 2 * square))

    def variance(self, mean: Floats) -> Floats:
        return np.maximum(mean * (1 - mean), 0)

    def intercept(self, beta: Floats, mean0: Floats, mean1: Floats) -> Floats:
        # log((1 − ρ1) / (1 − ρ0)), from whichever class has the smaller rate: no cancellation.
        rise = np.log1p(np.minimum(mean0, mean1) * np.expm1(np.minimum(abs(beta), 700)))
        return -np.sign(beta) * rise

    def parameters(self, b: Floats, share: float, mean: Floats, scale: Floats) -> dict[str, Floats]:
        return dict(zip(("rho0", "rho1"), self.class_means(b / scale, share, mean), strict=True))


class Poisson(OneParameterMargin):
    """Poisson(λ_y) in class y, so that β = log(λ1 / λ0)."""

    def class_means(self, beta: Floats, share: float, mean: Floats) -> tuple[Floats, Floats]:
        ratio = np.exp(np.clip(beta, -_LARGEST_LOG_RATIO, _LARGEST_LOG_RATIO))
        mean0 = mean / (1 - share + share * ratio)
        return mean0, mean0 * ratio

    def variance(self, mean: Floats) -> Floats:
        return mean

    def intercept(self, beta: Floats, mean0: Floats, mean1: Floats) -> Floats:
        return mean0 - mean1

    def parameters(self, b: Floats, share: float, mean: Floats, scale: Floats) -> dict[str, Floats]:
        means = self.class_means(b / scale, share, mean)
        return dict(zip(("lambda0", "lambda1"), means, strict=True))


class Exponential(OneParameterMargin):
    """Exponential with the rate ν_y in class y, so that β = ν0 − ν1."""

    def class_means(self, beta: Floats, share: float, mean: Floats) -> tuple[Floats, Floats]:
        # Solve for the smaller rate, ν = t / mean; the other is ν + |β|.
        gap, weight = np.abs(beta) * mean, np.where(beta >= 0, share, 1 - share)
        root = np.sqrt((gap - 1) ** 2 + 4 * weight * gap) + np.abs(gap - 1)
        t = np.where(gap <= 1, root / 2, 2 * weight * gap / root)
        larger, smaller = mean / t, mean / (t + gap)
        return np.where(beta >= 0, smaller, larger), np.where(beta >= 0, larger, smaller)

    def variance(self, mean: Floats) -> Floats:
        return mean * mean

    def intercept(self, beta: Floats, mean0: Floats, mean1: Floats) -> Floats:
        return np.log(mean0 / mean1)

    def parameters(self, b: Floats, share: float, mean: Floats, scale: Floats) -> dict[str, Floats]:
        mean0, mean1 = self.class_means(b / scale, share, mean)
        return {"nu0": 1 / mean0, "nu1": 1 / mean1}

    def scores(
        self, z: Floats, label: int, b: float, share: float, mean: float, scale: float
    ) -> tuple[Floats, Floats, Floats]:
        means = self.class_means(np.asarray(b / scale), share, np.asarray(mean))
        by_beta, by_share = self._natural_slopes(*means, share)
        x = np.maximum(mean + scale * z, 0)
        log_survival = -x / means[label]
        scores = np.clip(-ndtri_exp(log_survival), -Z_LIMIT, Z_LIMIT)
        by_natural = -x * np.exp(log_survival + 0.5 * scores * scores + LOG_ROOT_2PI)
        return scores, by_natural * ((by_beta + label) / scale), by_natural * by_share

    def sql(self, x: Sql, label: int, parameters: dict[str, float], name: Namer) -> SqlScores:
        return SqlScores.from_tail(-parameters[f"nu{label}"] * x, True, name)


MARGINS: dict[str, Margin] = {
    "continuous": Normal(),
    "positive": Exponential(),
    "binary": Bernoulli(),
    "count": Poisson(),
}


@dataclass(frozen=True, eq=False)
class Margins:
    """The kind, training mean and standard deviation of all p features."""

    kinds: tuple[str, ...]
    means: Floats
    scales: Floats
    observed: dict[int, Profile] = field(default_factory=dict)
    """With curves, β no longer implies a margin. Each continuous feature then has the two classes'
    normal scores as they were observed, as functions of its column's values."""

    def offset(self, slopes: Floats, share: float) -> Offset:
        result = np.zeros((3, len(self.kinds)))
        if self.observed:
            return Offset(*result)
        kinds = np.array(self.kinds)
        for kind in set(self.kinds):
            own = kinds == kind
            result[:, own] = MARGINS[kind].offset(
                slopes[own], share, self.means[own], self.scales[own]
            )
        return Offset(*result)

    def parameters(self, feature: int, slopes: Floats, share: float) -> dict[str, float]:
        found = MARGINS[self.kinds[feature]].parameters(
            slopes[feature], share, self.means[feature], self.scales[feature]
        )
        return {name: float(value) for name, value in found.items()}

    def scores(
        self, feature: int, z: Floats, label: int, slopes: Floats, share: float
    ) -> tuple[Floats, Floats, Floats]:
        return MARGINS[self.kinds[feature]].scores(
            z, label, slopes[feature], share, self.means[feature], self.scales[feature]
        )
