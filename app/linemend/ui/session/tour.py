"""A demo's tour, one hint at a time in the banner. It moves on when a hint has been followed."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtGui import QGuiApplication

from linemend.project.model import Project
from linemend.ui.session.session import Session
from linemend.ui.session.viewer import Viewer
from linemend.view.demos import Demo, demos
from linemend.view.lines import value_of

TOPIC = "tour"
# In milliseconds: time to see the result before the text changes.
_PAUSE = 1200


def _has_new_value(old: Project, viewer: Viewer) -> bool:
    steps = viewer.document.project.steps
    return len(steps) == len(old.steps) and steps != old.steps


def _has_moved_line(old: Project, viewer: Viewer) -> bool:
    line, project = viewer.document.line, viewer.document.project
    return line is not None and value_of(old, line) not in (None, value_of(project, line))


def _has_new_verdict(old: Project, viewer: Viewer) -> bool:
    was, now = old.dropouts, viewer.document.project.dropouts
    return (was.accepted, was.rejected) != (now.accepted, now.rejected)


def _has_scanned(old: Project, viewer: Viewer) -> bool:
    return viewer.document.project.dropouts.scan.complete and not old.dropouts.scan.complete


# What `Demo.done_when` can name, beside what `Session.user_did` reports. Each is given the project
# from before the last change.
_CHECKS: dict[str, Callable[[Project, Viewer], bool]] = {
    "value": _has_new_value,
    "line": _has_moved_line,
    "scan": _has_scanned,
    "verdict": _has_new_verdict,
    "outliers": lambda old, viewer: viewer.document.project.outliers != old.outliers,
    "tint": lambda old, viewer: viewer.view.showing == "tint",
}


class Tour(QObject):
    def __init__(self, session: Session, demo: Demo, open_demo: Callable[[str], None]) -> None:
        super().__init__(session)
        self._viewer, self._banner = session.viewer, session.banner
        self._demo, self._open_demo = demo, open_demo
        self._at, self._project = 0, session.document.project
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self._pause.timeout.connect(self._move_on)
        session.user_did.connect(self._note)
        session.document.changed.connect(self._check)
        session.viewer.view_changed.connect(self._check)
        session.on_close(self._pause.stop)
        self._show(0)

    def _show(self, at: int) -> None:
        demo, self._at = self._demo, at
        self._pause.stop()
        choices: dict[str, Callable[[], None]] = {}
        if at:
            choices["Back"] = partial(self._show, at - 1)
        if at + 1 < len(demo.tour):
            choices["Next"] = partial(self._show, at + 1)
        elif following := demo.following:
            choices[f"Next: {demos()[following].title}"] = partial(self._open_demo, following)
        else:
            choices["Done"] = partial(self._banner.dismiss, TOPIC)
        self._banner.say(f"{at + 1} of {len(demo.tour)}.  {demo.tour[at]}", "info", TOPIC, choices)

    def _check(self) -> None:
        old, self._project = self._project, self._viewer.document.project
        for name in self._demo.done_when[self._at : self._at + 1]:
            if name in _CHECKS and _CHECKS[name](old, self._viewer):
                # While the user goes on editing, the hint is still needed.
                self._pause.start()

    def _note(self, done: str) -> None:
        if [done] == self._demo.done_when[self._at : self._at + 1] and not self._pause.isActive():
            self._pause.start()

    def _move_on(self) -> None:
        if QGuiApplication.mouseButtons() != Qt.MouseButton.NoButton:
            # A text of another height would move a slider from under the pointer.
            self._pause.start()
        elif self._banner.text(TOPIC):
            self._show(self._at + 1)
