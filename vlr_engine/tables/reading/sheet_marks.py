"""What calamine does not tell of a sheet: percent formats, unsaved formulas, an ods file's merges.

This runs within `sheet_process.py`, and so imports nothing of the package.
"""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

Place = tuple[int, int]

_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
_LITERAL_TEXT = re.compile(r'"[^"]*"|[\\_*].')
_CELL = rb"<(?:\w+:)?c (?=[^>]*?\br=\"([A-Z]+)(\d+)\")"
_UNSAVED_FORMULA = re.compile(
    _CELL + rb"(?![^>]*\bt=\"str\")[^>]*><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>"
)
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


def marks_of(data: bytes, sheet: str, height: int, width: int) -> dict[str, Any]:
    """The rows of each column's percentages, the names of unsaved formulas' cells, and merges."""
    marks: dict[str, Any] = {"unsaved_formulas": [], "merged": []}
    if not data.startswith(b"PK"):
        places = _xls_percentages(data, sheet)
    elif "content.xml" in (archive := zipfile.ZipFile(io.BytesIO(data))).namelist():
        places = _ods_percentages(archive.read("content.xml"), sheet, (height, width), marks)
    else:
        places = _xlsx_percentages(archive, sheet, marks)
    percentages = defaultdict(list)
    for row, column in places:
        if row < height and column < width:
            percentages[column].append(row)
    return marks | {"percentages": percentages}


def _is_percent(number_format: str) -> bool:
    return "%" in _LITERAL_TEXT.sub("", number_format)


def _xlsx_percentages(archive: zipfile.ZipFile, sheet: str, marks: dict) -> Iterator[Place]:
    def part(name: str) -> ElementTree.Element:
        return ElementTree.fromstring(archive.read(name) if name in archive.namelist() else "<a/>")

    links = {link.get("Id"): link.get("Target", "") for link in part("xl/_rels/workbook.xml.rels")}
    entries = part("xl/workbook.xml").iterfind("{*}sheets/{*}sheet")
    entry = next((each.attrib for each in entries if each.get("name") == sheet), None)
    if entry is None:  # the binary xlsb
        return
    target = links[next(value for key, value in entry.items() if key.endswith("}id"))]
    cells = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    if b"<f" in cells:
        marks["unsaved_formulas"] = [b"".join(n).decode() for n in _UNSAVED_FORMULA.findall(cells)]

    styles = part("xl/styles.xml")
    formats = _BUILT_IN_PERCENT_FORMATS | {
        each.get("numFmtId")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
        if _is_percent(each.get("formatCode", ""))
    }
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    if wanted := "|".join(str(number) for number, xf in used if xf.get("numFmtId") in formats):
        for letters, row in re.findall(_CELL + rf'[^>]*?\bs="(?:{wanted})"'.encode(), cells):
            column = 0
            for letter in letters:
                column = 26 * column + letter - ord("A") + 1
            yield int(row) - 1, column - 1


def _xls_percentages(data: bytes, sheet: str) -> Iterator[Place]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO()
    )
    formats = {key for key, each in book.format_map.items() if _is_percent(each.format_str or "")}
    if wanted := {xf.xf_index for xf in book.xf_list if xf.format_key in formats}:
        cells = book.sheet_by_name(sheet)
        for row in range(cells.nrows):
            yield from (
                (row, n) for n, cell in enumerate(cells.row(row)) if cell.xf_index in wanted
            )


def _ods_percentages(content: bytes, sheet: str, size: Place, marks: dict) -> Iterator[Place]:
    if not re.search(rb'"percentage"|-spanned=|:formula=', content):
        return
    tables = ElementTree.fromstring(content).iter(f"{_TABLE}table")
    table = next(each for each in tables if each.get(f"{_TABLE}name") == sheet)
    top = 0
    for row in table.iter(f"{_TABLE}table-row"):
        bottom, left = top + _count(row, "rows-repeated"), 0
        for cell in row:
            right = left + _count(cell, "columns-repeated")
            if cell.get(_VALUE_TYPE) == "percentage":
                rows, columns = range(top, min(bottom, size[0])), range(left, min(right, size[1]))
                yield from ((i, j) for i in rows for j in columns)
            elif cell.get(f"{_TABLE}formula") and not cell.get(_VALUE_TYPE) and not len(cell):
                marks["unsaved_formulas"].append(f"row {top + 1}")
            down, across = _count(cell, "rows-spanned") - 1, _count(cell, "columns-spanned") - 1
            if down or across:
                marks["merged"].append([(top, left), (top + down, left + across)])
            left = right
        top = bottom


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))
