"""Measurements of each 8×8 block of a plane."""

import numpy as np

from linemend_filters.compute.jit import SAMPLE_TYPES, kernel, reads, types, writes
from linemend_filters.core.frame import Plane, subsampled_length


@kernel(*[(reads(t, 2), types.int64, writes(types.float32, 3)) for t in SAMPLE_TYPES])
def _levels(plane: Plane, inset: int, out: Plane) -> None:
    height, width = plane.shape
    low, high = np.empty((2, width), plane.dtype)
    sums = np.empty(width, np.int32)
    for block_row in range(out.shape[1]):
        top = min(8 * block_row + inset, height - 1)
        bottom, row = min(8 * block_row + 8 - inset, height), plane[top]
        for x in range(width):
            low[x] = high[x] = sums[x] = row[x]
        for y in range(top + 1, bottom):
            row = plane[y]
            for x in range(width):
                low[x], high[x] = min(low[x], row[x]), max(high[x], row[x])
                sums[x] += row[x]
        for block in range(out.shape[2]):
            left, right = min(8 * block + inset, width - 1), min(8 * block + 8 - inset, width)
            lowest, highest, total = low[left], high[left], np.int64(sums[left])
            for x in range(left + 1, right):
                lowest, highest = min(lowest, low[x]), max(highest, high[x])
                total += sums[x]
            out[0, block_row, block], out[1, block_row, block] = lowest, highest
            out[2, block_row, block] = total / ((bottom - top) * (right - left))


@kernel(*[(reads(t, 2), reads(types.boolean, 2), writes(types.float32, 2)) for t in SAMPLE_TYPES])
def _deviations(plane: Plane, wanted: Plane, out: Plane) -> None:
    height, width = plane.shape
    for block_row in range(len(out)):
        top = min(8 * block_row + 1, height - 1)
        for block in range(out.shape[1]):
            if not wanted[block_row, block]:
                continue
            left = min(8 * block + 1, width - 1)
            inner = plane[top : top + 6, left : left + 6]
            total = np.int64(0)
            deviation = np.int64(0)
            for y in range(len(inner)):
                for x in range(inner.shape[1]):
                    total += np.int64(inner[y, x])
            for y in range(len(inner)):
                for x in range(inner.shape[1]):
                    deviation += abs(np.int64(inner[y, x]) * inner.size - total)
            out[block_row, block] = deviation / inner.size**2


def blocks_in(plane: Plane) -> tuple[int, int]:
    """Return how many rows and columns of blocks it takes to cover the plane."""
    return subsampled_length(plane.shape[0], 3), subsampled_length(plane.shape[1], 3)


def block_levels(plane: Plane, unit: int, inset: int = 0) -> Plane:
    """Return each block's lowest, highest and mean 8-bit level, without `inset` pixels a side."""
    out = np.empty((3, *blocks_in(plane)), np.float32)
    _levels(np.ascontiguousarray(plane), inset, out)
    return out / np.float32(unit)


def block_deviations(plane: Plane, unit: int, wanted: Plane) -> Plane:
    """Return the mean absolute deviation of the inner 6×6 pixels of the blocks `wanted`, else 0."""
    out = np.zeros(blocks_in(plane), np.float32)
    _deviations(np.ascontiguousarray(plane), wanted, out)
    return out / np.float32(unit)
