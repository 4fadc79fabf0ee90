"""Rank the candidate edges by what a refit with Gaussian copulas would gain.

A pair of Gaussian copulas is linear in four features: each class's a² + b² and ab. So one set of
score statistics prices every pair of correlations, and the best is read off a grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vlr_engine.arrays import Bools, Floats, Ints
from vlr_engine.fitting.adjusted import adjusted_moments
from vlr_engine.fitting.likelihood import Likelihood, Point
from vlr_engine.fitting.prior import Prior
from vlr_engine.fitting.workers import in_parallel
from vlr_engine.model.structure import Argument, Edge

_MOST_PRICED = 48
_MOST_TWIN_CORRELATION = 0.9995


def _both_signs(*sizes: float) -> Floats:
    return np.concatenate([-np.array(sizes), [0], sizes])


# Strengths of the two classes, as a common part and a difference; finer where n can be large.
_COMMON, _HALF_GAP = (
    axis.ravel()
    for axis in np.meshgrid(
        _both_signs(0.015, 0.04, 0.08, 0.15, 0.25, 0.37, 0.5, 0.7),
        _both_signs(0.004, 0.008, 0.015, 0.025, 0.04, 0.06, 0.1, 0.15, 0.22, 0.32),
    )
)
_OFFSETS = np.stack([_COMMON - _HALF_GAP, _COMMON + _HALF_GAP])


@dataclass(frozen=True)
class Lead:
    """A candidate edge after screening. Strengths are signed, one for each class."""

    edge: Edge
    gain: float
    strengths: tuple[float, float]
    within: tuple[float, float]
    """The dependence within each class."""


def screen(likelihood: Likelihood, point: Point, prior: Prior, edges: Sequence[Edge]) -> list[Lead]:
    """The most promising of `edges`, best first."""
    arguments = sorted({argument for edge in edges for argument in edge.arguments})
    place = {argument: index for index, argument in enumerate(arguments)}
    first, second = np.array([[place[a] for a in edge.arguments] for edge in edges]).T
    scores = argument_scores(likelihood, point, arguments)
    present = _presence(likelihood, point, arguments)
    correlations = _within_class_correlations(likelihood, scores, present)[:, first, second]

    # A column and its twin have no copula density.
    chosen = np.flatnonzero(np.abs(correlations).min(axis=0) < _MOST_TWIN_CORRELATION)
    if len(chosen) > _MOST_PRICED:
        rough = rough_gains(point, scores)[first[chosen], second[chosen]]
        chosen = chosen[np.argsort(-rough, kind="stable")[:_MOST_PRICED]]
    if len(chosen) == 0:
        return []

    within = strength_of(correlations[:, chosen].T)
    pairs = first[chosen], second[chosen]
    gains, strengths = _priced(point, prior, scores, present, *pairs, within)
    return [
        Lead(edges[chosen[i]], float(gains[i]), tuple(strengths[i]), tuple(within[i]))
        for i in np.argsort(-gains, kind="stable")
    ]


def argument_scores(
    likelihood: Likelihood, point: Point, arguments: Sequence[Argument]
) -> list[Floats]:
    """For each held block, the (classes, arguments, rows) normal scores; zero at a gap."""

    def of_block(rows: slice) -> Floats:
        passes = point.model.passes(likelihood.design[:, rows], [], arguments)
        scores = np.array([[vine.scores[argument].z for argument in arguments] for vine in passes])
        for place, (variable, given) in enumerate(arguments):
            if (present := passes[0].present((variable, *given))) is not None:
                scores[:, place] *= present
        return scores

    return list(in_parallel(of_block, likelihood.rows[: len(point.blocks)]))


def _presence(
    likelihood: Likelihood, point: Point, arguments: Sequence[Argument]
) -> list[Bools] | None:
    """For each held block, the (arguments, rows) that have no gap; None if that is all."""
    held = likelihood.rows[: len(point.blocks)]
    design = likelihood.design[:, : held[-1].stop]
    closed = {gate.feature: gate.closed(design) for gate in point.model.gates}
    closed = {feature: rows for feature, rows in closed.items() if rows.any()}
    if not closed:
        return None
    present = np.ones((len(arguments), design.shape[1]), dtype=bool)
    for own, (variable, given) in zip(present, arguments, strict=True):
        for feature in closed.keys() & {variable, *given}:
            own &= ~closed[feature]
    return [present[:, rows] for rows in held]


def rough_gains(point: Point, scores: list[Floats]) -> Floats:
    """Score tests of a² + b² and ab for all pairs of arguments at once, by matrix products.

    They allow for the intercept alone, so they only decide which pairs are priced properly.
    """

    def moments(index: int) -> Floats:
        block, z = point.blocks[index], scores[index].mean(axis=0)
        squares, weighted = z * z, z * block.weights
        weighted_squares = weighted * z
        return np.array(
            [
                (z * block.residuals) @ z.T,
                weighted @ z.T,
                weighted_squares @ squares.T,
                (weighted_squares * z) @ z.T,
            ]
        )

    score, mean, fourth, third = np.sum(list(in_parallel(moments, range(len(scores)))), axis=0)
    total = sum(block.weights.sum() for block in point.blocks) + 1e-12

    def paired(matrix: Floats) -> Floats:
        return matrix.diagonal()[:, None] + matrix.diagonal()

    product_variance = fourth - mean**2 / total + 1e-9
    covariance = third + third.T - paired(mean) * mean / total
    slope = covariance / product_variance
    square_variance = paired(fourth) + 2 * fourth - paired(mean) ** 2 / total - slope * covariance
    square_gain = (paired(score) - slope * score) ** 2 / (np.abs(square_variance) + 1e-9)
    return (score**2 / product_variance + square_gain) / 2


def _within_class_correlations(
    likelihood: Likelihood, scores: list[Floats], present: list[Bools] | None
) -> Floats:
    """(classes, arguments, arguments), each over the rows that have both arguments."""

    def moments(index: int) -> Floats:
        rows, found = likelihood.rows[index], []
        for label, z in enumerate(scores[index]):
            own = likelihood.y[rows] == label
            z, counts = z[:, own], likelihood.counts[rows][own]
            known = present[index][:, own] * counts if present else counts[None]
            sums = (z * counts) @ z.T, z @ known.T, (z * z) @ known.T, (known > 0) @ known.T
            found.append(np.broadcast_arrays(*sums))
        return np.array(found)

    total = np.sum(list(in_parallel(moments, range(len(scores)))), axis=0)
    products, sums, squares, cases = total.transpose(1, 0, 2, 3)
    cases = cases + 1e-12
    sizes = np.sqrt(np.maximum(squares - sums * sums / cases, 0) + 1e-9)
    return (products - sums * sums.mT / cases) / (sizes * sizes.mT)


def strength_of(correlation: Floats) -> Floats:
    return np.arctanh(np.arcsin(np.clip(correlation, -0.995, 0.995)) * 2 / np.pi)


def _priced(
    point: Point,
    prior: Prior,
    scores: list[Floats],
    present: list[Bools] | None,
    first: Ints,
    second: Ints,
    within: Floats,
) -> tuple[Floats, Floats]:
    """Each candidate's best gain, and the (candidates, 2) strengths that bring it."""

    def features(index: int) -> Floats:
        values = np.empty((len(first), 4, scores[index].shape[-1]))
        for label, z in enumerate(scores[index]):
            squares = z * z
            np.add(squares[first], squares[second], out=values[:, 2 * label])
            np.multiply(z[first], z[second], out=values[:, 2 * label + 1])
        if present:
            values *= (present[index][first] & present[index][second])[:, None]
        return values

    score, gram = adjusted_moments(point, prior, features, point.model.size)

    # One grid about independence, one about the dependence within the classes.
    around = within[:, :, None] + _OFFSETS
    strengths = np.concatenate([np.broadcast_to(_OFFSETS, around.shape), around], axis=2)
    if prior.describes:
        strengths = around[:, :, np.abs(_OFFSETS).max(axis=0) <= prior.leash]
    strengths = np.clip(strengths, -1.8, 1.8)
    rho = np.sin(np.pi / 2 * np.tanh(strengths))
    product = rho / (1 - rho * rho) * np.array([[-1], [1]])
    coefficients = np.stack([-0.5 * rho * product, product], axis=2).reshape(len(first), 4, -1)
    gains = ((score[:, :, None] - 0.5 * gram @ coefficients) * coefficients).sum(axis=1)
    gains -= prior.link_penalty(((strengths - within[:, :, None]) ** 2).sum(axis=1))
    best, each = gains.argmax(axis=1), np.arange(len(first))
    return gains[each, best], strengths[each, :, best]
