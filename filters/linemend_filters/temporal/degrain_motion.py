"""Refines block motion to a fraction of a pixel, by one step of Lucas and Kanade's method.

An average shows an error of a tenth of a pixel as blur, and the search's own fractions are rougher.
"""

import numpy as np

from linemend_filters.compute.jit import Scalar, inlined, kernel, reads, types, writes
from linemend_filters.compute.simd import LANES, Vector, fabs, fma, load, splat, store
from linemend_filters.core.frame import Plane
from linemend_filters.temporal.motion import PAD, estimate_motion

# For each pixel: it keeps noise in a flat block from moving it.
_REGULARISATION = 2.0
_BYTES = reads(types.uint8, 2)


@inlined
def _total(vector: Vector, count: int, scratch: Plane) -> Scalar:
    store(scratch, 0, vector)
    total = np.float32(0)
    for first in range(0, count, 8):
        a, b = scratch[first] + scratch[first + 1], scratch[first + 2] + scratch[first + 3]
        c, d = scratch[first + 4] + scratch[first + 5], scratch[first + 6] + scratch[first + 7]
        total += (a + b) + (c + d)
    return total


@kernel((_BYTES, _BYTES, types.int64, writes(types.float32, 3)))
def _refine(own: Plane, other: Plane, size: int, motion: Plane) -> None:
    """Replace each block's (x, y, SAD) with those at the best fraction nearby."""
    height, stride = own.shape
    lanes, half = min(size, LANES), np.float32(0.5)
    scratch, rows = np.empty(LANES, np.float32), np.empty(3 * size * max(size, LANES), np.float32)
    for row, column in np.ndindex(motion.shape[:2]):
        left, top = PAD + (column - 1) * size // 2, PAD + (row - 1) * size // 2
        x = min(max(round(motion[row, column, 0]), -left), stride - left - size)
        y = min(max(round(motion[row, column, 1]), -top), height - top - size - 1)
        xx = xy = yy = xt = yt = splat(0)
        count = 0
        for j in range(size):
            for at in range((top + j) * stride + left, (top + j) * stride + left + size, LANES):
                across = (load(own, at + 1) - load(own, at - 1)) * half
                down = (load(own, at + stride) - load(own, at - stride)) * half
                change = load(own, at) - load(other, at + y * stride + x)
                xx, xy, yy = fma(across, across, xx), fma(across, down, xy), fma(down, down, yy)
                xt, yt = fma(across, change, xt), fma(down, change, yt)
                store(rows, count, across)
                store(rows, count + LANES, down)
                store(rows, count + 2 * LANES, change)
                count += 3 * LANES
        floor = np.float32(_REGULARISATION * size * size)
        a, b = _total(xx, lanes, scratch) + floor, _total(xy, lanes, scratch)
        c = _total(yy, lanes, scratch) + floor
        u, v = _total(xt, lanes, scratch), _total(yt, lanes, scratch)
        scale, most = np.float32(1) / (a * c - b * b), np.float32(0.75)
        dx = min(max((c * u - b * v) * scale, -most), most)
        dy = min(max((a * v - b * u) * scale, -most), most)
        errors = splat(0)
        for at in range(0, count, 3 * LANES):
            explained = fma(load(rows, at), dx, load(rows, at + LANES) * dy)
            errors = errors + fabs(load(rows, at + 2 * LANES) - explained)
        motion[row, column, 0], motion[row, column, 1] = x + dx, y + dy
        motion[row, column, 2] = _total(errors, lanes, scratch) * 64 / (size * size)


def estimate_fine_motion(own: list[Plane], other: list[Plane], size: int) -> Plane:
    """Return (x, y, SAD) as `estimate_motion` does, but finer."""
    motion = estimate_motion(own, other, size)
    _refine(own[0], other[0], size, motion)
    return motion
