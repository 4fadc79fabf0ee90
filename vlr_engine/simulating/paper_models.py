"""The paper's five simulation models, with their true log-odds and true edges.

The paper describes the models but does not print their parameters, so the numbers here are this
project's own. They were set from the description and the best possible AUC that it reports, with
no look at how any fitted vine does on them.

Both classes are equally likely, have normal margins, and share one D-vine, x1 - x2 - x3 - ...,
truncated after three trees. All that separates the classes lies in the first eight columns. Further
columns depend on their neighbours alike in both classes, and a table of fewer columns keeps the
first ones, so its best possible AUC is lower.
"""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd
import pyvinecopulib as pv
from scipy.stats import norm

from vlr_engine.arrays import Floats, Ints
from vlr_engine.errors import InputError
from vlr_engine.model.structure import Edge

Strength = Literal["strong", "weak"]
STRENGTHS: tuple[Strength, ...] = ("strong", "weak")

MODELS = {
    1: "Gaussian copulas, spreads differ between the classes",
    2: "Gaussian copulas, equal spreads",
    3: "Clayton and Gumbel copulas, spreads differ between the classes",
    4: "Clayton and Gumbel copulas, equal spreads",
    5: "Independent columns, linear log-odds",
}


@dataclass(frozen=True)
class _Gaps:
    """How far class 1 lies from class 0, each a multiple of its pattern below."""

    kendall_tau: float
    mean: float
    log_spread: float


_GAPS: dict[tuple[int, Strength], _Gaps] = {
    (1, "strong"): _Gaps(0.65, 0.0, 0.12),
    (2, "strong"): _Gaps(0.655, 0.0, 0.0),
    (3, "strong"): _Gaps(0.375, 0.0, 0.12),
    (4, "strong"): _Gaps(0.39, 0.0, 0.0),
    (1, "weak"): _Gaps(0.28, 0.14, 0.23),
    (2, "weak"): _Gaps(0.34, 0.14, 0.0),
    (3, "weak"): _Gaps(0.17, 0.14, 0.23),
    (4, "weak"): _Gaps(0.23, 0.14, 0.0),
    (5, "strong"): _Gaps(0.0, 0.85, 0.0),
    (5, "weak"): _Gaps(0.0, 0.85, 0.0),
}
_MEAN_PATTERN = (1.0, 1.0, 1.0, -1.0, -1.0, -1.0, -1.0)
_SPREAD_PATTERN = (1.0, -1.0, 1.0, -1.0, 1.0, -1.0, 1.0)
# One row a tree; entry i is the edge that starts at column i. Zero means the same in both classes.
_KENDALL_TAU_PATTERN = (
    (1.0, -1.0, 1.0, 0.0, -1.0, 1.0),
    (-0.8, 0.8, 0.0, 0.0, 0.8),
    (0.7,),
)
# Midway between the classes, tree by tree. Unrotated Clayton and Gumbel need a positive value.
_GAUSSIAN_KENDALL_TAU = (0.15, 0.05, 0.0)
_ARCHIMEDEAN_KENDALL_TAU = {"strong": (0.40, 0.32, 0.28), "weak": (0.20, 0.16, 0.14)}


@dataclass(frozen=True, eq=False)
class Draw:
    """Simulated rows. `edges` are those whose term in the true log-odds is not linear."""

    X: pd.DataFrame
    y: Ints
    log_odds: Floats
    edges: tuple[Edge, ...]


@dataclass(frozen=True, eq=False)
class ClassDistribution:
    """The columns within one class: normal margins joined by a vine copula."""

    means: Floats
    spreads: Floats
    vine: pv.Vinecop

    @classmethod
    def d_vine(cls, means: Floats, spreads: Floats, copulas: list[list[pv.Bicop]]) -> Self:
        """`copulas[t][i]` joins columns i and i + t + 1, given those between them."""
        structure = pv.DVineStructure(list(range(1, len(means) + 1)), trunc_lvl=len(copulas))
        return cls(means, spreads, pv.Vinecop.from_structure(structure, pair_copulas=copulas))

    def transform(self, uniforms: Floats) -> Floats:
        """Independent uniforms (n, p) to rows of this class (n, p)."""
        return self.means + self.spreads * norm.ppf(self.vine.inverse_rosenblatt(uniforms))

    def log_density(self, rows: Floats) -> Floats:
        margins = norm(self.means, self.spreads)
        return margins.logpdf(rows).sum(axis=1) + self.vine.logpdf(margins.cdf(rows))


def simulate(model: int, n: int, p: int = 8, strength: Strength = "strong", seed: int = 0) -> Draw:
    """Draw n rows of p columns. The seed decides the rows only, never the population."""
    if n < 1:
        raise InputError(f"Cannot simulate {n} rows. Ask for at least one.")
    classes = population(model, p, strength)
    rng = np.random.default_rng(seed)
    y = rng.integers(2, size=n)
    rows = rng.random((n, p))
    for label in np.unique(y):
        rows[y == label] = classes[label].transform(rows[y == label])
    return Draw(
        X=pd.DataFrame(rows, columns=[f"x{j + 1}" for j in range(p)]),
        y=y,
        log_odds=classes[1].log_density(rows) - classes[0].log_density(rows),
        edges=true_edges(model, p, strength),
    )


def population(model: int, p: int, strength: Strength) -> tuple[ClassDistribution, ...]:
    """The distributions of class 0 and class 1."""
    if model not in MODELS:
        raise InputError(f"There is no simulation model {model!r}. Choose one of 1 to 5.")
    if strength not in STRENGTHS:
        raise InputError(f"There is no strength {strength!r}. Choose 'strong' or 'weak'.")
    if p < 2:
        raise InputError(f"A vine cannot be built on {p} columns. Ask for at least two.")
    gaps = _GAPS[model, strength]
    return tuple(
        ClassDistribution.d_vine(
            means=side * gaps.mean * _padded(_MEAN_PATTERN, p),
            spreads=np.exp(side * gaps.log_spread * _padded(_SPREAD_PATTERN, p)),
            copulas=_vine_copulas(model, strength, p, side * gaps.kendall_tau),
        )
        for side in (-0.5, 0.5)
    )


def true_edges(model: int, p: int, strength: Strength) -> tuple[Edge, ...]:
    """The edges whose term log c¹ − log c⁰ is not linear.

    Beyond the first tree, copulas either differ or are independence. A first-tree copula that both
    classes share still bends the log-odds when it sees other margins in each class, unless it is
    Gaussian and only the means differ.
    """
    zero, one = population(model, p, strength)
    edges = []
    for tree in range(_tree_count(p)):
        for start in range(p - tree - 1):
            copula, other = (side.vine.get_pair_copula(tree, start) for side in (zero, one))
            if copula.family == pv.BicopFamily.indep:
                continue
            end = start + tree + 1
            moved = (zero.means != one.means)[start : end + 1].any()
            stretched = (zero.spreads != one.spreads)[start : end + 1].any()
            gaussian = copula.family == pv.BicopFamily.gaussian
            if copula.tau != other.tau or stretched or (moved and not gaussian):
                edges.append(Edge(start, end, tuple(range(start + 1, end))))
    return tuple(edges)


def pair_copula(family: pv.BicopFamily, kendall_tau: float) -> pv.Bicop:
    return pv.Bicop(family, parameters=pv.Bicop(family).tau_to_parameters(kendall_tau))


def _vine_copulas(model: int, strength: Strength, p: int, shift: float) -> list[list[pv.Bicop]]:
    return [
        [
            _edge_copula(model, strength, tree, start, shift * weight)
            for start, weight in enumerate(_padded(_KENDALL_TAU_PATTERN[tree], p - tree - 1))
        ]
        for tree in range(_tree_count(p))
    ]


def _edge_copula(model: int, strength: Strength, tree: int, start: int, shift: float) -> pv.Bicop:
    if model == 5 or (tree > 0 and shift == 0):
        return pv.Bicop()
    if model in (1, 2):
        family, middle = pv.BicopFamily.gaussian, _GAUSSIAN_KENDALL_TAU[tree]
    else:
        family = (pv.BicopFamily.clayton, pv.BicopFamily.gumbel)[(tree + start) % 2]
        middle = _ARCHIMEDEAN_KENDALL_TAU[strength][tree]
    return pair_copula(family, middle + shift)


def _tree_count(p: int) -> int:
    return min(len(_KENDALL_TAU_PATTERN), p - 1)


def _padded(pattern: tuple[float, ...], length: int) -> Floats:
    return np.pad(pattern, (0, length))[:length]
