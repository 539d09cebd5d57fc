"""The mean level of each outer line, in which a dirty line is a spike."""

from typing import NamedTuple

import numpy as np

from linemend_filters.core.frame import Format, Frame, Plane
from linemend_filters.core.sides import Side, is_vertical, lines_across


class LineLevels(NamedTuple):
    # In the plane's own samples, rising. Lines that the frame lacks are left out.
    numbers: Plane
    means: Plane


def line_levels(
    frame: Frame, plane: int, side: Side, count: int, within: Format, offset: tuple[int, int]
) -> LineLevels:
    """Measure the outer lines of a picture of format `within`, at `offset` in `frame`.

    So a source and its cropped result are measured over the same pixels.
    """
    size = lines_across(within, plane, side)
    count = min(count, size)
    numbers = np.arange(count) + (size - count if side in ("right", "bottom") else 0)
    shift_x, shift_y = frame.format.shifts(plane)
    across, along = offset[1] >> shift_y, offset[0] >> shift_x
    lines, length = frame.planes[plane], within.shape(plane)[1]
    if is_vertical(side):
        lines, length, across, along = lines.T, within.shape(plane)[0], along, across
    lines = lines[:, max(along, 0) : max(along + length, 0)]
    numbers = numbers[(numbers + across >= 0) & (numbers + across < len(lines)) & (lines.size > 0)]
    return LineLevels(numbers, lines[numbers + across].sum(axis=1) / max(lines.shape[1], 1))
