"""Separable resampling, with the kernels, sample positions and rounding of VapourSynth's."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from linemend_filters.compute.native.columns import HorizontalFilter
from linemend_filters.compute.native.rows import Taps, filter_vertically
from linemend_filters.compute.pool import in_bands
from linemend_filters.core.frame import Plane

# For each whole distance from the middle, a cubic in the rest of it, highest power first.
_SPLINES = {
    "spline16": [(15, -27, -3, 15), (-5, 12, -7, 0)],
    "spline36": [(247, -453, -3, 209), (-114, 270, -156, 0), (19, -45, 26, 0)],
    "spline64": [
        (3479, -6387, -3, 2911),
        (-1704, 4032, -2328, 0),
        (426, -1008, 582, 0),
        (-71, 168, -97, 0),
    ],
}
KERNELS = ("point", "bilinear", "bicubic", "lanczos", *_SPLINES)
# Rows at a time: few enough to stay in the cache, and so many that threads rarely meet at the GIL.
BAND_ROWS = 540
Curve = Callable[[Plane], Plane]


class Kernel(NamedTuple):
    name: str
    # Bicubic's b and c; the first is also the number of Lanczos' taps.
    a: float = 0
    b: float = 0

    def shape(self) -> tuple[int, Curve]:
        """Return the kernel's support, and its weight as a function of distance."""
        if self.name == "point":
            return 0, np.ones_like
        if self.name == "lanczos":
            return int(self.a), lambda x: np.sinc(x) * np.sinc(x / int(self.a))
        b, c = self.a, self.b
        pieces = np.array(
            {
                "bilinear": [(0, 0, -1, 1)],
                "bicubic": [
                    (12 - 9 * b - 6 * c, -18 + 12 * b + 6 * c, 0, 6 - 2 * b),
                    (-b - 6 * c, 3 * b + 12 * c, -3 * b - 6 * c, b),
                ],
                **_SPLINES,
            }[self.name],
            float,
        )

        def weight(x: Plane) -> Plane:
            terms = pieces.take(x.astype(int), 0, mode="clip") * (x % 1)[..., None] ** [3, 2, 1, 0]
            return np.asarray(terms.sum(-1))

        return len(pieces), weight


class AxisMap(NamedTuple):
    """One axis of a resize: `span` of the `size` samples, from `start` on, become `new_size`."""

    size: int
    new_size: int
    start: float
    span: float

    @property
    def is_idle(self) -> bool:
        return self.size == self.new_size == self.span and not self.start

    @property
    def scale(self) -> float:
        return self.new_size / self.span


def _mirror_indexes(indexes: Plane, size: int) -> Plane:
    """Mirror indexes once at each edge, and clamp those that lie further out."""
    nearer = indexes.clip(-size, 2 * size - 1)
    return np.asarray(np.pad(np.arange(size), size, "symmetric")[nearer + size])


def taps_at(outputs: Plane, axis: AxisMap, support: int, weight: Curve) -> tuple[Plane, Plane]:
    """Return each output's input indexes and their weights, which sum to 1."""
    # Old sample i covers the stretch from i to i + 1.
    centres = (outputs[:, None] + 0.5) / axis.scale + axis.start
    if not support:
        return _mirror_indexes(np.floor(centres).astype(int), axis.size), np.ones_like(centres)
    # Shrinking widens the kernel, against aliasing.
    squeeze = min(axis.scale, 1)
    half = math.ceil(support / squeeze)
    indexes = np.floor(centres + 0.5).astype(int) + np.arange(-half, half)
    distances = np.abs(indexes + 0.5 - centres) * squeeze
    weights = np.where(distances < support, weight(distances), 0)
    # Added strictly in order: the last bit decides ties when the weights are rounded.
    return _mirror_indexes(indexes, axis.size), weights / weights.cumsum(1)[:, -1:]


def weights_of(kernel: Kernel, axis: AxisMap) -> tuple[Plane, Plane]:
    """Return `taps_at` for all outputs of an axis."""
    return taps_at(np.arange(axis.new_size), axis, *kernel.shape())


@lru_cache(maxsize=64)
def _taps(kernel: Kernel, axis: AxisMap, bits: int) -> Taps | None:
    return None if axis.is_idle else Taps.of(*weights_of(kernel, axis), axis.size).for_depth(bits)


@lru_cache(maxsize=64)
def _horizontal_filter(kernel: Kernel, axis: AxisMap, bits: int) -> HorizontalFilter | None:
    taps = _taps(kernel, axis, bits)
    return taps and HorizontalFilter(taps)


class Scaler(NamedTuple):
    shape: Kernel
    across: AxisMap
    down: AxisMap
    bits: int

    @classmethod
    def between(
        cls, kernel: Kernel, old: tuple[int, ...], new: tuple[int, ...], bits: int
    ) -> "Scaler":
        """Make a scaler from one whole plane's shape to another's."""
        down, across = (AxisMap(size, to, 0, size) for size, to in zip(old, new, strict=True))
        return cls(kernel, across, down, bits)

    def input_rows(self, first: int, stop: int) -> tuple[int, int]:
        """Return the range of input rows that this range of output rows needs."""
        taps = _taps(self.shape, self.down, self.bits)
        return taps.input_rows(first, stop) if taps else (first, stop)

    def _is_across_first(self) -> bool:
        """Whether the width grows by less than twice as much as the height.

        That is the boundary as measured, with the growth of a scale s taken against the larger of
        the two sizes: (s - 1) / max(s, 1).
        """
        x, y = self.across.scale, self.down.scale
        wider, taller = max(x, 1), max(y, 1)
        # Without fractions or differences, exact ties round to the side that VapourSynth takes.
        return x * taller + 2 * wider < 2 * y * wider + taller

    def rows(self, plane: Plane, top: int, first: int, stop: int) -> Plane:
        """Compute a range of output rows, from a plane that begins at input row `top`."""
        across = _horizontal_filter(self.shape, self.across, self.bits)
        down = _taps(self.shape, self.down, self.bits)
        low, high = self.input_rows(first, stop)
        plane, bits = plane[low - top : high - top], self.bits
        if down is None:
            return across(plane, bits) if across else plane
        down, between = down.part(first, stop, low), 16 if bits == 8 else bits
        if across is None:
            return filter_vertically(plane, down, bits)
        # Overshoot is clipped between the passes, so their order has to be VapourSynth's too.
        if self._is_across_first():
            return filter_vertically(across(plane, between), down, bits)
        return across(filter_vertically(plane, down, between), bits)

    def __call__(self, plane: Plane) -> Plane:
        out = np.empty((self.down.new_size, self.across.new_size), plane.dtype)

        def fill(first: int, stop: int) -> None:
            out[first:stop] = self.rows(plane, 0, first, stop)

        in_bands(fill, out.shape, BAND_ROWS)
        return out
