"""Long work that can be cancelled and reports its progress. Nothing here needs Qt.

The work is a function of a `Token`. A command calls it directly. The window wraps it in a `Task`,
which runs on another thread and keeps the result or the error.
"""

import time
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from linemend.errors import Cancelled

T = TypeVar("T")


class Progress(NamedTuple):
    """How far one stage of some work has come."""

    stage: str = ""
    done: int = 0
    # 0 if it is not known.
    total: int = 0
    # `done` at the stage's first report, which is not 0 for resumed work, and the time since.
    initial: int = 0
    seconds: float = 0.0

    @property
    def rate(self) -> float:
        """Items a second, or 0 before there are two reports to compare."""
        return (self.done - self.initial) / self.seconds if self.seconds else 0.0


class Token:
    """Carries cancellation to running work, and its progress back.

    Any thread may cancel or read `progress`. `on_progress` runs on the thread that reports.
    Code that takes plain callables is given the bound `is_cancelled` and `report`.
    """

    def __init__(self, on_progress: Callable[[Progress], object] = lambda progress: None) -> None:
        self.progress = Progress()
        self._on_progress = on_progress
        self._cancelled = False
        self._stage_started: float | None = None

    def cancel(self) -> None:
        self._cancelled = True

    def is_cancelled(self) -> bool:
        return self._cancelled

    def raise_if_cancelled(self) -> None:
        if self._cancelled:
            raise Cancelled

    def report(self, stage: str, done: int, total: int) -> None:
        """Record progress. Another name, or a count that falls, starts a new stage."""
        now, last, initial = time.monotonic(), self.progress, self.progress.initial
        if self._stage_started is None or stage != last.stage or done < last.done:
            self._stage_started, initial = now, done
        self.progress = Progress(stage, done, total, initial, now - self._stage_started)
        self._on_progress(self.progress)


class Task(Generic[T]):
    """One run of some work, with its own token and its own result or error."""

    _result: T

    def __init__(self, work: Callable[[Token], T], token: Token | None = None) -> None:
        self.token = token or Token()
        self.is_done = False
        # `Cancelled` if the work gave up.
        self.error: Exception | None = None
        self._work = work

    def run(self) -> None:
        """Do the work on the calling thread, and keep what it returns or raises."""
        try:
            self.token.raise_if_cancelled()
            self._result = self._work(self.token)
        except Exception as error:
            self.error = error
        self.is_done = True

    def result(self) -> T:
        """Return what the finished work returned, or raise what it raised."""
        assert self.is_done
        if self.error:
            raise self.error
        return self._result
