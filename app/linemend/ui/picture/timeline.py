"""The whole clip as a bar: the position, the pins, the marked range and the step's frames."""

from bisect import bisect_left
from collections.abc import Collection
from operator import itemgetter

import numpy as np
from PySide6.QtCore import QLine, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from linemend.analysis import curves
from linemend.project.dropouts import ACCEPTED, DOUBTFUL, FLAGGED, OPEN
from linemend.project.frame_set import FrameSet
from linemend.ui.session.condition_scanner import ConditionScanner
from linemend.ui.widgets import theme
from linemend.ui.widgets.controls import WheelNotches, describe
from linemend_filters.core.frame import Plane

_INSET = 6
# Each curve's colour, and the least that it spans, so that a clean clip's is flat.
_CURVES: dict[curves.Name, tuple[QColor, float]] = {
    "blockiness": (theme.PROBLEM, 0.5),
    "dirtiness": (QColor("#c9a0ff"), 0.15),
}
_MARKED = QColor(255, 255, 255, 50)


class Timeline(QWidget):
    def __init__(self, scanner: ConditionScanner) -> None:
        super().__init__()
        self._scanner, self._viewer = scanner, (viewer := scanner.viewer)
        scanner.changed.connect(self.update)
        self._notches = WheelNotches()
        self._drawn: object = None
        self.load_curves()
        describe(
            self,
            "Timeline",
            "Blue: the selected step's frames; tall where its condition holds. Amber: pins. "
            "Shaded: the marked range, in which playback loops. "
            "Red and violet: blockiness and dirtiness, once measured. "
            "Below: dropouts, pink until judged, amber if doubtful, red if flagged and green once "
            "accepted; grey where excluded.",
        )
        self.setFixedHeight(26)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        viewer.position_changed.connect(self.update)
        viewer.document.changed.connect(self._project_changed)

    def _project_changed(self) -> None:
        document = self._viewer.document
        project, step = document.project, document.step
        if (drawn := (project.pins, project.dropouts, step and step.frames)) != self._drawn:
            self._drawn = drawn
            self.update()

    def x_of(self, n: float) -> float:
        """Return the x at which frame n begins."""
        length = max(self._viewer.shown_index.length, 1)
        return _INSET + min(n, length) / length * (self.width() - 2 * _INSET)

    def _span(self, first: int, last: int, top: int, height: int) -> QRectF:
        left = self.x_of(first)
        return QRectF(left, top, max(self.x_of(last + 1) - left, 2), height)

    def _column_starts(self) -> list[int]:
        length, columns = self._viewer.shown_index.length, max(self.width() - 2 * _INSET, 1)
        return sorted({column * length // columns for column in range(columns)})

    def _visible_ranges(self, frames: FrameSet | None) -> Collection[tuple[int, int]]:
        """Return the ranges to draw, at most one for each column of pixels."""
        ranges = frames.ranges if frames else ()
        if len(ranges) < self.width():
            return ranges
        places = (bisect_left(ranges, n, key=itemgetter(1)) for n in self._column_starts())
        return {ranges[at] for at in places if at < len(ranges)}

    def _visible_pins(self) -> Collection[int]:
        pins = self._viewer.document.project.pins
        if len(pins) < self.width():
            return pins
        places = (bisect_left(pins, n) for n in self._column_starts())
        return {pins[at] for at in places if at < len(pins)}

    def paintEvent(self, event: QPaintEvent) -> None:
        viewer, index, step = self._viewer, self._viewer.shown_index, self._viewer.document.step
        with QPainter(self) as painter:
            painter.fillRect(self._span(0, index.length - 1, 11, 6), theme.CANVAS)
            painter.fillRect(self._span(0, index.count - 1, 11, 6), theme.RULE)
            for name in _CURVES:
                self._draw_curve(painter, name)
            self._draw_dropouts(painter)
            for first, last in self._visible_ranges(step.frames if step else None):
                painter.fillRect(self._span(first, last, 11, 6), theme.AFTER)
            painter.setPen(theme.AFTER)
            painter.drawLines([QLine(x, 6, x, 21) for x in self._columns_of(self._scanner.frames)])
            if viewer.marks != (None, None):
                painter.fillRect(self._span(*viewer.marked_range, 2, 22), _MARKED)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.BEFORE)
            for pin in self._visible_pins():
                x = self.x_of(pin + 0.5)
                painter.drawPolygon([QPointF(x - 4, 2), QPointF(x + 4, 2), QPointF(x, 10)])
            painter.setBrush(theme.TEXT)
            painter.drawRoundedRect(QRectF(self.x_of(viewer.n + 0.5) - 2, 5, 4, 18), 2, 2)

    def _columns_of(self, frames: Plane) -> list[int]:
        """Return the columns of pixels that any of these frames lies in."""
        length, columns = max(self._viewer.shown_index.length, 1), self.width() - 2 * _INSET
        starts = np.minimum(frames, length) * columns // length
        places = starts[:, None] + np.arange(max(-(-columns // length), 2))
        return (_INSET + np.flatnonzero(np.bincount(places.ravel()))).tolist()

    def _draw_dropouts(self, painter: QPainter) -> None:
        dropouts = self._viewer.document.project.dropouts
        for first, last in self._visible_ranges(dropouts.excluded):
            painter.fillRect(self._span(first, last, 19, 6), theme.RULE)
        rows, verdicts = dropouts.listing
        length, columns = max(self._viewer.shown_index.length, 1), self.width() - 2 * _INSET
        places = (np.minimum(rows["frame"] + 0.5, length) / length * columns).astype(int)
        for verdict in (ACCEPTED, DOUBTFUL, OPEN, FLAGGED):
            lines = (_INSET + np.flatnonzero(np.bincount(places[verdicts == verdict]))).tolist()
            painter.setPen(theme.VERDICTS[verdict])
            painter.drawLines([QLine(x, 19, x, 24) for x in lines])

    def _draw_curve(self, painter: QPainter, name: curves.Name) -> None:
        """Draw the highest value in each column of pixels, so that no spike is lost."""
        (frames, values), (colour, least) = self.curves[name], _CURVES[name]
        if not len(frames):
            return
        columns = self.width() - 2 * _INSET
        heights = np.zeros(columns)
        places = ((frames + 0.5) / self._viewer.shown_index.length * columns).astype(int)
        heights[:] = np.interp(np.arange(columns), places, values)
        np.maximum.at(heights, places.clip(0, columns - 1), values)
        heights *= (self.height() - 2) / max(heights.max(), least)
        points = [
            QPointF(_INSET + x, self.height() - 1 - y) for x, y in enumerate(heights.tolist())
        ]
        painter.setPen(colour)
        painter.drawPolyline(points)

    def load_curves(self) -> None:
        self.curves = {name: curves.load_curve(self._viewer.shown_index, name) for name in _CURVES}
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        share = (event.position().x() - _INSET) / (self.width() - 2 * _INSET)
        self._viewer.go_to(int(share * self._viewer.shown_index.length))

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._viewer.step(-self._notches.of(event))
