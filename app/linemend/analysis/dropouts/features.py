"""What the line network reads of each cell: how it differs from its references and its row above.

A change to any of it needs new weights.
"""

from typing import Any, NamedTuple

import numpy as np

from linemend.analysis.dropouts.byte_simd import (
    average,
    block_sad,
    load,
    maximum,
    minimum,
    sad,
    splat,
    store,
    sub_saturated,
)
from linemend.analysis.dropouts.motion import BLOCK_ROWS, Compensated
from linemend.analysis.dropouts.pictures import CELL, PAD_X, PAD_Y
from linemend_filters.compute.jit import inlined, kernel, reads, types, writes
from linemend_filters.core.frame import Plane
from linemend_filters.temporal.damage import BOTH_FIELDS

# The first features come in a group for each pair of references. Of the two, the one that matches
# better comes first, so that the direction of time makes no difference.
_GROUP = 11
_SAD, _MEAN, _SLOPE, _BETWEEN, _CHROMA, _NEARBY = 0, 2, 4, 6, 7, 9
(
    _ABOVE,
    _TWO_ABOVE,
    _MEAN_ABOVE,
    _DETAIL,
    _OTHER_DETAIL,
    _LEVEL,
    _STILL,
    _STILL_WORSE,
    RESIDUAL,
    _SHIFTED,
    _SHIFT,
    _CHROMA_ABOVE,
    _OTHER_CHROMA_ABOVE,
    _CHROMA_BETWEEN,
    _SATURATION,
    _OTHER_SATURATION,
    _VECTOR_STEP,
    _PEAKS,
    _IS_FIELD,
    _IS_ONE_SIDED,
    FEATURE_COUNT,
) = range(3 * _GROUP, 3 * _GROUP + 21)
# How far the nearest references are from each other.
DISAGREEMENT = _BETWEEN
# In columns: how far a displaced line is looked for, and where the search gets coarser.
_MAX_SHIFT, _FINE_SHIFT = 64, 8
# Rows, and for a plain ridge columns too, within which a cell is looked for in each reference. A
# thin object moves on its own, which its block's vector does not tell.
_NEARBY_ROWS, _NEARBY_COLUMNS = (14, 14, 24), 80
# As features: the mismatch and step that are worth that search, and the peaks of a plain ridge.
_MIN_SEARCH_MISMATCH, _MIN_RIDGE_PEAKS = 48, 40
# A sum over a cell as one byte. The square root keeps small differences apart.
_SQRT_TABLE = np.sqrt(8 * np.arange(255 * CELL + 1)).astype(np.uint8)

_sad_32x4 = block_sad(CELL, 4)
_BYTES, _OUT, _INT = reads(types.uint8, 2), writes(types.uint8, 2), types.int64
_SIX, _VECTORS, _TABLE = types.UniTuple(_BYTES, 6), reads(_INT, 4), reads(types.uint8, 1)


class CellFeatures(NamedTuple):
    # By row and cell, in bytes.
    features: Plane
    # The median of the four nearest references, with the padding's columns but not its rows.
    prediction: Plane
    # How far each pixel stands out, upwards and downwards, both from its column and in time.
    peaks: Plane


@inlined
def _signed(root: Plane, total: int) -> int:
    half = int(root[abs(total)] >> 1)
    return 128 + half if total > 0 else 128 - half


@inlined
def _store_pair(
    out: Plane, at: int, root: Plane, own: Any, a: Any, b: Any, above_a: Any, above_b: Any
) -> None:
    zero = splat(0)
    sad_a, sad_b, total = sad(own, a), sad(own, b), sad(own, zero)
    first, second = at + (sad_a > sad_b), at + (sad_a <= sad_b)
    out[first + _SAD], out[second + _SAD] = root[sad_a], root[sad_b]
    out[first + _MEAN] = _signed(root, total - sad(a, zero))
    out[second + _MEAN] = _signed(root, total - sad(b, zero))
    out[first + _SLOPE], out[second + _SLOPE] = root[sad(a, above_a)], root[sad(b, above_b)]
    out[at + _BETWEEN] = root[sad(a, b)]


@inlined
def _store_sorted(out: Plane, at: int, root: Plane, a: int, b: int) -> None:
    out[at], out[at + 1] = root[min(a, b)], root[max(a, b)]


@inlined
def _ridges(luma: Plane, at: int, step: int) -> tuple[Any, Any]:
    """Return the levels that a pixel must pass to stand out above and below its column."""
    low, high = splat(255), splat(0)
    for rows in (1, 2, 4, 7):
        above, below = load(luma, at - rows * step), load(luma, at + rows * step)
        low, high = minimum(low, maximum(above, below)), maximum(high, minimum(above, below))
    return low, high


@kernel(
    (_BYTES, _SIX, _VECTORS, _INT, _TABLE, writes(types.uint8, 1), _OUT, writes(types.uint8, 3))
)
def _measure_luma(
    luma: Plane,
    others: tuple[Plane, ...],
    vectors: Plane,
    is_field: int,
    root: Plane,
    out: Plane,
    prediction: Plane,
    peaks: Plane,
) -> None:
    height, stride = prediction.shape
    cells, step = vectors.shape[2], 2 * stride
    r0, r1, r2, r3, r4, r5 = others
    earlier, later = (r2, r3) if is_field else (r0, r1)
    offsets = np.empty((cells, 6), np.int64)
    for y in range(height):
        block = y // BLOCK_ROWS
        for cell in range(cells * (y % BLOCK_ROWS == 0)):
            for k in range(6):
                offsets[cell, k] = vectors[k, block, cell, 1] * stride + vectors[k, block, cell, 0]
        for cell in range(cells):
            x, to = PAD_X + cell * CELL, (y * cells + cell) * FEATURE_COUNT
            at = (PAD_Y + y) * step + x
            own, above = load(luma, at), load(luma, at - step)
            i, j = at + offsets[cell, 0], at + offsets[cell, 1]
            a, b = load(r0, i), load(r1, j)
            _store_pair(out, to, root, own, a, b, load(r0, i - step), load(r1, j - step))
            details = sad(a, load(r0, i + 2)), sad(b, load(r1, j + 2))
            i, j = at + offsets[cell, 2], at + offsets[cell, 3]
            c, d = load(r2, i), load(r3, j)
            _store_pair(out, to + _GROUP, root, own, c, d, load(r2, i - step), load(r3, j - step))
            i, j = at + offsets[cell, 4], at + offsets[cell, 5]
            e, f = load(r4, i), load(r5, j)
            _store_pair(
                out, to + 2 * _GROUP, root, own, e, f, load(r4, i - step), load(r5, j - step)
            )

            # The middle two of four, so that one reference may be damaged as well.
            p, q = minimum(maximum(a, b), maximum(c, d)), maximum(minimum(a, b), minimum(c, d))
            median, total = average(p, q), sad(own, splat(0))
            store(prediction, y * stride + x, median)
            low, high = _ridges(luma, at, step)
            up = sub_saturated(own, maximum(maximum(p, q), low))
            down = sub_saturated(minimum(minimum(p, q), high), own)
            store(peaks, y * stride + x, up)
            store(peaks, (height + y) * stride + x, down)

            out[to + _PEAKS] = root[sad(up, down)]
            out[to + RESIDUAL], out[to + _LEVEL] = root[sad(own, median)], total // CELL
            out[to + _ABOVE] = root[sad(own, above)]
            out[to + _TWO_ABOVE] = root[sad(own, load(luma, at - 2 * step))]
            out[to + _MEAN_ABOVE] = _signed(root, total - sad(above, splat(0)))
            out[to + _DETAIL] = root[sad(own, load(luma, at + 2))]
            out[to + _OTHER_DETAIL] = root[min(details)]
            still = sad(own, load(earlier, at)), sad(own, load(later, at))
            _store_sorted(out, to + _STILL, root, still[0], still[1])
            last = max(block - 1, 0)
            before = abs(vectors[0, block, cell, 0] - vectors[0, last, cell, 0])
            after = abs(vectors[1, block, cell, 0] - vectors[1, last, cell, 0])
            out[to + _VECTOR_STEP] = root[min(before, after) * CELL]


@kernel((_BYTES, _SIX, _VECTORS, _INT, _TABLE, _INT, writes(types.uint8, 1)))
def _measure_chroma(
    chroma: Plane,
    others: tuple[Plane, ...],
    vectors: Plane,
    is_field: int,
    root: Plane,
    height: int,
    out: Plane,
) -> None:
    stride, grey, cells = chroma.shape[1], splat(128), vectors.shape[2]
    for pair in range(3):
        earlier, later = others[2 * pair], others[2 * pair + 1]
        for y in range(height):
            for cell in range(cells):
                at = (PAD_Y + y) * stride + PAD_X + cell * CELL
                to, block = (y * cells + cell) * FEATURE_COUNT, y // BLOCK_ROWS
                i = at + (vectors[2 * pair, block, cell, 1] >> 1) * stride
                i += vectors[2 * pair, block, cell, 0] & -2
                j = at + (vectors[2 * pair + 1, block, cell, 1] >> 1) * stride
                j += vectors[2 * pair + 1, block, cell, 0] & -2
                own, a, b = load(chroma, at), load(earlier, i), load(later, j)
                _store_sorted(out, to + pair * _GROUP + _CHROMA, root, sad(own, a), sad(own, b))
                if pair == is_field:
                    slopes = sad(a, load(earlier, i - stride)), sad(b, load(later, j - stride))
                    out[to + _CHROMA_ABOVE] = root[sad(own, load(chroma, at - stride))]
                    out[to + _OTHER_CHROMA_ABOVE] = root[min(slopes)]
                    out[to + _CHROMA_BETWEEN] = root[sad(a, b)]
                    out[to + _SATURATION] = root[sad(own, grey)]
                    out[to + _OTHER_SATURATION] = root[sad(average(a, b), grey)]


@inlined
def _best_nearby_sad(own: Any, other: Plane, at: int, rows: int, columns: int) -> int:
    """Return the lowest mismatch of a cell around `at`."""
    stride, lowest = other.shape[1], 255 * CELL
    for y in range(-2 * rows, 2 * rows + 1):
        lowest = min(lowest, sad(own, load(other, at + y * stride)))
    for y in range(-rows, rows + 1 if columns else -rows):
        for x in range(-columns, columns + 1, 4):
            lowest = min(lowest, sad(own, load(other, at + 2 * y * stride + x)))
    return lowest


@kernel((_BYTES, _SIX, _VECTORS, _TABLE, writes(types.uint8, 3)))
def _measure_nearby(
    luma: Plane, others: tuple[Plane, ...], vectors: Plane, root: Plane, out: Plane
) -> None:
    stride, (height, cells) = luma.shape[1], out.shape[:2]
    for pair in range(3):
        earlier, later, group = others[2 * pair], others[2 * pair + 1], pair * _GROUP
        for y in range(height):
            for cell in range(cells):
                better, worse = out[y, cell, group + _SAD], out[y, cell, group + _SAD + 1]
                out[y, cell, group + _NEARBY], out[y, cell, group + _NEARBY + 1] = better, worse
                step = max(out[y, cell, _ABOVE], out[min(y + 1, height - 1), cell, _ABOVE])
                is_ridge = out[y, cell, _PEAKS] > _MIN_RIDGE_PEAKS
                if not is_ridge and (
                    worse < _MIN_SEARCH_MISMATCH or step < _MIN_SEARCH_MISMATCH + 8
                ):
                    continue
                at, block = 2 * (PAD_Y + y) * stride + PAD_X + cell * CELL, y // BLOCK_ROWS
                i = (
                    at
                    + vectors[2 * pair, block, cell, 1] * stride
                    + vectors[2 * pair, block, cell, 0]
                )
                j = at + vectors[2 * pair + 1, block, cell, 1] * stride
                j += vectors[2 * pair + 1, block, cell, 0]
                own, rows = load(luma, at), _NEARBY_ROWS[pair]
                columns = _NEARBY_COLUMNS * (is_ridge and pair == 0)
                a = _best_nearby_sad(own, earlier, i, rows, columns)
                b = _best_nearby_sad(own, later, j, rows, columns)
                out[y, cell, group + _NEARBY] = root[min(a, b)]
                out[y, cell, group + _NEARBY + 1] = root[max(a, b)]


@inlined
def _row_sad(luma: Plane, at: int, prediction: Plane, there: int, cells: int) -> int:
    total = 0
    for x in range(0, max(cells - 3, 1) * CELL, 4 * CELL):
        total += _sad_32x4(luma, at + x, prediction, there + x, CELL)
    return total


@kernel((_BYTES, _OUT, _TABLE, writes(types.uint8, 3)))
def _measure_shifts(luma: Plane, prediction: Plane, root: Plane, out: Plane) -> None:
    """Find the sideways shift that fits each row best, and what it leaves in each cell."""
    stride, cells = luma.shape[1], out.shape[1]
    for y in range(len(out)):
        row, end = prediction[y], PAD_X + cells * CELL
        row[:PAD_X], row[end:] = row[PAD_X], row[end - 1]
        at, there = 2 * (PAD_Y + y) * stride + PAD_X, y * stride + PAD_X
        lowest, best, shift = 1 << 30, 0, 2
        while shift <= _MAX_SHIFT:
            for signed in (shift, -shift):
                cost = _row_sad(luma, at, prediction, there + signed, cells)
                if cost < lowest:
                    lowest, best = cost, signed
            shift += 1 if shift < _FINE_SHIFT else 3
        for signed in (best - 1, best + 1):
            cost = _row_sad(luma, at, prediction, there + signed, cells)
            if cost < lowest and abs(signed) > 1:
                lowest, best = cost, signed
        for cell in range(cells):
            x = cell * CELL
            out[y, cell, _SHIFTED] = root[
                sad(load(luma, at + x), load(prediction, there + x + best))
            ]
            out[y, cell, _SHIFT] = root[abs(best) * CELL]


def measure(compensated: Compensated) -> CellFeatures:
    """Compare a picture with its motion-compensated references."""
    picture, references, vectors, _ = compensated
    is_field, shape = int(picture.field != BOTH_FIELDS), (picture.height, picture.luma.shape[1])
    features = np.empty((picture.height, picture.cells, FEATURE_COUNT), np.uint8)
    prediction, peaks = np.empty(shape, np.uint8), np.zeros((2, *shape), np.uint8)
    lumas, flat = compensated.lumas, features.reshape(-1)
    _measure_luma(picture.luma, lumas, vectors, is_field, _SQRT_TABLE, flat, prediction, peaks)
    chromas = tuple(reference.chroma for reference in references.pictures)
    _measure_chroma(picture.chroma, chromas, vectors, is_field, _SQRT_TABLE, picture.height, flat)
    _measure_nearby(picture.luma, lumas, vectors, _SQRT_TABLE, features)
    _measure_shifts(picture.luma, prediction, _SQRT_TABLE, features)
    features[..., _IS_FIELD] = 64 * is_field
    features[..., _IS_ONE_SIDED] = 64 * references.is_one_sided
    return CellFeatures(features, prediction, peaks)
