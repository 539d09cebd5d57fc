"""Measures the clip in the background, to tell where the selected step's condition holds."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from linemend.analysis.conditions import matching_frames, measure_frames
from linemend.engine.node import Gate
from linemend.tasks import Token
from linemend.ui.session.task_runner import TaskRunner
from linemend.ui.session.viewer import Viewer
from linemend_filters.core.frame import Plane

_MAX_KEPT = 8


@dataclass
class _Measurements:
    """One statistic for each frame so far. The worker appends, and the Qt thread reads."""

    values: list[float] = field(default_factory=list)
    complete: bool = False


class ConditionScanner(QObject):
    changed = Signal()

    def __init__(self, viewer: Viewer, runner: TaskRunner) -> None:
        super().__init__()
        self.viewer = viewer
        # The frames at which it is known to hold.
        self.frames: Plane = np.empty(0, int)
        # The share of the clip that is measured; None once all of it is.
        self.progress: float | None = None
        self._kept: dict[Hashable, _Measurements] = {}
        self._running: Hashable = None
        self._shown: object = None
        self._runner = runner
        self._timer = QTimer(self, interval=250)
        self._timer.timeout.connect(self._poll)
        viewer.document.changed.connect(self._refresh)

    def close(self) -> None:
        self._timer.stop()
        self.viewer.document.changed.disconnect(self._refresh)

    def _wanted(self) -> tuple[Gate | None, Hashable]:
        document = self.viewer.document
        gate = None if document.selected is None else document.chain.gate_of(document.selected)
        return gate, gate and (gate.measured.key, gate.condition.measured)

    def _measure(self, gate: Gate, into: _Measurements, token: Token) -> None:
        for value in measure_frames(self.viewer.index, gate, token.is_cancelled):
            into.values.append(value)
        into.complete = True

    def _poll(self) -> None:
        """Start any measuring that is needed. A timer calls this, since a drag edits too often."""
        gate, key = self._wanted()
        if gate and key != self._running and not self._kept.get(key, _Measurements()).complete:
            done = [pair for pair in self._kept.items() if pair[1].complete]
            self._kept, self._running = dict(done[-_MAX_KEPT:]) | {key: _Measurements()}, key
            self._runner.start(partial(self._measure, gate, self._kept[key]))
        self._refresh()

    def _refresh(self) -> None:
        (gate, key), step = self._wanted(), self.viewer.document.step
        measured = self._kept.get(key, _Measurements(complete=gate is None))
        is_complete, count = measured.complete, len(measured.values)
        if is_complete == self._timer.isActive():
            (self._timer.stop if is_complete else self._timer.start)()
        state = key, count, is_complete, step and (step.when, step.frames)
        if state != self._shown:
            self._shown, self.frames = state, np.empty(0, int)
            if gate and step and count:
                self.frames = matching_frames(
                    gate.condition, np.array(measured.values[:count]), step.frames
                )
            self.progress = (
                None if is_complete else count / max(self.viewer.index.length, count + 1)
            )
            self.changed.emit()

    def step(self, direction: int) -> None:
        """Go to the next or the previous frame at which it holds."""
        ahead = self.frames[(self.frames - self.viewer.n) * direction > 0]
        if len(ahead):
            self.viewer.step(int(ahead[0 if direction > 0 else -1]) - self.viewer.n)
