"""The bridge from a task to Qt: work runs on a thread, and its outcome arrives on the Qt thread."""

import logging
import queue
import sys
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from linemend.engine.worker import NewestWins, lower_thread_priority
from linemend.errors import Cancelled
from linemend.media.timing.timecode import time_left
from linemend.tasks import Progress, Task, Token
from linemend.ui.widgets.banner import Banner

T = TypeVar("T")
ErrorHandler = Callable[[Exception], object]
_PROGRESS_MILLISECONDS = 100
_log = logging.getLogger(__name__)


def report_unexpected(error: BaseException) -> None:
    """Pass an error to the exception hook, which shows the crash dialog. Any thread may call."""
    sys.excepthook(type(error), error, error.__traceback__)


def remaining_time(progress: Progress) -> str:
    """Return text such as "01:14 left"."""
    initial = progress.initial
    return time_left(progress.done - initial, progress.total - initial, progress.seconds)


class TaskRunner(QObject):
    """Runs one task at a time. Starting another cancels the last, and drops its outcome."""

    running_changed = Signal()
    # The running task's `Progress`, ten times a second.
    progressed = Signal(object)
    _posted = Signal()

    def __init__(self, name: str, on_error: ErrorHandler, low_priority: bool = True) -> None:
        super().__init__()
        self._name, self._on_error, self._low_priority = name, on_error, low_priority
        # The running task's token.
        self.token: Token | None = None
        self._is_closed = False
        self._callbacks: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        # Its thread starts with the first task, so that opening a file starts few.
        self._worker: NewestWins | None = None
        self._posted.connect(self._run_callbacks, Qt.ConnectionType.QueuedConnection)
        self._timer = QTimer(self, interval=_PROGRESS_MILLISECONDS)
        self._timer.timeout.connect(self._emit_progress)

    @property
    def running(self) -> bool:
        return self.token is not None

    def start(
        self,
        work: Callable[[Token], T],
        on_result: Callable[[T], object] = lambda result: None,
        *,
        on_error: ErrorHandler | None = None,
        on_discard: Callable[[T], object] = lambda result: None,
    ) -> None:
        """Run `work` on the runner's thread, and then one of the callbacks on the Qt thread.

        `on_error` stands in for the runner's own. `on_discard` frees a result that came too late.
        """
        if self._is_closed:
            return
        task = Task(work)
        finish = partial(self._finish, task, on_result, on_error or self._on_error, on_discard)

        def run(superseded: object) -> None:
            if self._low_priority:
                lower_thread_priority()
            task.run()
            self._post(finish)

        self.request_stop()
        self._worker = self._worker or NewestWins(self._name, report_unexpected)
        self._worker.submit(run)
        self._set_token(task.token)

    def post(self, token: Token, callback: Callable[[], object]) -> None:
        """Hand a partial result to the Qt thread. It is dropped if the task has been cancelled."""
        self._post(lambda: token.is_cancelled() or callback())

    def request_stop(self) -> None:
        """Cancel the task, but still deliver its outcome, which is usually `Cancelled`."""
        if self.token:
            self.token.cancel()

    def cancel(self) -> None:
        """Cancel the task, and drop its outcome."""
        self.request_stop()
        self._set_token(None)

    def close(self) -> None:
        """Cancel the task, and wait for the thread to end."""
        self._is_closed = True
        self.cancel()
        if self._worker:
            self._worker.close()
        self._run_callbacks()

    def _set_token(self, token: Token | None) -> None:
        was_running, self.token = self.running, token
        if self.running != was_running:
            (self._timer.start if token else self._timer.stop)()
            self.running_changed.emit()

    def _emit_progress(self) -> None:
        if self.token:
            self.progressed.emit(self.token.progress)

    def _post(self, callback: Callable[[], object]) -> None:
        self._callbacks.put(callback)
        self._posted.emit()

    def _run_callbacks(self) -> None:
        while not self._callbacks.empty():
            self._callbacks.get()()

    def _finish(
        self,
        task: Task[Any],
        on_result: Callable[[Any], object],
        on_error: ErrorHandler,
        on_discard: Callable[[Any], object],
    ) -> None:
        if task.token is self.token:
            self._set_token(None)
            if task.error:
                on_error(task.error)
            else:
                on_result(task.result())
        elif task.error is None:
            on_discard(task.result())
        elif not isinstance(task.error, Cancelled):
            _log.warning("A cancelled %s task failed", self._name, exc_info=task.error)


class BannerTaskRunner(TaskRunner):
    """A runner whose task shows its progress and a Cancel button in the banner."""

    def __init__(self, name: str, on_error: ErrorHandler, banner: Banner) -> None:
        super().__init__(name, on_error)
        self._banner, self._title = banner, ""
        self.progressed.connect(self._show_progress)
        self.running_changed.connect(self._dismiss_when_done)

    def start_titled(
        self, title: str, work: Callable[[Token], T], on_result: Callable[[T], object]
    ) -> None:
        self._title = title
        self._banner.say(f"{title}…", "info", self._name, {"Cancel": self.cancel})
        self._banner.show_progress(self._name, 0, 0)
        self.start(work, on_result)

    def _show_progress(self, progress: Progress) -> None:
        self._banner.show_progress(self._name, progress.done, progress.total)
        if progress.initial < progress.done < progress.total:
            count = f"{progress.done} of {progress.total}, {remaining_time(progress)}"
            self._banner.reword(self._name, f"{self._title}: {progress.stage.lower()}, {count}")

    def _dismiss_when_done(self) -> None:
        if not self.running:
            self._banner.dismiss(self._name)
