"""The cost of scoring a long file, and a single row. Run on an otherwise idle machine.

python -m benchmarks.scoring files        Linux only
python -m benchmarks.scoring row [FOLDER]
"""

import argparse
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv
from sklearn.ensemble import HistGradientBoostingClassifier

from benchmarks import hard_tables, peers
from benchmarks.markdown import print_table
from benchmarks.public_tables import TABLES, splits
from vlr_engine import VineLogisticRegression
from vlr_engine.simulating.loan_book import loan_book
from vlr_engine.simulating.paper_models import simulate

# A child's peak counts its parent's memory at the fork, so a small process starts the command.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1e3)
"""


def flexible() -> VineLogisticRegression:
    return VineLogisticRegression(curves=True, pairs="all")


def files(options: argparse.Namespace) -> None:
    book, found = loan_book(2_000_000), []
    X, y = book.drop(columns="Outcome"), book["Outcome"] == "defaulted"
    with tempfile.TemporaryDirectory() as folder:
        model, rows, out = (Path(folder, name) for name in ("model.json", "rows", "scores.csv"))
        flexible().fit(X[:3000], y[:3000]).save(model)
        command = [sys.executable, "-m", "vlr_engine.cli", "predict", model, rows, "--out", out]
        for form, write in (("CSV", csv.write_csv), ("Parquet", pq.write_table)):
            peaks = []
            for count in (200_000, 2_000_000):
                write(pa.Table.from_pandas(X[:count]), rows)
                measured = subprocess.check_output([sys.executable, "-c", _MEASURE, *command])
                seconds, peak = map(float, measured.split())
                peaks.append(peak)
                shown = rows.stat().st_size / 1e6, seconds, peak
                ratio = f"{peak / peaks[0]:.2f}"
                found.append([form, f"{count:,}", *(f"{own:.0f}" for own in shown), ratio])
    print_table(
        "vlr predict on the simulated loan book, with the flexible model",
        ["File", "Rows", "File, MB", "CPU, s", "Peak memory, MB", "Ratio"],
        found,
    )


def milliseconds(works: list[Callable], rows: list[list]) -> list[float]:
    """The median for a call of each, on its own rows. They take turns, so share any slow spell."""
    taken = np.zeros((len(rows[0]), len(works)))
    for turn in range(len(taken)):
        for place, work in enumerate(works):
            start = time.perf_counter()
            work(rows[place][turn])
            taken[turn, place] = time.perf_counter() - start
    return (1e3 * np.median(taken, axis=0)).tolist()


def cases(folder: Path | None) -> Iterator[tuple]:
    draw, book = simulate(4, 5000, 14), loan_book(5000).drop(columns="Loan ID")
    for form, X in (("a DataFrame", draw.X), ("an array", draw.X.to_numpy())):
        yield f"Model 4, the paper's, {form}", VineLogisticRegression(), X, draw.y
        yield f"Model 4, flexible, {form}", flexible(), X, draw.y
    X, y = hard_tables.rich_vine()
    yield "A rich vine, a DataFrame", VineLogisticRegression(), X, y
    yield "A rich vine, an array", VineLogisticRegression(), X.to_numpy(), y
    yield "Loan book", flexible(), book.drop(columns="Outcome"), book["Outcome"]
    for name in TABLES if folder else ():
        X, _, y, _ = next(splits(folder, name))
        yield name, flexible(), X[:5000], y[:5000]


def row(options: argparse.Namespace) -> None:
    found = []
    for name, model, X, y in cases(options.folder):
        coded = peers.with_categories(X) if isinstance(X, pd.DataFrame) else X
        rival = HistGradientBoostingClassifier(early_stopping=False).fit(coded, y)
        rows = [[own[place : place + 1] for place in range(200)] for own in (X, coded)]
        ours, theirs = milliseconds([model.fit(X, y).predict_proba, rival.predict_proba], rows)
        shown = (f"{own:.2f}" for own in (ours, theirs, ours / theirs))
        found.append([name, X.shape[1], len(model.interactions_), *shown])
    print_table(
        "predict_proba on one row, the median of 200 rows",
        ["Table", "Columns", "Interactions", "Ours, ms", "Boosting, ms", "Ratio"],
        found,
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    commands = parser.add_subparsers(required=True)
    commands.add_parser("files").set_defaults(run=files)
    command = commands.add_parser("row")
    command.add_argument("folder", type=Path, nargs="?", help="of the public tables")
    command.set_defaults(run=row)
    arguments = parser.parse_args()
    arguments.run(arguments)
