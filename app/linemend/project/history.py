"""Undo and redo, as a stack of projects."""

import time
from collections import deque
from collections.abc import Callable

from linemend.project.model import Project

_MAX_UNDO_STEPS = 1000
_BURST_SECONDS = 0.7


class Drag:
    """A token for one drag of a slider, whose edits undo as one."""


class Burst:
    """Gives one gesture for wheel notches or key presses that follow each other closely."""

    def __init__(self) -> None:
        self._last: tuple[object, float, object] = None, 0.0, None

    def gesture(self, target: object = None) -> object:
        last_target, last_time, gesture = self._last
        if target != last_target or time.monotonic() - last_time > _BURST_SECONDS:
            gesture = object()
        self._last = target, time.monotonic(), gesture
        return gesture


class History:
    def __init__(self, project: Project) -> None:
        self.present = project
        self._past: deque[Project] = deque(maxlen=_MAX_UNDO_STEPS)
        self._future: list[Project] = []
        self._gesture: object = None

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def push(self, project: Project, gesture: object = None) -> None:
        """Record an edit. Consecutive edits with the same `gesture` undo as one."""
        if project == self.present:
            return
        if gesture is None or gesture != self._gesture:
            self._past.append(self.present)
        self.present, self._gesture = project, gesture
        self._future.clear()

    def amend(self, change: Callable[[Project], Project]) -> None:
        """Apply a change, such as a scan's progress, to every state, so that undo keeps it."""
        self.present = change(self.present)
        self._past = deque(map(change, self._past), _MAX_UNDO_STEPS)
        self._future = list(map(change, self._future))

    def undo(self) -> None:
        if self._past:
            self._future.append(self.present)
            self.present, self._gesture = self._past.pop(), None

    def redo(self) -> None:
        if self._future:
            self._past.append(self.present)
            self.present, self._gesture = self._future.pop(), None
