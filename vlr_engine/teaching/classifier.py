"""Two equally likely classes in two variables, and the classifier that follows from them."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from vlr_engine.arrays import Floats
from vlr_engine.simulating.paper_models import ClassDistribution
from vlr_engine.teaching.pairs import copula_with, independent_uniforms, square_grid

# Sums over this grid stand in for integrals, so no figure depends on the luck of a sample.
AXIS = np.linspace(-4.8, 4.8, 129)
_NEGLIGIBLE = 1e-3
_MOST_NEWTON_STEPS = 40


@dataclass(frozen=True)
class ClassShape:
    """One class: normal margins of unit variance with these means, joined by a copula."""

    family: str
    kendall_tau: float
    means: tuple[float, float]

    @property
    def distribution(self) -> ClassDistribution:
        copulas = [[copula_with(self.family, self.kendall_tau)]]
        return ClassDistribution.d_vine(np.array(self.means), np.ones(2), copulas)


@dataclass(frozen=True, eq=False)
class Classifier:
    """The squares hold values on `square_grid(AXIS)`."""

    samples: tuple[Floats, ...]
    densities: tuple[Floats, ...]
    log_odds: Floats
    g: Floats
    line: Floats | None
    """Logistic regression's log-odds, or None if they are the same everywhere."""
    accuracy: float
    line_accuracy: float
    bend: float
    """The root mean square of what a plane cannot capture of the log-odds."""

    @property
    def is_linear(self) -> bool:
        return self.bend < _NEGLIGIBLE


def classifier(negative: ClassShape, positive: ClassShape, rows: int = 200) -> Classifier:
    points = square_grid(AXIS)
    classes = negative.distribution, positive.distribution
    log_densities = np.array([_log_density(negative), _log_density(positive)])
    log_odds = log_densities[1] - log_densities[0]
    before, after = (each.means for each in classes)
    linear_part = (points - (before + after) / 2) @ (after - before)

    densities = np.exp(log_densities)
    mass = densities / densities.sum(axis=1, keepdims=True) / 2
    mixture = mass.sum(axis=0)
    design = np.vstack([np.ones(len(points)), points.T])
    plane = _solved(design, mixture, mixture * log_odds)
    line = _logistic_line(design, mixture, mass[1])
    has_line = not np.allclose(before, after)

    def square(values: Floats) -> Floats:
        return values.reshape(len(AXIS), -1)

    uniforms = np.split(independent_uniforms(2 * rows, 2), 2)
    return Classifier(
        samples=tuple(each.transform(u) for each, u in zip(classes, uniforms, strict=True)),
        densities=tuple(map(square, densities)),
        log_odds=square(log_odds),
        g=square(log_odds - linear_part),
        line=square(line) if has_line else None,
        accuracy=float(mass.max(axis=0).sum()),
        line_accuracy=float(np.where(line > 0, mass[1], mass[0]).sum()) if has_line else 0.5,
        bend=float(np.sqrt(mixture @ (log_odds - plane) ** 2)),
    )


@lru_cache(maxsize=64)  # a control moves one class at a time
def _log_density(shape: ClassShape) -> Floats:
    return shape.distribution.log_density(square_grid(AXIS))


def _logistic_line(design: Floats, mass: Floats, positive_mass: Floats) -> Floats:
    """By Newton's method, as scikit-learn's checks of the grid would be most of a redraw."""
    line = np.zeros(len(mass))
    for _ in range(_MOST_NEWTON_STEPS):
        share = expit(line)
        step = _solved(design, mass * share * (1 - share), positive_mass - mass * share)
        line += step
        if np.abs(step).max() < _NEGLIGIBLE:
            break
    return line


def _solved(design: Floats, weights: Floats, weighted_target: Floats) -> Floats:
    """The fitted values of weighted least squares."""
    return np.linalg.solve(design * weights @ design.T, design @ weighted_target) @ design


class Quadratic(NamedTuple):
    """The coefficients of 1, x₁, x₂, x₁², x₂² and x₁x₂."""

    constant: float
    first: float
    second: float
    first_squared: float
    second_squared: float
    product: float


def gaussian_quadratic(negative: ClassShape, positive: ClassShape) -> Quadratic:
    """g when both copulas are Gaussian.

    With z = x − μ, m = θ / (1 − θ²) and k = θm, each class has
    log c = −½ log(1 − θ²) − ½ k (z₁² + z₂²) + m z₁z₂.
    """

    def log_copula(shape: ClassShape) -> Floats:
        theta = np.sin(np.pi / 2 * shape.kendall_tau)
        m = theta / (1 - theta**2)
        k, (a, b) = theta * m, shape.means
        constant = -np.log(1 - theta**2) / 2 - k * (a**2 + b**2) / 2 + m * a * b
        return np.array([constant, k * a - m * b, k * b - m * a, -k / 2, -k / 2, m])

    return Quadratic(*(log_copula(positive) - log_copula(negative)).tolist())
