"""Gives a dropout its exact rows and ends, by comparing them with what they should show."""

from collections.abc import Mapping
from itertools import compress

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from linemend_filters.compute.running_mean import running_mean
from linemend_filters.core.frame import Area, Plane
from linemend_filters.temporal.damage import Patch
from linemend_filters.temporal.infill import Infill, Reference
from linemend_filters.temporal.sad import PAD
from linemend_filters.temporal.seam_search.seams import ZERO_SLOPE, Seams

# In columns: what is added to each end, the longest gap between dashes, and the widest shift.
_SLACK, _MAX_GAP, _MAX_SHIFT = 2, 40, 48
# In columns: how much plain damage a further stretch of the same rows must have.
_MIN_CLEAR_COLUMNS = 20
# In levels: an error that a guess may have anywhere.
_ERROR_FLOOR = 16


def _is_displaced(seen: Plane, predicted: Plane) -> bool:
    """Whether the whole of a row fits much better when it is moved sideways."""
    if len(seen) <= 4 * _MAX_SHIFT:
        return False
    moved = sliding_window_view(seen, len(seen) - 2 * _MAX_SHIFT)[::2, ::2]
    misfit = (moved - predicted[_MAX_SHIFT:-_MAX_SHIFT:2]).std(1)
    return bool(misfit.min() < 0.75 * misfit[_MAX_SHIFT // 2])


def _seam_length(patch: Patch, own: Seams, first: int, last: int) -> int:
    """Return the length, within these columns, over which both seams are strong."""
    rows = [patch.first_row - 2, patch.last_row]
    columns = slice((PAD + first) // 2, (PAD + last) // 2 + 1)
    both = np.abs(own.slopes[rows, columns].astype(int) - ZERO_SLOPE).min(0)
    strong = np.flatnonzero(both >= 0.3 * both.max())
    return 2 * int(strong[-1] - strong[0] + 1)


def trace_extent(
    patch: Patch, seams: Mapping[int, Seams], area: Area
) -> tuple[Patch, float] | None:
    """Return a dropout's exact patch and the length of its first-seen part; None if it is sound."""
    n, field, format = patch.frame, patch.field, seams[patch.frame].frame.format
    own, *others = (
        Reference(seams[i].frame, seams[i].luma, field) for i in (n, n - 1, n + 1) if i in seams
    )
    # A row more on each side, where a fainter part of it may lie.
    first = patch.first_row - 2 * (patch.first_row - 2 >= area.top)
    last = patch.last_row + 2 * (patch.last_row + 2 < area.bottom)
    line = Patch(n, field, first, last, 0, format.width - 1)
    predicted, expected_error = Infill(own, line, others).predict(0, line.field_rows)
    predicted /= format.scale
    seen = own.frame.planes[0][first : last + 1 : 2] / np.float32(format.scale)
    error = running_mean(np.abs(seen - predicted), 1)
    seed = slice(patch.first_column, patch.last_column + 1)
    contrast = np.percentile(error[:, seed].max(0), 80)
    threshold = np.maximum(2 * expected_error + 4, 0.15 * contrast)
    # Where the seams were seen, a poor guess must not hide what is plain.
    threshold[seed] = threshold[seed].clip(max=max(0.45 * contrast, _ERROR_FLOOR))
    # A seam of the picture's own may have drawn sound rows in.
    counts = (error > threshold)[:, seed].sum(1)
    kept = np.flatnonzero(
        counts >= np.where(np.isin(line.rows, patch.rows), 0.2, 0.4) * counts.max()
    )
    worst = error[kept].max(0)
    marked = np.flatnonzero(running_mean(worst > threshold, 1) > 0.9)
    runs = np.split(marked, np.flatnonzero(np.diff(marked) > _MAX_GAP) + 1)
    is_near = [run.size and run[0] < seed.stop and run[-1] >= seed.start for run in runs]
    if not any(is_near):
        return None
    near = np.concatenate(list(compress(runs, is_near)))
    # Measured on its plainer part, since a poor guess beside a small object would lengthen it.
    core = near[worst[near] >= 0.3 * np.percentile(worst[near], 90)]
    # Dashes cover a third of their length at least.
    length = min(int(core[-1] - core[0]) + 1, 3 * len(core), 2 * len(patch.columns))
    length = min(length, _seam_length(patch, seams[n], int(near[0]), int(near[-1])))
    # A streak cannot be seen where the picture has its level, but may go on plainly beyond.
    runs = [
        run
        for run, is_seen in zip(runs, is_near, strict=True)
        if is_seen or (worst > 2 * threshold)[run].sum() >= _MIN_CLEAR_COLUMNS
    ]
    line = line._replace(first_row=line.rows[kept[0]], last_row=line.rows[kept[-1]])
    middle = kept[len(kept) // 2]
    if _is_displaced(seen[middle], predicted[middle]):
        return line, length
    first, last = int(runs[0][0]) - _SLACK, int(runs[-1][-1]) + _SLACK
    first = first if first > area.left else 0
    last = last if last < area.right - 1 else format.width - 1
    return line._replace(first_column=first, last_column=last), length
