"""The median of a picture and its motion-compensated neighbours."""

from collections.abc import Sequence

import numpy as np

from linemend_filters.compute.pool import in_parallel
from linemend_filters.core.frame import Frame, Plane
from linemend_filters.temporal.damage import BOTH_FIELDS
from linemend_filters.temporal.motion import build_pyramid, estimate_motion
from linemend_filters.temporal.warp import overlap_window, warp_blocks

# As in MVTools: a neighbour is of another scene if over half of its blocks are this far off.
_SCENE_CHANGE_SAD = 400


def rows_of(field: int) -> slice:
    return slice(None) if field == BOTH_FIELDS else slice(field, None, 2)


def _compensate(
    own: Plane, other: Plane, motion: Plane, trusted: Plane, size: int, shifts: tuple[int, int]
) -> Plane:
    pitch = size // 2 >> shifts[0], size // 2 >> shifts[1]
    window = np.outer(overlap_window(pitch[1]), overlap_window(pitch[0]))
    corner = (-pitch[0], -pitch[1])
    scaled = motion[..., :2] / (1 << shifts[0], 1 << shifts[1])
    total = warp_blocks(other, scaled, corner, pitch, window, trusted)
    if not trusted.all():
        total += warp_blocks(own, scaled * 0, corner, pitch, window, ~trusted)
    return total[pitch[1] :, pitch[0] :][: own.shape[0], : own.shape[1]]


def _median(pictures: list[Plane]) -> Plane:
    """Return the median of an odd number of pictures, dropping the extremes in each round."""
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
    """Return the planes of the temporal median, for one field or both together.

    A neighbour that is missing or of another scene, and any block that is over `thsad` off, counts
    as the picture itself.
    """
    format = own.format
    own_planes = [plane[rows_of(field)] for plane in own.planes]
    if not all(plane.size for plane in own_planes):
        return own_planes

    def levels(frame: Frame) -> list[Plane]:
        return build_pyramid((frame.planes[0][rows_of(field)] >> format.bits - 8).astype(np.uint8))

    def align(other: Frame | None) -> list[Plane]:
        motion = None if other is None else estimate_motion(own_levels, levels(other), size)
        if other is None or motion is None or (motion[..., 2] > _SCENE_CHANGE_SAD).mean() > 0.5:
            return own_planes
        trusted, planes = motion[..., 2] <= thsad, []
        for index, plane in enumerate(other.planes):
            moved = _compensate(
                own_planes[index],
                plane[rows_of(field)],
                motion,
                trusted,
                size,
                format.shifts(index),
            )
            planes.append(np.rint(moved).clip(0, format.peak).astype(format.dtype))
        return planes

    own_levels = levels(own)
    return [
        _median(list(pictures))
        for pictures in zip(own_planes, *in_parallel(align, others), strict=True)
    ]
