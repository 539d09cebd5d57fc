"""Runs the scan for dropouts in the background, and puts its progress into the project."""

from contextlib import closing
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from linemend.analysis.dropouts.margins import are_unset, measure_margins
from linemend.analysis.dropouts.scan import DropoutScan
from linemend.analysis.field_order import detect_field_order, needs_field_order_check
from linemend.project import edits
from linemend.project.dropouts import Scan
from linemend.project.model import Project
from linemend.tasks import Token
from linemend.ui.session.session import Session
from linemend.ui.session.task_runner import remaining_time
from linemend_filters.core.frame import FieldOrder


class DropoutScanner(QObject):
    # It has started or stopped.
    changed = Signal()
    finished = Signal()
    # The source is not tagged as interlaced, but seems to have this field order.
    field_order_detected = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._viewer, self._document = session.viewer, session.document
        self._runner = session.task_runner("dropouts")
        self._runner.running_changed.connect(self.changed)
        self._document.changed.connect(self._follow_settings)

    @property
    def running(self) -> bool:
        return self._runner.running

    def scan_to_resume(self, rescan: bool = False) -> Scan:
        """Return the stored scan if it can be continued, or else an empty one."""
        interlaced = self._document.chain.info.format.interlaced
        return self._document.project.dropouts.scan_to_resume(interlaced, rescan)

    def progress(self) -> str:
        done, length = self.scan_to_resume().frames, self._viewer.index.length
        text = f"{min(done / max(length, 1), 1):.0%}"
        progress = self._runner.token and self._runner.token.progress
        if progress and progress.initial < progress.done < progress.total:
            text += f", {remaining_time(progress)}"
        return text

    def start(self, rescan: bool = False) -> None:
        scan, project = self.scan_to_resume(rescan), self._document.project
        if not scan.complete and self._document.check_script_saved():
            self._runner.start(partial(self._scan, project, scan), self._finish)
            self._store(scan)

    def set_field_order_and_scan(self, order: FieldOrder) -> None:
        """Override the source's field order, and scan with it."""
        self._document.edit(replace(self._document.project, field_order=order))
        if not self.running:
            self.start()

    def cancel(self) -> None:
        self._runner.cancel()

    def _follow_settings(self) -> None:
        if self.running and self.scan_to_resume() is not self._document.project.dropouts.scan:
            self.start()

    def _scan(self, project: Project, scan: Scan, token: Token) -> Scan | None:
        """Carry the scan on, and return it complete. Runs on the task's thread.

        If the margins have to be set first it returns None, and setting them starts it again.
        """
        index, cancelled, post = self._viewer.index, token.is_cancelled, self._runner.post
        if are_unset(project.dropouts):
            margins = measure_margins(index.info, cancelled)
            if margins != scan.margins:
                change = partial(edits.with_margins, margins=margins)
                post(token, partial(self._document.amend, change))
                return None
        if needs_field_order_check(project, scan) and (
            order := detect_field_order(index.info, cancelled)
        ):
            post(token, partial(self.field_order_detected.emit, order))
        token.report("Scanning", scan.frames, index.length)
        with closing(DropoutScan(index, scan, cancelled).stages()) as stages:
            for scan in stages:
                token.report("Scanning", scan.frames, index.length)
                if not scan.complete:
                    post(token, partial(self._store, scan))
        return scan

    def _store(self, scan: Scan) -> None:
        self._document.amend(partial(edits.with_scan, scan=scan))

    def _finish(self, scan: Scan | None) -> None:
        if scan:
            self._store(scan)
            self.finished.emit()
