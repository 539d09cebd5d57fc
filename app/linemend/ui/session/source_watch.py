"""Notices that the open source has changed on disk."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer, Signal

from linemend.engine.worker import NewestWins
from linemend.media.index import Index

_MILLISECONDS = 700


class SourceWatch(QObject):
    """It polls, because editors replace a file as they save it, and network drives send no
    notice. It does so off the Qt thread, because such a drive may be slow to answer."""

    # Once at most.
    changed = Signal()
    _found = Signal()

    def __init__(self, index: Index) -> None:
        super().__init__()
        self._index = index
        self._worker = NewestWins("watch", lambda error: None)
        self._timer = QTimer(self, interval=_MILLISECONDS)
        self._timer.timeout.connect(self._look)
        self._found.connect(self._report)
        self._timer.start()

    def close(self) -> None:
        self._timer.stop()
        self._worker.close()

    def _look(self) -> None:
        def task(stale: Callable[[], bool]) -> None:
            if not self._index.is_current:
                self._found.emit()

        self._worker.submit(task)

    def _report(self) -> None:
        if self._timer.isActive():
            self._timer.stop()
            self.changed.emit()
