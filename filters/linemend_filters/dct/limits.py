"""Pixel by pixel: how much of a pass's change is kept. Levels are on the 8-bit scale."""

import numpy as np

from linemend_filters.frame import Plane
from linemend_filters.jit import SAMPLE_TYPES, Scalar, inlined, kernel, reads, types, writes

_F = np.float32
_HALO_RADIUS = 4


def _signatures(planes_read: int, numbers: int) -> list[tuple[object, ...]]:
    """The new plane, changed in place; other planes; the size of an 8-bit level; settings."""
    return [
        (writes(t, 1), *[reads(t, 1)] * planes_read, *[types.float32] * (1 + numbers))
        for t in SAMPLE_TYPES
    ]


@inlined
def _ramp(value: Scalar, start: Scalar, per_level: Scalar) -> Scalar:
    return min(max((value - start) * per_level, _F(0)), _F(1))


@inlined
def _blend(start: Scalar, end: Scalar, share: Scalar) -> Scalar:
    return np.int32(np.rint(start + (end - start) * share))


@kernel(*[(reads(t, 2), writes(t, 2)) for t in SAMPLE_TYPES])
def measure_contrast(plane: Plane, out: Plane) -> None:
    """The range of the 9×9 pixels around each."""
    height, width = plane.shape
    lows, highs = np.empty((2, width + 2 * _HALO_RADIUS), plane.dtype)
    low, high, darkest = lows[_HALO_RADIUS:], highs[_HALO_RADIUS:], np.empty(width, plane.dtype)
    for y in range(height):
        centre, result = plane[y], out[y]
        for x in range(width):
            low[x] = high[x] = darkest[x] = result[x] = centre[x]
        for other in range(max(y - _HALO_RADIUS, 0), min(y + _HALO_RADIUS + 1, height)):
            row = plane[other]
            for x in range(width):
                low[x], high[x] = min(low[x], row[x]), max(high[x], row[x])
        for x in range(_HALO_RADIUS):
            lows[x], highs[x] = low[0], high[0]
            low[width + x], high[width + x] = low[width - 1], high[width - 1]
        for offset in range(2 * _HALO_RADIUS + 1):
            some_low, some_high = lows[offset:], highs[offset:]
            for x in range(width):
                darkest[x], result[x] = min(darkest[x], some_low[x]), max(result[x], some_high[x])
        for x in range(width):
            result[x] -= darkest[x]
