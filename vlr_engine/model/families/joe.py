"""The Joe copula: stronger dependence in the upper tail than Gumbel's."""

import math

from vlr_engine.model.families.base import ROTATIONS, SqlLogs
from vlr_engine.model.families.borrowed import BorrowedFamily
from vlr_engine.model.sql.expressions import Namer, Sql, case, exp, expm1, ln, log1p


class Joe(BorrowedFamily):
    name = "joe"
    rotations = ROTATIONS
    bounds = (1.0, 12.0)  # beyond this the library's density underflows at the clipped corners

    def parameter(self, strength: float) -> tuple[float, float]:
        return math.exp(2 * strength), 2 * math.exp(2 * strength)

    def strength(self, parameter: float) -> float:
        return math.log(parameter) / 2

    def unrotated_sql(
        self, u: SqlLogs, v: SqlLogs, theta: float, name: Namer
    ) -> tuple[Sql, Sql, Sql]:
        """With p = (1 − u)^θ and q = (1 − v)^θ, C = 1 − (p + q − pq)^(1/θ)."""
        p, q = name("p", exp(theta * u.log_rest)), name("q", exp(theta * v.log_rest))
        not_p, not_q = (
            name("1-p", -expm1(theta * u.log_rest)),
            name("1-q", -expm1(theta * v.log_rest)),
        )
        both = name("sum", p + q * not_p)

        def h(own: Sql, not_own: Sql, odds: Sql) -> Sql:
            return (1 / theta - 1) * log1p(odds) + case([(own < 0.5, log1p(-own))], ln(not_own))

        return (
            (1 / theta - 2) * ln(both)
            + (theta - 1) * (u.log_rest + v.log_rest)
            + ln(theta - 1 + both),
            h(p, not_p, name("ratio u", p * not_q / q)),
            h(q, not_q, name("ratio v", q * not_p / p)),
        )
