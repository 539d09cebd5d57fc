"""The stages of a pipeline, on threads of their own."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import TypeVar

from linemend_filters.compute.pool import share_cores

T = TypeVar("T")
R = TypeVar("R")
# In seconds. On Windows, Ctrl+C does not end a wait that has no limit.
_WAKE = 0.2


@contextmanager
def threaded_stage(
    items: Generator[T, None, None], depth: int, name: str, cancel: Callable[[], object]
) -> Iterator[Iterator[T]]:
    """Iterate `items` on a new thread, up to `depth` ahead of the caller, and pass on its error.

    On leaving early, `cancel` is called to make `items` give up; the thread has ended after.
    """
    ready: deque[T] = deque()
    changed = threading.Condition()
    failure: BaseException | None = None
    finished = abandoned = False

    def produce() -> None:
        nonlocal failure, finished
        try:
            with closing(items):
                for item in items:
                    with changed:
                        ready.append(item)
                        changed.notify()
                        changed.wait_for(lambda: len(ready) < depth or abandoned)
                    if abandoned:
                        break
        except BaseException as error:
            failure = error
        with changed:
            finished = True
            changed.notify()

    def consume() -> Iterator[T]:
        while True:
            with changed:
                while not (ready or finished):
                    changed.wait(_WAKE)
                if not ready:
                    break
                item = ready.popleft()
                changed.notify()
            yield item
        if failure:
            raise failure

    thread = threading.Thread(target=produce, name=f"linemend-{name}", daemon=True)
    thread.start()
    try:
        yield consume()
    finally:
        with changed:
            abandoned = True
            changed.notify_all()
        if not finished:
            cancel()
        thread.join()


def map_in_order(
    work: Callable[[T], R], items: Iterable[T], threads: int
) -> Generator[R, None, None]:
    """Map `work` over the items on this many threads, which share the cores; one is the caller's.

    An error comes after the results of all the items before it, as it would without threads.
    """
    if threads == 1:
        yield from map(work, items)
        return
    pending: deque[Future[R]] = deque()
    source = iter(items)
    with ThreadPoolExecutor(threads, "linemend-frames", share_cores, (threads,)) as pool:
        while True:
            try:
                item = next(source)
            except Exception as ending:
                while pending:
                    yield pending.popleft().result()
                if isinstance(ending, StopIteration):
                    return
                raise
            pending.append(pool.submit(work, item))
            # One waits, so that a thread that finishes has its next item at once.
            if len(pending) > threads:
                yield pending.popleft().result()
