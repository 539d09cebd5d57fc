"""Gives a dropout its exact rows and ends, by comparing them with what they should show."""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from linemend_filters.frame import Area, Plane
from linemend_filters.temporal.damage import Patch
from linemend_filters.temporal.infill import Infill, Reference, smoothed
from linemend_filters.temporal.seams import Seams

# In columns: what is added to each end, the longest gap between dashes, and the widest shift.
SLACK, _GAP, _MOST_SHIFT = 2, 40, 48


def _is_displaced(seen: Plane, guess: Plane) -> bool:
    """Whether the whole of a row fits much better when it is moved sideways."""
    if len(seen) <= 4 * _MOST_SHIFT:
        return False
    moved = sliding_window_view(seen, len(seen) - 2 * _MOST_SHIFT)[::2, ::2]
    misfit = (moved - guess[_MOST_SHIFT:-_MOST_SHIFT:2]).std(1)
    return bool(misfit.min() < 0.75 * misfit[_MOST_SHIFT // 2])


def traced(patch: Patch, seams: Mapping[int, Seams], area: Area) -> Patch | None:
    """None if nothing is wrong there after all."""
    n, field, format = patch.frame, patch.field, seams[patch.frame].frame.format
    own, *others = (
        Reference(seams[i].frame, seams[i].luma, field) for i in (n, n - 1, n + 1) if i in seams
    )
    line = patch._replace(first_column=0, last_column=format.width - 1)
    guess, doubt = Infill(own, line, others).predict(0, patch.field_rows)
    guess /= format.scale
    seen = own.frame.planes[0][patch.first_row : patch.last_row + 1 : 2] / np.float32(format.scale)
    wrong = smoothed(np.abs(seen - guess), 1)
    seed = slice(patch.first_column, patch.last_column + 1)
    bar = np.maximum(2 * doubt + 4, 0.15 * np.percentile(wrong[:, seed].max(0), 80))
    # A seam of the picture's own may have drawn sound rows in.
    counts = (wrong > bar)[:, seed].sum(1)
    kept = np.flatnonzero(counts >= 0.2 * counts.max())
    marked = np.flatnonzero(smoothed(wrong[kept].max(0) > bar, 1) > 0.9)
    runs = np.split(marked, np.flatnonzero(np.diff(marked) > _GAP) + 1)
    runs = [run for run in runs if run.size and run[0] < seed.stop and run[-1] >= seed.start]
    if not runs:
        return None
    line = line._replace(first_row=patch.rows[kept[0]], last_row=patch.rows[kept[-1]])
    middle = kept[len(kept) // 2]
    if _is_displaced(seen[middle], guess[middle]):
        return line
    first, last = int(runs[0][0]) - SLACK, int(runs[-1][-1]) + SLACK
    return line._replace(
        first_column=first if first > area.left else 0,
        last_column=last if last < area.right - 1 else format.width - 1,
    )
