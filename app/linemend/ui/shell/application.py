"""Starts Qt and the window."""

import signal
import sys
import time
from collections.abc import Callable
from contextlib import nullcontext
from fractions import Fraction
from pathlib import Path
from typing import NoReturn

from PySide6.QtCore import QLibraryInfo, QSize, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from linemend import consent
from linemend.engine.warm_up import warming_up
from linemend.errors import UserError
from linemend.files import refuse_inputs
from linemend.ui.session.project_files import demo_request, request_for
from linemend.ui.shell.error_report import ErrorReport
from linemend.ui.shell.window import Window
from linemend.ui.widgets.images import write_png
from linemend.ui.widgets.theme import apply_theme
from linemend.view.previewer import STAND_IN
from linemend_filters.core.registry import all_filters

_SCREENSHOT_SIZE = QSize(1366, 768)
_USUAL_SIZE = QSize(1600, 940)
# In seconds: how long a screenshot waits for the index and the thumbnails, and for a pause.
_MAX_WAIT, _QUIET = 10, 0.3


def _is_busy(window: Window, waits_for_background: bool) -> bool:
    work = window.workspace
    if work is None:
        return window.files.opener.pending is not None
    filling = not work.settled or work.viewer.indexing or not work.pins.is_complete
    preview = work.viewer.preview
    return not preview or preview.request.serial == STAND_IN or (waits_for_background and filling)


def _screenshot(application: QApplication, window: Window, target: Path) -> None:
    window.resize(_SCREENSHOT_SIZE)
    window.show()
    start = busy = time.monotonic()
    while time.monotonic() - busy < _QUIET:
        application.processEvents()
        time.sleep(0.005)
        if problem := window.banner.text(""):
            raise UserError(problem)
        if _is_busy(window, waits_for_background=time.monotonic() - start < _MAX_WAIT):
            busy = time.monotonic()
    if window.workspace:
        refuse_inputs(target, [window.document.project.source])
    write_png(window.grab().toImage(), target)


def _show(window: Window) -> None:
    # Python's handlers never run while Qt waits. The autosave has the work.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    window.files.offer_recovery()
    if window.restore_geometry():
        window.show()
        return
    room = window.screen().availableSize()
    window.resize(_USUAL_SIZE.boundedTo(room * 0.94))
    if room.width() < _USUAL_SIZE.width():
        window.showMaximized()
    else:
        window.show()


def start_qt(on_fatal: Callable[[Path, str], NoReturn]) -> None:
    """Create the QApplication. If that fails, call `on_fatal` with Qt's plugin folder and error."""
    messages: list[str] = []

    def listen(kind: QtMsgType, context: object, text: str) -> None:
        if kind == QtMsgType.QtFatalMsg:
            on_fatal(Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath)), text)
        messages.append(text)

    if not QApplication.instance():
        qInstallMessageHandler(listen)
        QApplication(["linemend"])
        qInstallMessageHandler(None)
        for text in messages:
            print(text, file=sys.stderr)


def run_window(
    path: Path | None,
    demo: str | None,
    screenshot: Path | None,
    budget: int,
    *,
    join: bool = False,
    rate: Fraction | None = None,
    view: str | None = None,
) -> int:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    application.setDesktopFileName("linemend")
    # Each call from Qt into Python may wait this long for a busy worker, such as the compiler.
    sys.setswitchinterval(0.0005)
    apply_theme(application)
    all_filters()
    window = Window(budget, remembers=screenshot is None)
    window.first_view = view
    with nullcontext() if screenshot else warming_up():
        try:
            if demo:
                window.files.begin(demo_request(demo))
            elif path and screenshot:
                window.files.begin(request_for(path, join, rate))
            elif path:
                window.files.open(path, join, rate)
            if screenshot:
                _screenshot(application, window, screenshot)
                return 0
            _show(window)
            # What the command line allows holds only for the file that it names.
            with consent.answering(lambda request: False), ErrorReport(window).catching():
                return application.exec()
        finally:
            window.close()
