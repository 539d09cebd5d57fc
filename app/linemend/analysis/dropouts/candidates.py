"""Places that may be short marks, and what the mark network reads of each.

A change to the patches or their context needs new weights.
"""

from typing import NamedTuple

import numpy as np

from linemend.analysis.dropouts.byte_simd import (
    average,
    block_sad,
    load,
    sad,
    splat,
    store,
    sub_saturated,
)
from linemend.analysis.dropouts.features import DISAGREEMENT, RESIDUAL, CellFeatures
from linemend.analysis.dropouts.motion import BLOCK_ROWS, Compensated
from linemend.analysis.dropouts.pictures import CELL, PAD_X, PAD_Y
from linemend_filters.compute.jit import inlined, kernel, reads, types, writes
from linemend_filters.core.frame import Plane
from linemend_filters.temporal.damage import BOTH_FIELDS

# A patch's size, and the candidate's place in it. A comet's tail lies to the right.
PATCH_ROWS, PATCH_COLUMNS, CENTRE_ROW, CENTRE_COLUMN = 15, 48, 7, 20
# The picture, its four nearest references, and the best match in each of the nearest two.
PATCH_LAYERS = 7
CONTEXT_COUNT = 8
# In levels, as a mean of four pixels.
_MIN_PEAK = 14
# A candidate has no stronger one within this many rows and columns.
_MIN_DISTANCE_Y, _MIN_DISTANCE_X = 2, 14
# How far from the background's motion a small object is looked for.
_MATCH_X, _MATCH_Y = 80, 16

_sad_16x4 = block_sad(16, 4)
_BYTES, _INT = reads(types.uint8, 2), types.int64


class CandidatePatches(NamedTuple):
    # By candidate, layer, row and column.
    pixels: Plane
    context: Plane


@kernel((reads(types.uint8, 3), _INT, writes(_INT, 2)))
def _find_peaks(peaks: Plane, width: int, out: Plane) -> int:
    """List each cell's highest mean of four pixels, if it is high enough."""
    height, stride = peaks.shape[1:]
    means, count = np.empty(CELL, np.uint8), 0
    for side in range(2):
        for y in range(height):
            for left in range(0, width, CELL):
                at = (side * height + y) * stride + PAD_X + left
                first = average(load(peaks, at - 1), load(peaks, at))
                mean = average(first, average(load(peaks, at + 1), load(peaks, at + 2)))
                if sad(sub_saturated(mean, splat(_MIN_PEAK - 1)), splat(0)):
                    store(means, 0, mean)
                    x = 0
                    for i in range(1, min(CELL, width - left)):
                        x = i if means[i] > means[x] else x
                    out[count, 0], out[count, 1] = y, left + x
                    out[count, 2], out[count, 3] = means[x], 1 - 2 * side
                    count += means[x] >= _MIN_PEAK
    return count


@kernel((reads(_INT, 2), reads(_INT, 1), _INT, writes(_INT, 2)))
def _suppress_non_maxima(found: Plane, order: Plane, limit: int, out: Plane) -> int:
    count = 0
    for index in order:
        if count == limit:
            break
        for other in range(count):
            dy, dx = found[index, 0] - out[other, 0], found[index, 1] - out[other, 1]
            if abs(dy) <= _MIN_DISTANCE_Y and abs(dx) <= _MIN_DISTANCE_X:
                break
        else:
            for column in range(4):
                out[count, column] = found[index, column]
            count += 1
    return count


def find_candidates(measured: CellFeatures, width: int, searched: Plane, limit: int) -> Plane:
    """Return rows of (y, x, peak, sign), strongest first, in the cells that are `searched`."""
    found = np.empty((2 * searched.size, 4), np.int64)
    found = found[: _find_peaks(measured.peaks, width, found)]
    found = found[searched[found[:, 0], found[:, 1] // CELL]]
    kept = np.empty((limit, 4), np.int64)
    return kept[: _suppress_non_maxima(found, np.argsort(-found[:, 2], kind="stable"), limit, kept)]


@inlined
def _best_match(luma: Plane, at: int, other: Plane, there: int) -> tuple[int, int]:
    """Search around `there` for the 16×4 pixels around `at`. Returns columns and half rows."""
    stride = luma.shape[1]
    corner, lowest, best_x, best_y = -2 * stride - 7, 1 << 30, 0, 0
    for y in range(-2 * _MATCH_Y, 2 * _MATCH_Y + 1):
        # Half rows matter only to what has hardly moved sideways.
        max_x = _MATCH_X if y % 2 == 0 else 6
        for x in range(-max_x, max_x + 1, 2):
            cost = _sad_16x4(luma, at + corner, other, there + corner + y * stride + x, 2 * stride)
            cost += abs(x) + abs(y)
            if cost < lowest:
                lowest, best_x, best_y = cost, x, y
    for x, y in (
        (best_x - 1, best_y),
        (best_x + 1, best_y),
        (best_x, best_y - 1),
        (best_x, best_y + 1),
    ):
        cost = _sad_16x4(luma, at + corner, other, there + corner + y * stride + x, 2 * stride)
        if cost + abs(x) + abs(y) < lowest:
            lowest, best_x, best_y = cost + abs(x) + abs(y), x, y
    return best_x, best_y


@inlined
def _cut(luma: Plane, at: int, out: Plane, to: int) -> None:
    step = 2 * luma.shape[1]
    for y in range(PATCH_ROWS):
        start, target = at + (y - CENTRE_ROW) * step - CENTRE_COLUMN, to + y * PATCH_COLUMNS
        for x in (0, PATCH_COLUMNS - CELL):
            store(out, target + x, load(luma, start + x))


@kernel(
    (
        *(_BYTES, types.UniTuple(_BYTES, 6), reads(_INT, 4), reads(types.uint8, 3)),
        *(reads(_INT, 2), writes(types.uint8, 4), writes(types.float32, 2)),
    )
)
def _cut_patches(
    luma: Plane,
    others: tuple[Plane, ...],
    vectors: Plane,
    features: Plane,
    candidates: Plane,
    pixels: Plane,
    context: Plane,
) -> None:
    stride, size = luma.shape[1], PATCH_ROWS * PATCH_COLUMNS
    for index in range(len(candidates)):
        y, x = candidates[index, 0], candidates[index, 1]
        at, to, cell = 2 * (PAD_Y + y) * stride + PAD_X + x, index * PATCH_LAYERS * size, x // CELL
        _cut(luma, at, pixels, to)
        sum_x, sum_y, distance = 0, 0, 0
        for k in range(4):
            vector = vectors[k, y // BLOCK_ROWS, cell]
            there = at + vector[1] * stride + vector[0]
            _cut(others[k], there, pixels, to + (1 + k) * size)
            if k < 2:
                dx, dy = _best_match(luma, at, others[k], there)
                _cut(others[k], there + dy * stride + dx, pixels, to + (5 + k) * size)
                sum_x, sum_y, distance = sum_x + dx, sum_y + dy, distance + abs(dx) + abs(dy)
        residual, disagreement, count = 0, 0, 0
        for row in range(max(y - 24, 0), min(y + 25, len(features))):
            for column in range(max(cell - 2, 0), min(cell + 3, features.shape[1])):
                residual += features[row, column, RESIDUAL]
                disagreement += features[row, column, DISAGREEMENT]
                count += 1
        # An object that moves steadily has opposite vectors to the two sides.
        context[index, 0] = np.sqrt(abs(sum_x) + abs(sum_y)) / 4
        context[index, 1] = np.sqrt(distance) / 4
        context[index, 2], context[index, 3] = residual / count / 32, disagreement / count / 32
        context[index, 4], context[index, 5] = candidates[index, 2] / 64, candidates[index, 3]


def cut_patches(
    compensated: Compensated, measured: CellFeatures, candidates: Plane
) -> CandidatePatches:
    """Cut the pixels around each candidate out of the picture and its references."""
    picture, references, vectors, _ = compensated
    pixels = np.empty((len(candidates), PATCH_LAYERS, PATCH_ROWS, PATCH_COLUMNS), np.uint8)
    context = np.empty((len(candidates), CONTEXT_COUNT), np.float32)
    lumas = compensated.lumas
    _cut_patches(picture.luma, lumas, vectors, measured.features, candidates, pixels, context)
    context[:, 6], context[:, 7] = picture.field != BOTH_FIELDS, references.is_one_sided
    return CandidatePatches(pixels, context)
