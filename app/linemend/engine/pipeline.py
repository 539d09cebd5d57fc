"""One stage of a pipeline, on a thread of its own."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from typing import TypeVar

T = TypeVar("T")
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
