"""One table, and two vines: one chosen to describe its rows, one to separate its classes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyvinecopulib as pv
from scipy.stats import kendalltau

from vlr_engine.arrays import Floats, Ints
from vlr_engine.evaluating.metrics import AUC, scores
from vlr_engine.examples import EXAMPLES
from vlr_engine.fitting.fit import fit_model
from vlr_engine.model.settings import GivenEdge, Settings
from vlr_engine.model.structure import Edge
from vlr_engine.model.vinecop import to_vinecop
from vlr_engine.simulating.paper_models import ClassDistribution
from vlr_engine.teaching.pairs import copula_with, independent_uniforms

Table = tuple[pd.DataFrame, Ints]
FAMILIES = ("gaussian", "clayton", "gumbel")
_PATIENTS = {  # mean and spread
    "Height": (171, 9),
    "Weight": (78, 12),
    "Blood pressure": (128, 14),
    "Waist": (90, 11),
    "Pulse": (72, 9),
}


def patients(rows: int = 2000) -> Table:
    """Simulated. The classes' vines differ in one copula, that of blood pressure and pulse."""
    taus = {Edge(0, 1): 0.45, Edge(1, 3): 0.6, Edge(2, 3): 0.3, Edge(3, 4, (2,)): 0.25}
    shared = {edge: copula_with("gaussian", tau) for edge, tau in taus.items()}
    means, spreads = np.array(list(_PATIENTS.values()), dtype=float).T
    y, values = np.arange(rows) % 2, independent_uniforms(rows, len(_PATIENTS))
    for label, tau in enumerate((0.4, -0.4)):
        vine = to_vinecop(shared | {Edge(2, 4): copula_with("gaussian", tau)}, range(5))
        values[y == label] = ClassDistribution(means, spreads, vine).transform(values[y == label])
    return pd.DataFrame(values, columns=list(_PATIENTS)), y


def _example(key: str, columns: list[str]) -> Table:
    example = EXAMPLES[key]
    table = example.load().dropna(subset=columns).sample(frac=1, random_state=0)
    return table[columns], (table[example.outcome] == example.positive).to_numpy(dtype=int)


TABLES: dict[str, tuple[str, Callable[[], Table]]] = {
    "patients": ("Patients (simulated)", patients),
    "loans": (
        EXAMPLES["loans"].title,
        partial(
            _example,
            "loans",
            ["Income (£)", "Loan amount (£)", "Card use (%)", "Age (years)", "Years in job"],
        ),
    ),
    "breast_cancer": (
        EXAMPLES["breast_cancer"].title,
        partial(
            _example,
            "breast_cancer",
            ["Mean radius", "Mean texture", "Mean smoothness", "Mean symmetry", "Mean concavity"],
        ),
    ),
}


def halves(table: str) -> tuple[Table, Table]:
    """The training rows and the test rows of one of `TABLES`."""
    X, y = TABLES[table][1]()
    half = len(y) // 2
    return (X[:half], y[:half]), (X[half:], y[half:])


class FirstTree(NamedTuple):
    edges: tuple[Edge, ...]
    dependence: float
    """The sum of its edges' absolute Kendall's taus, which Dissmann's rule makes largest."""
    test_auc: float
    """Of the paper's model with these edges."""


class DrawStep(NamedTuple):
    variable: int
    edges: tuple[Edge, ...]
    """Those of its column in the matrix, from tree 1 on."""
    dice: float
    percentile: float
    value: float


@dataclass(frozen=True, eq=False)
class TwoVines:
    table: pd.DataFrame
    """The training rows."""
    kendall_taus: dict[tuple[int, int], Floats]
    """For each pair of columns: in class 0, in class 1, and over all rows."""
    vine: pv.Vinecop
    """Dissmann's, with all its trees."""
    describing: FirstTree
    separating: FirstTree

    @property
    def names(self) -> list[str]:
        return list(self.table.columns)

    @property
    def edges(self) -> list[Edge]:
        return _edges_of(self.vine)

    def draw(self, seed: int) -> list[DrawStep]:
        """A new row, one variable at a time: the matrix's columns from right to left."""
        dice = np.random.default_rng(seed).random((1, self.vine.dim))
        percentiles, steps = self.vine.inverse_rosenblatt(dice)[0], []
        for column in reversed(range(self.vine.dim)):
            *above, j = (int(entry) - 1 for entry in self.vine.matrix[:, column] if entry)
            edges = (
                Edge(min(j, k), max(j, k), tuple(above[:tree])) for tree, k in enumerate(above)
            )
            value = float(self.table.iloc[:, j].quantile(percentiles[j]))
            steps.append(DrawStep(j, tuple(edges), dice[0, j], percentiles[j], value))
        return steps


def two_vines(table: str) -> TwoVines:
    (X, y), (test, test_y) = halves(table)
    names, values = list(X.columns), X.to_numpy(dtype=float)
    taus = {
        (a, b): np.array(
            [kendalltau(*values[rows].T[[a, b]]).statistic for rows in (y == 0, y == 1, y >= 0)]
        )
        for a, b in combinations(range(len(names)), 2)
    }

    def first_tree(settings: Settings) -> FirstTree:
        model = fit_model(X, y.astype(float), settings)
        edges = tuple(model.log_odds.edges)
        dependence = sum(abs(taus[pair_of(edge)][2]) for edge in edges)
        auc = scores(test_y, model.decision_function(model.values(test)))[AUC]
        return FirstTree(edges, float(dependence), auc)

    controls = pv.FitControlsVinecop([getattr(pv.BicopFamily, family) for family in FAMILIES])
    vine = pv.Vinecop.from_data(pv.to_pseudo_obs(values), controls)
    given = (GivenEdge(names[e.first], names[e.second]) for e in _edges_of(vine) if e.tree == 1)
    describing, separating = Settings(structure=tuple(given)), Settings(max_trees=1)
    return TwoVines(X, taus, vine, first_tree(describing), first_tree(separating))


def pair_of(edge: Edge) -> tuple[int, int]:
    return min(edge.first, edge.second), max(edge.first, edge.second)


def _edges_of(vine: pv.Vinecop) -> list[Edge]:
    return [
        Edge(min(a, b) - 1, max(a, b) - 1, tuple(j - 1 for j in given))
        for tree in vine.structure.get_trees()
        for a, b, given in tree
    ]
