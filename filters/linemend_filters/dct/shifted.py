"""The inner loop: the mean, over shifted 8×8 grids, of each block reshaped in the DCT domain.

The picture is cut into 16 upright strips, one for each lane of a vector. So the transforms
read like scalar code and need no shuffling, and every access is aligned:

    picture   | strip 0 | strip 1 | ... | strip 15 |     each with 8 columns of overlap a side
    vector x    lane 0    lane 1          lane 15        column x of every strip

Rows stream through a ring of eight. Grids that start on the same row share one vertical
transform and one inverse, since their results can be summed between the two.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from linemend_filters.compute.jit import SAMPLE_TYPES, inlined, kernel, reads, types, writes
from linemend_filters.compute.simd import (
    LANES,
    Vector,
    copysign,
    fabs,
    floor,
    fma,
    load,
    maximum,
    minimum,
    splat,
    store,
    zip_high,
    zip_low,
)
from linemend_filters.core.frame import Plane

EightVectors = Any

# The rows of `tables`, each with a number for every coefficient.
TABLE_COUNT = 13
TO_INTEGER, FROM_INTEGER, TO_EXPANDED, FROM_EXPANDED = range(4)
SLOPE, BEND, CARRY, CUTOFF, NOTCH = range(4, 9)
TO_LEVEL, BIAS, HALF, FROM_LEVEL = range(9, TABLE_COUNT)
# How expansion or smoothing finds a level. With NEAREST, the tables hold the finished step; with
# NEAREST_BY_BLOCK, what a block's strengths scale.
UNQUANTISED, NEAREST, NEAREST_BY_BLOCK, DEAD_ZONE = range(4)

_COS = np.cos(np.arange(8) * np.pi / 16)
_C4, _TAN1, _TAN2, _TAN3 = _COS[4], _COS[7] / _COS[1], _COS[6] / _COS[2], _COS[5] / _COS[3]
# What turns each output of `_fdct` into that of the orthonormal DCT.
SCALES = _COS[[4, 1, 2, 3, 4, 3, 2, 1]] / 2 * [1, 1, 1, 1, 1, 1, -1, -1]


@inlined
def _fdct(x: EightVectors) -> EightVectors:
    """Compute the 8-point DCT without `SCALES`, so that a rotation is two multiply-adds."""
    s0, s1, s2, s3 = x[0] + x[7], x[1] + x[6], x[2] + x[5], x[3] + x[4]
    d0, d1, d2, d3 = x[0] - x[7], x[1] - x[6], x[2] - x[5], x[3] - x[4]
    outer, inner, outer_gap, inner_gap = s0 + s3, s1 + s2, s0 - s3, s1 - s2
    both, apart = d1 + d2, d1 - d2
    p, q = fma(both, _C4, d0), fma(both, -_C4, d0)
    r, t = fma(apart, _C4, d3), fma(apart, -_C4, d3)
    return (
        outer + inner,
        fma(r, _TAN1, p),
        fma(inner_gap, _TAN2, outer_gap),
        fma(t, -_TAN3, q),
        outer - inner,
        fma(q, _TAN3, t),
        fma(outer_gap, -_TAN2, inner_gap),
        fma(p, -_TAN1, r),
    )


@inlined
def _idct(c: EightVectors) -> EightVectors:
    """Compute the inverse DCT without `SCALES`: the transpose of `_fdct`."""
    p, r = fma(c[7], -_TAN1, c[1]), fma(c[1], _TAN1, c[7])
    q, t = fma(c[5], _TAN3, c[3]), fma(c[3], -_TAN3, c[5])
    outer_gap, inner_gap = fma(c[6], -_TAN2, c[2]), fma(c[2], _TAN2, c[6])
    outer, inner, both, apart = c[0] + c[4], c[0] - c[4], p - q, r - t
    d0, d1, d2, d3 = p + q, both + apart, both - apart, r + t
    s0, s1, s2, s3 = outer + outer_gap, inner + inner_gap, inner - inner_gap, outer - outer_gap
    return (
        s0 + d0,
        fma(d1, _C4, s1),
        fma(d2, _C4, s2),
        s3 + d3,
        s3 - d3,
        fma(d2, -_C4, s2),
        fma(d1, -_C4, s1),
        s0 - d0,
    )


@inlined
def _get(vectors: Plane, base: int, first: int, mask: int, stride: int) -> EightVectors:
    """Load eight vectors of a ring buffer, from number `first` on."""
    return (
        load(vectors, base + (first & mask) * stride),
        load(vectors, base + (first + 1 & mask) * stride),
        load(vectors, base + (first + 2 & mask) * stride),
        load(vectors, base + (first + 3 & mask) * stride),
        load(vectors, base + (first + 4 & mask) * stride),
        load(vectors, base + (first + 5 & mask) * stride),
        load(vectors, base + (first + 6 & mask) * stride),
        load(vectors, base + (first + 7 & mask) * stride),
    )


@inlined
def _add(
    vectors: Plane, base: int, first: int, mask: int, stride: int, values: EightVectors
) -> None:
    for i in range(8):
        at = base + (first + i & mask) * stride
        store(vectors, at, load(vectors, at) + values[i])


@inlined
def _put(vectors: Plane, base: int, values: EightVectors) -> None:
    for i in range(8):
        store(vectors, base + i * LANES, values[i])


def _unroll_over_row(change: Callable[[Vector, Plane, int, Any], Vector]) -> Any:
    """Turn a function of one coefficient into one of eight, which all stay in registers."""
    one = inlined(change)

    @inlined
    def eight(c: EightVectors, tables: Plane, at: int, strength: Any) -> EightVectors:
        return (
            one(c[0], tables, at, strength),
            one(c[1], tables, at + 1, strength),
            one(c[2], tables, at + 2, strength),
            one(c[3], tables, at + 3, strength),
            one(c[4], tables, at + 4, strength),
            one(c[5], tables, at + 5, strength),
            one(c[6], tables, at + 6, strength),
            one(c[7], tables, at + 7, strength),
        )

    return eight


@_unroll_over_row
def _to_integer(c: Vector, tables: Plane, at: int, strength: None) -> Vector:
    # Four coefficients are whole eighths, so they have ties, and those go up.
    return floor(fma(c, tables[TO_INTEGER, at], 0.5005))


@_unroll_over_row
def _sharpen(c: Vector, tables: Plane, at: int, strength: None) -> Vector:
    """Add a parabola of the coefficient's size under the cutoff; take `NOTCH` from 65 to 69."""
    if not tables[CUTOFF, at]:
        return c
    size = fabs(c)
    added = fma(fma(size, tables[BEND, at], tables[SLOPE, at]), size, tables[CARRY, at])
    # Sizes are whole, so each steep line below is a switch between 0 and no bound at all.
    added = maximum(minimum(floor(added), (tables[CUTOFF, at] - size) * 64), 0)
    taken = maximum(minimum(fma(fabs(size - 67), -64, 192), tables[NOTCH, at]), 0)
    return copysign(size + added - taken, c)


@_unroll_over_row
def _quantise(c: Vector, tables: Plane, at: int, rows: tuple[int, int]) -> Vector:
    return floor(floor(fma(c, tables[rows[0], at], 0.5)) * tables[rows[1], at])


@_unroll_over_row
def _quantise_by_block(c: Vector, tables: Plane, at: int, scaled: Any) -> Vector:
    (to_level, from_level), level_factor, step_factor = scaled
    level = floor(fma(c, level_factor * tables[to_level, at], 0.5))
    eighths = floor(fma(step_factor, tables[from_level, at], 0.5))
    return floor(level * eighths * 0.125)


@_unroll_over_row
def _quantise_dead_zone(c: Vector, tables: Plane, at: int, strength: None) -> Vector:
    level = floor(maximum(fma(fabs(c), tables[TO_LEVEL, at], tables[BIAS, at]), 0))
    level = fma(minimum(level, 1), tables[HALF, at], level)
    return copysign(floor(fma(level, tables[FROM_LEVEL, at], 0.01)), c)


@inlined
def _requantise(
    c: EightVectors,
    tables: Plane,
    at: int,
    how: int,
    rows: tuple[int, int],
    strengths: Plane,
    first: int,
) -> EightVectors:
    if how == NEAREST:
        return _quantise(c, tables, at, rows)
    scaled = rows, load(strengths, first), load(strengths, first + LANES)
    return _quantise_by_block(c, tables, at, scaled)


@_unroll_over_row
def _from_integer(c: Vector, tables: Plane, at: int, strength: None) -> Vector:
    return c * tables[FROM_INTEGER, at]


@inlined
def _flat_mean(c: EightVectors, unit: float) -> Vector:
    """Return the first coefficient; in a block that looks flat, as that of whole samples.

    The plugin rounds each grid's samples. That evens out in detail, but in a flat
    area every grid's quantised mean is rounded the same way.
    """
    whole = floor(fma(c[0], unit / 8, 0.51)) * (8 / unit)
    return fma(minimum(fabs(c[1]) + fabs(c[2]), 1), c[0] - whole, whole)


@inlined
def _filter_coefficients(
    c: EightVectors, v: int, tables: Plane, steps: Any, strengths: Plane, block: int
) -> EightVectors:
    """Sharpen, expand and quantise row v of a block's coefficients.

    Meanwhile they are integers on the 8-bit scale, as the plugin's are: its ties and floors show in
    the picture.
    """
    sharpens, expansion, smoothing, keeps_mean = steps
    mean, at = c[0] * tables[TO_INTEGER, 0], 8 * v
    c = _to_integer(c, tables, at, None)
    if sharpens:
        c = _sharpen(c, tables, at, None)
    if expansion:
        first, rows = c[0], (TO_EXPANDED, FROM_EXPANDED)
        c = _requantise(c, tables, at, expansion, rows, strengths, block + 2 * LANES)
        c = (first if v == 0 else c[0]), c[1], c[2], c[3], c[4], c[5], c[6], c[7]
    if smoothing == DEAD_ZONE:
        c = _quantise_dead_zone(c, tables, at, None)
    elif smoothing:
        c = _requantise(c, tables, at, smoothing, (TO_LEVEL, FROM_LEVEL), strengths, block)
    if v == 0:
        mean = mean if keeps_mean else _flat_mean(c, tables[FROM_INTEGER, 0] * 8)
        c = mean, c[1], c[2], c[3], c[4], c[5], c[6], c[7]
    return _from_integer(c, tables, at, None)


@inlined
def _transpose(square: Plane) -> None:
    """Transpose the first 16 vectors by four perfect shuffles, using the next 16 as scratch."""
    for sweep in range(4):
        source, target = sweep % 2 * LANES * LANES, (1 - sweep % 2) * LANES * LANES
        for i in range(LANES // 2):
            a, b = load(square, source + i * LANES), load(square, source + (i + 8) * LANES)
            store(square, target + 2 * i * LANES, zip_low(a, b))
            store(square, target + (2 * i + 1) * LANES, zip_high(a, b))


@inlined
def _mirror_index(index: int, length: int) -> int:
    index %= 2 * length
    return min(index, 2 * length - 1 - index)


@inlined
def _copy(source: Plane, out: Plane, count: int) -> None:
    for x in range(count):
        out[x] = source[x]


@kernel(
    *[
        (
            *(reads(t, 2), writes(t, 2), types.int64, types.int64, reads(types.int64, 2)),
            *(reads(types.float32, 2), types.UniTuple(types.int64, 4), reads(types.float32, 3)),
            types.int64,
        )
        for t in SAMPLE_TYPES
    ]
)
def filter_rows(
    source: Plane,
    out: Plane,
    top: int,
    bottom: int,
    origins: Plane,
    tables: Plane,
    steps: Any,
    maps: Plane,
    peak: int,
) -> None:
    """Write rows `top` to `bottom` of `out`. They are the same however the rows are divided.

    `origins[y]` is the number of grids that start on row y modulo 8, and then their columns.
    `steps` is (sharpens, expansion, smoothing, keeps_mean). `maps` holds four numbers for each
    block, or for all: the factors on smoothing's levels and on their step, and then expansion's.
    """
    height, width = source.shape
    strip = -(-width // (8 * LANES)) * 8
    span, chunks = (strip + 31) // LANES * LANES, strip // 8 + 2
    line = np.zeros(LANES * strip + span, source.dtype)
    scratch = np.zeros((289 + 16 * span + 4 * chunks) * LANES, np.float32)
    scratch = scratch[-np.int64(scratch.ctypes.data) % 64 // 4 :]  # from a cache line on
    # By column modulo 16: its eight vertical frequencies, and then their totals over the grids.
    columns, pitch, square = scratch, 16 * LANES, scratch[256 * LANES :]
    # By column, and then by row modulo 8.
    rows, sums = scratch[288 * LANES :], scratch[(288 + 8 * span) * LANES :]
    strengths = scratch[(288 + 16 * span) * LANES :]
    share, zero, map_row = 1 / origins[:, 0].sum(), splat(0), -1
    # The plugin's mean is of whole numbers, so it has halves, and those go up.
    half = 0.5 + (share / 2 if share < 1 else 0)
    for entering in range(top - 7, bottom + 7):
        samples = source[_mirror_index(entering, height)]
        _copy(samples, line[8:], width)
        for x in range(8):
            line[7 - x] = samples[_mirror_index(x, width)]
            line[8 + width + x] = samples[_mirror_index(width + x, width)]
        for x in range(0, span, LANES):
            for lane in range(LANES):
                store(square, lane * LANES, load(line, lane * strip + x))
            _transpose(square)
            for i in range(LANES):
                store(rows, ((x + i) * 8 + (entering & 7)) * LANES, load(square, i * LANES))
        y = entering - 7
        if y < top - 7:
            continue

        # A shifted block takes the strengths of the unshifted one at its bottom right.
        wanted = min(max(y + 8 >> 3, 0), maps.shape[1] - 1)
        if map_row != wanted:
            map_row = wanted
            for chunk in range(chunks):
                for lane in range(LANES):
                    block = min(max(lane * (strip >> 3) + chunk - 1, 0), maps.shape[2] - 1)
                    for which in range(4):
                        strengths[(4 * chunk + which) * LANES + lane] = maps[which, map_row, block]

        for chunk in range(chunks if origins[y & 7, 0] else 0):
            for x in range(8 * chunk, 8 * chunk + 8):
                at = (x & 15) * pitch
                _put(columns, at, _fdct(_get(rows, x * 8 * LANES, y, 7, LANES)))
                _put(columns, at + 8 * LANES, (zero, zero, zero, zero, zero, zero, zero, zero))
            for grid in range(origins[y & 7, 0] if chunk else 0):
                x = 8 * chunk - 8 + origins[y & 7, 1 + grid]
                for v in range(8):
                    row = _fdct(_get(columns, v * LANES, x, 15, pitch))
                    row = _filter_coefficients(row, v, tables, steps, strengths, 4 * chunk * LANES)
                    _add(columns, (8 + v) * LANES, x, 15, pitch, _idct(row))
            for x in range(max(8 * chunk - 8, 8), 8 * chunk):
                finished = _idct(_get(columns, (x & 15) * pitch + 8 * LANES, 0, 7, LANES))
                _add(sums, x * 8 * LANES, y, 7, LANES, finished)

        # From the right, since a strip's last vectors spill into the next strip's first.
        for x in range((strip - 1) // LANES * LANES, -1, -LANES):
            for i in range(LANES):
                at = ((8 + x + i) * 8 + (y & 7)) * LANES
                store(
                    square,
                    i * LANES,
                    minimum(maximum(floor(fma(load(sums, at), share, half)), 0), peak),
                )
                store(sums, at, zero)
            _transpose(square)
            for lane in range(LANES):
                store(line, lane * strip + x, load(square, lane * LANES))
        if y >= top:
            _copy(line, out[y], width)
