"""The main window."""

from pathlib import Path
from typing import ClassVar

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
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
from linemend.ui.shell.garbage import GarbageCollector
from linemend.ui.shell.menus import build_menus, help_dialog
from linemend.ui.shell.toolbar import Toolbar
from linemend.ui.shell.welcome import Welcome
from linemend.ui.shell.workspace import ACTION_OWNERS, Workspace, WorkspaceLayout
from linemend.ui.widgets import keyboard
from linemend.ui.widgets.banner import Banner
from linemend.ui.widgets.controls import column, discard, panel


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
                Action(
                    "next_panel", "Next panel", "F6", lambda w: keyboard.next_panel(w.panels, 1)
                ),
                Action(
                    "previous_panel",
                    "Previous panel",
                    "Shift+F6",
                    lambda w: keyboard.next_panel(w.panels, -1),
                ),
            ],
        ),
        ActionGroup(HELP, [Action("keys", "Keys and pointer", "F1", lambda w: w.show_help())]),
    ]

    def __init__(self, budget: int, remembers: bool = True) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.workspace: Workspace | None = None
        self._last_layout: WorkspaceLayout | None = None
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
        self.welcome = Welcome(self.files.ask_to_open, self.files.open_demo, self.files.open)
        self._pages = column(self.banner, spacing=2)
        self._pages.addWidget(self.welcome, 1)
        self.setCentralWidget(panel("", self._pages))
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
        self.workspace = workspace = Workspace(viewer, self.banner, self.registry)
        workspace.session.on_close(self._close_workspace)
        self._pages.addWidget(workspace, 1)
        workspace.canvas.setFocus()
        if is_reload and self._last_layout:
            workspace.restore_layout(self._last_layout)
        viewer.failed.connect(self.banner.problem)
        viewer.view_changed.connect(self.registry.refresh)
        viewer.document.refused.connect(self.banner.problem)
        viewer.document.changed.connect(self._refresh)
        self._refresh()
        return workspace.session

    def _close_workspace(self) -> None:
        self._last_layout = self.work.save_layout()
        discard(self.work)
        self._garbage.collect_all_soon()
        self.workspace = None
        self._show_viewer(None)
        self._refresh()

    def _refresh(self) -> None:
        self.registry.refresh()
        self.setWindowTitle(
            f"{self.document.title}[*] – Linemend" if self.workspace else "Linemend[*]"
        )
        modified = self.workspace is not None and self.document.modified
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

    def focusNextPrevChild(self, forwards: bool) -> bool:
        # Qt also calls this when the focused control is hidden, which is no wish to go anywhere.
        focused = self.focusWidget()
        if focused is None or (focused.isVisible() and focused.isEnabled()):
            keyboard.next_control(self.panels, 1 if forwards else -1)
        elif self.workspace:
            self.workspace.canvas.setFocus()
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
