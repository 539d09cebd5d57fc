"""Predicts lost rows of a field from other fields, and from the rows around them.

Each other field is aligned, piece by piece, on the sound rows above and below the gap. The better
it matches them, the more it counts; interpolating across the gap competes on the same terms, and
so takes over at cuts.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linemend_filters.compute.jit import Scalar, inlined, kernel, reads, types, writes
from linemend_filters.compute.reductions import argmin, extremes
from linemend_filters.compute.running_mean import running_mean
from linemend_filters.core.frame import Frame, Plane, subsampled_length
from linemend_filters.temporal.damage import Patch
from linemend_filters.temporal.sad import PAD, SAD_WIDTH, sad
from linemend_filters.temporal.warp import overlap_window, warp_blocks

# Rows of the field that are matched on each side of the gap.
_CONTEXT_ROWS = 3
_PITCH, _MATCH_WIDTH = 16, 48
_SEARCH_X, _SEARCH_Y = 56, 14
# What a vector costs in the search, for each row matched and each column of its length. It keeps
# flat areas from borrowing far-off detail.
_VECTOR_PENALTY = 2
# In squared levels: what noise leaves between two fields that match.
_NOISE_VARIANCE = 30

_BYTES, _INT = reads(types.uint8, 2), types.int64


class Reference(NamedTuple):
    """A field to predict from, and its known damage."""

    frame: Frame
    # The frame's 8-bit luma, from `padded_luma`.
    luma: Plane
    field: int
    patches: Sequence[Patch] = ()


@inlined
def _cost(own: Plane, other: Plane, starts: Plane, by: int, limit: int) -> int:
    total = 0
    for index in range(starts.size):
        at = starts[index]
        for x in range(0, _MATCH_WIDTH, SAD_WIDTH):
            total += sad(own, at + x, other, at + x + by)
        if total >= limit:
            break
    return total


@inlined
def _parabola_minimum(before: Scalar, middle: Scalar, after: Scalar) -> Scalar:
    a, b, c = float(before) ** 2, float(middle) ** 2, float(after) ** 2
    return min(max((a - c) / (2 * max(a + c - 2 * b, 1.0)), -0.5), 0.5)


@kernel((_BYTES, _BYTES, reads(_INT, 1), _INT, _INT, writes(types.float32, 2)))
def _align(own: Plane, other: Plane, rows: Plane, offset: int, left: int, out: Plane) -> None:
    """Find each block's vector, in columns and field rows. `offset` leads to the other field."""
    stride, no_limit, penalty = own.shape[1], 1 << 40, _VECTOR_PENALTY * len(rows)
    first_row, last_row = extremes(rows)
    lowest = max(-_SEARCH_Y, -((first_row + offset) // 2))
    highest = min(_SEARCH_Y, (len(own) - 1 - last_row - offset) // 2)
    starts, costs = np.empty(len(rows), np.int64), np.empty(5, np.int64)
    x: Scalar = np.int64(0)
    y = min(max(lowest, 0), highest)
    for block in range(len(out)):
        column = PAD + left + (block + 1) * _PITCH - _MATCH_WIDTH // 2
        for index in range(len(rows)):
            starts[index] = rows[index] * stride + column
        lowest_cost = _cost(
            own, other, starts, (2 * y + offset) * stride + x, no_limit
        ) + penalty * (abs(x) + 3 * abs(y))
        for down in range(lowest, highest + 1):
            for across in range(-_SEARCH_X, _SEARCH_X + 1, 2):
                vector_cost = penalty * (abs(across) + 3 * abs(down))
                by = (2 * down + offset) * stride + across
                cost = vector_cost + _cost(own, other, starts, by, lowest_cost - vector_cost)
                if cost < lowest_cost:
                    lowest_cost, x, y = cost, across, down
        by = (2 * y + offset) * stride + x
        for index in range(5):
            costs[index] = _cost(own, other, starts, by + index - 2, no_limit)
        best = 1 + argmin(costs[1:4])
        out[block, 0] = (
            x + best - 2 + _parabola_minimum(costs[best - 1], costs[best], costs[best + 1])
        )
        by += best - 2
        out[block, 1] = y
        if lowest < y < highest:
            up = _cost(own, other, starts, by - 2 * stride, no_limit)
            under = _cost(own, other, starts, by + 2 * stride, no_limit)
            out[block, 1] += _parabola_minimum(up, costs[best], under)


def _is_damaged(reference: Reference, vectors: Plane, rows: range, left: int) -> Plane:
    """Return, for each block, whether the rows that it would read are damaged."""
    hit = np.zeros(len(vectors), bool)
    x = left + np.arange(len(vectors)) * _PITCH + vectors[:, 0]
    for patch in reference.patches:
        if patch.field == reference.field:
            first, last = patch.first_row // 2 - vectors[:, 1], patch.last_row // 2 - vectors[:, 1]
            beside = (x + 2 * _PITCH + 2 <= patch.first_column) | (x - 2 > patch.last_column)
            hit |= ~beside & (first < rows.stop + 0.7) & (last > rows.start - 1.7)
    return hit


class Infill:
    """Predicts one patch in one field. Rows are counted in that field."""

    def __init__(self, own: Reference, patch: Patch, others: Sequence[Reference]) -> None:
        self._own, self._patch = own, patch
        self._left = (patch.first_column // _PITCH - 2) * _PITCH
        blocks = (patch.last_column - self._left) // _PITCH + 2
        rows = patch.field_rows
        near = [y for k in range(1, _CONTEXT_ROWS + 1) for y in (rows[0] - k, rows[-1] + k)]
        context = np.array([2 * y + own.field for y in near if 0 <= y < len(own.luma) // 2 - 1])
        self._aligned: list[tuple[Reference, Plane, Plane]] = []
        for other in others if len(context) else ():
            vectors = np.empty((blocks, 2), np.float32)
            _align(own.luma, other.luma, context, other.field - own.field, self._left, vectors)
            self._aligned.append((other, vectors, _is_damaged(other, vectors, rows, self._left)))
        self._blocks = blocks

    def predict(self, plane: int, rows: range, step: int = 2) -> tuple[Plane, Plane]:
        """Return the predicted rows across the patch, and each column's expected error.

        With a `step` of 1, the rows are those of the whole plane.
        """
        format, field = self._own.frame.format, self._own.field
        shift_x, shift_y = format.shifts(plane)
        own = self._own.frame.planes[plane][field % step :: step]
        pitch, left, top = _PITCH >> shift_x, self._left >> shift_x, rows.start - _CONTEXT_ROWS
        numbers = np.arange(top, rows.stop + _CONTEXT_ROWS)
        columns = np.arange(left + pitch, left + self._blocks * pitch)
        seen = own.take(numbers, 0, mode="clip").take(columns, 1, mode="clip") / np.float32(
            format.scale
        )
        window = np.tile(overlap_window(pitch) / format.scale, (len(numbers), 1))
        pictures, excluded = [np.zeros_like(seen)], [np.zeros(len(columns), bool)]
        for other, vectors, hit in self._aligned:
            source = other.frame.planes[plane][other.field % step :: step]
            if not source.size or (step == 1 and other.field != field):
                continue
            scaled = vectors[None] / (1 << shift_x, (1 << shift_y) * step / 2)
            # Opposite fields lie half a row apart in every plane, however it is subsampled.
            scaled[..., 1] += (field - other.field) / 2 * (1 - 1 / (1 << shift_y))
            pictures.append(
                warp_blocks(source, scaled, (left, top), (pitch, 0), window)[:, pitch:-pitch]
            )
            excluded.append(np.repeat(hit[:-1] | hit[1:], pitch))
        sides = rows.start > 0, rows.stop < len(own)
        guess, error = _blend(seen, np.array(pictures), np.array(excluded), sides, pitch)
        start = (self._patch.first_column >> shift_x) - columns[0]
        end = subsampled_length(self._patch.last_column + 1, shift_x) - columns[0]
        return guess[:, start:end] * format.scale, error[start:end]


def _blend(
    seen: Plane, pictures: Plane, excluded: Plane, sides: tuple[bool, bool], pitch: int
) -> tuple[Plane, Plane]:
    """Blend the predictions by their errors. The first is empty: it stands for interpolation."""
    gap = len(seen) - 2 * _CONTEXT_ROWS
    residual = seen - pictures
    above, below = residual[:, _CONTEXT_ROWS - 1 :: -1], residual[:, -_CONTEXT_ROWS:]
    above, below = above if sides[0] else below, below if sides[1] else above
    down = (np.arange(1, gap + 1) / (gap + 1))[:, None]
    bridge = above[:, :1] * (1 - down) + below[:, :1] * down
    roughness = (np.diff(above, axis=1) ** 2).mean(1) + (np.diff(below, axis=1) ** 2).mean(1)
    uneven = 1.5 * (above[:, 0] - below[:, 0]) ** 2 + roughness
    error = running_mean(running_mean(uneven, pitch * 3 // 4), pitch // 4) + 1
    # Interpolation is blind to whatever lies wholly inside the gap.
    error[0] *= 1.5
    guesses = pictures[:, _CONTEXT_ROWS:-_CONTEXT_ROWS] + bridge
    weights = np.where(excluded, 0, error**-2.5)[:, None]
    # A guess that stands alone may have taken in damage that nobody has marked.
    deviation = running_mean((guesses - np.median(guesses, axis=0)) ** 2, pitch // 4)
    weights = weights / (1 + deviation / (8 * error.min(0) + _NOISE_VARIANCE)) ** 2
    weights /= weights.sum(0)
    temporal = (weights * pictures[:, _CONTEXT_ROWS:-_CONTEXT_ROWS]).sum(0)
    fix = (weights * bridge).sum(0)
    # The fine part of the correction is mostly noise, unless it is strong.
    soft = running_mean(fix, 2)
    detail = fix - soft
    energy = running_mean(detail**2, pitch // 2)
    return temporal + soft + detail * energy / (energy + _NOISE_VARIANCE), np.sqrt(
        error.min(0) / 3.5
    )
