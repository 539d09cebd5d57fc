"""Everything that exists only while a project is open."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from linemend.ui.guide_panel import GuidePanel
from linemend.ui.levels_panel import LevelsPanel
from linemend.ui.picture_view import PictureView
from linemend.ui.pin_strip import PinStrip
from linemend.ui.script_panel import ScriptPanel
from linemend.ui.source_panel import SourcePanel
from linemend.ui.status_line import StatusLine
from linemend.ui.step_list import StepList
from linemend.ui.step_panel import StepPanel
from linemend.ui.transport import Transport
from linemend.ui.viewer import Viewer
from linemend.ui.widgets import column

_SCRIPT_WIDTH = 480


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
        self.canvas = PictureView(viewer)
        self.steps, self.panel = StepList(self.document), StepPanel(self.document)
        self.levels, self.script = LevelsPanel(viewer), ScriptPanel(self.document)
        self.source = SourcePanel(viewer)
        self.levels.line_clicked.connect(self.canvas.pick)
        self.tabs = QTabWidget(documentMode=True)
        for page, title in (
            (self.levels, "Lines"),
            (self.script, "Script"),
            (self.source, "Source"),
        ):
            self.tabs.addTab(page, title)
        self.guide = GuidePanel(viewer, actions)
        self.tabs.setTabVisible(self.tabs.addTab(self.guide, "Guide"), False)
        self.document.changed.connect(self._offer_guide)
        self.pins = PinStrip(viewer)
        self.transport, self.status = Transport(viewer, actions), StatusLine(self.canvas)
        left = _splitter(Qt.Orientation.Vertical, {self.steps: 160, self.panel: 400})
        self._middle = middle = _splitter(
            Qt.Orientation.Horizontal, {left: 340, self.canvas: 500, self.tabs: 270}
        )
        self._other_width = _SCRIPT_WIDTH
        self._showing_script = False
        self.tabs.currentChanged.connect(self._fit_tab)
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

    def _fit_tab(self) -> None:
        """The script needs more room than the other pages, so it has a width of its own."""
        if self._showing_script != (self.tabs.currentWidget() is self.script):
            self._showing_script = not self._showing_script
            left, picture, right = self._middle.sizes()
            self._middle.setSizes([left, picture + right - self._other_width, self._other_width])
            self._other_width = right

    @property
    def settled(self) -> bool:
        """Whether all that is on show is up to date."""
        waiting = self.levels.throttle.isActive() or self.status.throttle.isActive()
        return self.viewer.settled and not waiting
