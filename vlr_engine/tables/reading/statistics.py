"""The files of statistics programs: SAS, Stata, SPSS and Weka's ARFF."""

import json
import re

import arff
import pandas as pd
import pyarrow as pa

from vlr_engine.errors import InputError
from vlr_engine.tables.cells import as_text
from vlr_engine.tables.reading import limits
from vlr_engine.tables.reading.apart import run_apart
from vlr_engine.tables.reading.decoding import to_utf8
from vlr_engine.tables.reading.grid import Stored
from vlr_engine.tables.reading.parquet import stored_column
from vlr_engine.tables.reading.wording import listing, quote, setting

# How each kind of file begins, its program, and its reader in pyreadstat.
_SIGNATURES = [
    (re.compile(rb"\x00{12}\xc2\xea\x81\x60"), "SAS", "read_sas7bdat"),
    (re.compile(rb"HEADER RECORD\*{7}LIB"), "SAS", "read_xport"),
    (re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01"), "Stata", "read_dta"),
    (re.compile(rb"\$FL[23]@"), "SPSS", "read_sav"),
]
_ARFF = re.compile(rb"(?:\xef\xbb\xbf)?(?:\s|%[^\n]*\n)*+@relation\s", re.IGNORECASE)
_ARFF_DATE = re.compile(r"^(@attribute\s+(?:'[^']*'|\S+)\s+)date\b.*$", re.I | re.M)


def is_statistics_file(data: bytes) -> bool:
    return bool(_ARFF.match(data)) or any(signature.match(data) for signature, _, _ in _SIGNATURES)


def read_statistics_file(
    data: bytes, encoding: str | None, notes: list[str]
) -> tuple[list[str], list[Stored]]:
    if _ARFF.match(data):
        return _read_arff(to_utf8(data, encoding, notes)[0].decode())
    program, reader = next(found[1:] for found in _SIGNATURES if found[0].match(data))
    request = [reader, encoding, limits.MAX_ROWS, limits.MAX_CELLS]
    finished = run_apart("statistics_process.py", list(request), data)
    if finished.returncode:
        raise InputError(
            f"The {program} file is damaged, or its text is in another encoding than it declares. "
            f"Export it again, or set {setting('encoding')}."
        )
    table = pa.ipc.open_stream(finished.stdout).read_all()
    labels = json.loads(table.schema.metadata[b"labels"])
    columns = {name: stored_column(table[name]) for name in table.column_names}
    labelled = []
    for name in (name for name in columns if labels.get(name)):
        columns[name] = _with_labels(name, columns[name].values, dict(labels[name]), notes)
        labelled += [name] * (columns[name].values.dtype.kind == "O")
    if labelled:
        notes.append(f"Value labels took the place of the stored values in {listing(labelled)}.")
    return list(columns), list(columns.values())


def _with_labels(name: str, values: pd.Series, labels: dict, notes: list[str]) -> Stored:
    """Labels on a few values of a measurement, such as -9 for "Refused", leave it a number."""
    texts = values.map(lambda value: labels.get(value, as_text(value)), na_action="ignore")
    texts = texts.astype("str")
    if values.dtype.kind == "O" or values.dropna().isin(labels).all():
        return Stored(texts.astype("category"), texts, behind_labels=values)
    named = [f"{as_text(value)} = {label}" for value, label in labels.items()]
    notes.append(
        f"{quote(name)} stays a number, as only some values have labels: {listing(named)}."
    )
    return Stored(values, texts, behind_labels=values)


def _read_arff(text: str) -> tuple[list[str], list[Stored]]:
    head = text[: found.start()] if (found := re.search(r"(?im)^\s*@data", text)) else ""
    rows = text.count("\n", len(head))
    limits.check_shape(rows, head.lower().count("@attribute"), limits.SPARE_ROWS)
    try:
        content = arff.loads(_ARFF_DATE.sub(r"\1string", head) + text[len(head) :])
    except (arff.ArffException, ValueError, IndexError) as error:
        line = f" on line {error.line:,}" if isinstance(error, arff.ArffException) else ""
        raise InputError(
            f"The ARFF file has a fault{line}. Mend it, or export it as CSV."
        ) from None
    columns = []
    for (_, kind), cells in zip(
        content["attributes"], zip(*content["data"], strict=True), strict=False
    ):
        is_text = isinstance(kind, list) or kind == "STRING"
        values = pd.Series(cells, dtype="str" if is_text else float)
        columns.append(Stored(values.astype("category") if isinstance(kind, list) else values))
    return [name for name, _ in content["attributes"]], columns
