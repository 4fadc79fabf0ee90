"""Row blocks on every core, with results that do not depend on how many cores there are."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache
from itertools import repeat
from typing import Any, TypeVar

import numpy as np
from joblib import cpu_count
from threadpoolctl import ThreadpoolController

from vlr_engine.arrays import Floats
from vlr_engine.fitting._estimation.shared_lines import parts_of

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 8  # beyond this the threads mostly wait for the interpreter
_LONG_ROWS = 20_000
_WORTH_TWO_THREADS = 15_000_000  # multiplications
_SCALED_CELLS = 600_000  # at a time, so that the copy stays in the cache
_thread = threading.local()


class _Shared:
    lock = threading.Lock()
    fits = 0
    earlier: tuple[int, ...] = ()


@cache
def _blas_libraries() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


def _set_blas_threads(counts: Iterable[int]) -> None:
    """From threadpoolctl 3.8 the first thread to set OpenBLAS's limit owns it, and no other can
    change it. Fits begin and end in any thread, so the limit is taken over and then given up.
    """
    for library, count in zip(_blas_libraries(), counts, strict=False):
        _disown(library)
        library.set_num_threads(count)
        _disown(library)


def _disown(library: Any) -> None:
    with suppress(AttributeError, TypeError):  # other libraries and versions have no such rule
        library.clear_controlling_thread(force=True)


@cache
def _cores() -> int:
    return min(cpu_count(), _MOST_THREADS)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """BLAS's own threads would fight ours. The limit is process-wide, so fits share it."""
    # Freeing one large array teaches glibc to keep freed memory. Otherwise it hands each block's
    # temporaries back to the system, and page faults take a third of the time.
    np.empty(4_000_000)
    with _Shared.lock:
        if _Shared.fits == 0:
            _Shared.earlier = tuple(library.num_threads for library in _blas_libraries())
        _set_blas_threads(repeat(1))
        _Shared.fits += 1
    try:
        yield
    finally:
        with _Shared.lock:
            _Shared.fits -= 1
            if _Shared.fits == 0:
                _set_blas_threads(_Shared.earlier)


def single_threaded_openmp() -> AbstractContextManager[Any]:
    """Unlike `threadpool_limits(1, "openmp")`, this does not reset the BLAS limit when it ends."""
    return ThreadpoolController().select(user_api="openmp").limit(limits=1)


def in_parallel(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """`map`, in order. Work that is itself on a worker's thread stays there.

    Threads pay only for work made of long NumPy calls. Between short ones they spend more on
    handing the interpreter over than they save.
    """
    if len(items) <= 1 or _cores() == 1 or hasattr(_thread, "works"):
        yield from map(work, items)
        return
    with ThreadPoolExecutor(_cores(), initializer=_mark_as_worker) as pool:
        yield from pool.map(work, items)


def _mark_as_worker() -> None:
    _thread.works = True


@cache
def _helper(process: int) -> ThreadPoolExecutor:
    """A thread that stands by, as starting one outlasts most products. A fork gets its own."""
    return ThreadPoolExecutor(1, initializer=_mark_as_worker)


def _both(work: Callable[[Item], Result], first: Item, second: Item) -> tuple[Result, Result]:
    """The helper takes the second, unless it is still busy when the first is done."""
    if _cores() == 1 or hasattr(_thread, "works"):
        return work(first), work(second)
    offered = _helper(os.getpid()).submit(work, second)
    done = work(first)
    return done, work(second) if offered.cancel() else offered.result()


def for_each_class(work: Callable[[int], Result], rows: int) -> list[Result]:
    """The work of class 0 and of class 1, on this many rows each."""
    return list(_both(work, 0, 1) if rows >= _LONG_ROWS else map(work, (0, 1)))


def weighted_products(left: Floats | None, weights: Floats, right: Floats) -> Floats:
    """(left · weights) @ rightᵀ, where no `left` means `right`. A large one is done in halves."""

    def square(rows: slice) -> Floats:
        roots, total = np.sqrt(weights[rows]).astype(right.dtype), np.zeros((len(right),) * 2)
        width = max(_SCALED_CELLS // len(right), 2 * len(right))
        for some in (slice(start, start + width) for start in range(0, len(roots), width)):
            scaled = np.empty((len(right), len(roots[some])), right.dtype)
            for run, part in parts_of(right):
                np.multiply(part[:, rows][:, some], roots[some], out=scaled[run])
            total += scaled @ scaled.T
        return total

    def product(rows: slice) -> Floats:
        if left is None:
            return square(rows)
        weighted = np.multiply(left[:, rows], weights[rows].astype(left.dtype), dtype=right.dtype)
        found = np.empty((len(left), len(right)))
        for run, part in parts_of(right):
            own = part[:, rows]
            # BLAS copies both sides of a matrix product, which for a few lines is most of the work.
            found[:, run] = weighted @ own.T if len(left) > 4 else [own @ line for line in weighted]
        return found

    size, half = right.size * len(right if left is None else left), len(weights) // 2
    if size <= _WORTH_TWO_THREADS:
        return product(slice(None))
    first, second = _both(product, slice(half), slice(half, None))
    first += second
    return first
