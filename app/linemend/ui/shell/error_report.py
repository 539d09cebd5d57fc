"""Turns an unexpected error, on any thread, into a report to copy. The work stays open."""

import logging
import platform
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import metadata

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFontDatabase, QGuiApplication
from PySide6.QtWidgets import QDialog, QPlainTextEdit

from linemend.logs import log_file
from linemend.ui.shell.window import Window
from linemend.ui.widgets.controls import column, label, row, text_button

_PACKAGES = "linemend", "av", "numba", "numpy", "PySide6_Essentials"
_MAX_ERRORS, _MAX_STEPS = 10, 40
_EXPLANATION = (
    "Linemend ran into an unexpected error. Your project is still open, and is autosaved. "
    "Please send this report to the developers; it may contain the names of your files."
)
_log = logging.getLogger(__name__)


def _describe_environment(window: Window) -> str:
    lines = [f"Python {platform.python_version()} on {platform.platform()}"]
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            lines.append(f"{package} {metadata.version(package)}")
    if window.workspace:
        chain = window.document.chain
        steps = ", ".join(step.filter.name for step in chain.project.steps[:_MAX_STEPS])
        lines += [f"Frame {window.viewer.n} of {chain.info.format}, {chain.info.codec}"]
        lines += [f"Steps: {steps or 'none'}"]
    return "\n".join(lines)


class ErrorReport(QDialog):
    # Where it was raised, and its traceback.
    _raised = Signal(str, str)

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.setWindowTitle("Something went wrong")
        self._window, self._places = window, set[str]()
        self.text = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.text.setAccessibleName("Report")
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self._copy_button = text_button("Copy the report", self._copy)
        self._save = text_button("Save the project", window.registry["save"].trigger)
        buttons = row(self._copy_button, self._save, None, text_button("Continue", self.accept))
        log = label(f"The log file has more details: {log_file()}", "hint", wrap=True)
        log.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setLayout(
            column(label(_EXPLANATION, wrap=True), self.text, log, buttons, margin=10, spacing=8)
        )
        self.resize(820, 480)
        # Queued even on the Qt thread, where it may come from inside a paint.
        self._raised.connect(self._add, Qt.ConnectionType.QueuedConnection)

    @contextmanager
    def catching(self) -> Iterator[None]:
        hooks = sys.excepthook, threading.excepthook
        sys.excepthook = lambda kind, error, at: self._caught(error)
        threading.excepthook = lambda failure: self._caught(failure.exc_value or Exception())
        try:
            yield
        finally:
            sys.excepthook, threading.excepthook = hooks

    def _caught(self, error: BaseException) -> None:
        place = "".join([type(error).__name__, *traceback.format_tb(error.__traceback__, -1)])
        self._raised.emit(place, "".join(traceback.format_exception(error)))

    def _add(self, place: str, text: str) -> None:
        # One that comes with every frame or paint must not bring the dialog back each time.
        if place in self._places or (self.isVisible() and len(self._places) >= _MAX_ERRORS):
            return
        self._places.add(place)
        _log.error("Unexpected error\n%s\n%s", _describe_environment(self._window), text.rstrip())
        print(text, end="", file=sys.stderr)
        if not self.isVisible():
            self.text.setPlainText(_describe_environment(self._window))
        self.text.appendPlainText(f"\n{text.rstrip()}")
        self._copy_button.setText("Copy the report")
        self._save.setVisible(self._window.workspace is not None)
        # Above any other dialog, which would keep the keys from it.
        self.setModal(True)
        self.show()

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self.text.toPlainText())
        self._copy_button.setText("Copied")
