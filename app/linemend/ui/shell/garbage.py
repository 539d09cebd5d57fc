"""Collects garbage on the Qt thread alone.

Python collects on whichever thread happens to allocate. A Qt object that is destroyed on a
worker takes Qt's locks and the GIL in the opposite order to the Qt thread, and both hang.
"""

import gc

from PySide6.QtCore import QObject, QTimer

_MILLISECONDS = 200
# A full collection can be felt, so it is rare.
_TICKS_BETWEEN_FULL = 300


class GarbageCollector(QTimer):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent, interval=_MILLISECONDS)
        self._ticks = 0
        gc.disable()
        self.timeout.connect(self._collect)
        self.start()

    def collect_all_soon(self) -> None:
        self._ticks = _TICKS_BETWEEN_FULL

    def _collect(self) -> None:
        self._ticks += 1
        if self._ticks > _TICKS_BETWEEN_FULL:
            self._ticks = 0
            gc.collect()
        elif gc.get_count()[0] > gc.get_threshold()[0]:
            gc.collect(1)
