"""Moves a field that has jumped back to its place."""

from collections.abc import Mapping

import numpy as np

from linemend_filters.core.frame import Frame, Plane

# In rows of a field.
_MAX_JUMP = 20


def _offset(own: Plane, other: Plane) -> int:
    """Return the rows by which a field lies below the same field of another frame."""
    own, limit = own[:, ::4].astype(np.float32), min(_MAX_JUMP, len(own) // 4)
    middle, shifts = other[limit : len(own) - limit, ::4], sorted(range(-limit, limit + 1), key=abs)
    return min(shifts, key=lambda by: np.abs(own[limit + by :][: len(middle)] - middle).sum())


def find_jump(n: int, field: int, frames: Mapping[int, Frame]) -> int:
    """Return the rows by which a field lies too low, judged by the adjacent frames.

    Whatever offset the other field shares is the camera's motion.
    """
    luma, others = frames[n].planes[0], [frames[i].planes[0] for i in (n - 1, n + 1) if i in frames]
    offsets = [
        _offset(luma[field::2], other[field::2])
        - _offset(luma[1 - field :: 2], other[1 - field :: 2])
        for other in others
    ]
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
