import numpy as np

from linemend_filters.core.frame import Plane


def smoothed(values: Plane, radius: int) -> Plane:
    """A running mean along the last axis."""
    size = values.shape[-1]
    sums = values.take(np.arange(-radius - 1, size + radius), -1, mode="clip").cumsum(-1)
    return np.asarray((sums[..., 2 * radius + 1 :] - sums[..., :size]) / (2 * radius + 1))
