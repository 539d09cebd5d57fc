"""Finds displaced lines: those that join the rows around them better once moved sideways."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linemend_filters.compute.jit import inlined, kernel, reads, types, writes
from linemend_filters.core.frame import Area, Plane
from linemend_filters.temporal.sad import PAD, RUN, sad
from linemend_filters.temporal.seam_search.seams import TALLEST, Seams

_MIN_SHIFT, _MAX_SHIFT = 2, 96
_MAX_SEAMS = 16
# In levels, as means along a row.
_MIN_EXCESS, _MIN_GAIN = 0.35, 0.3
# In levels × columns: a loss that shows that a stretch of the line stayed in place.
_IN_PLACE = 250

_INT = types.int64


class Slip(NamedTuple):
    # In levels, as a mean along the row.
    gain: float
    first_row: int
    last_row: int
    left: int
    right: int


@inlined
def _apart(luma: Plane, y: int, shift: int, left: int, right: int) -> int:
    """How far row y + 2, read `shift` columns on, is from row y."""
    at, total = y * luma.shape[1] + PAD, 0
    for x in range(left, right - RUN + 1, RUN):
        total += sad(luma, at + x, luma, at + 2 * luma.shape[1] + x + shift)
    return total


@kernel((reads(types.uint8, 2), _INT, _INT, _INT, _INT, writes(_INT, 1)))
def _rejoin(
    luma: Plane, y: int, outer: int, left: int, right: int, gains: Plane
) -> tuple[int, float]:
    """The shift that best joins a seam, and what it gains beyond what it does at the `outer`
    seam, which a slanted picture would share. `gains` gets each cell's own."""
    best, least = 0, 1 << 60
    for shift in range(-_MAX_SHIFT, _MAX_SHIFT + 1):
        cost = _apart(luma, y, shift, left, right)
        if abs(shift) >= _MIN_SHIFT and cost < least:
            best, least = shift, cost
    for cell in range(gains.size):
        x = left + cell * RUN
        gains[cell] = _apart(luma, y, 0, x, x + RUN) - _apart(luma, y, best, x, x + RUN)
    shared = 0
    if 0 <= outer < len(luma) - 2:
        usual = _apart(luma, outer, 0, left, right)
        shared = usual - _apart(luma, outer, best, left, right)
        if least > 2 * usual + 2 * (right - left):
            # It is still a seam, so the shift is not its cause.
            return best, 0.0
    return best, (gains.sum() - max(shared, 0)) / (right - left)


def _span(gains: Plane, left: int, width: int) -> tuple[int, int]:
    """The whole line, but for an end that is seen not to have moved."""
    sums = np.concatenate([[0], gains.cumsum()])
    end = int((sums - np.minimum.accumulate(sums)).argmax())
    start = int(sums[: end + 1].argmin())
    bar = max(_IN_PLACE, (sums[end] - sums[start]) / 4)
    return (
        left + (start - 1) * RUN if -sums[start] > bar else 0,
        left + (end + 1) * RUN if sums[end] - sums[-1] > bar else width,
    )


def slips(own: Seams, others: Sequence[Seams], area: Area) -> list[Slip]:
    first_cell, end_cell = -(-area.left // RUN), area.right // RUN
    left, right = first_cell * RUN, end_cell * RUN
    if end_cell - first_cell < 4:
        return []
    totals, *around = (
        s.steps[:, first_cell:end_cell].sum(1) / (right - left) for s in (own, *others[:2])
    )
    usual = np.min(around or [totals * 0], 0)

    def joined(seams: Seams, y: int, outwards: int) -> tuple[int, float, Plane]:
        gains = np.empty(end_cell - first_cell, np.int64)
        return *_rejoin(seams.luma, y, y + outwards, left, right, gains), gains

    def slipped(rows: Plane, outwards: int) -> dict[int, tuple[int, float, Plane]]:
        excess = totals[rows] - 1.03 * totals.take(rows + outwards, mode="clip")
        # The picture's own edges have an excess too, but mostly had it a frame ago.
        news = np.minimum(excess, totals[rows] - usual[rows])
        ranks = (np.argsort(-each / totals[rows].clip(1), kind="stable") for each in (excess, news))
        likeliest = np.unique([rank[:_MAX_SEAMS] for rank in ranks])
        tried = rows[likeliest[excess[likeliest] > _MIN_EXCESS]].tolist()
        return {y: join for y in tried if (join := joined(own, y, outwards))[1] > _MIN_GAIN}

    rows = np.arange(max(area.top, 2), min(area.bottom, len(totals) - 2))
    uppers = slipped(rows - 2, -2)
    lowers = slipped(rows, 2) if uppers else {}
    found = []
    for upper, (out, upper_gain, upper_gains) in uppers.items():
        for last in range(upper + 2, upper + 2 * TALLEST + 1, 2):
            if last not in lowers:
                continue
            back, lower_gain, lower_gains = lowers[last]
            # The way back is opposite, unless each line has moved by a shift of its own.
            inner = (joined(own, y, -len(totals))[1] for y in range(upper + 2, last, 2))
            if out * back > 0 and max(inner, default=0) <= 0:
                continue
            # Detail that stays is the picture's.
            lasting = sorted(min(joined(s, upper, -2)[1], joined(s, last, 2)[1]) for s in others)
            gain = min(upper_gain, lower_gain) - max(0, *lasting[-2:-1] or lasting or [0])
            span = _span(np.minimum(upper_gains, lower_gains), left, own.frame.format.width)
            found.append(Slip(gain, upper + 2, last, *span))
    return found
