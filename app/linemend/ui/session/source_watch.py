"""Notices that the open source has changed on disk."""

from PySide6.QtCore import QObject, QTimer, Signal

from linemend.ui.session.session import Session

_MILLISECONDS = 700


class SourceWatch(QObject):
    """Polls the file, because editors replace one as they save it, and shares send no notice.

    It polls off the Qt thread, because a share may be slow to answer.
    """

    # Emitted once at most.
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._index, self._runner = session.viewer.index, session.task_runner("watch")
        self._timer = QTimer(self, interval=_MILLISECONDS)
        self._timer.timeout.connect(self._poll)
        self._timer.start()
        session.on_close(self._timer.stop)

    def _poll(self) -> None:
        if not self._runner.running:
            self._runner.start(lambda token: self._index.is_current, self._report)

    def _report(self, is_current: bool) -> None:
        if not is_current:
            self._timer.stop()
            self.changed.emit()
