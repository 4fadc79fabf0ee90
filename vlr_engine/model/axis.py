"""Piecewise linear functions of one column, with separate values for labels, codes and gaps.

An `Axis` is the basis, and a `Profile` a function in it. They read a column's raw values, which a
design holds in its last lines, last column first, so that the number of features need not be known.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from vlr_engine.arrays import Bools, Floats, Ints, SavedFloats
from vlr_engine.model.sql.cells import Cell, broken_line
from vlr_engine.model.sql.expressions import Sql
from vlr_engine.tables._values.single_precision import snapped, twins_of

_MANY_VALUES, _FEW_KNOTS = 3_000, 32


def value_row(column: int) -> int:
    """The (negative) index of the design's line that holds this column's raw values."""
    return -1 - column


class Places(NamedTuple):
    """A sparse interpolation matrix B from an axis's slots to rows.

    Each row has the weight 1 − `onward` on its slot, and `onward` on the next.
    """

    slots: Ints
    onward: Floats

    def of(self, heights: Floats) -> Floats:
        """Interpolate (..., slots) heights to (..., rows) values."""
        padded = np.concatenate([heights, np.zeros((*heights.shape[:-1], 2), heights.dtype)], -1)
        values = padded.take(self.slots, axis=-1)
        if self.onward.any():
            rise = np.diff(padded).take(self.slots, axis=-1)
            rise *= self.onward.astype(heights.dtype, copy=False)
            values += rise
        return values

    def totals(self, amounts: Floats, size: int) -> Floats:
        """Bᵀ `amounts`: each row's amount is divided between its two slots, and summed by slot."""
        passed = amounts * self.onward
        totals = np.zeros(size + 2)
        totals += np.bincount(self.slots, amounts - passed, size + 2)
        totals[1:] += np.bincount(self.slots, passed, size + 1)
        return totals[:size]


@dataclass(frozen=True, eq=False)
class Axis:
    """A basis for functions of one column. Its *slots* are the knots, the points, then a gap.

    A value that equals a point has that point's indicator. Any other number is interpolated
    linearly between the knots, and held constant beyond them. Without knots it gets zero, as an
    unseen label does.
    """

    column: int
    knots: SavedFloats
    points: SavedFloats
    """Level codes, special codes or single values. Both arrays increase."""

    @property
    def size(self) -> int:
        return len(self.knots) + len(self.points) + 1

    @cached_property
    def _has_twins(self) -> bool:
        """Whether single precision changes any point, so that its rounded form must match too."""
        return any(map(twins_of, self.points.tolist()))

    def _among_knots(self, values: Floats) -> Floats:
        """`np.interp` of the knots' numbers, to the bit. On many rows, to count the knots below
        each takes half as long as to search them."""
        knots = self.knots
        if len(values) < _MANY_VALUES or not 1 < len(knots) <= _FEW_KNOTS:
            return np.interp(values, knots, np.arange(len(knots)))
        values = np.clip(values, knots[0], knots[-1])
        below = (values >= knots[1:, None]).sum(axis=0, dtype=np.uint8)
        slots = below.astype(np.intp)
        values -= knots.take(slots, mode="clip")
        values *= np.append(1 / np.diff(knots), 0).take(slots, mode="clip")
        return np.add(values, below, out=values)

    def places(self, values: Floats) -> Places:
        gaps, count = np.isnan(values), len(self.knots)
        if count:
            onward = self._among_knots(values)
            onward[gaps] = self.size - 1
            slots = onward.astype(np.intp)
            onward -= slots
        else:
            slots, onward = self.size - gaps.astype(np.intp), np.zeros(len(values))
        if len(self.points):
            values = snapped(values, self.points.tolist()) if self._has_twins else values
            nearest = np.searchsorted(self.points[:-1], values)
            matched = self.points[nearest] == values
            slots = np.where(matched, count + nearest, slots)
            onward[matched] = 0
        return Places(slots, onward)

    def on(self, design: Floats) -> Places:
        return self.places(design[value_row(self.column)])

    def sql(self, cell: Cell, heights: Floats) -> Sql:
        """The function with these (slots,) heights, as an SQL expression of `cell`."""
        count = len(self.knots)
        line, beyond = broken_line(cell.value, self.knots, heights[:count]) if count else ([], 0)
        *at_points, gap = heights[count:].tolist()
        return cell.lookup(self.points.tolist(), at_points, gap, beyond, line)

    def is_sound(self, columns: int) -> bool:
        return 0 <= self.column < columns and all(
            marks.ndim == 1 and (np.diff(marks) > 0).all() for marks in (self.knots, self.points)
        )


@dataclass(frozen=True, eq=False)
class Profile:
    """One or more functions of a column, given by their heights at the slots of an `Axis`.

    `heights` is (slots,) or (functions, slots).
    """

    axis: Axis
    heights: SavedFloats

    def __call__(self, values: Floats) -> Floats:
        return self.axis.places(values).of(self.heights)

    def on(self, design: Floats) -> Floats:
        return self.axis.on(design).of(self.heights)

    def leading(self, count: int) -> Self:
        return type(self)(self.axis, self.heights[:count])

    def is_sound(self, columns: int, dimensions: int = 1) -> bool:
        shape = self.heights.shape
        return (
            self.axis.is_sound(columns) and len(shape) == dimensions and shape[-1] == self.axis.size
        )


@dataclass(frozen=True)
class Gate:
    """Switches a feature's copula terms off in rows where its column has a gap or a code."""

    feature: int
    column: int
    codes: tuple[float, ...] = ()

    def closed(self, design: Floats) -> Bools:
        """(rows,) whether the column has a gap or a code."""
        values = design[value_row(self.column)]
        closed = np.isnan(values)
        for code in self.codes:
            closed |= values == code
        return closed


def crossed(first: Places, second: Places, amounts: Floats, shape: tuple[int, int]) -> Floats:
    """B₁ᵀ diag(`amounts`) B₂ for two interpolation matrices: a block of a weighted Gram matrix."""
    rows, width = shape[0] + 2, shape[1] + 2
    cells, table = first.slots * width + second.slots, np.zeros((rows + 1) * width + 1)
    for down, own in _shared_out(first, amounts):
        for across, part in _shared_out(second, own):
            start = down * width + across
            table[start : start + rows * width] += np.bincount(cells, part, rows * width)
    return table[: rows * width].reshape(rows, width)[:-2, :-2]


def _shared_out(places: Places, amounts: Floats) -> list[tuple[int, Floats]]:
    if not places.onward.any():
        return [(0, amounts)]
    passed = amounts * places.onward
    return [(0, amounts - passed), (1, passed)]
