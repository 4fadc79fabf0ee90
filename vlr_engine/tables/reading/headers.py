"""Which of a table's first and last rows are titles, headers and footers rather than data."""

import re
from itertools import pairwise, takewhile

import numpy as np
import pandas as pd

from vlr_engine.tables.cells import DATE, Cells, matches
from vlr_engine.tables.reading.names import names_every_column

_MOST_HEADER_ROWS = 3
_TOTAL = re.compile(r"(grand |sub)?(totals?|totaal|totale|sum|summe|gesamt):?", re.I)
_DASHES = re.compile(r"\[?[-–—=]+\]?")
_REMARK = re.compile(r"[*#©(`]|(source|notes?|generated|exported|end of)\b|(\S+ ){3}|.*: ", re.I)


class Excerpt:
    """Some rows that are not empty, with each cell classed as a value, a word or neither.

    A value is a number or a date. Headers stand out as words above columns of values.
    """

    def __init__(self, rows: pd.DataFrame) -> None:
        cells = Cells(pd.Series(rows.to_numpy(dtype=object).ravel(), dtype=object))
        codes = cells.codes.reshape(rows.shape)
        is_value = (cells.readings.valid & ~cells.bounds) | matches(cells.texts, DATE)
        self.row_numbers = rows.index.to_numpy()
        self.texts = cells.texts.to_numpy(dtype=object)[codes]
        self.filled = self.texts != ""
        self.values = is_value[codes]
        self.words = (cells.strays & ~is_value)[codes]
        # The later half is clear of titles and headers, and ends before any closing remarks.
        counts = self.filled.sum(axis=1)
        is_remark = (counts == 1) & self.words.any(axis=1) & (counts.max() > 2)
        end = np.flatnonzero(~is_remark)[-1] + 1
        later = slice(end // 2, end)
        values, words = self.values[later].sum(axis=0), self.words[later].sum(axis=0)
        self.value_columns = (values > 0) & (values >= words)
        self.breadth = int(counts[later].max())
        self.used = self.filled[later].any(axis=0)

    def __len__(self) -> int:
        return len(self.texts)

    def count_titles(self) -> int:
        for row in range(1, len(self) - 1):
            if self.filled[row - 1].sum() >= self.breadth:
                break
            if self._follows_empty_row(row) and self._is_full_heading(row):
                return row
        count = len(list(takewhile(self._is_title, range(len(self) - 1))))
        if count == 0 or self.filled[count - 1].sum() < 2:
            return count
        # The last sparse row is no title if the table needs it: to name columns, or to group them.
        adjacent = not self._follows_empty_row(count)
        needed = self._is_data(count) or not names_every_column(self.texts[count, self.used])
        return count - 1 if adjacent and needed else count

    def count_headers(self, start: int) -> int:
        if self._is_data(start):
            return 0
        count = 1
        while count < _MOST_HEADER_ROWS and self._continues_header(start + count):
            count += 1
        return count

    def count_footers(self) -> int:
        return len(list(takewhile(self._is_footer, range(len(self) - 1, 0, -1))))

    def is_heading(self, row: int) -> bool:
        """Whether the row has words, and no values, where the table has values."""
        columns = self.value_columns
        return bool(self.words[row, columns].any() and not self.values[row, columns].any())

    def _is_full_heading(self, row: int) -> bool:
        return self.is_heading(row) and names_every_column(self.texts[row, self.used])

    def _is_title(self, row: int) -> bool:
        filled = self.filled[row]
        # A written index leaves the first of two names empty.
        if self.breadth == 2 and not filled[self.used][0] and not self.is_heading(row + 1):
            return False
        if 2 * filled.sum() <= self.breadth:
            return True
        if not self._is_full_heading(row + 1):
            return False
        other_span = np.flatnonzero(filled)[-1] != np.flatnonzero(self.filled[row + 1])[-1]
        return other_span or self._follows_empty_row(row + 1) or self.texts[row, 0][:2] == "# "

    def _is_data(self, row: int) -> bool:
        if self.words[row, self.value_columns].any():
            return False
        recurring = self._recurring_words(row)
        if self.values[row, self.value_columns].any():
            later = range(row + 1, len(self))
            numbered = self._counts_up(row) and not any(map(self._counts_up, later))
            return recurring > 0 or not numbered
        return 2 * recurring > self.filled[row].sum()

    def _continues_header(self, row: int) -> bool:
        if row >= len(self) - 1 or self.values[row].any() or self._recurring_words(row):
            return False
        # Dashes underline a header, or stand for "no unit".
        cells = self.texts[row, self.filled[row]]
        dashes = sum(bool(_DASHES.fullmatch(cell)) for cell in cells)
        words = self.words[row, self.value_columns].sum()
        if self.breadth > 1 and words + dashes == len(cells):
            return True
        # A lone word among numbers is likelier a stray one in the first row of data.
        return words > (1 if names_every_column(self.texts[row - 1, self.used]) else 0)

    def _recurring_words(self, row: int) -> int:
        """Count the row's words that come again in their column, other than in copies of it."""
        same = self.texts[row + 1 :] == self.texts[row]
        return int((same[~same.all(axis=1)].any(axis=0) & self.words[row]).sum())

    def _counts_up(self, row: int) -> bool:
        """Whether the row's numbers run like names: 0, 1, 2 or 2023, 2024."""
        texts = self.texts[row, self.values[row]]
        if len(texts) < 2 or not all(re.fullmatch("[0-9]{1,4}", text) for text in texts):
            return False
        numbers = [int(text) for text in texts]
        is_start = numbers[0] == 0 or 1900 <= numbers[0] <= 2100 or len(numbers) > 3
        return is_start and all(after == before + 1 for before, after in pairwise(numbers))

    def _is_footer(self, row: int) -> bool:
        filled = np.flatnonzero(self.filled[row])
        first = filled[0]
        text = self.texts[row, first]
        if not self.words[row, first] or (self.texts[:row, first] == text).any():
            return False
        if _TOTAL.fullmatch(text) and self.words[row].sum() == 1:
            return self.breadth > 1 or bool(self.value_columns[first])
        if self.breadth < 2 or len(filled) > max(1, min(3, self.breadth // 2)):
            return False
        if first != np.flatnonzero(self.filled.any(axis=0))[0]:
            return False
        lone_word = len(filled) == 1 and self.value_columns[first]
        # A cell that reads like a remark is data in a column of such cells.
        unusual = not any(_REMARK.match(cell) for cell in self.texts[1 : row // 2 + 1, first])
        return bool(lone_word or (unusual and _REMARK.match(text)))

    def _follows_empty_row(self, row: int) -> bool:
        return bool(self.row_numbers[row] - self.row_numbers[row - 1] > 1)
