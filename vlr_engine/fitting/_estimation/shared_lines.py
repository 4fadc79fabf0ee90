"""The lines of a Jacobian that no parameter changes, written once and shared by evaluations.

With observed margins, that is all but the links' lines. To copy them for each evaluation would
take longer than the evaluation.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from vlr_engine.arrays import Floats
from vlr_engine.model.log_odds import LogOdds

_SPARE_LINES = 250


def fixed_runs(model: LogOdds) -> dict[Hashable, slice]:
    """Where the features and each piece lie in the Jacobian, under keys that outlast the model."""
    runs: dict[Hashable, slice] = {model.margins: slice(0, 1 + len(model.slopes))}
    return runs | {piece: model.curve_slice(index) for index, piece in enumerate(model.curves)}


class FixedLines:
    """A line of ones, the features and the pieces' bases, on one block of rows.

    A line is never rewritten, so what was handed out stays true. A new piece goes in the spare
    room after the others, and any other change starts a new array.
    """

    def __init__(self) -> None:
        self._runs: dict[Hashable, slice] = {}
        self._lines: Floats = np.zeros((0, 0))

    def of(self, model: LogOdds, design: Floats, precision: type) -> Floats:
        runs, size = fixed_runs(model), model.strength_index(0)
        old, known = self._lines, self._runs if self._lines.dtype == precision else {}
        agree = all(ours is theirs for ours, theirs in zip(runs, known, strict=False))
        if not (known and agree and size <= len(old)):
            self._lines = np.empty((size + _SPARE_LINES, design.shape[1]), precision)
            self._runs = {}
        for key, run in runs.items():
            if key in self._runs:
                continue
            if key in known:
                self._lines[run] = old[known[key]]
            elif key is model.margins:
                self._lines[0], self._lines[1 : run.stop] = 1, design[: run.stop - 1]
            else:
                self._lines[run] = key.basis_on(design, precision)  # type: ignore[attr-defined]
            self._runs[key] = run
        return self._lines[:size]


class Stacked(NDArrayOperatorsMixin):
    """One matrix above another. It acts as the array that they would make, but does not make it
    for a product with a vector."""

    def __init__(self, upper: Floats, lower: Floats) -> None:
        self.parts, self.dtype, self.size = (upper, lower), upper.dtype, upper.size + lower.size
        self.shape = len(upper) + len(lower), upper.shape[1]

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.concatenate(self.parts, dtype=dtype)

    def __getitem__(self, key: Any) -> Floats:
        return np.asarray(self)[key]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        upper, lower = self.parts
        if ufunc is np.matmul and not options:
            left, right = inputs
            if left is self and np.ndim(right) == 1:
                return np.concatenate([upper @ right, lower @ right])
            if right is self and np.ndim(left) == 1:
                return left[: len(upper)] @ upper + left[len(upper) :] @ lower
        whole = (np.asarray(own) if isinstance(own, Stacked) else own for own in inputs)
        return getattr(ufunc, method)(*whole, **options)


def parts_of(matrix: Floats) -> list[tuple[slice, Floats]]:
    """The arrays that hold a matrix, `Stacked` or not, each with the lines that it holds."""
    if not isinstance(matrix, Stacked):
        return [(slice(0, len(matrix)), matrix)]
    upper, lower = matrix.parts
    return [(slice(0, len(upper)), upper), (slice(len(upper), len(matrix)), lower)]
