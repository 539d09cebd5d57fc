"""A Gaussian blur in float, for other filters."""

from functools import lru_cache
from typing import Literal

import numpy as np

from linemend_filters.compute.native.rows import Taps, filter_vertically, transpose
from linemend_filters.compute.pool import in_bands
from linemend_filters.core.frame import FLOAT, Plane

Edge = Literal["reflect", "edge"]
_BAND = 96


@lru_cache(maxsize=32)
def _taps(sigma: float, size: int, edge: Edge) -> Taps:
    radius = max(int(3 * sigma + 0.5), 1) if sigma else 0
    weights = np.exp(-0.5 * (np.arange(-radius, radius + 1) / (sigma or 1)) ** 2)
    sources = np.lib.stride_tricks.sliding_window_view(
        np.pad(np.arange(size), radius, edge), len(weights)
    )
    return Taps.of(
        sources, np.broadcast_to(weights / weights.sum(), sources.shape), size
    ).for_depth(FLOAT)


def gaussian_blur(plane: Plane, across: float, down: float, edge: Edge = "reflect") -> Plane:
    """Blur with a kernel of three sigmas' radius. `edge` is as in numpy's pad."""
    out = np.empty(plane.shape, np.float32)
    columns, rows = _taps(across, plane.shape[1], edge), _taps(down, len(plane), edge)

    def fill(first: int, stop: int) -> None:
        low, high = rows.input_rows(first, stop)
        part = filter_vertically(
            plane[low:high].astype(np.float32, copy=False), rows.part(first, stop, low), FLOAT
        )
        out[first:stop] = transpose(filter_vertically(transpose(part), columns, FLOAT))

    in_bands(fill, out.shape, _BAND)
    return out
