"""Lines beside the list of steps, from each result to the later steps that take it."""

from collections import defaultdict

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QListWidget, QWidget

from linemend.project.model import MASK, PICTURE, SOURCE
from linemend.ui.session.document import Document
from linemend.ui.widgets import theme
from linemend.ui.widgets.controls import describe

_LANE, _MAX_LANES = 5, 6


class LinkGutter(QWidget):
    def __init__(self, document: Document, steps: QListWidget) -> None:
        super().__init__()
        self._document, self._list = document, steps
        # Each link that is not simply the picture from the step before: lane, from, to and key.
        self._links: list[tuple[int, int, int, str]] = []
        self._selected: int | None = None
        describe(self, "Links", "Each step's inputs: blue for its picture, pink for its mask.")
        steps.verticalScrollBar().valueChanged.connect(lambda: self.update())
        document.changed.connect(self._refresh)
        self.setFixedWidth(0)

    def _refresh(self) -> None:
        readers = defaultdict(list)
        for index, links in enumerate(self._document.chain.links):
            for key, taken in links.items():
                if key != PICTURE or taken != index - 1:
                    readers[taken].append((index, key))
        ends, links_found = list[int](), list[tuple[int, int, int, str]]()
        for taken, listed in sorted(readers.items()):
            lane = next((at for at, end in enumerate(ends) if end < taken), len(ends))
            ends[lane : lane + 1] = [listed[-1][0]]
            links_found += [(lane % _MAX_LANES, taken, index, key) for index, key in listed]
        if (links_found, self._document.selected) != (self._links, self._selected):
            self._links, self._selected = links_found, self._document.selected
            self.setFixedWidth(min(len(ends), _MAX_LANES) * _LANE + (7 if ends else 0))
            self.update()

    def _y(self, index: int) -> float:
        if index == SOURCE:
            return self._y(0) - self._list.sizeHintForRow(0)
        return self._list.visualItemRect(self._list.item(index)).center().y() + 2.5

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for lane, taken, index, key in sorted(
                self._links, key=lambda link: self._selected in link[1:3]
            ):
                colour = {PICTURE: theme.AFTER, MASK: theme.MASK}.get(key, theme.TEXT)
                colour = colour if self._selected in (taken, index) else colour.darker(190)
                x, right = 2.5 + lane * _LANE, self.width()
                top, bottom = self._y(taken) + 3, self._y(index) + (2 if key == MASK else -3)
                painter.setPen(QPen(colour, 1))
                corners = (right, top), (x, top), (x, bottom), (right - 2, bottom)
                painter.drawPolyline([QPointF(*corner) for corner in corners])
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(colour)
                tip = (right, bottom), (right - 5, bottom - 3), (right - 5, bottom + 3)
                painter.drawPolygon([QPointF(*corner) for corner in tip])
