"""Tables written as CSV that is safe to open in a spreadsheet."""

import io

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from vlr_engine.tables.cells import as_text

_FORMULA = r"^(?:[\t\r]|[\s\pZ]*[=+\-@＝＋－＠])"
_SIGNED_NUMBER = r"^(?:[+-]\p{Sc}?[.,]?\d[\d.,\pZ]*(?:[eE][+-]?\d+)?[%\p{Sc}]?|-+|\+)$"


def to_csv(table: pd.DataFrame) -> bytes:
    """Write UTF-8 CSV without the index. Text that would run as a formula gains an apostrophe."""
    names = _neutralise(pa.array([as_text(name) for name in table.columns], pa.string()))
    columns = [_writable(column) for _, column in table.items()]
    output = io.BytesIO()
    csv.write_csv(pa.table(columns, names=names.to_pylist()), output)
    return output.getvalue()


def _writable(column: pd.Series) -> pa.Array:
    if column.dtype.kind in "iuf":
        return pa.array(column)
    if column.dtype == object:
        column = column.map(as_text, na_action="ignore")
    return _neutralise(pa.array(column.astype("str")).cast(pa.string()))


def _neutralise(texts: pa.Array) -> pa.Array:
    risky = pc.and_not(
        pc.match_substring_regex(texts, _FORMULA), pc.match_substring_regex(texts, _SIGNED_NUMBER)
    )
    return pc.if_else(risky, pc.binary_join_element_wise("'", texts, ""), texts)
