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
_MIN_BAND = 48
# In samples: a pass over fewer is done before another thread has woken.
_MIN_SHARED = 400_000
_sharing = threading.local()
# glibc hands freed memory back, to fault it in again page by page, unless it has seen a larger
# block freed. So it is shown one, just under its limit of 32 MB. No page of it is touched.
np.empty(30 << 20, np.uint8)


def thread_count() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def bands(height: int) -> list[tuple[int, int]]:
    """Runs of rows, one for each thread that is worth starting."""
    count = max(min(thread_count(), height // _MIN_BAND), 1)
    return list(pairwise(height * band // count for band in range(count + 1)))


@cache
def _pool(priority: int) -> ThreadPoolExecutor:
    """Return the pool for callers of this priority.

    On Linux a thread inherits the priority of the thread that starts it, and cannot raise it
    again. So background scans and the preview each need threads of their own.
    """
    return ThreadPoolExecutor(max(thread_count() - 1, 1), "filter-pool")


def in_parallel(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """The caller works too, on whatever no thread has begun, so a busy pool never delays it."""
    pool = _pool(os.getpriority(os.PRIO_PROCESS, 0) if sys.platform == "linux" else 0)
    offered = [pool.submit(work, item) for item in reversed(items[1:])][::-1]
    results = {index: work(item) for index, item in enumerate(items[:1])}
    for index, future in enumerate(offered, 1):
        if future.cancel():
            results[index] = work(items[index])
    return [
        results[index] if index in results else offered[index - 1].result()
        for index in range(len(items))
    ]


def in_bands(work: Callable[[int, int], R], shape: tuple[int, ...], most: int = 0) -> list[R]:
    """Work on runs of a plane's rows, of `most` rows at most if given. Within a band, the threads
    are busy already, so further bands stay on its thread."""
    if getattr(_sharing, "is_inside", False) or shape[0] * shape[1] < _MIN_SHARED:
        return [work(0, shape[0])]

    def inside(rows: tuple[int, int]) -> list[R]:
        top, height = rows[0], rows[1] - rows[0]
        count = -(-height // (most or height))
        _sharing.is_inside = True
        try:
            edges = (top + height * part // count for part in range(count + 1))
            return [work(*part) for part in pairwise(edges)]
        finally:
            _sharing.is_inside = False

    return [result for results in in_parallel(inside, bands(shape[0])) for result in results]
