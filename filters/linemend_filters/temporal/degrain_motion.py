"""Refines block motion to a fraction of a pixel, by one step of Lucas and Kanade's method.

An average shows an error of a tenth of a pixel as blur, and the search's own fractions are rougher.
"""

import numpy as np

from linemend_filters.compute.jit import Scalar, inlined, kernel, reads, types, writes
from linemend_filters.compute.simd import (
    LANES,
    Vector,
    fabs,
    fma,
    load,
    load_halves,
    splat,
    store,
    zip_high,
    zip_low,
)
from linemend_filters.core.frame import Plane
from linemend_filters.temporal.motion import PAD, estimate_motion

# For each pixel: it keeps noise in a flat block from moving it.
_REGULARISATION = 2.0
_BYTES = reads(types.uint8, 2)


@inlined
def _total(vector: Vector, scratch: Plane) -> Scalar:
    # Each round adds the upper half of the lanes to the lower.
    for _ in range(4):
        vector = zip_low(vector, vector) + zip_high(vector, vector)
    store(scratch, 0, vector)
    return scratch[0]


@kernel((_BYTES, _BYTES, types.int64, writes(types.float32, 3)))
def _refine(own: Plane, other: Plane, size: int, motion: Plane) -> None:
    """Replace each block's (x, y, SAD) with those at the best fraction nearby."""
    height, stride = own.shape
    # A vector holds 8 pixels of a block's upper half, and the 8 below them in its lower half.
    apart, half, floor = (
        size // 2 * stride,
        np.float32(0.5),
        np.float32(_REGULARISATION * size * size),
    )
    scratch, rows = np.empty(LANES, np.float32), np.empty(3 * size * size, np.float32)
    for row in range(motion.shape[0]):
        for column in range(motion.shape[1]):
            left, top = PAD + (column - 1) * (size // 2), PAD + (row - 1) * (size // 2)
            x = min(max(round(motion[row, column, 0]), -left), stride - left - size)
            y = min(max(round(motion[row, column, 1]), -top), height - top - size)
            xx = xy = yy = xt = yt = splat(0)
            count = 0
            for chunk in range(size // 8):
                at = top * stride + left + 8 * chunk
                above, here = load_halves(own, at - stride, apart), load_halves(own, at, apart)
                for _ in range(size // 2):
                    below = load_halves(own, at + stride, apart)
                    across = (
                        load_halves(own, at + 1, apart) - load_halves(own, at - 1, apart)
                    ) * half
                    down = (below - above) * half
                    change = here - load_halves(other, at + y * stride + x, apart)
                    xx, xy, yy = fma(across, across, xx), fma(across, down, xy), fma(down, down, yy)
                    xt, yt = fma(across, change, xt), fma(down, change, yt)
                    store(rows, count, across)
                    store(rows, count + LANES, down)
                    store(rows, count + 2 * LANES, change)
                    above, here, at, count = here, below, at + stride, count + 3 * LANES
            a, b, c = _total(xx, scratch) + floor, _total(xy, scratch), _total(yy, scratch) + floor
            u, v = _total(xt, scratch), _total(yt, scratch)
            scale, most = np.float32(1) / (a * c - b * b), np.float32(0.75)
            dx = min(max((c * u - b * v) * scale, -most), most)
            dy = min(max((a * v - b * u) * scale, -most), most)
            errors = splat(0)
            for at in range(0, count, 3 * LANES):
                explained = fma(load(rows, at), dx, load(rows, at + LANES) * dy)
                errors = errors + fabs(load(rows, at + 2 * LANES) - explained)
            motion[row, column, 0], motion[row, column, 1] = x + dx, y + dy
            motion[row, column, 2] = _total(errors, scratch) * np.float32(64 / (size * size))


def estimate_fine_motion(own: list[Plane], other: list[Plane], size: int) -> Plane:
    """Return (x, y, SAD) as `estimate_motion` does, but finer."""
    motion = estimate_motion(own, other, size)
    _refine(own[0], other[0], size, motion)
    return motion
