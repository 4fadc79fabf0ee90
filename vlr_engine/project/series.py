"""A column of any type as plain arrays of numbers and bytes, and back to just what it was."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pydantic import BaseModel, ConfigDict, Field

from vlr_engine.errors import InputError
from vlr_engine.project.archive import Packer, Unpacker
from vlr_engine.tables.cells import Share
from vlr_engine.tables.reading import limits

_PLAIN = r"^(bool|u?int(8|16|32|64)|float(16|32|64)|(datetime|timedelta)64\[(s|ms|us|ns)\])$"
_GAP = -1
# A mixed column's cell is one letter for its type, then its text. A type precedes its base types.
_CELL_TYPES: dict[str, tuple[Any, Callable[[str], object]]] = {
    "s": (str, str),
    "%": (Share, Share),
    "f": (float | np.floating, float),
    "b": (bool | np.bool_, "True".__eq__),
    "i": (int | np.integer, int),
    "t": (pd.Timestamp | type(pd.NaT), pd.Timestamp),
    "d": (pd.Timedelta, pd.Timedelta),
    "n": (type(None), lambda _: None),
    "a": (type(pd.NA), lambda _: pd.NA),
}


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class Numbers(Part):
    """Also truths, times and durations. `values` names a member that holds them, little-endian."""

    kind: Literal["numbers"] = "numbers"
    dtype: str = Field(pattern=_PLAIN)
    values: str

    @classmethod
    def of(cls, cells: Any, packer: Packer) -> Self:
        array = np.asarray(cells)
        content = array.astype(array.dtype.newbyteorder("<"), copy=False).tobytes()
        return cls(dtype=array.dtype.name, values=packer.add(content))

    def restored(self, unpacker: Unpacker) -> pd.Series:
        array = np.frombuffer(unpacker.read(self.values), np.dtype(self.dtype).newbyteorder("<"))
        limits.check_shape(len(array), 1)
        return pd.Series(array != 0 if self.dtype == "bool" else array.astype(self.dtype))


class Texts(Part):
    """`letters` names a member with all the cells in UTF-8. A gap has the length −1."""

    kind: Literal["texts"] = "texts"
    dtype: Literal["str", "string"] = "str"
    lengths: Numbers
    letters: str

    @classmethod
    def of(cls, cells: Any, packer: Packer) -> Self:
        texts = pa.chunked_array(pa.table({"cells": cells})[0]).cast(pa.large_string())
        lengths = pc.binary_length(texts).fill_null(_GAP).to_numpy().astype(np.int32)
        known = texts.drop_null().combine_chunks().cast(pa.large_binary())
        whole = pa.LargeListArray.from_arrays([0, len(known)], known)
        letters = pc.binary_join(whole, pa.scalar(b"", pa.large_binary()))[0].as_py()
        return cls(
            dtype=cells.dtype.name, lengths=Numbers.of(lengths, packer), letters=packer.add(letters)
        )

    def restored(self, unpacker: Unpacker) -> pd.Series:
        lengths = self.lengths.restored(unpacker).to_numpy().astype(np.int32, casting="safe")
        ends = np.append(0, np.cumsum(lengths.clip(min=0), dtype=np.int64))
        letters = unpacker.read(self.letters)
        if ends[-1] != len(letters):
            raise ValueError("letters of the wrong length")
        known = np.packbits(lengths != _GAP, bitorder="little")
        texts = pa.LargeStringArray.from_buffers(
            len(lengths), *map(pa.py_buffer, (ends, letters, known))
        )
        texts.validate(full=True)
        return pd.Series(pd.array(texts, dtype=self.dtype))


class Mixed(Part):
    """A workbook's cells, or a column that two files wrote in different ways."""

    kind: Literal["mixed"] = "mixed"
    cells: Texts

    @classmethod
    def of(cls, cells: pd.Series, packer: Packer) -> Self:
        return cls(cells=Texts.of(pd.Series(list(map(_lettered, cells)), dtype="str"), packer))

    def restored(self, unpacker: Unpacker) -> pd.Series:
        codes, texts = pd.factorize(self.cells.restored(unpacker), use_na_sentinel=False)
        distinct = [_CELL_TYPES[text[0]][1](text[1:]) for text in texts.tolist()]
        return pd.Series(np.array(distinct, dtype=object)[codes], dtype=object)


class Categories(Part):
    kind: Literal["categories"] = "categories"
    codes: Numbers
    labels: "Stored"
    ordered: bool

    @classmethod
    def of(cls, cells: pd.Series, packer: Packer) -> Self:
        labels = stored(cells.cat.categories.to_series(), packer)
        return cls(
            codes=Numbers.of(cells.cat.codes, packer), labels=labels, ordered=cells.cat.ordered
        )

    def restored(self, unpacker: Unpacker) -> pd.Series:
        labels = pd.Index(self.labels.restored(unpacker))
        cells = pd.Categorical.from_codes(self.codes.restored(unpacker), labels, self.ordered)
        # One long label on every row is small until it is spelt out.
        lengths = labels.astype(str).str.len().to_numpy(dtype=np.int64)
        unpacker.spend(int(lengths[cells.codes[cells.codes >= 0]].sum()))
        return pd.Series(cells)


class Zoned(Part):
    kind: Literal["zoned"] = "zoned"
    utc: Numbers
    zone: str = Field(pattern=r"^([+-]\d\d:\d\d|[A-Z][\w+/-]{0,60})$")

    @classmethod
    def of(cls, cells: pd.Series, packer: Packer) -> Self:
        return cls(utc=Numbers.of(cells.dt.tz_convert(None), packer), zone=pa.array(cells).type.tz)

    def restored(self, unpacker: Unpacker) -> pd.Series:
        times = pa.array(self.utc.restored(unpacker))
        return times.cast(pa.timestamp(times.type.unit, self.zone)).to_pandas()


class Nullable(Part):
    """pandas' numbers and truths with a mask for gaps."""

    kind: Literal["nullable"] = "nullable"
    values: Numbers
    gaps: Numbers

    @classmethod
    def of(cls, cells: pd.Series, packer: Packer) -> Self:
        values = cells.to_numpy(cells.dtype.numpy_dtype, na_value=0)
        return cls(values=Numbers.of(values, packer), gaps=Numbers.of(cells.isna(), packer))

    def restored(self, unpacker: Unpacker) -> pd.Series:
        cells = pd.array(self.values.restored(unpacker).to_numpy())
        cells[self.gaps.restored(unpacker).to_numpy(dtype=bool)] = None
        return pd.Series(cells)


Stored = Annotated[
    Numbers | Texts | Mixed | Categories | Zoned | Nullable, Field(discriminator="kind")
]
Categories.model_rebuild()


def stored(cells: pd.Series, packer: Packer) -> Stored:
    """Puts the cells into the archive, and returns what finds them again."""
    dtype, masked = cells.dtype, (pd.arrays.IntegerArray, pd.arrays.FloatingArray)
    if isinstance(dtype, pd.StringDtype):
        return Texts.of(cells, packer)
    if isinstance(dtype, pd.CategoricalDtype):
        return Categories.of(cells, packer)
    if isinstance(dtype, pd.DatetimeTZDtype):
        return Zoned.of(cells, packer)
    if isinstance(cells.array, (*masked, pd.arrays.BooleanArray)):
        return Nullable.of(cells, packer)
    if isinstance(dtype, np.dtype) and dtype.kind in "biufMm":
        return Numbers.of(cells, packer)
    return Mixed.of(cells, packer)


def _lettered(cell: object) -> str:
    for letter, (kind, _) in _CELL_TYPES.items():
        if isinstance(cell, kind):
            return f"{letter}{cell}"
    raise InputError(
        f"A project cannot hold cells of type {type(cell).__name__}. "
        "Turn that column into numbers, dates or text."
    )
