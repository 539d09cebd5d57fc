"""Tells from a survey's levels whether the video's range is not what its tag says."""

import numpy as np

from linemend_filters.core.frame import Format, Frame, Plane

_GRID = 24
# 8-bit levels that limited-range video hardly ever passes, even with ringing and noise.
_UNDER_BLACK, _OVER_WHITE = 7, 248
# Shares of the samples.
_COMMON_FRACTION, _NEGLIGIBLE_FRACTION = 0.015, 0.0005


def measure_extremes(frame: Frame) -> list[float]:
    """Return the shares of the frame's middle that lie far under limited black and over white."""
    height, width = frame.format.shape(0)
    middle = frame.planes[0][height // 5 : -height // 5, width // 10 : -width // 10]
    grid = middle[:: -(-height // _GRID), :: -(-width // _GRID)] >> frame.format.bits - 8
    return [
        np.count_nonzero(each) / grid.size for each in (grid < _UNDER_BLACK, grid > _OVER_WHITE)
    ]


def looks_full_range(edges: Plane, format: Format) -> bool:
    """Judge the range from `EDGES` records. Where they cannot tell, the tag holds."""
    under, over = edges["extremes"].mean(0)
    # A tape's narrow blanking may lie under black whatever its range.
    is_deep = edges["bar"] > 0.04 * np.array([format.width] * 2 + [format.height] * 2)
    levels = edges["level"][edges["sure"] & is_deep] / format.scale
    bars = np.median(levels) if len(levels) else np.nan
    if format.full_range:
        return not (abs(bars - 16) <= 1 and under + over < _NEGLIGIBLE_FRACTION)
    return bool(under > _COMMON_FRACTION or bars <= 3)


def range_warning(is_full: bool) -> str:
    seen, tagged = ("full", "limited") if is_full else ("limited", "full")
    return (
        f"The video is taken as {tagged} range, but its levels look {seen}, and it was solved so. "
        f'If that is right, set the range in the Source tab, or range = "{seen}" in the project.'
    )
