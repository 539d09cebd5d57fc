"""Reductions of a one-dimensional array, for kernels. Numba's own are slow to compile.

The array must not be empty, nor hold NaN.
"""

from linemend_filters.compute.jit import Scalar, inlined
from linemend_filters.core.frame import Plane


@inlined
def argmin(values: Plane) -> int:
    best = 0
    for index in range(1, values.size):
        best = index if values[index] < values[best] else best
    return best


@inlined
def extremes(values: Plane) -> tuple[Scalar, Scalar]:
    """Return the minimum and the maximum."""
    low = high = values[0]
    for index in range(values.size):
        low, high = min(low, values[index]), max(high, values[index])
    return low, high


@inlined
def sum_of(values: Plane) -> Scalar:
    total = 0
    for index in range(values.size):
        total += values[index]
    return total
