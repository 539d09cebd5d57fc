"""Reads chosen rows and columns of a plane."""

from functools import cache
from itertools import product
from typing import Any

import numpy as np

from linemend_filters.compute.jit import SAMPLE_TYPES, kernel, reads, types, writes
from linemend_filters.compute.native.lanes import I32, U16, Type, add_all
from linemend_filters.compute.native.pixels import contiguous_rows
from linemend_filters.compute.native.routine import INDEX, CompiledRoutine, PlaneArgument, Routine
from linemend_filters.core.frame import Plane

_NUMBERS = reads(types.int32, 1)
_UNROLLED = 4
# Something for each column, and for each row.
Pair = tuple[Plane, Plane]


@cache
def _gatherer(type: Type, averages: bool, step: int) -> CompiledRoutine:
    """Generate `gather`. As a numba kernel, it would hold up a new user's first picture."""
    routine = Routine()
    plane, columns, rows, out = (PlaneArgument(routine, each) for each in (type, I32, I32, U16))
    width, height, last_column, last_row, offset = (routine.int_argument() for _ in range(5))
    builder = routine.builder

    def places(numbers: PlaneArgument, at: Any, last: Any) -> list[Any]:
        own = builder.sext(numbers.scalar(numbers.row(INDEX(0)), at), INDEX)
        return [own, routine.minimum(builder.add(own, offset), last)] if averages else [own]

    with routine.loop(INDEX(0), height) as y:
        lines, target = [plane.row(row) for row in places(rows, y, last_row)], out.row(y)
        with routine.loop(INDEX(0), width, step) as first:
            for x in (routine.plus(first, lane) for lane in range(step)):
                corners = product(lines, places(columns, x, last_column))
                total = add_all([plane.load(line, column, 1).widen() for line, column in corners])
                out.store(target, x, ((total + 2) >> 2 if averages else total).to(U16))
    return routine.compile()


def gather(plane: Plane, columns: Plane, rows: Plane, offset: int, out: Plane) -> None:
    """Copy the samples at these columns and rows to `out`, a contiguous array of uint16.

    With an `offset`, each is the mean of four samples that far apart, to reduce aliasing.
    """
    if out.size:
        numbers = [np.ascontiguousarray(each, np.int32)[None] for each in (columns, rows)]
        sizes = columns.size, rows.size, plane.shape[1] - 1, len(plane) - 1, offset
        run = _gatherer(plane.dtype, offset > 0, _UNROLLED if columns.size >= _UNROLLED else 1)
        run([contiguous_rows(plane), *numbers, out], sizes)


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
