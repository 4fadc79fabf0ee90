"""The interface of a one-parameter copula family, and the base for those written in log u."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pyvinecopulib as pv

from vlr_engine.arrays import Bools, Floats
from vlr_engine.model.scores import Scores, _Score
from vlr_engine.model.sql.expressions import Namer, Sql
from vlr_engine.model.sql.scores import SqlScores

ROTATIONS = (0, 90, 180, 270)


class Slopes(NamedTuple):
    """Derivatives with respect to the two arguments and the parameter, one for each row."""

    first: Floats | float
    second: Floats | float
    parameter: Floats


class Kernel(NamedTuple):
    """A pair-copula's log-density and h-functions at n points, with their derivatives.

    Arguments and h-functions are on the scale of normal scores.
    """

    log_density: Floats
    slopes: Slopes
    conditionals: list[tuple[Scores, Slopes] | None]
    """F(first | second) and F(second | first), where asked for."""

    def where(self, rows: Bools | None) -> "Kernel":
        """A copy whose density is 1, with zero derivatives, outside `rows`. None keeps all."""
        if rows is None:
            return self
        first, second, parameter = (slope * rows for slope in self.slopes)
        return Kernel(self.log_density * rows, Slopes(first, second, parameter), self.conditionals)


_Values = tuple[Floats, list[Scores | None]]
"""A kernel's log-density and h-functions, without their derivatives."""

SqlKernel = tuple[Sql, Callable[[Namer], SqlScores], Callable[[Namer], SqlScores]]
"""The log-density, then what makes F(first | second) and F(second | first)."""


class Family(ABC):
    """A family of pair-copulas, in pyvinecopulib's parametrisation.

    The optimiser moves a *strength* instead of the parameter. It is close to atanh of Kendall's
    tau in every family, so one prior and one starting value serve them all.
    """

    name: str
    rotations: tuple[int, ...]
    """(0,) for a family whose parameter carries the sign of the dependence."""
    bounds: tuple[float, float]
    """Of the parameter."""
    _single_range = (0.0, 0.0)
    """The parameters at which single precision neither overflows nor cancels."""

    @abstractmethod
    def parameter(self, strength: float) -> tuple[float, float]:
        """The parameter at this strength, and its derivative."""

    @abstractmethod
    def strength(self, parameter: float) -> float:
        """The inverse of `parameter`."""

    @abstractmethod
    def kernel(
        self, a: Scores, b: Scores, parameter: float, rotation: int, wanted: tuple[bool, bool]
    ) -> Kernel:
        """The log-density and the `wanted` h-functions, with their derivatives."""

    def _values(
        self, a: Scores, b: Scores, parameter: float, rotation: int, wanted: tuple[bool, bool]
    ) -> _Values:
        """The same numbers as `kernel` has, for less work where a family can spare it."""
        if isinstance(a, _Score) and isinstance(b, _Score):
            density, found = self._values(a.as_array(), b.as_array(), parameter, rotation, wanted)
            return density.item(), [own and _Score.of(own) for own in found]
        log_density, _, conditionals = self.kernel(a, b, parameter, rotation, wanted)
        return log_density, [own and own[0] for own in conditionals]

    @abstractmethod
    def sql(
        self, a: SqlScores, b: SqlScores, parameter: float, rotation: int, name: Namer
    ) -> SqlKernel:
        """SQL for the log-density and both h-functions. Pass any reused expression to `name`."""

    def bicop(self, parameter: float, rotation: int = 0) -> pv.Bicop:
        return pv.Bicop(getattr(pv.BicopFamily, self.name), rotation, np.array([[parameter]]))


LogResult = tuple[Floats, Floats, Floats, Floats]
"""A logarithm, then its derivatives with respect to log u, log v and the parameter."""


class SqlLogs(NamedTuple):
    """SQL for log u and log(1 − u). Both are kept, since each loses precision in one tail."""

    log: Sql
    log_rest: Sql


class LogScaleFamily(Family):
    """A family written in log u and log v. Rotations and the change of scale happen here."""

    @abstractmethod
    def unrotated(
        self, log_u: Floats, log_v: Floats, parameter: float, wanted: tuple[bool, bool]
    ) -> tuple[LogResult, LogResult | None, LogResult | None]:
        """log c(u, v), log F(u | v) and log F(v | u); the last two only where `wanted`."""

    @abstractmethod
    def unrotated_sql(
        self, u: SqlLogs, v: SqlLogs, theta: float, name: Namer
    ) -> tuple[Sql, Sql, Sql]:
        """SQL for log c(u, v), log F(u | v) and log F(v | u)."""

    def sql(
        self, a: SqlScores, b: SqlScores, parameter: float, rotation: int, name: Namer
    ) -> SqlKernel:
        flips = _FLIPS[rotation]
        u, v = (SqlLogs(s.tail(f), s.tail(not f)) for s, f in zip((a, b), flips, strict=True))
        density, first, second = self.unrotated_sql(u, v, parameter, name)
        return (
            density,
            partial(SqlScores.from_tail, first, flips[0]),
            partial(SqlScores.from_tail, second, flips[1]),
        )

    def kernel(
        self, a: Scores, b: Scores, parameter: float, rotation: int, wanted: tuple[bool, bool]
    ) -> Kernel:
        flips = _FLIPS[rotation]
        (log_u, u_slope), (log_v, v_slope) = a.tail(flips[0]), b.tail(flips[1])
        density, *h_functions = self.unrotated(*self._safe(log_u, log_v, parameter), wanted)

        conditionals: list[tuple[Scores, Slopes] | None] = [None, None]
        for side, (h, flip) in enumerate(zip(h_functions, flips, strict=True)):
            if h is not None:
                scores, scale = Scores.from_tail(h[0], flip)
                slopes = Slopes(h[1] * u_slope * scale, h[2] * v_slope * scale, h[3] * scale)
                conditionals[side] = scores, slopes
        slopes = Slopes(density[1] * u_slope, density[2] * v_slope, density[3])
        return Kernel(density[0], slopes, conditionals)

    def _safe(self, log_u: Floats, log_v: Floats, theta: float) -> tuple[Floats, Floats, float]:
        """The arguments, raised to double precision unless single is safe at this parameter."""
        low, high = self._single_range
        if isinstance(log_u, float) or (low < theta < high and log_u.dtype == log_v.dtype):
            return log_u, log_v, theta
        return log_u.astype(float, copy=False), log_v.astype(float, copy=False), theta


_Logs = tuple[Floats, Floats | None, Floats | None]
"""log c(u, v), log F(u | v) and log F(v | u); the last two only where wanted."""
_Results = tuple[LogResult, LogResult | None, LogResult | None]


class _WrittenOut(LogScaleFamily):
    """A family whose values come first, so that scoring need not wait for their derivatives."""

    @abstractmethod
    def _logs(
        self, log_u: Floats, log_v: Floats, theta: float, wanted: tuple[bool, bool]
    ) -> tuple[_Logs, Callable[[], _Results]]:
        """The values, and what goes on from them to the results of `unrotated`."""

    def unrotated(
        self, log_u: Floats, log_v: Floats, parameter: float, wanted: tuple[bool, bool]
    ) -> _Results:
        return self._logs(log_u, log_v, parameter, wanted)[1]()

    def _values(
        self, a: Scores, b: Scores, parameter: float, rotation: int, wanted: tuple[bool, bool]
    ) -> _Values:
        flip_a, flip_b = _FLIPS[rotation]
        arguments = self._safe(a.tail(flip_a)[0], b.tail(flip_b)[0], parameter)
        density, first, second = self._logs(*arguments, wanted)[0]
        return density, [
            None if first is None else a.from_tail(first, flip_a)[0],
            None if second is None else a.from_tail(second, flip_b)[0],
        ]


_FLIPS = {0: (False, False), 90: (True, False), 180: (True, True), 270: (False, True)}
"""Whether each rotation takes 1 − u for u, and 1 − v for v."""
