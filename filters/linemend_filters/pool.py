"""The one thread pool that all filters share.

Numba's own parallel layer can abort when two threads enter it, so kernels release the GIL and
run here instead. Handing over costs about as much as a border filter does, so only whole-frame
work is worth it.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")
_LEAST_BAND = 48


def thread_count() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def bands(height: int) -> list[tuple[int, int]]:
    """Runs of rows, one for each thread that is worth starting."""
    count = max(min(thread_count(), height // _LEAST_BAND), 1)
    return list(pairwise(height * band // count for band in range(count + 1)))


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max(thread_count() - 1, 1), "filter-pool")


def in_parallel(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """The caller works too, on whatever no thread has begun, so a busy pool never delays it."""
    offered = [_pool().submit(work, item) for item in reversed(items[1:])][::-1]
    results = {index: work(item) for index, item in enumerate(items[:1])}
    for index, future in enumerate(offered, 1):
        if future.cancel():
            results[index] = work(items[index])
    return [
        results[index] if index in results else offered[index - 1].result()
        for index in range(len(items))
    ]
