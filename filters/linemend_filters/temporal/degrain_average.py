"""The weighted average of a picture and its motion-compensated neighbours."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from linemend_filters.compute.jit import SAMPLE_TYPES, Scalar, inlined, kernel, reads, types, writes
from linemend_filters.compute.pool import bands, in_parallel
from linemend_filters.compute.simd import (
    LANES,
    Vector,
    fma,
    load,
    load_halves,
    maximum,
    minimum,
    rint,
    store,
    store_halves,
)
from linemend_filters.core.frame import Plane
from linemend_filters.temporal.motion import repeat_edges
from linemend_filters.temporal.warp import overlap_window

# Room around a plane for the largest block, the interpolation's taps and a vector's overhang.
_PAD = 56
_FLOAT, _INT = types.float32, types.int64
_Taps = tuple[Scalar, Scalar, Scalar, Scalar]


@inlined
def _catmull_rom(t: Scalar, gain: Scalar) -> _Taps:
    half = np.float32(0.5) * gain
    return (
        half * t * (t * (np.float32(2) - t) - np.float32(1)),
        half * (np.float32(2) + t * t * (np.float32(3) * t - np.float32(5))),
        half * t * (np.float32(1) + t * (np.float32(4) - np.float32(3) * t)),
        half * t * t * (t - np.float32(1)),
    )


@inlined
def _across(planes: Plane, at: int, apart: int, taps: _Taps) -> Vector:
    total = load_halves(planes, at, apart) * taps[0]
    total = fma(load_halves(planes, at + 1, apart), taps[1], total)
    total = fma(load_halves(planes, at + 2, apart), taps[2], total)
    return fma(load_halves(planes, at + 3, apart), taps[3], total)


@inlined
def _add_block(planes: Plane, at: int, apart: int, x: _Taps, y: _Taps, sums: Plane) -> None:
    """Add 8 interpolated columns from two places to `sums`. `at` is the first tap's flat index."""
    stride = planes.shape[3]
    a, b = _across(planes, at, apart, x), _across(planes, at + stride, apart, x)
    c = _across(planes, at + 2 * stride, apart, x)
    for row in range(len(sums)):
        d = _across(planes, at + (row + 3) * stride, apart, x)
        total = fma(b, y[1], fma(a, y[0], load(sums, row * LANES)))
        store(sums, row * LANES, fma(d, y[3], fma(c, y[2], total)))
        a, b, c = b, c, d


_GRIDS = reads(_FLOAT, 4), reads(_FLOAT, 3), reads(_FLOAT, 3), types.UniTuple(_INT, 2), _INT


@kernel(*[(reads(t, 4), *_GRIDS, writes(_FLOAT, 3)) for t in SAMPLE_TYPES])
def _blend_blocks(
    planes: Plane,
    vectors: Plane,
    weights: Plane,
    window: Plane,
    pitch: tuple[int, int],
    first: int,
    out: Plane,
) -> None:
    """Sum the windowed blocks from block row `first` on. `planes[0]` is the picture itself.

    A vector's halves hold the same block of two planes, or one plane's block in two parts.
    """
    count, height, stride = planes.shape[1:]
    sums = np.empty((window.shape[1], LANES), np.float32)
    apart = (height if count == 2 else pitch[1]) * stride
    out_apart = (out.shape[1] if count == 2 else pitch[1]) * out.shape[2]
    for row in range(out.shape[1] // pitch[1] - 1):
        top = _PAD + (first + row - 1) * pitch[1]
        for column in range(vectors.shape[2]):
            own = np.float32(1)
            for other in range(len(vectors)):
                own -= weights[other, first + row, column]
            for chunk in range(len(window)):
                left = _PAD + (column - 1) * pitch[0] + 8 * chunk
                for j in range(len(sums)):
                    store(
                        sums, j * LANES, load_halves(planes, (top + j) * stride + left, apart) * own
                    )
                for other in range(len(vectors)):
                    weight = weights[other, first + row, column]
                    if weight == 0:
                        continue
                    dx = vectors[other, first + row, column, 0]
                    dy = vectors[other, first + row, column, 1]
                    x, y = np.floor(dx), np.floor(dy)
                    at = min(max(top + int(y) - 1, 0), height - 2 * pitch[1] - 3)
                    at = (at + (other + 1) * count * height) * stride
                    at += min(max(left + int(x) - 1, 0), stride - LANES)
                    across, down = _catmull_rom(dx - x, np.float32(1)), _catmull_rom(dy - y, weight)
                    _add_block(planes, at, apart, across, down, sums)
                for j in range(len(sums)):
                    at = (row * pitch[1] + j) * out.shape[2] + column * pitch[0] + 8 * chunk
                    shape = load(window, (chunk * len(sums) + j) * LANES)
                    total = fma(load(sums, j * LANES), shape, load_halves(out, at, out_apart))
                    store_halves(out, at, out_apart, total)


@kernel(
    *[(reads(_FLOAT, 2), reads(t, 2), _INT, _FLOAT, _FLOAT, writes(t, 2)) for t in SAMPLE_TYPES]
)
def _round_within(
    sums: Plane, own: Plane, pitch: int, limit: float, peak: float, out: Plane
) -> None:
    """Round the sums, to within `limit` of the padded picture."""
    for y in range(len(out)):
        for x in range(0, out.shape[1], LANES):
            old = load(own, y * own.shape[1] + _PAD + x)
            new = rint(load(sums, y * sums.shape[1] + pitch + x))
            lowest, highest = maximum(old - limit, 0), minimum(old + limit, peak)
            store(out, y * out.shape[1] + x, minimum(maximum(new, lowest), highest))


def _stacked(pictures: Sequence[Sequence[Plane]]) -> Plane:
    """Stack each picture's planes, with their edges repeated."""
    (height, width), count = pictures[0][0].shape, len(pictures[0])
    out = np.empty(
        (len(pictures), count, height + 2 * _PAD, width + 2 * _PAD), pictures[0][0].dtype
    )
    for n, index in np.ndindex(out.shape[:2]):
        out[n, index, _PAD:-_PAD, _PAD:-_PAD] = pictures[n][index]
    repeat_edges(out, _PAD)
    return out


@cache
def _window(pitch: tuple[int, int], count: int) -> Plane:
    """Return the overlap window by chunk of 8 columns and by row, as the kernel's vectors lie."""
    whole = np.zeros((2 * pitch[1], -(-2 * pitch[0] // 8) * 8), np.float32)
    whole[:, : 2 * pitch[0]] = np.outer(overlap_window(pitch[1]), overlap_window(pitch[0]))
    chunks = whole.reshape(len(whole), -1, 8).swapaxes(0, 1)
    halves = (chunks, chunks) if count == 2 else np.split(chunks, 2, axis=1)
    return np.ascontiguousarray(np.concatenate(halves, axis=2))


def block_weights(sads: Plane, thsad: int) -> Plane:
    """Return each neighbour's share of each block. It falls to 0 as its SAD nears `thsad`."""
    ratios = np.minimum(np.square(sads / np.float32(thsad)), 1)
    weights = (1 - ratios) / (1 + ratios)
    shares: Plane = weights / (1 + weights.sum(axis=0))
    return shares


def average_planes(
    pictures: Sequence[Sequence[Plane]],
    vectors: Plane,
    weights: Plane,
    pitch: tuple[int, int],
    limit: int,
    peak: int,
) -> list[Plane]:
    """Average the first picture's one or two planes with the others' overlapping blocks.

    `vectors` and `weights` have a grid of blocks for each of the others. `pitch` is (x, y).
    """
    (height, width), count, stacked = pictures[0][0].shape, len(pictures[0]), _stacked(pictures)
    out = np.empty((count, height, -(-width // LANES) * LANES), stacked.dtype)
    stride = (vectors.shape[2] + 1) * pitch[0] + 2 * LANES

    def run(band: tuple[int, int]) -> None:
        first, stop = band[0] // pitch[1], -(-band[1] // pitch[1])
        sums = np.zeros((count, (stop - first + 2) * pitch[1], stride), np.float32)
        _blend_blocks(stacked, vectors, weights, _window(pitch, count), pitch, first, sums)
        for index in range(count):
            rows = sums[index, band[0] - (first - 1) * pitch[1] :]
            own, part = stacked[0, index, _PAD + band[0] :], out[index, slice(*band)]
            _round_within(rows, own, pitch[0], limit, peak, part)

    in_parallel(run, bands(height))
    return [np.ascontiguousarray(plane[:, :width]) for plane in out]
