"""One pool of worker processes, which all runs on this machine share task by task."""

import os
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from itertools import islice
from typing import Any

from joblib import cpu_count

# Unlike multiprocessing, loky does not import __main__, which under Streamlit is the page.
from joblib.externals.loky import ProcessPoolExecutor

_IDLE_SECONDS = 120  # then a worker ends and gives its memory back
_NICENESS = 5  # pages come first


class _Shared:
    lock = threading.Lock()
    executor: Any = None
    runs = 0


def in_processes(function: Callable[..., Any], calls: Sequence[tuple]) -> Generator[Any]:
    """Yield each `function(*call)` as it ends.

    A run has only as many tasks under way as there are cores, so another's are never far behind,
    and one that is not being read from rests.
    """
    with _Shared.lock:
        _Shared.executor = executor = _Shared.executor or _new_executor()
        _Shared.runs += 1
    remaining, cores = iter(calls), cpu_count()
    running: set[Future] = set()
    try:
        while True:
            more = islice(remaining, cores - len(running))
            running |= {executor.submit(function, *call) for call in more}
            if not running:
                return
            done, running = wait(running, return_when=FIRST_COMPLETED)
            for future in done:
                yield future.result()
    except BrokenExecutor:  # a worker was killed, most likely for its memory
        with _Shared.lock:
            if _Shared.executor is executor:
                _Shared.executor = None
        raise
    finally:
        with _Shared.lock:
            _Shared.runs -= 1
            if running and not _Shared.runs and _Shared.executor is executor:
                _Shared.executor = None
                executor.shutdown(kill_workers=True)


def _new_executor() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(cpu_count(), timeout=_IDLE_SECONDS, initializer=_stand_back)


def _stand_back() -> None:
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
