"""Estimates a picture's 8×8 block grid and its quantiser step from the pixels alone.

On the encoder's grid, DCT coefficients were pulled to zero or to a multiple of the step. Half a
block away they were not, which shows what the first would have been.
"""

from typing import NamedTuple

import numpy as np

from linemend_filters.core.frame import Plane

_BASIS = np.cos(np.pi * np.outer(np.arange(8), np.arange(8) + 0.5) / 8).astype(np.float32) / 2
_BASIS[0] /= np.sqrt(2)
# A larger picture is measured in its middle.
_MAX_WIDTH, _MAX_HEIGHT = 640, 384
MIN_SIZE = 40
# On the 8-bit scale: the largest step that is looked for.
_MAX_STEP = 100


class StepEstimate(NamedTuple):
    # The size of the smallest coefficient that was kept, at the lowest frequencies.
    step: float
    # How far the gap below it stands out, as a z-score.
    score: float
    # On MPEG's scale of 1 to 31.
    quantiser: float


def window(luma: Plane, bits: int) -> Plane:
    """Return the middle of a plane on the 8-bit scale, with the block grid where it was."""
    top, left = (
        max(n - most, 0) // 32 * 16
        for n, most in zip(luma.shape, (_MAX_HEIGHT, _MAX_WIDTH), strict=True)
    )
    # The outermost blocks often hold a border.
    part = luma[top : top + _MAX_HEIGHT, left : left + _MAX_WIDTH][8:, 8:].astype(np.float32)
    return part / np.float32(1 << bits - 8)


def grid_strengths(picture: Plane) -> Plane:
    """Return how much sparser the DCT is at each of the 8 offsets than at the median one.

    The first row is for offsets across, and the second for offsets down.
    """
    costs = np.zeros((2, 8))
    for axis, lines in enumerate((picture[::4], np.ascontiguousarray(picture[:, ::4].T))):
        length = (lines.shape[1] - 7) // 8 * 8
        for offset in range(8):
            sizes = np.abs(lines[:, offset : offset + length].reshape(-1, 8) @ _BASIS[2:].T)
            costs[axis, offset] = np.log(sizes + np.float32(0.5)).mean()
    strengths: Plane = np.median(costs, axis=1, keepdims=True) - costs
    return strengths


def _size_histogram(picture: Plane, x: int, y: int) -> Plane:
    """Count the rounded sizes of the three lowest AC coefficients, in blocks from (x, y) on."""
    rows, columns = ((length - 7) // 8 for length in picture.shape)
    part = picture[y : y + 8 * rows, x : x + 8 * columns]
    down = _BASIS[:2] @ part.reshape(rows, 8, -1)
    lowest = (down.reshape(rows, 2, columns, 8) @ _BASIS[:2].T).swapaxes(1, 2).reshape(-1, 4)
    sizes = np.minimum(np.abs(lowest[:, 1:]) + 0.5, 2 * _MAX_STEP).astype(np.intp)
    return np.bincount(sizes.ravel(), minlength=2 * _MAX_STEP + 1)


def size_histograms(picture: Plane, x: int, y: int) -> Plane:
    """Return the histograms on the grid at (x, y), and half a block off it."""
    return np.stack([_size_histogram(picture, (x + by) % 8, (y + by) % 8) for by in (0, 4)])


def estimate_step(histograms: Plane) -> StepEstimate:
    """Find the size at which coefficients on the grid crowd, after a gap."""
    on, off = np.cumsum(histograms, axis=1)
    steps = np.arange(4, _MAX_STEP)
    # Noise and later encodes blur a peak by a level or two, and adaptive quantisers by more.
    below, gap_start = np.minimum(steps - 2, steps * 7 // 8), np.maximum(steps * 3 // 10, 1)
    above = np.maximum(steps + 1, steps * 9 // 8)
    gap_on, gap_off = (counts[below] - counts[gap_start] for counts in (on, off))
    peak_on, peak_off = (counts[above] - counts[below] for counts in (on, off))
    # The lesser of two Poisson z-scores, so that both the gap and the peak must be there.
    scores = np.minimum(
        np.sqrt(gap_off + 1) - np.sqrt(gap_on + 1), np.sqrt(peak_on + 1) - np.sqrt(peak_off + 1)
    ) * np.sqrt(2)
    step = int(steps[scores.argmax()])

    def excess_near(size: float) -> float:
        low, high = round(size * 0.94) - 1, min(round(size * 1.06), len(on) - 2)
        return float(np.sqrt(on[high] - on[low] + 1) - np.sqrt(off[high] - off[low] + 1))

    # H.263 and MPEG-4 keep 3, 5, 7… times the quantiser; MPEG-2 and JPEG about 2, 4, 6… times.
    is_h263 = step > 8 and excess_near(step * 5 / 3) > excess_near(step * 2)
    return StepEstimate(step, float(scores.max()), step / 3 if is_h263 else step / 2.05)
