"""Which pixels of the picture go where on the canvas. All sizes are in device pixels.

The Borders view is nine panes, with a ruler above and on the left:

            columns, numbered
    rows    corner | top strip    | corner
            left   | overview     | right
    rows    corner | bottom strip | corner
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from linemend.view.settings import Camera, Mode
from linemend_filters.core.frame import Area, Plane
from linemend_filters.core.params import Axis

Role = Literal["whole", "overview", "corner", "rows", "columns"]

# In logical pixels.
RULER = 34
_GAP = 6
_BORDERS_ZOOM = 12

# The share of the canvas's shorter side that a strip may take.
_STRIP_SHARE = 0.22
_MIN_CLICKABLE_ZOOM = 4


class Rect(NamedTuple):
    x: int
    y: int
    width: int
    height: int


@dataclass(frozen=True, eq=False)
class Pane:
    """A rectangle of the canvas, and the columns and rows of the picture that it shows."""

    role: Role
    x: int
    y: int
    # The column and the row of the picture that each of the pane's samples shows.
    columns: Plane
    rows: Plane
    # Device pixels for each pixel of the picture: whole, or under 1 where it is shrunk to fit.
    scale: float
    # In a split view, the half that shows Before.
    is_before: bool = False

    @property
    def zoom(self) -> int:
        return max(int(self.scale), 1)

    @property
    def rect(self) -> Rect:
        return Rect(self.x, self.y, len(self.columns) * self.zoom, len(self.rows) * self.zoom)

    def contains(self, x: float, y: float) -> bool:
        return 0 <= x - self.x < self.rect.width and 0 <= y - self.y < self.rect.height

    def nearest_pixel(self, x: float, y: float) -> tuple[int, int]:
        column = self.columns.take(int((x - self.x) // self.zoom), mode="clip")
        return int(column), int(self.rows.take(int((y - self.y) // self.zoom), mode="clip"))

    @property
    def area(self) -> Area:
        """The part of the picture that it shows."""
        left, top = int(self.columns.min()), int(self.rows.min())
        return Area(left, top, int(self.columns.max()) + 1, int(self.rows.max()) + 1)

    def lines(self, axis: Axis) -> Plane:
        return self.rows if axis == "row" else self.columns


def _line_window(size: int, count: int, centre: float) -> Plane:
    count = min(max(count, 1), size)
    start = min(max(round(centre * size - count / 2), 0), size - count)
    return np.arange(start, start + count, dtype=np.int32)


def _whole_pane(role: Role, area: Rect, size: tuple[int, int], camera: Camera) -> Pane:
    fit = min(area.width / size[0], area.height / size[1])
    if camera.zoom or fit >= 1:
        scale: float = camera.zoom or int(fit)
        columns = _line_window(size[0], int(area.width // scale), camera.x)
        rows = _line_window(size[1], int(area.height // scale), camera.y)
    else:
        # From the first line to the last, since those are the ones in question.
        scale = max(fit, 1 / max(size))
        columns, rows = (
            np.linspace(0, length - 1, max(int(length * scale), 1)).round().astype(np.int32)
            for length in size
        )
    pane = Pane(role, 0, 0, columns, rows, scale)
    x, y = (area.width - pane.rect.width) // 2, (area.height - pane.rect.height) // 2
    return replace(pane, x=area.x + x, y=area.y + y)


def _edges_centred(area: Rect, size: tuple[int, int], camera: Camera) -> Pane:
    pane = _whole_pane("whole", area, size, camera)
    columns, rows = (
        (lines + length // 2) % length
        for lines, length in zip((pane.columns, pane.rows), size, strict=True)
    )
    if pane.scale < 1:
        # Shrinking must not skip the four outermost lines, which meet in the middle.
        for lines, length in zip((columns, rows), size, strict=True):
            lines[[lines.argmax(), lines.argmin()]] = length - 1, 0
    return replace(pane, columns=columns, rows=rows)


def _borders(area: Rect, size: tuple[int, int], camera: Camera, ratio: float) -> list[Pane]:
    ruler, gap = round(RULER * ratio), round(_GAP * ratio)
    room = area.width - ruler - 3 * gap, area.height - ruler - 3 * gap
    zoom = camera.zoom or round(_BORDERS_ZOOM * ratio)
    depth = max(min(int(min(room) * _STRIP_SHARE) // zoom, min(size) // 2), 1)
    # For each axis: where the three bands start, the lines that they show, and the middle's room.
    bands = []
    for start, span, length, centre in zip(area[:2], room, size, camera[1:], strict=True):
        middle = max(span // zoom - 2 * depth, 1)
        first = start + ruler
        second = first + depth * zoom + gap
        inner = _line_window(length, middle, centre)
        starts = first, second + (middle - len(inner)) * zoom // 2, second + middle * zoom + gap
        lines = _line_window(length, depth, 0), inner, _line_window(length, depth, 1)
        bands.append((starts, lines, second, middle * zoom))
    (xs, columns, left, width), (ys, rows, top, height) = bands
    panes = [_whole_pane("overview", Rect(left, top, width, height), size, Camera())]
    for down in range(3):
        for across in range(3):
            role: Role = "rows" if across == 1 else "columns" if down == 1 else "corner"
            if (across, down) != (1, 1):
                panes.append(Pane(role, xs[across], ys[down], columns[across], rows[down], zoom))
    return panes


@lru_cache(maxsize=32)
def lay_out(
    mode: Mode, camera: Camera, split: bool, area: Rect, size: tuple[int, int], ratio: float
) -> tuple[Pane, ...]:
    """Return a view's panes. Equal arguments give the same objects, so tiles can be cached."""
    if split:
        gap = round(_GAP * ratio)
        half = area._replace(width=(area.width - gap) // 2)
        panes = lay_out(mode, camera, False, half, size, ratio)
        after = (replace(pane, x=pane.x + half.width + gap) for pane in panes)
        return *(replace(pane, is_before=True) for pane in panes), *after
    if mode == "borders":
        return tuple(_borders(area, size, camera, ratio))
    if mode == "edges":
        return (_edges_centred(area, size, camera),)
    return (_whole_pane("whole", area, size, camera),)


@lru_cache(maxsize=32)
def offset_panes(panes: tuple[Pane, ...], x: int, y: int) -> tuple[Pane, ...]:
    """Return the panes, shifted to show a part of the picture that begins at x, y."""
    return tuple(replace(pane, columns=pane.columns + x, rows=pane.rows + y) for pane in panes)


def line_at(pane: Pane, x: float, y: float, area: Area) -> tuple[Axis, int] | None:
    """Return the row or column that a click selects: in a corner, the one nearer to its edge."""
    column, row = pane.nearest_pixel(x, y)
    if pane.role == "overview" or (pane.role == "whole" and pane.zoom < _MIN_CLICKABLE_ZOOM):
        return None
    nearer_a_row = min(row - area.top, area.bottom - 1 - row) <= min(
        column - area.left, area.right - 1 - column
    )
    if pane.role == "rows" or (pane.role != "columns" and nearer_a_row):
        return "row", row
    return "column", column


def line_points(panes: Sequence[Pane]) -> list[list[tuple[int, int]]]:
    """Return a point on each line of each Borders strip, from the edge inwards."""
    sides = []
    for role in ("rows", "columns"):
        strips = [pane for pane in panes if pane.role == role and not pane.is_before]
        for pane, inwards in zip(strips, (1, -1), strict=False):
            x, y, width, height = pane.rect
            offsets = range(pane.zoom // 2, height if role == "rows" else width, pane.zoom)
            sides.append(
                [
                    (x + width // 2, y + offset)
                    if role == "rows"
                    else (x + offset, y + height // 2)
                    for offset in offsets[::inwards]
                ]
            )
    return [side for side in sides if side]
