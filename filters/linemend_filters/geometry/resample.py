"""Separable resampling, with the kernels, sample positions and rounding of VapourSynth's."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from linemend_filters.compute.native.columns import Across
from linemend_filters.compute.native.rows import Taps, summed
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
BAND = 540
Curve = Callable[[Plane], Plane]


class Kernel(NamedTuple):
    name: str
    # Bicubic's b and c; the first is also the number of Lanczos' taps.
    a: float = 0
    b: float = 0

    def shape(self) -> tuple[int, Curve]:
        """How far it reaches, and its weight at a distance within that."""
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


class Axis(NamedTuple):
    """`span` of the `size` samples, from `start` on, become `new_size` samples."""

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


def _mirrored(indexes: Plane, size: int) -> Plane:
    """Beyond each edge lies one mirror image, and beyond that its last sample goes on."""
    nearer = indexes.clip(-size, 2 * size - 1)
    return np.asarray(np.pad(np.arange(size), size, "symmetric")[nearer + size])


def taps_at(outputs: Plane, axis: Axis, reach: int, weight: Curve) -> tuple[Plane, Plane]:
    """For each of these new samples, a row of old samples and a row of weights that sum to 1."""
    # Old sample i covers the stretch from i to i + 1.
    centres = (outputs[:, None] + 0.5) / axis.scale + axis.start
    if not reach:
        return _mirrored(np.floor(centres).astype(int), axis.size), np.ones_like(centres)
    # Shrinking widens the kernel, against aliasing.
    squeeze = min(axis.scale, 1)
    half = math.ceil(reach / squeeze)
    indexes = np.floor(centres + 0.5).astype(int) + np.arange(-half, half)
    distances = np.abs(indexes + 0.5 - centres) * squeeze
    weights = np.where(distances < reach, weight(distances), 0)
    # Added strictly in order: the last bit decides ties when the weights are rounded.
    return _mirrored(indexes, axis.size), weights / weights.cumsum(1)[:, -1:]


def weights_of(shape: Kernel, axis: Axis) -> tuple[Plane, Plane]:
    """The old samples and their weights, a row for each new sample."""
    return taps_at(np.arange(axis.new_size), axis, *shape.shape())


@lru_cache(maxsize=64)
def _taps(shape: Kernel, axis: Axis, bits: int) -> Taps | None:
    return None if axis.is_idle else Taps.of(*weights_of(shape, axis), axis.size).for_depth(bits)


@lru_cache(maxsize=64)
def _across(shape: Kernel, axis: Axis, bits: int) -> Across | None:
    taps = _taps(shape, axis, bits)
    return taps and Across(taps)


class Scaler(NamedTuple):
    shape: Kernel
    across: Axis
    down: Axis
    bits: int

    @classmethod
    def between(
        cls, shape: Kernel, old: tuple[int, ...], new: tuple[int, ...], bits: int
    ) -> "Scaler":
        """From one whole plane's shape to another's."""
        down, across = (Axis(size, to, 0, size) for size, to in zip(old, new, strict=True))
        return cls(shape, across, down, bits)

    def sources(self, first: int, stop: int) -> tuple[int, int]:
        """The run of old rows that this run of new ones draws on."""
        taps = _taps(self.shape, self.down, self.bits)
        return taps.sources(first, stop) if taps else (first, stop)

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
        """A run of new rows, from a plane that begins at old row `top`."""
        across = _across(self.shape, self.across, self.bits)
        down = _taps(self.shape, self.down, self.bits)
        low, high = self.sources(first, stop)
        plane, bits = plane[low - top : high - top], self.bits
        if down is None:
            return across(plane, bits) if across else plane
        down, between = down.part(first, stop, low), 16 if bits == 8 else bits
        if across is None:
            return summed(plane, down, bits)
        # Overshoot is clipped between the passes, so their order has to be VapourSynth's too.
        if self._is_across_first():
            return summed(across(plane, between), down, bits)
        return across(summed(plane, down, between), bits)

    def __call__(self, plane: Plane) -> Plane:
        out = np.empty((self.down.new_size, self.across.new_size), plane.dtype)

        def fill(first: int, stop: int) -> None:
            out[first:stop] = self.rows(plane, 0, first, stop)

        in_bands(fill, out.shape, BAND)
        return out
