"""The Frank copula: symmetric, with no tail dependence."""

import math

from vlr_engine.model.families.base import SqlLogs
from vlr_engine.model.families.borrowed import BorrowedFamily
from vlr_engine.model.sql.expressions import Namer, Sql, exp, expm1, ln, log1p


class Frank(BorrowedFamily):
    name = "frank"
    rotations = (0,)
    bounds = (-25.0, 25.0)

    def parameter(self, strength: float) -> tuple[float, float]:
        theta = 4.5 * math.sinh(2 * strength)
        # The density's formula is 0/0 at independence.
        return math.copysign(max(abs(theta), 1e-4), theta), 9 * math.cosh(2 * strength)

    def strength(self, parameter: float) -> float:
        return math.asinh(parameter / 4.5) / 2

    def unrotated_sql(
        self, u: SqlLogs, v: SqlLogs, theta: float, name: Namer
    ) -> tuple[Sql, Sql, Sql]:
        """F(u | v) is below / (below + above), two parts of one sign, so nothing cancels."""
        x, y = name("power u", -theta * exp(u.log)), name("power v", -theta * exp(v.log))

        def parts(own: Sql, other: Sql, log_rest: Sql, side: str) -> tuple[Sql, Sql]:
            rest = name(f"power 1-{side}", -theta * exp(log_rest))
            below = name(f"below {side}", exp(other) * expm1(own))
            return below, name(f"above {side}", exp(own) * expm1(rest))

        below_u, above_u = parts(x, y, u.log_rest, "u")
        below_v, above_v = parts(y, x, v.log_rest, "v")
        whole = below_u + above_u
        return (
            math.log(-theta * math.expm1(-theta)) + x + y - ln(whole * whole),
            -log1p(name("odds u", above_u / below_u)),
            -log1p(name("odds v", above_v / below_v)),
        )
