"""Opens videos off the Qt thread."""

import queue
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Qt, Signal

from linemend import consent
from linemend.engine.source import Source
from linemend.engine.worker import NewestWins
from linemend.project.model import Project
from linemend.ui.session.autosave import Slot
from linemend.view.demos import Demo
from linemend.view.preferences import Place


class Opening(NamedTuple):
    project: Project
    # The project's file, if it has one.
    path: Path | None = None
    # False for work that was recovered or relinked, and so differs from its file.
    saved: bool = True
    # The autosave that it was recovered from.
    slot: Slot | None = None
    # Where to start, in place of where the file was left.
    place: Place | None = None
    # Whether the user chose or approved the source itself, which a script needs in order to run.
    trusted: bool = False
    # Whether it is the open work, of which only the source is to be read again.
    reloads: bool = False
    demo: Demo | None = None


class Opener(QObject):
    # The Opening, and its Source or the exception.
    opened = Signal(object, object)
    failed = Signal(object, object)
    _finished = Signal()

    def __init__(self, budget: int) -> None:
        super().__init__()
        self.pending: Opening | None = None
        self._budget = budget
        self._results: queue.SimpleQueue[tuple[Opening, Source | Exception]] = queue.SimpleQueue()
        self._worker = NewestWins("open", lambda error: None)
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def open(self, opening: Opening) -> None:
        def task(stale: Callable[[], bool]) -> None:
            try:
                with consent.answering(lambda request: opening.trusted):
                    source = Source(opening.project.source, self._budget, stale)
                self._results.put((opening, source))
            except Exception as error:
                self._results.put((opening, error))
            self._finished.emit()

        self.pending = opening
        self._worker.submit(task)

    def cancel(self) -> None:
        self.pending = None
        self._worker.submit(lambda stale: None)

    def close(self) -> None:
        self.pending = None
        self._worker.close()
        self._deliver()

    def _deliver(self) -> None:
        while not self._results.empty():
            opening, result = self._results.get()
            if opening is self.pending:
                self.pending = None
                (self.opened if isinstance(result, Source) else self.failed).emit(opening, result)
            elif isinstance(result, Source):
                result.close()
