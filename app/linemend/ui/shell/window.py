"""The main window."""

from pathlib import Path
from typing import ClassVar, get_args

from PySide6.QtCore import QByteArray, QEvent, Qt
from PySide6.QtGui import (
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QKeyEvent,
    QWindowStateChangeEvent,
)
from PySide6.QtWidgets import QDialog, QMainWindow, QWidget

from linemend.ui.picture.picture_view import GESTURES
from linemend.ui.session.actions import (
    FILE,
    HELP,
    WINDOW,
    Action,
    ActionGroup,
    ActionRegistry,
    Actions,
)
from linemend.ui.session.document import Document
from linemend.ui.session.project_files import ProjectFiles
from linemend.ui.session.session import Session
from linemend.ui.session.viewer import Viewer
from linemend.ui.shell import tool_list
from linemend.ui.shell.docks import TitleBar
from linemend.ui.shell.garbage import GarbageCollector
from linemend.ui.shell.menus import build_menus, help_dialog
from linemend.ui.shell.saved_layout import SavedLayout, load_layout, store_layout
from linemend.ui.shell.toolbar import Toolbar
from linemend.ui.shell.welcome import Welcome
from linemend.ui.shell.workspace import ACTION_OWNERS, Workspace
from linemend.ui.widgets import keyboard
from linemend.ui.widgets.banner import Banner
from linemend.ui.widgets.controls import column, discard, panel
from linemend.view.settings import Mode


def _dropped_file(event: QDropEvent) -> Path | None:
    urls = event.mimeData().urls()
    return next((Path(url.toLocalFile()) for url in urls if url.isLocalFile()), None)


class Window(QMainWindow):
    """Shows the welcome page or one project's workspace."""

    ACTIONS: ClassVar[Actions["Window"]] = [
        ActionGroup(
            FILE, [Action("quit", "Quit", "Ctrl+Q", lambda w: w.close())], section=30, order=10
        ),
        ActionGroup(
            WINDOW,
            [
                Action("next_panel", "Next panel", "F6", lambda w: w.next_panel(1)),
                Action(
                    "previous_panel",
                    "Previous panel",
                    "Shift+F6",
                    lambda w: w.next_panel(-1),
                ),
            ],
        ),
        ActionGroup(
            WINDOW,
            [
                Action(
                    "full_screen",
                    "Full screen",
                    "F11",
                    lambda w: w.set_full_screen(not w.isFullScreen()),
                    enabled=lambda w: w.workspace is not None,
                    checked=lambda w: w.isFullScreen(),
                )
            ],
            section=-10,
        ),
        ActionGroup(HELP, [Action("keys", "Keys and pointer", "F1", lambda w: w.show_help())]),
    ]

    def __init__(self, budget: int, remembers: bool = True) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.workspace: Workspace | None = None
        self._remembers = remembers
        self._layout, self._last_tab = load_layout() if remembers else SavedLayout(), 0
        # The name of the action that shows the view in which the next file opens.
        self.first_view: str | None = None
        self._help: QDialog | None = None
        self._garbage = GarbageCollector(self)
        self.banner = Banner()
        self.files = ProjectFiles(
            self, self.banner, self._open_workspace, budget=budget, remembers=remembers
        )
        owners = Window, ProjectFiles, *ACTION_OWNERS, *tool_list.TOOLS
        self.registry = ActionRegistry(self, owners, self.banner.problem)
        self.registry.bind(self, self.files)
        self.toolbar = Toolbar(self.registry, build_menus(self.menuBar(), self.registry))
        self.addToolBar(self.toolbar)
        # Their keys must work in full screen, without the menus.
        self.addActions(list(self.registry.values()))
        self.welcome = Welcome(self.files.ask_to_open, self.files.open_demo, self.files.open)
        self._pages = column(self.banner, spacing=2)
        self._pages.addWidget(self.welcome, 1)
        self._centre = panel("", self._pages)
        self.setCentralWidget(self._centre)
        self._show_viewer(None)
        self._refresh()

    @property
    def work(self) -> Workspace:
        """The workspace, for callers that know that a project is open."""
        assert self.workspace is not None
        return self.workspace

    @property
    def viewer(self) -> Viewer:
        return self.work.viewer

    @property
    def document(self) -> Document:
        return self.work.document

    def _show_viewer(self, viewer: Viewer | None) -> None:
        self.banner.dismiss("")
        self.welcome.setVisible(viewer is None)
        self.toolbar.set_viewer(viewer)

    def _open_workspace(self, viewer: Viewer, is_reload: bool) -> Session:
        self._show_viewer(viewer)
        self.workspace = workspace = Workspace(self._centre, viewer, self.banner, self.registry)
        workspace.session.on_close(self._close_workspace)
        workspace.restore_layout(self._layout, self._last_tab if is_reload else 0)
        self._pages.addWidget(workspace, 1)
        workspace.canvas.setFocus()
        workspace.canvas.escaped.connect(self._leave_full_screen)
        self._follow_full_screen()
        if self.first_view in get_args(Mode):
            viewer.set_view(mode=self.first_view)
        viewer.previewed.connect(self._show_first_view, Qt.ConnectionType.SingleShotConnection)
        viewer.failed.connect(self.banner.problem)
        viewer.view_changed.connect(self.registry.refresh)
        viewer.document.refused.connect(self.banner.problem)
        viewer.document.changed.connect(self._refresh)
        self._refresh()
        return workspace.session

    def _show_first_view(self) -> None:
        name, self.first_view = self.first_view, None
        if name and not self.registry[name].isChecked():
            self.registry[name].trigger()

    def restore_geometry(self) -> bool:
        """Put the window where it was left, and return whether that is known."""
        return self.restoreGeometry(QByteArray(bytes.fromhex(self._layout.geometry)))

    def _remember_layout(self) -> None:
        if not self.isFullScreen():
            self._layout = self._layout._replace(geometry=bytes(self.saveGeometry().data()).hex())
        if self._remembers:
            store_layout(self._layout)

    def set_full_screen(self, on: bool) -> None:
        state, full = self.windowState(), Qt.WindowState.WindowFullScreen
        self.setWindowState(state | full if on else state & ~full)

    def _leave_full_screen(self) -> None:
        self.set_full_screen(False)

    def _follow_full_screen(self) -> None:
        """In full screen, leave only the picture and the rows under it."""
        is_bare = self.isFullScreen() and self.workspace is not None
        self.menuBar().setVisible(not is_bare)
        if self.workspace:
            self.toolbar.setVisible(not is_bare)
            self.workspace.show_picture_only(is_bare)
        self.registry.refresh()

    def _close_workspace(self) -> None:
        self._layout = self.work.save_layout()._replace(geometry=self._layout.geometry)
        self._last_tab = self.work.tabs.currentIndex()
        # Floating docks would outlast it.
        self.work.show_picture_only(True)
        discard(self.work)
        self._garbage.collect_all_soon()
        self.workspace = None
        self._show_viewer(None)
        self.menuBar().show()
        self._refresh()

    def _refresh(self) -> None:
        self.registry.refresh()
        self.setWindowTitle(
            f"{self.document.title}[*] – Linemend" if self.workspace else "Linemend[*]"
        )
        modified = self.workspace is not None and (
            self.document.modified or self.document.script_modified
        )
        # Setting it asks the window manager for a new title, even when nothing changes.
        if modified != self.isWindowModified():
            self.setWindowModified(modified)

    def show_help(self) -> None:
        gestures = GESTURES | {k: v for tool in tool_list.TOOLS for k, v in tool.GESTURES.items()}
        self._help = self._help or help_dialog(self, self.registry, gestures)
        self._help.show()

    @property
    def panels(self) -> list[QWidget]:
        """The window's parts, in the order that Tab and F6 take."""
        own = self.workspace.panels if self.workspace else [self.welcome]
        return [self.toolbar, self.banner, *own]

    def next_panel(self, by: int) -> None:
        keyboard.next_panel([part for part in self.panels if not isinstance(part, TitleBar)], by)

    def focusNextPrevChild(self, forwards: bool) -> bool:
        # Qt also calls this when the focused control is hidden, which is no wish to go anywhere.
        focused = self.focusWidget()
        if focused is None or (focused.isVisible() and focused.isEnabled()):
            keyboard.next_control(self.panels, 1 if forwards else -1)
        elif self.workspace:
            self.workspace.focus_picture()
        else:
            return False
        return True

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if not event.isAutoRepeat():
            self.registry.release(event.key())

    def changeEvent(self, event: QEvent) -> None:
        # The key may be let go in another window.
        if event.type() == QEvent.Type.ActivationChange:
            self.registry.release()
        elif isinstance(event, QWindowStateChangeEvent):
            was_full = bool(event.oldState() & Qt.WindowState.WindowFullScreen)
            if was_full != self.isFullScreen():
                self._follow_full_screen()
        super().changeEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_file(event):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        if path := _dropped_file(event):
            # Never a move, after which a file manager would delete the source.
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            self.files.open(path)

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self.files.close())
        if event.isAccepted():
            self.files.shut_down()
            if self.isVisible():
                self._remember_layout()
