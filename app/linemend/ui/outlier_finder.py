"""Runs the scan for outlier frames in the background, and pins what it finds."""

import time
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal

from linemend.analysis.outlier_scan import blockiness_of, scan
from linemend.analysis.outliers import Found, choose
from linemend.engine.worker import NewestWins, yield_to_the_window
from linemend.errors import Cancelled
from linemend.media.timecode import time_left
from linemend.project import edits
from linemend.ui.banner import Banner
from linemend.ui.viewer import Viewer

_TOPIC = "scan"


class OutlierFinder(QObject):
    # The blockiness curve.
    measured = Signal(object)
    pinned = Signal()
    _progressed = Signal(str)
    _finished = Signal(object, object)

    def __init__(self, viewer: Viewer, banner: Banner) -> None:
        super().__init__()
        self._viewer, self._banner = viewer, banner
        self._running: object = None
        self._worker = NewestWins("scan", self._fail)
        self._progressed.connect(self._show_progress)
        self._finished.connect(self._pin)

    def start(self, sampled: bool) -> None:
        self._running = run = object()
        self._banner.say("Finding outlier frames…", "news", _TOPIC, {"Cancel": self.cancel})
        self._worker.submit(partial(self._scan, run, sampled))

    def cancel(self) -> None:
        self._running = None
        self._worker.submit(lambda stale: None)
        self._banner.dismiss(_TOPIC)

    def close(self) -> None:
        self.cancel()
        self._worker.close()

    def _scan(self, run: object, sampled: bool, stale: Callable[[], bool]) -> None:
        """On the worker's thread."""
        yield_to_the_window()
        index = self._viewer.index
        while not index.wait_for(1 << 62, 0.1):
            if stale():
                raise Cancelled
            self._progressed.emit(f"waiting for the index, {index.count / index.length:.0%}")
        start = time.monotonic()

        def report(done: int, total: int) -> None:
            if done % 10 == 0:
                self._progressed.emit(
                    f"{done} of {total}, {time_left(done, total, time.monotonic() - start)}"
                )

        samples = scan(index, sampled, stale, report)
        self.measured.emit(blockiness_of(samples))
        self._finished.emit(run, choose(samples, index.info.format))

    def _fail(self, error: Exception) -> None:
        self._finished.emit(self._running, None)
        self._viewer.report(error)

    def _show_progress(self, text: str) -> None:
        self._banner.reword(_TOPIC, f"Finding outlier frames: {text}")

    def _pin(self, run: object, found: list[Found] | None) -> None:
        if run is not self._running:
            return
        self.cancel()
        if found:
            document = self._viewer.document
            document.edit(edits.pin_outliers(document.project, [outlier for outlier, _ in found]))
            self.pinned.emit()
        elif found is not None:
            self._banner.say(
                "No outliers: every frame is black, blank or part of a fade.", "warning"
            )
