"""Tells a small or thin object from damage, by following it through the references.

Block motion follows the background, so a ball or a wire looks new in each picture. Unlike damage,
it shows again with the same pixels, along a straight path.
"""

from typing import NamedTuple

import numpy as np

from linemend.analysis.dropouts.extent import Residual
from linemend.analysis.dropouts.motion import Compensated
from linemend.analysis.dropouts.pictures import PAD_X, PAD_Y, TEMPORAL_RADIUS
from linemend_filters.frame import Area, Plane
from linemend_filters.jit import kernel, reads, types
from linemend_filters.temporal.damage import BOTH

_MAX_POINTS = 40
# In columns and half rows: how far it may move from one picture to the next, and stray from its path.
_REACH, _STRAY = (80, 32), (3, 3)
# As a share of its contrast: how much a match may differ.
_TOLERANCE = 0.2
# In columns: along something longer, sideways motion does not show.
_LONG = 90

_BYTES, _INT = reads(types.uint8, 2), types.int64
_PAIR = types.UniTuple(_INT, 2)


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
    reach: tuple[int, int],
    limit: int,
) -> tuple[bool, int, int]:
    """Find these (row, column) points of `own` in `other`, with a summed error under `limit`."""
    is_found, best_x, best_y, lowest = False, 0, 0, limit
    top, bottom = points[:, 0].min(), len(own) - points[:, 0].max()
    left, right = points[:, 1].min(), own.shape[1] - points[:, 1].max()
    for y in range(max(centre[1] - reach[1], -top), min(centre[1] + reach[1] + 1, bottom)):
        for x in range(max(centre[0] - reach[0], -left), min(centre[0] + reach[0] + 1, right)):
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


def is_an_object(area: Area, compensated: Compensated, residual: Residual) -> bool:
    """Whether what stands out in `area` moves along a straight path, or stays for long."""
    sizes = np.abs(residual.within(slice(area.top, area.bottom), slice(area.left, area.right)))
    places = np.argwhere(sizes >= 0.6 * np.percentile(sizes, 90))
    places = places[:: -(-len(places) // _MAX_POINTS)]
    limit = int(_TOLERANCE * sizes[tuple(places.T)].sum())
    points = np.ascontiguousarray(
        (places + np.array([area.top + PAD_Y, area.left + PAD_X])) * (2, 1)
    )
    picture, references, _, parities = compensated
    is_long = area.size[0] > _LONG

    def match(index: int, centre: tuple[int, int], reach: tuple[int, int]) -> _Match:
        other, parity = references.pictures[index].luma, int(parities[index])
        columns = (0, 0) if is_long else (centre[0], reach[0])
        place, around = (columns[0], centre[1] + parity), (columns[1], reach[1])
        is_found, x, y = _search(picture.luma, other, points, place, around, limit)
        return _Match(is_found, x, y - parity)

    far = TEMPORAL_RADIUS * (1 if picture.field == BOTH else 2)
    for side in (0, 1):
        is_found, x, y = match(side, (0, 0), _REACH)
        if not is_found or references.pictures[side] is picture:
            continue
        opposite, onward = (
            match(1 - side, (-x, -y), _STRAY),
            match(2 + side, (2 * x, 2 * y), (5, 5)),
        )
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
