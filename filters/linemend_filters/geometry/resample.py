"""Separable resampling, with the kernels, sample positions and rounding of VapourSynth's."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from linemend_filters.compute.native.columns import HorizontalFilter
from linemend_filters.compute.native.lanes import Lanes
from linemend_filters.compute.native.pixels import per_pixel
from linemend_filters.compute.native.rows import CENTRED, Taps, filter_vertically
from linemend_filters.compute.once import computed_once
from linemend_filters.compute.pool import in_bands
from linemend_filters.core.frame import Area, Plane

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
            whole = x.astype(int)
            rest, factors = x - whole, pieces.T.take(whole, 1, mode="clip")
            # Products would round in another way, and the last bit decides ties.
            powers = rest[..., None] ** [3, 2]
            upper = factors[0] * powers[..., 0] + factors[1] * powers[..., 1]
            return np.asarray(upper + factors[2] * rest + factors[3])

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
    forward = np.arange(size)
    return np.concatenate([forward[::-1], forward, forward[::-1]]).take(indexes + size, mode="clip")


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


@computed_once(maxsize=64)
def _taps(kernel: Kernel, axis: AxisMap, bits: int) -> Taps | None:
    return None if axis.is_idle else Taps.of(*weights_of(kernel, axis), axis.size).for_depth(bits)


class _Span(NamedTuple):
    """The inputs from `low` to `high` that some outputs of an axis need, and the taps on those."""

    low: int
    high: int
    taps: Taps | None
    horizontal: HorizontalFilter | None


@computed_once(maxsize=256)
def _span(kernel: Kernel, axis: AxisMap, bits: int, first: int, stop: int) -> _Span:
    if (taps := _taps(kernel, axis, bits)) is None:
        return _Span(first, stop, None, None)
    low, high = taps.input_rows(first, stop)
    own = taps.part(first, stop, low)
    return _Span(low, high, own, HorizontalFilter(own))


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

    def _spans(self, area: Area) -> tuple[_Span, _Span]:
        return (
            _span(self.shape, self.across, self.bits, area.left, area.right),
            _span(self.shape, self.down, self.bits, area.top, area.bottom),
        )

    def input_area(self, area: Area) -> Area:
        """Return the part of the input that an area of the output is made from."""
        across, down = self._spans(area)
        return Area(across.low, down.low, across.high, down.high)

    def _is_across_first(self) -> bool:
        """Whether the width grows by less than twice as much as the height.

        That is the boundary as measured, with the growth of a scale s taken against the larger of
        the two sizes: (s - 1) / max(s, 1).
        """
        x, y = self.across.scale, self.down.scale
        wider, taller = max(x, 1), max(y, 1)
        # Without fractions or differences, exact ties round to the side that VapourSynth takes.
        return x * taller + 2 * wider < 2 * y * wider + taller

    def _first_pass(self, plane: Plane, area: Area) -> tuple[Plane, Taps] | None:
        """Scale across, and return that with the taps down; or None if that is not the order."""
        across, down = self._spans(area)
        if not (across.horizontal and down.taps and self._is_across_first()):
            return None
        return across.horizontal(plane, self._bits_between), down.taps

    @property
    def _bits_between(self) -> int:
        return CENTRED if self.bits == 8 else self.bits

    def part(self, plane: Plane, area: Area) -> Plane:
        """Compute an area of the output, from a plane that holds just its `input_area`."""
        (across, down), bits = self._spans(area), self.bits
        if down.taps is None:
            return across.horizontal(plane, bits) if across.horizontal else plane
        if across.horizontal is None:
            return filter_vertically(plane, down.taps, bits)
        # Overshoot is clipped between the passes, so their order has to be VapourSynth's too.
        if halfway := self._first_pass(plane, area):
            return filter_vertically(*halfway, bits)
        return across.horizontal(filter_vertically(plane, down.taps, self._bits_between), bits)

    def part_within(
        self, plane: Plane, area: Area, other: "Scaler", bounds: Sequence[Plane]
    ) -> Plane:
        """Compute `part`, held between what `other` makes of a lower and an upper bound."""
        own = self._first_pass(plane, area)
        others = [halfway for bound in bounds if (halfway := other._first_pass(bound, area))]
        if own and others:
            return filter_vertically(*own, self.bits, others)
        scaled = self.part(plane, area), *(other.part(bound, area) for bound in bounds)
        return per_pixel(Lanes.clip, *scaled, bits=self.bits)

    def __call__(self, plane: Plane) -> Plane:
        out = np.empty((self.down.new_size, self.across.new_size), plane.dtype)

        def fill(first: int, stop: int) -> None:
            area = Area(0, first, out.shape[1], stop)
            out[first:stop] = self.part(plane[self.input_area(area).slices], area)

        in_bands(fill, out.shape, BAND_ROWS)
        return out
