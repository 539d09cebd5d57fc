"""A horizontal FIR filter. AVX2 byte shuffles spare it a transpose; the result is the same."""

from functools import cache
from typing import NamedTuple

import numpy as np

from linemend_filters.compute.native.lanes import (
    F32,
    I16,
    I64,
    U8,
    U16,
    Lanes,
    Type,
    add_all,
    sample_type,
)
from linemend_filters.compute.native.pairs import WORDS, multiply_add_pairs, shuffle_bytes
from linemend_filters.compute.native.pixels import contiguous_rows
from linemend_filters.compute.native.routine import INDEX, CompiledRoutine, PlaneArgument, Routine
from linemend_filters.compute.native.rows import Taps, filter_vertically, round_sums, transpose
from linemend_filters.compute.native.target import has_avx2
from linemend_filters.core.frame import Plane

# Each half of a register loads this many bytes, and makes four samples of them.
_HALF_BYTES = 16
_MAX_PAIRS, _MIN_WIDTH = 8, 64
# A shuffle gives 0 for this.
_ZERO_INDEX = 128


class _ShuffleTables(NamedTuple):
    """Load offsets, shuffle masks and weights, with a row for each 16 output samples."""

    starts: Plane
    shuffles: Plane
    weights: Plane


def _make_tables(taps: Taps, type: Type) -> _ShuffleTables | None:
    """Build the tables, or return None if four outputs need more than one load holds."""
    extra, count = -len(taps.starts) % WORDS, taps.weights.shape[1]
    # Packing the sums swaps the middle two quarters back.
    order = [0, 2, 1, 3]
    firsts = np.pad(taps.starts, (0, extra), "edge").reshape(-1, 4, 4)[:, order]
    starts = firsts.min(2)
    offsets = (firsts - starts[..., None]) * type.itemsize
    if offsets.max() + 2 * type.itemsize > _HALF_BYTES or count > 2 * _MAX_PAIRS:
        return None
    shuffles = offsets[..., None] + (
        [0, _ZERO_INDEX, 1, _ZERO_INDEX] if type == U8 else [0, 1, 2, 3]
    )
    weights = np.pad(taps.weights, [(0, extra), (0, count % 2)]).reshape(len(firsts), 4, 4, -1, 2)
    by_pair = weights[:, order].transpose(0, 3, 1, 2, 4)
    tables = starts, shuffles.astype(U8), by_pair
    return _ShuffleTables(
        *(np.ascontiguousarray(table.reshape(len(firsts), -1)) for table in tables)
    )


@cache
def _compile_filter(type: Type, bits: int, pairs: int) -> CompiledRoutine:
    routine, lanes = Routine(), _HALF_BYTES // type.itemsize
    source, out = PlaneArgument(routine, type), PlaneArgument(routine, sample_type(bits))
    starts, shuffles, weights = (PlaneArgument(routine, kind) for kind in (I64, U8, I16))
    height, blocks = routine.int_argument(), routine.int_argument()

    def sum_half(half: int) -> Lanes:
        offsets = [starts.scalar(starts.row(block), INDEX(2 * half + at)) for at in (0, 1)]
        order = shuffles.load(shuffles.row(block), INDEX(2 * _HALF_BYTES * half), 2 * _HALF_BYTES)
        terms = []
        for pair in range(pairs):
            low, high = (source.load(row, routine.plus(x, 2 * pair), lanes) for x in offsets)
            samples = shuffle_bytes(low.shuffle(range(2 * lanes), high), order)
            factors = weights.load(weights.row(block), INDEX((2 * pair + half) * WORDS), WORDS)
            terms.append(multiply_add_pairs(samples ^ -32768 if type == U16 else samples, factors))
        return add_all(terms)

    with routine.loop(INDEX(0), height) as y:
        row, target = source.row(y), out.row(y)
        with routine.loop(INDEX(0), blocks) as block:
            result = round_sums([sum_half(0), sum_half(1)], type, bits)
            out.store(target, routine.builder.mul(block, INDEX(WORDS)), result)
    return routine.compile()


class HorizontalFilter:
    """Applies taps along each row. Any thread may call."""

    def __init__(self, taps: Taps) -> None:
        self._taps, self._end = taps, taps.input_rows(0, len(taps.starts))[1]
        is_quick = has_avx2() and taps.weights.dtype != F32
        self._tables = {type: _make_tables(taps, type) for type in (U8, U16) if is_quick}

    def __call__(self, plane: Plane, bits: int) -> Plane:
        tables, plane = self._tables.get(plane.dtype), contiguous_rows(plane)
        is_wide = plane.strides[0] >= plane.shape[1] >= max(self._end, _MIN_WIDTH)
        if not (tables and is_wide):
            return transpose(filter_vertically(transpose(plane), self._taps, bits))
        blocks, pairs = len(tables.starts), -(-self._taps.weights.shape[1] // 2)
        out = np.empty((len(plane), blocks * WORDS), sample_type(bits))
        run = _compile_filter(plane.dtype, bits, pairs)
        # A load may reach past its row's end into the next row, and the last has none.
        last = np.zeros((1, plane.shape[1] + _MIN_WIDTH), plane.dtype)
        last[0, : plane.shape[1]] = plane[-1]
        if len(plane) > 1:
            run([plane, out, *tables], [len(plane) - 1, blocks])
        run([last, out[-1:], *tables], [1, blocks])
        return out[:, : len(self._taps.starts)]
