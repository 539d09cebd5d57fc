"""A thread that does only the newest of the work it is given."""

import logging
import os
import sys
import threading
from collections.abc import Callable

from linemend.errors import Cancelled
from linemend_filters.compute import jit

_log = logging.getLogger(__name__)
# It is given a function that says whether newer work is waiting.
Work = Callable[[Callable[[], bool]], None]


def lower_thread_priority() -> None:
    """Lower the calling thread's priority, and so that of the threads that it starts.

    Only Linux has a priority for each thread that Python can reach.
    """
    if sys.platform == "linux":
        try:
            os.setpriority(os.PRIO_PROCESS, 0, os.getpriority(os.PRIO_PROCESS, os.getpid()) + 5)
        except OSError as error:
            _log.debug("Cannot lower the thread's priority: %s", error)


class NewestWins:
    """A worker thread that skips waiting work when newer work is submitted.

    Any thread may submit. The work and `on_error` run on the worker's own thread.
    """

    def __init__(self, name: str, on_error: Callable[[Exception], None]) -> None:
        self._on_error = on_error
        self._waiting: Work | None = None
        self._closing = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, name=f"linemend-{name}", daemon=True)
        self._thread.start()

    def submit(self, work: Work) -> None:
        with self._changed:
            self._waiting = work
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._thread.join()

    def _superseded(self) -> bool:
        return self._closing or self._waiting is not None

    def _raise_if_closing(self) -> None:
        if self._closing:
            raise Cancelled

    def _run(self) -> None:
        # Or whoever closes this would have to wait for the compiler.
        jit.while_compiling.set(self._raise_if_closing)
        while True:
            with self._changed:
                self._changed.wait_for(self._superseded)
                work, self._waiting = self._waiting, None
            if self._closing or work is None:
                return
            try:
                work(self._superseded)
            except Cancelled:
                pass
            except Exception as error:
                self._on_error(error)
