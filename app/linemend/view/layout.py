"""Which pixels of the picture go where on the canvas. All sizes are in device pixels.

The Borders view has a ruler above and on the left. Inside its ring of point-zoomed strips is a ring
of whole sides, and inside that the overview:

            columns, numbered
    rows    corner | top strip                | corner
                   |        top side          |
            left   | side | overview | side   | right
                   |       bottom side        |
    rows    corner | bottom strip             | corner
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from linemend.view.pane import UPRIGHT, Orientation, Pane, Rect, Role
from linemend.view.settings import Camera, Mode
from linemend_filters.core.frame import Area, Plane
from linemend_filters.core.params import Axis

# In logical pixels.
RULER = 34
_GAP = 6
_BORDERS_ZOOM, _SIDE_ZOOM = 12, 6

# The share of the canvas's shorter side that a strip may take.
_STRIP_SHARE = 0.22
# The share of the room inside the strips that a whole side may take.
_SIDE_SHARE = 0.2
_MIN_CLICKABLE_ZOOM = 4
# The panes in which a click moves the strips.
MOVES_STRIPS = ("overview", "row_side", "column_side")


class Presentation(NamedTuple):
    """What a layout takes from the video's tags and the view's switches."""

    # A pixel's width over its height, in a picture that is fitted.
    pixel_aspect: float = 1
    orientation: Orientation = UPRIGHT
    # The parity of the only rows to show.
    field: int | None = None
    whole_sides: bool = False


AS_STORED = Presentation()


def _line_window(size: int, count: int, centre: float) -> Plane:
    count = min(max(count, 1), size)
    start = min(max(round(centre * size - count / 2), 0), size - count)
    return np.arange(start, start + count, dtype=np.int32)


def spread_lines(size: int, room: int) -> Plane:
    """Return every line if there is room, or else a spread that has the first and the last."""
    return np.linspace(0, size - 1, min(size, room)).round().astype(np.int32)


def _whole_pane(
    role: Role,
    area: Rect,
    size: tuple[int, int],
    camera: Camera,
    pixel_aspect: float = 1,
    orientation: Orientation = UPRIGHT,
) -> Pane:
    room = (area.height, area.width) if orientation.transposed else (area.width, area.height)
    if zoom := camera.zoom:
        columns = _line_window(size[0], room[0] // zoom, camera.x)
        pane = Pane(role, 0, 0, columns, _line_window(size[1], room[1] // zoom, camera.y), zoom)
    else:
        fit = min(room[0] / (size[0] * pixel_aspect), room[1] / size[1])
        width, height = max(round(size[0] * pixel_aspect * fit), 1), max(round(size[1] * fit), 1)
        columns, rows = spread_lines(size[0], width), spread_lines(size[1], height)
        scale = max(min(fit, fit * pixel_aspect), 1 / max(size))
        pane = Pane(role, 0, 0, columns, rows, scale, stretched_to=(width, height))
    pane = replace(pane, orientation=orientation)
    x, y = (area.width - pane.rect.width) // 2, (area.height - pane.rect.height) // 2
    return replace(pane, x=area.x + x, y=area.y + y)


def _edges_centred(area: Rect, size: tuple[int, int], camera: Camera, pixel_aspect: float) -> Pane:
    pane = _whole_pane("whole", area, size, camera, pixel_aspect)
    columns, rows = (
        (lines + length // 2) % length
        for lines, length in zip((pane.columns, pane.rows), size, strict=True)
    )
    if pane.scale < 1:
        # Shrinking must not skip the four outermost lines, which meet in the middle.
        for lines, length in zip((columns, rows), size, strict=True):
            lines[[lines.argmax(), lines.argmin()]] = length - 1, 0
    return replace(pane, columns=columns, rows=rows)


def _whole_sides(
    room: Rect, size: tuple[int, int], depth: int, ratio: float
) -> tuple[list[Pane], Rect]:
    """Return a pane along each side of the room, if they fit, and the room that is left."""
    zoom = min(round(_SIDE_ZOOM * ratio), int(min(room[2:]) * _SIDE_SHARE) // depth)
    thickness = depth * zoom
    inset = thickness + round(_GAP * ratio)
    inner = Rect(room.x + inset, room.y + inset, room.width - 2 * inset, room.height - 2 * inset)
    if zoom < 2 or min(inner[2:]) < 1:
        return [], room
    panes = []
    for end in (0, 1):
        x, y = room.x + end * (room.width - thickness), room.y + end * (room.height - thickness)
        along, across = spread_lines(size[0], room.width), _line_window(size[1], depth, end)
        scale, stretch = min(room.width / size[0], zoom), (room.width, thickness)
        panes.append(Pane("row_side", room.x, y, along, across, scale, stretched_to=stretch))
        along, across = spread_lines(size[1], inner.height), _line_window(size[0], depth, end)
        scale, stretch = min(inner.height / size[1], zoom), (thickness, inner.height)
        panes.append(Pane("column_side", x, inner.y, across, along, scale, stretched_to=stretch))
    return [replace(pane, averages=True) for pane in panes], inner


def _borders(
    area: Rect, size: tuple[int, int], camera: Camera, ratio: float, shown: Presentation
) -> list[Pane]:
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
    inside = Rect(left, top, width, height)
    sides, inside = _whole_sides(inside, size, depth, ratio) if shown.whole_sides else ([], inside)
    panes = [_whole_pane("overview", inside, size, Camera(), shown.pixel_aspect), *sides]
    for down in range(3):
        for across in range(3):
            role: Role = "rows" if across == 1 else "columns" if down == 1 else "corner"
            if (across, down) != (1, 1):
                panes.append(Pane(role, xs[across], ys[down], columns[across], rows[down], zoom))
    return panes


@lru_cache(maxsize=32)
def lay_out(
    mode: Mode,
    camera: Camera,
    split: bool,
    area: Rect,
    size: tuple[int, int],
    ratio: float,
    shown: Presentation = AS_STORED,
) -> tuple[Pane, ...]:
    """Return a view's panes. Equal arguments give the same objects, so tiles can be cached."""
    if split:
        gap = round(_GAP * ratio)
        half = area._replace(width=(area.width - gap) // 2)
        panes = lay_out(mode, camera, False, half, size, ratio, shown)
        after = (replace(pane, x=pane.x + half.width + gap) for pane in panes)
        return *(replace(pane, is_before=True) for pane in panes), *after
    if mode == "borders":
        panes = tuple(_borders(area, size, camera, ratio, shown))
    elif mode == "edges":
        panes = (_edges_centred(area, size, camera, shown.pixel_aspect),)
    else:
        panes = (_whole_pane("whole", area, size, camera, shown.pixel_aspect, shown.orientation),)
    return tuple(replace(pane, field=shown.field) for pane in panes)


@lru_cache(maxsize=32)
def offset_panes(panes: tuple[Pane, ...], x: int, y: int) -> tuple[Pane, ...]:
    """Return the panes, shifted to show a part of the picture that begins at x, y."""
    return tuple(replace(pane, columns=pane.columns + x, rows=pane.rows + y) for pane in panes)


def line_at(pane: Pane, x: float, y: float, area: Area) -> tuple[Axis, int] | None:
    """Return the row or column that a click selects: in a corner, the one nearer to its edge."""
    column, row = pane.nearest_pixel(x, y)
    if pane.role in MOVES_STRIPS or (pane.role == "whole" and pane.zoom < _MIN_CLICKABLE_ZOOM):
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
