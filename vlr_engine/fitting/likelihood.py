"""The log-likelihood of y given x, with its gradient and Fisher information, block by block."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vlr_engine.arrays import Floats, Ints
from vlr_engine.fitting.workers import in_parallel
from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.pieces import Piece
from vlr_engine.tables.weights import resampled

BLOCK_ROWS = 10_000
_ONE_BLOCK_ROWS = 4_000
_HELD_ROWS = 60_000
_HELD_CELLS = 25_000_000


class Block(NamedTuple):
    """The model on one block of rows."""

    eta: Floats
    jacobian: Floats
    residuals: Floats
    weights: Floats


@dataclass(frozen=True, eq=False)
class Point:
    """The likelihood at one model."""

    model: LogOdds
    loglik: float
    gradient: Floats
    information: Floats
    """JᵀWJ."""
    blocks: list[Block]
    """Of the leading rows, held for screening and trials."""
    held_sums: tuple[float, Floats, Floats]

    def on_held_rows(self) -> "Point":
        return Point(self.model, *self.held_sums, self.blocks, self.held_sums)


class Likelihood:
    """Rows must be in random order if there are many: the leading blocks serve as a sample.

    `counts` says how many cases each row stands for.
    """

    def __init__(self, design: Floats, y: Floats, counts: Floats | None = None) -> None:
        self.design, self.y = design, y
        self.counts = np.ones(len(y)) if counts is None else counts
        self.cases = float(self.counts.sum())
        self.share = float(self.counts @ y) / self.cases if len(y) else 0.0
        count = 1 if len(y) <= _ONE_BLOCK_ROWS else 2 * math.ceil(len(y) / (2 * BLOCK_ROWS))
        size = max(math.ceil(len(y) / count), 1)
        self.rows = [slice(start, min(start + size, len(y))) for start in range(0, len(y), size)]
        self._bases: dict[int, dict[Piece, Floats]] = {}

    def subset(self, rows: Ints) -> "Likelihood":
        return Likelihood(self.design[:, rows], self.y[rows], self.counts[rows])

    def class_rows(self, label: int, most: int) -> Ints:
        """A sample of one class in which every position counts once."""
        rows = np.flatnonzero(self.y == label)
        return rows[resampled(self.counts[rows], most)]

    def loglik(self, model: LogOdds) -> float:
        return bernoulli(model.values(self.design), self.y, self.counts)[0]

    def held_blocks(self, model: LogOdds) -> int:
        rows = min(_HELD_ROWS, _HELD_CELLS // model.strength_index(0))
        return min(max(rows // self.rows[0].stop, 1), len(self.rows))

    def at(self, model: LogOdds, anchor: Point | None = None) -> Point:
        """With an `anchor`, the gradient and information are those of the quadratic expansion
        about its η, which lead somewhere sensible however far off `model` is. They then cover
        the held rows only.
        """
        links, held = range(len(model.links)), self.held_blocks(model)
        # With curves the Jacobian is wide enough for its products to be most of the work.
        precision = np.float32 if model.curves and len(self.rows) > 1 else np.float64

        def evaluate(index: int) -> tuple[Floats, Floats]:
            design = self.design[:, self.rows[index]]
            known = self._bases.get(index, {})
            bases = {
                piece: known[piece] if piece in known else piece.basis_on(design, precision)
                for piece in model.curves
            }
            if index < held:
                self._bases[index] = bases
            basis = np.concatenate([np.zeros((0, design.shape[1]), precision), *bases.values()])
            jacobian = np.empty((model.size, design.shape[1]), precision)
            eta = model.main_effects(design, basis, jacobian)
            model.add_links(model.passes(design, links), links, eta, jacobian)
            return eta, jacobian

        return self._summed(model, evaluate, held if anchor else len(self.rows), held, anchor)

    def trial(self, base: Point, model: LogOdds, anchor: Point | None = None) -> Point:
        """`model` is `base`'s with one more link, which alone is evaluated; the rest is taken as
        linear in the parameters. Covers the held rows."""
        shift = model.vector[: base.model.size] - base.model.vector
        last = [len(model.links) - 1]

        def evaluate(index: int) -> tuple[Floats, Floats]:
            block = base.blocks[index]
            eta = block.eta + shift.astype(block.jacobian.dtype) @ block.jacobian
            jacobian = np.empty((model.size, len(eta)), block.jacobian.dtype)
            jacobian[:-2], jacobian[-2:] = block.jacobian, 0
            model.add_links(
                model.passes(self.design[:, self.rows[index]], last), last, eta, jacobian
            )
            return eta, jacobian

        return self._summed(model, evaluate, len(base.blocks), len(base.blocks), anchor)

    def _summed(
        self,
        model: LogOdds,
        evaluate: Callable[[int], tuple[Floats, Floats]],
        count: int,
        held: int,
        anchor: Point | None = None,
    ) -> Point:
        def work(index: int) -> tuple[float, Floats, Floats, Block | None]:
            (eta, jacobian), rows = evaluate(index), self.rows[index]
            loglik, residuals, weights = bernoulli(eta, self.y[rows], self.counts[rows])
            if anchor:
                weights = anchor.blocks[index].weights
                moved = eta - anchor.blocks[index].eta
                residuals = anchor.blocks[index].residuals - weights * moved
            scaled = jacobian * np.sqrt(weights).astype(jacobian.dtype)
            block = Block(eta, jacobian, residuals, weights) if index < held else None
            return loglik, jacobian @ residuals.astype(jacobian.dtype), scaled @ scaled.T, block

        loglik, gradient, information = 0.0, np.zeros(model.size), np.zeros((model.size,) * 2)
        blocks, held_sums = [], (loglik, gradient, information)
        for own_loglik, own_gradient, own_information, block in in_parallel(work, range(count)):
            loglik += own_loglik
            gradient, information = gradient + own_gradient, information + own_information
            if block:
                blocks.append(block)
                held_sums = loglik, gradient, information
        return Point(model, loglik, gradient, information, blocks, held_sums)


def bernoulli(eta: Floats, y: Floats, counts: Floats | float = 1.0) -> tuple[float, Floats, Floats]:
    """The log-likelihood, each row's y − p, and each row's p(1 − p), all times the counts."""
    odds_against = np.exp(-np.abs(eta))
    likelier = 1 / (1 + odds_against)
    rarer = odds_against * likelier
    loglik = (counts * (np.log(likelier) + np.minimum(eta * (2 * y - 1), 0))).sum()
    return (
        float(loglik),
        counts * (y - np.where(eta > 0, likelier, rarer)),
        counts * likelier * rarer,
    )
