"""Shrinkage: a prior on the parameters, whose strength the data can set.

Slopes and curves are pulled toward zero by normal priors. A link's two strengths are pulled toward
the dependence within each class by a Student t prior, which lets go of a link that has good reason
to differ. Parameters come in groups that share one precision, and with "auto" each precision moves
to where the evidence (the Laplace marginal likelihood) is highest.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from vlr_engine.arrays import Bools, Floats, Ints
from vlr_engine.fitting._estimation.curvature import Curvature, _inverse_with
from vlr_engine.fitting._estimation.curvature import inverse as inverse
from vlr_engine.fitting._estimation.point import Point
from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.pieces import Curve, Piece

_SHARE, _SLOPES, _DUMMIES, _COPULAS = range(4)
# Where each group's precision starts. It keeps the weight of one parameter's worth of evidence.
_USUAL_SLOPES, _USUAL_COPULAS, _USUAL_CURVES = 8.0, 200.0, 10.0
_LOOSEST, _TIGHTEST = 0.01, 1e6
_JITTER = 1e-8  # too small to move an estimate, but it picks one of many equally good fits
_DEGREES_OF_FREEDOM = 4
_INFORMATION_PER_ROW = 1.2  # on a copula strength, from a row that is as likely in either class
_ROUNDS = 3
_LEASH = 0.45
_SHORT_LEASH = 0.12  # keeps a copula's Kendall's tau within 0.15 of the data's
_CREDIT = 0.3  # set by the coverage of intervals on simulated tables


@dataclass(frozen=True, eq=False)
class Prior:
    """Independent priors on a model's parameters: normal on slopes and weights, and Student t on
    each link's two strengths. Parameters in one group share a precision."""

    centres: Floats
    groups: Ints
    """One for each parameter. The arrays below have one entry for each group."""
    precisions: Floats
    usual: Floats
    adapts: Bools
    rows: float
    signs: Floats = field(default_factory=lambda: np.zeros(0))
    """For each parameter, 1 if it may not be negative, −1 if not positive, else 0."""
    describes: bool = False
    """Whether each copula must describe its class, since a free term can do anything else."""

    def __post_init__(self) -> None:
        if not len(self.signs):
            object.__setattr__(self, "signs", np.zeros(len(self.groups)))

    @classmethod
    def start(
        cls,
        model: LogOdds,
        rows: float,
        shrinkage: float | str,
        directions: Mapping[int, int] | None = None,
        describes: bool = False,
    ) -> Self:
        """For a model without links. Pieces are shrunk whatever `shrinkage` is.

        A feature's direction binds its slope and the weights of its curve.
        """
        kinds, auto = model.margins.kinds, shrinkage == "auto"
        groups = np.array([_SHARE, *(_DUMMIES if k == "binary" else _SLOPES for k in kinds)])
        signs = np.array([0, *((directions or {}).get(j, 0) for j in range(len(kinds)))])
        if auto:
            own = [_USUAL_SLOPES, _USUAL_SLOPES, min(_USUAL_COPULAS, 0.3 * rows)]
        else:
            own = [max(float(shrinkage), _JITTER)] * 3
        usual, adapts = np.array([_JITTER, *own]), np.array([False, auto, auto, auto])
        prior = cls(np.zeros(len(groups)), groups, usual, usual, adapts, rows, signs, describes)
        for piece in model.curves:
            prior = prior.with_piece(piece)
        return prior

    @property
    def leash(self) -> float:
        """The furthest that a copula's strength may lie from its within-class estimate. Without a
        limit, two strong copulas that nearly cancel can stand in for a curve: slow to fit, and
        false to the data."""
        return _SHORT_LEASH if self.describes else _LEASH if self.adapts[_COPULAS] else np.inf

    @property
    def trust(self) -> float:
        """How much the within-class copula likelihood counts in choosing families, from 0 to 1: the
        copulas' prior precision as a share of the information in the rows."""
        return min(float(self.precisions[_COPULAS]) / (_INFORMATION_PER_ROW * self.rows), 1.0)

    def link_penalty(self, distance: Floats) -> Floats:
        """−log of the bivariate t prior's density, up to a constant, for a link whose strengths lie
        at this squared distance from their centres."""
        scaled = self.precisions[_COPULAS] * distance / _DEGREES_OF_FREEDOM
        return (_DEGREES_OF_FREEDOM + 2) / 2 * np.log1p(scaled)

    def link_precision(self, distance: Floats) -> Floats:
        """The precision of the normal prior whose gradient equals the t prior's at this squared
        distance."""
        precision = self.precisions[_COPULAS]
        return precision * (_DEGREES_OF_FREEDOM + 2) / (_DEGREES_OF_FREEDOM + precision * distance)

    def penalty(self, vector: Floats) -> float:
        squares, copulas = (vector - self.centres) ** 2, self.groups == _COPULAS
        links = self.link_penalty(squares[copulas].reshape(-1, 2).sum(axis=1)).sum()
        return float(links + 0.5 * self.precisions[self.groups[~copulas]] @ squares[~copulas])

    def objective(self, point: Point) -> float:
        return point.loglik - self.penalty(point.model.vector)

    def diagonal(self, vector: Floats) -> Floats:
        """Each parameter's prior precision, with the t priors replaced by normals of the same
        gradient at `vector`."""
        diagonal, copulas = self.precisions[self.groups], self.groups == _COPULAS
        distances = ((vector - self.centres)[copulas].reshape(-1, 2) ** 2).sum(axis=1)
        diagonal[copulas] = np.repeat(self.link_precision(distances), 2)
        return diagonal

    def bounds(self, model: LogOdds) -> tuple[Floats, Floats]:
        """Lower and upper limits of each parameter: the family's range, narrowed to stay near the
        within-class estimate and to respect monotone directions."""
        low, high = model.bounds
        leash = np.where(self.groups == _COPULAS, self.leash, np.inf)
        low, high = np.where(self.signs > 0, 0, low), np.where(self.signs < 0, 0, high)
        return np.clip(self.centres - leash, low, high), np.clip(self.centres + leash, low, high)

    def confined(self, model: LogOdds) -> LogOdds:
        inside = np.clip(model.vector, *self.bounds(model))
        return model if np.array_equal(inside, model.vector) else model.with_vector(inside)

    def covariance(self, point: Point) -> Floats:
        return self._curvature(point).covariance()

    def _curvature(self, point: Point) -> Curvature:
        """Of the penalised log-likelihood at `point`."""
        if self not in point._factored:
            point._factored.clear()
            point._factored[self] = point._curvature(self.diagonal(point.model.vector))
        return point._factored[self]

    def uncertainty(self, point: Point) -> Floats:
        """The covariance to report. It credits the copulas' prior with less than the fit does:
        that has heavy tails, is centred by these same rows, and takes the families as known."""
        diagonal, copulas = self.diagonal(point.model.vector), self.groups == _COPULAS
        diagonal[copulas] = np.minimum(diagonal[copulas], _CREDIT * self.precisions[_COPULAS])
        return _inverse_with(point.information, diagonal)

    def with_link(self, centres: tuple[float, float]) -> Self:
        return self._inserted(len(self.groups), np.array(centres), _COPULAS)

    def with_piece(self, piece: Piece, precision: float | None = None, centre: float = 0) -> Self:
        """The prior of the model with this piece added, whose weights get a precision of their
        own."""
        with_weights = self._for_piece(piece, centre, len(self.precisions))
        return with_weights._with_group(precision or _USUAL_CURVES)

    def with_rival_slope(self, line: Curve) -> Self:
        """The prior of the model with this straight line added, whose weight shares the prior of
        its column's slope."""
        return self._for_piece(line, 0, self.groups[1 + line.feature])

    def _regrouped(self, parameters: Sequence[int], precision: float) -> Self:
        """With these in a new group."""
        groups = self.groups.copy()
        groups[list(parameters)] = len(self.precisions)
        return replace(self._with_group(precision), groups=groups)

    def _with_group(self, precision: float) -> Self:
        return replace(
            self,
            precisions=np.append(self.precisions, precision),
            usual=np.append(self.usual, precision),
            adapts=np.append(self.adapts, True),
        )

    def _for_piece(self, piece: Piece, centre: float, group: int) -> Self:
        sign = self.signs[1 + piece.feature] if isinstance(piece, Curve) else 0
        place = int((self.groups != _COPULAS).sum())
        return self._inserted(place, np.full(piece.size, float(centre)), group, sign)

    def _inserted(self, place: int, centres: Floats, group: int, sign: float = 0) -> Self:
        return replace(
            self,
            centres=np.insert(self.centres, place, centres),
            groups=np.insert(self.groups, place, [group] * len(centres)),
            signs=np.insert(self.signs, place, [sign] * len(centres)),
        )

    def centred_on(self, model: LogOdds) -> Self:
        """This prior, with each copula's centre moved to its strength in `model`."""
        return replace(self, centres=np.where(self.groups == _COPULAS, model.vector, self.centres))

    def only(self, parameters: Bools | Ints) -> Self:
        return replace(
            self,
            centres=self.centres[parameters],
            groups=self.groups[parameters],
            signs=self.signs[parameters],
        )

    def adapted(self, point: Point, rounds: int = _ROUNDS) -> Self:
        """This prior, with each adaptive precision moved toward the highest marginal likelihood by
        MacKay's updates, on the quadratic expansion about `point`."""
        prior, count, vector = self, len(self.precisions), point.model.vector
        pull = point.gradient + point._information_times(vector - self.centres)
        tightest = np.full(count, _TIGHTEST)
        # The within-class estimates are themselves only as good as their rows.
        tightest[_COPULAS] = _INFORMATION_PER_ROW * self.rows
        for _ in range(rounds if self.adapts.any() else 0):
            curvature, diagonal = prior._curvature(point), prior.diagonal(vector)
            spread = np.bincount(self.groups, diagonal * curvature.solve(pull) ** 2, count)
            freedom = np.bincount(self.groups, 1 - diagonal * curvature.variances(), count)
            wanted = (np.maximum(freedom, 0) + 1) / (spread / prior.precisions + 1 / self.usual)
            wanted = np.clip(wanted, _LOOSEST, tightest)
            prior = replace(prior, precisions=np.where(self.adapts, wanted, self.precisions))
        return prior
