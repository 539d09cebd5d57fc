from pathlib import Path

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QDialog, QMainWindow, QWidget

from linemend.analysis.dropouts.summary import scan_warnings
from linemend.analysis.field_order import field_order_warning
from linemend.errors import UserError
from linemend.ui.session.document import Document
from linemend.ui.session.project_files import ProjectFiles
from linemend.ui.session.viewer import Viewer
from linemend.ui.shell.commands import BEFORE_KEY
from linemend.ui.shell.garbage import GarbageCollector
from linemend.ui.shell.menus import Menus, help_dialog
from linemend.ui.shell.toolbar import Toolbar
from linemend.ui.shell.welcome import Welcome
from linemend.ui.shell.workspace import Workspace
from linemend.ui.tools.borders.dirt_finder import DirtFinder
from linemend.ui.tools.deblock.tool import OutlierFinder
from linemend.ui.tools.export.tool import Exports
from linemend.ui.widgets import keyboard
from linemend.ui.widgets.banner import Banner
from linemend.ui.widgets.controls import column, discard, panel
from linemend_filters.core.frame import FieldOrder


def _dropped_file(event: QDropEvent) -> Path | None:
    urls = event.mimeData().urls()
    return next((Path(url.toLocalFile()) for url in urls if url.isLocalFile()), None)


class Window(QMainWindow):
    """Shows the welcome page or one project's workspace."""

    def __init__(self, budget: int, remembers: bool = True) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.workspace: Workspace | None = None
        self.exports: Exports
        self.finder: OutlierFinder
        self.dirt_finder: DirtFinder
        self._help: QDialog | None = None
        self._garbage = GarbageCollector(self)
        self.banner = Banner()
        self.files: ProjectFiles = ProjectFiles(self, budget, remembers)
        self.menus = Menus(self)
        self.toolbar = Toolbar(self.menus)
        self.addToolBar(self.toolbar)
        self.welcome = Welcome(self.files.ask_to_open, self.files.open_demo, self.files.open)
        self._pages = column(self.banner, spacing=2)
        self._pages.addWidget(self.welcome, 1)
        self.setCentralWidget(panel("", self._pages))
        self.show_project(None)

    @property
    def work(self) -> Workspace:
        """For commands that are enabled only while a project is open."""
        assert self.workspace is not None
        return self.workspace

    @property
    def viewer(self) -> Viewer:
        return self.work.viewer

    @property
    def document(self) -> Document:
        return self.work.document

    def show_project(self, viewer: Viewer | None) -> None:
        if self.workspace:
            self.finder.job.close()
            self.dirt_finder.close()
            self.workspace.stop()
            discard(self.workspace)
            self._garbage.collect_all_soon()
        self.workspace = None
        self.banner.dismiss("", "source", "fields", "scan")
        self.welcome.setVisible(viewer is None)
        self.toolbar.follow(viewer)
        if viewer:
            self.workspace = Workspace(viewer, self.menus.actions)
            self.exports = Exports(self.workspace, viewer, self.banner)
            self.finder = OutlierFinder(viewer, self.banner)
            self.finder.measured.connect(self.workspace.transport.timeline.load_curves)
            self.dirt_finder = DirtFinder(viewer, self.banner)
            self.dirt_finder.solved.connect(self.workspace.show_solution)
            self.workspace.evidence.masking_asked.connect(self.dirt_finder.set_masking)
            self.finder.pinned.connect(self.workspace.guide.show_frame)
            self._pages.addWidget(self.workspace, 1)
            self.workspace.script.export_asked.connect(self._export_script)
            self.workspace.review.finder.doubted.connect(self._offer_field_order)
            self.workspace.review.finder.finished.connect(self._show_scan_warnings)
            self.workspace.canvas.setFocus()
            viewer.failed.connect(self.banner.problem)
            viewer.indexed.connect(self._show_source_warnings)
            viewer.view_changed.connect(self.menus.refresh)
            viewer.document.refused.connect(self.banner.problem)
            viewer.document.changed.connect(self._refresh)
        self._refresh()

    def _export_script(self, suffix: str, snippet: bool) -> None:
        try:
            self.exports.script(suffix, snippet)
        except UserError as error:
            self.banner.problem(str(error))

    def _offer_field_order(self, order: FieldOrder) -> None:
        def accept() -> None:
            self.banner.dismiss("fields")
            self.work.review.finder.set_field_order_and_scan(order)

        if self.workspace:
            self.banner.say(
                field_order_warning(order), "warning", "fields", {"Take it as that": accept}
            )

    def _show_scan_warnings(self) -> None:
        self.banner.dismiss("scan")
        if self.workspace and (warnings := scan_warnings(self.document.project.dropouts)):
            self.banner.say("\n".join(warnings), "warning", "scan")

    def _show_source_warnings(self) -> None:
        index = self.viewer.index
        if warnings := [*filter(None, [index.error]), *index.warnings]:
            self.banner.say("\n".join(warnings), "warning", "source")

    def _refresh(self) -> None:
        self.menus.refresh()
        self.setWindowTitle(
            f"{self.document.title}[*] – Linemend" if self.workspace else "Linemend[*]"
        )
        modified = self.workspace is not None and self.document.modified
        # Setting it asks the window manager for a new title, even when nothing changes.
        if modified != self.isWindowModified():
            self.setWindowModified(modified)

    def show_help(self) -> None:
        self._help = self._help or help_dialog(self)
        self._help.show()

    @property
    def panels(self) -> list[QWidget]:
        """In the order that Tab and F6 take."""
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
        is_before_key = event.key() == QKeySequence(BEFORE_KEY)[0].key()  # type: ignore[index]
        if self.workspace and is_before_key and not event.isAutoRepeat():
            self.workspace.canvas.hold_before(False)

    def changeEvent(self, event: QEvent) -> None:
        # The key may be let go in another window.
        if event.type() == QEvent.Type.ActivationChange and self.workspace:
            self.workspace.canvas.hold_before(False)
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
