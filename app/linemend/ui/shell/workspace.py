"""Everything that exists only while a project is open."""

from collections.abc import Mapping
from functools import partial
from typing import ClassVar, NamedTuple

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QScrollArea, QSizePolicy, QSplitter, QTabWidget, QWidget

from linemend.ui.picture.picture_view import PictureView
from linemend.ui.picture.pin_strip import PinStrip
from linemend.ui.picture.status_line import StatusLine
from linemend.ui.picture.transport import Transport
from linemend.ui.picture.view_actions import ViewActions
from linemend.ui.session.actions import (
    WINDOW,
    Action,
    ActionGroup,
    ActionRegistry,
    Actions,
)
from linemend.ui.session.document import Document
from linemend.ui.session.session import Session
from linemend.ui.session.viewer import Viewer
from linemend.ui.shell import tool_list
from linemend.ui.steps.step_list import StepList
from linemend.ui.steps.step_panel import StepPanel
from linemend.ui.tools import Panel
from linemend.ui.widgets.banner import Banner
from linemend.ui.widgets.controls import column, panel

_MAX_ROWS = 7
_FORM_WIDTH, _PAGES_WIDTH = 340, 270


def _splitter(orientation: Qt.Orientation, sizes: Mapping[QWidget, int]) -> QSplitter:
    """Return a splitter whose second widget takes the room that is left."""
    splitter = QSplitter(orientation)
    for widget in sizes:
        splitter.addWidget(widget)
    splitter.setSizes(list(sizes.values()))
    splitter.setStretchFactor(1, 1)
    splitter.setCollapsible(1, False)
    return splitter


class WorkspaceLayout(NamedTuple):
    tab: int
    splitter_sizes: list[list[int]]


class Workspace(QWidget):
    ACTIONS: ClassVar[Actions["Workspace"]] = [
        ActionGroup(
            WINDOW, [Action("next_tab", "Next tab", "Ctrl+Tab", lambda w: w.next_tab())], order=10
        )
    ]

    def __init__(self, viewer: Viewer, banner: Banner, actions: ActionRegistry) -> None:
        super().__init__()
        self.session = session = Session(viewer, banner, actions, dialog_parent=self)
        self.viewer, self.document = viewer, viewer.document
        self.tools = [tool(session) for tool in tool_list.TOOLS]
        self.canvas = PictureView(viewer, [each for tool in self.tools for each in tool.overlays])
        session.line_picked.connect(self.canvas.pick)
        self.steps, self.panel = StepList(self.document, actions), StepPanel(session)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.tabBar().setAccessibleName("Pages")
        # The widths of the pages that need their own, and under None that of the rest.
        self._widths: dict[QWidget | None, int] = {}
        for page in sorted((p for tool in self.tools for p in tool.panels), key=lambda p: p.order):
            self._add_page(page)
        self.pins = PinStrip(viewer)
        self.transport = Transport(session)
        self.status = StatusLine(self.canvas)
        self._left = left = _splitter(Qt.Orientation.Vertical, {self.steps: 170, self.panel: 390})
        self._rows_shown = 0
        self.document.changed.connect(self._fit_list)
        below = [widget for tool in self.tools for widget in tool.below_picture]
        picture = panel("", column(self.canvas, *below, spacing=2))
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
        self._wide_page: QWidget | None = None
        self.tabs.currentChanged.connect(self._fit_tab)
        self.panels = [self.steps, self.panel, picture, self.tabs, self.pins, self.transport]
        layout = column(middle, self.pins, self.transport, self.status, spacing=3)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        owners = self, self.document, ViewActions(self.canvas), self.transport, self.steps
        actions.bind(*owners, *self.tools)
        session.on_close(partial(actions.unbind, *owners, *self.tools))
        # For the parts that show nothing until they hear of the project.
        self.document.changed.emit()

    def _add_page(self, page: Panel) -> None:
        tab = self.tabs.addTab(page.widget, page.title)
        self.tabs.setTabVisible(tab, page.is_available)
        page.requested.connect(self._show_page)
        if page.width:
            self._widths[page.widget] = page.width
            # Or it would widen the other pages too.
            page.widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def _show_page(self, widget: QWidget, is_shown: bool) -> None:
        tab = self.tabs.indexOf(widget)
        if is_shown or self.tabs.currentIndex() == tab:
            self.tabs.setCurrentIndex(tab if is_shown else 0)
        self.tabs.setTabVisible(tab, is_shown)

    def _fit_list(self) -> None:
        """Grow the list with its steps, up to a limit; the user can drag it further."""
        listed, rows = self.steps.list, min(len(self.document.project.steps), _MAX_ROWS)
        if rows > self._rows_shown and self.isVisible():
            self._rows_shown, (upper, lower) = rows, self._left.sizes()
            lacking = max(rows * listed.sizeHintForRow(0) - listed.viewport().height(), 0)
            self._left.setSizes([upper + lacking, lower - lacking])
            listed.scrollToItem(listed.currentItem())

    def showEvent(self, event: QShowEvent) -> None:
        QTimer.singleShot(0, self, self._fit_list)

    def _fit_tab(self) -> None:
        """Give the current page its own width, and remember that of the last one."""
        current = self.tabs.currentWidget()
        if (page := current if current in self._widths else None) is not self._wide_page:
            left, picture, right = self._middle.sizes()
            self._widths[self._wide_page], self._wide_page = right, page
            self._middle.setSizes([left, picture + right - self._widths[page], self._widths[page]])

    def next_tab(self) -> None:
        shown = [at for at in range(self.tabs.count()) if self.tabs.isTabVisible(at)]
        later = [at for at in shown if at > self.tabs.currentIndex()]
        self.tabs.setCurrentIndex((later or shown)[0])

    def save_layout(self) -> WorkspaceLayout:
        return WorkspaceLayout(self.tabs.currentIndex(), [self._middle.sizes(), self._left.sizes()])

    def restore_layout(self, layout: WorkspaceLayout) -> None:
        if self.tabs.isTabVisible(layout.tab):
            self.tabs.setCurrentIndex(layout.tab)
        for splitter, sizes in zip((self._middle, self._left), layout.splitter_sizes, strict=True):
            splitter.setSizes(sizes)

    @property
    def settled(self) -> bool:
        """Whether all that is on show is up to date."""
        is_waiting = self.status.throttle.isActive() or not all(t.settled for t in self.tools)
        return self.viewer.settled and not is_waiting


# Beside the tools, the classes whose actions are enabled while there is a workspace.
ACTION_OWNERS = Workspace, Document, ViewActions, Transport, StepList
