"""The pictures that are searched: each frame of progressive video, or each field of interlaced."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from linemend.analysis.dropouts.byte_simd import WIDTH
from linemend_filters.compute.jit import inlined, kernel, reads, types, writes
from linemend_filters.core.frame import Frame, Plane
from linemend_filters.temporal.damage import BOTH_FIELDS

# Frames on each side that a frame is compared with.
TEMPORAL_RADIUS = 4
# Columns and rows around a picture, in which its edge is repeated.
PAD_X, PAD_Y = 192, 68
# A cell is one row of this many columns.
CELL = WIDTH
# The small copy has a pixel for this many, each way.
DOWNSCALE = 4
# To the references, in pictures: three pairs, each with the earlier one first.
_FRAME_OFFSETS = (-1, 1, -2, 2, -TEMPORAL_RADIUS, TEMPORAL_RADIUS)
_FIELD_OFFSETS = (-1, 1, -2, 2, -2 * TEMPORAL_RADIUS, 2 * TEMPORAL_RADIUS)

_IN, _OUT = reads(types.uint8, 2), writes(types.uint8, 2)


class PaddedPicture(NamedTuple):
    """A frame or a field in 8 bits, padded for motion compensation."""

    field: int
    height: int
    width: int
    # At twice the height: an interpolated row follows each of its own.
    luma: Plane
    # U and V in turn at half the width, so that a cell has as many bytes as in luma.
    chroma: Plane
    small: Plane

    @property
    def cells(self) -> int:
        return -(-self.width // CELL)

    @property
    def visible(self) -> Plane:
        """The luma without padding or interpolated rows."""
        return self.luma[2 * PAD_Y :: 2, PAD_X:][: self.height, : self.width]

    def frame_row(self, y: int) -> int:
        return y if self.field == BOTH_FIELDS else 2 * y + self.field

    def rows_between(self, top: int, bottom: int) -> range:
        """Return its rows that lie in the frame's rows from `top` up to `bottom`."""
        if self.field == BOTH_FIELDS:
            return range(top, bottom)
        return range((top - self.field + 1) // 2, (bottom - self.field + 1) // 2)


class References(NamedTuple):
    """The six pictures that a picture is compared with."""

    pictures: tuple[PaddedPicture, ...]
    # Whether the clip ends so near that some stand in for others.
    is_one_sided: bool
    # Whether it has the farthest, on each side.
    has_far: tuple[bool, bool]


@inlined
def _copy(source: Plane, out: Plane) -> None:
    for x in range(source.size):
        out[x] = source[x]


@kernel((_OUT, writes(types.uint16, 2), types.int64, types.int64, _OUT))
def _complete(luma: Plane, chroma: Plane, height: int, width: int, small: Plane) -> None:
    """Fill the padding, the interpolated rows and the small copy. Chroma comes in pairs."""
    end, pairs = PAD_X + width, PAD_X + (width + 1) // 2 * 2
    for y in range(PAD_Y, PAD_Y + height):
        row, both = luma[2 * y], chroma[y]
        row[:PAD_X], row[end:] = row[PAD_X], row[end - 1]
        both[: PAD_X // 2], both[pairs // 2 :] = both[PAD_X // 2], both[pairs // 2 - 1]
    for y in range(len(chroma)):
        nearest = min(max(y, PAD_Y), PAD_Y + height - 1)
        if nearest != y:
            _copy(luma[2 * nearest], luma[2 * y])
            _copy(chroma[nearest], chroma[y])
    last = len(luma) - 2
    for y in range(0, len(luma), 2):
        a, b = luma[max(y - 2, 0)], luma[y]
        c, d, out = luma[min(y + 2, last)], luma[min(y + 4, last)], luma[y + 1]
        for x in range(out.size):
            inner, outer = np.int16(np.int16(b[x]) + c[x]), np.int16(np.int16(a[x]) + d[x])
            value = np.int16(np.int16(9 * inner - outer + 8) >> 4)
            out[x] = min(max(value, np.int16(0)), np.int16(255))
    sums = np.empty(luma.shape[1], np.uint16)
    for y in range(len(small)):
        a, b, c, d = luma[8 * y], luma[8 * y + 2], luma[8 * y + 4], luma[8 * y + 6]
        for x in range(sums.size):
            sums[x] = np.uint16(a[x]) + b[x] + c[x] + d[x]
        out = small[y]
        for x in range(out.size):
            out[x] = (sums[4 * x] + sums[4 * x + 1] + sums[4 * x + 2] + sums[4 * x + 3] + 8) >> 4


@kernel((_IN, _IN, reads(types.int64, 1), types.int64, types.int64, _OUT))
def _interleave(u: Plane, v: Plane, rows: Plane, shift_x: int, count: int, out: Plane) -> None:
    for y in range(len(rows)):
        first, second, both = u[rows[y]], v[rows[y]], out[PAD_Y + y, PAD_X:]
        if shift_x == 1:
            for x in range(count):
                both[2 * x], both[2 * x + 1] = first[x], second[x]
        else:
            for x in range(count):
                both[2 * x], both[2 * x + 1] = first[2 * x >> shift_x], second[2 * x >> shift_x]


def _picture(frame: Frame, planes: Sequence[Plane], field: int) -> PaddedPicture:
    format = frame.format
    rows = np.arange(format.height)[slice(None) if field == BOTH_FIELDS else slice(field, None, 2)]
    height, width = len(rows), format.width
    stride, padded = -(-width // CELL) * CELL + 2 * PAD_X, -(-height // 8) * 8 + 2 * PAD_Y
    luma, chroma = np.empty((2 * padded, stride), np.uint8), np.empty((padded, stride), np.uint8)
    small = np.empty((padded // DOWNSCALE, stride // DOWNSCALE), np.uint8)
    picture = PaddedPicture(field, height, width, luma, chroma, small)
    picture.visible[:] = planes[0] if field == BOTH_FIELDS else planes[0][field::2]
    if len(planes) == 1:
        chroma[:] = 128
    else:
        own = rows >> format.shift_y
        if field != BOTH_FIELDS:
            own = (rows >> format.shift_y + 1) * 2 + field
        own = own.clip(max=len(planes[1]) - 1)
        _interleave(planes[1], planes[2], own, format.shift_x, (width + 1) // 2, chroma)
    _complete(luma, chroma.view(np.uint16), height, width, small)
    return picture


def split_fields(frame: Frame) -> list[PaddedPicture]:
    """Return the frame as one picture, or its two fields in order of time."""
    extra = frame.format.bits - 8
    planes = [np.ascontiguousarray(p >> extra if extra else p, np.uint8) for p in frame.planes]
    fields = {"progressive": [BOTH_FIELDS], "tff": [0, 1], "bff": [1, 0]}[frame.format.field_order]
    return [_picture(frame, planes, field) for field in fields]


def choose_references(
    n: int, index: int, frames: Mapping[int, Sequence[PaddedPicture]]
) -> References:
    """Choose the references of `frames[n][index]`. Where the clip lacks one, another stands in."""
    count = len(frames[n])

    def at(offset: int) -> PaddedPicture | None:
        frame, place = divmod(n * count + index + offset, count)
        return frames[frame][place] if frame in frames else None

    def nearest(offset: int) -> PaddedPicture:
        sign = 1 if offset > 0 else -1
        same_side = range(offset, sign * count, -sign * count)
        other_side = (-each for each in range(offset, 0, -sign * count))
        tried = (at(each) for each in (offset, *same_side, *other_side, sign, -sign, 0))
        return next(picture for picture in tried if picture)

    offsets = _FRAME_OFFSETS if count == 1 else _FIELD_OFFSETS
    has_far = at(offsets[4]) is not None, at(offsets[5]) is not None
    return References(tuple(map(nearest, offsets)), not (at(-count) and at(count)), has_far)
