"""The Gumbel copula, C = exp(−(x^θ + y^θ)^(1/θ)) with x = −log u: dependence in the upper tail."""

import math

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.model.families.base import ROTATIONS, LogResult, LogScaleFamily, SqlLogs
from vlr_engine.model.sql.expressions import Namer, Sql, exp, expm1, ln, log1p


class Gumbel(LogScaleFamily):
    name = "gumbel"
    rotations = ROTATIONS
    bounds = (1.0, 25.0)  # the upper bound keeps (x / y)^θ finite at the clipped corners

    def parameter(self, strength: float) -> tuple[float, float]:
        return (math.exp(2 * strength) + 1) / 2, math.exp(2 * strength)

    def strength(self, parameter: float) -> float:
        return math.log(2 * parameter - 1) / 2

    def unrotated(
        self, log_u: Floats, log_v: Floats, parameter: float, wanted: tuple[bool, bool]
    ) -> tuple[LogResult, LogResult | None, LogResult | None]:
        theta, extra = parameter, parameter - 1
        log_x, log_y = np.log(-log_u), np.log(-log_v)
        difference = log_x - log_y
        ratio = np.exp(theta * difference)
        total = 1 + ratio
        share_y = 1 / total
        share_x = ratio * share_y
        above_y = np.log(total) / theta  # log(norm / y), where norm = (x^θ + y^θ)^(1/θ)
        above_x = above_y - difference
        log_norm = log_y + above_y
        norm = np.exp(log_norm)
        norm_slope = (share_x * difference - above_y) / theta  # of log norm, in θ
        shifted = norm + extra
        pull = norm / shifted - shifted - theta
        above = above_x + above_y
        density = (
            np.log(shifted) - log_norm - norm - log_u - log_v - extra * above,
            (extra + pull * share_x) / log_u - 1,
            (extra + pull * share_y) / log_v - 1,
            1 / shifted - above + pull * norm_slope,
        )
        first = second = None
        if wanted[0]:
            first = (
                -log_v - norm - extra * above_y,
                -shifted * share_x / log_u,
                (extra - shifted * share_y) / log_v - 1,
                -above_y - shifted * norm_slope,
            )
        if wanted[1]:
            second = (
                -log_u - norm - extra * above_x,
                (extra - shifted * share_x) / log_u - 1,
                -shifted * share_y / log_v,
                -above_x - shifted * norm_slope,
            )
        return density, first, second

    def unrotated_sql(
        self, u: SqlLogs, v: SqlLogs, theta: float, name: Namer
    ) -> tuple[Sql, Sql, Sql]:
        def above(own: Sql, other: Sql, side: str) -> Sql:
            """log(norm / −own)."""
            ratio = name(f"ratio {side}", exp(theta * ln(other / own)))
            return name(f"norm over {side}", log1p(ratio) / theta)

        above_x, above_y, extra = above(u.log, v.log, "u"), above(v.log, u.log, "v"), theta - 1
        norm = name("norm", -v.log * exp(above_y))
        return (
            ln(1 + extra / norm) - norm - u.log - v.log - extra * (above_x + above_y),
            v.log * expm1(above_y) - extra * above_y,
            u.log * expm1(above_x) - extra * above_x,
        )
