"""Messages above the picture, which never stop the work."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Literal

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QBoxLayout, QFrame, QLabel, QProgressBar, QWidget

from linemend.ui.widgets.controls import (
    column,
    discard,
    icon_button,
    label,
    panel,
    progress_bar,
    row,
    text_button,
)
from linemend.ui.widgets.keyboard import focus_with_outline

Tone = Literal["problem", "warning", "info"]
Choices = Mapping[str, Callable[[], object]]

_INFO_MILLISECONDS = 6000


class Banner(QWidget):
    """A stack of messages, one for each topic; a new one replaces the last."""

    def __init__(self) -> None:
        super().__init__()
        self._messages: dict[str, tuple[str, QFrame]] = {}
        self._list = column(spacing=2)
        self.setLayout(self._list)

    def text(self, topic: str = "") -> str:
        return self._messages[topic][0] if topic in self._messages else ""

    def say(self, text: str, tone: Tone, topic: str = "", choices: Choices | None = None) -> None:
        old = self._messages.get(topic)
        has_focus = old and old[1].isAncestorOf(QApplication.focusWidget() or self)
        self.dismiss(topic)
        words = label(text, wrap=True)
        words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        buttons = [text_button(name, act) for name, act in (choices or {}).items()]
        close = icon_button("close", "Dismiss", partial(self.dismiss, topic))
        for button in (*buttons, close):
            # A click leaves the keys with the picture.
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        layout = row(words, *buttons, close, margin=5)
        layout.setStretch(0, 1)
        frame = panel(tone, layout)
        self._messages[topic] = text, frame
        self._list.addWidget(frame)
        if has_focus and buttons:
            focus_with_outline(buttons[-1])
        if tone == "info" and not choices:
            QTimer.singleShot(_INFO_MILLISECONDS, frame, close.click)

    def show_progress(self, topic: str, done: int, total: int) -> None:
        """Show a bar in a message. With a total of 0, it only says that work is going on."""
        if message := self._messages.get(topic):
            if (bar := message[1].findChild(QProgressBar)) is None:
                bar, layout = progress_bar(), message[1].layout()
                assert isinstance(layout, QBoxLayout)
                bar.setFixedWidth(180)
                layout.insertWidget(1, bar)
            bar.setRange(0, total)
            bar.setValue(done)

    def reword(self, topic: str, text: str) -> None:
        """Change a message's text in place, keeping its buttons."""
        if message := self._messages.get(topic):
            self._messages[topic] = text, message[1]
            message[1].findChildren(QLabel)[0].setText(text)

    def problem(self, text: str) -> None:
        self.say(text, "problem")

    def dismiss(self, *topics: str) -> None:
        for topic in topics:
            if message := self._messages.pop(topic, None):
                discard(message[1])
