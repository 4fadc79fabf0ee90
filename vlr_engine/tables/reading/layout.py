"""The table inside a grid: its names and its rows of data."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from vlr_engine.errors import InputError
from vlr_engine.tables.reading.expected import Expected
from vlr_engine.tables.reading.grid import Grid
from vlr_engine.tables.reading.headers import Excerpt
from vlr_engine.tables.reading.names import merge_headers
from vlr_engine.tables.reading.options import ReadOptions
from vlr_engine.tables.reading.wording import counted, listing, setting

_EXCERPT_ROWS = 100


def find_table(
    grid: Grid, notes: list[str], expected: Expected | None = None
) -> tuple[list[str], list[pd.Series], ReadOptions]:
    """Return the names as written, each column's cells, and the options as they were resolved."""
    cells, options = grid.cells, grid.options
    filled = (cells != "").to_numpy(dtype=bool)
    rows = np.flatnonzero(filled.any(axis=1))
    rows = rows[rows >= (options.skip_rows or 0)]
    if not len(rows):
        if options.skip_rows:
            raise InputError(f"No rows are left to read. Lower {setting('skip_rows')}.")
        raise InputError("The file or sheet is empty. Choose one that holds a table.")

    head = Excerpt(cells.iloc[rows[:_EXCERPT_ROWS]])
    titles, header_rows = _titles_and_headers(head, options, expected)
    start = titles + header_rows
    if start >= len(rows):
        raise InputError(
            "The file has a header but no rows of data. "
            f"If its rows are all data, set {setting('header_rows')} to 0."
        )
    if titles:
        notes.append(f"Rows above the table were skipped: {_row_texts(head.texts[:titles])}.")
    if options.header_rows is None and header_rows != 1:
        notes.append(
            f"The table has {header_rows} header rows, which gave one name to each column."
            if header_rows
            else "The first row looks like data, so the columns are called column_1 and so on."
        )
    headers = Excerpt(cells.iloc[rows[titles:start]]).texts if header_rows else head.texts[:0]

    if expected and (own := [row for row in headers if expected.is_header(row)]):
        headers = np.array(own[:1])

    body = _without_footers(cells, rows[start:], notes, expected)
    if merged := [span for span in grid.merged if body[0] <= span[0][0] <= body[-1]]:
        cells = _with_merged_cells_filled(cells, merged, notes)
    if header_rows and head.is_heading(titles):
        body = _without_repeats_of(cells, rows[titles], body, notes)
    if grid.widths is not None and header_rows:
        headers = _fit_ragged_rows(grid, filled, headers, rows[titles:start], body, notes)
    kept = np.flatnonzero(filled[body].any(axis=0) | (headers != "").any(axis=0))
    if expected and not header_rows and cells.shape[1] - expected.width in (0, 1):
        kept = np.arange(cells.shape[1])  # A few rows can leave a column empty.
    if inner := kept[-1] + 1 - len(kept):
        notes.append(f"Left out {counted(inner, 'empty column')} without a name.")
    if len(kept) == 1:
        # With one column, an empty row is a gap.
        body = np.union1d(body, body[0] + np.flatnonzero(~filled[body[0] : body[-1]].any(axis=1)))
    elif empty := int((~filled[body[0] : body[-1]].any(axis=1)).sum()):
        notes.append(f"Left out {counted(empty, 'empty row')}.")

    names = merge_headers(headers[:, kept].tolist()) if header_rows else [""] * len(kept)
    unbroken = body[-1] - body[0] + 1 == len(body)
    table = cells.iloc[slice(body[0], body[-1] + 1) if unbroken else body].reset_index(drop=True)
    resolved = replace(options, header_rows=header_rows, skip_rows=int(rows[titles]))
    return names, [table[place] for place in kept], resolved


def _titles_and_headers(
    head: Excerpt, options: ReadOptions, expected: Expected | None
) -> tuple[int, int]:
    titles = head.count_titles() if options.skip_rows is None else 0
    if options.header_rows is not None:
        return titles, options.header_rows
    if expected is None:
        return titles, head.count_headers(titles)
    places = range(len(head))
    first_case = next((row for row in places if expected.has_label(head.texts[row])), len(head))
    header = next((row for row in places if expected.is_header(head.texts[row])), None)
    if header is None:
        titles = min(titles, first_case) if expected.has_no_header else titles
        is_case = expected.has_no_header and (titles == first_case or not head.is_heading(titles))
        return titles, 0 if is_case else head.count_headers(titles)
    titles, end = min(titles, header), header + 1
    # A row of units may follow, which holds no label that the model knows.
    while end < titles + head.count_headers(titles) and not expected.has_label(head.texts[end]):
        if set(head.texts[end]) == {"-"}:  # a case with nothing known
            break
        end += 1
    return titles, end - titles


def _with_merged_cells_filled(
    cells: pd.DataFrame, merged: list[Sequence[Sequence[int]]], notes: list[str]
) -> pd.DataFrame:
    """A merged range stores its value in its first cell alone."""
    values = cells.to_numpy(dtype=object, copy=True)
    for (top, left), (bottom, _) in merged:
        if left < values.shape[1]:
            values[top + 1 : bottom + 1, left] = values[top, left]
    notes.append(
        f"{counted(len(merged), 'range')} of merged cells gave their value to each row that they "
        "span, in their first column."
    )
    return pd.DataFrame(values, dtype=object)


def _row_texts(rows: np.ndarray) -> str:
    return listing([" ".join(filter(None, row)) for row in rows])


def _without_footers(
    cells: pd.DataFrame, body: np.ndarray, notes: list[str], expected: Expected | None
) -> np.ndarray:
    tail = Excerpt(cells.iloc[body[-_EXCERPT_ROWS:]])
    count = tail.count_footers()
    while count and expected and expected.has_label(tail.texts[-count]):
        count -= 1
    if count:
        notes.append(f"Rows below the table were skipped: {_row_texts(tail.texts[-count:])}.")
    return body[: len(body) - count]


def _without_repeats_of(
    cells: pd.DataFrame, header: int, body: np.ndarray, notes: list[str]
) -> np.ndarray:
    """Leave out the copies of the header that come from joining files."""
    repeats = body
    for _, column in cells.items():
        repeats = repeats[(column.iloc[repeats] == column.iloc[header]).to_numpy()]
    if len(repeats) in (0, len(body)):
        return body
    notes.append(f"Left out {counted(len(repeats), 'row')} repeating the header.")
    return np.setdiff1d(body, repeats)


def _fit_ragged_rows(
    grid: Grid,
    filled: np.ndarray,
    headers: np.ndarray,
    header_rows: np.ndarray,
    body: np.ndarray,
    notes: list[str],
) -> np.ndarray:
    """Report rows that are shorter than the header, refuse longer ones, and return the headers."""
    assert grid.widths is not None
    width, widths = grid.widths[header_rows].max(), grid.widths[body]
    long = body[filled[body, width:].any(axis=1)]
    if len(long) and (widths == width + 1).all() and grid.cells[0].iloc[body].is_unique:
        notes.append("The header is one name short, so the first column was taken for row names.")
        return np.roll(headers, 1, axis=1)
    if len(long):
        raise InputError(
            f"Row {long[0] + 1:,} has {grid.widths[long[0]]:,} cells but the header has {width:,}. "
            "Put quotes around cells that contain the separator, "
            f"or set {setting('separator')} or {setting('skip_rows')}."
        )
    named = np.flatnonzero((headers != "").any(axis=0))[-1] + 1
    if len(short := body[widths < named]):
        notes.append(
            f"{counted(len(short), 'row')} had fewer cells than the header, first row "
            f"{short[0] + 1:,}. The last cells were taken as gaps."
        )
    return headers
