"""One pair-copula: its sample, its density and its tails."""

from dataclasses import dataclass

import numpy as np
import pyvinecopulib as pv
from scipy.stats import norm

from vlr_engine.arrays import Floats
from vlr_engine.model.families import FAMILIES
from vlr_engine.simulating.paper_models import pair_copula


def copula_with(family: str, kendall_tau: float, rotation: int = 0) -> pv.Bicop:
    """The family's copula with this Kendall's tau, then rotated. A negative tau turns it by 90°."""
    if kendall_tau == 0:
        return pv.Bicop()
    rotation = (rotation + 90 * (kendall_tau < 0)) % 360
    upright = pair_copula(getattr(pv.BicopFamily, family), abs(kendall_tau))
    parameter = float(upright.parameters[0, 0])
    if rotation in FAMILIES[family].rotations:
        return FAMILIES[family].bicop(parameter, rotation)
    return FAMILIES[family].bicop(parameter if rotation == 180 else -parameter)


def independent_uniforms(rows: int, columns: int) -> Floats:
    """Always the same, so that a sample's points glide as a control moves instead of jumping."""
    return np.random.default_rng(7).random((rows, columns))


def sample(copula: pv.Bicop, rows: int) -> Floats:
    """(rows, 2) uniforms."""
    uniforms = independent_uniforms(rows, 2)
    return np.column_stack([uniforms[:, 0], copula.hinv1(uniforms)])


def square_grid(axis: Floats) -> Floats:
    """Every (x, y) pair, such that values reshaped to a square have one row for each y."""
    return np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)


def normal_density(copula: pv.Bicop, axis: Floats) -> Floats:
    """The density of the pair's normal scores on `square_grid(axis)`, as a square."""
    scores = square_grid(axis)
    density = copula.pdf(norm.cdf(scores)) * norm.pdf(scores).prod(axis=1)
    return density.reshape(len(axis), -1)


@dataclass(frozen=True, eq=False)
class Tail:
    """For each share q, P(the second is in its extreme q | the first is), in one corner."""

    corner: str
    shares: Floats
    chances: Floats
    limit: float


def tails(copula: pv.Bicop) -> tuple[Tail, Tail]:
    """The two corners on the diagonal along which the copula runs."""
    falling = bool(copula.tau < 0)
    return _tail(copula, False, falling), _tail(copula, True, not falling)


def _tail(copula: pv.Bicop, first_high: bool, second_high: bool) -> Tail:
    q = np.geomspace(0.5, 0.001, 60)
    u, v = (1 - q if high else q for high in (first_high, second_high))
    both_below = copula.cdf(np.column_stack([u, v]))
    corner, mass = {
        (False, False): ("both low", both_below),
        (False, True): ("first low, second high", u - both_below),
        (True, False): ("first high, second low", v - both_below),
        (True, True): ("both high", 1 - u - v + both_below),
    }[first_high, second_high]
    return Tail(corner, q, mass / q, float(copula.taildep[int(first_high), int(second_high)]))
