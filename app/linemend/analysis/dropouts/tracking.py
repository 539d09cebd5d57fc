"""Tells a small or thin object from damage, by following it through the references.

Block motion follows the background, so a ball or a wire looks new in each picture. Unlike damage,
it shows again with the same pixels, along a straight path.
"""

from enum import Enum
from typing import NamedTuple

import numpy as np

from linemend.analysis.dropouts.extent import Residual
from linemend.analysis.dropouts.motion import Compensated
from linemend.analysis.dropouts.pictures import PAD_X, PAD_Y, TEMPORAL_RADIUS, PaddedPicture
from linemend_filters.compute.jit import kernel, reads, types
from linemend_filters.compute.reductions import extremes
from linemend_filters.core.frame import Area, Plane
from linemend_filters.temporal.damage import BOTH_FIELDS

_MAX_POINTS = 40
# In columns and half rows: how far it may move between two pictures, and stray from its path.
_SEARCH_RANGE, _PATH_TOLERANCE = (80, 32), (3, 3)
# As a share of its contrast: how much a match may differ.
_TOLERANCE = 0.2
# As a share of its length: a comet's centre of mass lies before this.
_MAX_HEAD_POSITION = 0.45
# In levels: the residual around it where the picture has been followed.
_MAX_CALM_RESIDUAL = 4
# For a ridge: its least columns and levels, the rows that it may move by in a frame, and the
# shares of its height at which a reference has it and lacks it.
_MIN_COLUMNS, _MIN_RIDGE, _MAX_MOVE, _PRESENT_RATIO, _ABSENT_RATIO = 24, 18, 10, 0.55, 0.4
# In rows: a move is known to half a row, and the farthest reference lies four moves away.
_FAR_TOLERANCE = 3
# The share at which one reference alone speaks for the same line.
_SAME_LINE_RATIO = 0.65

_BYTES, _INT = reads(types.uint8, 2), types.int64
_PAIR = types.UniTuple(_INT, 2)


class RidgeType(Enum):
    # It moves steadily, or stays, for longer than damage does.
    WIRE = 0
    # The pictures around it have nothing like it.
    ALONE = 1
    UNCLEAR = 2


class _Match(NamedTuple):
    is_found: bool
    # Columns and half rows.
    x: int
    y: int


@kernel((_BYTES, _BYTES, reads(_INT, 2), _PAIR, _PAIR, _INT))
def _search(
    own: Plane,
    other: Plane,
    points: Plane,
    centre: tuple[int, int],
    search_range: tuple[int, int],
    limit: int,
) -> tuple[bool, int, int]:
    """Find these (row, column) points of `own` in `other`, with a summed error under `limit`."""
    is_found, best_x, best_y, lowest = False, 0, 0, limit
    (top, last_row), (left, last_column) = extremes(points[:, 0]), extremes(points[:, 1])
    bottom, right = len(own) - last_row, own.shape[1] - last_column
    for y in range(
        max(centre[1] - search_range[1], -top), min(centre[1] + search_range[1] + 1, bottom)
    ):
        for x in range(
            max(centre[0] - search_range[0], -left), min(centre[0] + search_range[0] + 1, right)
        ):
            cost = stayed = 0
            for index in range(len(points)):
                row, column = points[index, 0], points[index, 1]
                there = np.int64(other[row + y, column + x])
                cost += abs(there - own[row, column])
                if cost >= lowest:
                    break
                stayed += abs(there - own[row + y, column + x])
            # What this picture has in that place too has not moved from there.
            if cost < lowest and (stayed > 2 * limit or abs(x) + abs(y) <= 8):
                is_found, best_x, best_y, lowest = True, x, y, cost
    return is_found, best_x, best_y


def is_moving_object(area: Area, compensated: Compensated, residual: Residual) -> bool:
    """Whether what stands out in `area` moves along a straight path, or stays for long."""
    sizes = np.abs(residual.within(slice(area.top, area.bottom), slice(area.left, area.right)))
    places = np.argwhere(sizes >= 0.6 * np.percentile(sizes, 90))
    places = places[:: -(-len(places) // _MAX_POINTS)]
    limit = int(_TOLERANCE * sizes[tuple(places.T)].sum())
    points = np.ascontiguousarray(
        (places + np.array([area.top + PAD_Y, area.left + PAD_X])) * (2, 1)
    )
    picture, references, _, parities = compensated
    # A scratch along the tape makes a comet that drifts along its line, head first.
    profile = sizes.sum(0)
    head = (profile * np.arange(len(profile))).sum() / max(profile.sum(), 1) / len(profile)
    may_drift = (
        area.size[1] <= 3
        and head < _MAX_HEAD_POSITION
        and residual.surroundings(area) < _MAX_CALM_RESIDUAL
    )

    def match(index: int, centre: tuple[int, int], search_range: tuple[int, int]) -> _Match:
        other, parity = references.pictures[index].luma, int(parities[index])
        place = centre[0], centre[1] + parity
        is_found, x, y = _search(picture.luma, other, points, place, search_range, limit)
        return _Match(is_found, x, y - parity)

    far = TEMPORAL_RADIUS * (1 if picture.field == BOTH_FIELDS else 2)
    for side in (0, 1):
        is_found, x, y = match(side, (0, 0), _SEARCH_RANGE)
        if (
            not is_found
            or references.pictures[side] is picture
            or (may_drift and abs(y) <= 2 < abs(x))
        ):
            continue
        opposite = match(1 - side, (-x, -y), _PATH_TOLERANCE)
        onward = match(2 + side, (2 * x, 2 * y), (5, 5))
        if abs(x) + abs(y) > 3 and (opposite.is_found or onward.is_found):
            return True
        path = onward.x * far // 2, onward.y * far // 2
        if (
            onward.is_found
            and references.has_far[side]
            and match(4 + side, path, (far, far)).is_found
        ):
            return True
    return False


def _ridges(picture: PaddedPicture, columns: Plane, sign: float, heights: range) -> Plane:
    """Return, for each row, how far some rows from it on stand out from both of their sides."""
    profile = np.pad(sign * picture.visible[:, columns].mean(1), (1, heights.stop), "edge")
    sums, best = np.concatenate([[0], profile.cumsum()]), np.zeros(picture.height)
    for rows in heights:
        inside = (sums[1 + rows :][: picture.height] - sums[1:][: picture.height]) / rows
        outside = np.maximum(profile[: picture.height], profile[1 + rows :][: picture.height])
        best = np.maximum(best, inside - outside)
    return best


def classify_ridge(area: Area, compensated: Compensated, residual: Residual) -> RidgeType:
    """Look for a long, thin ridge in the references.

    Unlike its pixels, a ridge stays the same where the picture shows through a wire, or a flash
    lights both.
    """
    picture, references, *_ = compensated
    means = residual.within(slice(area.top, area.bottom), slice(area.left, area.right)).mean(0)
    sign, height = float(np.sign(means.sum())), area.size[1]
    columns = area.left + np.flatnonzero(sign * means >= 0.5 * np.percentile(sign * means, 90))
    if len(columns) < _MIN_COLUMNS:
        return RidgeType.UNCLEAR
    columns, heights = columns[:: -(-len(columns) // 64)], range(max(height - 1, 1), height + 2)
    own = _ridges(picture, columns, sign, heights)
    size = own[max(area.top - 1, 0) : area.top + 2].max()
    if size < _MIN_RIDGE:
        return RidgeType.UNCLEAR
    moves = np.arange(picture.height) - area.top
    # The picture's other lines are in the references too.
    is_free = (np.abs(moves) <= 1 + height) | (own < 0.5 * size)
    # In a frame of odd height, the other field has a row more or fewer.
    ridges = (np.pad(_ridges(p, columns, sign, heights), (0, 1)) for p in references.pictures)
    shares = [ridge[: picture.height] * is_free / size for ridge in ridges]

    def is_at(index: int, move: float, slack: float) -> bool:
        return bool((shares[index][np.abs(moves - move) <= slack] > _PRESENT_RATIO).any())

    # Of fields, only every other one is sure to have a line of one row.
    first = 0 if picture.field == BOTH_FIELDS else 2
    for side in (0, 1):
        for move in moves[(shares[first + side] > _PRESENT_RATIO) & (np.abs(moves) <= _MAX_MOVE)]:
            if references.has_far[side] and is_at(4 + side, TEMPORAL_RADIUS * move, _FAR_TOLERANCE):
                return RidgeType.WIRE
    if picture.field != BOTH_FIELDS and height == 1:
        # A line of one row that moves is in a field only at every other frame, or less often.
        is_within = np.abs(moves) <= 2 * _MAX_MOVE
        earlier, later = (moves[(share > _SAME_LINE_RATIO) & is_within] for share in shares[4:])
        if len(earlier) and len(later) and np.abs(earlier[:, None] + later).min() <= 2:
            return RidgeType.WIRE
        if len(earlier) or len(later):
            return RidgeType.UNCLEAR
    if references.is_one_sided:
        return (
            RidgeType.WIRE if is_at(first, 0, 1) and is_at(first + 1, 0, 1) else RidgeType.UNCLEAR
        )
    is_near, is_here = np.abs(moves) <= _MAX_MOVE, np.abs(moves) <= height
    moved = sum(share[is_near & ~is_here].max(initial=0) >= _ABSENT_RATIO for share in shares[:4])
    stayed = [share[is_here].max() >= _ABSENT_RATIO for share in shares]
    # Damage may last into one more picture.
    is_alone = not moved and sum(stayed[:4]) <= (not any(stayed[4:]))
    return RidgeType.ALONE if is_alone else RidgeType.UNCLEAR
