"""Rank the candidate edges by what a refit with Gaussian copulas would gain.

A pair of Gaussian copulas is linear in four features: each class's (a + b)² and (a − b)². So one
set of score statistics prices every pair of correlations, and the best is read off a grid.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from vlr_engine.arrays import Bools, Floats, Ints
from vlr_engine.fitting._estimation.likelihood import Likelihood, Point
from vlr_engine.fitting._estimation.prior import Prior
from vlr_engine.fitting._estimation.quadratic_expansion import Expansion
from vlr_engine.fitting._estimation.threads import for_each_class, in_parallel
from vlr_engine.model.fitted import row_blocks
from vlr_engine.model.structure import Argument, Edge

_MOST_PRICED, _FEWEST_PRICED = 48, 5
_PRICING_BUDGET = 5_000_000  # candidates times cells of the Jacobian
_SHORTEST_STEP = 0.4
_BATCH_CELLS = 300_000  # candidates times rows
_BAND = 100  # arguments
_STALE = 0.8  # a Gram matrix is forgotten when the rows' weights have changed by this factor
_MOST_TWIN_CORRELATION = 0.9995
_TIED = 1.5  # in standard errors: among independent columns, no pair may rank first by luck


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
    reach: float = 0.0
    """The mean square of the change in the log-odds."""
    rank: int = 1
    """Its place among the candidates, by how dependent its arguments are within the classes.
    Those that are about as dependent count as before it."""


class Screen:
    """Score tests of candidate edges, which remember their Gram matrices.

    Those are most of the cost, and change slowly. So on a large table the old ones, with new
    scores, say which few candidates are worth testing again.
    """

    def __init__(self) -> None:
        self._grams: dict[Edge, tuple[Floats, float]] = {}  # with the weights' sum at the time

    def leads(
        self,
        likelihood: Likelihood,
        expansion: Expansion,
        edges: Sequence[Edge],
        wanted: Collection[Edge] = (),
    ) -> list[Lead]:
        """The most promising of `edges` and the `wanted` ones among them, best first."""
        point, prior = expansion.point, expansion.prior
        arguments = sorted({argument for edge in edges for argument in edge.arguments})
        place = {argument: index for index, argument in enumerate(arguments)}
        pairs = np.array([[place[a] for a in edge.arguments] for edge in edges])
        scores = argument_scores(likelihood, point, arguments)
        present = _presence(likelihood, point, arguments)
        correlations = _within_class_correlations(likelihood, scores, present)[:, *pairs.T].T
        within, asked = strength_of(correlations), np.array([edge in wanted for edge in edges])

        # A column and its twin have no copula density.
        chosen: Ints = np.flatnonzero(np.abs(correlations).min(axis=1) < _MOST_TWIN_CORRELATION)
        if len(chosen) > _MOST_PRICED:
            rough = rough_gains(point, scores)[*pairs[chosen].T]
            chosen = _highest(chosen, np.where(asked[chosen], np.inf, rough), _MOST_PRICED)
        mass = sum(float(block.weights.sum()) for block in point.blocks) or 1.0
        self._grams = {
            edge: own for edge, own in self._grams.items() if _STALE < mass / own[1] < 1 / _STALE
        }
        known = chosen[[edges[i] in self._grams and not asked[i] for i in chosen.tolist()]]
        cells = sum(block.jacobian.size for block in point.blocks)
        if len(known) > (affordable := max(_PRICING_BUDGET // cells, _FEWEST_PRICED)):
            score = _scores(expansion, scores, present, pairs[known])
            gram = np.array([self._grams[edges[i]][0] for i in known])
            again = _highest(known, _priced(prior, score, gram, within[known])[0], affordable)
            chosen = np.union1d(np.setdiff1d(chosen, known), again)
        if len(chosen) == 0:
            return []

        score, gram = _moments(expansion, scores, present, pairs[chosen])
        self._grams |= {edges[i]: (own, mass) for i, own in zip(chosen.tolist(), gram, strict=True)}
        # The mean over the rows, which says nothing of how the classes differ.
        dependence = np.abs(within @ [1 - likelihood.share, likelihood.share])
        margin = _TIED * 2 / np.pi / np.sqrt(likelihood.cases)
        found = [
            Lead(
                edges[i],
                float(gain),
                tuple(strengths),
                tuple(within[i]),
                float(reach) / mass,
                int((dependence >= dependence[i] - margin).sum()),
            )
            for i, gain, strengths, reach in zip(
                chosen, *_priced(prior, score, gram, within[chosen]), strict=True
            )
        ]
        return sorted(found, key=lambda lead: -lead.gain)


def _highest(candidates: Ints, gains: Floats, count: int) -> Ints:
    return candidates[np.argsort(-gains, kind="stable")[:count]]


def argument_scores(
    likelihood: Likelihood, point: Point, arguments: Sequence[Argument]
) -> list[Floats]:
    """For each held block, the (classes, arguments, rows) normal scores; zero at a gap."""

    def of_block(index: int) -> Floats:
        jacobian = point.blocks[index].jacobian
        scores = np.empty((2, len(arguments), jacobian.shape[1]), jacobian.dtype)

        def fill(label: int) -> None:
            vine = likelihood._arguments(point.model, index, label, arguments)
            for place, (variable, given) in enumerate(arguments):
                scores[label, place] = vine.scores[variable, given].z
                if (present := vine.present((variable, *given))) is not None:
                    scores[label, place] *= present

        for_each_class(fill, jacobian.shape[1])
        return scores

    return list(in_parallel(of_block, range(len(point.blocks))))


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

    def powers(index: int) -> tuple[Floats, ...]:
        block, z = point.blocks[index], scores[index].mean(axis=0)
        squares, weighted = z * z, z * block.weights.astype(z.dtype)
        return z, squares, z * block.residuals.astype(z.dtype), weighted, weighted * z

    blocks = list(in_parallel(powers, range(len(scores))))
    total = sum(block.weights.sum() for block in point.blocks) + 1e-12
    own = np.sum(
        [[np.vecdot(r, z), np.vecdot(w, z), np.vecdot(wz, zz)] for z, zz, r, w, wz in blocks],
        axis=0,
        dtype=float,
    )

    def moments(band: slice, onward: slice, block: tuple[Floats, ...]) -> Floats:
        z, squares, scored, weighted, weighted_squares = block
        cubes = (weighted_squares[band] * z[band]) @ z[onward].T
        return np.array(
            [
                scored[band] @ z[onward].T,
                weighted[band] @ z[onward].T,
                weighted_squares[band] @ squares[onward].T,
                cubes + z[band] @ (weighted_squares[onward] * z[onward]).T,
            ]
        )

    # Band by band above the diagonal, or a wide table would need a dozen square arrays.
    gains = np.empty((own.shape[1],) * 2)
    for band in row_blocks(len(gains), _BAND):
        onward = slice(band.start, None)
        parts = list(in_parallel(partial(moments, band, onward), blocks))
        score, mean, fourth, third = np.sum(parts, axis=0, dtype=float)
        scores_alone, means, fourths = own[:, band, None] + own[:, None, onward]
        product_variance = fourth - mean**2 / total + 1e-9
        covariance = third - means * mean / total
        slope = covariance / product_variance
        square_variance = fourths + 2 * fourth - means**2 / total - slope * covariance
        square_gain = (scores_alone - slope * score) ** 2 / (np.abs(square_variance) + 1e-9)
        found = (score**2 / product_variance + square_gain) / 2
        gains[onward, band], gains[band, onward] = found.T, found
    return gains


def _within_class_correlations(
    likelihood: Likelihood, scores: list[Floats], present: list[Bools] | None
) -> Floats:
    """(classes, arguments, arguments), each over the rows that have both arguments."""

    def moments(index: int) -> Floats:
        rows, found = likelihood.rows[index], []
        for label, z in enumerate(scores[index]):
            own = likelihood.y[rows] == label
            z, counts = z.compress(own, axis=1), likelihood.counts[rows][own].astype(z.dtype)
            known = present[index].compress(own, axis=1) * counts if present else counts[None]
            sums = (z * counts) @ z.T, z @ known.T, (z * z) @ known.T, (known > 0) @ known.T
            found.append(np.broadcast_arrays(*sums))
        return np.array(found)

    total = np.sum(list(in_parallel(moments, range(len(scores)))), axis=0, dtype=float)
    products, sums, squares, cases = total.transpose(1, 0, 2, 3)
    cases = cases + 1e-12
    sizes = np.sqrt(np.maximum(squares - sums * sums / cases, 0) + 1e-9)
    return (products - sums * sums.mT / cases) / (sizes * sizes.mT)


def strength_of(correlation: Floats) -> Floats:
    return np.arctanh(np.arcsin(np.clip(correlation, -0.995, 0.995)) * 2 / np.pi)


def _scores(
    expansion: Expansion, scores: list[Floats], present: list[Bools] | None, pairs: Ints
) -> Floats:
    """The (candidates, 4) scores alone, by matrix products."""
    products = squares = np.zeros(())
    for index, (z, residuals) in enumerate(zip(scores, expansion.residuals, strict=True)):
        weighted = z * residuals.astype(z.dtype)
        own = weighted @ z.mT
        products = products + own
        squares = squares + (
            (weighted * z) @ present[index].T if present else own.diagonal(0, 1, 2)[:, :, None]
        )
    squares = np.broadcast_to(squares, products.shape)
    both, product = (squares + squares.mT)[:, *pairs.T].T, products[:, *pairs.T].T
    return np.stack([both + 2 * product, both - 2 * product], axis=2).reshape(-1, 4)


def _moments(
    expansion: Expansion, scores: list[Floats], present: list[Bools] | None, pairs: Ints
) -> tuple[Floats, Floats]:
    """The (candidates, 4) scores and their Gram matrices."""

    def features(own: Ints, index: int) -> Floats:
        values = np.empty((len(own), 4, scores[index].shape[-1]), scores[index].dtype)
        a, b = (scores[index].take(side, axis=1).swapaxes(0, 1) for side in own.T)
        np.add(a, b, out=values[:, ::2])
        np.subtract(a, b, out=values[:, 1::2])
        values *= values
        if present:
            values *= present[index][own].all(axis=1, keepdims=True)
        return values

    batches = np.array_split(pairs, len(pairs) * scores[0].shape[-1] // _BATCH_CELLS + 1)
    found = [expansion.moments(partial(features, batch))[:2] for batch in batches if len(batch)]
    score, gram = map(np.concatenate, zip(*found, strict=True))
    return score, gram


def _priced(prior: Prior, score: Floats, gram: Floats, within: Floats) -> tuple[Floats, ...]:
    """Each candidate's best gain, the (candidates, 2) strengths that bring it, and its reach."""
    # One grid about independence, one about the dependence within the classes.
    around = within[:, :, None] + _OFFSETS
    strengths = np.concatenate([np.broadcast_to(_OFFSETS, around.shape), around], axis=2)
    if prior.describes:
        strengths = around[:, :, np.abs(_OFFSETS).max(axis=0) <= prior.leash]
    strengths = np.clip(strengths, -1.8, 1.8)
    rho = np.sin(np.pi / 2 * np.tanh(strengths))
    quarter = rho * np.array([[-0.25], [0.25]])
    coefficients = np.stack([quarter / (1 + rho), quarter / (rho - 1)], axis=2)
    coefficients = coefficients.reshape(len(score), 4, -1)
    rise = (score[:, :, None] * coefficients).sum(axis=1)
    reach = (gram @ coefficients * coefficients).sum(axis=1)
    # The expansion overrates the harm of a long step, and a leashed copula cannot take a short one.
    length = np.clip(rise / (reach + 1e-9), _SHORTEST_STEP, 1) if prior.describes else 1
    gains = length * (rise - 0.5 * length * reach)
    gains -= prior.link_penalty(((strengths - within[:, :, None]) ** 2).sum(axis=1))
    best, each = gains.argmax(axis=1), np.arange(len(score))
    return gains[each, best], strengths[each, :, best], reach[each, best]
