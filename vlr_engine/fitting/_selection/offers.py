"""What the search asks of each kind of term. A new kind is one more `Source`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.fitting._estimation.likelihood import Likelihood, Point
from vlr_engine.fitting._estimation.prior import Prior
from vlr_engine.fitting._estimation.quadratic_expansion import Expansion
from vlr_engine.fitting._selection.acceptance import Judge
from vlr_engine.fitting._selection.outlines import MOST_LOST, Outline, outlines
from vlr_engine.model.fitted import Step
from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.pieces import Piece

PRIOR_VARIANCES = np.geomspace(0.01, 3.0, 18) ** 2
"""Those tried for a piece's weights."""


@dataclass(frozen=True, eq=False)
class State:
    """The fit that a term would join."""

    likelihood: Likelihood
    point: Point
    prior: Prior
    judge: Judge
    path: Sequence[Step] = ()

    @cached_property
    def expansion(self) -> Expansion:
        return Expansion(self.point, self.prior)

    @cached_property
    def held_share(self) -> float:
        """Of the rows, those on which candidates are priced."""
        return self.likelihood.rows[len(self.point.blocks) - 1].stop / len(self.likelihood.y)


@dataclass(frozen=True, eq=False)
class Offer:
    """A model with one more term, near its best parameters."""

    model: LogOdds
    prior: Prior
    gain: float
    """As estimated on the held rows."""
    allowance: float
    rivals: int
    occam: float = 0.0
    """What `gain` has paid for the breadth of the term's prior."""
    pair: tuple[int, int] | None = None
    """The columns of a free term."""
    _outline: Outline | None = None
    """The whole piece and how it was cut, if `model` has only its outline."""

    @property
    def net(self) -> float:
        return self.gain - self.allowance


class Source(ABC):
    """Proposes terms of one kind: all at once to open the fit with, or one at a time."""

    def opening(self, state: State) -> Mapping[Piece, float]:
        """The pieces that start in the model, each with the centre of its weights' prior."""
        return {}

    def costs(self, evidence: Mapping[Piece, float]) -> Mapping[Piece, float]:
        """What each opening piece must show to stay, given what they all show. Others stay free."""
        return {}

    @abstractmethod
    def best(self, state: State, rival: Offer | None) -> Offer | None:
        """The best offer that there is, or `rival` if it has none better."""

    @abstractmethod
    def pass_over(self, offer: Offer) -> None:
        """Do not make this offer again, if it was this source's."""


class Spectrum(NamedTuple):
    """The eigen-decomposition of a basis's information matrix, from which its evidence under any
    prior variance follows cheaply."""

    sizes: Floats
    directions: Floats

    @classmethod
    def of(cls, gram: Floats) -> Self:
        sizes, directions = np.linalg.eigh(gram)
        return cls(np.maximum(sizes, 0), directions)

    def evidence(self, score: Floats) -> tuple[float, float]:
        """The highest log Bayes factor of weights N(0, s²I) against none, and its s²."""
        gains = evidences((score @ self.directions) ** 2, self.sizes).sum(axis=-1)
        return float(gains.max()), float(PRIOR_VARIANCES[gains.argmax()])


def evidences(squared_scores: Floats, information: Floats) -> Floats:
    """The log Bayes factor of each independent weight, for each prior variance in turn."""
    variances = PRIOR_VARIANCES.reshape(-1, *[1] * information.ndim).astype(information.dtype)
    widening = variances * information
    return 0.5 * (squared_scores * variances / (1 + widening) - np.log1p(widening))


class Quote(NamedTuple):
    """A piece's log Bayes factor, from its score and information net of every parameter in the
    model."""

    piece: Piece
    gain: float
    variance: float
    spectrum: Spectrum
    score: Floats
    absorbed: Floats
    """(weights, parameters): how far the present parameters give way to each weight."""

    @classmethod
    def of(cls, state: State, piece: Piece) -> Self:
        likelihood, blocks = state.likelihood, state.point.blocks

        def basis(index: int) -> Floats:
            design = likelihood.design[:, likelihood.rows[index]]
            return piece.basis_on(design, blocks[index].jacobian.dtype.type)[None]

        (score,), (gram,), (absorbed,) = state.expansion.moments(basis)
        spectrum = Spectrum.of(gram)
        return cls(piece, *spectrum.evidence(score), spectrum, score, absorbed)

    def offer(
        self, state: State, allowance: float, rivals: int, pair: tuple[int, int] | None = None
    ) -> Offer:
        sizes, directions = self.spectrum
        weights = directions @ (self.score @ directions / (sizes + 1 / self.variance))
        model = state.point.model
        moved = state.prior.confined(model.with_vector(model.vector - weights @ self.absorbed))
        return Offer(
            moved.with_piece(self.piece, weights),
            state.prior.with_piece(self.piece, 1 / self.variance),
            self.gain,
            allowance,
            rivals,
            0.5 * float(np.log1p(self.variance * sizes / state.held_share).sum()),
            pair,
        )

    def _outlined(
        self, state: State, allowance: float, rivals: int, pair: tuple[int, int]
    ) -> Offer:
        """The offer of the piece's first outline that has nearly all its evidence. It is judged as
        the whole piece would be."""
        sizes, directions = self.spectrum
        gram = (directions * sizes) @ directions.T
        for outline in outlines(self.piece):
            own = outline.places
            spectrum, score = Spectrum.of(gram[np.ix_(own, own)]), self.score[own]
            widening = 1 + self.variance * spectrum.sizes
            fit = self.variance * (score @ spectrum.directions) ** 2 / widening
            if (gain := float((fit - np.log(widening)).sum()) / 2) > self.gain - MOST_LOST:
                cut = Quote(
                    outline.piece, self.gain, self.variance, spectrum, score, self.absorbed[own]
                )
                offer = cut.offer(state, allowance, rivals, pair)
                return replace(offer, occam=offer.occam + gain - self.gain, _outline=outline)
        return self.offer(state, allowance, rivals, pair)
