"""Weighted sums of whole rows, and turning a plane so that its columns can be summed too."""

from collections.abc import Sequence
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from linemend_filters.compute.native.lanes import (
    F32,
    I16,
    I32,
    I64,
    U8,
    U16,
    Lanes,
    Type,
    element,
    sample_type,
)
from linemend_filters.compute.native.pairs import WORDS, packed, paired_products, zipped
from linemend_filters.compute.native.pixels import side_by_side
from linemend_filters.compute.native.routine import INDEX, Compiled, Routine, Rows
from linemend_filters.core.frame import Plane

_LANES, _BLOCK = 64, 32
_MAX_UNROLLED = 12
# Whole weights have this many binary places, and add up to 1.
PLACES = 14


class Taps(NamedTuple):
    """For each new row, the first old row that it draws on, and the weights from there on."""

    firsts: Plane
    weights: Plane

    @classmethod
    def of(cls, sources: Plane, weights: Plane, size: int) -> "Taps":
        """From any old rows for each new one. Those named twice are added up."""
        used = weights != 0
        firsts = np.where(used, sources, size - 1).min(1)
        count = int((np.where(used, sources, 0).max(1) - firsts).max(initial=0)) + 1
        firsts = np.minimum(firsts, size - count)
        places = np.where(used, sources - firsts[:, None], 0)
        merged = np.zeros((len(firsts), count))
        np.add.at(merged, (np.arange(len(firsts))[:, None], places), weights)
        return cls(firsts.astype(I64), merged)

    def for_depth(self, bits: int) -> "Taps":
        if bits == 32:
            return Taps(self.firsts, self.weights.astype(F32))
        # Rounding the running sum keeps the total.
        running = np.rint(self.weights.cumsum(1) * (1 << PLACES))
        return Taps(self.firsts, np.diff(running, prepend=0).clip(-32768, 32767).astype(I16))

    def sources(self, first: int, stop: int) -> tuple[int, int]:
        """The run of old rows that this run of new ones draws on."""
        firsts = self.firsts[first:stop]
        return int(firsts.min()), int(firsts.max()) + self.weights.shape[1]

    def part(self, first: int, stop: int, top: int) -> "Taps":
        """For a run of new rows, from a plane that begins at old row `top`."""
        return Taps(self.firsts[first:stop] - top, self.weights[first:stop])


def _signed(samples: Lanes) -> Lanes:
    """Sums of 16-bit samples need all 32 bits, so those are centred on 0."""
    return samples.to(I16) if samples.type == U8 else samples.view(I16) ^ -32768


def rounded(totals: Sequence[Lanes], source: Type, bits: int) -> Lanes:
    """As in VapourSynth's resizers, which work on 8-bit samples as on the top half of 16."""
    shift, middle = (PLACES - 8, 128 << PLACES) if source == U8 else (PLACES, 0)
    words = packed(*((total + ((1 << shift - 1) - middle)) >> shift for total in totals))
    words = (words ^ -32768).view(U16)
    if bits != 8:
        return words.min((1 << bits) - 1)
    words = words.min(255 << 8)
    return ((words + 127 + ((words >> 8) & 1)) >> 8).to(U8)


@cache
def _summing(type: Type, bits: int, unrolled: int) -> Compiled:
    """For `unrolled` taps, or if that is 0 for any number."""
    routine, is_float = Routine(), type == F32
    builder = routine.builder
    source, out = Rows(routine, type), Rows(routine, sample_type(bits))
    firsts, weights = Rows(routine, I64), Rows(routine, F32 if is_float else I16)
    height, width, given = (routine.whole() for _ in range(3))
    count = INDEX(unrolled) if unrolled else given

    def tap(at: Any) -> tuple[Any, Lanes]:
        """Its row, and its weight: 0 past the last tap."""
        inside = routine.least(at, routine.plus(count, -1))
        weight = weights.scalar(factors, inside)
        weight = builder.select(builder.icmp_signed("<", at, count), weight, weight.type(0))
        row = source.row(builder.add(first, inside))
        return row, Lanes.spread(builder, weight, weights.type, WORDS)

    def term(turn: Any) -> tuple[Sequence[Any], Lanes]:
        """A turn takes one row of floats, or two of whole numbers."""
        if is_float:
            row, weight = tap(turn)
            return [row], weight
        (upper, one), (lower, other) = tap(at := builder.add(turn, turn)), tap(routine.plus(at, 1))
        return [upper, lower], one.shuffled([0, WORDS] * (WORDS // 2), other)

    def add(rows: Sequence[Any], weight: Lanes, totals: list[Lanes]) -> list[Lanes]:
        samples = [[source.load(row, place, WORDS) for place in places] for row in rows]
        if is_float:
            return [s.times_plus(weight, t) for s, t in zip(samples[0], totals, strict=True)]
        pairs = chain(*map(zipped, *(map(_signed, line) for line in samples)))
        return [t + paired_products(pair, weight) for t, pair in zip(totals, pairs, strict=True)]

    exact, parts = (F32, 1) if is_float else (I32, 2)
    zero = Lanes.spread(builder, element(exact)(0), exact, WORDS // parts)
    turns = builder.lshr(routine.plus(count, parts - 1), INDEX(parts - 1))
    with routine.loop(INDEX(0), height) as y:
        first, factors, target = firsts.scalar(firsts.row(y), INDEX(0)), weights.row(y), out.row(y)
        terms = [term(INDEX(turn)) for turn in range(-(-unrolled // parts))]
        step = 2 * WORDS if unrolled else _LANES
        with routine.loop(INDEX(0), width, step) as x:
            places = [routine.plus(x, offset) for offset in range(0, step, WORDS)]
            totals = [zero] * (parts * len(places))
            for rows, weight in terms:
                totals = add(rows, weight, totals)
            if not unrolled:
                totals = routine.fold(turns, totals, lambda turn, so_far: add(*term(turn), so_far))
            for at, place in enumerate(places):
                made = totals[at] if is_float else rounded(totals[2 * at :][:2], type, bits)
                out.store(target, place, made)
    return routine.compiled()


def _at_least(plane: Plane, height: int, width: int) -> Plane:
    if plane.shape[0] >= height and plane.shape[1] >= width:
        return side_by_side(plane)
    missing = [
        (0, max(least - has, 0)) for least, has in zip((height, width), plane.shape, strict=True)
    ]
    return side_by_side(np.pad(plane, missing))


def summed(plane: Plane, taps: Taps, bits: int) -> Plane:
    """8-bit samples can be summed into 16 bits, and those into 8."""
    source, count = _at_least(plane, 1, _LANES), taps.weights.shape[1]
    low, high = taps.sources(0, len(taps.firsts))
    if low < 0 or high > len(plane):
        raise ValueError("the taps lie outside the plane")
    out = np.empty((len(taps.firsts), source.shape[1]), sample_type(bits))
    run = _summing(plane.dtype, bits, count if count <= _MAX_UNROLLED else 0)
    run([source, out, *taps], [*out.shape, count])
    return out[:, : plane.shape[1]]


@cache
def _turning(type: Type) -> Compiled:
    """Two square blocks at a time, one in each half of the registers."""
    routine, side = Routine(), _BLOCK // 2 // type.itemsize
    source, out = Rows(routine, type), Rows(routine, type)
    height, width = routine.whole(), routine.whole()
    with routine.loop(INDEX(0), width, side) as x, routine.loop(INDEX(0), height, 2 * side) as y:
        lines = [source.load(source.row(routine.plus(y, i)), x, side) for i in range(2 * side)]
        block = [lines[i].shuffled(range(2 * side), lines[i + side]) for i in range(side)]
        for _ in range(side.bit_length() - 1):
            block = list(chain(*map(zipped, block[: side // 2], block[side // 2 :])))
        for i, line in enumerate(block):
            out.store(out.row(routine.plus(x, i)), y, line)
    return routine.compiled()


def turned(plane: Plane) -> Plane:
    """Its transpose."""
    source = _at_least(plane, _BLOCK, _BLOCK)
    out = np.empty(source.shape[::-1], plane.dtype)
    _turning(plane.dtype)([source, out], source.shape)
    return out[: plane.shape[1], : plane.shape[0]]
