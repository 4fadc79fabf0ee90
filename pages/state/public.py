"""Results that are the same for every visitor, worked out once for the server.

Only what comes from the lessons or the example tables belongs here, and nobody may change it.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import wraps
from inspect import signature
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass
class _Slot:
    lock: threading.Lock = field(default_factory=threading.Lock)
    found: list[Any] = field(default_factory=list)


class Shelf:
    """Holds the `most` results that were last asked for."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._slots: OrderedDict[Hashable, _Slot] = OrderedDict()
        self._lock = threading.Lock()

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`compute()`, remembered under `key`. Others who ask meanwhile wait for that result."""
        with self._lock:
            slot = self._slots.setdefault(key, _Slot())
            self._slots.move_to_end(key)
            if len(self._slots) > self._most:
                self._slots.popitem(last=False)
        with slot.lock:
            if not slot.found:
                slot.found.append(compute())
            return slot.found[0]

    def shared(self, function: Callable[..., T]) -> Callable[..., T]:
        """Decorates a function whose result depends on its arguments alone."""

        @wraps(function)
        def shelved(*values: Any, **named: Any) -> T:
            call = signature(function).bind(*values, **named)
            key = function, call.args, *sorted(call.kwargs.items())
            return self.once(key, lambda: function(*values, **named))

        return shelved


starting_points = Shelf(64)  # the example tables and the first model, too few ever to be dropped
examples = Shelf(128)
lessons = Shelf(512)  # charts of up to 0.4 MB, one for each position of the controls
