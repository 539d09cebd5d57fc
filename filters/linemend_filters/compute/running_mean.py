import numpy as np

from linemend_filters.core.frame import Plane


def running_mean(values: Plane, radius: int) -> Plane:
    """Return the moving average along the last axis, repeating the ends."""
    size = values.shape[-1]
    sums = values.take(np.arange(-radius - 1, size + radius), -1, mode="clip").cumsum(-1)
    return np.asarray((sums[..., 2 * radius + 1 :] - sums[..., :size]) / (2 * radius + 1))
