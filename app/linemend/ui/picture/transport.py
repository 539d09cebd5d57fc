"""The row under the picture: buttons, the frame number, the time and the timeline."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtWidgets import QLineEdit, QToolButton, QWidget

from linemend.media.timecode import parse_timecode, timecode
from linemend.ui.picture.timeline import Timeline
from linemend.ui.session.condition_scanner import ConditionScanner
from linemend.ui.session.viewer import Viewer
from linemend.ui.widgets.controls import describe, label, row
from linemend.ui.widgets.theme import icon


class PositionBox(QLineEdit):
    """Takes a frame number or a time."""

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
            viewer.step(viewer.index.frame_at(seconds) - viewer.n)
        elif typed:
            viewer.failed.emit(f"{text!r} is neither a frame number nor a time such as 1:14.074.")
        self.setText(str(viewer.n))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        super().keyPressEvent(event)
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.clearFocus()


class Transport(QWidget):
    def __init__(self, watch: ConditionScanner, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._viewer = viewer = watch.viewer
        self.position: PositionBox = PositionBox(viewer)
        self.timeline = Timeline(watch)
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
        viewer.moved.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        viewer, index = self._viewer, self._viewer.index
        if not self.position.isModified() and self.position.text() != str(viewer.n):
            self.position.setText(str(viewer.n))
        self._length.setText(f"/ {'' if index.complete else '~'}{index.length}")
        self._time.setText(timecode(index.time(viewer.n)))
        self._play.setIcon(icon("pause" if viewer.playing else "play"))
