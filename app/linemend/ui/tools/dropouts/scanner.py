"""Runs the scan for dropouts in the background, and puts its progress into the project."""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from linemend.analysis.dropouts.margins import are_unset, measure_margins
from linemend.analysis.dropouts.scan import DropoutScan
from linemend.analysis.field_order import detect_field_order, needs_field_order_check
from linemend.engine.worker import NewestWins, lower_thread_priority
from linemend.media.timecode import time_left
from linemend.project import edits
from linemend.project.dropouts import Scan
from linemend.ui.session.viewer import Viewer
from linemend_filters.core.frame import FieldOrder
from linemend_filters.temporal.damage import Margins


class DropoutFinder(QObject):
    # It has started or stopped.
    changed = Signal()
    finished = Signal()
    # The source is not tagged as interlaced, but seems to have this field order.
    doubted = Signal(str)
    _advanced = Signal(object, object)
    _measured = Signal(object, object)

    def __init__(self, viewer: Viewer) -> None:
        super().__init__()
        self._viewer, self._document = viewer, viewer.document
        # When it started, and at which frame.
        self._run: tuple[float, int] | None = None
        self._worker = NewestWins("dropouts", self._fail)
        self._advanced.connect(self._take)
        self._measured.connect(self._take_margins)
        self._document.changed.connect(self._follow_settings)

    @property
    def running(self) -> bool:
        return self._run is not None

    def due(self, afresh: bool = False) -> Scan:
        """What a scan would go on from."""
        interlaced = self._document.chain.info.format.interlaced
        return self._document.project.dropouts.scan_to_resume(interlaced, afresh)

    def progress(self) -> str:
        done, length = self.due().frames, self._viewer.index.length
        text = f"{min(done / max(length, 1), 1):.0%}"
        if self._run and self._run[1] < done < length:
            start, first = self._run
            text += f", {time_left(done - first, length - first, time.monotonic() - start)}"
        return text

    def start(self, afresh: bool = False) -> None:
        scan = self.due(afresh)
        if not scan.complete:
            self._run = run = time.monotonic(), scan.frames
            checks_fields = needs_field_order_check(self._document.project, scan)
            measures = are_unset(self._document.project.dropouts)
            self._worker.submit(partial(self._scan, run, scan, checks_fields, measures))
            self._document.amend(partial(edits.with_scan, scan=scan))
        self.changed.emit()

    def set_field_order_and_scan(self, order: FieldOrder) -> None:
        """And scan it so."""
        self._document.edit(replace(self._document.project, field_order=order))
        if not self.running:
            self.start()

    def cancel(self) -> None:
        self._run = None
        self._worker.submit(lambda stale: None)
        self.changed.emit()

    def close(self) -> None:
        self._run = None
        self._worker.close()

    def _follow_settings(self) -> None:
        if self.running and self.due() is not self._document.project.dropouts.scan:
            self.start()

    def _scan(
        self,
        run: object,
        scan: Scan,
        checks_fields: bool,
        measures: bool,
        stale: Callable[[], bool],
    ) -> None:
        """On the worker's thread."""
        lower_thread_priority()
        if (
            measures
            and (margins := measure_margins(self._viewer.index.info, stale)) != scan.margins
        ):
            self._measured.emit(run, margins)
            return
        if checks_fields and (order := detect_field_order(self._viewer.index.info, stale)):
            self.doubted.emit(order)
        with closing(DropoutScan(self._viewer.index, scan, stale).stages()) as stages:
            for stage in stages:
                self._advanced.emit(run, stage)

    def _take_margins(self, run: object, margins: Margins) -> None:
        """The scan then starts again, as after any change of its settings."""
        if run == self._run:
            self._document.amend(partial(edits.with_margins, margins=margins))

    def _fail(self, error: Exception) -> None:
        self._advanced.emit(self._run, None)
        self._viewer.report(error)

    def _take(self, run: object, scan: Scan | None) -> None:
        if self._run is None or run != self._run:
            return
        if scan is None or scan.complete:
            self.cancel()
        if scan:
            self._document.amend(partial(edits.with_scan, scan=scan))
            if scan.complete:
                self.finished.emit()
