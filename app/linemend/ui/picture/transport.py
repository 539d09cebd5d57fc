"""The row under the picture: buttons, the frame number, the time and the timeline."""

from collections.abc import Callable
from typing import ClassVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QToolButton, QWidget

from linemend.media.timing.timecode import parse_timecode, timecode
from linemend.ui.picture.timeline import Timeline
from linemend.ui.session.actions import (
    GO,
    Action,
    ActionGroup,
    Actions,
)
from linemend.ui.session.session import Session
from linemend.ui.session.viewer import Viewer
from linemend.ui.widgets.controls import describe, label, row
from linemend.ui.widgets.theme import icon


class PositionBox(QLineEdit):
    """A text box that goes to a typed frame number or time."""

    def __init__(self, viewer: Viewer) -> None:
        super().__init__(alignment=Qt.AlignmentFlag.AlignRight)
        self._viewer = viewer
        describe(self, "Frame", "Type a frame number, or a time such as 1:14.074 or 74s")
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0:00:00.00") + 10)
        self.editingFinished.connect(self._go)

    def begin(self) -> None:
        self.setFocus()
        self.selectAll()

    def _go(self) -> None:
        viewer, text, typed = self._viewer, self.text().strip(), self.isModified()
        self.setModified(False)
        if typed and text.isdecimal():
            viewer.step(int(text[:12]) - viewer.n)
        elif typed and (seconds := parse_timecode(text)) is not None:
            viewer.step(viewer.shown_index.frame_at(seconds) - viewer.n)
        elif typed:
            viewer.failed.emit(f"{text!r} is neither a frame number nor a time such as 1:14.074.")
        self.setText(str(viewer.n))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        super().keyPressEvent(event)
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.clearFocus()


def _go(
    name: str,
    label: str,
    keys: str,
    run: Callable[[Viewer], object],
    icon: str = "",
    repeat: bool = False,
) -> Action["Transport"]:
    return Action(name, label, keys, lambda t: run(t.viewer), auto_repeat=repeat, icon=icon)


class Transport(QWidget):
    ACTIONS: ClassVar[Actions["Transport"]] = [
        ActionGroup(
            GO,
            [
                _go(
                    "previous_frame",
                    "Previous frame",
                    "Left",
                    lambda v: v.step_picture(-1),
                    icon="chevron-left",
                    repeat=True,
                ),
                _go(
                    "next_frame",
                    "Next frame",
                    "Right",
                    lambda v: v.step_picture(1),
                    icon="chevron-right",
                    repeat=True,
                ),
                _go(
                    "back", "Back a second", "Shift+Left", lambda v: v.step_seconds(-1), repeat=True
                ),
                _go(
                    "forward",
                    "Forward a second",
                    "Shift+Right",
                    lambda v: v.step_seconds(1),
                    repeat=True,
                ),
                _go("first", "First frame", "Home", lambda v: v.step(-v.n)),
                _go("last", "Last frame", "End", lambda v: v.step(v.index.length)),
                Action("go_to", "Go to a frame or time", "Ctrl+G", lambda t: t.position.begin()),
                _go(
                    "play",
                    "Play or pause",
                    "Space",
                    lambda v: v.set_playing(not v.playing),
                    icon="play",
                ),
            ],
        ),
        ActionGroup(
            GO,
            [
                _go(
                    "pin",
                    "Pin or unpin this frame",
                    "Ctrl+B",
                    Viewer.toggle_pin,
                    icon="pin-outline",
                ),
                _go(
                    "previous_pin",
                    "Previous pin",
                    "Ctrl+Left",
                    lambda v: v.step_pin(-1),
                    repeat=True,
                ),
                _go("next_pin", "Next pin", "Ctrl+Right", lambda v: v.step_pin(1), repeat=True),
            ],
            section=10,
        ),
        ActionGroup(
            GO,
            [
                _go(
                    "previous_key",
                    "Previous keyframe",
                    "[",
                    lambda v: v.step_keyframe(-1),
                    repeat=True,
                ),
                _go("next_key", "Next keyframe", "]", lambda v: v.step_keyframe(1), repeat=True),
            ],
            section=7,
        ),
        ActionGroup(
            GO,
            [
                _go("mark_start", "Start the range here", "Q", Viewer.mark_start, icon="ray-start"),
                _go("mark_end", "End the range here", "W", Viewer.mark_end, icon="ray-end"),
                _go(
                    "add_range",
                    "Add the range to the step",
                    "E",
                    Viewer.add_range,
                    icon="playlist-plus",
                ),
                _go("clear_range", "Clear the range", "R", lambda v: v.set_marks(None, None)),
            ],
            section=20,
        ),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__()
        viewer, actions = session.viewer, session.actions
        self.viewer = viewer
        self.position: PositionBox = PositionBox(viewer)
        self.timeline = Timeline(session.conditions)
        session.curves_changed.connect(self.timeline.load_curves)
        self._length, self._time = label(style="hint"), label()
        self._time.setMinimumWidth(self.fontMetrics().horizontalAdvance("0:00:00.000"))
        self._time.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._play = actions["play"]

        def buttons(*names: str) -> list[QToolButton]:
            made = [QToolButton() for _ in names]
            for button, name in zip(made, names, strict=True):
                button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
                button.setDefaultAction(actions[name])
            return made

        layout = row(
            *buttons("previous_frame", "play", "next_frame"),
            self.position,
            self._length,
            self._time,
            self.timeline,
            *buttons("pin", "mark_start", "mark_end", "add_range"),
        )
        layout.setContentsMargins(6, 0, 6, 0)
        self.setLayout(layout)
        viewer.position_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        viewer, index = self.viewer, self.viewer.shown_index
        if not self.position.isModified() and self.position.text() != str(viewer.n):
            self.position.setText(str(viewer.n))
        self._length.setText(f"/ {'' if index.complete else '~'}{index.length}")
        self._time.setText(timecode(index.time(viewer.n)))
        self._play.setIcon(icon("pause" if viewer.playing else "play"))
