"""Why the paper's method selects false edges: one thing changed at a time, on the same tables.

python -m benchmarks.false_edges [--replications 10]
"""

import argparse
from dataclasses import replace
from itertools import product

import pandas as pd

from benchmarks.markdown import print_table
from vlr_engine.evaluating.metrics import AUC, scores
from vlr_engine.evaluating.parallel import run_all
from vlr_engine.fitting.fit import fit_model
from vlr_engine.model.settings import Settings
from vlr_engine.simulating.paper_models import STRENGTHS, Strength
from vlr_engine.simulating.study import Plan, recovery

ROWS = 500
PAPER = Plan().settings
BASELINE = "The paper's method"
ARMS = {
    BASELINE: PAPER,
    "Score-test screening": replace(PAPER, screening="score"),
    "Gaussian copulas only": replace(PAPER, families=("gaussian",)),
    "Both of those": replace(PAPER, screening="score", families=("gaussian",)),
    "Connected trees": replace(PAPER, connected=True),
    "τ = log n": replace(PAPER, tau="bic"),
    "Our defaults": Settings(),
}
POPULATIONS = [*product((1, 2, 3, 4), STRENGTHS), (5, "strong")]


def fit_every_arm(table: tuple[int, tuple[int, Strength]]) -> list[dict]:
    replication, (number, strength) = table
    train, test = Plan(strength=strength).draws((number, replication, ROWS))
    rows = []
    for arm, settings in ARMS.items():
        model = fit_model(train.X, train.y.astype(float), settings)
        auc = scores(test.y, model.decision_function(model.values(test.X)))[AUC]
        which = {"arm": arm, "model": number, "strength": strength, "replication": replication}
        rows.append(which | {"auc": auc} | recovery(model, train))
    return rows


def print_arms(results: pd.DataFrame) -> None:
    results = results.set_index(["arm", "model", "strength", "replication"]).sort_index()
    rows = []
    for arm in ARMS:
        own, linear = results.loc[arm].drop(5), results.loc[arm].loc[5]
        gains = own["auc"] - results.loc[BASELINE].drop(5)["auc"]
        rows.append(
            [
                arm,
                f"{gains.mean():+.4f} ± {gains.sem():.4f}" if arm != BASELINE else "",
                f"{own['edges'].mean():.1f}",
                f"{own['found_share'].mean():.0%}",
                *(
                    f"{1 - own.loc[models, measure].mean():.0%}"
                    for measure in ("true_share", "true_pair_share")
                    for models in ([2, 4], [1, 3])
                ),
                f"{linear['edges'].mean():.1f}",
            ]
        )
    false = [f"{count}, Models {m}" for count in ("False", "Idle") for m in ("2, 4", "1, 3")]
    print_table(
        "What makes edges false",
        ["Fit", "Change in AUC", "Edges", "Found", *false, "Edges, Model 5"],
        rows,
        f"Means over {len(own)} tables of {ROWS} rows from Models 1 to 4, and {len(linear)} from "
        "Model 5. ± is the standard error of the paired differences. A false edge is not in the "
        "true vine; an idle one joins two columns that share no true term.",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=10)
    tables = list(product(range(parser.parse_args().replications), POPULATIONS))
    print_arms(pd.DataFrame(row for rows in run_all(fit_every_arm, tables) for row in rows))


if __name__ == "__main__":
    main()
