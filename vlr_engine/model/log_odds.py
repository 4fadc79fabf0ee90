"""The log-odds η = β0 + Σ β_j x_j + Σ pieces + Σ g_e, and its Jacobian.

A *design* is an array with one column for each row of a table. Its first p lines are the
standardised features. If the model `reads_values`, the columns' own values follow; see `axis`.
The parameter vector is logit π, the p standardised slopes, the pieces' weights, then two copula
strengths for each link.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from typing import Self

import numpy as np
from scipy.special import expit

from vlr_engine.arrays import Bools, Floats
from vlr_engine.model.axis import Gate
from vlr_engine.model.copulas import Link
from vlr_engine.model.margins import Margins, Offset
from vlr_engine.model.pieces import Curve, Piece
from vlr_engine.model.structure import Argument, Edge
from vlr_engine.model.vine import VinePass, _Forward

LOGIT_SHARE_LIMIT = 25.0


@dataclass(frozen=True, eq=False)
class LogOdds:
    """The log-odds as a function of a design, at one value of the parameter vector."""

    margins: Margins
    logit_share: float
    slopes: Floats
    links: tuple[Link, ...] = ()
    """The copula terms, each after those whose h-functions it reads."""
    curves: tuple[Piece, ...] = ()
    """Every piece: curves, lookups and free pairs."""
    curve_weights: Floats = field(default_factory=lambda: np.zeros(0))
    gates: tuple[Gate, ...] = ()
    """A link is off where the gate of one of its features is closed."""
    shift: float = 0.0
    """Added to η, to move it from the sample's share of positives to the true one."""
    share: float = field(init=False)
    """π, the share of class 1 that the margins assume."""
    offset: Offset = field(init=False)
    vector: Floats = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "share", float(expit(self.logit_share)))
        object.__setattr__(self, "offset", self.margins.offset(self.slopes, self.share))
        strengths = [copula.strength for link in self.links for copula in link.copulas]
        vector = np.concatenate([[self.logit_share], self.slopes, self.curve_weights, strengths])
        object.__setattr__(self, "vector", vector)

    @property
    def edges(self) -> list[Edge]:
        return [link.edge for link in self.links]

    @property
    def coefficients(self) -> Floats:
        return self.slopes / self.margins.scales

    @property
    def level(self) -> float:
        """The linear part at the features' means."""
        return self.logit_share + float(self.offset.value.sum()) + self.shift

    @property
    def level_slopes(self) -> Floats:
        """The derivatives of `level` with respect to logit π and the slopes."""
        by_logit = 1 + self.offset.by_share.sum() * self.share * (1 - self.share)
        return np.concatenate([[by_logit], self.offset.by_slope])

    @property
    def intercept(self) -> float:
        return self.level - float(self.coefficients @ self.margins.means)

    @property
    def size(self) -> int:
        return self.strength_index(len(self.links))

    @property
    def reads_values(self) -> bool:
        return bool(self.gates) or not all(isinstance(piece, Curve) for piece in self.curves)

    @cached_property
    def _starts(self) -> list[int]:
        return list(accumulate((piece.size for piece in self.curves), initial=1 + len(self.slopes)))

    def curve_slice(self, curve: int) -> slice:
        """Where a piece's weights sit in the parameter vector."""
        return slice(self._starts[curve], self._starts[curve + 1])

    def link_slice(self, link: int) -> slice:
        return slice(self.strength_index(link), self.strength_index(link + 1))

    def strength_index(self, link: int) -> int:
        """Where a link's class 0 strength sits in the parameter vector; class 1's is next."""
        return 1 + len(self.slopes) + len(self.curve_weights) + 2 * link

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        low, high = np.full(self.size, -np.inf), np.full(self.size, np.inf)
        low[0], high[0] = -LOGIT_SHARE_LIMIT, LOGIT_SHARE_LIMIT
        copulas = (copula for link in self.links for copula in link.copulas)
        for index, copula in enumerate(copulas, self.strength_index(0)):
            low[index], high[index] = copula.strength_bounds
        return low, high

    def with_vector(self, vector: Floats) -> Self:
        first_curve, first_link = 1 + len(self.slopes), self.strength_index(0)
        pairs = vector[first_link:].reshape(-1, 2).tolist()
        return replace(
            self,
            logit_share=float(vector[0]),
            slopes=vector[1:first_curve],
            curve_weights=vector[first_curve:first_link],
            links=tuple(
                link.with_strengths(*pair) for link, pair in zip(self.links, pairs, strict=True)
            ),
        )

    def with_link(self, link: Link) -> Self:
        return replace(self, links=(*self.links, link))

    def with_piece(self, piece: Piece, weights: Floats | None = None) -> Self:
        own = np.zeros(piece.size) if weights is None else weights
        return replace(
            self, curves=(*self.curves, piece), curve_weights=np.append(self.curve_weights, own)
        )

    def only(self, parameters: Bools) -> Self:
        """The submodel of those pieces and links whose parameters are True in the mask."""
        weights = parameters[1 + len(self.slopes) : self.strength_index(0)]
        return replace(
            self,
            curves=tuple(p for i, p in enumerate(self.curves) if parameters[self._starts[i]]),
            curve_weights=self.curve_weights[weights],
            links=tuple(k for i, k in enumerate(self.links) if parameters[self.strength_index(i)]),
        )

    def passes(
        self, design: Floats, links: Sequence[int], extra: Collection[Argument] = ()
    ) -> tuple[VinePass, VinePass]:
        """Evaluate these links, and any `extra` arguments, in the vines of class 0 and class 1."""
        return VinePass(self, design, 0, links, extra), VinePass(self, design, 1, links, extra)

    def link_values(self, design: Floats, links: Sequence[int]) -> Floats:
        """(links, rows) values of g."""
        class0, class1 = (_Forward(self, design, label, links)._log_densities for label in (0, 1))
        values = [class1[i] - class0[i] for i in links]
        return np.array(values).reshape(len(links), design.shape[1])

    def curve_values(self, design: Floats, curve: int) -> Floats:
        return self.curves[curve].values_on(design, self.vector[self.curve_slice(curve)])

    def values(self, design: Floats) -> Floats:
        """(rows,) η. It is summed term by term, so rounding does not depend on the other rows."""
        eta = np.full(design.shape[1], self.level)
        for slope, feature in zip(self.slopes, design, strict=False):
            eta += slope * feature
        for curve in range(len(self.curves)):
            eta += self.curve_values(design, curve)
        for g in self.link_values(design, range(len(self.links))):
            eta += g
        return eta

    def curve_basis(self, design: Floats) -> Floats:
        """(curve weights, rows): the part of the Jacobian that no parameter changes."""
        bases = [piece.basis_on(design) for piece in self.curves]
        return np.concatenate(bases) if bases else np.zeros((0, design.shape[1]))

    def add_links(
        self, passes: Sequence[VinePass], links: Sequence[int], eta: Floats, jacobian: Floats
    ) -> None:
        """Add the `links` that `passes` evaluated to η and to its Jacobian, in place."""
        for vine in passes:
            vine.add_values(eta)
            vine.add_slopes(jacobian)

    def main_effects(self, design: Floats, basis: Floats, jacobian: Floats) -> Floats:
        """η without the links. Fills `jacobian` with its derivatives."""
        first_curve, first_link = 1 + len(self.slopes), self.strength_index(0)
        level_slopes, design = self.level_slopes, design[: len(self.slopes)]
        jacobian[0] = level_slopes[0]
        np.add(design, level_slopes[1:, None], out=jacobian[1:first_curve], casting="same_kind")
        jacobian[first_curve:first_link] = basis
        jacobian[first_link:] = 0
        return self.level + self.slopes @ design + self.curve_weights.astype(basis.dtype) @ basis

    def jacobian(self, design: Floats) -> tuple[Floats, Floats]:
        """η and its (parameters, rows) Jacobian, including each g's dependence on β and π."""
        jacobian = np.empty((self.size, design.shape[1]))
        eta = self.main_effects(design, self.curve_basis(design), jacobian)
        links = range(len(self.links))
        self.add_links(self.passes(design, links), links, eta, jacobian)
        return eta, jacobian
