"""Keeps the picture in step with the edits of a script that is the source."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from linemend.errors import Cancelled, UserError
from linemend.media.script_process import ScriptError
from linemend.project.model import Project
from linemend.scripts.tuning.ranges import Signatures
from linemend.scripts.tuning.script import UserScript
from linemend.ui.session.task_runner import TaskRunner
from linemend.ui.session.viewer import Viewer
from linemend.ui.widgets.banner import Banner
from linemend.view.script_preview import ScriptEvaluator, ScriptPreview

_TOPIC, _SLOW_TOPIC = "script", "evaluating"
_SLOW_MILLISECONDS = 1000


class LineError(NamedTuple):
    # The number of a logical line, if the error has a place.
    line: int | None
    text: str


class _Wanted(NamedTuple):
    text: str
    line: int | None
    kept: Project | None


class ScriptTuner(QObject):
    """Evaluates one edit at a time, and then the newest. A failure leaves the last good picture."""

    # An evaluation has ended, well or not.
    evaluated = Signal()
    # The script's process has ended, or its file was saved.
    reload_needed = Signal()

    def __init__(self, viewer: Viewer, banner: Banner, runner: TaskRunner) -> None:
        super().__init__()
        self._viewer, self._document, self._banner = viewer, viewer.document, banner
        clip, saved = viewer.source.info.script, viewer.document.saved_script
        assert clip and saved
        self._process, self.opened, self.runner = clip.process, saved, runner
        self.signatures: Signatures = clip.process.description["signatures"]
        self.problem: LineError | None = None
        self._as_opened = _Wanted(saved.script.text, None, None)
        # What was last evaluated, and the last that worked.
        self._tried = self._good = self._as_opened
        self._slow = QTimer(self, singleShot=True, interval=_SLOW_MILLISECONDS)
        self._slow.timeout.connect(self._offer_cancel)
        self._is_stopped, self._first_text = False, self.script.text
        self._runners: list[TaskRunner] = []
        self.offer_cancel_for(runner)
        self._document.changed.connect(self._update)
        viewer.view_changed.connect(self._update)

    def close(self) -> None:
        """End the script's process, so that nothing waits for a frame that never comes."""
        self._is_stopped = True
        for runner in self._runners:
            runner.cancel()
        self._process.close()

    @property
    def script(self) -> UserScript:
        assert self._document.script
        return self._document.script

    @property
    def _wanted(self) -> _Wanted:
        kept = self._viewer.kept if self._viewer.kept_output else None
        return _Wanted(self.script.text, self._document.script_line, kept)

    def with_values(self, values: Mapping[str, Any]) -> UserScript:
        return self.script.with_values(values, self.opened.script)

    def set_values(self, values: Mapping[str, Any], gesture: object = None) -> None:
        try:
            self._document.edit_script(self.with_values(values), gesture)
        except UserError as error:
            self._document.refused.emit(str(error))

    def evaluator(self) -> ScriptEvaluator:
        viewer = self._viewer
        project, kept = self._document.project, self._wanted.kept
        return ScriptEvaluator(viewer.source, self.opened, project, kept, viewer.n)

    def _update(self) -> None:
        if self._is_stopped or self.runner.running or (wanted := self._wanted) == self._tried:
            return
        self._tried, opened = wanted, self._as_opened
        has_same_a = not wanted.kept or wanted.kept.script_text in (None, opened.text)
        if wanted[:2] == opened[:2] and has_same_a:
            self._show(None)
            return
        evaluate = partial(self.evaluator().view, self.script, wanted.line)
        self.runner.start(
            lambda token: evaluate(token.is_cancelled), self._show, on_error=self._fail
        )

    def _finish(self, problem: LineError | None) -> None:
        self.problem = problem
        self.evaluated.emit()
        self._update()

    def _show(self, view: ScriptPreview | None) -> None:
        self._good = self._tried
        self._viewer.show_script_preview(view)
        self._finish(None)

    def _fail(self, error: Exception) -> None:
        if isinstance(error, ScriptError) and error.ended:
            self.restart(f"The script {error.problem}.")
        elif isinstance(error, ScriptError):
            lines = [number for number in self.script.lines if number <= (error.line or 0)]
            self._finish(LineError(max(lines, default=None), f"The script {error.problem}."))
        elif not isinstance(error, Cancelled):
            self._finish(LineError(None, str(error)))
            self._viewer.report_error(error)

    def offer_cancel_for(self, runner: TaskRunner) -> None:
        """Offer to stop the script whenever this runner's evaluations take long."""
        self._runners.append(runner)
        runner.running_changed.connect(self._watch_runners)

    def _watch_runners(self) -> None:
        if self._is_stopped or not any(runner.running for runner in self._runners):
            self._slow.stop()
            self._banner.dismiss(_SLOW_TOPIC)
        else:
            self._slow.start()

    def _offer_cancel(self) -> None:
        choices = {"Cancel": partial(self.restart, "The script was stopped.")}
        self._banner.say("Running the script…", "info", _SLOW_TOPIC, choices)
        self._banner.show_progress(_SLOW_TOPIC, 0, 0)

    def restart(self, cause: str) -> None:
        """Go back to what last worked, in a new process."""
        if self._is_stopped:
            return
        self.close()
        document, (good, line, _) = self._document, self._good
        bad, document.script_line = {self._tried.text, self.script.text} - {good}, line
        self._viewer.compare_with_kept(self._good.kept is not None)
        if self._first_text in bad:
            # These edits once worked, so undo must be able to bring them back.
            document.edit(replace(document.project, script_text=good))
        else:
            document.amend(lambda p: replace(p, script_text=good) if p.script_text in bad else p)
        self._banner.say(
            f"{cause} It runs again with the last values that worked.", "warning", _TOPIC
        )
        self.reload_needed.emit()
