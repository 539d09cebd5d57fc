"""Starts Qt and the window."""

import signal
import sys
import time
import traceback
from contextlib import closing
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QApplication

from linemend import consent
from linemend.engine.worker import NewestWins
from linemend.errors import UserError
from linemend.files import refuse_inputs
from linemend.ui.exports import write_png
from linemend.ui.project_files import demo_opening, opening_of
from linemend.ui.theme import apply_theme
from linemend.ui.window import Window
from linemend_filters import jit
from linemend_filters.registry import all_filters

_SCREENSHOT_SIZE = QSize(1366, 768)
_USUAL_SIZE = QSize(1600, 940)
# In seconds: how long a screenshot waits for the index and the thumbnails, and for a pause.
_PATIENCE, _QUIET = 10, 0.3


def _is_busy(window: Window, patient: bool) -> bool:
    work = window.workspace
    if work is None:
        return window.files.opener.pending is not None
    filling = not work.settled or work.viewer.indexing or not work.pins.is_complete
    return work.viewer.preview is None or (patient and filling)


def _screenshot(application: QApplication, window: Window, target: Path) -> None:
    window.resize(_SCREENSHOT_SIZE)
    window.show()
    start = busy = time.monotonic()
    while time.monotonic() - busy < _QUIET:
        application.processEvents()
        time.sleep(0.005)
        if problem := window.banner.text(""):
            raise UserError(problem)
        if _is_busy(window, patient=time.monotonic() - start < _PATIENCE):
            busy = time.monotonic()
    if window.workspace:
        refuse_inputs(target, [window.document.project.source])
    write_png(window.grab().toImage(), target)


def _show(window: Window) -> None:
    def report(kind: type[BaseException], error: BaseException, at: TracebackType | None) -> None:
        traceback.print_exception(error)
        window.banner.problem(f"Something went wrong ({error!r}). Your work is still here.")

    sys.excepthook = report
    # Python's handlers never run while Qt waits. The autosave has the work.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    window.files.offer_recovery()
    room = window.screen().availableSize()
    window.resize(_USUAL_SIZE.boundedTo(room * 0.94))
    if room.width() < _USUAL_SIZE.width():
        window.showMaximized()
    else:
        window.show()


def run_window(path: Path | None, demo: bool, screenshot: Path | None, budget: int) -> int:
    application = QApplication.instance() or QApplication(["linemend"])
    assert isinstance(application, QApplication)
    application.setDesktopFileName("linemend")
    apply_theme(application)
    all_filters()
    window = Window(budget, remembers=screenshot is None)
    with closing(NewestWins("compile", traceback.print_exception)) as compiler:
        compiler.submit(jit.warm_up)
        try:
            if demo:
                window.files.begin(demo_opening())
            elif path and screenshot:
                window.files.begin(opening_of(path))
            elif path:
                window.files.open(path)
            if screenshot:
                _screenshot(application, window, screenshot)
                return 0
            _show(window)
            # What the command line allows holds only for the file that it names.
            with consent.answering(lambda request: False):
                return application.exec()
        finally:
            window.close()
