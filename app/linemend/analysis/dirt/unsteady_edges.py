"""Gives a side one bar where its frames differ only by a soft or an unsteady edge."""

from typing import NamedTuple

import numpy as np

from linemend_filters.core.frame import Format, Plane
from linemend_filters.core.sides import SIDES, Side, lines_across

# The share of a side's plainly seen frames that makes its edge soft, and that makes a depth count.
_SOFT_SHARE, _COMMON_SHARE = 0.6, 0.06
# In frames: a bar that keeps its depth for less than this does not go by scenes.
_MIN_SCENE_FRAMES = 6


class SteadyEdges(NamedTuple):
    # `EDGES` records.
    edges: Plane
    # For a side with a soft edge, the lines of its ramp that lie beyond the bar.
    ramps: dict[Side, int]
    # For a side whose bar is unsteady, its least and greatest depth.
    unsteady: dict[Side, tuple[int, int]]


def _is_unsteady(numbers: Plane, bars: Plane) -> bool:
    values, counts = np.unique(bars, return_counts=True)
    common = values[counts >= max(_COMMON_SHARE * len(bars), 2)]
    adjacent = np.diff(numbers) == 1
    changes = (np.abs(np.diff(bars)) >= 2)[adjacent]
    return len(common) >= 3 or (len(changes) >= 12 and changes.mean() * _MIN_SCENE_FRAMES > 1)


def steady_edges(edges: Plane, format: Format) -> SteadyEdges:
    result = SteadyEdges(edges.copy(), {}, {})
    for index, side in enumerate(SIDES):
        bar, sure, ramp = (result.edges[key][:, index] for key in ("bar", "sure", "ramp"))
        seen, size = sure & (bar > 0), lines_across(format, 0, side)
        if not seen.any():
            continue
        is_soft = seen & (ramp > 0)
        if is_soft.sum() < _SOFT_SHARE * seen.sum():
            # In a dark scene a hard edge may look soft.
            sure &= ~is_soft
            seen &= ~is_soft
        middle = int(np.median(bar[seen if (sure & is_soft).sum() == 0 else is_soft]))
        near = np.abs(bar - middle) <= max(6, size // 40)
        if not (own := seen & near).any():
            continue
        low, high = np.percentile(bar[own], (4, 96), method="nearest").tolist()
        if (is_soft & own).any() and np.ptp(np.percentile(bar[is_soft & own], (15, 85))) <= 3:
            result.ramps[side] = int(np.median(ramp[is_soft & own]))
            bar[near & (bar > 0)] = middle
        elif _is_unsteady(edges["frame"][own], bar[own]):
            result.unsteady[side] = low, high
            bar[near] = high
        else:
            continue
        # Its lines are not the same ones in each frame, so they tell no zones apart.
        result.edges["std_error"][near, index] = np.inf
    return result
