"""What the `vlr` commands do, each given the flags that `cli.py` has parsed."""

import argparse
import sys
from dataclasses import fields, replace
from typing import Any

import pandas as pd
from tqdm import tqdm

from vlr_engine.errors import InputError, tell
from vlr_engine.explaining.reasons import top_reasons
from vlr_engine.explaining.scoring import beside, score_table
from vlr_engine.files import write_atomically
from vlr_engine.fitting.fit import fit_model
from vlr_engine.fitting.inference import summary
from vlr_engine.model.fitted import Step, row_blocks
from vlr_engine.model.settings import FLEXIBLE, GivenEdge, Settings
from vlr_engine.storage import load_model, save_model
from vlr_engine.tables.dataset import Dataset
from vlr_engine.tables.export import to_csv
from vlr_engine.tables.outcome import Outcome
from vlr_engine.tables.reading import ReadOptions, read_file

_ROWS_AT_ONCE = 100_000


def fit(options: argparse.Namespace) -> None:
    settings = _settings(options)
    table = _read(options)
    outcome = Outcome.define(table, options.target, options.positive)
    data = Dataset(options.table, table, outcome)
    with _bar(desc="Fitting", unit=" edges tried") as bar:

        def advance(step: Step, name: str) -> None:
            bar.set_postfix_str(f"tree {step.tree}: {name}", refresh=False)
            bar.update()

        model = fit_model(data.inputs, data.y, settings, outcome, on_step=advance)
    save_model(model.with_threshold(options.threshold), options.out)
    _write(None, f"{summary(model)}\n".encode())


def predict(options: argparse.Namespace) -> None:
    model, table = load_model(options.model), _read(options)
    parts = []
    with _bar(desc="Scoring", total=len(table), unit=" rows") as bar:
        for rows in row_blocks(len(table), _ROWS_AT_ONCE):
            part = table.iloc[rows]
            scores = score_table(model, part)
            if options.reasons:
                reasons = top_reasons(model, model.values(part), options.reasons)
                scores = scores.join(reasons.set_axis(part.index))
            parts.append(scores)
            bar.update(len(part))
    scores = pd.concat(parts)
    _write(options.out, to_csv(beside(table, scores)))
    if flagged := int((scores["flags"] != "").sum()):
        tell(f"note: {flagged:,} of {len(table):,} rows are flagged; see the flags column.")


def report(options: argparse.Namespace) -> None:
    from vlr_engine.report import decision_report, model_report  # plotly is slow to import

    model, table = load_model(options.model), _read(options)
    if options.row is None:
        page = model_report(model, table)
    elif 1 <= options.row <= len(table):
        page = decision_report(model, table, options.row - 1)
    else:
        raise InputError(f"There is no row {options.row}. Choose one from 1 to {len(table):,}.")
    _write(options.out, page.encode())


def _settings(options: argparse.Namespace) -> Settings:
    """A repeated flag gives a list, which becomes the dict or the tuple that its field holds."""
    usual, given = FLEXIBLE if "flexible" in options else Settings(), {}
    for name in (field.name for field in fields(Settings) if field.name in options):
        value = getattr(options, name)
        if isinstance(value, list):
            value = dict(value) if isinstance(getattr(usual, name), dict | str) else tuple(value)
        given[name] = value
    given.get("special", {}).pop("", None)
    given["required"] = tuple(GivenEdge(*pair) for pair in given.get("required", ()))
    given["forbidden"] = tuple(map(tuple, given.get("forbidden", ())))
    return replace(usual, **given)


def _read(options: argparse.Namespace) -> pd.DataFrame:
    chosen = {field.name: getattr(options, field.name) for field in fields(ReadOptions)}
    reading = read_file(options.table, ReadOptions(**chosen))
    for note in reading.notes:
        tell(f"note: {note}")
    return reading.table


def _write(path: str | None, content: bytes) -> None:
    if path is None:
        sys.stdout.buffer.write(content)
        sys.stdout.flush()
    else:
        write_atomically(path, content)


def _bar(**options: Any) -> tqdm:
    return tqdm(disable=None, leave=False, **options)  # None: only on a terminal
