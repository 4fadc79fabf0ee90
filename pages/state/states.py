"""The visitors' states that the server keeps, within a budget of memory and time."""

import os
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from plotly.basedatatypes import BaseFigure

from vlr_engine import hosting

State = dict[str, Any]

BUDGET_VARIABLE = "VLR_MEMORY_MB"
_SHARE_OF_MEMORY = 0.4  # the rest is for reading files and fitting
_ASSUMED_MEMORY = 8 * 10**9
_RELOAD_SECONDS = 60  # a tab that closed more recently may only be reloading
_SAMPLED_CELLS = 200
_SMALL = 20
_SCALARS = {str, int, float, bool, type(None)}


@dataclass
class _Entry:
    state: State
    seen: float
    is_open: Callable[[], bool]
    size: int = 0
    changed: bool = True


class StateStore:
    """States by token. An open tab's is never dropped; closed tabs' go oldest first.

    They go after `lifetime` seconds, or sooner while all states together take more than `budget`
    bytes or number more than `capacity`.
    """

    def __init__(
        self,
        capacity: int,
        lifetime: float,
        clock: Callable[[], float] = time.monotonic,
        budget: float = np.inf,
    ) -> None:
        self._capacity, self._lifetime, self._clock = capacity, lifetime, clock
        self._budget = budget
        self._entries: dict[str, _Entry] = {}
        self._lock = threading.Lock()

    def put(self, token: str, state: State, is_open: Callable[[], bool] = lambda: False) -> None:
        with self._lock:
            earlier = self._entries.pop(token, None)
            size = earlier.size if earlier else 0
            self._entries[token] = _Entry(state, self._clock(), is_open, size)

    def take(self, token: str) -> State | None:
        with self._lock:
            self._evict()
            entry = self._entries.pop(token, None)
        return entry.state if entry else None

    def sweep(self) -> int:
        """Weigh the states that may have changed, and return how many were then dropped."""
        with self._lock:
            entries = list(self._entries.values())
        for entry in entries:
            if entry.changed:
                # A job changes a state without a run of the page.
                entry.changed = any(job.is_alive() for job in _jobs_of(entry.state))
                entry.size = size_of(entry.state, _opened_for_all())
        with self._lock:
            return self._evict()

    def has_room(self, token: str) -> bool:
        """Whether the other open tabs leave any of the budget."""
        with self._lock:
            others = [entry for other, entry in self._entries.items() if other != token]
        return sum(entry.size for entry in others if entry.is_open()) < self._budget

    def _evict(self) -> int:
        now, before, closed = self._clock(), len(self._entries), []
        for token, entry in self._entries.items():
            if entry.is_open():
                entry.seen = now
            else:
                closed.append(token)
        used = sum(entry.size for entry in self._entries.values())
        for token in sorted(closed, key=lambda token: self._entries[token].seen):
            away = now - self._entries[token].seen
            crowded = used > self._budget and away > _RELOAD_SECONDS
            if crowded or away >= self._lifetime or len(self._entries) > self._capacity:
                entry = self._entries.pop(token)
                used -= entry.size
                self._empty(entry.state)
        return before - len(self._entries)

    def _empty(self, state: State) -> None:
        """Its session or a job may still refer to it, which would keep its tables in memory."""
        if not any(entry.state is state for entry in self._entries.values()):
            for job in _jobs_of(state):
                job.report.request_stop()
            state.clear()


def _opened_for_all() -> list[object]:
    """The server holds these once, however many visitors work on them."""
    opened = hosting.current.project
    return [*opened.datasets, *opened.tables] if opened else []


def _jobs_of(state: State) -> list[Any]:
    return list(state.get("jobs", {}).values())


def memory_budget() -> float:
    """In bytes: what the server was given, or else a share of the machine's or container's."""
    if given := os.environ.get(BUDGET_VARIABLE):
        return float(given) * 10**6
    memory = _ASSUMED_MEMORY
    with suppress(AttributeError, ValueError):  # Windows has no sysconf
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with suppress(OSError, ValueError):
        memory = min(memory, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return _SHARE_OF_MEMORY * memory


def size_of(root: object, shared: Sequence[object] = ()) -> int:
    """Roughly the bytes that `root` keeps alive. What it holds twice counts once, `shared` not."""
    total, pending = 0, [root]
    seen = {id(item): item for item in shared}
    while pending:
        item: Any = pending.pop()
        if id(item) in seen:
            continue
        seen[id(item)] = item
        if isinstance(item, pd.DataFrame):
            total += sum(_column_size(column) for _, column in item.items())
        elif isinstance(item, pd.Series):
            total += _column_size(item)
        elif isinstance(item, np.ndarray):
            total += item.nbytes
        else:
            total += sys.getsizeof(item)
            parts = _parts(item)
            # One by one, a table's ids would take long.
            if len(parts) > _SMALL and _SCALARS.issuperset(map(type, parts)):
                sample = parts[:: len(parts) // _SAMPLED_CELLS | 1]
                total += sum(map(sys.getsizeof, sample)) * len(parts) // len(sample)
            else:
                pending += parts
    return total


def _parts(item: Any) -> list[Any]:
    if isinstance(item, dict):
        return [*item, *item.values()]
    if isinstance(item, list | tuple | set | frozenset):
        return list(item)
    if isinstance(item, BaseFigure):
        return [item._data]
    if type(item).__module__.startswith(("pages.", "vlr_engine.")):
        return list(getattr(item, "__dict__", {}).values())
    return []


def _column_size(column: pd.Series) -> int:
    if column.dtype != object or column.empty:
        return int(column.nbytes)
    sample = column.iloc[:: max(len(column) // _SAMPLED_CELLS, 1)]
    return int(sample.memory_usage(index=False, deep=True) * len(column) / len(sample))
