"""The Gumbel copula, C = exp(−(x^θ + y^θ)^(1/θ)) with x = −log u: dependence in the upper tail."""

import math
from collections.abc import Callable

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.model.families.base import ROTATIONS, SqlLogs, _Logs, _Results, _WrittenOut
from vlr_engine.model.sql.expressions import Namer, Sql, exp, expm1, ln, log1p


class Gumbel(_WrittenOut):
    name = "gumbel"
    rotations = ROTATIONS
    bounds = (1.0, 25.0)  # the upper bound keeps (x / y)^θ finite at the clipped corners
    _single_range = (1.001, 3.3)

    def parameter(self, strength: float) -> tuple[float, float]:
        return (math.exp(2 * strength) + 1) / 2, math.exp(2 * strength)

    def strength(self, parameter: float) -> float:
        return math.log(2 * parameter - 1) / 2

    def _logs(
        self, log_u: Floats, log_v: Floats, theta: float, wanted: tuple[bool, bool]
    ) -> tuple[_Logs, Callable[[], _Results]]:
        extra = theta - 1
        log_x, log_y = np.log(-log_u), np.log(-log_v)
        difference = log_x - log_y
        ratio = np.exp(theta * difference)
        total = 1 + ratio
        # Near F = 1, single precision has too few digits for the shorter formulas.
        careful = any(wanted) and ratio.dtype == np.float32
        # log(norm / y) and log(norm / x), where norm = (x^θ + y^θ)^(1/θ)
        above_y = (np.log1p(ratio) if careful else np.log(total)) / theta
        above_x = np.log1p(1 / ratio) / theta if careful else above_y - difference
        log_norm = log_y + above_y
        norm = np.exp(log_norm)
        shifted, above = norm + extra, above_x + above_y
        density = np.log(shifted) - log_norm - norm - log_u - log_v - extra * above

        def log_h(log_other: Floats, above_other: Floats) -> Floats:
            fall = log_other * np.expm1(above_other) if careful else -log_other - norm
            return fall - extra * above_other

        first = log_h(log_v, above_y) if wanted[0] else None
        second = log_h(log_u, above_x) if wanted[1] else None

        def with_slopes() -> _Results:
            share_y = 1 / total
            share_x = ratio * share_y
            shrinking = (share_x * above_x + share_y * above_y) / theta  # of log norm, in θ
            pull = norm / shifted - shifted - theta
            given_v = given_u = None
            if first is not None:
                by_v = extra * share_x / log_v + np.expm1(-extra * above_y)
                given_v = first, -shifted * share_x / log_u, by_v, shifted * shrinking - above_y
            if second is not None:
                by_u = extra * share_y / log_u + np.expm1(-extra * above_x)
                given_u = second, by_u, -shifted * share_y / log_v, shifted * shrinking - above_x
            by_u, by_v = (extra + pull * share_x) / log_u - 1, (extra + pull * share_y) / log_v - 1
            return (density, by_u, by_v, 1 / shifted - above - pull * shrinking), given_v, given_u

        return (density, first, second), with_slopes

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
