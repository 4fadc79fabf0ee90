"""The normal approximation to the posterior, for asking which parameters could be zero."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from vlr_engine.arrays import Floats, Ints
from vlr_engine.fitting._estimation.curvature import Conditioned, Curvature
from vlr_engine.fitting._estimation.likelihood import Point
from vlr_engine.fitting._estimation.optimiser import scoring_step
from vlr_engine.fitting._estimation.prior import Prior
from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.pieces import Piece

_RANKED_ANEW = 50  # of more pieces, one ranking serves for several removals


class _Covariances:
    """Lines of the posterior covariance. The first are solved for, since one piece is often all
    that is asked about. After that the whole inverse is the cheaper."""

    def __init__(self, curvature: Curvature) -> None:
        self._curvature, self._asked = curvature, False

    def __call__(self, parameters: Ints) -> Floats:
        asked, self._asked = self._asked, True
        return self._whole[parameters] if asked else self._curvature.covariances(parameters)

    @cached_property
    def _whole(self) -> Floats:
        return self._curvature.covariance()


class Posterior:
    """The Laplace approximation N(mean, (JᵀWJ + prior precision)⁻¹) about a fit. `remove`
    conditions it on parameters being zero, and `remainder` gives the model that is left."""

    def __init__(self, point: Point, prior: Prior) -> None:
        self._model, self._prior = point.model, prior
        self._precision = prior.diagonal(point.model.vector)
        self.kept = np.ones(point.model.size, dtype=bool)
        covariances = _Covariances(prior._curvature(point))
        self._normal = Conditioned(scoring_step(point, prior)[0], covariances)

    @property
    def mean(self) -> Floats:
        return self._normal.mean

    @mean.setter
    def mean(self, mean: Floats) -> None:
        self._normal.mean = mean

    def of_piece(self, index: int) -> Ints:
        own = self._model.curve_slice(index)
        return np.arange(own.start, own.stop)

    def evidence(self, parameters: Ints) -> float:
        """The Savage–Dickey log Bayes factor for these parameters, against their all being zero."""
        block, mean = self._normal.among(parameters), self.mean[parameters]
        narrowing = np.linalg.slogdet(block * self._precision[parameters])[1]
        expected = self._precision[parameters] @ self._prior.centres[parameters] ** 2
        return 0.5 * float(mean @ np.linalg.solve(block, mean) + narrowing - expected)

    def remove(self, parameters: Ints) -> None:
        """Condition on these parameters being zero, which moves the others to make up for them."""
        self._normal.fix(parameters, 0)
        self.kept[parameters] = False

    def remove_spare(
        self, places: Mapping[Piece, Ints], is_spare: Callable[[Piece, float], bool]
    ) -> None:
        """Remove the pieces whose evidence is too low: one at a time, the weakest first, since two
        can each be spare but not both."""
        left = dict(places)
        while True:
            worth = {piece: self.evidence(own) for piece, own in left.items()}
            if not (spare := [piece for piece in left if is_spare(piece, worth[piece])]):
                return
            weakest, *others = sorted(spare, key=worth.__getitem__)
            self.remove(left.pop(weakest))
            for piece in others[: max(len(left) - _RANKED_ANEW, 0)]:
                if is_spare(piece, self.evidence(left[piece])):
                    self.remove(left.pop(piece))

    def remainder(self) -> tuple[LogOdds, Prior]:
        """The model without the pieces that were removed."""
        model, kept = self._prior.confined(self._model.with_vector(self.mean)), self.kept.copy()
        kept[: 1 + len(model.slopes)] = True
        return model.only(kept), self._prior.only(kept)
