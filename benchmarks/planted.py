"""Real columns with a simulated outcome, so that the true interactions are known.

python -m benchmarks.planted FOLDER
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

from benchmarks.accuracy import Flexible
from benchmarks.markdown import print_table
from benchmarks.public_tables import whole
from vlr_engine import FitWarning, VineLogisticRegression

ROWS = 4_000
ADDITIVE_ONLY = ("magic_gamma", "heloc")
WITH_CATEGORIES = ("adult", "bank", "benefits", "hmeq", "smoking", "telco_churn", "hpc")


def normal_scores(cells: pd.Series) -> np.ndarray:
    return ndtri(cells.rank() / (cells.count() + 1)).fillna(0).to_numpy()


def halved(cells: pd.Series) -> np.ndarray:
    """1 or −1 for each row: the labels in two groups that are about as common."""
    totals, sides = {1: 0, -1: 0}, {}
    for label, count in cells.value_counts().items():
        sides[label] = min(totals, key=totals.get)
        totals[sides[label]] += count
    return cells.map(sides).fillna(0).to_numpy(float)


def truth(X: pd.DataFrame, rng: np.random.Generator, planted: bool) -> tuple[np.ndarray, list[set]]:
    """The log-odds, and its interactions. The columns are drawn at random."""
    numbers = [
        name for name in X.select_dtypes("number") if X[name].value_counts().max() < ROWS / 3
    ]
    first, second, third = rng.choice(numbers, 3, replace=False)
    z1, z2, z3 = (normal_scores(X[name]) for name in (first, second, third))
    log_odds = 0.8 * z1 + 0.5 * (z2**2 - 1) + np.tanh(2 * z3) - 0.5
    if not planted:
        return log_odds, []
    sides = {name: halved(X[name]) for name in X.select_dtypes(exclude="number")}
    a, b = rng.choice([name for name in sides if abs(sides[name].mean()) < 0.6], 2, replace=False)
    log_odds += 0.5 * sides[a] * sides[b] + 0.5 * sides[a] * z1 + 2 * ((z2 > 0) & (z3 > 0))
    return log_odds, [{a, b}, {a, first}, {second, third}]


def measure(folder: Path, name: str, draws: int) -> list[float]:
    table, found = whole(folder, name)[0], []
    for seed in range(draws):
        rng, X = np.random.default_rng(seed), table.sample(ROWS, random_state=seed)
        y = rng.random(ROWS) < expit(truth(X, rng, False)[0])
        paper = VineLogisticRegression().fit(X, y)
        warned = any("Bends" in warning for warning in paper.model_.training.warnings)
        row = [len(paper.edges_), warned if paper.edges_ else np.nan]
        row += [len(Flexible().fit(X, y).interactions_), np.nan, np.nan]
        if name in WITH_CATEGORIES:
            log_odds, true = truth(X, rng, True)
            model = Flexible().fit(X, rng.random(ROWS) < expit(log_odds))
            pairs = [set(each.columns) for each in model.interactions_]
            row[-2:] = np.mean([pair in pairs for pair in true]), sum(p not in true for p in pairs)
        found.append(row)
    return list(pd.DataFrame(found, dtype=float).mean())


if __name__ == "__main__":
    warnings.simplefilter("ignore", FitWarning)
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--draws", type=int, default=5)
    options = parser.parse_args()
    results = pd.DataFrame(
        {
            name: measure(options.folder, name, options.draws)
            for name in ADDITIVE_ONLY + WITH_CATEGORIES
        }
    )
    results["Mean"] = results.mean(axis=1)
    print_table(
        f"{ROWS:,} rows of real columns, means of {options.draws} draws",
        [
            *("Columns of", "Additive: the paper's edges", "Warned", "Flexible's interactions"),
            *("Three planted: found", "Others"),
        ],
        [
            [
                name,
                *(
                    "" if np.isnan(v) else f"{v:{f}}"
                    for v, f in zip(own, (".1f", ".0%", ".2f", ".0%", ".2f"), strict=True)
                ),
            ]
            for name, own in results.items()
        ],
    )
