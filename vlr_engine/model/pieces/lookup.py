"""An effect for each of some values of a column: a large category's levels, or single numbers."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from vlr_engine.arrays import Floats
from vlr_engine.model.axis import Axis
from vlr_engine.model.pieces.base import Piece
from vlr_engine.model.sql.cells import Row
from vlr_engine.model.sql.expressions import Sql
from vlr_engine.tables.encoder import Encoder


@dataclass(frozen=True, eq=False)
class Lookup(Piece):
    """A weight for each of the axis's points. Any other value, and a gap, adds nothing."""

    axis: Axis
    kind: Literal["lookup"] = "lookup"

    @property
    def size(self) -> int:
        return len(self.axis.points)

    def columns(self, encoder: Encoder) -> tuple[int, ...]:
        return (self.axis.column,)

    def basis_on(self, design: Floats, precision: type = float) -> Floats:
        return (self.axis.on(design).slots == np.arange(self.size)[:, None]).astype(precision)

    def values_on(self, design: Floats, weights: Floats) -> Floats:
        return self.axis.on(design).of(np.append(weights, 0))

    def sql(self, row: Row, weights: Floats) -> Sql:
        return self.axis.sql(row.cells[self.axis.column], np.append(weights, 0))

    def is_sound(self, encoder: Encoder) -> bool:
        return self.axis.is_sound(len(encoder.columns)) and not len(self.axis.knots)
