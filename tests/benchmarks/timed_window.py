"""The real window, with a stopwatch from an event to the picture that answers it."""

import time
from contextlib import contextmanager

from PySide6.QtCore import QEvent, QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from linemend.ui.session.opener import OpenRequest
from linemend.ui.shell.window import Window
from linemend.ui.widgets.theme import apply_theme
from linemend.view.preferences import ViewState
from linemend.view.settings import ViewSettings

BUDGET = 1024 << 20


class Timed:
    def __init__(self, window):
        self.window = window
        self._loop = QEventLoop()
        self._waiting = False
        # Whether the part in view counts as the answer, while the rest of the frame is to come.
        self.accepts_parts = False
        window.files.opener.opened.connect(self._watch)

    def _watch(self):
        self.window.work.canvas.painted.connect(self._painted)

    def _is_settled(self):
        if self.window.files.opener.pending:
            return False
        tuner, viewer = self.window.work.session.tuner, self.window.viewer
        is_shown = viewer.is_current if self.accepts_parts else viewer.settled
        return is_shown and not (tuner and tuner.runner.running)

    def _painted(self):
        if self._waiting and self._is_settled():
            self._loop.quit()

    def until_painted(self, act):
        """In milliseconds, until the paint has reached the screen."""
        start, self._waiting = time.perf_counter(), True
        act()
        if not self._is_settled():
            self._loop.exec()
        self._waiting = False
        return (time.perf_counter() - start) * 1000

    def idle(self, seconds):
        timer = QTimer(singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        timer.timeout.connect(self._loop.quit)
        timer.start(round(seconds * 1000))
        self._loop.exec()


@contextmanager
def timed_window(project, indexed=True):
    if not QApplication.instance():
        apply_theme(QApplication([]))
    window = Window(BUDGET, remembers=False)
    window.resize(1366, 768)
    window.show()
    timed, opening = (
        Timed(window),
        OpenRequest(project, state=ViewState(ViewSettings(), 0), trusted=True),
    )
    timed.idle(0.2)
    timed.opening_milliseconds = timed.until_painted(lambda: window.files.begin(opening))
    while indexed and window.viewer.indexing:
        timed.idle(0.1)
    try:
        yield timed
    finally:
        window.files.close(ask=False)
        window.close()
        window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
