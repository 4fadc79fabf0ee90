"""The Gaussian copula: a quadratic in the normal scores."""

import math
from functools import partial

from vlr_engine.arrays import Floats
from vlr_engine.model.families.base import Family, Kernel, Slopes, SqlKernel, _Values
from vlr_engine.model.scores import Scores
from vlr_engine.model.sql.expressions import Namer
from vlr_engine.model.sql.scores import SqlScores


class Gaussian(Family):
    name = "gaussian"
    rotations = (0,)
    bounds = (-0.9995, 0.9995)

    def parameter(self, strength: float) -> tuple[float, float]:
        tau = math.tanh(strength)
        angle = math.pi / 2 * tau
        return math.sin(angle), math.cos(angle) * math.pi / 2 * (1 - tau * tau)

    def strength(self, parameter: float) -> float:
        return math.atanh(math.asin(parameter) * 2 / math.pi)

    def kernel(
        self, a: Scores, b: Scores, parameter: float, rotation: int, wanted: tuple[bool, bool]
    ) -> Kernel:
        rho, rest = parameter, 1 - parameter * parameter
        root = math.sqrt(rest)
        a_given_b, log_density = _density(a.z, b.z, rho, root)
        b_given_a = (b.z - rho * a.z) / root
        slopes = Slopes(
            b_given_a * (rho / root), a_given_b * (rho / root), (rho + a_given_b * b_given_a) / rest
        )
        first = second = None
        if wanted[0]:
            first = Scores(a_given_b), Slopes(1 / root, -rho / root, b_given_a / -rest)
        if wanted[1]:
            second = Scores(b_given_a), Slopes(-rho / root, 1 / root, a_given_b / -rest)
        return Kernel(log_density, slopes, [first, second])

    def _values(
        self, a: Scores, b: Scores, parameter: float, rotation: int, wanted: tuple[bool, bool]
    ) -> _Values:
        rho, root = parameter, math.sqrt(1 - parameter * parameter)
        a_given_b, log_density = _density(a.z, b.z, rho, root)
        return log_density, [
            type(a)(a_given_b) if wanted[0] else None,
            type(a)((b.z - rho * a.z) / root) if wanted[1] else None,
        ]

    def sql(
        self, a: SqlScores, b: SqlScores, parameter: float, rotation: int, name: Namer
    ) -> SqlKernel:
        rho, root = parameter, math.sqrt(1 - parameter * parameter)
        a_given_b = name("residual", (a.z - rho * b.z) / root)
        return (
            0.5 * (a.z * a.z - a_given_b * a_given_b) - math.log(root),
            partial(SqlScores.from_z, a_given_b),
            partial(SqlScores.from_z, (b.z - rho * a.z) / root),
        )


def _density(a: Floats, b: Floats, rho: float, root: float) -> tuple[Floats, Floats]:
    """The normal score of F(a | b), and the log-density."""
    a_given_b = (a - rho * b) / root
    return a_given_b, 0.5 * (a * a - a_given_b * a_given_b) - math.log(root)
