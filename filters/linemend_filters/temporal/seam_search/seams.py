"""The quick first look for dropouts: pairs of seams that a field has and its neighbours lack.

A seam is a step between a row and the next row of its field, two rows down. A dropout has one
above its first row and one below its last, and the picture just outside them is undisturbed.
"""

from typing import NamedTuple

import numpy as np

from linemend_filters.compute.jit import Scalar, inlined, kernel, reads, types, writes
from linemend_filters.core.frame import Area, Frame, Plane
from linemend_filters.temporal.sad import PAD, SAD_WIDTH, padded_luma, sad

# In rows of a field.
MAX_STREAK_ROWS = 10
ZERO_SLOPE = 128
# In levels: what a seam must exceed the picture's own steps by, in a cell and over its length.
_NOISE_FLOOR, _MIN_EVIDENCE = 5, 14

_BYTES, _CELLS, _INT = reads(types.uint8, 2), reads(types.int16, 2), types.int64
_BOX = types.UniTuple(_INT, 4)


class Seams(NamedTuple):
    """A frame's vertical steps, kept while it is some frame's neighbour."""

    frame: Frame
    luma: Plane
    # The signed step from each row to the next of its field, halved, at half the width.
    slopes: Plane
    # The sum of that step's size, in each cell of `SAD_WIDTH` columns.
    steps: Plane


@kernel((_BYTES, writes(types.uint8, 2), writes(types.int16, 2)))
def _measure(luma: Plane, slopes: Plane, steps: Plane) -> None:
    stride, half = luma.shape[1], steps.shape[1] * SAD_WIDTH // 2
    sums = np.empty((4, half), np.int16)
    for y in range(len(luma)):
        wide, new = luma[y, PAD - 1 :], sums[y & 3]
        for x in range(half):
            new[x] = np.int16(wide[2 * x]) + wide[2 * x + 1] + wide[2 * x + 2] + wide[2 * x + 3]
        if y >= 2:
            old, slope = sums[(y - 2) & 3], slopes[y - 2, PAD // 2 :]
            for x in range(half):
                slope[x] = np.int16(np.int16(new[x] - old[x]) + np.int16(8 * ZERO_SLOPE + 3)) >> 3
            for cell in range(steps.shape[1]):
                at = y * stride + PAD + cell * SAD_WIDTH
                steps[y - 2, cell] = sad(luma, at, luma, at - 2 * stride)


def measure(frame: Frame) -> Seams:
    luma = padded_luma(frame)
    slopes = np.full((len(luma), luma.shape[1] // 2), ZERO_SLOPE, np.uint8)
    steps = np.zeros((len(luma), (luma.shape[1] - 2 * PAD) // SAD_WIDTH), np.int16)
    _measure(luma, slopes, steps)
    return Seams(frame, luma, slopes, steps)


@inlined
def _max_subarray(values: Plane, first: int, end: int) -> tuple[Scalar, Scalar, Scalar]:
    """Return the greatest sum of consecutive values, and where they start and end."""
    best, best_start, best_end, total, start = 0, first, first, 0, first
    for at in range(first, end):
        if total <= 0:
            total, start = 0, at
        total += values[at]
        if total > best:
            best, best_start, best_end = total, start, at + 1
    return best, best_start, best_end


@inlined
def _excess(steps: Plane, baseline: Plane, y: int, outer: int, out: Plane) -> None:
    has_outside = 0 <= outer < len(steps) - 2
    outside = steps[outer if has_outside else y]
    for cell in range(out.size):
        out[cell] = steps[y, cell] - max(baseline[y, cell], outside[cell] * has_outside)


@kernel((_CELLS, _CELLS, _BOX, writes(_INT, 2)))
def _find_streaks(steps: Plane, baseline: Plane, box: tuple[int, int, int, int], out: Plane) -> int:
    left, top, right, bottom = box
    above, below = np.empty(steps.shape[1], np.int32), np.empty(steps.shape[1], np.int32)
    count = 0
    for first in range(max(top, 2), bottom):
        _excess(steps, baseline, first - 2, first - 4, above)
        for cell in range(above.size):
            above[cell] -= _NOISE_FLOOR * SAD_WIDTH
        if _max_subarray(above, left, right)[0] < _MIN_EVIDENCE * SAD_WIDTH:
            continue
        for last in range(first, min(first + 2 * MAX_STREAK_ROWS, bottom, len(steps) - 2), 2):
            _excess(steps, baseline, last, last + 2, below)
            for cell in range(left, right):
                below[cell] = max(
                    min(below[cell] - _NOISE_FLOOR * SAD_WIDTH, above[cell]),
                    -2 * _NOISE_FLOOR * SAD_WIDTH,
                )
            evidence, start, end = _max_subarray(below, left, right)
            if evidence >= _MIN_EVIDENCE * SAD_WIDTH and end - start >= 2:
                out[count, 0], out[count, 1], out[count, 2] = evidence, first, last
                out[count, 3], out[count, 4] = start * SAD_WIDTH, end * SAD_WIDTH
                count += 1
    return count


def find_streaks(own: Seams, baseline: Plane, area: Area) -> Plane:
    """Return rows of (evidence, first row, last row, left, right), the likeliest first."""
    out = np.empty((len(own.steps) * MAX_STREAK_ROWS, 5), np.int64)
    cells = (
        (area.left + SAD_WIDTH // 2) // SAD_WIDTH,
        area.top,
        (area.right + SAD_WIDTH // 2) // SAD_WIDTH,
        area.bottom,
    )
    found = out[: _find_streaks(own.steps, baseline, cells, out)]
    return found[np.argsort(-found[:, 0], kind="stable")]
