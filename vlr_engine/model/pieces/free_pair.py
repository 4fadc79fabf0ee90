"""An interaction of any two columns, with no family assumed: a table, curves or a surface."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.model.axis import Profile
from vlr_engine.model.pieces.base import Piece
from vlr_engine.model.sql.cells import Row
from vlr_engine.model.sql.expressions import Sql, total
from vlr_engine.tables.encoder import Encoder

_MOST_LISTED = 12


@dataclass(frozen=True, eq=False)
class FreePair(Piece):
    """A tensor product Σ w_ab · first_a(x) · second_b(y) of the two columns' basis functions."""

    first: Profile
    second: Profile
    kind: Literal["free"] = "free"

    @property
    def size(self) -> int:
        return len(self.first.heights) * len(self.second.heights)

    def columns(self, encoder: Encoder) -> tuple[int, ...]:
        return self.first.axis.column, self.second.axis.column

    def table(self, weights: Floats) -> Floats:
        """Its value at each pair of slots of the two axes. Between knots it is bilinear."""
        mix = weights.reshape(len(self.first.heights), -1)
        return self.first.heights.T @ mix @ self.second.heights

    def basis_on(self, design: Floats, precision: type = float) -> Floats:
        lines: Floats = np.empty((self.size, design.shape[1]), precision)
        self._write_basis(design, lines)
        return lines

    def _write_basis(self, design: Floats, lines: Floats) -> None:
        a, b = (
            side.axis.on(design).of(side.heights.astype(lines.dtype))
            for side in (self.first, self.second)
        )
        np.multiply(a[:, None], b, out=lines.reshape(len(a), *b.shape))

    def values_on(self, design: Floats, weights: Floats) -> Floats:
        table = np.pad(self.table(weights), (0, 2))
        (row, down), (column, across) = self.first.axis.on(design), self.second.axis.on(design)
        upper, lower = (
            table[own, column] * (1 - across) + table[own, column + 1] * across
            for own in (row, row + 1)
        )
        return upper * (1 - down) + lower * down

    def sql(self, row: Row, weights: Floats) -> Sql:
        """A case for each level of a small category, or else a sum of products."""
        first, second = self.first.axis, self.second.axis
        table = self.table(weights)
        for outer, inner, lines in ((first, second, table), (second, first, table.T)):
            if not len(outer.knots) and outer.size <= _MOST_LISTED:
                *levels, gap = (inner.sql(row.cells[inner.column], line) for line in lines)
                return row.cells[outer.column].lookup(outer.points.tolist(), levels, gap, 0)
        mixed = weights.reshape(len(self.first.heights), -1) @ self.second.heights
        return total(
            first.sql(row.cells[first.column], a) * second.sql(row.cells[second.column], b)
            for a, b in zip(self.first.heights, mixed, strict=True)
        )

    def is_sound(self, encoder: Encoder) -> bool:
        return self.first.axis.column != self.second.axis.column and all(
            side.is_sound(len(encoder.columns), 2) for side in (self.first, self.second)
        )
