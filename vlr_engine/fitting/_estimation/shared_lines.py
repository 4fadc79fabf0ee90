"""The lines of a Jacobian that no parameter changes, written once and shared by evaluations.

With observed margins, that is all but the links' lines. To copy them for each evaluation would
take longer than the evaluation.
"""

from collections.abc import Hashable, Sequence
from itertools import accumulate
from typing import Any, cast

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from vlr_engine.arrays import Floats
from vlr_engine.model.log_odds import LogOdds
from vlr_engine.model.pieces import Piece

_SHELF_BYTES = 12_000_000  # a larger array would be fresh memory, which is slow to touch
_SHELF_LINES = 500


def fixed_runs(model: LogOdds) -> dict[Hashable, slice]:
    """Where the features and each piece lie in the Jacobian, under keys that outlast the model."""
    runs: dict[Hashable, slice] = {model.margins: slice(0, 1 + len(model.slopes))}
    return runs | {piece: model.curve_slice(index) for index, piece in enumerate(model.curves)}


class FixedLines:
    """A line of ones, the features and the pieces' bases, on one block of rows.

    They fill *shelves* in turn. A line is never rewritten, so what was handed out stays true: a new
    piece goes after the others, and any other change starts new shelves.
    """

    def __init__(self) -> None:
        self._places: dict[Hashable, tuple[Floats, slice]] = {}

    def of(self, model: LogOdds, design: Floats, precision: type) -> list[Floats]:
        """The model's lines, as the filled part of each shelf."""
        runs = fixed_runs(model)
        known = {key: place for key, place in self._places.items() if place[0].dtype == precision}
        agree = all(ours is theirs for ours, theirs in zip(runs, known, strict=False))
        self._places = dict(known) if agree else {}
        filled: dict[int, Floats] = {}
        shelf: Floats = np.zeros((0, design.shape[1]), precision)
        stop, room = 0, min(_SHELF_BYTES // (shelf.itemsize * design.shape[1]), _SHELF_LINES)
        for key, run in runs.items():
            if key not in self._places:
                size = run.stop - run.start
                if stop + size > len(shelf):
                    shelf, stop = np.empty((max(room, size), design.shape[1]), precision), 0
                lines = shelf[stop : stop + size]
                if key in known:
                    lines[:] = known[key][0][known[key][1]]
                elif key is model.margins:
                    lines[0], lines[1:] = 1, design[: size - 1]
                else:
                    cast(Piece, key)._write_basis(design, lines)
                self._places[key] = shelf, slice(stop, stop + size)
            shelf, own = self._places[key]
            stop, filled[id(shelf)] = own.stop, shelf[: own.stop]
        return list(filled.values())


class Stacked(NDArrayOperatorsMixin):
    """Matrices one above another. It acts as the array that they would make, but does not make it
    for a product with a vector."""

    def __init__(self, parts: Sequence[Floats]) -> None:
        stops = list(accumulate(map(len, parts)))
        self.parts = [(slice(s - len(part), s), part) for s, part in zip(stops, parts, strict=True)]
        self.dtype, self.shape = parts[0].dtype, (stops[-1], parts[0].shape[1])
        self.size = self.shape[0] * self.shape[1]

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.concatenate([part for _, part in self.parts], dtype=dtype)

    def __getitem__(self, key: Any) -> Floats:
        return np.asarray(self)[key]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc is np.matmul and not options:
            left, right = inputs
            if left is self and np.ndim(right) == 1:
                return np.concatenate([part @ right for _, part in self.parts])
            if right is self and np.ndim(left) == 1:
                return sum(left[run] @ part for run, part in self.parts)
        whole = (np.asarray(own) if isinstance(own, Stacked) else own for own in inputs)
        return getattr(ufunc, method)(*whole, **options)


def stacked(parts: Sequence[Floats]) -> Floats:
    return parts[0] if len(parts) == 1 else cast(Floats, Stacked(parts))


def parts_of(matrix: Floats) -> list[tuple[slice, Floats]]:
    """The arrays that hold a matrix, `Stacked` or not, each with the lines that it holds."""
    return matrix.parts if isinstance(matrix, Stacked) else [(slice(0, len(matrix)), matrix)]
