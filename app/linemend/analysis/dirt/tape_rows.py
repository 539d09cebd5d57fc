"""Finds the rows of a tape that are no picture: head switching, half lines, time code, captions."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from linemend_filters.compute.running_mean import running_mean
from linemend_filters.core.frame import Format, Plane
from linemend_filters.core.sides import Margins

# Rows that are kept of the top and of the bottom. The inner ones show what the picture does.
ROWS = 40
_MAX_SWITCHED, _MAX_SIGNAL_ROWS, _MAX_SHIFT = 22, 6, 64
# In 8-bit levels above black.
_BLACK, _LIT = 9, 24
# In columns: how much further into a row the blanking must reach than into the next.
_WEDGE = 10


def _is_shifted(row: Plane, inner: Plane) -> bool:
    """Whether a row joins the next of its field much better once it is moved sideways."""
    max_shift = min(_MAX_SHIFT, len(row) // 6)
    errors = np.abs(
        sliding_window_view(row, len(row) - 2 * max_shift) - inner[max_shift:-max_shift]
    ).mean(1)
    return bool(abs(errors.argmin() - max_shift) >= 3 and errors.min() < 0.7 * errors[max_shift])


def _has_wedge(row: Plane, inner: Plane) -> bool:
    """Whether a row has blanking at one end, where the next of its field has picture."""
    ends = slice(_WEDGE), slice(-_WEDGE, None)
    return any(row[end].max() < _BLACK and inner[end].min() > _LIT for end in ends)


def _switching_seams(rows: Plane) -> Plane:
    """Return, for each row from the bottom, whether it is shifted and whether it is torn."""
    soft = running_mean(rows, 1)
    # A dirty line is darker, but has the same shape.
    levels = soft.mean(1, keepdims=True).clip(1)
    steps = np.abs(soft[:-2] * (levels[2:] / levels[:-2]).clip(0.3, 3) - soft[2:]).mean(1)
    baseline, found = np.median(steps[_MAX_SWITCHED:]), np.zeros((2, _MAX_SWITCHED), bool)
    for y in range(_MAX_SWITCHED):
        nearby = max(baseline, np.median(steps[y + 2 : y + 8]))
        found[0, y] = steps[y] > 1.6 * nearby + 0.5 and _is_shifted(soft[y], soft[y + 2])
        is_noise = y >= 2 and steps[: y + 1].min() > 2.5 * nearby + 2
        found[1, y] = is_noise or (
            _has_wedge(soft[y], soft[y + 2]) and levels[y] > 0.3 * levels[y + 2]
        )
    return found


def _signal_rows(frames: Plane) -> int:
    """Count the outer rows that are black along much of the picture beside them."""
    count = 0
    for y in range(_MAX_SIGNAL_ROWS):
        is_lit = np.minimum(frames[:, y + 3], frames[:, y + 5]) > _LIT
        seen = is_lit.mean(1) > 0.3
        shares = ((frames[:, y] < np.maximum(_BLACK, 0.15 * frames[:, y + 3])) & is_lit).sum(1)[
            seen
        ] / is_lit.sum(1)[seen]
        if seen.any() and (shares > 0.2).mean() > 0.7:
            count = y + 1
    return count


def _count_to_last(is_found: Plane) -> int:
    return int(np.flatnonzero(is_found).max(initial=-1)) + 1


def find_tape_rows(
    outer_rows: Sequence[tuple[Plane, Plane]], bars: Margins, format: Format
) -> tuple[int, int]:
    """Return the rows to remove at the top and the bottom, bars included; 0 where there are none.

    `outer_rows` has some frames' luma from the top and from the bottom, `ROWS` rows of each.
    """
    columns = slice(bars.left + 3, format.width - bars.right - 3)
    if format.height < 4 * ROWS or columns.stop - columns.start < 8 * _WEDGE or not outer_rows:
        return 0, 0
    levels = np.array(outer_rows)[..., columns] / np.float32(format.scale)
    tops, bottoms = (levels - format.black(0) / format.scale).swapaxes(0, 1)
    has_blanking = any(2 <= lines <= 0.06 * format.width for lines in bars[:2])
    # Graphics can look the same, so only a shift in frame after frame counts without other signs.
    is_tape = has_blanking or format.interlaced
    top = bottom = 0
    if bars.bottom < _MAX_SWITCHED:
        shifted, torn = np.array([_switching_seams(rows) for rows in bottoms]).swapaxes(0, 1)
        if is_tape:
            bottom = max(_count_to_last((shifted | torn).mean(0) >= 0.4), _signal_rows(bottoms))
        elif len(bottoms) >= 6:
            bottom = _count_to_last(shifted.mean(0) >= 0.7)
    if is_tape and bars.top < ROWS - 2 * _MAX_SIGNAL_ROWS:
        top = bars.top + _signal_rows(tops[:, bars.top :])
    return top * (top > bars.top), bottom * (bottom > bars.bottom)
