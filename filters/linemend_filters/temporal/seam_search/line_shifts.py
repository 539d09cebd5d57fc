"""Finds displaced lines: those that join the rows around them better once moved sideways."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linemend_filters.compute.jit import inlined, kernel, reads, types, writes
from linemend_filters.compute.reductions import sum_of
from linemend_filters.core.frame import Area, Plane
from linemend_filters.temporal.sad import PAD, SAD_WIDTH, sad
from linemend_filters.temporal.seam_search.seams import MAX_STREAK_ROWS, Seams

_MIN_SHIFT, _MAX_SHIFT = 2, 96
_MAX_SEAMS = 16
# In levels, as means along a row.
_MIN_EXCESS, _MIN_GAIN = 0.35, 0.3
# In levels × columns: a loss that shows that a stretch of the line stayed in place.
_MIN_STATIC_LOSS = 250

_INT = types.int64


class LineShift(NamedTuple):
    # In levels, as a mean along the row.
    gain: float
    first_row: int
    last_row: int
    left: int
    right: int


@inlined
def _row_sad(luma: Plane, y: int, shift: int, left: int, right: int) -> int:
    """Return the SAD between row y and row y + 2 shifted by `shift` columns."""
    at, total = y * luma.shape[1] + PAD, 0
    for x in range(left, right - SAD_WIDTH + 1, SAD_WIDTH):
        total += sad(luma, at + x, luma, at + 2 * luma.shape[1] + x + shift)
    return total


@kernel((reads(types.uint8, 2), _INT, _INT, _INT, _INT, writes(_INT, 1)))
def _best_shift(
    luma: Plane, y: int, outer: int, left: int, right: int, gains: Plane
) -> tuple[int, float]:
    """Return the shift that best joins a seam, and its gain beyond that at the `outer` seam.

    A slanted picture would gain at both. `gains` receives each cell's own gain.
    """
    best, lowest_cost = 0, 1 << 60
    for shift in range(-_MAX_SHIFT, _MAX_SHIFT + 1):
        cost = _row_sad(luma, y, shift, left, right)
        if abs(shift) >= _MIN_SHIFT and cost < lowest_cost:
            best, lowest_cost = shift, cost
    for cell in range(gains.size):
        x = left + cell * SAD_WIDTH
        gains[cell] = _row_sad(luma, y, 0, x, x + SAD_WIDTH) - _row_sad(
            luma, y, best, x, x + SAD_WIDTH
        )
    shared = 0
    if 0 <= outer < len(luma) - 2:
        baseline = _row_sad(luma, outer, 0, left, right)
        shared = baseline - _row_sad(luma, outer, best, left, right)
        if lowest_cost > 2 * baseline + 2 * (right - left):
            # It is still a seam, so the shift is not its cause.
            return best, 0.0
    return best, (sum_of(gains) - max(shared, 0)) / (right - left)


def _span(gains: Plane, left: int, width: int) -> tuple[int, int]:
    """Return the displaced columns: the whole line, less an end that has clearly not moved."""
    sums = np.concatenate([[0], gains.cumsum()])
    end = int((sums - np.minimum.accumulate(sums)).argmax())
    start = int(sums[: end + 1].argmin())
    threshold = max(_MIN_STATIC_LOSS, (sums[end] - sums[start]) / 4)
    return (
        left + (start - 1) * SAD_WIDTH if -sums[start] > threshold else 0,
        left + (end + 1) * SAD_WIDTH if sums[end] - sums[-1] > threshold else width,
    )


def find_line_shifts(own: Seams, others: Sequence[Seams], area: Area) -> list[LineShift]:
    first_cell, end_cell = -(-area.left // SAD_WIDTH), area.right // SAD_WIDTH
    left, right = first_cell * SAD_WIDTH, end_cell * SAD_WIDTH
    if end_cell - first_cell < 4:
        return []
    totals, *around = (
        s.steps[:, first_cell:end_cell].sum(1) / (right - left) for s in (own, *others[:2])
    )
    baseline = np.min(around or [totals * 0], 0)

    def fit_shift(seams: Seams, y: int, outwards: int) -> tuple[int, float, Plane]:
        gains = np.empty(end_cell - first_cell, np.int64)
        return *_best_shift(seams.luma, y, y + outwards, left, right, gains), gains

    def shifted_seams(rows: Plane, outwards: int) -> dict[int, tuple[int, float, Plane]]:
        excess = totals[rows] - 1.03 * totals.take(rows + outwards, mode="clip")
        # The picture's own edges have an excess too, but mostly had it a frame ago.
        new_excess = np.minimum(excess, totals[rows] - baseline[rows])
        ranks = (
            np.argsort(-each / totals[rows].clip(1), kind="stable") for each in (excess, new_excess)
        )
        likeliest = np.unique([rank[:_MAX_SEAMS] for rank in ranks])
        tried = rows[likeliest[excess[likeliest] > _MIN_EXCESS]].tolist()
        return {y: join for y in tried if (join := fit_shift(own, y, outwards))[1] > _MIN_GAIN}

    rows = np.arange(max(area.top, 2), min(area.bottom, len(totals) - 2))
    uppers = shifted_seams(rows - 2, -2)
    lowers = shifted_seams(rows, 2) if uppers else {}
    found = []
    for upper, (out, upper_gain, upper_gains) in uppers.items():
        for last in range(upper + 2, upper + 2 * MAX_STREAK_ROWS + 1, 2):
            if last not in lowers:
                continue
            back, lower_gain, lower_gains = lowers[last]
            # The way back is opposite, unless each line has moved by a shift of its own.
            inner = (fit_shift(own, y, -len(totals))[1] for y in range(upper + 2, last, 2))
            if out * back > 0 and max(inner, default=0) <= 0:
                continue
            # Detail that stays is the picture's.
            lasting = sorted(
                min(fit_shift(s, upper, -2)[1], fit_shift(s, last, 2)[1]) for s in others
            )
            gain = min(upper_gain, lower_gain) - max(0, *lasting[-2:-1] or lasting or [0])
            span = _span(np.minimum(upper_gains, lower_gains), left, own.frame.format.width)
            found.append(LineShift(gain, upper + 2, last, *span))
    return found
