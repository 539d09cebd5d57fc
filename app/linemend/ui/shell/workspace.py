"""Everything that exists only while a project is open."""

from collections.abc import Mapping

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QScrollArea, QSizePolicy, QSplitter, QTabWidget, QWidget

from linemend.analysis.dirt.solution import Solution
from linemend.ui.picture.picture_view import PictureView
from linemend.ui.picture.pin_strip import PinStrip
from linemend.ui.picture.status_line import StatusLine
from linemend.ui.picture.transport import Transport
from linemend.ui.session.condition_scanner import ConditionScanner
from linemend.ui.session.viewer import Viewer
from linemend.ui.steps.step_list import StepList
from linemend.ui.steps.step_panel import StepPanel
from linemend.ui.tools.borders.evidence_panel import EvidencePanel
from linemend.ui.tools.borders.levels_panel import LevelsPanel
from linemend.ui.tools.deblock.guide_panel import GuidePanel
from linemend.ui.tools.dropouts.hit_strips import HitStrips
from linemend.ui.tools.dropouts.panel import DropoutPanel
from linemend.ui.tools.dropouts.review import Review
from linemend.ui.tools.script.panel import ScriptPanel
from linemend.ui.tools.source.panel import SourcePanel
from linemend.ui.widgets.controls import column, panel

_MAX_ROWS = 7
_FORM_WIDTH, _PAGES_WIDTH = 340, 270


def _splitter(orientation: Qt.Orientation, sizes: Mapping[QWidget, int]) -> QSplitter:
    """The second widget takes what room is left."""
    splitter = QSplitter(orientation)
    for widget in sizes:
        splitter.addWidget(widget)
    splitter.setSizes(list(sizes.values()))
    splitter.setStretchFactor(1, 1)
    splitter.setCollapsible(1, False)
    return splitter


class Workspace(QWidget):
    def __init__(self, viewer: Viewer, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.viewer, self.document = viewer, viewer.document
        self.review: Review = Review(viewer)
        self.canvas: PictureView = PictureView(self.review)
        self.strips = HitStrips(self.review)
        self.dropouts: DropoutPanel = DropoutPanel(self.review, actions)
        self.firing = ConditionScanner(viewer)
        self.steps: StepList = StepList(self.document, actions)
        self.panel = StepPanel(self.firing, actions)
        self.levels, self.script = LevelsPanel(viewer), ScriptPanel(viewer)
        self.source = SourcePanel(viewer)
        self.levels.line_clicked.connect(self.canvas.pick)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.tabBar().setAccessibleName("Pages")
        for page, title in (
            (self.levels, "Lines"),
            (self.dropouts, "Dropouts"),
            (self.script, "Script"),
            (self.source, "Source"),
        ):
            self.tabs.addTab(page, title)
        self.guide = GuidePanel(viewer, actions)
        self.tabs.setTabVisible(self.tabs.addTab(self.guide, "Guide"), False)
        self.evidence = EvidencePanel(viewer, actions)
        self.tabs.setTabVisible(self.tabs.addTab(self.evidence, "Evidence"), False)
        for wide in (self.dropouts, self.evidence):
            # Or they would widen the other pages too.
            wide.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.document.changed.connect(self._offer_guide)
        self.pins = PinStrip(viewer)
        self.transport: Transport = Transport(self.firing, actions)
        self.status = StatusLine(self.canvas)
        self._left = left = _splitter(Qt.Orientation.Vertical, {self.steps: 170, self.panel: 390})
        self._rows_shown = 0
        self.document.changed.connect(self._fit_list)
        picture = panel("", column(self.canvas, self.strips, spacing=2))
        # On a small screen the pages scroll, and the picture gives way before the forms are cut.
        pages = QScrollArea(widgetResizable=True)
        pages.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        pages.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        pages.setWidget(self.tabs)
        pages.setMinimumWidth(_PAGES_WIDTH)
        left.setMinimumWidth(_FORM_WIDTH)
        self._middle = middle = _splitter(
            Qt.Orientation.Horizontal, {left: _FORM_WIDTH, picture: 500, pages: _PAGES_WIDTH}
        )
        # These need more room than the other pages.
        self._widths: dict[QWidget | None, int] = {
            self.script: 480,
            self.dropouts: 384,
            self.evidence: 340,
        }
        self._wide_page: QWidget | None = None
        self.review.wanted.connect(self._show_dropouts)
        self.tabs.currentChanged.connect(self._fit_tab)
        self.panels = [self.steps, self.panel, picture, self.tabs, self.pins, self.transport]
        layout = column(middle, self.pins, self.transport, self.status, spacing=3)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        # For the parts that show nothing until they hear of the project.
        self.document.changed.emit()

    def _offer_guide(self) -> None:
        step, tab = self.document.step, self.tabs.indexOf(self.guide)
        wanted = bool(step and step.filter.guide)
        if wanted != self.tabs.isTabVisible(tab):
            if wanted or self.tabs.currentIndex() == tab:
                self.tabs.setCurrentIndex(tab if wanted else 0)
            self.tabs.setTabVisible(tab, wanted)

    def _fit_list(self) -> None:
        """The list grows with the steps, up to a point; the user can drag it further."""
        listed, rows = self.steps.list, min(len(self.document.project.steps), _MAX_ROWS)
        if rows > self._rows_shown and self.isVisible():
            self._rows_shown, (upper, lower) = rows, self._left.sizes()
            lacking = max(rows * listed.sizeHintForRow(0) - listed.viewport().height(), 0)
            self._left.setSizes([upper + lacking, lower - lacking])
            listed.scrollToItem(listed.currentItem())

    def showEvent(self, event: QShowEvent) -> None:
        QTimer.singleShot(0, self, self._fit_list)

    def _fit_tab(self) -> None:
        current = self.tabs.currentWidget()
        if (page := current if current in self._widths else None) is not self._wide_page:
            left, picture, right = self._middle.sizes()
            self._widths[self._wide_page], self._wide_page = right, page
            self._middle.setSizes([left, picture + right - self._widths[page], self._widths[page]])

    def next_tab(self) -> None:
        shown = [at for at in range(self.tabs.count()) if self.tabs.isTabVisible(at)]
        later = [at for at in shown if at > self.tabs.currentIndex()]
        self.tabs.setCurrentIndex((later or shown)[0])

    def _show_dropouts(self) -> None:
        self.tabs.setCurrentWidget(self.dropouts)

    def show_solution(self, solution: Solution) -> None:
        self.transport.timeline.load_curves()
        self.evidence.show_solution(solution)
        self.tabs.setTabVisible(self.tabs.indexOf(self.evidence), True)
        self.tabs.setCurrentWidget(self.evidence)

    def stop(self) -> None:
        """Ends its threads."""
        self.review.finder.close()
        self.strips.stop()
        self.firing.close()
        self.viewer.close()

    @property
    def settled(self) -> bool:
        """Whether all that is on show is up to date."""
        waiting = self.levels.throttle.isActive() or self.status.throttle.isActive()
        return self.viewer.settled and not waiting
