"""Block motion from a picture to each of its references, to a column and half a row."""

from typing import NamedTuple

import numpy as np

from linemend.analysis.dropouts.byte_simd import block_sad
from linemend.analysis.dropouts.pictures import (
    CELL,
    DOWNSCALE,
    PAD_X,
    PAD_Y,
    PaddedPicture,
    References,
)
from linemend_filters.compute.jit import inlined, kernel, reads, types, writes
from linemend_filters.core.frame import Plane
from linemend_filters.temporal.damage import BOTH_FIELDS

# A block is a cell wide. It is matched on twice its rows, so that damage in a few can't lead it.
BLOCK_ROWS = 8
# The longest vector, in columns and half rows. It leaves room in the padding for a patch.
MAX_X, MAX_Y = 80, 80
_COARSE_X, _COARSE_Y = 14, 6
# What a step away from the expected vector costs, in summed levels.
_COARSE_PENALTY, _PENALTY = 6, 16
_MAX_STEPS = 6

_sad_32x16, _sad_16x8 = block_sad(CELL, 2 * BLOCK_ROWS), block_sad(16, 8)
_BYTES, _INT = reads(types.uint8, 2), types.int64


class Compensated(NamedTuple):
    """A picture with its references, and the motion to each."""

    picture: PaddedPicture
    references: References
    # By reference, block row and cell: columns, and half rows of the reference's `luma`.
    vectors: Plane
    # The half rows to each reference where nothing moves: opposite fields lie one apart.
    parities: Plane

    @property
    def lumas(self) -> tuple[Plane, ...]:
        return tuple(reference.luma for reference in self.references.pictures)


@kernel((_BYTES, _BYTES, _INT, writes(_INT, 3)))
def _search_coarsely(own: Plane, other: Plane, parity: int, out: Plane) -> None:
    """Search the small copies exhaustively, for 2×4 blocks at a time."""
    stride = own.shape[1]
    for row in range(0, len(out), 4):
        for cell in range(0, out.shape[1], 2):
            at = (PAD_Y + row * BLOCK_ROWS) // DOWNSCALE * stride + (
                PAD_X + cell * CELL
            ) // DOWNSCALE
            lowest, best_x, best_y = 1 << 30, 0, 0
            for y in range(-_COARSE_Y, _COARSE_Y + 1):
                for x in range(-_COARSE_X, _COARSE_X + 1):
                    cost = _sad_16x8(own, at, other, at + y * stride + x, stride)
                    cost += _COARSE_PENALTY * (abs(x) + abs(y))
                    if cost < lowest:
                        lowest, best_x, best_y = cost, x, y
            for j in range(row, min(row + 4, len(out))):
                for i in range(cell, min(cell + 2, out.shape[1])):
                    out[j, i, 0], out[j, i, 1] = DOWNSCALE * best_x, 2 * DOWNSCALE * best_y + parity


@inlined
def _cost(own: Plane, other: Plane, at: int, x: int, y: int, from_x: int, from_y: int) -> int:
    if abs(x) > MAX_X or abs(y) > MAX_Y:
        return 1 << 30
    step, there = 2 * own.shape[1], at + y * own.shape[1] + x
    total: int = _sad_32x16(own, at, other, there, step)
    return total + _PENALTY * min(abs(x - from_x) + abs(y - from_y), 12)


@kernel((_BYTES, _BYTES, _INT, reads(_INT, 3), writes(_INT, 3)))
def _search(own: Plane, other: Plane, parity: int, guesses: Plane, out: Plane) -> None:
    """Take the best of the guess, the neighbours' vectors and none, and descend from it."""
    rows, cells = out.shape[:2]
    for row in range(rows):
        for cell in range(cells):
            top = PAD_Y + row * BLOCK_ROWS - BLOCK_ROWS // 2
            at = 2 * top * own.shape[1] + PAD_X + cell * CELL
            predicted = out[row - 1, cell] if row else guesses[row, cell]
            from_x, from_y = predicted[0], predicted[1]
            best_x, best_y, lowest = 0, parity, _cost(own, other, at, 0, parity, from_x, from_y)
            for attempt in range(5):
                if attempt == 0:
                    x, y = from_x, from_y
                elif attempt == 1 and cell:
                    x, y = out[row, cell - 1, 0], out[row, cell - 1, 1]
                elif attempt == 2 and row and cell + 1 < cells:
                    x, y = out[row - 1, cell + 1, 0], out[row - 1, cell + 1, 1]
                else:
                    below = min(row + 2 * (attempt == 4), rows - 1)
                    x, y = guesses[below, cell, 0], guesses[below, cell, 1]
                is_tried = (x == 0 and y == parity) or (attempt and x == from_x and y == from_y)
                if not is_tried and (x != best_x or y != best_y):
                    cost = _cost(own, other, at, x, y, from_x, from_y)
                    if cost < lowest:
                        lowest, best_x, best_y = cost, x, y
            for _ in range(_MAX_STEPS):
                start, centre_x, centre_y = lowest, best_x, best_y
                for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1)):
                    cost = _cost(own, other, at, centre_x + dx, centre_y + dy, from_x, from_y)
                    if cost < lowest:
                        lowest, best_x, best_y = cost, centre_x + dx, centre_y + dy
                if lowest == start:
                    break
            out[row, cell, 0], out[row, cell, 1] = best_x, best_y


def compensate(picture: PaddedPicture, references: References) -> Compensated:
    """Find the motion. The farthest references start from that of the pair before them."""
    others = references.pictures
    parities = np.array([0 if o.field == BOTH_FIELDS else picture.field - o.field for o in others])
    vectors = np.empty((len(others), -(-picture.height // BLOCK_ROWS), picture.cells, 2), np.int64)
    guesses = np.empty_like(vectors[0])
    for index, other in enumerate(others):
        if index < 4:
            _search_coarsely(picture.small, other.small, parities[index], guesses)
        else:
            guesses = vectors[index - 2] * (2 if picture.field == BOTH_FIELDS else 4)
        _search(picture.luma, other.luma, parities[index], guesses, vectors[index])
    return Compensated(picture, references, vectors, parities)
