"""Rerun the study of Hobæk Haff, Brant and Bakka, and print Markdown tables beside its figures.

python -m benchmarks.paper_study simulation     its three tables at p = 8
python -m benchmarks.paper_study thresholds     its six values of τ
python -m benchmarks.paper_study wide           a smaller run at p = 14 and 20
python -m benchmarks.paper_study real FOLDER    ionosphere.csv and smoking.csv in FOLDER
"""

import argparse
import sys
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.model_selection import train_test_split

from benchmarks.markdown import print_table
from vlr_engine.errors import InputError
from vlr_engine.evaluating.held_out import rival_features
from vlr_engine.evaluating.metrics import AUC, LOG_LOSS, scores
from vlr_engine.evaluating.parallel import run_all
from vlr_engine.evaluating.rivals import LOGISTIC, PAPER_RIVALS, VINE, logistic_regression
from vlr_engine.evaluating.terms import named_edges
from vlr_engine.fitting.fit import fit_model
from vlr_engine.model.settings import SCREENINGS, Settings
from vlr_engine.simulating.study import MAIN_TAU, TAUS, TRUTH, Plan, run_study, summarise

METHODS = [VINE, *PAPER_RIVALS]
SHRUNK = "Vine with shrinkage"

# The paper's AUCs by (model, strength, n), in the order of METHODS.
PAPER_AUC = {
    (1, "strong", 500): (0.963, 0.501, 0.627, 0.933),
    (1, "strong", 1000): (0.974, 0.501, 0.639, 0.939),
    (1, "strong", 2000): (0.979, 0.501, 0.644, 0.943),
    (2, "strong", 500): (0.966, 0.501, 0.501, 0.935),
    (2, "strong", 1000): (0.973, 0.501, 0.501, 0.940),
    (2, "strong", 2000): (0.977, 0.501, 0.500, 0.943),
    (3, "strong", 500): (0.936, 0.501, 0.622, 0.688),
    (3, "strong", 1000): (0.939, 0.501, 0.635, 0.716),
    (3, "strong", 2000): (0.941, 0.501, 0.641, 0.730),
    (4, "strong", 500): (0.916, 0.501, 0.500, 0.701),
    (4, "strong", 1000): (0.923, 0.501, 0.500, 0.721),
    (4, "strong", 2000): (0.934, 0.502, 0.498, 0.732),
    (1, "weak", 500): (0.772, 0.589, 0.769, 0.735),
    (1, "weak", 1000): (0.774, 0.598, 0.774, 0.751),
    (1, "weak", 2000): (0.778, 0.602, 0.776, 0.759),
    (2, "weak", 500): (0.823, 0.574, 0.534, 0.695),
    (2, "weak", 1000): (0.850, 0.582, 0.544, 0.712),
    (2, "weak", 2000): (0.858, 0.587, 0.551, 0.720),
    (3, "weak", 500): (0.844, 0.585, 0.749, 0.714),
    (3, "weak", 1000): (0.858, 0.592, 0.753, 0.737),
    (3, "weak", 2000): (0.867, 0.596, 0.756, 0.749),
    (4, "weak", 500): (0.730, 0.623, 0.558, 0.667),
    (4, "weak", 1000): (0.751, 0.630, 0.567, 0.688),
    (4, "weak", 2000): (0.764, 0.633, 0.572, 0.699),
    (5, "strong", 500): (0.939, 0.942, 0.942, 0.940),
    (5, "strong", 1000): (0.942, 0.943, 0.943, 0.942),
    (5, "strong", 2000): (0.943, 0.944, 0.944, 0.943),
}
# Its test rows, AUCs and total test log-likelihoods.
PAPER_REAL = {
    "Ionosphere": (88, (0.957, 0.766, 0.926, 0.890), (-21.1, -93.7, -105.2, -95.7)),
    "Smoking": (13_923, (0.839, 0.831, 0.792, 0.837), (-6476.0, -6548.1, -19856.7, -6484.6)),
}
PAPER_SMOKING_EDGES = [
    ("age", "systolic"),
    ("eyesight(right)", "relaxation"),
    ("systolic", "HDL"),
    ("HDL", "LDL"),
    ("LDL", "hemoglobin"),
    ("age", "ALT"),
    ("weight(kg)", "serum creatinine"),
]
# The paper says that it drops a binary "eyesight.right", yet has that column in an edge. Its counts
# of 18 continuous and 4 binary columns hold if the right ear's hearing is meant.
SMOKING_UNUSED = ["oral", "hearing(right)", "Urine protein"]


def simulation(options: argparse.Namespace) -> None:
    for title, plan in [
        ("Strong interactions", {}),
        ("Weak interactions", {"strength": "weak"}),
        ("No interactions", {"models": (5,)}),
    ]:
        print_methods(f"{title}, p = 8", studied(options, taus=(MAIN_TAU,), **plan))


def wide(options: argparse.Namespace) -> None:
    for p in (14, 20):
        print_methods(f"Strong interactions, p = {p}", studied(options, taus=(MAIN_TAU,), p=p))


def thresholds(options: argparse.Namespace) -> None:
    for strength in ("strong", "weak"):
        summary = summarise(studied(options, strength=strength))
        rows = [
            [
                model,
                n,
                *(
                    f"{row.auc:.3f} ({row.found_share:.0%}, {row.true_share:.0%})"
                    for row in fits.itertuples()
                ),
            ]
            for (model, n), fits in summary[summary["method"] == VINE].groupby(["model", "n"])
        ]
        print_table(
            f"The threshold τ, {strength} interactions, p = 8",
            ["Model", "n", *TAUS],
            rows,
            f"Mean test AUC over {options.replications} data sets. In brackets, the share of true "
            "edges that were found and of found edges that are true.",
        )


def studied(options: argparse.Namespace, **plan: object) -> pd.DataFrame:
    shrinkage = "auto" if options.shrinkage else 0
    full = Plan(
        sizes=tuple(options.sizes),
        replications=options.replications,
        shrinkage=shrinkage,
        screening=options.screening,
        **plan,
    )
    return run_study(full, options.scheduler, show_progress)


def print_methods(title: str, results: pd.DataFrame) -> None:
    summary = summarise(results)
    rows = []
    for (model, strength, p, n), methods in summary.groupby(["model", "strength", "p", "n"]):
        auc, vine = methods.set_index("method")["auc"], methods.iloc[0]
        paper = PAPER_AUC.get((model, strength, n)) if p == 8 else None
        shares = (
            "–" if np.isnan(share) else f"{share:.0%}"
            for share in vine[["found_share", "true_share", "true_pair_share"]]
        )
        distance = [f"{auc[TRUTH]:.3f}", f"{auc[TRUTH] - auc[VINE]:.3f}"]
        rows.append(
            [model, n, *beside(auc[METHODS], paper), *distance, f"{vine['edges']:.1f}", *shares]
        )
    print_table(
        title,
        [
            "Model",
            "n",
            *METHODS,
            TRUTH,
            "Vine's gap",
            "Edges",
            "True edges found",
            "Found edges true",
            "Found pairs true",
        ],
        rows,
        f"Mean test AUC over {results['replication'].nunique()} data sets at τ = 2, with the "
        "paper's figure in brackets where it prints one. The largest standard error is "
        f"{summary['auc_se'].max():.4f}.",
    )


def real(options: argparse.Namespace) -> None:
    ionosphere = pd.read_csv(options.folder / "ionosphere.csv").iloc[:, 2:]
    ionosphere["Class"] = ionosphere["Class"] == "bad"
    smoking = pd.read_csv(options.folder / "smoking.csv").drop(columns="ID")
    tables = {
        "Ionosphere": (ionosphere, options.splits),
        "Smoking": (smoking.drop(columns=SMOKING_UNUSED), 1),
        "Smoking without repeated rows": (
            smoking.drop_duplicates().drop(columns=SMOKING_UNUSED),
            1,
        ),
    }
    rows, smoking_edges = [], {}
    for name, (table, splits) in tables.items():
        found = run_all(
            partial(score_split, table), range(splits), options.scheduler, show_progress
        )
        by_split = pd.concat(scored for scored, _ in found).groupby(level=0)
        means = by_split.mean().loc[[*METHODS, SHRUNK]]
        test_rows, aucs, totals = PAPER_REAL.get(name, (1, (), ()))
        losses = [-total / test_rows for total in totals]
        for metric, paper in ((AUC, aucs), (LOG_LOSS, losses)):
            rows.append([name, splits, metric, *beside(means[metric], paper)])
            if splits > 1:
                low, high = (
                    end.loc[means.index, metric] for end in (by_split.min(), by_split.max())
                )
                spans = (f"{a:.3f} to {b:.3f}" for a, b in zip(low, high, strict=True))
                rows.append([name, splits, f"{metric}, range", *spans])
        if name != "Ionosphere":
            smoking_edges[name] = found[0][1]
    print_table(
        "Real data",
        ["Table", "Splits", "Measure", *METHODS, SHRUNK],
        rows,
        "Means over stratified 75/25 splits; log-loss is for one row. In brackets, the paper's "
        "figure from its one split.",
    )
    print_smoking_edges(smoking_edges)


def score_split(table: pd.DataFrame, seed: int) -> tuple[pd.DataFrame, list]:
    """Each method's scores, and the edges of the paper's method. The outcome is the last column."""
    X, y = table.iloc[:, :-1], table.iloc[:, -1].to_numpy(dtype=int)
    train, test, y_train, y_test = train_test_split(
        X, y, test_size=0.25, stratify=y, random_state=seed
    )
    vines = {
        VINE: fit_model(train, y_train, Plan().settings),
        SHRUNK: fit_model(train, y_train, Settings()),
    }
    log_odds = {name: vine.decision_function(vine.values(test)) for name, vine in vines.items()}
    features = rival_features(vines[VINE], train)
    # The paper's logistic regression has no penalty, which matters on 263 rows.
    for name, fit in (PAPER_RIVALS | {LOGISTIC: partial(logistic_regression, ridge=0)}).items():
        log_odds[name] = fit(features(train), y_train)(features(test))
    scored = pd.DataFrame({name: scores(y_test, each) for name, each in log_odds.items()}).T
    return scored, named_edges(vines[VINE])


def print_smoking_edges(fits: dict[str, list]) -> None:
    def place(pair: tuple[str, str], edges: list) -> str:
        return next(
            (f"tree {len(edge.given) + 1}" for edge in edges if edge.pair == set(pair)), "no"
        )

    rows = [
        [" × ".join(pair), *(place(pair, edges) for edges in fits.values())]
        for pair in PAPER_SMOKING_EDGES
    ]
    counts = (f"{len(edges)} ({sum(not edge.given for edge in edges)})" for edges in fits.values())
    print_table(
        "The paper's seven smoking edges",
        ["Edge", *fits],
        [*rows, ["All our edges (in tree 1)", *counts]],
        "Whether our fit at τ = 2 without shrinkage joins the same two columns. The paper has all "
        "seven in tree 1, and no others.",
    )


def beside(ours: Iterable[float], paper: Sequence[float] | None) -> list[str]:
    cells = [f"{value:.3f}" for value in ours]
    for place, value in enumerate(paper or ()):
        cells[place] += f" ({value:.3f})"
    return cells


def show_progress(done: int, total: int) -> None:
    if sys.stderr.isatty():
        print(f"\r{done} of {total}", end="\n" if done == total else "", file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--scheduler", help="a Dask scheduler's address (default: local cores)")
    commands = parser.add_subparsers(required=True)
    for run, replications, sizes in [
        (simulation, 100, [500, 1000, 2000]),
        (thresholds, 20, [500]),
        (wide, 10, [500, 2000]),
    ]:
        command = commands.add_parser(run.__name__)
        command.add_argument("--replications", type=int, default=replications)
        command.add_argument("--sizes", type=int, nargs="+", default=sizes)
        command.add_argument("--shrinkage", action="store_true", help="not the paper's method")
        command.add_argument("--screening", choices=SCREENINGS, default="paper")
        command.set_defaults(run=run)
    command = commands.add_parser("real")
    command.add_argument("folder", type=Path)
    command.add_argument("--splits", type=int, default=20, help="of Ionosphere")
    command.set_defaults(run=real)
    options = parser.parse_args()
    if getattr(options, "replications", 2) < 2:
        parser.error("A standard error needs at least 2 replications.")
    try:
        options.run(options)
    except (InputError, FileNotFoundError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
