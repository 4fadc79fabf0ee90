"""Put a column of dates in order."""

import numpy as np
import pandas as pd

from vlr_engine.arrays import Floats
from vlr_engine.errors import InputError
from vlr_engine.tables.cells import DATE, is_gap, matches, tidy_column, to_numbers, trim

_DAY_AND_MONTH = r"^(\d{1,2})([-/.]) ?(\d{1,2})[-/.] ?(\d{4}|\d{2})\b(.*)$"
_LAST_SHORT_YEAR = 68  # as in strptime: 68 is 2068, and 69 is 1969
_REMEDY = "Write dates as 2024-01-31, or choose another column."


def date_order(cells: pd.Series, name: str) -> Floats:
    """A number for each row that rises with its date, and NaN for a gap.

    Numbers, such as years or 20240131, are taken as they are.
    """
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.to_timestamp()
    if cells.dtype.kind in "mM":
        return cells.rank(method="dense").to_numpy(float)
    gaps = is_gap(cells)
    if pd.api.types.is_numeric_dtype(tidy_column(cells)):
        order = to_numbers(cells)
    else:
        codes, texts = pd.factorize(trim(cells.astype("str")).mask(gaps))
        order = np.append(_text_order(pd.Series(texts, dtype="str"), name), np.nan)[codes]
    if (unread := np.isnan(order) & ~gaps).any():
        first = int(unread.argmax())
        others = f", nor can {unread.sum() - 1:,} more" if unread.sum() > 1 else ""
        raise InputError(
            f"“{name}”: “{str(cells.iloc[first])[:40]}” in row {first + 1:,} cannot be read as a "
            f"date{others}. {_REMEDY}"
        )
    return order


def _text_order(texts: pd.Series, name: str) -> Floats:
    """One reading of day and month serves the whole column."""
    parts = texts.str.extract(_DAY_AND_MONTH).dropna()
    if parts.empty:
        return _ranks(texts)
    first, mark, second, year, time = (parts[place] for place in range(5))
    century = np.where(year.astype(int) > _LAST_SHORT_YEAR, "19", "20")
    year = year.where(year.str.len() == 4, century + year)
    day_first, month_first = (
        _ranks(
            (year + "-" + month.str.zfill(2) + "-" + day.str.zfill(2) + time).combine_first(texts)
        )
        for day, month in ((first, second), (second, first))
    )
    lead = np.isnan(month_first).sum() - np.isnan(day_first).sum()
    if lead < 0:
        return month_first
    same = np.array_equal(day_first, month_first, equal_nan=True)
    if lead > 0 or same or (mark == ".").all() or np.isnan(day_first).any():
        return day_first
    raise InputError(
        f"“{name}”: nothing tells whether the day or the month comes first in dates such as "
        f"“{texts[parts.index[0]]}”, and their order depends on it. {_REMEDY}"
    )


def _ranks(texts: pd.Series) -> Floats:
    dates = pd.Series(pd.NaT, texts.index, dtype="datetime64[us, UTC]")
    dated = matches(texts, DATE)
    # The lenient "mixed" comes last, as it would read "Jan-20" as a day.
    for form in ("ISO8601", "%b-%y", "%b %y", "%b/%y", "%m/%Y", "%m-%Y", "mixed"):
        left = dates.isna() & (dated | (form != "mixed"))
        if form == "mixed":  # it would also swap an impossible month with the day
            left &= ~matches(texts, r"^\d{4}[-/.](?:1[3-9]|[2-9]\d)")
        if left.any():
            read = pd.to_datetime(texts[left], format=form, errors="coerce", utc=True)
            dates[left] = read.dt.as_unit("us")
    return dates.rank(method="dense").to_numpy(float)
