"""What an empty window shows."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QPushButton, QWidget

from linemend.ui.widgets.controls import column, discard, label, panel, row, text_button, tooltip
from linemend.view.demos import demos
from linemend.view.preferences import recent_files


class Welcome(QWidget):
    def __init__(
        self,
        ask: Callable[[], object],
        demo: Callable[[str], object],
        open: Callable[[Path], object],
    ) -> None:
        super().__init__()
        self._open = open
        self.recent: list[QPushButton] = []
        tries = [
            text_button(f"Demo: {d.title}", partial(demo, name)) for name, d in demos().items()
        ]
        self._heading, self._list = label("Recent", "hint"), column(spacing=2)
        self._heading.setContentsMargins(0, 12, 0, 0)
        title, hint = (
            label("Drop a video here", "title"),
            label("or a script or project", "hint"),
        )
        for words in (title, hint):
            words.setAlignment(Qt.AlignmentFlag.AlignCenter)
        buttons = row(None, text_button("Open a file…", ask), None, margin=12)
        parts = column(
            title,
            hint,
            buttons,
            row(None, *tries, None),
            self._heading,
            self._list,
            margin=40,
            spacing=6,
        )
        zone = panel("dropzone", parts)
        zone.setMinimumWidth(520)
        self.setLayout(column(None, row(None, zone, None), None))

    def showEvent(self, event: QShowEvent) -> None:
        while self.recent:
            discard(self.recent.pop())
        for path in recent_files():
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, 400)
            self.recent.append(button := text_button(name, partial(self._open, path)))
            button.setToolTip(tooltip(str(path)))
            self._list.addWidget(button)
        self._heading.setVisible(bool(self.recent))
