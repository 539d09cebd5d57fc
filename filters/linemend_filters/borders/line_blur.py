"""bbmod's blur along a line: a cubic B-spline resize down and back up.

bbmod divides by this blur's distance from black, so one code value of error here can become
dozens. Hence the arithmetic is VapourSynth's resizer's, to the bit: 14-bit weights that carry
their rounding error forward, and 8-bit samples widened to 16 bits for each resize.

The plugin first enlarges the line `factor` times by repeating pixels, and at the end keeps one
pixel of every `factor`. Both are folded into the weights, so the enlarged line never exists.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from linemend_filters.compute.jit import kernel, reads, types, writes
from linemend_filters.core.frame import Plane
from linemend_filters.geometry.resample import AxisMap, taps_at

_WEIGHT_BITS = 14


@kernel(
    (
        reads(types.int32, 2),
        reads(types.int64, 1),
        reads(types.int32, 2),
        types.int64,
        writes(types.int32, 2),
    )
)
def _apply_weights(lines: Plane, starts: Plane, weights: Plane, bits: int, out: Plane) -> None:
    taps = np.uint64(weights.shape[1])
    for line in range(lines.shape[0]):
        source, result = lines[line], out[line]
        for i in range(starts.size):
            # Unsigned indices spare numba its check for negative ones, so the sum vectorises.
            start, total = np.uint64(starts[i]), np.int32(0)
            for tap in range(taps):
                total = np.int32(total + weights[i, tap] * source[start + np.uint64(tap)])
            if bits == 8:
                wide = (total + (1 << (_WEIGHT_BITS - 9))) >> (_WEIGHT_BITS - 8)
                result[i] = (wide + 127 + ((wide >> 8) & 1)) >> 8  # a half goes to the even side
            else:
                result[i] = (total + (1 << (_WEIGHT_BITS - 1))) >> _WEIGHT_BITS


@dataclass(frozen=True, eq=False)
class LineResize:
    """A 1-D resize: output i is the sum of `weights[i]` times the samples from `starts[i]` on."""

    starts: Plane
    weights: Plane

    def __call__(self, lines: Plane, bits: int) -> Plane:
        out = np.empty((len(lines), len(self.starts)), np.int32)
        _apply_weights(lines, self.starts, self.weights, bits, out)
        return out


def _to_band_matrix(columns: Plane, values: Plane, length: int) -> tuple[Plane, Plane]:
    """Sum scattered (column, value) pairs into one run of equal width a row."""
    width = int((columns.max(axis=1) - columns.min(axis=1)).max()) + 1
    starts = np.minimum(columns.min(axis=1), length - width)
    cells = columns - starts[:, None] + width * np.arange(len(columns))[:, None]
    band = np.bincount(cells.ravel(), values.ravel(), len(columns) * width)
    return starts, band.reshape(-1, width)


@kernel((reads(types.float64, 2), writes(types.int32, 2)))
def _round_weights(weights: Plane, out: Plane) -> None:
    """Round weights to fixed point, carrying the error forward so that rows sum to one."""
    for row in range(weights.shape[0]):
        error = 0.0
        for tap in range(weights.shape[1]):
            wanted = weights[row, tap] * (1 << _WEIGHT_BITS) + error
            out[row, tap] = np.rint(wanted)
            error = wanted - out[row, tap]


def _b_spline(x: Plane) -> Plane:
    # Not Kernel's bicubic, whose last bit differs: that decides weights which end in a half.
    inner, outer = (np.polyval(p, x) for p in ((1 / 2, -1, 0, 2 / 3), (-1 / 6, 1, -2, 4 / 3)))
    return np.where(x < 1, inner, outer)


def _spline_resize(length: int, new_length: int, outputs: Plane) -> LineResize:
    """Return the cubic B-spline resize that gives the samples `outputs` of the new line."""
    if length == new_length:
        # VapourSynth skips such a pass, though this kernel would blur.
        return LineResize(outputs, np.full((len(outputs), 1), 1 << _WEIGHT_BITS, np.int32))
    taps = taps_at(outputs, AxisMap(length, new_length, 0, length), 2, _b_spline)
    starts, weights = _to_band_matrix(*taps, length)
    fixed_point = np.empty(weights.shape, np.int32)
    _round_weights(weights, fixed_point)
    return LineResize(starts, fixed_point)


@lru_cache(maxsize=64)
def blur_passes(length: int, factor: int, coarse_length: int) -> tuple[LineResize, LineResize]:
    """Return the resizes from a line of `length` down to `coarse_length`, and back."""
    enlarged = length * factor
    down = _spline_resize(enlarged, coarse_length, np.arange(coarse_length))
    columns = (down.starts[:, None] + np.arange(down.weights.shape[1])) // factor
    starts, weights = _to_band_matrix(columns, down.weights, length)
    up = _spline_resize(coarse_length, enlarged, np.arange(factor // 2, enlarged, factor))
    return LineResize(starts, weights.astype(np.int32)), up
