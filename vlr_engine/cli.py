"""The `vlr` command."""

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, NoReturn

import pandas as pd
from tqdm import tqdm

from vlr_engine.errors import InputError
from vlr_engine.explaining.reasons import top_reasons
from vlr_engine.explaining.scoring import beside, score_table
from vlr_engine.files import write_atomically
from vlr_engine.fitting.fit import fit_model
from vlr_engine.fitting.inference import summary
from vlr_engine.model.families import FAMILIES
from vlr_engine.model.fitted import Step, row_blocks
from vlr_engine.model.settings import Settings
from vlr_engine.storage import load_model, save_model
from vlr_engine.tables.dataset import Dataset
from vlr_engine.tables.export import to_csv
from vlr_engine.tables.kinds import KINDS
from vlr_engine.tables.outcome import Outcome
from vlr_engine.tables.reading import ReadOptions, read_file

_ROWS_AT_ONCE = 100_000


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        _refuse_to_overwrite_input(options)
        options.run(options)
    except InputError as error:
        _tell(f"error: {error}")
        return 1
    except MemoryError:
        _tell("error: There is not enough memory. Use fewer rows or columns.")
        return 1
    except BrokenPipeError:  # as in `vlr predict … | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130
    return 0


def _serve(options: argparse.Namespace) -> None:
    from vlr_engine.launcher import serve  # the other commands need not wait for Streamlit

    serve(options.port, not options.no_browser, options.host)


def _fit(options: argparse.Namespace) -> None:
    settings = Settings(
        tau=options.tau,
        max_trees=options.max_trees,
        families=tuple(options.families.split(",")),
        shrinkage=options.shrinkage,
        curves=options.curves,
        kinds=dict(options.kind),
        interacting=tuple(options.interacting) or None,
        connected=options.connected,
        validation_fraction=options.validation_fraction,
    )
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


def _predict(options: argparse.Namespace) -> None:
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
        _tell(f"note: {flagged:,} of {len(table):,} rows are flagged; see the flags column.")


def _report(options: argparse.Namespace) -> None:
    from vlr_engine.report import decision_report, model_report  # plotly is slow to import

    model, table = load_model(options.model), _read(options)
    if options.row is None:
        page = model_report(model, table)
    elif 1 <= options.row <= len(table):
        page = decision_report(model, table, options.row - 1)
    else:
        raise InputError(f"There is no row {options.row}. Choose one from 1 to {len(table):,}.")
    _write(options.out, page.encode())


def _read(options: argparse.Namespace) -> pd.DataFrame:
    chosen = {field.name: getattr(options, field.name) for field in fields(ReadOptions)}
    reading = read_file(options.table, ReadOptions(**chosen))
    for note in reading.notes:
        _tell(f"note: {note}")
    return reading.table


def _write(path: str | None, content: bytes) -> None:
    if path is None:
        sys.stdout.buffer.write(content)
        sys.stdout.flush()
    else:
        write_atomically(path, content)


def _refuse_to_overwrite_input(options: argparse.Namespace) -> None:
    if getattr(options, "out", None) is None:
        return
    out = Path(options.out).resolve()
    for source in filter(None, (options.table, getattr(options, "model", None))):
        if Path(source).resolve() == out:
            raise InputError(f"--out would overwrite {source}. Choose another name.")
    if not out.parent.is_dir():  # better said before a long fit than after it
        raise InputError(f"There is no folder {out.parent} for --out. Create it first.")


def _tell(message: str) -> None:
    print("vlr:", *message.split(), file=sys.stderr)


def _bar(**options: Any) -> tqdm:
    return tqdm(disable=None, leave=False, **options)  # None: only on a terminal


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _tell(f"error: {message}. See {self.prog} --help.")
        sys.exit(2)


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text.lower()


def _kind(text: str) -> tuple[str, str]:
    column, _, kind = text.rpartition("=")
    if not column:
        raise argparse.ArgumentTypeError(f"write COLUMN=KIND, not {text!r}")
    return column, kind


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="vlr", description="Vine logistic regression. With no command, serve the dashboard."
    )
    parser.add_argument("--port", type=int, help="default: the first free one from 8501")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument("--host", default="localhost", help="the address to listen on")
    parser.set_defaults(run=_serve)
    commands = parser.add_subparsers(title="commands")

    def command(
        run: Callable[[argparse.Namespace], None], name: str, purpose: str
    ) -> argparse.ArgumentParser:
        own = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")
        own.set_defaults(run=run)
        if run is not _fit:
            own.add_argument("model", metavar="MODEL", help="a model file")
        own.add_argument("table", metavar="TABLE", help="CSV, TSV, xlsx, xls, ods or Parquet")
        _add_reading_options(own)
        return own

    _add_fit_options(command(_fit, "fit", "fit a model to all rows of a table, and save it"))
    predict = command(_predict, "predict", "write a table's rows with their probabilities")
    predict.add_argument("--out", metavar="FILE", help="a CSV file; default: standard output")
    predict.add_argument("--reasons", type=int, default=0, metavar="N", help="add N top reasons")
    report = command(_report, "report", "write a report on the model, or on one decision")
    report.add_argument("--row", type=int, metavar="N", help="explain this row; the first is 1")
    report.add_argument("--out", required=True, metavar="FILE", help="the HTML file to write")
    return parser


def _add_fit_options(parser: argparse.ArgumentParser) -> None:
    add, usual = parser.add_argument, Settings()
    repeated: dict[str, Any] = {"action": "append", "default": []}
    number: dict[str, Any] = {"type": _number_or_word}
    add("--target", required=True, metavar="COLUMN", help="the outcome")
    add("--out", required=True, metavar="FILE", help="the model file to write")
    add("--positive", metavar="LABEL", **repeated, help="a positive outcome; may be repeated")
    add("--tau", **number, default=usual.tau, help="gain an edge must bring: 2, aic, bic, inf …")
    add("--max-trees", type=int, default=usual.max_trees, metavar="K", help="default: %(default)s")
    add("--curves", action="store_true", help="let main effects bend")
    add("--shrinkage", **number, default=usual.shrinkage, help="auto, or 0 for the paper's method")
    add("--families", default=",".join(usual.families), help=f"from {','.join(FAMILIES)}")
    add("--kind", type=_kind, metavar="COLUMN=KIND", **repeated, help=", ".join(KINDS))
    add("--interacting", metavar="COLUMN", **repeated, help="only these columns enter copulas")
    add("--connected", action="store_true", help="grow each tree from its first edge")
    add("--validation-fraction", type=float, default=0, metavar="SHARE", help="judges the edges")
    add("--threshold", type=float, default=0.5, help="the probability that decides positive")


def _add_reading_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "reading the table (each is detected unless given)"
    ).add_argument
    add("--sheet", help="the sheet of a workbook")
    add("--encoding", help="such as utf-8 or cp1252")
    add("--separator", help="such as ';' or tab")
    add("--decimal", help="'.' or ','")
    add("--header-rows", type=int, metavar="N", help="0 if the columns have no names")
    add("--skip-rows", type=int, metavar="N", help="title rows above the header")


if __name__ == "__main__":
    sys.exit(main())
