"""Runs the scan for outlier frames in the background, and pins what it finds."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal

from linemend.analysis.outlier_scan import scan
from linemend.analysis.outliers import Found, choose
from linemend.analysis.sampler import Progress
from linemend.errors import Cancelled
from linemend.project import edits
from linemend.ui.session.job import Job
from linemend.ui.session.viewer import Viewer
from linemend.ui.widgets.banner import Banner


class OutlierFinder(QObject):
    # The blockiness curve is new.
    measured = Signal()
    pinned = Signal()

    def __init__(self, viewer: Viewer, banner: Banner) -> None:
        super().__init__()
        self._viewer, self._banner = viewer, banner
        self.job = Job(banner, "scan", viewer.report)

    def start(self, sampled: bool) -> None:
        self.job.start("Finding outlier frames", partial(self._scan, sampled), self._pin)

    def _scan(self, sampled: bool, stale: Callable[[], bool], progress: Progress) -> list[Found]:
        """On the job's thread."""
        index = self._viewer.index
        while not index.wait_for(1 << 62, 0.1):
            if stale():
                raise Cancelled
            progress("Indexing", index.count, index.length)
        return choose(
            scan(index, sampled, stale, partial(progress, "Measuring")), index.info.format
        )

    def _pin(self, found: list[Found]) -> None:
        self.measured.emit()
        if found:
            document = self._viewer.document
            document.edit(edits.pin_outliers(document.project, [outlier for outlier, _ in found]))
            self.pinned.emit()
        else:
            self._banner.say(
                "No outliers: every frame is black, blank or part of a fade.", "warning"
            )
