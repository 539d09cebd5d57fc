"""Block motion between two pictures, searched from coarse to fine."""

import numpy as np

from linemend_filters.compute.jit import Scalar, inlined, kernel, reads, types, writes
from linemend_filters.core.frame import Plane
from linemend_filters.temporal.sad import sad8

_PAD = 48
_COARSE_BLOCK, _MIN_LEVEL_SIZE = 8, 24
# What a pixel of distance from the coarser vector costs an 8×8 block.
_VECTOR_PENALTY = 4

_BYTES, _INT = reads(types.uint8, 2), types.int64


@inlined
def _block_sad(own: Plane, other: Plane, left: int, top: int, x: int, y: int, size: int) -> int:
    height, stride = own.shape
    if not (0 <= left + x <= stride - size and 0 <= top + y <= height - size):
        return 1 << 24
    total = 0
    for row in range(top, top + size):
        for at in range(row * stride + left, row * stride + left + size, 8):
            total += sad8(own, at, other, at + y * stride + x)
    return total


@inlined
def _subpixel_offset(before: Scalar, middle: Scalar, after: Scalar) -> Scalar:
    """Return the offset of the lowest point of a V through three costs."""
    if max(before, after) >= 1 << 24 or not middle:
        return 0.0
    return min(max((before - after) / (2 * max(max(before, after) - middle, 1)), -0.5), 0.5)


@kernel((_BYTES, _BYTES, _INT, _INT, reads(types.float32, 3), writes(types.float32, 3)))
def _search(own: Plane, other: Plane, size: int, pitch: int, coarse: Plane, out: Plane) -> None:
    """Fills `out` with x, y and the cost on an 8×8 scale. Blocks that overlap begin outside."""
    penalty, candidates = _VECTOR_PENALTY * size * size // 64, np.zeros((12, 2), np.int64)
    for row, column in np.ndindex(out.shape[:2]):
        left, top = _PAD + (column + 1) * pitch - size, _PAD + (row + 1) * pitch - size
        down = (top + size // 2 - _PAD) // (2 * _COARSE_BLOCK)
        across = (left + size // 2 - _PAD) // (2 * _COARSE_BLOCK)
        for index in range(9):
            j = min(max(down + (index // 3 + 1) % 3 - 1, 0), coarse.shape[0] - 1)
            i = min(max(across + (index + 1) % 3 - 1, 0), coarse.shape[1] - 1)
            candidates[index, 0] = round(2 * coarse[j, i, 0])
            candidates[index, 1] = round(2 * coarse[j, i, 1])
        for index, (j, i) in enumerate(((row, max(column - 1, 0)), (max(row - 1, 0), column))):
            candidates[9 + index, 0] = round(out[j, i, 0])
            candidates[9 + index, 1] = round(out[j, i, 1])
        predicted_x, predicted_y = candidates[0, 0], candidates[0, 1]
        x, y, lowest_cost, count = 0, 0, 1 << 40, len(candidates)
        while count:
            start = lowest_cost
            for index in range(count):
                dx, dy = candidates[index, 0], candidates[index, 1]
                cost = _block_sad(own, other, left, top, dx, dy, size)
                cost += penalty * min(abs(dx - predicted_x) + abs(dy - predicted_y), 8)
                if cost < lowest_cost:
                    x, y, lowest_cost = dx, dy, cost
            count = 9 if lowest_cost < start else 0
            for index in range(count):
                candidates[index, 0], candidates[index, 1] = x + index % 3 - 1, y + index // 3 - 1
        middle = _block_sad(own, other, left, top, x, y, size)
        west = _block_sad(own, other, left, top, x - 1, y, size)
        east = _block_sad(own, other, left, top, x + 1, y, size)
        north = _block_sad(own, other, left, top, x, y - 1, size)
        south = _block_sad(own, other, left, top, x, y + 1, size)
        out[row, column, 0] = x + _subpixel_offset(west, middle, east)
        out[row, column, 1] = y + _subpixel_offset(north, middle, south)
        out[row, column, 2] = middle * 64 / (size * size)


def build_pyramid(luma: Plane) -> list[Plane]:
    """Return 8-bit luma and its successive halvings, each padded for `estimate_motion`."""
    levels = [luma]
    while min(levels[-1].shape) >= 2 * _MIN_LEVEL_SIZE:
        height, width = (length & ~1 for length in levels[-1].shape)
        rows = levels[-1][0:height:2, :width].astype(np.uint16) + levels[-1][1:height:2, :width]
        levels.append(((rows[:, ::2] + rows[:, 1::2] + 2) >> 2).astype(np.uint8))
    return [np.pad(level, _PAD, "edge") for level in levels]


def estimate_motion(own: list[Plane], other: list[Plane], size: int) -> Plane:
    """Return (x, y, cost) for blocks that overlap by half; the first is centred on the corner."""
    found = np.zeros((1, 1, 3), np.float32)
    for level in reversed(range(len(own))):
        block, pitch = (_COARSE_BLOCK, _COARSE_BLOCK) if level else (size, size // 2)
        grid = [-(-(length - 2 * _PAD) // pitch) + (not level) for length in own[level].shape]
        coarse, found = found, np.zeros((*grid, 3), np.float32)
        _search(own[level], other[level], block, pitch, coarse, found)
    return found
