"""Refuse a fit that cannot be held in memory, before it starts."""

import math
import os
from contextlib import suppress
from pathlib import Path

from vlr_engine.errors import InputError
from vlr_engine.fitting._estimation.likelihood import _HELD_CELLS, _HELD_ROWS
from vlr_engine.tables.encoder import Encoder

_SQUARE_ARRAYS, _JACOBIANS = 10, 8  # alive at once, by the peaks of fits of many shapes
_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"
_USED = "/proc/self/statm"
_WAYS_OUT = "Leave out some columns{}, or fit a sample of the rows."


def require_room(encoder: Encoder, rows: int) -> None:
    columns, features = len(encoder.columns), len(encoder.feature_names)
    held = min(min(rows, _HELD_ROWS) * features, _HELD_CELLS)
    cells = rows * (2 * columns + features) + _JACOBIANS * held + _SQUARE_ARRAYS * features**2
    if (needed := 8 * cells) <= (room := memory_left()):
        return
    widest = max(range(columns), key=lambda index: len(encoder.features_of[index]))
    which = f", such as “{encoder.names[widest]}” with its many labels" * (features > 2 * columns)
    raise InputError(
        f"A fit of {rows:,} rows by {columns:,} columns needs about {needed / 1e9:.1f} GB of "
        f"memory, and this machine has {room / 1e9:.1f} GB left. " + _WAYS_OUT.format(which)
    )


def memory_left() -> float:
    """In bytes: what this process may still take under the machine's, its container's and its own
    limit, where those are known."""
    limits, mapped, resident = [(math.inf, 0)], 0, 0
    with suppress(AttributeError, ValueError, OSError):
        page = os.sysconf("SC_PAGE_SIZE")
        with suppress(OSError):
            mapped, resident = (page * int(own) for own in Path(_USED).read_text().split()[:2])
        limits.append((page * os.sysconf("SC_PHYS_PAGES"), resident))
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append((int(Path(path).read_text()), resident))
    with suppress(ImportError):
        import resource  # Windows lacks it

        limits.append((resource.getrlimit(resource.RLIMIT_AS)[0], mapped))
    return min(max(limit - used, 0) for limit, used in limits if limit > 0)
