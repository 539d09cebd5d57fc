"""Block motion between two pictures, searched from coarse to fine."""

import numpy as np

from linemend_filters.compute.jit import Scalar, inlined, kernel, reads, types, writes
from linemend_filters.core.frame import Plane
from linemend_filters.temporal.sad import sad, sad8

PAD = 48
_COARSE_BLOCK, _MIN_LEVEL_SIZE = 8, 24
# What a pixel of distance from the coarser vector costs an 8×8 block.
_VECTOR_PENALTY = 4

_BYTES, _INT = reads(types.uint8, 2), types.int64


@inlined
def _block_sad(own: Plane, other: Plane, left: int, top: int, x: int, y: int, size: int) -> int:
    height, stride = own.shape
    if not (0 <= left + x <= stride - size and 0 <= top + y <= height - size):
        return 1 << 24
    total, start, moved = 0, top * stride + left, y * stride + x
    # The inner loops have a fixed length, so that they are unrolled.
    if size == 8:
        for row in range(8):
            total += sad8(own, start + row * stride, other, start + row * stride + moved)
        return total
    for corner in range(start, start + size * stride, 16 * stride):
        for first in range(corner, corner + size, 16):
            for row in range(16):
                total += sad(own, first + row * stride, other, first + row * stride + moved)
    return total


@inlined
def _subpixel_offset(before: Scalar, middle: Scalar, after: Scalar) -> Scalar:
    """Return the offset of the lowest point of a V through three costs."""
    if max(before, after) >= 1 << 24 or not middle:
        return 0.0
    return min(max((before - after) / (2 * max(max(before, after) - middle, 1)), -0.5), 0.5)


@inlined
def _add_new(xs: Plane, ys: Plane, count: int, x: int, y: int) -> int:
    """Add a candidate vector unless it is there already, and return the new count."""
    for index in range(count):
        if xs[index] == x and ys[index] == y:
            return count
    xs[count], ys[count] = x, y
    return count + 1


@inlined
def _inherit(coarse: Plane, down: int, across: int, xs: Plane, ys: Plane) -> int:
    """List the vectors of a coarser block, first, and of those around it. Return their count."""
    count = 0
    for index in range(9):
        j = min(max(down + (index // 3 + 1) % 3 - 1, 0), coarse.shape[0] - 1)
        i = min(max(across + (index + 1) % 3 - 1, 0), coarse.shape[1] - 1)
        count = _add_new(xs, ys, count, round(2 * coarse[j, i, 0]), round(2 * coarse[j, i, 1]))
    return count


@kernel((_BYTES, _BYTES, _INT, _INT, reads(types.float32, 3), writes(types.float32, 3)))
def _search(own: Plane, other: Plane, size: int, pitch: int, coarse: Plane, out: Plane) -> None:
    """Fills `out` with x, y and the cost on an 8×8 scale. Blocks that overlap begin outside."""
    penalty, ring = _VECTOR_PENALTY * size * size // 64, np.zeros(9, np.int64)
    # Nine from the coarser level, the blocks to the left and above, and no motion.
    xs, ys, parent = np.zeros(12, np.int64), np.zeros(12, np.int64), (-9, -9)
    inherited = 0
    for row in range(out.shape[0]):
        for column in range(out.shape[1]):
            left, top = PAD + (column + 1) * pitch - size, PAD + (row + 1) * pitch - size
            down = (top + size // 2 - PAD) // (2 * _COARSE_BLOCK)
            across = (left + size // 2 - PAD) // (2 * _COARSE_BLOCK)
            if parent != (down, across):
                parent, inherited = (down, across), _inherit(coarse, down, across, xs, ys)
            count = inherited
            for j, i in ((row, max(column - 1, 0)), (max(row - 1, 0), column)):
                count = _add_new(xs, ys, count, round(out[j, i, 0]), round(out[j, i, 1]))
            count = _add_new(xs, ys, count, 0, 0)
            predicted_x, predicted_y = xs[0], ys[0]
            x, y, middle, lowest_cost = 0, 0, 0, 1 << 40
            for index in range(count):
                dx, dy = xs[index], ys[index]
                found = _block_sad(own, other, left, top, dx, dy, size)
                cost = found + penalty * min(abs(dx - predicted_x) + abs(dy - predicted_y), 8)
                if cost < lowest_cost:
                    x, y, middle, lowest_cost = dx, dy, found, cost
            start = 1 << 41
            while lowest_cost < start:
                start, centre_x, centre_y = lowest_cost, x, y
                for index in range(9):
                    if index == 4:
                        continue
                    dx, dy = centre_x + index % 3 - 1, centre_y + index // 3 - 1
                    ring[index] = found = _block_sad(own, other, left, top, dx, dy, size)
                    cost = found + penalty * min(abs(dx - predicted_x) + abs(dy - predicted_y), 8)
                    if cost < lowest_cost:
                        x, y, middle, lowest_cost = dx, dy, found, cost
            out[row, column, 0] = x + _subpixel_offset(ring[3], middle, ring[5])
            out[row, column, 1] = y + _subpixel_offset(ring[1], middle, ring[7])
            out[row, column, 2] = middle * 64 / (size * size)


@kernel((reads(types.uint8, 2), writes(types.uint8, 2)))
def _halve(padded: Plane, out: Plane) -> None:
    width = out.shape[1] - 2 * PAD
    for y in range(len(out) - 2 * PAD):
        # As 16-bit pairs, so that the loop is vectorised.
        upper = padded[PAD + 2 * y, PAD : PAD + 2 * width].view(np.uint16)
        lower = padded[PAD + 2 * y + 1, PAD : PAD + 2 * width].view(np.uint16)
        row = out[PAD + y, PAD:]
        for x in range(width):
            a, b = upper[x], lower[x]
            row[x] = np.uint16((a & 255) + (a >> 8) + (b & 255) + (b >> 8) + 2) >> 2


def repeat_edges(padded: Plane, pad: int) -> None:
    """Fill the outer `pad` samples of the last two axes from the picture inside."""
    rows = padded[..., pad:-pad, :]
    rows[..., :pad], rows[..., -pad:] = rows[..., pad, None], rows[..., -pad - 1, None]
    padded[..., :pad, :], padded[..., -pad:, :] = rows[..., :1, :], rows[..., -1:, :]


def build_pyramid(luma: Plane) -> list[Plane]:
    """Return 8-bit luma and its successive halvings, each padded for `estimate_motion`."""
    (height, width), levels = luma.shape, list[Plane]()
    while not levels or min(height, width) >= _MIN_LEVEL_SIZE:
        level = np.empty((height + 2 * PAD, width + 2 * PAD), np.uint8)
        if levels:
            _halve(levels[-1], level)
        else:
            level[PAD:-PAD, PAD:-PAD] = luma
        repeat_edges(level, PAD)
        levels.append(level)
        height, width = height // 2, width // 2
    return levels


def estimate_motion(own: list[Plane], other: list[Plane], size: int) -> Plane:
    """Return (x, y, cost) for blocks that overlap by half; the first is centred on the corner."""
    found = np.zeros((1, 1, 3), np.float32)
    for level in reversed(range(len(own))):
        block, pitch = (_COARSE_BLOCK, _COARSE_BLOCK) if level else (size, size // 2)
        grid = [-(-(length - 2 * PAD) // pitch) + (not level) for length in own[level].shape]
        coarse, found = found, np.zeros((*grid, 3), np.float32)
        _search(own[level], other[level], block, pitch, coarse, found)
    return found
