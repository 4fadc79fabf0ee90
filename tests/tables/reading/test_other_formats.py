"""Archives, the files of statistics programs, and what a workbook holds besides values."""

import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_array_equal

from vlr_engine import InputError, read_table
from vlr_engine.tables.encoder import Encoder
from vlr_engine.tables.reading import AmbiguousInput, limits, read_file

TEXT = b"a,b\n1,x\n2,y\n"


def zipped(**members):
    with zipfile.ZipFile(output := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return output.getvalue()


def test_an_archive_must_hold_one_table_within_the_limit(monkeypatch):
    assert read_table(zipped(rows=TEXT, README=b"Hello")).equals(read_table(TEXT))
    with pytest.raises(InputError, match="choose one table"):
        read_table(zipped(first=TEXT, second=TEXT))
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    for packed in (gzip.compress(TEXT * 100), zipped(rows=TEXT * 100)):
        with pytest.raises(InputError, match="unpacks to more"):
            read_table(packed)


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_value_labels_are_read_and_either_form_is_scored(write, tmp_path):
    stored = pd.DataFrame({"job": [1.0, 2, 3, 1], "age": [31.0, -9, 58, 44]})
    labels = {"job": {1: "clerk", 2: "nurse", 3: "cook"}, "age": {-9: "refused"}}
    write(stored, str(tmp_path / "survey"), variable_value_labels=labels)
    reading = read_file(tmp_path / "survey")
    assert reading.table.job.tolist() == ["clerk", "nurse", "cook", "clerk"]
    assert reading.table.age.tolist() == [31, -9, 58, 44]
    assert "-9 = refused" in " ".join(reading.notes)
    encoder = Encoder.learn(stored, {}, transformed=False)
    assert_array_equal(encoder.values(reading.table), encoder.values(stored))


def test_arff_declares_its_categories():
    head = "@relation r\n@attribute 'the branch' {7,8}\n@attribute x numeric\n@data\n"
    table = read_table(f"{head}7,1.5\n8,?\n".encode())
    assert table["the branch"].dtype == "category"
    assert_array_equal(table.x, [1.5, float("nan")])


def test_merged_cells_are_filled_and_unsaved_formulas_noted():
    book, output = openpyxl.Workbook(), io.BytesIO()
    for row in [("site", "x"), ("north", 1), (None, 2), ("south", "=B2+B3"), ("east", 4)]:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(output)
    reading = read_file(output.getvalue())
    assert reading.table.site.tolist() == ["north", "north", "south", "east"]
    assert "1 formula had no stored value" in " ".join(reading.notes)


def test_a_code_page_is_told_by_the_model_or_asked_for():
    content = "sex,x\n男,1\n女,2\n".encode("gbk")
    with pytest.raises(AmbiguousInput) as asked:
        read_table(content)
    assert "gb18030" in asked.value.choices
    encoder = Encoder.learn(read_table(content, encoding="gbk"), {}, transformed=False)
    assert read_file(content, encoder=encoder).table.sex.tolist() == ["男", "女"]


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("id,x,z\n,-,kg\nA,1,2\n", 1),
        ("id,x,z\n,-,-\nA,1,2\n", 1),
        ("id,x,z\n-,-,-\nA,1,2\n", 2),
        ("```csv\nid,x,z\nA,1,2\nB,3,4\n```\n", 2),
    ],
)
def test_only_cases_are_scored(content, rows):
    encoder = Encoder.learn(pd.DataFrame({"x": [1, 2, 3], "z": [4, 6, 5]}), {}, transformed=False)
    assert len(read_file(content.encode(), encoder=encoder).table) == rows
