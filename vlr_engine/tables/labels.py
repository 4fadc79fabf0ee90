"""Cells as labels: 1, 1.0 and " 1" are one label, and so are "Yes" and "yes"."""

import math
import re

import numpy as np
import pandas as pd

from vlr_engine.arrays import Floats, Ints

_PLAIN_NUMBER = re.compile(r"[+-]?\d{1,15}(\.\d+)?")


def label_of(cell: object) -> str:
    if (
        isinstance(cell, float | np.floating)
        and float(cell).is_integer()
        and abs(float(cell)) < 1e15
    ):
        return str(int(cell))
    return " ".join(str(cell).split())


def key_of(cell: object) -> str:
    """What two labels share if they mean the same. One file's "01" may be another's 1."""
    label = label_of(cell)
    return label_of(float(label)) if _PLAIN_NUMBER.fullmatch(label) else label.casefold()


def as_labels(column: pd.Series) -> tuple[Ints, list[str]]:
    """Each row's position in the column's distinct labels (−1 for a gap), and those labels."""
    try:
        codes, cells = pd.factorize(column)
    except TypeError:  # cells such as lists cannot be hashed
        codes, cells = pd.factorize(column.map(str, na_action="ignore"))
    positions: dict[str, int] = {}
    labels: list[str] = []
    merged = []
    for cell in cells:
        gap = isinstance(cell, float) and math.isinf(cell)
        position = -1 if gap else positions.setdefault(key_of(cell), len(labels))
        if position == len(labels):
            labels.append(label_of(cell))
        merged.append(position)
    return np.array([*merged, -1])[codes], labels


def label_counts(column: pd.Series, weights: Floats | None = None) -> dict[str, float]:
    """How often each label of a tidied column occurs, commonest first."""
    codes, labels = as_labels(column)
    counts = np.bincount(codes + 1, weights, len(labels) + 1)[1:].tolist()
    return dict(sorted(zip(labels, counts, strict=True), key=lambda pair: (-pair[1], pair[0])))


def quoted(names: list[str], most: int = 6) -> str:
    """A short list for a message."""
    shown = ", ".join(f"“{name}”" for name in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")
