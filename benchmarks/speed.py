"""Wall time and memory. Run on an otherwise idle machine.

python -m benchmarks.speed boosting
python -m benchmarks.speed ebm FOLDER
python -m benchmarks.speed hard           Linux only
python -m benchmarks.speed rows           Linux only
python -m benchmarks.speed scoring        Linux only
"""

import argparse
import os
import re
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.ensemble import HistGradientBoostingClassifier

from benchmarks import hard_tables, peers
from benchmarks.markdown import print_table
from benchmarks.public_tables import TABLES, splits
from vlr_engine import FitWarning, VineLogisticRegression, load, read_table, storage
from vlr_engine.simulating.paper_models import simulate


def seconds(work: Callable, *arguments: object) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def boosting(options: argparse.Namespace) -> None:
    rows = []
    for title, make, n, p, draws in (
        ("Model 4", hard_tables.papers_vine, 500, 8, 15),
        ("Model 4", hard_tables.papers_vine, 40_000, 14, 3),
        ("A rich vine", hard_tables.rich_vine, 40_000, 14, 5),
    ):
        found = []
        for seed in range(draws):
            (X, y), model = make(n, p, seed), VineLogisticRegression()
            found.append([seconds(model.fit, X, y), boosting_seconds(X, y), len(model.edges_)])
        ours, theirs, edges = np.median(found, axis=0)
        shown = f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.1f}", f"{edges:.0f}"
        rows.append([f"{title}, {n:,} × {p}", draws, *shown])
    print_table(
        "Against gradient boosting, simulated vines, medians",
        ["Table", "Draws", "Ours, s", "Boosting, s", "Ratio", "Edges"],
        rows,
    )


def boosting_seconds(X: pd.DataFrame, y: np.ndarray, runs: int = 1) -> float:
    rival = HistGradientBoostingClassifier(early_stopping=False)
    return np.median([seconds(rival.fit, X, y) for _ in range(runs)])


def fit_hard(make: Callable, shape: tuple[int, ...], flexible: bool) -> list[float]:
    """Our seconds and memory, our file's MB, and boosting's seconds."""
    warnings.simplefilter("ignore", FitWarning)
    X, y = make(*shape)
    model = VineLogisticRegression(curves=flexible, pairs="all" if flexible else "copula")
    clone(model).fit(X.iloc[:100, :5], y[:100])  # so that no import is timed
    taken, memory = measured(lambda: model.fit(X, y))
    size = len(storage.dumps(model.model_)) / 1e6
    coded = X.apply(lambda cells: cells if cells.dtype == float else pd.factorize(cells)[0])
    return [taken, memory, size, boosting_seconds(coded, y, 1 if X.size > 1e6 else 3)]


def hard(options: argparse.Namespace) -> None:
    rows = []
    for title, make, shape, models in (
        ("300 × 100", hard_tables.wide, (300, 100), (False, True)),
        ("300 × 1,000", hard_tables.wide, (300, 1000), (False, True)),
        ("5,000 × 2,000", hard_tables.wide, (5000, 2000), (False, True)),
        (
            "12,000 rows, one category of 500 labels",
            hard_tables.many_labels,
            (12_000, 1, 500),
            (True,),
        ),
        ("12,000 rows, nine of 600", hard_tables.many_labels, (12_000, 9, 600), (True,)),
    ):
        for flexible in models:
            ours, memory, size, theirs = in_fresh_process(fit_hard, make, shape, flexible)
            shown = f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.1f}", f"{memory:.0f}"
            rows.append([title, "Flexible" if flexible else "The paper's", *shown, f"{size:.1f}"])
    print_table(
        "Wide tables and large categories, simulated",
        ["Table", "Model", "Ours, s", "Boosting, s", "Ratio", "Memory, MB", "File, MB"],
        rows,
    )


def ebm(options: argparse.Namespace) -> None:
    """The flexible model on the first split of each table. EBM's times are those of peers.csv."""
    known, rows, gains = peers.results(), [], []
    for name in TABLES:
        X, X_test, y, _ = next(splits(options.folder, name))
        model = VineLogisticRegression(curves=True, pairs="all")
        ours = np.median([seconds(model.fit, X, y) for _ in range(3)])
        boosted = boosting_seconds(peers.with_categories(X), y, 3)
        gains.append((theirs := known.seconds["ebm", name, 0]) / ours)
        shown = f"{ours:.2f}", f"{boosted:.2f}", f"{ours / boosted:.1f}", f"{theirs:.0f}"
        rows.append([name, f"{len(X) + len(X_test):,}", *shown, f"{gains[-1]:.0f}"])
    print_table(
        f"The flexible model, at the median {np.median(gains):.0f} times faster than EBM",
        ["Table", "Rows", "Ours, s", "Boosting, s", "Ours ÷ boosting", "EBM, s", "EBM ÷ ours"],
        rows,
    )


def measured(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds, and the peak of resident memory above what was held before, in MB."""

    def megabytes(field: str) -> float:
        return int(re.search(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[1]) / 1e3

    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = megabytes("VmRSS")
    return seconds(work), megabytes("VmHWM") - before


def in_fresh_process(work: Callable, *arguments: object) -> tuple:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def fit_stored(path: Path, cores: int, flexible: bool) -> tuple[float, float, int, np.ndarray]:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    stored = np.load(path)
    model = VineLogisticRegression(curves=flexible, pairs="all" if flexible else "copula")
    X, y = stored["X"], stored["y"]
    taken, memory = measured(lambda: model.fit(X, y))
    return taken, memory, len(model.interactions_), model.decision_function(X[:1000])


def rows(options: argparse.Namespace) -> None:
    draw, table = simulate(4, 1_000_000, 20), []
    with tempfile.TemporaryDirectory() as folder:
        for n in (10_000, 100_000, 1_000_000):
            np.savez(path := Path(folder, "rows.npz"), X=draw.X[:n], y=draw.y[:n])
            alone, *_, scores = in_fresh_process(fit_stored, path, 1, options.flexible)
            taken, memory, terms, same = in_fresh_process(fit_stored, path, 2, options.flexible)
            shown = f"{taken:.1f}", f"{alone:.1f}", f"{alone / taken:.2f}", (scores == same).all()
            table.append([f"{n:,}", *shown, terms, f"{memory:.0f}"])
    print_table(
        "More rows, simulated Model 4 with 20 columns",
        ["Rows", "Two cores, s", "One, s", "Ratio", "Same scores", "Interactions", "MB"],
        table,
    )


def read_and_score(model_path: Path, table_path: Path) -> tuple[float, float]:
    model = load(model_path)
    return measured(lambda: model.score_table(read_table(table_path)))


def scoring(options: argparse.Namespace) -> None:
    draw, found = simulate(4, 1_000_000, 20), []
    with tempfile.TemporaryDirectory() as folder:
        model, table = Path(folder, "model.json"), Path(folder, "rows.csv")
        VineLogisticRegression().fit(draw.X[:3000], draw.y[:3000]).save(model)
        for n in (100_000, 1_000_000):
            draw.X[:n].round(6).to_csv(table, index=False)
            found.append(in_fresh_process(read_and_score, model, table))
    found.append(np.divide(found[1], found[0]))
    print_table(
        "Reading a CSV of 20 columns and scoring it, with intervals and flags",
        ["Rows", "Seconds", "MB"],
        [
            [name, f"{taken:.1f}", f"{memory:.1f}"]
            for name, (taken, memory) in zip(("100,000", "1,000,000", "Ratio"), found, strict=True)
        ],
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", FitWarning)
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    commands = parser.add_subparsers(required=True)
    for run in (boosting, ebm, hard, rows, scoring):
        command = commands.add_parser(run.__name__)
        command.set_defaults(run=run)
        if run is ebm:
            command.add_argument("folder", type=Path)
        if run is rows:
            command.add_argument("--flexible", action="store_true")
    arguments = parser.parse_args()
    arguments.run(arguments)
