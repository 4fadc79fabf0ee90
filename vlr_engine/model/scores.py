"""Copula arguments, carried through the vine as normal scores z = Φ⁻¹(u).

Going between z and log u is half of a vine's work when left to scipy, so both directions are
read from tables of its values instead: twice as fast on a block of rows, and right to 1e-9.
Scores in single precision, which serve to search a long table, stay so and are right to 1e-5.
"""

from typing import Any, Self

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

from vlr_engine.arrays import Floats

SMALLEST_U = 1e-10  # pyvinecopulib's own clip
Z_LIMIT = float(-ndtri(SMALLEST_U))
LOG_ROOT_2PI = 0.5 * float(np.log(2 * np.pi))
_LOG_U_LIMITS = float(np.log(SMALLEST_U)), float(np.log1p(-SMALLEST_U))
_CELLS = 2**15
_MERGED = 8  # cells, for single precision, so that its tables stay in the nearest cache


class _Table:
    """A function on equal cells, as its second-order expansion about each cell's middle."""

    def __init__(self, middles: Floats, value: Floats, slope: Floats, curvature: Floats) -> None:
        width = (middles[-1] - middles[0]) / (len(middles) - 1)
        self._start, self._per_unit = float(middles[0] - width / 2), float(1 / width)
        # In powers of the place within the cell, from 0 to 1.
        self._square = curvature * width**2 / 2
        self._linear = slope * width - self._square
        self._constant = value - self._linear / 2 - self._square / 4
        self._cells = memoryview(self._constant), memoryview(self._linear), memoryview(self._square)
        ends = np.append(self._constant[::_MERGED], value[-1] + slope[-1] * width / 2)
        self._starts, self._rises = ends[:-1].astype("f4"), np.diff(ends).astype("f4")

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        """The value and the derivative."""
        if x.dtype == np.float32:
            return self._by_chords(x)
        place = (x - self._start) * self._per_unit
        cell = place.astype(np.intp)
        place -= cell
        bend = self._square.take(cell, mode="clip")
        bend *= place
        slope = self._linear.take(cell, mode="clip")
        slope += bend
        place *= slope
        place += self._constant.take(cell, mode="clip")
        slope += bend
        slope *= self._per_unit
        return place, slope

    def at(self, x: float) -> float:
        """The function at one number, equal to the bit to its value in an array."""
        constant, linear, square = self._cells
        place = (x - self._start) * self._per_unit
        cell = int(place)
        place -= cell
        return place * (linear[cell] + square[cell] * place) + constant[cell]

    def _by_chords(self, x: Floats) -> tuple[Floats, Floats]:
        place = x - self._start
        place *= self._per_unit / _MERGED
        whole = np.floor(place)
        place -= whole
        cell = whole.astype(np.intp)
        slope = self._rises.take(cell, mode="clip")
        place *= slope
        place += self._starts.take(cell, mode="clip")
        slope *= self._per_unit / _MERGED
        return place, slope


def _hazard(z: Floats, log_u: Floats) -> Floats:
    """d log u / dz."""
    return np.exp(-0.5 * z * z - LOG_ROOT_2PI - log_u)


def _log_u_table() -> _Table:
    z = np.linspace(-Z_LIMIT, Z_LIMIT, _CELLS)
    log_u = log_ndtr(z)
    hazard = _hazard(z, log_u)
    return _Table(z, log_u, hazard, -hazard * (z + hazard))


def _z_table() -> _Table:
    """z against log(−log u), in which it is smooth out to both tails."""
    w = np.linspace(np.log(-_LOG_U_LIMITS[1]), np.log(-_LOG_U_LIMITS[0]), _CELLS)
    log_u = -np.exp(w)
    z = ndtri_exp(log_u)
    hazard = _hazard(z, log_u)
    slope = log_u / hazard
    return _Table(w, z, slope, slope + slope * slope * (z + hazard))


_LOG_U_OF_Z, _Z_OF_W = _log_u_table(), _z_table()


class Scores:
    """Normal scores z = Φ⁻¹(u), clipped to ±`Z_LIMIT`, with log u and log(1 − u) cached."""

    __slots__ = ("_tails", "inside", "z")

    def __init__(self, z: Floats) -> None:
        self.z, self.inside = _clipped(z, -Z_LIMIT, Z_LIMIT)
        """`inside` is false where z was clipped and so has no slope; None if that is nowhere."""
        self._tails: dict[bool, tuple[Floats, Floats]] = {}

    @classmethod
    def from_tail(cls, log_u: Floats, upper: bool) -> tuple[Self, Floats]:
        """Scores from log u, or from log(1 − u) if `upper`, and the derivative of z in that log."""
        scores = cls.__new__(cls)
        log_u, scores.inside = _clipped(log_u, *_LOG_U_LIMITS)
        scores.z, slope = _Z_OF_W(np.log(-log_u))
        slope /= log_u
        if upper:
            scores.z, slope = -scores.z, -slope
        scores._tails = {upper: (log_u, 1 / slope)}
        return scores, slope

    def tail(self, upper: bool) -> tuple[Floats, Floats]:
        """log u, or log(1 − u) if `upper`, and its derivative with respect to z."""
        if upper not in self._tails:
            log_u, slope = _LOG_U_OF_Z(-self.z if upper else self.z)
            self._tails[upper] = log_u, -slope if upper else slope
        return self._tails[upper]


class _Score:
    """One row's `Scores` in plain floats, with zero for every slope. Each form of it is worked out
    when first asked for."""

    __slots__ = ("_logs", "_z")

    def __init__(self, z: float) -> None:
        self._z: float | None = -Z_LIMIT if z < -Z_LIMIT else Z_LIMIT if z > Z_LIMIT else z
        self._logs: list[Any] = [None, None]

    @classmethod
    def from_tail(cls, log_u: float, upper: bool) -> tuple[Self, float]:
        score, (low, high), log_u = cls.__new__(cls), _LOG_U_LIMITS, float(log_u)
        log_u = low if log_u < low else high if log_u > high else log_u
        score._z, score._logs = None, [None, log_u] if upper else [log_u, None]
        return score, 0.0

    @property
    def z(self) -> float:
        if self._z is None:
            lower, upper = self._logs
            z = _Z_OF_W.at(float(np.log(-(upper or lower))))
            self._z = -z if upper else z
        return self._z

    def tail(self, upper: bool) -> tuple[float, float]:
        if (log_u := self._logs[upper]) is None:
            log_u = self._logs[upper] = _LOG_U_OF_Z.at(-self.z if upper else self.z)
        return log_u, 0.0

    def as_array(self) -> Scores:
        scores, known = Scores(np.array([self.z])), zip((False, True), self._logs, strict=True)
        scores._tails = {upper: (np.array([log]), np.zeros(1)) for upper, log in known if log}
        return scores

    @classmethod
    def of(cls, scores: Scores) -> Self:
        score = cls(0.0)
        score._z = scores.z.item()
        for upper, (log_u, _) in scores._tails.items():
            score._logs[upper] = log_u.item()
        return score


def _clipped(x: Floats, low: float, high: float) -> tuple[Floats, Floats | None]:
    if not x.size or (low < x.min() and x.max() < high):
        return x, None
    return np.clip(x, low, high), ((low < x) & (x < high)).astype(x.dtype)
