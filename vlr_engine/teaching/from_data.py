"""From two columns of a table to the copula that fits them best."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import pyvinecopulib as pv

from vlr_engine.arrays import Floats
from vlr_engine.errors import InputError
from vlr_engine.tables.cells import to_numbers

CANDIDATES = {
    "indep": "Independence",
    "gaussian": "Gaussian",
    "student": "Student t",
    "clayton": "Clayton",
    "gumbel": "Gumbel",
    "frank": "Frank",
    "joe": "Joe",
    "tll": "Nonparametric",
}
"""By pyvinecopulib's name."""
FEWEST_ROWS, MOST_ROWS = 20, 1000


@dataclass(frozen=True, eq=False)
class Candidate:
    """A family at its likeliest rotation and parameters."""

    copula: pv.Bicop
    aic: float

    @property
    def family(self) -> str:
        return str(self.copula.family.name)

    @property
    def name(self) -> str:
        rotation = self.copula.rotation
        return CANDIDATES[self.family] + (f" {rotation}°" if rotation else "")


@dataclass(frozen=True, eq=False)
class FittedPair:
    names: tuple[str, str]
    points: Floats
    """(rows, 2), in the columns' own units."""
    uniforms: Floats
    """The pseudo-observations: ranks over rows + 1, with ties in random order."""
    ranking: tuple[Candidate, ...]
    """By AIC, best first."""
    complete_rows: int
    """Those with two numbers, of which `points` may be a sample."""
    incomplete_rows: int

    @classmethod
    def of(cls, columns: pd.DataFrame, codes: dict[str, list[float]]) -> Self:
        """`codes` are the numbers in a column that stand for something else."""
        numbers = columns.apply(to_numbers) if len(columns) else columns
        complete = numbers.mask(numbers.isin(codes)).dropna()
        if len(complete) < FEWEST_ROWS:
            raise InputError(
                f"Only {len(complete)} of these rows have a number in both columns, and a copula "
                f"needs {FEWEST_ROWS}. Choose other columns or rows."
            )
        rows = complete.sample(min(len(complete), MOST_ROWS), random_state=0)
        for name in rows.columns[rows.nunique() < 2]:
            raise InputError(f"“{name}” has one value in these rows, so no ranks. Choose another.")
        points = rows.to_numpy()
        uniforms = pv.to_pseudo_obs(points, ties_method="random", seeds=[1])
        ranking = sorted((_fitted(name, uniforms) for name in CANDIDATES), key=lambda c: c.aic)
        first, second = columns.columns
        left_out = len(columns) - len(complete)
        return cls((first, second), points, uniforms, tuple(ranking), len(complete), left_out)

    def candidate(self, family: str) -> Candidate:
        return next(each for each in self.ranking if each.family == family)

    @property
    def commonest_shares(self) -> list[float]:
        """For each column, the share of rows that have its commonest value."""
        return [np.unique(own, return_counts=True)[1].max() / len(own) for own in self.points.T]


def _fitted(family: str, uniforms: Floats) -> Candidate:
    controls = pv.FitControlsBicop([getattr(pv.BicopFamily, family)], preselect_families=False)
    copula = pv.Bicop.from_data(uniforms, controls)
    return Candidate(copula, float(copula.aic()))
