"""The median of a picture and its motion-compensated neighbours."""

from collections.abc import Sequence

import numpy as np

from linemend_filters.compute.pool import in_parallel
from linemend_filters.core.frame import Frame, Plane
from linemend_filters.temporal.damage import BOTH
from linemend_filters.temporal.motion import pyramid, vectors
from linemend_filters.temporal.warp import blocks_of, taper

# As in MVTools: a neighbour is of another scene if over half of its blocks are this far off.
_CUT_COST = 400


def rows_of(field: int) -> slice:
    return slice(None) if field == BOTH else slice(field, None, 2)


def _compensated(
    own: Plane, other: Plane, motion: Plane, trusted: Plane, size: int, shifts: tuple[int, int]
) -> Plane:
    pitch = size // 2 >> shifts[0], size // 2 >> shifts[1]
    window, corner = np.outer(taper(pitch[1]), taper(pitch[0])), (-pitch[0], -pitch[1])
    scaled = motion[..., :2] / (1 << shifts[0], 1 << shifts[1])
    total = blocks_of(other, scaled, corner, pitch, window, trusted)
    if not trusted.all():
        total += blocks_of(own, scaled * 0, corner, pitch, window, ~trusted)
    return total[pitch[1] :, pitch[0] :][: own.shape[0], : own.shape[1]]


def _median(pictures: list[Plane]) -> Plane:
    """Of an odd number. Each round sets aside the lowest and the highest."""
    while len(pictures) > 1:
        low, high, rest = np.minimum(*pictures[:2]), np.maximum(*pictures[:2]), []
        for picture in pictures[2:]:
            rest.append(np.minimum(np.maximum(picture, low), high))
            low, high = np.minimum(low, picture), np.maximum(high, picture)
        pictures = rest
    return pictures[0]


def temporal_median(
    own: Frame, others: Sequence[Frame | None], field: int, thsad: int, size: int
) -> list[Plane]:
    """The planes of one field, or of both together. A neighbour that is missing or of another
    scene, and any block that is over `thsad` off, counts as the picture itself."""
    format = own.format
    mine = [plane[rows_of(field)] for plane in own.planes]
    if not all(plane.size for plane in mine):
        return mine

    def levels(frame: Frame) -> list[Plane]:
        return pyramid((frame.planes[0][rows_of(field)] >> format.bits - 8).astype(np.uint8))

    def aligned(other: Frame | None) -> list[Plane]:
        motion = None if other is None else vectors(own_levels, levels(other), size)
        if other is None or motion is None or (motion[..., 2] > _CUT_COST).mean() > 0.5:
            return mine
        trusted, planes = motion[..., 2] <= thsad, []
        for index, plane in enumerate(other.planes):
            moved = _compensated(
                mine[index], plane[rows_of(field)], motion, trusted, size, format.shifts(index)
            )
            planes.append(np.rint(moved).clip(0, format.peak).astype(format.dtype))
        return planes

    own_levels = levels(own)
    return [
        _median(list(pictures))
        for pictures in zip(mine, *in_parallel(aligned, others), strict=True)
    ]
