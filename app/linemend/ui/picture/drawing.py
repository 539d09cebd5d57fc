"""Draws badges, rulers, ticks and outlines on the canvas, in logical pixels."""

from collections.abc import Mapping, Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen

from linemend.ui.widgets import theme
from linemend.view.layout import RULER, Pane
from linemend_filters.core.frame import Area
from linemend_filters.core.params import Axis

Line = tuple[Axis, int]

HEADER = 24
_NUMBER_HEIGHT = 10
_Align = Qt.AlignmentFlag


def logical(pane: Pane, ratio: float) -> QRectF:
    """Return the pane's rectangle in logical pixels."""
    return QRectF(*(length / ratio for length in pane.rect))


def box_of(pane: Pane, area: Area, ratio: float) -> QRectF:
    """Return where an area of the output lies on the canvas, without clipping it to the pane."""
    left, top, right, bottom = area.moved(-pane.area.left, -pane.area.top)
    scale = pane.scale / ratio
    found = QRectF(left * scale, top * scale, (right - left) * scale, (bottom - top) * scale)
    return found.translated(logical(pane, ratio).topLeft())


def draw_outline(painter: QPainter, pane: Pane, area: Area, ratio: float, colour: QColor) -> None:
    """Draw a dashed line just outside the area, so that it hides none of it."""
    painter.save()
    painter.setClipRect(logical(pane, ratio).adjusted(-2, -2, 2, 2))
    painter.setPen(QPen(colour, 1, Qt.PenStyle.DashLine))
    painter.drawRect(box_of(pane, area, ratio).adjusted(-2, -2, 1, 1))
    painter.restore()


def draw_badge(painter: QPainter, text: str, colour: QColor, x: float, align: float = 0) -> float:
    """Draw a label in the header, and return its right edge.

    `x` is its left edge if `align` is 0, and its right edge if that is 1.
    """
    width = painter.fontMetrics().horizontalAdvance(text) + 14
    box = QRectF(x - width * align, 3, width, HEADER - 6)
    painter.fillRect(box, colour)
    painter.setPen(theme.CANVAS)
    painter.drawText(box, _Align.AlignCenter, text)
    return box.right()


def _draw_numbers(
    painter: QPainter,
    pane: Pane,
    axis: Axis,
    ratio: float,
    colours: Mapping[Line, QColor],
    is_first: bool,
) -> None:
    box, pitch = logical(pane, ratio), pane.zoom / ratio
    painter.save()
    if axis == "row":
        painter.translate(box.left() - RULER, box.top())
    else:
        painter.translate(box.left(), box.top())
        painter.rotate(-90)
    every = int(np.ceil(_NUMBER_HEIGHT / pitch))
    numbers = pane.lines(axis).tolist()
    for position, number in enumerate(numbers):
        colour = colours.get((axis, number))
        cell = QRectF(0, position * pitch, RULER, pitch)
        if colour:
            painter.fillRect(cell.adjusted(1, 0, -1, -1 / ratio), colour)
        # Counted from the edge, so that the outermost line always has its number.
        if (position if is_first else numbers[-1] - number) % every == 0:
            painter.setPen(theme.CANVAS if colour == theme.AFTER and every == 1 else theme.TEXT)
            side = _Align.AlignRight if axis == "row" else _Align.AlignLeft
            painter.drawText(cell.adjusted(3, -9, -3, 9), side | _Align.AlignVCenter, str(number))
    painter.restore()


def _draw_strip_boxes(
    painter: QPainter, overview: Pane, strips: Sequence[Pane], ratio: float
) -> None:
    box, scale = logical(overview, ratio), overview.scale / ratio
    painter.setPen(QPen(theme.AFTER, 1))
    for strip in strips:
        corner = (
            box.topLeft()
            + QPointF(*strip.area.moved(-overview.area.left, -overview.area.top)[:2]) * scale
        )
        shown = QRectF(corner.x(), corner.y(), len(strip.columns) * scale, len(strip.rows) * scale)
        painter.drawRect(shown.adjusted(-2, -2, 1, 1))


def draw_borders_guides(
    painter: QPainter, panes: Sequence[Pane], ratio: float, colours: Mapping[Line, QColor]
) -> None:
    """Draw line numbers, and boxes on the overview, for each set of nine panes."""
    font = QFont(painter.font())
    font.setPixelSize(_NUMBER_HEIGHT)
    painter.setFont(font)
    for start in range(0, len(panes), 9):
        overview, *strips = panes[start : start + 9]
        top_left, top_right, bottom_left, _ = (pane for pane in strips if pane.role == "corner")
        for pane in (top_left, bottom_left):
            _draw_numbers(painter, pane, "row", ratio, colours, pane is top_left)
        for pane in (top_left, top_right):
            _draw_numbers(painter, pane, "column", ratio, colours, pane is top_left)
        _draw_strip_boxes(painter, overview, [p for p in strips if p.role != "corner"], ratio)


def draw_ticks(painter: QPainter, pane: Pane, ratio: float, line: Line, extent: int) -> None:
    """Draw a mark on both sides of the pane: at a line if `extent` is 1, before it if 0."""
    axis, number = line
    box, pitch = logical(pane, ratio), pane.zoom / ratio
    for position in np.flatnonzero(pane.lines(axis) == number).tolist():
        start, length = position * pitch - (not extent), pitch * extent or 2
        colour = theme.AFTER if extent else theme.DIM
        if axis == "row":
            for x in (box.left() - 6, box.right() + 1):
                painter.fillRect(QRectF(x, box.top() + start, 5, length), colour)
        else:
            for y in (box.top() - 6, box.bottom() + 1):
                painter.fillRect(QRectF(box.left() + start, y, length, 5), colour)
