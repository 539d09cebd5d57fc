"""Separable resampling, with the kernels, sample positions and rounding of VapourSynth's."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from linemend_filters.frame import Plane
from linemend_filters.jit import SAMPLE_TYPES, kernel, reads, types, writes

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


class Kernel(NamedTuple):
    name: str
    # Bicubic's b and c; the first is also the number of Lanczos' taps.
    a: float
    b: float

    def shape(self) -> tuple[int, Callable[[Plane], Plane]]:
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


@lru_cache(maxsize=32)
def _taps(shape: Kernel, axis: Axis) -> tuple[Plane, Plane]:
    """For each new sample, the old ones that it draws on and their weights."""
    reach, weight = shape.shape()
    scale = axis.new_size / axis.span
    squeeze = min(scale, 1)
    taps = max(2 * math.ceil(reach / squeeze), 1)
    middles = ((np.arange(axis.new_size) + 0.5) / scale + axis.start)[:, None]
    places = np.floor(middles - taps / 2 + 0.5) + 0.5 + np.arange(taps)
    distances = np.abs(places - middles) * squeeze
    weights = np.where((distances < reach) | (reach == 0), weight(distances), 0)
    mirrored = np.where(places >= axis.size, 2 * axis.size - places, np.abs(places))
    sources = mirrored.clip(0, axis.size - 1).astype(np.uint32)
    return sources, (weights / weights.sum(1, keepdims=True)).astype(np.float32)


_SIGNATURES = [
    (reads(t, 2), reads(types.uint32, 2), reads(types.float32, 2), writes(types.float32, 2))
    for t in (*SAMPLE_TYPES, types.float32)
]


@kernel(*_SIGNATURES)
def _across(source: Plane, places: Plane, weights: Plane, out: Plane) -> None:
    for y in range(len(out)):
        row = source[y]
        for x in range(len(places)):
            total = np.float32(0)
            for tap in range(places.shape[1]):
                total += weights[x, tap] * np.float32(row[places[x, tap]])
            out[y, x] = total


@kernel(*_SIGNATURES)
def _down(source: Plane, places: Plane, weights: Plane, out: Plane) -> None:
    for y in range(len(out)):
        total = out[y]
        total[:] = 0
        for tap in range(places.shape[1]):
            row, weight = source[places[y, tap]], weights[y, tap]
            for x in range(total.size):
                total[x] += weight * np.float32(row[x])


def resampled(plane: Plane, shape: Kernel, across: Axis, down: Axis, bits: int) -> Plane:
    x, y = across.new_size / across.span, down.new_size / down.span
    # Overshoot is clipped between the passes, so their order has to be the cheaper one too.
    across_first = 2 * max(x, 1) + x * max(y, 1) < max(y, 1) + 2 * y * max(x, 1)
    # Between them, 8-bit samples are held in 16 bits.
    ceiling, result = 256 if bits == 8 else (1 << bits) - 1, np.ascontiguousarray(plane)
    for is_across in (across_first, not across_first):
        if not (axis := across if is_across else down).is_idle:
            height, width = result.shape
            out = np.empty(
                (height, axis.new_size) if is_across else (axis.new_size, width), np.float32
            )
            (_across if is_across else _down)(result, *_taps(shape, axis), out)
            result = out.clip(0, ceiling, out=out)
    if result.dtype != np.float32:
        return plane
    return np.asarray(np.rint(result, out=result).clip(0, (1 << bits) - 1), plane.dtype)
