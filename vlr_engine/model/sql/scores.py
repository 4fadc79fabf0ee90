"""Copula arguments in SQL, which has neither the normal cdf nor its inverse.

Each is a polynomial through scipy's values, in a variable that keeps it smooth out to the clip.
Both tails are right to about 1e-11 of their own size.
"""

from collections.abc import Callable
from functools import cache
from typing import Self

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import log_ndtr, ndtri_exp

from vlr_engine.arrays import Floats
from vlr_engine.model.scores import SMALLEST_U, Z_LIMIT
from vlr_engine.model.sql.expressions import (
    Namer,
    Sql,
    case,
    clipped,
    exp,
    expm1,
    ln,
    log1p,
    polynomial,
    sqrt,
)

_DEGREE = 14
_LOG_HALF, _LOG_LEAST = float(np.log(0.5)), float(np.log(SMALLEST_U))
_BEND = 4.0


class SqlScores:
    """One clipped argument. It is turned into another form only if a family asks for that."""

    def __init__(self, name: Namer) -> None:
        self._name = name
        self._z: Sql | None = None
        self._tails: dict[bool, Sql] = {}
        self._nearer: Sql | None = None

    @classmethod
    def from_z(cls, z: Sql, name: Namer) -> Self:
        scores = cls(name)
        scores._z = name("z", clipped(name("raw z", z), -Z_LIMIT, Z_LIMIT))
        return scores

    @classmethod
    def from_tail(cls, log_u: Sql, upper: bool, name: Namer) -> Self:
        scores, limits = cls(name), (_LOG_LEAST, float(np.log1p(-SMALLEST_U)))
        scores._tails[upper] = name(_role(upper), clipped(name("raw log", log_u), *limits))
        return scores

    @property
    def z(self) -> Sql:
        if self._z is None:
            below, above = self.tail(False), self.tail(True)
            nearer = case([(below < above, below)], above)
            root = self._name("root", sqrt(-2 * nearer))
            size = root * polynomial(self._name("log root", ln(root) - 1), _quantile_powers())
            self._z = self._name("z", case([(below < above, -1)], 1) * size)
        return self._z

    def tail(self, upper: bool) -> Sql:
        """log u, or log(1 − u) if `upper`."""
        if upper not in self._tails:
            if self._z is None:
                known = self._tails[not upper]
                found = case([(known < _LOG_HALF, log1p(-exp(known)))], ln(-expm1(known)))
            else:
                nearer = self._nearer_tail(self._z)
                found = case([(self._z > 0 if upper else self._z < 0, ln(nearer))], log1p(-nearer))
            self._tails[upper] = self._name(_role(upper), found)
        return self._tails[upper]

    def _nearer_tail(self, z: Sql) -> Sql:
        """Φ(−|z|)."""
        if self._nearer is None:
            t = self._name("cdf variable", _BEND / (_BEND + case([(z < 0, -z)], z)) - 0.7)
            self._nearer = self._name("tail", exp(-0.5 * z * z) * polynomial(t, _tail_powers()))
        return self._nearer


def _role(upper: bool) -> str:
    return "log 1-u" if upper else "log u"


@cache
def _tail_powers() -> list[float]:
    def scaled_tail(t: Floats) -> Floats:
        z = _BEND / (t + 0.7) - _BEND
        return np.exp(log_ndtr(-z) + z * z / 2)

    return _powers(scaled_tail, _BEND / (_BEND + Z_LIMIT) - 0.7, 0.3)


@cache
def _quantile_powers() -> list[float]:
    def share_of_root(t: Floats) -> Floats:
        root = np.exp(t + 1)
        return -ndtri_exp(-root * root / 2) / root

    return _powers(share_of_root, *(np.log(-2 * end) / 2 - 1 for end in (_LOG_HALF, _LOG_LEAST)))


def _powers(function: Callable[[Floats], Floats], low: float, high: float) -> list[float]:
    fitted = Chebyshev.interpolate(function, _DEGREE, (low, high))
    return fitted.convert(kind=Polynomial).coef[::-1].tolist()
