"""Everything that exists only while a project is open."""

from functools import partial
from typing import ClassVar

from PySide6.QtWidgets import QStackedLayout, QWidget

from linemend.ui.picture.picture_view import PictureView
from linemend.ui.picture.pin_strip import PinStrip
from linemend.ui.picture.status_line import StatusLine
from linemend.ui.picture.transport import Transport
from linemend.ui.picture.view_actions import ViewActions
from linemend.ui.session.actions import WINDOW, Action, ActionGroup, ActionRegistry, Actions
from linemend.ui.session.document import Document
from linemend.ui.session.session import Session
from linemend.ui.session.viewer import Viewer
from linemend.ui.shell import tool_list
from linemend.ui.shell.dock_area import STEPS, TOOLS, DockArea
from linemend.ui.shell.saved_layout import SavedLayout
from linemend.ui.steps.step_list import StepList
from linemend.ui.steps.step_panel import StepPanel
from linemend.ui.widgets.banner import Banner
from linemend.ui.widgets.controls import column, panel


def _dock_switch(title: str, keys: str) -> Action["Workspace"]:
    return Action(
        f"{title.lower()}_panel",
        title,
        keys,
        lambda w: w.area.docks[title].toggle(),
        checked=lambda w: not w.area.docks[title].isHidden(),
    )


class Workspace(QWidget):
    ACTIONS: ClassVar[Actions["Workspace"]] = [
        ActionGroup(
            WINDOW,
            [Action("next_tab", "Next tab", "Ctrl+Tab", lambda w: w.area.next_tab())],
            order=10,
        ),
        ActionGroup(
            WINDOW,
            [
                _dock_switch(STEPS, "F2"),
                _dock_switch(TOOLS, "F3"),
                Action(
                    "pins_panel",
                    "Pinned frames",
                    "F7",
                    lambda w: w.show_pins(not w.shows_pins),
                    checked=lambda w: w.shows_pins,
                ),
            ],
            section=-20,
        ),
        ActionGroup(
            WINDOW,
            [
                Action(
                    "picture_only",
                    "Picture only",
                    "F8",
                    lambda w: w.show_picture_only(not w.area.hides_all),
                    checked=lambda w: w.area.hides_all,
                ),
                Action("reset_layout", "Reset the layout", "", lambda w: w.reset_layout()),
            ],
            section=-10,
            order=10,
        ),
    ]

    def __init__(
        self, parent: QWidget, viewer: Viewer, banner: Banner, actions: ActionRegistry
    ) -> None:
        super().__init__(parent)
        self.session = session = Session(viewer, banner, actions, dialog_parent=self)
        self.viewer, self.document = viewer, viewer.document
        self.tools = [tool(session) for tool in tool_list.TOOLS]
        self.canvas = PictureView(viewer, [each for tool in self.tools for each in tool.overlays])
        session.line_picked.connect(self.canvas.pick)
        self.canvas.pointed.connect(self._report_before)
        self.steps, self.panel = StepList(self.document, actions), StepPanel(session)
        below = [widget for tool in self.tools for widget in tool.below_picture]
        picture = panel("", column(self.canvas, *below, spacing=2))
        pages = [page for tool in self.tools for page in tool.panels]
        self._editor = QWidget(self)
        self.area: DockArea = DockArea(self._editor, self.steps, self.panel, pages, actions)
        self.area.setCentralWidget(picture)
        self.tabs = self.area.tabs
        self.pins = PinStrip(viewer)
        self.shows_pins: bool = True
        self._pin_holder = panel("", column(self.pins))
        self.transport = Transport(session)
        self.status = StatusLine(self.canvas)
        layout = column(self.area, self._pin_holder, self.transport, self.status, spacing=3)
        layout.setStretch(0, 1)
        self._editor.setLayout(layout)
        self._stack = QStackedLayout(self)
        self._stack.addWidget(self._editor)
        self._sheet_makers = {name: make for t in self.tools for name, make in t.sheets.items()}
        self.sheets: dict[str, QWidget] = {}
        viewer.view_changed.connect(self._show_sheet)
        self._parts = [self.steps, self.panel, picture, self.tabs]
        self._parts += [page.widget for page in pages if page.own_dock or page.beside_steps]
        for dock in self.area.docks.values():
            dock.visibilityChanged.connect(self._refresh_actions)
        owners = self, self.document, ViewActions(self.canvas), self.transport, self.steps
        actions.bind(*owners, *self.tools)
        session.on_close(partial(actions.unbind, *owners, *self.tools))
        # For the parts that show nothing until they hear of the project.
        self.document.changed.emit()

    @property
    def panels(self) -> list[QWidget]:
        """The parts, in the order that Tab takes."""
        titles = [dock.title_bar for dock in self.area.docks.values()]
        return [*self._parts, self.pins, self.transport, *titles, *self.sheets.values()]

    def _refresh_actions(self) -> None:
        if self.isVisible():
            self.session.actions.refresh()

    def _report_before(self) -> None:
        if self.canvas.shows_before:
            self.session.user_did.emit("before")

    def _show_sheet(self) -> None:
        name = self.viewer.sheet
        if name and name not in self.sheets:
            self.sheets[name] = self._sheet_makers[name]()
            self._stack.addWidget(self.sheets[name])
        page = self.sheets[name] if name else self._editor
        if page is not self._stack.currentWidget():
            self._stack.setCurrentWidget(page)
            self.focus_picture()

    def focus_picture(self) -> None:
        """Give the keys to the picture, or to the sheet that covers it."""
        (self.sheets[name] if (name := self.viewer.sheet) else self.canvas).setFocus()

    def show_pins(self, shown: bool) -> None:
        self.shows_pins = shown
        self._pin_holder.setVisible(shown and not self.area.hides_all)

    def show_picture_only(self, only: bool) -> None:
        self.area.hide_all(only)
        self.show_pins(self.shows_pins)

    def reset_layout(self) -> None:
        self.area.reset()
        self.show_pins(True)

    def save_layout(self) -> SavedLayout:
        return self.area.save()._replace(shows_pins=self.shows_pins)

    def restore_layout(self, layout: SavedLayout, tab: int) -> None:
        if self.tabs.isTabVisible(tab):
            self.tabs.setCurrentIndex(tab)
        self.area.restore(layout)
        self.show_pins(layout.shows_pins)

    @property
    def settled(self) -> bool:
        """Whether all that is on show is up to date."""
        is_waiting = self.status.throttle.isActive() or not all(t.settled for t in self.tools)
        return self.viewer.settled and not is_waiting


# Beside the tools, the classes whose actions are enabled while there is a workspace.
ACTION_OWNERS = Workspace, Document, ViewActions, Transport, StepList
