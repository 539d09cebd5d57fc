"""The thread pool that all filters share.

Numba's own parallel layer can abort when two threads enter it, so kernels release the GIL and
run here instead. Handing over costs about as much as a border filter does, so only whole-frame
work is worth it.
"""

import os
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import TypeVar

import numpy as np

T = TypeVar("T")
R = TypeVar("R")
_MIN_BAND_ROWS = 48
# In samples: a pass over fewer is done before another thread has woken.
_MIN_PARALLEL_SAMPLES = 400_000
_thread_state = threading.local()
# glibc hands freed memory back, to fault it in again page by page, unless it has seen a larger
# block freed. So it is shown one, just under its limit of 32 MB. No page of it is touched.
np.empty(30 << 20, np.uint8)


def thread_count() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def share_cores(callers: int) -> None:
    """Tell the pool that this thread is one of so many that filter at the same time."""
    _thread_state.callers = callers


def bands(height: int) -> list[tuple[int, int]]:
    """Split `height` rows into ranges, one for each thread that is worth using."""
    threads = -(-thread_count() // getattr(_thread_state, "callers", 1))
    count = max(min(threads, height // _MIN_BAND_ROWS), 1)
    return list(pairwise(height * band // count for band in range(count + 1)))


@cache
def _pool(priority: int) -> ThreadPoolExecutor:
    """Return the pool for callers of this priority.

    On Linux a thread inherits the priority of the thread that starts it, and cannot raise it
    again. So background scans and the preview each need threads of their own.
    """
    return ThreadPoolExecutor(max(thread_count() - 1, 1), "filter-pool")


def in_parallel(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Map `work` over the items. The caller works too, so a busy pool never delays it."""
    pool = _pool(os.getpriority(os.PRIO_PROCESS, 0) if sys.platform == "linux" else 0)
    futures = [pool.submit(work, item) for item in reversed(items[1:])][::-1]
    results = {index: work(item) for index, item in enumerate(items[:1])}
    for index, future in enumerate(futures, 1):
        if future.cancel():
            results[index] = work(items[index])
    return [
        results[index] if index in results else futures[index - 1].result()
        for index in range(len(items))
    ]


def in_bands(work: Callable[[int, int], R], shape: tuple[int, ...], max_rows: int = 0) -> list[R]:
    """Call `work(first, stop)` in parallel on bands of a plane, of `max_rows` rows at most.

    A nested call runs on its own thread, since the others are busy already.
    """
    if getattr(_thread_state, "is_inside", False) or shape[0] * shape[1] < _MIN_PARALLEL_SAMPLES:
        return [work(0, shape[0])]

    def run_band(rows: tuple[int, int]) -> list[R]:
        top, height = rows[0], rows[1] - rows[0]
        count = -(-height // (max_rows or height))
        _thread_state.is_inside = True
        try:
            edges = (top + height * part // count for part in range(count + 1))
            return [work(*part) for part in pairwise(edges)]
        finally:
            _thread_state.is_inside = False

    return [result for results in in_parallel(run_band, bands(shape[0])) for result in results]
