"""The Clayton copula, C = (u^−θ + v^−θ − 1)^(−1/θ): dependence in the lower tail."""

import math

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.model.families.base import ROTATIONS, LogResult, LogScaleFamily, SqlLogs
from vlr_engine.model.sql.expressions import Namer, Sql, expm1, log1p


class Clayton(LogScaleFamily):
    name = "clayton"
    rotations = ROTATIONS
    bounds = (1e-6, 28.0)  # the upper bound keeps u^−θ finite at the smallest u

    def parameter(self, strength: float) -> tuple[float, float]:
        return math.expm1(2 * strength), 2 * math.exp(2 * strength)

    def strength(self, parameter: float) -> float:
        return math.log1p(parameter) / 2

    def unrotated(
        self, log_u: Floats, log_v: Floats, parameter: float, wanted: tuple[bool, bool]
    ) -> tuple[LogResult, LogResult | None, LogResult | None]:
        theta = parameter
        excess_u, excess_v = np.expm1(-theta * log_u), np.expm1(-theta * log_v)
        excess = excess_u + excess_v
        log_sum, inverse = np.log1p(excess), 1 / (1 + excess)
        share_u, share_v = (1 + excess_u) * inverse, (1 + excess_v) * inverse
        log_uv = log_u + log_v
        mean_log = log_u * share_u + log_v * share_v
        density = (
            math.log1p(theta) - (1 + theta) * log_uv - (2 + 1 / theta) * log_sum,
            (2 * theta + 1) * share_u - (1 + theta),
            (2 * theta + 1) * share_v - (1 + theta),
            1 / (1 + theta) - log_uv + log_sum / theta**2 + (2 + 1 / theta) * mean_log,
        )

        def h(own: Floats, other: Floats, share: Floats, log_other: Floats) -> LogResult:
            log_ratio = np.log1p(own / (1 + other))
            return (
                -(1 + 1 / theta) * log_ratio,
                (1 + theta) * share,
                -(1 + theta) * (own * inverse),
                log_ratio / theta**2 + (1 + 1 / theta) * (mean_log - log_other),
            )

        first = h(excess_u, excess_v, share_u, log_v) if wanted[0] else None
        if not wanted[1]:
            return density, first, None
        value, by_v, by_u, by_theta = h(excess_v, excess_u, share_v, log_u)
        return density, first, (value, by_u, by_v, by_theta)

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
