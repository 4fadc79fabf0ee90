"""A pair-copula, and the two of them that sit on one edge."""

from dataclasses import dataclass, replace
from typing import Self

import pyvinecopulib as pv

from vlr_engine.model.families import FAMILIES
from vlr_engine.model.families.base import Kernel, SqlKernel, _Values
from vlr_engine.model.scores import Scores
from vlr_engine.model.sql.expressions import Namer
from vlr_engine.model.sql.scores import SqlScores
from vlr_engine.model.structure import Edge


@dataclass(frozen=True)
class PairCopula:
    """Family, rotation and parameter, in pyvinecopulib's conventions."""

    family: str
    rotation: int
    parameter: float

    @classmethod
    def from_strength(cls, family: str, rotation: int, strength: float) -> Self:
        low, high = FAMILIES[family].bounds
        return cls(family, rotation, min(max(FAMILIES[family].parameter(strength)[0], low), high))

    @property
    def strength(self) -> float:
        """The parameter on the optimiser's scale, which is close to atanh of Kendall's tau."""
        return FAMILIES[self.family].strength(self.parameter)

    @property
    def strength_bounds(self) -> tuple[float, float]:
        family = FAMILIES[self.family]
        return family.strength(family.bounds[0]), family.strength(family.bounds[1])

    @property
    def parameter_slope(self) -> float:
        """The derivative of the parameter with respect to the strength."""
        return FAMILIES[self.family].parameter(self.strength)[1]

    @property
    def kendall_tau(self) -> float:
        return float(self.bicop().tau)

    @property
    def label(self) -> str:
        return self.family.title() + (f" {self.rotation}°" if self.rotation else "")

    def with_strength(self, strength: float) -> Self:
        return self.from_strength(self.family, self.rotation, strength)

    def kernel(self, a: Scores, b: Scores, wanted: tuple[bool, bool] = (False, False)) -> Kernel:
        return FAMILIES[self.family].kernel(a, b, self.parameter, self.rotation, wanted)

    def _values(self, a: Scores, b: Scores, wanted: tuple[bool, bool] = (False, False)) -> _Values:
        return FAMILIES[self.family]._values(a, b, self.parameter, self.rotation, wanted)

    def sql(self, a: SqlScores, b: SqlScores, name: Namer) -> SqlKernel:
        return FAMILIES[self.family].sql(a, b, self.parameter, self.rotation, name)

    def bicop(self) -> pv.Bicop:
        return FAMILIES[self.family].bicop(self.parameter, self.rotation)


@dataclass(frozen=True)
class Link:
    """A copula term: an edge of the vine, with the pair-copulas of class 0 and class 1."""

    edge: Edge
    copulas: tuple[PairCopula, PairCopula]

    def with_strengths(self, class0: float, class1: float) -> Self:
        first, second = self.copulas
        return replace(self, copulas=(first.with_strength(class0), second.with_strength(class1)))
