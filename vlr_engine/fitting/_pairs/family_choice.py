"""Price every pair of families for one edge, on a quadratic expansion of the likelihood."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.fitting._estimation.likelihood import Likelihood, Point
from vlr_engine.fitting._estimation.prior import Prior
from vlr_engine.fitting._estimation.quadratic_expansion import Expansion
from vlr_engine.fitting._estimation.threads import for_each_class
from vlr_engine.model.copulas import Link, PairCopula
from vlr_engine.model.families import FAMILIES
from vlr_engine.model.settings import Shape
from vlr_engine.model.structure import Edge

_WEAK = 0.05  # below this strength the sign of the dependence is open
_LONGEST_STEP = 0.3


class Choice(NamedTuple):
    """The families chosen for one edge: class 0's copula, then class 1's."""

    copulas: list[PairCopula]
    gain: float
    """As the expansion has it."""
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
    """The best families for the last link of `point`, which is Gaussian in both classes, with their
    gain over that."""
    link, centres = point.model.links[-1], prior.centres[-2:]
    options = [family_options(copula.strength, families) for copula in link.copulas]
    expansion = Expansion(point, prior, slice(point.model.size - 2))
    choice, _ = best_options(likelihood, expansion, link.edge, options, centres, link)
    penalty = prior.link_penalty(((point.model.vector[-2:] - centres) ** 2).sum())
    return choice._replace(gain=choice.gain + float(penalty))


def best_options(
    likelihood: Likelihood,
    expansion: Expansion,
    edge: Edge,
    options: Sequence[Sequence[PairCopula]],
    centres: Floats,
    replaced: Link | None = None,
) -> tuple[Choice, Floats]:
    """One of each class's `options`, and how far the expansion's parameters give way to them.
    `centres` are the signed strengths of their prior."""
    prior, flat, split = expansion.prior, [*options[0], *options[1]], len(options[0])
    pairs = np.array(list(product(range(split), range(split, len(flat)))))
    score, gram, absorbed, within_gains = _moments(likelihood, expansion, edge, options, replaced)
    used = np.concatenate([pairs, pairs + len(flat)], axis=1)
    score, gram = score[used], gram[used[:, :, None], used[:, None, :]]

    # Each pair changes η by its two options in full, then by one Newton step in their strengths.
    start = np.array([option.strength for option in flat])[pairs]
    low, high = np.array([option.strength_bounds for option in flat]).T[:, pairs]
    away = start - np.array([direction(option.rotation) for option in flat])[pairs] * centres
    precision = prior.link_precision((away**2).sum(axis=1))[:, None]
    pull = score[:, 2:] - gram[:, 2:, :2].sum(axis=2) - precision * away
    padding = precision[:, :, None] + 1e-6 * (1 + np.abs(gram).max())
    step = np.linalg.solve(gram[:, 2:, 2:] + padding * np.eye(2), pull[:, :, None])[:, :, 0]
    step = np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
    step = np.clip(
        np.clip(step, -prior.leash - away, prior.leash - away), low - start, high - start
    )
    weights = np.concatenate([np.ones_like(step), step], axis=1)
    gains = ((score - 0.5 * (gram @ weights[:, :, None])[:, :, 0]) * weights).sum(axis=1)
    gains -= prior.link_penalty(((away + step) ** 2).sum(axis=1))

    support = prior.trust * within_gains[pairs].sum(axis=1)
    best = int(np.argmax(gains + support))
    copulas = [
        flat[option].with_strength(strength)
        for option, strength in zip(pairs[best], (start + step)[best], strict=True)
    ]
    given_way = weights[best] @ absorbed[used[best]]
    return Choice(copulas, float(gains[best]), float(support[best])), given_way


def _moments(
    likelihood: Likelihood,
    expansion: Expansion,
    edge: Edge,
    options: Sequence[Sequence[PairCopula]],
    replaced: Link | None,
) -> tuple[Floats, Floats, Floats, Floats]:
    """The adjusted moments of each option's change in η, followed by those of its slope in the
    strength; and each option's gain in copula likelihood on its own class."""
    point, count = expansion.point, sum(map(len, options))
    within_gains = np.zeros((len(point.blocks), count))

    def features(index: int) -> Floats:
        rows, jacobian = likelihood.rows[index], point.blocks[index].jacobian
        values = np.empty((2, count, jacobian.shape[1]), jacobian.dtype)

        def fill(label: int) -> None:
            sign = 2 * label - 1
            vine = likelihood._arguments(point.model, index, label, edge.arguments)
            a, b = (vine.scores[argument] for argument in edge.arguments)
            known = vine.present(edge.variables)
            old = replaced.copulas[label].kernel(a, b).where(known).log_density if replaced else 0
            own = ((likelihood.y[rows] == label) * likelihood.counts[rows]).astype(a.z.dtype)
            for place, option in enumerate(options[label], label * len(options[0])):
                kernel = option.kernel(a, b).where(known)
                change = kernel.log_density - old
                within_gains[index, place] = change @ own
                values[0, place] = sign * change
                values[1, place] = sign * option.parameter_slope * kernel.slopes.parameter

        for_each_class(fill, jacobian.shape[1])
        return values.reshape(1, 2 * count, -1)

    (score,), (gram,), (absorbed,) = expansion.moments(features)
    return score, gram, absorbed, within_gains.sum(axis=0)
