"""The log-likelihood of y given x, with its gradient and Fisher information, block by block."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np

from vlr_engine.arrays import Floats, Ints
from vlr_engine.fitting._estimation.information import Information
from vlr_engine.fitting._estimation.point import Block, Point, PointOnFewRows
from vlr_engine.fitting._estimation.shared_lines import FixedLines, stacked
from vlr_engine.fitting._estimation.threads import in_parallel, weighted_products
from vlr_engine.model.axis import Profile
from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.scores import Scores
from vlr_engine.model.structure import Argument
from vlr_engine.model.vine import VinePass, _Forward
from vlr_engine.tables._splitting.weights import resampled

BLOCK_ROWS = 25_000
"""At most, or twice this in a lone block. Threads gain nothing on short blocks."""
_BLOCK_CELLS = 2_500_000
_LARGE_CELLS = 200_000  # of the Jacobian
_WIDE = 1.5  # parameters a row, from which the rows' space is the quicker
_PASS_BYTES = 110_000  # of each array in a pass through a vine, which keeps hundreds
_CLASS_ROWS = 5_000
_HELD_ROWS = 60_000
_HELD_CELLS = 25_000_000


@dataclass
class _Memory:
    """What stays the same from one evaluation of a held block to the next."""

    lines: FixedLines = field(default_factory=FixedLines)
    scores: dict[object, dict[Profile, Scores]] = field(default_factory=lambda: defaultdict(dict))
    information: Information = field(default_factory=Information)


class Likelihood:
    """The Bernoulli log-likelihood Σ countᵢ log P(yᵢ | ηᵢ) of some rows, as a function of the
    model.

    `design` is (lines, rows), and an `offset` is added to each row's log-odds. Many rows must be in
    random order, since the leading blocks are *held* in memory and serve as a sample.
    """

    def __init__(
        self, design: Floats, y: Floats, counts: Floats | None = None, offset: Floats | None = None
    ) -> None:
        self.design, self.y = design, y
        self.offset = np.zeros(len(y)) if offset is None else offset
        self.counts = np.ones(len(y)) if counts is None else counts
        self.cases = float(self.counts.sum())
        self.share = float(self.counts @ y) / self.cases if len(y) else 0.0
        most = min(BLOCK_ROWS, _BLOCK_CELLS // max(len(design), 1) + 1000)
        count = 1 if len(y) < 2 * most else 2 * math.ceil(len(y) / (2 * most))
        size = max(math.ceil(len(y) / count), 1)
        self.rows = [slice(start, min(start + size, len(y))) for start in range(0, len(y), size)]
        self._memories: dict[int, _Memory] = {}
        self._whole: Likelihood | None = None
        self._classes: dict[int, tuple[Floats, _Memory]] = {}
        self._rough = False
        """Whether these are rows of a table so long that its search may round and abridge."""

    @property
    def _precision(self) -> type:
        """Of the vines, unless an evaluation must be exact."""
        return np.float32 if self._rough else float

    @property
    def whole(self) -> "Likelihood":
        """The rows that these stand for, if they are a weighted sample; else themselves."""
        return self._whole or self

    @whole.setter
    def whole(self, rows: "Likelihood") -> None:
        self._whole = rows

    def subset(self, rows: Ints | slice) -> "Likelihood":
        design = self.design[:, rows] if isinstance(rows, slice) else self.design.take(rows, axis=1)
        return self._like(Likelihood(design, self.y[rows], self.counts[rows], self.offset[rows]))

    def recounted(self, factors: Floats | float) -> "Likelihood":
        return self._like(Likelihood(self.design, self.y, self.counts * factors, self.offset))

    def _like(self, other: "Likelihood") -> "Likelihood":
        other._rough = self._rough
        return other

    def class_rows(self, label: int, most: int) -> Ints:
        """Positions of at most `most` rows of one class, drawn in proportion to their counts."""
        rows = np.flatnonzero(self.y == label)
        return rows[resampled(self.counts[rows], most)]

    def _within_class(
        self, model: LogOdds, label: int, arguments: Collection[Argument], precision: type = float
    ) -> _Forward:
        """These arguments on a sample of the class's own rows, which is drawn once."""
        if label not in self._classes:
            rows = self.class_rows(label, _CLASS_ROWS)
            self._classes[label] = self.design.take(rows, axis=1), _Memory()
        design, memory = self._classes[label]
        return _Forward(model, design, label, (), arguments, memory.scores[precision], precision)

    def loglik(self, model: LogOdds) -> float:
        return bernoulli(self.log_odds(model), self.y, self.counts)[0]

    def log_odds(self, model: LogOdds) -> Floats:
        return self._log_odds(model, float)

    def _log_odds(self, model: LogOdds, precision: type) -> Floats:
        main, eta = replace(model, links=()), self.offset.copy()
        for rows in _passes(len(eta), precision):
            design, links = self.design[:, rows], range(len(model.links))
            eta[rows] += main.values(design)
            for label in (0, 1) if links else ():
                _Forward(model, design, label, links, precision=precision).add_values(eta[rows])
        return eta

    def held_blocks(self, model: LogOdds) -> int:
        rows = min(_HELD_ROWS, _HELD_CELLS // model.strength_index(0))
        return min(max(round(rows / (2 * self.rows[0].stop)) * 2, 1), len(self.rows))

    def _arguments(
        self, model: LogOdds, block: int, label: int, arguments: Collection[Argument]
    ) -> _Forward:
        """One class's values of these arguments, on a block of rows."""
        design, precision = self.design[:, self.rows[block]], self._precision
        kept = self._memories.get(block, _Memory()).scores[label, precision, 0, design.shape[1]]
        return _Forward(model, design, label, (), arguments, kept, precision)

    def at(self, model: LogOdds, anchor: Point | None = None, *, exact: bool = False) -> Point:
        """With an `anchor`, the gradient and information are those of the quadratic expansion
        about its η, which lead somewhere sensible however far off `model` is. They then cover
        the held rows only.

        Unless `exact`, a large model's information is only good enough to search with.
        """
        held = len(anchor.blocks) if anchor else self.held_blocks(model)
        large = model.size * len(self.y) > _LARGE_CELLS
        # Pieces always have a prior, which keeps the information far enough from singular.
        single = large and bool(model.curves or (model.links and not exact))
        precision, links = np.float32 if single else np.float64, range(len(model.links))
        self._memories = {index: self._memories.get(index, _Memory()) for index in range(held)}

        def evaluate(index: int) -> tuple[Floats, Floats]:
            design, memory = self.design[:, self.rows[index]], self._memories.get(index, _Memory())
            offset, first_link = self.offset[self.rows[index]], model.strength_index(0)
            if model.margins.observed:  # then the slopes move no margin
                fixed = memory.lines.of(model, design, precision)
                weights: Floats = model.vector[:first_link].astype(precision)
                eta = weights @ stacked(fixed) + (offset + model.shift)
                moving = np.zeros((model.size - first_link, len(eta)), precision)
                self._add_links(model, index, links, eta, moving, exact)
                return eta, stacked([*fixed, moving] if model.links else fixed)
            jacobian = np.empty((model.size, design.shape[1]), precision)
            basis = jacobian[:0]
            if model.curves:
                basis = stacked(memory.lines.of(model, design, precision))[1 + len(model.slopes) :]
            eta = model.main_effects(design, basis, jacobian) + offset
            self._add_links(model, index, links, eta, jacobian, exact)
            return eta, jacobian

        count = held if anchor else len(self.rows)
        return self._summed(model, evaluate, count, held, anchor, updating=large and not exact)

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
            self._add_links(model, index, last, eta, jacobian)
            return eta, jacobian

        return self._summed(model, evaluate, len(base.blocks), len(base.blocks), anchor)

    def _add_links(
        self,
        model: LogOdds,
        block: int,
        links: Sequence[int],
        eta: Floats,
        jacobian: Floats,
        exact: bool = False,
    ) -> None:
        """`jacobian` may be only the last lines, if the links move no others."""
        design, memory = self.design[:, self.rows[block]], self._memories.get(block, _Memory())
        precision, first_line = float if exact else self._precision, model.size - len(jacobian)
        for rows in _passes(len(eta), precision) if links else ():
            some, lines = design[:, rows], dict(enumerate(jacobian[:, rows], first_line))
            for label in (0, 1):
                kept = memory.scores[label, precision, rows.start, rows.stop]
                vine = VinePass(model, some, label, links, (), kept, precision)
                vine.add_values(eta[rows])
                vine.add_slopes(lines)
                del vine  # so that the next one takes its place in the cache

    def _summed(
        self,
        model: LogOdds,
        evaluate: Callable[[int], tuple[Floats, Floats]],
        count: int,
        held: int,
        anchor: Point | None = None,
        updating: bool = False,
    ) -> Point:
        def scored(index: int) -> tuple[float, Floats, Block]:
            (eta, jacobian), rows = evaluate(index), self.rows[index]
            loglik, residuals, weights = bernoulli(eta, self.y[rows], self.counts[rows])
            if anchor:
                weights = anchor.blocks[index].weights
                moved = eta - anchor.blocks[index].eta
                residuals = anchor.blocks[index].residuals - weights * moved
            gradient = jacobian @ residuals.astype(jacobian.dtype)
            return loglik, gradient.astype(float), Block(eta, jacobian, residuals, weights)

        if len(self.rows) == 1 and model.size > _WIDE * len(self.y):
            return PointOnFewRows(model, *scored(0))

        def work(index: int) -> tuple[float, Floats, Floats, Block | None]:
            loglik, gradient, block = scored(index)
            if updating and index < held:
                known = self._memories[index].information
                own, weights = known.updated(model, block.jacobian, block.weights, self._rough)
                block = block._replace(weights=weights)
            else:
                own = weighted_products(None, block.weights, block.jacobian)
            return loglik, gradient, own, block if index < held else None

        found = in_parallel(work, range(count))
        loglik, gradient, information, first = next(found)
        blocks, held_sums = [cast(Block, first)], (loglik, gradient, information)
        for own_loglik, own_gradient, own_information, block in found:
            loglik += own_loglik
            gradient, information = gradient + own_gradient, information + own_information
            if block:
                blocks.append(block)
                held_sums = loglik, gradient, information
        return Point(model, loglik, gradient, information, blocks, held_sums)


def _passes(rows: int, precision: type) -> list[slice]:
    """Equal runs of rows, short enough for a pass through a vine to stay in the cache."""
    count = max(math.ceil(rows * np.dtype(precision).itemsize / _PASS_BYTES), 1)
    return [slice(rows * index // count, rows * (index + 1) // count) for index in range(count)]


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
