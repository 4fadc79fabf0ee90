"""The log-likelihood at one model's parameters, with its first two derivatives."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vlr_engine.arrays import Floats, Ints
from vlr_engine.fitting._estimation.curvature import Curvature, DenseCurvature, RowSpaceCurvature
from vlr_engine.model.log_odds import LogOdds

_LOOSE = 1e-3  # a precision; the rows' space loses digits to more than one of them


class Block(NamedTuple):
    """The log-odds η, its (parameters, rows) Jacobian, the residuals y − p and the weights p(1 − p)
    on one block of rows."""

    eta: Floats
    jacobian: Floats
    residuals: Floats
    weights: Floats


@dataclass(frozen=True, eq=False)
class Point:
    """The log-likelihood at one model's parameters, with its gradient and Fisher information."""

    model: LogOdds
    loglik: float
    gradient: Floats
    information: Floats
    """JᵀWJ."""
    blocks: list[Block]
    """Of the leading rows, held for screening and trials."""
    held_sums: tuple[float, Floats, Floats]
    steps: dict[object, tuple[Floats, float]] = field(default_factory=dict, init=False)
    """The plain scoring step from here under each prior, once it has been worked out."""
    _factored: dict[object, Curvature] = field(default_factory=dict, init=False)
    """The curvature under the last prior that asked for it."""

    def on_held_rows(self) -> "Point":
        return self if self.held_sums[1] is self.gradient else self._on_held_rows

    @cached_property
    def _on_held_rows(self) -> "Point":
        return Point(self.model, *self.held_sums, self.blocks, self.held_sums)

    def _curvature(
        self,
        precision: Floats,
        damping: float = 0,
        bend: Floats | None = None,
        free: slice | Ints = slice(None),
    ) -> Curvature:
        """In the `free` parameters, whose prior has this precision."""
        rounded = any(block.jacobian.dtype == np.float32 for block in self.blocks)
        single = rounded and bool(self.model.curves)  # whose prior keeps it far from singular
        return DenseCurvature(self.information[free][:, free], precision, damping, bend, single)

    def _information_times(self, vector: Floats) -> Floats:
        return self.information @ vector


class PointOnFewRows(Point):
    """With more parameters than rows. It works in the rows' space, and forms JᵀWJ only if asked."""

    def __init__(self, model: LogOdds, loglik: float, gradient: Floats, block: Block) -> None:
        vars(self).update(
            model=model, loglik=loglik, gradient=gradient, blocks=[block], steps={}, _factored={}
        )

    @cached_property
    def information(self) -> Floats:  # type: ignore[override]
        return self._root @ self._root.T

    @property
    def held_sums(self) -> tuple[float, Floats, Floats]:  # type: ignore[override]
        return self.loglik, self.gradient, self.information

    def on_held_rows(self) -> Point:
        return self

    @cached_property
    def _root(self) -> Floats:
        return self.blocks[0].jacobian * np.sqrt(self.blocks[0].weights)

    def _curvature(
        self,
        precision: Floats,
        damping: float = 0,
        bend: Floats | None = None,
        free: slice | Ints = slice(None),
    ) -> Curvature:
        if bend is not None or (precision < _LOOSE).sum() > 1:
            return super()._curvature(precision, damping, bend, free)
        return RowSpaceCurvature(self._root[free], precision, damping)

    def _information_times(self, vector: Floats) -> Floats:
        return self._root @ (vector @ self._root)
