"""One open project, and the services that the window gives to the parts that work on it."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from linemend.ui.session.actions import ActionRegistry
from linemend.ui.session.condition_scanner import ConditionScanner
from linemend.ui.session.script_tuner import ScriptTuner
from linemend.ui.session.task_runner import BannerTaskRunner, TaskRunner
from linemend.ui.session.viewer import Viewer
from linemend.ui.widgets.banner import Banner
from linemend_resources import FOLDER


class Session(QObject):
    # A scan has stored a curve for the timeline.
    curves_changed = Signal()
    # A line of the output is to be selected; it carries the axis and the number.
    line_picked = Signal(object)
    # The user has done something that a tour may wait for; it carries a name from `tours.toml`.
    user_did = Signal(str)

    def __init__(
        self, viewer: Viewer, banner: Banner, actions: ActionRegistry, dialog_parent: QWidget
    ) -> None:
        super().__init__()
        self.viewer, self.document = viewer, viewer.document
        self.banner, self.actions, self.dialog_parent = banner, actions, dialog_parent
        # Each is asked before the project closes, and returns False to keep it open.
        self.close_guards: list[Callable[[], bool]] = []
        self._cleanup = ExitStack()
        self.on_close(viewer.close)
        self.conditions = ConditionScanner(viewer, self.task_runner("conditions"))
        self.on_close(self.conditions.close)
        # Each saves a source script's edits, and returns whether it did.
        self.save_hooks: list[Callable[[], bool]] = []
        self.tuner: ScriptTuner | None = None
        if self.document.saved_script:
            self.tuner = ScriptTuner(viewer, banner, self.task_runner("script", low_priority=False))

    def on_close(self, callback: Callable[[], object]) -> None:
        """Call this when the project closes, before the callbacks that were added earlier."""
        self._cleanup.callback(callback)

    def close(self) -> None:
        if self.tuner:
            self.tuner.close()
        self._cleanup.close()

    def task_runner(self, name: str, low_priority: bool = True) -> TaskRunner:
        """Return a runner that shows errors in the banner, and closes with the project."""
        runner = TaskRunner(name, self.viewer.report_error, low_priority)
        self.on_close(runner.close)
        return runner

    def banner_task_runner(self, name: str) -> BannerTaskRunner:
        """Return a runner like `task_runner`'s, which also shows progress in the banner."""
        runner = BannerTaskRunner(name, self.viewer.report_error, self.banner)
        self.on_close(runner.close)
        return runner

    def suggest_path(self, ending: str) -> Path:
        """Return an output's name: beside the project or its source, never among our own files."""
        named = self.document.path or self.document.project.source
        folder = Path.home() if named.is_relative_to(FOLDER) else named.parent
        return folder / (named.stem + ending)
