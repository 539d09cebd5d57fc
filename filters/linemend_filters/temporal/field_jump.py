"""Moves a field that has jumped back to its place."""

from collections.abc import Mapping

import numpy as np

from linemend_filters.frame import Frame, Plane

# In rows of a field.
_MAX_JUMP = 20


def find_jump(n: int, field: int, frames: Mapping[int, Frame]) -> int:
    """Return the rows by which a field lies below the mean of its places in the adjacent frames."""
    own = frames[n].planes[0][field::2, ::4].astype(np.float32)
    limit = min(_MAX_JUMP, len(own) // 4)
    shifts = sorted(range(-limit, limit + 1), key=abs)

    def offset_from(frame: Frame) -> int:
        other = frame.planes[0][field::2, ::4][limit : len(own) - limit]
        return min(shifts, key=lambda by: np.abs(own[limit + by :][: len(other)] - other).sum())

    offsets = [offset_from(frames[i]) for i in (n - 1, n + 1) if i in frames]
    return round(sum(offsets) / len(offsets)) if offsets else 0


def move_field(plane: Plane, field: int, rows: float) -> Plane:
    """Return the field moved up by `rows`. What it lacks then is taken from the other field."""
    own, other = plane[field::2], plane[1 - field :: 2]
    places = np.arange(len(own)) + rows
    low, high = (rounded(places).astype(int) for rounded in (np.floor, np.ceil))
    moved = (
        own.take(low, 0, mode="clip").astype(np.int32) + own.take(high, 0, mode="clip") + 1
    ) // 2
    if len(other):
        lacking = np.flatnonzero((low < 0) | (high >= len(own)))
        moved[lacking] = other.take(lacking, 0, mode="clip")
    return np.asarray(moved, plane.dtype)
