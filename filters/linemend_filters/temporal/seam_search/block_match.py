"""The second look at a pair of seams: whether other pictures show the same thing.

Real detail shows in two other pictures at least, while a dropout may last for two frames or
strike both fields. So one likeness is no explanation, and two are.
"""

from collections.abc import Sequence

import numpy as np

from linemend_filters.compute.jit import Scalar, inlined, kernel, reads, types
from linemend_filters.core.frame import Plane
from linemend_filters.temporal.damage import Patch
from linemend_filters.temporal.sad import PAD, RUN, sad
from linemend_filters.temporal.seam_search.seams import NO_SLOPE, Seams

# Columns and rows that the picture may move by in a frame, and that a small object may.
_NEAR_X, _NEAR_Y, _FAR_X, _FAR_Y = 48, 24, 176, 64
_MAX_PIECES = 4
# In columns: how far beyond its ends a shape is compared, and the longest that can move fast.
_FLANK, _SMALL = 32, 128
# Rows that an overlay may move by, and levels that noise may change it by.
_DRIFT, _SAME = 12, 12
# Shares of a seam or shape that may be left over: when it is explained, alike, and the same.
_EXPLAINED, _ALIKE, _EXACT = 0.5, 0.45, 0.15
# The share where the light has changed, and the change in levels that makes it so.
_RELIT, _FLASH = 0.6, 15
# What a likeness is forgiven: shares of its own size, and of the mismatch just outside it.
_BY_SIZE, _BY_OUTSIDE = 0.15, 0.6
_THIN = 0.25
# The share of a shape's contrast that counts, and the least limit on it, in halved levels.
_CONTRAST, _MIN_CONTRAST = 0.4, 6

_BYTES, _INT = reads(types.uint8, 2), types.int64
_PAIR = types.UniTuple(_INT, 2)


@inlined
def _piece(own: Plane, at: int, other: Plane, by: int, second: int) -> Scalar:
    """Two runs, which overlap if the streak is short."""
    return sad(own, at, other, at + by) + sad(own, at + second, other, at + by + second)


@kernel((_BYTES, _BYTES, _PAIR, _PAIR, types.boolean))
def _unexplained(
    own: Plane, other: Plane, rows: tuple[int, int], columns: tuple[int, int], is_own: bool
) -> Plane:
    """In levels: the size of the two seams, and what each piece's best likeness leaves of them
    and of the rows outside. A frame is compared with its own other field only."""
    height, stride = own.shape
    upper, lower = rows[0] - 2, rows[1]
    above, below = max(upper - 2, upper & 1), lower + 2 * (lower + 4 < height)
    start, length = (columns[0] + PAD) // 2, max((columns[1] - columns[0]) // 2, RUN)
    second, pieces = min(length - RUN, RUN), min(-(-length // (2 * RUN)), _MAX_PIECES)
    level, sums = np.full((1, 2 * RUN), NO_SLOPE, np.uint8), np.zeros(5)
    for piece in range(pieces):
        x = start + (length - RUN - second) * piece // max(pieces - 1, 1)
        a, b, c, d = upper * stride + x, lower * stride + x, above * stride + x, below * stride + x
        sizes = _piece(own, a, level, -a, second), _piece(own, b, level, -b, second)
        least, best = 1 << 60, 0
        for turn in range(2 * _NEAR_Y + 1):
            # The nearest first, so that most of the others are given up early.
            down = (turn + 1) // 2 * (1 - 2 * (turn & 1))
            if (is_own and not down & 1) or above + down < 0 or below + down >= height - 2:
                continue
            for by in range(down * stride - _NEAR_X // 2, down * stride + _NEAR_X // 2 + 1):
                cost = 2 * _piece(own, a, other, by, second)
                if cost < least:
                    cost += 2 * _piece(own, b, other, by, second)
                    seams = cost
                    cost += _piece(own, c, other, by, second) + _piece(own, d, other, by, second)
                    if cost < least and abs(down) > 2 and not is_own:
                        # What is still in its place there has not moved here.
                        stayed = _piece(own, a + by, other, 0, second)
                        stayed += _piece(own, b + by, other, 0, second)
                        cost = least if 3 * stayed < seams else cost
                    if cost < least:
                        least, best = cost, by
            left = _piece(own, a, other, best, second), _piece(own, b, other, best, second)
            if 4 * left[0] < sizes[0] and 4 * left[1] < sizes[1]:
                break
        for seam, at in enumerate((a, b)):
            sums[seam] += sizes[seam]
            sums[2 + seam] += _piece(own, at, other, best, second)
        sums[4] += (_piece(own, c, other, best, second) + _piece(own, d, other, best, second)) / 2
    return sums / (pieces * RUN)


def _standing_out(patch: Patch, own: Seams) -> float:
    """From 0, where both seams lead the same way as on a plain edge, to 1."""
    columns = slice((PAD + patch.first_column) // 2, (PAD + patch.last_column + 1) // 2)
    upper, lower = own.slopes[[patch.first_row - 2, patch.last_row], columns] - np.float32(NO_SLOPE)
    both = np.minimum(np.abs(upper), np.abs(lower))
    share = both[upper * lower < 0].sum() / max(both.sum(), 1)
    # The seams of several noisy rows lead either way by chance.
    return min(float(share) * min(len(patch.rows), 2), 1)


def novelty(
    patch: Patch, own: Seams, witnesses: Sequence[Seams], enough: float
) -> tuple[float, list[int]]:
    """How much of both seams no two witnesses explain, weighted by length. If that is under
    `enough`: 0, and the seams that two of them show."""
    rows, columns = (patch.first_row, patch.last_row), (patch.first_column, patch.last_column + 1)
    weight = (min(len(patch.columns), 300) / 84) ** 0.5
    scores: list[float] = []
    shown = {rows[0] - 2: 0, rows[1]: 0}
    for other in witnesses:
        *levels, outside = _unexplained(
            own.slopes, other.slopes, rows, columns, other is own
        ).tolist()
        sizes, left = levels[:2], levels[2:]
        for seam, size, rest in zip(shown, sizes, left, strict=True):
            shown[seam] += rest < _EXPLAINED * size
        # In a thin streak, one seam that happens to be like an edge nearby says less.
        rest = min(left) + (max(left) - min(left)) * _THIN * (len(patch.rows) <= 2)
        scores = sorted([*scores, weight * (rest - _BY_OUTSIDE * outside - _BY_SIZE * min(sizes))])[
            :2
        ]
        if len(scores) == min(len(witnesses), 2) and scores[-1] < enough:
            return 0, [seam for seam, count in shown.items() if count >= 2]
    return scores[-1] * _standing_out(patch, own), []


@inlined
def _ridge(slopes: Plane, first: int, last: int, left: int, limit: int, out: Plane) -> None:
    """How far rows `first` to `last` stand out from both sides, up to `limit`."""
    upper, lower = slopes[first - 2, left:], slopes[last, left:]
    for x in range(out.size):
        rise, fall = np.int16(upper[x] - NO_SLOPE), np.int16(NO_SLOPE - lower[x])
        both = max(min(rise, fall), min(max(rise, fall), np.int16(0)))
        out[x] = NO_SLOPE + min(max(both, np.int16(-limit)), np.int16(limit))


@inlined
def _apart(line: Plane, by: int, shape: Plane, length: int, enough: int) -> Scalar:
    total = 0
    for x in range(0, length, RUN):
        total += sad(shape, x, line, x + by)
        if total >= enough:
            break
    return total


@kernel((_BYTES, _BYTES, _PAIR, _PAIR, _PAIR, types.boolean, types.boolean))
def _shape_mismatch(
    own: Plane,
    other: Plane,
    rows: tuple[int, int],
    columns: tuple[int, int],
    reach: tuple[int, int],
    is_own: bool,
    is_relit: bool,
) -> tuple[float, bool]:
    """Against the best likeness, as a share of the shape itself, and whether that lies
    elsewhere. A frame is compared with its own other field only. A flash hides parts of a line,
    so where the light has changed, what only the other has counts for little."""
    (first, last), (height, stride) = rows, own.shape
    left = (columns[0] - _FLANK + PAD) // 2
    length = min(
        -(-(columns[1] - columns[0] + 2 * _FLANK) // (2 * RUN)) * RUN, (stride - left) // RUN * RUN
    )
    shape = np.empty((1, length), np.uint8)
    _ridge(own, first, last, left, NO_SLOPE - 1, shape[0])
    # Only a part of its contrast counts, since that changes with whatever lies behind it.
    limit = max(int(np.abs(shape[0].astype(np.int16) - NO_SLOPE).max() * _CONTRAST), _MIN_CONTRAST)
    _ridge(own, first, last, left, limit, shape[0])
    size = max(np.abs(shape[0].astype(np.int16) - NO_SLOPE).sum(), 1)
    start = max(left - reach[0] // 2, 0)
    line = np.empty((1, min(left + reach[0] // 2 + length, stride) - start), np.uint8)
    level, stayed = np.full_like(line, NO_SLOPE), np.empty_like(shape)
    # Nothing beyond this is of interest, which lets most places be given up early.
    least, moved = int(size * _RELIT) + 1, False
    for down in range(-reach[1], reach[1] + 1):
        if is_own and not down & 1:
            continue
        for end in range(max(last - 2, first) + down, last + down + 3, 2):
            if first + down < 2 or end >= height - 2:
                continue
            _ridge(other, first + down, end, start, limit, line[0])
            held = _apart(line, 0, level, line.size // RUN * RUN, 1 << 30)
            if held + RUN * limit < size - least:
                continue
            forgiven = is_relit * max(held - size, 0)
            for by in range(line.size - length + 1):
                cost = _apart(line, by, shape, length, least + forgiven) - forgiven
                if cost < least:
                    is_elsewhere = abs(down) > 2 or abs(start + by - left) > 4
                    if is_elsewhere and not is_own:
                        # What is still in its place there has not moved here.
                        _ridge(own, first + down, end, start + by, limit, stayed[0])
                        if _apart(line, by, stayed, length, cost) < cost:
                            continue
                    least, moved = cost, is_elsewhere
    return least / size, moved


def _light_change(own: Seams, other: Seams, field: int) -> float:
    """In levels, from one field to the less alike of a frame's two."""
    means = [
        seams.luma[f::RUN, ::RUN].mean() for seams, f in ((own, field), (other, 0), (other, 1))
    ]
    return float(max(abs(mean - means[0]) for mean in means))


def is_an_object(patch: Patch, score: float, own: Seams, witnesses: Sequence[Seams]) -> bool:
    """Whether the same shape, ends and all, shows in two witnesses, however far it has moved.
    One will do if it is exact, and has moved or skipped a frame as no dropout does."""
    rows, columns = (patch.first_row, patch.last_row), (patch.first_column, patch.last_column + 1)
    reach = (_FAR_X, _FAR_Y) if len(patch.columns) <= _SMALL else (RUN, _NEAR_Y)
    has_ends = len(patch.columns) < 0.9 * own.frame.format.width
    exact = _EXACT * min(2 * _SMALL / len(patch.columns), 1) if has_ends else 0

    # The plainer a streak is, the closer a likeness must be to dismiss it.
    alike, votes = float(np.interp(score, (15, 40), (_ALIKE, 0.27))), 0
    for index, other in enumerate(witnesses):
        is_relit = len(patch.columns) > _SMALL and _light_change(own, other, patch.field) > _FLASH
        share, moved = _shape_mismatch(
            own.slopes, other.slopes, rows, columns, reach, other is own, is_relit
        )
        votes += (share < (_RELIT if is_relit else alike)) + (
            share < exact and (moved or index > 2)
        )
        if votes >= 2:
            return True
    return False


def is_overlaid(patch: Patch, own: Seams, others: Sequence[Seams]) -> bool:
    """Whether two other frames have these very pixels, as with a caption over a flash."""
    columns = slice(PAD + patch.first_column, PAD + patch.last_column + 1)
    rows = np.arange(patch.first_row - _DRIFT, patch.first_row + _DRIFT + 1)
    line = own.luma[patch.first_row, columns].astype(np.int16)

    def is_same(seams: Seams) -> Plane:
        apart = np.abs(seams.luma[:, columns].take(rows, 0, mode="clip") - line)
        return np.asarray((apart < _SAME).mean(1) > 0.85)

    # Other rows that are like it here too are just an area of that level.
    telling = ~is_same(own) | (rows == patch.first_row)
    return sum((is_same(other) & telling).any() for other in others) >= 2
