"""Draws badges, rulers, ticks and outlines on the canvas, in logical pixels."""

from collections.abc import Mapping, Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen, QTransform

from linemend.ui.widgets import theme
from linemend.ui.widgets.images import image_of
from linemend.view.layout import MOVES_STRIPS, RULER
from linemend.view.pane import UPRIGHT, Pane
from linemend_filters.core.frame import Area, Plane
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
    width, height = pane.area.size
    corners = (pane.to_canvas(x / width, y / height) for x, y in ((left, top), (right, bottom)))
    return QRectF(*(QPointF(*corner) / ratio for corner in corners)).normalized()


def draw_tile(painter: QPainter, pane: Pane, pixels: Plane) -> None:
    """Draw a pane's tile, in device pixels. Samples are repeated, never blended."""
    if pane.orientation == UPRIGHT:
        painter.drawImage(QRect(*pane.rect), image_of(pixels))
        return
    turn = pane.orientation.to_screen
    painter.save()
    painter.setTransform(QTransform(*turn(1, 0), *turn(0, 1), *pane.to_canvas(0, 0)), True)
    painter.drawImage(QRect(0, 0, *pane.size), image_of(pixels))
    painter.restore()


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
        if (position if is_first else len(numbers) - 1 - position) % every == 0:
            painter.setPen(theme.CANVAS if colour == theme.AFTER and every == 1 else theme.TEXT)
            side = _Align.AlignRight if axis == "row" else _Align.AlignLeft
            painter.drawText(cell.adjusted(3, -9, -3, 9), side | _Align.AlignVCenter, str(number))
    painter.restore()


def _draw_strip_marks(painter: QPainter, pane: Pane, strips: Sequence[Pane], ratio: float) -> None:
    """Show where the strips lie: by boxes on the overview, and a bar beside a whole side."""
    painter.setPen(QPen(theme.AFTER, 1))
    for strip in strips:
        if pane.role == "overview":
            painter.drawRect(box_of(pane, strip.area, ratio).adjusted(-2, -2, 1, 1))
        elif (pane.role, strip.role) == ("row_side", "rows") and pane.area.top == strip.area.top:
            box = box_of(pane, strip.area, ratio)
            top = box.top() - 4 if strip.y < pane.y else box.bottom() + 1
            painter.fillRect(QRectF(box.left(), top, max(box.width(), 2), 3), theme.AFTER)
        elif (pane.role, strip.role, pane.area.left) == ("column_side", "columns", strip.area.left):
            box = box_of(pane, strip.area, ratio)
            left = box.left() - 4 if strip.x < pane.x else box.right() + 1
            painter.fillRect(QRectF(left, box.top(), 3, max(box.height(), 2)), theme.AFTER)


def draw_borders_guides(
    painter: QPainter, panes: Sequence[Pane], ratio: float, colours: Mapping[Line, QColor]
) -> None:
    """Draw line numbers, and where the strips lie, for each half of a split view."""
    font = QFont(painter.font())
    font.setPixelSize(_NUMBER_HEIGHT)
    painter.setFont(font)
    for is_before in {pane.is_before for pane in panes}:
        half = [pane for pane in panes if pane.is_before == is_before]
        top_left, top_right, bottom_left, _ = (pane for pane in half if pane.role == "corner")
        for pane in (top_left, bottom_left):
            _draw_numbers(painter, pane, "row", ratio, colours, pane is top_left)
        for pane in (top_left, top_right):
            _draw_numbers(painter, pane, "column", ratio, colours, pane is top_left)
        strips = [pane for pane in half if pane.role in ("rows", "columns")]
        for pane in half:
            if pane.role in MOVES_STRIPS:
                _draw_strip_marks(painter, pane, strips, ratio)


def draw_ticks(painter: QPainter, pane: Pane, ratio: float, line: Line, extent: int) -> None:
    """Draw a mark on both sides of the pane: at a line if `extent` is 1, before it if 0."""
    axis, number = line
    box, lines = logical(pane, ratio), pane.lines(axis)
    is_level = (axis == "row") != pane.orientation.transposed
    colour = theme.AFTER if extent else theme.DIM
    for position in np.flatnonzero(lines == number).tolist():
        shares = position / len(lines), (position + extent) / len(lines)
        start, end = sorted(pane.to_canvas(share, share)[is_level] / ratio for share in shares)
        start, length = start - (not extent), end - start or 2
        if is_level:
            for x in (box.left() - 6, box.right() + 1):
                painter.fillRect(QRectF(x, start, 5, length), colour)
        else:
            for y in (box.top() - 6, box.bottom() + 1):
                painter.fillRect(QRectF(start, y, length, 5), colour)
