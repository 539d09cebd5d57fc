"""Reads chosen rows and columns of a plane."""

import numpy as np

from linemend_filters.compute.jit import SAMPLE_TYPES, kernel, reads, types, writes
from linemend_filters.core.frame import Plane

_NUMBERS = reads(types.int32, 1)
# Something for each column, and for each row.
Pair = tuple[Plane, Plane]


@kernel(
    *[
        (reads(t, 2, "A"), _NUMBERS, _NUMBERS, types.int64, writes(types.uint16, 2))
        for t in SAMPLE_TYPES
    ]
)
def gather(plane: Plane, columns: Plane, rows: Plane, offset: int, out: Plane) -> None:
    """Copy the samples at these columns and rows to `out`.

    With an `offset`, each is the mean of four samples that far apart, to reduce aliasing.
    """
    here, beside = np.empty(columns.size, np.uint32), np.empty(columns.size, np.uint32)
    for x in range(columns.size):
        here[x], beside[x] = columns[x], min(columns[x] + offset, plane.shape[1] - 1)
    for y in range(rows.size):
        line, samples = plane[rows[y]], out[y]
        if offset:
            below = plane[min(rows[y] + offset, plane.shape[0] - 1)]
            for x in range(here.size):
                total = line[here[x]] + line[beside[x]] + below[here[x]] + below[beside[x]]
                samples[x] = (total + 2) >> 2
        else:
            for x in range(here.size):
                samples[x] = line[here[x]]


@kernel(*[(reads(t, 2, "A"), *[_NUMBERS] * 4, writes(types.uint16, 2)) for t in SAMPLE_TYPES])
def gather_means(
    plane: Plane, columns: Plane, rows: Plane, widths: Plane, heights: Plane, out: Plane
) -> None:
    """Write the mean of each cell to `out`. The columns and rows give their top left corners."""
    for y in range(rows.size):
        bottom = min(rows[y] + heights[y], plane.shape[0])
        for x in range(columns.size):
            right, total = min(columns[x] + widths[x], plane.shape[1]), 0
            for row in range(rows[y], bottom):
                for column in range(columns[x], right):
                    total += plane[np.uint32(row), np.uint32(column)]
            out[y, x] = total / ((bottom - rows[y]) * (right - columns[x])) + 0.5


@kernel(
    *[
        (*[reads(t, 2, "A")] * 2, *[reads(types.int32, 2)] * 2, writes(types.int32, 3))
        for t in SAMPLE_TYPES
    ]
)
def _change_range(old: Plane, new: Plane, across: Plane, down: Plane, out: Plane) -> None:
    for y in range(down.shape[0]):
        old_row, new_row, height = down[y]
        lowest, highest = out[0, y], out[1, y]
        lowest[:], highest[:] = 1 << 16, -1 << 16
        for below in range(min(height, len(old) - old_row, len(new) - new_row)):
            before, after = old[old_row + below], new[new_row + below]
            for x in range(across.shape[0]):
                old_column, new_column = np.uint32(across[x, 0]), np.uint32(across[x, 1])
                low, high = lowest[x], highest[x]
                for step in range(across[x, 2]):
                    at = np.uint32(step)
                    change = np.int32(after[new_column + at]) - np.int32(before[old_column + at])
                    low, high = min(low, change), max(high, change)
                lowest[x], highest[x] = low, high


def change_range(old: Plane, old_at: Pair, new: Plane, new_at: Pair, sizes: Pair) -> Plane:
    """Return the minimum and the maximum of new minus old in each cell.

    So a shrunk view misses no line. A cell has its top left corner at `old_at` and `new_at`.
    """
    room = np.minimum(old.shape[1] - old_at[0], new.shape[1] - new_at[0])
    across = np.column_stack([old_at[0], new_at[0], np.minimum(sizes[0], room)])
    down = np.column_stack([old_at[1], new_at[1], sizes[1]])
    out = np.empty((2, len(down), len(across)), np.int32)
    _change_range(old, new, across, down, out)
    return out
