"""The weighted average of a picture and its motion-compensated neighbours."""

from collections.abc import Sequence

import numpy as np

from linemend_filters.compute.jit import SAMPLE_TYPES, Scalar, inlined, kernel, reads, types, writes
from linemend_filters.compute.pool import bands, in_parallel
from linemend_filters.compute.simd import LANES, Vector, fma, load, maximum, minimum, rint, store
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
def _across(planes: Plane, at: int, taps: _Taps) -> Vector:
    total = fma(load(planes, at + 1), taps[1], load(planes, at) * taps[0])
    return fma(load(planes, at + 3), taps[3], fma(load(planes, at + 2), taps[2], total))


@inlined
def _add_block(planes: Plane, at: int, rows: int, x: _Taps, y: _Taps, sums: Plane) -> None:
    """Add 16 interpolated columns to `sums`. `at` is the first tap's flat index."""
    stride = planes.shape[2]
    a, b = _across(planes, at, x), _across(planes, at + stride, x)
    c = _across(planes, at + 2 * stride, x)
    for row in range(rows):
        d = _across(planes, at + (row + 3) * stride, x)
        total = fma(b, y[1], fma(a, y[0], load(sums, row * LANES)))
        store(sums, row * LANES, fma(d, y[3], fma(c, y[2], total)))
        a, b, c = b, c, d


@kernel(
    *[
        (
            reads(t, 3),
            reads(_FLOAT, 4),
            reads(_FLOAT, 3),
            reads(_FLOAT, 2),
            _INT,
            _INT,
            writes(_FLOAT, 2),
        )
        for t in SAMPLE_TYPES
    ]
)
def _blend_blocks(
    planes: Plane, vectors: Plane, weights: Plane, window: Plane, pitch: int, first: int, out: Plane
) -> None:
    """Sum the windowed blocks from block row `first` on. `planes[0]` is the picture itself."""
    height, stride = planes.shape[1:]
    rows, sums = len(window), np.empty(len(window) * LANES, np.float32)
    for row in range(len(out) // (rows // 2) - 1):
        top = _PAD + (first + row - 1) * (rows // 2)
        for column, lane in np.ndindex(vectors.shape[2], window.shape[1] // LANES):
            left = _PAD + (column - 1) * pitch + lane * LANES
            own = np.float32(1)
            for other in range(len(vectors)):
                own -= weights[other, first + row, column]
            for j in range(rows):
                store(sums, j * LANES, load(planes, (top + j) * stride + left) * own)
            for other in range(len(vectors)):
                weight = weights[other, first + row, column]
                if weight == 0:
                    continue
                dx = vectors[other, first + row, column, 0]
                dy = vectors[other, first + row, column, 1]
                x, y = np.floor(dx), np.floor(dy)
                at = min(max(top + int(y) - 1, 0), height - rows - 3) + (other + 1) * height
                at = at * stride + min(max(left + int(x) - 1, 0), stride - LANES - 3)
                across, down = _catmull_rom(dx - x, np.float32(1)), _catmull_rom(dy - y, weight)
                _add_block(planes, at, rows, across, down, sums)
            for j in range(rows):
                at = (row * (rows // 2) + j) * out.shape[1] + column * pitch + lane * LANES
                shape = load(window, j * window.shape[1] + lane * LANES)
                store(out, at, fma(load(sums, j * LANES), shape, load(out, at)))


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


def _stacked(planes: Sequence[Plane]) -> Plane:
    """Stack the planes, with their edges repeated."""
    height, width = planes[0].shape
    out = np.empty((len(planes), height + 2 * _PAD, width + 2 * _PAD), planes[0].dtype)
    for padded, plane in zip(out, planes, strict=True):
        padded[_PAD:-_PAD, _PAD:-_PAD] = plane
    repeat_edges(out, _PAD)
    return out


def block_weights(sads: Plane, thsad: int) -> Plane:
    """Return each neighbour's share of each block. It falls to 0 as its SAD nears `thsad`."""
    ratios = np.minimum(np.square(sads / np.float32(thsad)), 1)
    weights = (1 - ratios) / (1 + ratios)
    shares: Plane = weights / (1 + weights.sum(axis=0))
    return shares


def average_plane(
    planes: Sequence[Plane],
    vectors: Plane,
    weights: Plane,
    pitch: tuple[int, int],
    limit: int,
    peak: int,
) -> Plane:
    """Average a plane, the first, with the others' blocks, which overlap by half.

    `vectors` and `weights` have a grid of blocks for each of the others. `pitch` is (x, y).
    """
    (height, width), stacked = planes[0].shape, _stacked(planes)
    window = np.zeros((2 * pitch[1], -(-2 * pitch[0] // LANES) * LANES), np.float32)
    window[:, : 2 * pitch[0]] = np.outer(overlap_window(pitch[1]), overlap_window(pitch[0]))
    out = np.empty((height, -(-width // LANES) * LANES), stacked.dtype)
    stride = vectors.shape[2] * pitch[0] + window.shape[1] + LANES

    def run(band: tuple[int, int]) -> None:
        first, stop = band[0] // pitch[1], -(-band[1] // pitch[1])
        sums = np.zeros(((stop - first + 2) * pitch[1], stride), np.float32)
        _blend_blocks(stacked, vectors, weights, window, pitch[0], first, sums)
        rows, own = sums[band[0] - (first - 1) * pitch[1] :], stacked[0, _PAD + band[0] :]
        _round_within(rows, own, pitch[0], limit, peak, out[slice(*band)])

    in_parallel(run, bands(height))
    return np.ascontiguousarray(out[:, :width])
