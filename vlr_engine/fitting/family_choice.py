"""Price every pair of families for one edge, about its fit with Gaussian copulas."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.fitting.adjusted import adjusted_moments
from vlr_engine.fitting.likelihood import Likelihood, Point
from vlr_engine.fitting.prior import Prior
from vlr_engine.model.copulas import PairCopula
from vlr_engine.model.families import FAMILIES
from vlr_engine.model.settings import Shape

_WEAK = 0.05  # below this strength the sign of the dependence is open
_LONGEST_STEP = 0.3


class Choice(NamedTuple):
    copulas: list[PairCopula]
    gain: float
    """Over the Gaussian pair, as the quadratic expansion has it."""
    support: float
    """The gain in within-class copula likelihood, weighted by the trust that this has earned."""


def direction(rotation: int) -> int:
    """The sign of Kendall's tau at a positive strength."""
    return -1 if rotation in (90, 270) else 1


def starting_copula(shape: Shape, signed_strength: float) -> PairCopula:
    strength = signed_strength * direction(shape[1])
    return PairCopula.from_strength(
        *shape, strength if _is_signed(shape[0]) else max(strength, 0.01)
    )


def family_options(signed_strength: float, families: Sequence[str]) -> list[PairCopula]:
    """Each family, in each rotation that suits the sign, at about this strength."""
    return [
        starting_copula((name, rotation), signed_strength)
        for name in families
        for rotation in FAMILIES[name].rotations
        if _is_signed(name) or signed_strength * direction(rotation) > -_WEAK
    ]


def _is_signed(family: str) -> bool:
    return len(FAMILIES[family].rotations) == 1


def best_families(
    likelihood: Likelihood, point: Point, prior: Prior, families: Sequence[str]
) -> Choice:
    """For the last link of `point`, which is Gaussian in both classes."""
    options = [family_options(c.strength, families) for c in point.model.links[-1].copulas]
    flat, split = [*options[0], *options[1]], len(options[0])
    pairs = np.array(list(product(range(split), range(split, len(flat)))))
    score, gram, within_gains = _moments(likelihood, point, prior, options)
    used = np.concatenate([pairs, pairs + len(flat)], axis=1)
    score, gram = score[used], gram[used[:, :, None], used[:, None, :]]

    # Each pair changes η by its two options in full, then by one Newton step in their strengths.
    vector = point.model.vector
    start = np.array([option.strength for option in flat])[pairs]
    low, high = np.array([option.strength_bounds for option in flat]).T[:, pairs]
    signs = np.array([direction(option.rotation) for option in flat])[pairs]
    away, precision = start - signs * prior.centres[-2:], prior.diagonal(vector)[-1]
    pull = score[:, 2:] - gram[:, 2:, :2].sum(axis=2) - precision * away
    curvature = gram[:, 2:, 2:] + (precision + 1e-6 * (1 + np.abs(gram).max())) * np.eye(2)
    step = np.linalg.solve(curvature, pull[:, :, None])[:, :, 0]
    step = np.clip(np.clip(step, -_LONGEST_STEP, _LONGEST_STEP), low - start, high - start)
    weights = np.concatenate([np.ones_like(step), step], axis=1)
    gains = ((score - 0.5 * (gram @ weights[:, :, None])[:, :, 0]) * weights).sum(axis=1)
    gains -= prior.link_penalty(((away + step) ** 2).sum(axis=1))
    gains += prior.link_penalty(((vector - prior.centres)[-2:] ** 2).sum())

    support = prior.trust * within_gains[pairs].sum(axis=1)
    best = int(np.argmax(gains + support))
    copulas = [
        flat[option].with_strength(strength)
        for option, strength in zip(pairs[best], (start + step)[best], strict=True)
    ]
    return Choice(copulas, float(gains[best]), float(support[best]))


def _moments(
    likelihood: Likelihood, point: Point, prior: Prior, options: list[list[PairCopula]]
) -> tuple[Floats, Floats, Floats]:
    """The adjusted scores and Gram matrix of each option's change in η, followed by those of its
    slope in the strength; and each option's gain in copula likelihood on its own class."""
    link = point.model.links[-1]
    within_gains = np.zeros((len(point.blocks), sum(map(len, options))))

    def features(index: int) -> Floats:
        rows = likelihood.rows[index]
        passes = point.model.passes(likelihood.design[:, rows], [], link.edge.arguments)
        changes: list[Floats] = []
        slopes = []
        for label, sign in ((0, -1), (1, 1)):
            a, b = (passes[label].scores[argument] for argument in link.edge.arguments)
            known = passes[label].present(link.edge.variables)
            present = link.copulas[label].kernel(a, b).where(known).log_density
            own = (likelihood.y[rows] == label) * likelihood.counts[rows]
            for option in options[label]:
                kernel = option.kernel(a, b).where(known)
                change = kernel.log_density - present
                within_gains[index, len(changes)] = change @ own
                changes.append(sign * change)
                slopes.append(sign * option.parameter_slope * kernel.slopes.parameter)
        return np.array([changes + slopes])

    (score,), (gram,) = adjusted_moments(point, prior, features, point.model.size - 2)
    return score, gram, within_gains.sum(axis=0)
