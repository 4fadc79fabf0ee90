"""Copula families whose densities and h-functions come from pyvinecopulib."""

from collections.abc import Callable

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.model.families.base import LogResult, LogScaleFamily

_TINY = 1e-300


class BorrowedFamily(LogScaleFamily):
    """Slower than a family written out, but needs only `parameter`, `strength` and its SQL."""

    def unrotated(
        self, log_u: Floats, log_v: Floats, parameter: float, wanted: tuple[bool, bool]
    ) -> tuple[LogResult, LogResult | None, LogResult | None]:
        bicop = self.bicop(parameter)
        points = np.exp(np.stack([log_u, log_v])).T

        def logged(value: Floats, derivative: Callable[[Floats, str], Floats]) -> LogResult:
            # The library's formulas can overflow in the far corners; such rows get no slope.
            usable = np.isfinite(value) & (value > _TINY)
            value = np.where(usable, value, _TINY)
            by_u, by_v, by_parameter = (
                np.nan_to_num(derivative(points, name), posinf=0, neginf=0) * usable / value
                for name in ("u1", "u2", "par1")
            )
            return np.log(value), by_u * points[:, 0], by_v * points[:, 1], by_parameter

        return (
            logged(bicop.pdf(points), bicop.pdf_deriv),
            logged(bicop.hfunc2(points), bicop.hfunc2_deriv) if wanted[0] else None,
            logged(bicop.hfunc1(points), bicop.hfunc1_deriv) if wanted[1] else None,
        )
