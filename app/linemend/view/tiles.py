"""A pane's pixels, made from just the samples that it shows."""

from typing import NamedTuple

import numpy as np

from linemend.media.colour import Colour
from linemend.view.display import Look, to_pixels
from linemend.view.layout import Pane
from linemend.view.settings import ViewSettings
from linemend_filters.frame import Format, Frame, Plane
from linemend_filters.jit import SAMPLE_TYPES, kernel, reads, types, writes

_ABSENT, _BLACK, _WHITE = 0xFF303030, 0xFF000000, 0xFFFFFFFF
_DIFFERENCE = Look(Colour("bt709", False, False), bits=8, full_range=True)
_NUMBERS = reads(types.int32, 1)


class Placed(NamedTuple):
    """A frame, and where the output's top left pixel lies in it."""

    frame: Frame
    offset: tuple[int, int] = (0, 0)

    def values(self, x: int, y: int) -> tuple[int, ...] | None:
        """The code values shown at a pixel of the output."""
        format, x, y = self.frame.format, x + self.offset[0], y + self.offset[1]
        if not (0 <= x < format.width and 0 <= y < format.height):
            return None
        chroma = int(_chroma_rows(np.array(y), format)), x >> format.shift_x
        planes = enumerate(self.frame.planes)
        return tuple(int(plane[chroma if index else (y, x)]) for index, plane in planes)


@kernel(
    *[
        (reads(t, 2, "A"), _NUMBERS, _NUMBERS, types.int64, writes(types.uint16, 2))
        for t in SAMPLE_TYPES
    ]
)
def _gather(plane: Plane, columns: Plane, rows: Plane, spread: int, out: Plane) -> None:
    """With a `spread`, each sample is the mean of four, which keeps a shrunk picture calm."""
    here = columns.astype(np.uint32)
    beside = np.minimum(columns + spread, plane.shape[1] - 1).astype(np.uint32)
    for y in range(rows.size):
        line, samples = plane[rows[y]], out[y]
        if spread:
            below = plane[min(rows[y] + spread, plane.shape[0] - 1)]
            for x in range(here.size):
                total = line[here[x]] + line[beside[x]] + below[here[x]] + below[beside[x]]
                samples[x] = (total + 2) >> 2
        else:
            for x in range(here.size):
                samples[x] = line[here[x]]


def _chroma_rows(rows: Plane, format: Format) -> Plane:
    if format.interlaced and format.shift_y:
        # Even chroma rows belong to the top field, and odd ones to the bottom field.
        rows = (rows >> (format.shift_y + 1) << 1) + (rows & 1)
        return np.minimum(rows, format.shape(1)[0] - 1)
    return rows >> format.shift_y


def _coordinates(pane: Pane, placed: Placed) -> tuple[Plane, Plane]:
    format, (x, y) = placed.frame.format, placed.offset
    columns = np.maximum(np.minimum(pane.columns + x, format.width - 1), 0)
    return columns, np.maximum(np.minimum(pane.rows + y, format.height - 1), 0)


def _samples(pane: Pane, placed: Placed, only: int | None) -> Plane:
    """Y, U and V, or the plane `only` followed by neutral chroma."""
    format, (columns, rows) = placed.frame.format, _coordinates(pane, placed)
    shown = range(format.plane_count) if only is None else [only]
    samples = np.empty((3, len(rows), len(columns)), np.uint16)
    samples[len(shown) :] = format.black(1)
    for out, index in zip(samples, shown, strict=False):
        plane = placed.frame.planes[index]
        if index:
            _gather(plane, columns >> format.shift_x, _chroma_rows(rows, format), 0, out)
        else:
            _gather(plane, columns, rows, round(0.5 / pane.scale) if pane.scale < 1 else 0, out)
    return samples


def _mark_absent(pixels: Plane, pane: Pane, placed: Placed) -> Plane:
    """Added borders have no Before."""
    format, (x, y) = placed.frame.format, placed.offset
    if (
        min(x, y) < 0
        or pane.columns.max() + x >= format.width
        or pane.rows.max() + y >= format.height
    ):
        columns, rows = _coordinates(pane, placed)
        pixels[:, columns != pane.columns + x] = _ABSENT
        pixels[rows != pane.rows + y] = _ABSENT
    return pixels


def _darkest(luma: Plane, lines: Plane) -> Plane:
    """For each of `lines`, the least of the rows from it to the next, so that none is missed."""
    starts, order = np.unique(lines, return_inverse=True)
    darkest: Plane = np.minimum.reduceat(luma, starts)[order]
    return darkest


def _black_lines(pane: Pane, placed: Placed, threshold: int) -> Plane:
    luma, (columns, rows) = placed.frame.planes[0], _coordinates(pane, placed)
    if pane.scale < 1:
        levels = _darkest(_darkest(luma, rows).T, columns).T
    else:
        levels = luma[np.ix_(rows, columns)]
    is_black = np.ascontiguousarray(levels < threshold * placed.frame.format.scale)
    return np.where(is_black, np.uint32(_WHITE), np.uint32(_BLACK))


def shown_plane(view: ViewSettings, format: Format) -> int | None:
    return None if view.plane is None else min(view.plane, format.plane_count - 1)


def picture_tile(pane: Pane, placed: Placed, colour: Colour, view: ViewSettings) -> Plane:
    format = placed.frame.format
    if view.mode == "edges" and view.black_threshold:
        pixels = _black_lines(pane, placed, view.black_threshold)
    else:
        only = shown_plane(view, format)
        look = Look.of(colour, format, view.boost, raw=only is not None)
        pixels = to_pixels(_samples(pane, placed, only), look)
    return _mark_absent(pixels, pane, placed)


def difference_tile(pane: Pane, before: Placed, after: Placed, view: ViewSettings) -> Plane:
    """Mid-grey where nothing changed; one 8-bit level of change is `view.gain` levels."""
    format = after.frame.format
    only = shown_plane(view, format)
    change = _samples(pane, after, only).astype(np.float32) - _samples(pane, before, only)
    samples = np.rint(change * (view.gain / format.scale) + 128).clip(0, 255).astype(np.uint16)
    return _mark_absent(to_pixels(samples, _DIFFERENCE), pane, before)
