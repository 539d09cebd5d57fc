"""A horizontal FIR filter. AVX2 byte shuffles spare it a transpose; the result is the same."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from linemend_filters.compute.native.lanes import (
    F32,
    I16,
    I32,
    I64,
    U8,
    Lanes,
    Type,
    add_all,
    concatenate,
)
from linemend_filters.compute.native.pairs import WORDS, multiply_add_pairs, shuffle_bytes
from linemend_filters.compute.native.pixels import contiguous_rows
from linemend_filters.compute.native.routine import INDEX, CompiledRoutine, PlaneArgument, Routine
from linemend_filters.compute.native.rows import (
    Taps,
    filter_vertically,
    result_type,
    round_sums,
    to_signed,
    transpose,
)
from linemend_filters.compute.native.target import has_avx2
from linemend_filters.compute.once import computed_once
from linemend_filters.core.frame import Plane

# Each half of a register loads this many bytes, and makes four samples of them.
_HALF_BYTES = 16
_MAX_PAIRS, _MIN_WIDTH, _GROUP_ROWS = 8, 64, 8
# A shuffle gives 0 for this.
_ZERO_INDEX = 128


class _ShuffleTables(NamedTuple):
    """Load offsets, shuffle masks and weights, with a row for each 16 output samples."""

    starts: Plane
    shuffles: Plane
    weights: Plane
    # How many pairs of taps one load holds.
    pairs_a_load: int


def _make_tables(taps: Taps, type: Type) -> _ShuffleTables | None:
    """Build the tables, or return None if four outputs need more than one load holds."""
    count, blocks = taps.weights.shape[1], -(-len(taps.starts) // WORDS)
    # Packing the sums swaps the middle two quarters back.
    outputs = np.arange(blocks * WORDS).reshape(-1, 4, 4)[:, [0, 2, 1, 3]]
    firsts = taps.starts.take(outputs, mode="clip")
    starts = firsts.min(2)
    offsets = (firsts - starts[..., None]) * type.itemsize
    pairs_a_load = (_HALF_BYTES - int(offsets.max())) // (2 * type.itemsize)
    if pairs_a_load < 1 or count > 2 * _MAX_PAIRS:
        return None
    shuffles = offsets[..., None] + (
        [0, _ZERO_INDEX, 1, _ZERO_INDEX] if type == U8 else [0, 1, 2, 3]
    )
    weights = np.zeros((blocks, WORDS, count + count % 2), I16)
    weights[..., :count] = taps.weights.take(outputs.reshape(blocks, -1), 0, mode="clip")
    by_pair = weights.view(I32).swapaxes(1, 2)
    tables = (np.ascontiguousarray(t).reshape(blocks, -1) for t in (starts, shuffles, by_pair))
    return _ShuffleTables(
        next(tables), next(tables).astype(U8), next(tables), min(pairs_a_load, -(-count // 2))
    )


@computed_once()
def _compile_filter(type: Type, bits: int, pairs: int, pairs_a_load: int) -> CompiledRoutine:
    routine, lanes = Routine(), _HALF_BYTES // type.itemsize
    source, out = PlaneArgument(routine, type), PlaneArgument(routine, result_type(bits))
    starts, shuffles, weights = (PlaneArgument(routine, kind) for kind in (I64, U8, I16))
    height, blocks = routine.int_argument(), routine.int_argument()

    def prepare_half(block: Any, half: int) -> Callable[[Any], Lanes]:
        """Load the tables of eight samples, and return what sums them in a row."""
        offsets = [starts.scalar(starts.row(block), INDEX(2 * half + at)) for at in (0, 1)]
        order = shuffles.load(shuffles.row(block), INDEX(2 * _HALF_BYTES * half), 2 * _HALF_BYTES)
        orders = [order + 2 * type.itemsize * pair for pair in range(pairs_a_load)]
        factors = [
            weights.load(weights.row(block), INDEX((2 * pair + half) * WORDS), WORDS)
            for pair in range(pairs)
        ]

        def sum_row(row: Any) -> Lanes:
            terms: list[Lanes] = []
            for first in range(0, pairs, pairs_a_load):
                loaded = [source.load(row, routine.plus(x, 2 * first), lanes) for x in offsets]
                samples = concatenate(loaded) if type == U8 else to_signed(concatenate(loaded))
                picked = (shuffle_bytes(samples, order) for order in orders)
                terms += map(multiply_add_pairs, factors[first : first + pairs_a_load], picked)
            return add_all(terms)

        return sum_row

    # A block's tables stay in registers for a few rows.
    groups = routine.builder.udiv(routine.plus(height, _GROUP_ROWS - 1), INDEX(_GROUP_ROWS))
    with routine.loop(INDEX(0), groups) as group, routine.loop(INDEX(0), blocks) as block:
        top, halves = routine.times(group, _GROUP_ROWS), [prepare_half(block, h) for h in (0, 1)]
        with routine.loop(top, routine.minimum(routine.plus(top, _GROUP_ROWS), height)) as y:
            row = source.row(y)
            result = round_sums([sum_row(row) for sum_row in halves], type, bits)
            out.store(out.row(y), routine.times(block, WORDS), result)
    return routine.compile()


class HorizontalFilter:
    """Applies taps along each row. Any thread may call."""

    def __init__(self, taps: Taps) -> None:
        self._taps, self._end = taps, taps.input_rows(0, len(taps.starts))[1]
        self._tables = computed_once()(partial(_make_tables, taps))

    def __call__(self, plane: Plane, bits: int) -> Plane:
        plane = contiguous_rows(plane)
        is_wide = plane.strides[0] >= plane.shape[1] >= max(self._end, _MIN_WIDTH)
        is_quick = is_wide and has_avx2() and plane.dtype != F32
        if not (is_quick and (tables := self._tables(plane.dtype))):
            return transpose(filter_vertically(transpose(plane), self._taps, bits))
        blocks, pairs = len(tables.starts), -(-self._taps.weights.shape[1] // 2)
        out = np.empty((len(plane), blocks * WORDS), result_type(bits))
        run = _compile_filter(plane.dtype, bits, pairs, tables.pairs_a_load)
        # A load may reach past its row's end into the next row, and the last has none.
        last = np.zeros((1, plane.shape[1] + _MIN_WIDTH), plane.dtype)
        last[0, : plane.shape[1]] = plane[-1]
        if len(plane) > 1:
            run([plane, out, *tables[:3]], [len(plane) - 1, blocks])
        run([last, out[-1:], *tables[:3]], [1, blocks])
        return out[:, : len(self._taps.starts)]
