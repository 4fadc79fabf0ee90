"""The Clayton copula, C = (u^−θ + v^−θ − 1)^(−1/θ): dependence in the lower tail."""

import math
from collections.abc import Callable

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.model.families.base import (
    ROTATIONS,
    LogResult,
    SqlLogs,
    _Logs,
    _Results,
    _WrittenOut,
)
from vlr_engine.model.sql.expressions import Namer, Sql, expm1, log1p


class Clayton(_WrittenOut):
    name = "clayton"
    rotations = ROTATIONS
    bounds = (1e-6, 28.0)  # the upper bound keeps u^−θ finite at the smallest u
    _single_range = (1e-3, 3.7)

    def parameter(self, strength: float) -> tuple[float, float]:
        return math.expm1(2 * strength), 2 * math.exp(2 * strength)

    def strength(self, parameter: float) -> float:
        return math.log1p(parameter) / 2

    def _logs(
        self, log_u: Floats, log_v: Floats, theta: float, wanted: tuple[bool, bool]
    ) -> tuple[_Logs, Callable[[], _Results]]:
        excess_u, excess_v = np.expm1(-theta * log_u), np.expm1(-theta * log_v)
        excess, log_uv = excess_u + excess_v, log_u + log_v
        log_sum = np.log1p(excess)
        density = math.log1p(theta) - (1 + theta) * log_uv - (2 + 1 / theta) * log_sum
        first = -(1 + 1 / theta) * np.log1p(excess_u / (1 + excess_v)) if wanted[0] else None
        second = -(1 + 1 / theta) * np.log1p(excess_v / (1 + excess_u)) if wanted[1] else None

        def with_slopes() -> _Results:
            inverse = 1 / (1 + excess)
            share_u, share_v = (1 + excess_u) * inverse, (1 + excess_v) * inverse
            part_u, part_v = log_u * share_u, log_v * share_v

            def h(
                value: Floats, own: Floats, share: Floats, part: Floats, log_other: Floats
            ) -> LogResult:
                own = own * inverse
                by_theta = (1 + 1 / theta) * (part - log_other * own) - value / (theta + theta**2)
                return value, (1 + theta) * share, -(1 + theta) * own, by_theta

            mirrored = None if second is None else h(second, excess_v, share_v, part_v, log_u)
            by_theta = log_sum / theta**2 + (2 + 1 / theta) * (part_u + part_v)
            return (
                (
                    density,
                    (2 * theta + 1) * share_u - (1 + theta),
                    (2 * theta + 1) * share_v - (1 + theta),
                    1 / (1 + theta) - log_uv + by_theta,
                ),
                None if first is None else h(first, excess_u, share_u, part_u, log_v),
                mirrored and (mirrored[0], mirrored[2], mirrored[1], mirrored[3]),
            )

        return (density, first, second), with_slopes

    def unrotated_sql(
        self, u: SqlLogs, v: SqlLogs, theta: float, name: Namer
    ) -> tuple[Sql, Sql, Sql]:
        x, y = name("excess u", expm1(-theta * u.log)), name("excess v", expm1(-theta * v.log))
        log_sum = log1p(name("excess", x + y))
        return (
            math.log1p(theta) - (1 + theta) * (u.log + v.log) - (2 + 1 / theta) * log_sum,
            -(1 + 1 / theta) * log1p(name("ratio u", x / (1 + y))),
            -(1 + 1 / theta) * log1p(name("ratio v", y / (1 + x))),
        )
