"""Opens videos off the Qt thread."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from linemend import consent
from linemend.engine.source import Source
from linemend.project.model import Project
from linemend.tasks import Token
from linemend.ui.session.autosave import AutosaveFile, ScriptEdit
from linemend.ui.session.task_runner import TaskRunner, report_unexpected
from linemend.view.demos import Demo
from linemend.view.preferences import ViewState


class OpenRequest(NamedTuple):
    project: Project
    # The project's file, if it has one.
    path: Path | None = None
    # False for work that was recovered or relinked, and so differs from its file.
    saved: bool = True
    # The autosave that it was recovered from.
    autosave_file: AutosaveFile | None = None
    # Where to start, in place of where the file was left.
    state: ViewState | None = None
    # Whether the user chose or approved the source itself, which a script needs in order to run.
    trusted: bool = False
    # Whether it is the open work, of which only the source is to be read again.
    reloads: bool = False
    demo: Demo | None = None
    # Recovered values for a source script.
    script_edit: ScriptEdit | None = None


class Opener(QObject):
    # The request, and its Source or the exception.
    opened = Signal(object, object)
    failed = Signal(object, object)

    def __init__(self, budget: int) -> None:
        super().__init__()
        self._budget = budget
        self._opening: OpenRequest | None = None
        # The threads that a source starts take this one's priority.
        self._runner = TaskRunner("open", report_unexpected, low_priority=False)
        self.cancel, self.close = self._runner.cancel, self._runner.close

    @property
    def pending(self) -> OpenRequest | None:
        return self._opening if self._runner.running else None

    def open(self, opening: OpenRequest) -> None:
        def open_source(token: Token) -> Source:
            with consent.answering(lambda request: opening.trusted):
                path, join, rate = (
                    opening.project.source,
                    opening.project.join,
                    opening.project.rate,
                )
                return Source(path, self._budget, token.is_cancelled, join=join, rate=rate)

        self._opening = opening
        self._runner.start(
            open_source,
            partial(self.opened.emit, opening),
            on_error=partial(self.failed.emit, opening),
            on_discard=Source.close,
        )
