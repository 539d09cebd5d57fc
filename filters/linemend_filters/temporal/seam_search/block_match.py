"""Checks a pair of seams by block matching: do other pictures show the same thing?

Real detail shows in at least two other pictures, while a dropout may last for two frames or strike
both fields. So it takes two matches to dismiss a candidate.
"""

from collections.abc import Sequence

import numpy as np

from linemend_filters.compute.jit import Scalar, inlined, kernel, reads, types
from linemend_filters.core.frame import Plane
from linemend_filters.temporal.damage import Patch
from linemend_filters.temporal.sad import PAD, SAD_WIDTH, sad
from linemend_filters.temporal.seam_search.seams import ZERO_SLOPE, Seams

# Columns and rows that the picture may move by in a frame, and that a small object may.
_NEAR_X, _NEAR_Y, _FAR_X, _FAR_Y = 48, 24, 176, 64
_MAX_PIECES = 4
# In columns: how far beyond its ends a shape is compared, and the longest that can move fast.
_SHAPE_MARGIN, _MAX_SMALL_LENGTH = 32, 128
# Rows that an overlay may move by, and levels that noise may change it by.
_OVERLAY_DRIFT, _OVERLAY_TOLERANCE = 12, 12
# The residual, as a fraction of a seam or shape, that counts as explained, similar and exact.
_EXPLAINED_RATIO, _SIMILAR_RATIO, _EXACT_RATIO = 0.5, 0.45, 0.15
# The share where the light has changed, and the change in levels that makes it so.
_FLASH_RATIO, _FLASH_LEVELS = 0.6, 15
# What a match is allowed: fractions of its own size, and of the mismatch just outside it.
_SIZE_ALLOWANCE, _OUTSIDE_ALLOWANCE = 0.15, 0.6
_THIN_WEIGHT = 0.25
# The share of a shape's contrast that counts, and the least limit on it, in halved levels.
_CONTRAST, _MIN_CONTRAST = 0.4, 6

_BYTES, _INT = reads(types.uint8, 2), types.int64
_PAIR = types.UniTuple(_INT, 2)


@inlined
def _piece_sad(own: Plane, at: int, other: Plane, by: int, second: int) -> Scalar:
    """Return the SAD of two runs, which overlap if the streak is short."""
    return sad(own, at, other, at + by) + sad(own, at + second, other, at + by + second)


@kernel((_BYTES, _BYTES, _PAIR, _PAIR, types.boolean))
def _match_seams(
    own: Plane, other: Plane, rows: tuple[int, int], columns: tuple[int, int], is_own: bool
) -> tuple[float, float, float, float, float]:
    """Return the two seams' sizes, their residuals, and that of the rows outside, in levels.

    The residuals are those after each piece's best match. A frame is compared with its own other
    field only.
    """
    height, stride = own.shape
    upper, lower = rows[0] - 2, rows[1]
    above, below = max(upper - 2, upper & 1), lower + 2 * (lower + 4 < height)
    start, length = (columns[0] + PAD) // 2, max((columns[1] - columns[0]) // 2, SAD_WIDTH)
    second = min(length - SAD_WIDTH, SAD_WIDTH)
    pieces = min(-(-length // (2 * SAD_WIDTH)), _MAX_PIECES)
    level, sums = np.empty(2 * SAD_WIDTH, np.uint8), np.zeros(5)
    level[:] = ZERO_SLOPE
    for piece in range(pieces):
        x = start + (length - SAD_WIDTH - second) * piece // max(pieces - 1, 1)
        a, b, c, d = upper * stride + x, lower * stride + x, above * stride + x, below * stride + x
        sizes = _piece_sad(own, a, level, -a, second), _piece_sad(own, b, level, -b, second)
        lowest_cost, best = 1 << 60, 0
        for attempt in range(2 * _NEAR_Y + 1):
            # The nearest first, so that most of the others are given up early.
            down = (attempt + 1) // 2 * (1 - 2 * (attempt & 1))
            if (is_own and not down & 1) or above + down < 0 or below + down >= height - 2:
                continue
            for by in range(down * stride - _NEAR_X // 2, down * stride + _NEAR_X // 2 + 1):
                cost = 2 * _piece_sad(own, a, other, by, second)
                if cost < lowest_cost:
                    cost += 2 * _piece_sad(own, b, other, by, second)
                    seams = cost
                    cost += _piece_sad(own, c, other, by, second) + _piece_sad(
                        own, d, other, by, second
                    )
                    if cost < lowest_cost and abs(down) > 2 and not is_own:
                        # What is still in its place there has not moved here.
                        stayed = _piece_sad(own, a + by, other, 0, second)
                        stayed += _piece_sad(own, b + by, other, 0, second)
                        cost = lowest_cost if 3 * stayed < seams else cost
                    if cost < lowest_cost:
                        lowest_cost, best = cost, by
            left = _piece_sad(own, a, other, best, second), _piece_sad(own, b, other, best, second)
            if 4 * left[0] < sizes[0] and 4 * left[1] < sizes[1]:
                break
        for seam, at in enumerate((a, b)):
            sums[seam] += sizes[seam]
            sums[2 + seam] += _piece_sad(own, at, other, best, second)
        sums[4] += (
            _piece_sad(own, c, other, best, second) + _piece_sad(own, d, other, best, second)
        ) / 2
    count = pieces * SAD_WIDTH
    return sums[0] / count, sums[1] / count, sums[2] / count, sums[3] / count, sums[4] / count


def _ridge_strength(patch: Patch, own: Seams) -> float:
    """Return from 0, where both seams slope the same way as on an edge, to 1 for a ridge."""
    columns = slice((PAD + patch.first_column) // 2, (PAD + patch.last_column + 1) // 2)
    upper, lower = own.slopes[[patch.first_row - 2, patch.last_row], columns] - np.float32(
        ZERO_SLOPE
    )
    both = np.minimum(np.abs(upper), np.abs(lower))
    share = both[upper * lower < 0].sum() / max(both.sum(), 1)
    # The seams of several noisy rows lead either way by chance.
    return min(float(share) * min(len(patch.rows), 2), 1)


def residual_score(
    patch: Patch, own: Seams, reference_fields: Sequence[Seams], limit: float
) -> tuple[float, list[int]]:
    """Score what no two references explain of both seams, weighted by length.

    If that is under `limit`, return 0 and the seams that two references show.
    """
    rows, columns = (patch.first_row, patch.last_row), (patch.first_column, patch.last_column + 1)
    weight = (min(len(patch.columns), 300) / 84) ** 0.5
    scores: list[float] = []
    shown = {rows[0] - 2: 0, rows[1]: 0}
    for other in reference_fields:
        *levels, outside = _match_seams(own.slopes, other.slopes, rows, columns, other is own)
        sizes, left = levels[:2], levels[2:]
        for seam, size, rest in zip(shown, sizes, left, strict=True):
            shown[seam] += rest < _EXPLAINED_RATIO * size
        # In a thin streak, one seam that happens to be like an edge nearby says less.
        rest = min(left) + (max(left) - min(left)) * _THIN_WEIGHT * (len(patch.rows) <= 2)
        scores = sorted(
            [*scores, weight * (rest - _OUTSIDE_ALLOWANCE * outside - _SIZE_ALLOWANCE * min(sizes))]
        )[:2]
        if len(scores) == min(len(reference_fields), 2) and scores[-1] < limit:
            return 0, [seam for seam, count in shown.items() if count >= 2]
    return scores[-1] * _ridge_strength(patch, own), []


@inlined
def _ridge(slopes: Plane, first: int, last: int, left: int, limit: int, out: Plane) -> None:
    """Measure how far rows `first` to `last` stand out from both sides, up to `limit`."""
    upper, lower = slopes[first - 2, left:], slopes[last, left:]
    for x in range(out.size):
        rise, fall = np.int16(upper[x] - ZERO_SLOPE), np.int16(ZERO_SLOPE - lower[x])
        both = max(min(rise, fall), min(max(rise, fall), np.int16(0)))
        out[x] = ZERO_SLOPE + min(max(both, np.int16(-limit)), np.int16(limit))


@inlined
def _contrast(ridge: Plane) -> tuple[int, int]:
    """Return the largest distance from a level slope, and the sum of them all."""
    largest = total = 0
    for x in range(ridge.size):
        distance = abs(ridge[x] - ZERO_SLOPE)
        largest, total = max(largest, distance), total + distance
    return largest, total


@inlined
def _line_sad(line: Plane, by: int, shape: Plane, length: int, limit: int) -> Scalar:
    total = 0
    for x in range(0, length, SAD_WIDTH):
        total += sad(shape, x, line, x + by)
        if total >= limit:
            break
    return total


@kernel((_BYTES, _BYTES, _PAIR, _PAIR, _PAIR, types.boolean, types.boolean))
def _shape_mismatch(
    own: Plane,
    other: Plane,
    rows: tuple[int, int],
    columns: tuple[int, int],
    search_range: tuple[int, int],
    is_own: bool,
    is_flash: bool,
) -> tuple[float, bool]:
    """Return the best match's error relative to the shape, and whether it has moved.

    A frame is compared with its own other field only. A flash hides parts of a line, so in one,
    what only the reference has counts for little.
    """
    (first, last), (height, stride) = rows, own.shape
    left = (columns[0] - _SHAPE_MARGIN + PAD) // 2
    length = min(
        -(-(columns[1] - columns[0] + 2 * _SHAPE_MARGIN) // (2 * SAD_WIDTH)) * SAD_WIDTH,
        (stride - left) // SAD_WIDTH * SAD_WIDTH,
    )
    shape = np.empty((1, length), np.uint8)
    _ridge(own, first, last, left, ZERO_SLOPE - 1, shape[0])
    # Only a part of its contrast counts, since that changes with whatever lies behind it.
    limit = max(int(_contrast(shape[0])[0] * _CONTRAST), _MIN_CONTRAST)
    _ridge(own, first, last, left, limit, shape[0])
    size = max(_contrast(shape[0])[1], 1)
    start = max(left - search_range[0] // 2, 0)
    line = np.empty((1, min(left + search_range[0] // 2 + length, stride) - start), np.uint8)
    level, stayed = np.empty(line.size, np.uint8), np.empty(shape.shape, np.uint8)
    level[:] = ZERO_SLOPE
    # Nothing beyond this is of interest, which lets most places be given up early.
    lowest_cost, moved = int(size * _FLASH_RATIO) + 1, False
    for down in range(-search_range[1], search_range[1] + 1):
        if is_own and not down & 1:
            continue
        for end in range(max(last - 2, first) + down, last + down + 3, 2):
            if first + down < 2 or end >= height - 2:
                continue
            _ridge(other, first + down, end, start, limit, line[0])
            held = _line_sad(line, 0, level, line.size // SAD_WIDTH * SAD_WIDTH, 1 << 30)
            if held + SAD_WIDTH * limit < size - lowest_cost:
                continue
            allowance = is_flash * max(held - size, 0)
            for by in range(line.size - length + 1):
                cost = _line_sad(line, by, shape, length, lowest_cost + allowance) - allowance
                if cost < lowest_cost:
                    is_elsewhere = abs(down) > 2 or abs(start + by - left) > 4
                    if is_elsewhere and not is_own:
                        # What is still in its place there has not moved here.
                        _ridge(own, first + down, end, start + by, limit, stayed[0])
                        if _line_sad(line, by, stayed, length, cost) < cost:
                            continue
                    lowest_cost, moved = cost, is_elsewhere
    return lowest_cost / size, moved


def _brightness_change(own: Seams, other: Seams, field: int) -> float:
    """Return the larger change in level from one field to either field of another frame."""
    means = [
        seams.luma[f::SAD_WIDTH, ::SAD_WIDTH].mean()
        for seams, f in ((own, field), (other, 0), (other, 1))
    ]
    return float(max(abs(mean - means[0]) for mean in means))


def is_moving_object(
    patch: Patch, score: float, own: Seams, reference_fields: Sequence[Seams]
) -> bool:
    """Return whether two references show the same shape, however far it has moved.

    One will do if it is exact, and has moved or skipped a frame as no dropout does.
    """
    rows, columns = (patch.first_row, patch.last_row), (patch.first_column, patch.last_column + 1)
    search_range = (
        (_FAR_X, _FAR_Y) if len(patch.columns) <= _MAX_SMALL_LENGTH else (SAD_WIDTH, _NEAR_Y)
    )
    has_ends = len(patch.columns) < 0.9 * own.frame.format.width
    exact = _EXACT_RATIO * min(2 * _MAX_SMALL_LENGTH / len(patch.columns), 1) if has_ends else 0

    # The stronger a streak is, the closer a match must be to dismiss it.
    alike, votes = float(np.interp(score, (15, 40), (_SIMILAR_RATIO, 0.27))), 0
    for index, other in enumerate(reference_fields):
        is_flash = (
            len(patch.columns) > _MAX_SMALL_LENGTH
            and _brightness_change(own, other, patch.field) > _FLASH_LEVELS
        )
        share, moved = _shape_mismatch(
            own.slopes, other.slopes, rows, columns, search_range, other is own, is_flash
        )
        votes += (share < (_FLASH_RATIO if is_flash else alike)) + (
            share < exact and (moved or index > 2)
        )
        if votes >= 2:
            return True
    return False


def is_overlay(patch: Patch, own: Seams, others: Sequence[Seams]) -> bool:
    """Whether two other frames have these very pixels, as with a caption over a flash."""
    columns = slice(PAD + patch.first_column, PAD + patch.last_column + 1)
    rows = np.arange(patch.first_row - _OVERLAY_DRIFT, patch.first_row + _OVERLAY_DRIFT + 1)
    line = own.luma[patch.first_row, columns].astype(np.int16)

    def is_same(seams: Seams) -> Plane:
        apart = np.abs(seams.luma[:, columns].take(rows, 0, mode="clip") - line)
        return np.asarray((apart < _OVERLAY_TOLERANCE).mean(1) > 0.85)

    # Other rows that are like it here too are just an area of that level.
    distinctive = ~is_same(own) | (rows == patch.first_row)
    return sum((is_same(other) & distinctive).any() for other in others) >= 2
