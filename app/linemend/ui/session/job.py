"""Work in the background, one piece at a time, with its progress and a Cancel in the banner."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Signal

from linemend.analysis.sampler import Progress
from linemend.engine.worker import NewestWins, lower_thread_priority
from linemend.media.timecode import time_left
from linemend.ui.widgets.banner import Banner

T = TypeVar("T")
# In seconds.
_REPORT_EVERY = 0.1


class Job(QObject):
    _progressed = Signal(object, str)
    # The run, and what to call on the Qt thread or None.
    _finished = Signal(object, object)

    def __init__(self, banner: Banner, topic: str, on_error: Callable[[Exception], None]) -> None:
        super().__init__()
        self._banner, self._topic, self._on_error = banner, topic, on_error
        self._run: object = None
        self._worker = NewestWins(topic, self._fail)
        self._progressed.connect(self._show_progress)
        self._finished.connect(self._finish)

    @property
    def running(self) -> bool:
        return self._run is not None

    def start(
        self,
        title: str,
        work: Callable[[Callable[[], bool], Progress], T],
        then: Callable[[T], Any],
    ) -> None:
        """`work` runs on the job's thread, and `then` on Qt's. It replaces whatever is running."""
        self._run = run = object()
        self._banner.say(f"{title}…", "news", self._topic, {"Cancel": self.cancel})
        stage, started, reported = "", 0.0, 0.0

        def progress(doing: str, done: int, total: int) -> None:
            nonlocal stage, started, reported
            now = time.monotonic()
            if doing != stage or done == 1:
                stage, started = doing, now
            if now - reported > _REPORT_EVERY and 1 < done < total:
                reported, left = now, time_left(done, total, now - started)
                self._progressed.emit(run, f"{title}: {doing.lower()}, {done} of {total}, {left}")

        def task(stale: Callable[[], bool]) -> None:
            lower_thread_priority()
            self._finished.emit(run, partial(then, work(stale, progress)))

        self._worker.submit(task)

    def cancel(self) -> None:
        self._run = None
        self._worker.submit(lambda stale: None)
        self._banner.dismiss(self._topic)

    def close(self) -> None:
        self.cancel()
        self._worker.close()

    def _fail(self, error: Exception) -> None:
        self._finished.emit(self._run, None)
        self._on_error(error)

    def _show_progress(self, run: object, text: str) -> None:
        if run is self._run:
            self._banner.reword(self._topic, text)

    def _finish(self, run: object, then: Callable[[], Any] | None) -> None:
        if run is self._run:
            self.cancel()
            if then:
                then()
