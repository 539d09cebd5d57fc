"""Weighted sums along rows. With AVX2, a byte shuffle lines the samples up, so that the plane
need not be turned; the result is the same."""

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
    sample_type,
    total,
)
from linemend_filters.compute.native.pairs import WORDS, has_avx2, paired_products, picked_bytes
from linemend_filters.compute.native.pixels import side_by_side
from linemend_filters.compute.native.routine import INDEX, Compiled, Routine, Rows
from linemend_filters.compute.native.rows import Taps, rounded, summed, turned
from linemend_filters.core.frame import Plane

# Each half of a register loads this many bytes, and makes four samples of them.
_HALF = 16
_MAX_PAIRS, _MIN_WIDTH = 8, 64
# A shuffle gives 0 for this.
_NO_BYTE = 128


class _Tables(NamedTuple):
    """A row for each 16 new samples."""

    starts: Plane
    picks: Plane
    weights: Plane


def _tables(taps: Taps, type: Type) -> _Tables | None:
    """None if four new samples draw on more than one load holds."""
    extra, count = -len(taps.firsts) % WORDS, taps.weights.shape[1]
    # Packing the sums swaps the middle two quarters back.
    order = [0, 2, 1, 3]
    firsts = np.pad(taps.firsts, (0, extra), "edge").reshape(-1, 4, 4)[:, order]
    starts = firsts.min(2)
    offsets = (firsts - starts[..., None]) * type.itemsize
    if offsets.max() + 2 * type.itemsize > _HALF or count > 2 * _MAX_PAIRS:
        return None
    picks = offsets[..., None] + ([0, _NO_BYTE, 1, _NO_BYTE] if type == U8 else [0, 1, 2, 3])
    weights = np.pad(taps.weights, [(0, extra), (0, count % 2)]).reshape(len(firsts), 4, 4, -1, 2)
    by_pair = weights[:, order].transpose(0, 3, 1, 2, 4)
    tables = starts, picks.astype(U8), by_pair
    return _Tables(*(np.ascontiguousarray(table.reshape(len(firsts), -1)) for table in tables))


@cache
def _summing(type: Type, bits: int, pairs: int) -> Compiled:
    routine, lanes = Routine(), _HALF // type.itemsize
    source, out = Rows(routine, type), Rows(routine, sample_type(bits))
    starts, picks, weights = (Rows(routine, kind) for kind in (I64, U8, I16))
    height, blocks = routine.whole(), routine.whole()

    def summed_half(half: int) -> Lanes:
        places = [starts.scalar(starts.row(block), INDEX(2 * half + at)) for at in (0, 1)]
        order, terms = picks.load(picks.row(block), INDEX(2 * _HALF * half), 2 * _HALF), []
        for pair in range(pairs):
            low, high = (source.load(row, routine.plus(x, 2 * pair), lanes) for x in places)
            samples = picked_bytes(low.shuffled(range(2 * lanes), high), order)
            factors = weights.load(weights.row(block), INDEX((2 * pair + half) * WORDS), WORDS)
            terms.append(paired_products(samples ^ -32768 if type == U16 else samples, factors))
        return total(terms)

    with routine.loop(INDEX(0), height) as y:
        row, target = source.row(y), out.row(y)
        with routine.loop(INDEX(0), blocks) as block:
            made = rounded([summed_half(0), summed_half(1)], type, bits)
            out.store(target, routine.builder.mul(block, INDEX(WORDS)), made)
    return routine.compiled()


class Across:
    """Taps for the samples of each row. Any thread may call."""

    def __init__(self, taps: Taps) -> None:
        self._taps, self._end = taps, taps.sources(0, len(taps.firsts))[1]
        is_quick = has_avx2() and taps.weights.dtype != F32
        self._tables = {type: _tables(taps, type) for type in (U8, U16) if is_quick}

    def __call__(self, plane: Plane, bits: int) -> Plane:
        tables, plane = self._tables.get(plane.dtype), side_by_side(plane)
        is_wide = plane.strides[0] >= plane.shape[1] >= max(self._end, _MIN_WIDTH)
        if not (tables and is_wide):
            return turned(summed(turned(plane), self._taps, bits))
        blocks, pairs = len(tables.starts), -(-self._taps.weights.shape[1] // 2)
        out = np.empty((len(plane), blocks * WORDS), sample_type(bits))
        run = _summing(plane.dtype, bits, pairs)
        # A load may reach past its row's end into the next row, and the last has none.
        last = np.zeros((1, plane.shape[1] + _MIN_WIDTH), plane.dtype)
        last[0, : plane.shape[1]] = plane[-1]
        if len(plane) > 1:
            run([plane, out, *tables], [len(plane) - 1, blocks])
        run([last, out[-1:], *tables], [1, blocks])
        return out[:, : len(self._taps.firsts)]
