import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from vlr_engine import InputError
from vlr_engine.tables.export import to_csv
from vlr_engine.tables.workbook_export import to_workbook


def rows_of(table):
    return list(csv.reader(io.StringIO(to_csv(table).decode(), newline="")))


@pytest.mark.parametrize("dtype", [object, "str", "category"])
@pytest.mark.parametrize("text", ["=1+1", "+A1", "-1+1", "@SUM(A1)", "\tx", "\r=1", " =1", "＝1"])
def test_formulas_are_neutralised_in_cells_and_names(text, dtype):
    assert rows_of(pd.DataFrame({text: pd.Series([text], dtype=dtype)})) == [["'" + text]] * 2


@pytest.mark.parametrize("text", ["-5", "+1.5e3", "a=b", 'say "é",\nthen go', "<b>x</b>"])
def test_other_text_is_unchanged(text):
    assert rows_of(pd.DataFrame({"x": [text]}))[1] == [text]


def test_floats_keep_every_digit():
    values = np.random.default_rng(0).normal(size=200) * 10.0 ** np.arange(-100, 100)
    assert [float(row[0]) for row in rows_of(pd.DataFrame({"x": values}))[1:]] == list(values)


def test_gaps_mixed_cells_and_repeated_names():
    table = pd.DataFrame({0: [-1.5, None], 1: [True, False], 2: [-2, "=x"], 3: ["a", None]})
    assert rows_of(table.set_axis(["x", "x", 7, "y"], axis=1)) == [
        ["x", "x", "7", "y"],
        ["-1.5", "True", "-2", "a"],
        ["", "False", "'=x", ""],
    ]


def test_a_table_without_rows_keeps_its_header():
    assert rows_of(pd.DataFrame({"x": [], "y": pd.Series([], dtype=object)})) == [["x", "y"]]


def workbook_cells(table):
    return list(openpyxl.load_workbook(io.BytesIO(to_workbook(table))).active.iter_rows())


def test_a_workbook_keeps_text_as_text_in_cells_and_names():
    texts = ["=1+1", "{=A1}", "007", "http://x.org", "#N/A", "<r><t>x</t></r>", " é "]
    names, row = workbook_cells(pd.DataFrame([texts], columns=texts))
    for cells in (names, row):
        assert [(c.value, c.data_type, c.hyperlink) for c in cells] == [
            (t, "s", None) for t in texts
        ]


def test_a_workbook_keeps_numbers_dates_gaps_and_long_ids():
    day = pd.Timestamp("2024-03-01 10:30")
    table = pd.DataFrame(
        {"x": [0.25, np.nan], "id": [10**17 + 1, 7], "day": [day, pd.NaT], "ok": [True, False]}
    )
    assert [[cell.value for cell in row] for row in workbook_cells(table)[1:]] == [
        [0.25, "100000000000000001", day, True],
        [None, 7, None, False],
    ]


def test_a_table_too_long_for_a_workbook_is_refused():
    with pytest.raises(InputError, match="as CSV"):
        to_workbook(pd.DataFrame({"x": np.zeros(2**20)}))
