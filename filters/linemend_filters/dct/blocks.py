"""Measurements of each 8×8 block of a plane."""

from collections.abc import Callable
from itertools import product

import numpy as np

from linemend_filters.core.frame import Plane, subsampled_length


def blocks_in(plane: Plane) -> tuple[int, int]:
    """Return how many rows and columns of blocks it takes to cover the plane."""
    return subsampled_length(plane.shape[0], 3), subsampled_length(plane.shape[1], 3)


def _runs(length: int) -> list[tuple[slice, int]]:
    """Return the whole blocks along a side and then the part of one, each with its size."""
    whole, rest = divmod(length, 8)
    runs = (slice(0, whole), 8 * bool(whole)), (slice(whole, whole + 1), rest)
    return [(blocks, size) for blocks, size in runs if size]


def _measure(plane: Plane, unit: int, inset: int, statistic: Callable[[Plane], Plane]) -> Plane:
    """Return each block's lowest and highest 8-bit level, and a statistic of its samples."""
    out = np.empty((3, *blocks_in(plane)), np.float32)
    for (rows, height), (columns, width) in product(*map(_runs, plane.shape)):
        part = plane[8 * rows.start : 8 * rows.stop, 8 * columns.start : 8 * columns.stop]
        blocks = part.reshape(-1, height, part.shape[1] // width, width).transpose(1, 3, 0, 2)
        inner = blocks[min(inset, height - 1) : 8 - inset, min(inset, width - 1) : 8 - inset]
        samples = np.ascontiguousarray(inner).reshape(-1, *inner.shape[2:])
        out[:, rows, columns] = samples.min(0), samples.max(0), statistic(samples)
    return out / np.float32(unit)


def _mean(samples: Plane) -> Plane:
    return np.asarray(samples.sum(0, np.int32) / len(samples))


def _mean_deviation(samples: Plane) -> Plane:
    # Scaled by the count, so that all is whole.
    scaled = np.multiply(samples, len(samples), dtype=np.int32)
    scaled -= samples.sum(0, np.int32)
    return np.asarray(np.abs(scaled, out=scaled).sum(0, np.int32) / len(samples) ** 2)


def block_levels(plane: Plane, unit: int) -> Plane:
    """Return each block's lowest, highest and mean level."""
    return _measure(plane, unit, 0, _mean)


def inner_spreads(plane: Plane, unit: int) -> Plane:
    """Return the lowest and highest level of each block's inner 6×6, and their mean deviation."""
    return _measure(plane, unit, 1, _mean_deviation)
