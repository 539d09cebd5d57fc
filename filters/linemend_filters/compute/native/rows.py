"""A vertical FIR filter, and a transpose so that it can filter horizontally too."""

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
    llvm_type,
    sample_type,
)
from linemend_filters.compute.native.pairs import (
    WORDS,
    interleave,
    multiply_add_pairs,
    pack_saturated,
)
from linemend_filters.compute.native.pixels import contiguous_rows
from linemend_filters.compute.native.routine import INDEX, CompiledRoutine, PlaneArgument, Routine
from linemend_filters.core.frame import Plane

_LANES, _BLOCK = 64, 32
_MAX_UNROLLED = 12
# Whole weights have this many binary places, and add up to 1.
FRACTION_BITS = 14


class Taps(NamedTuple):
    """For each output row, the first input row that it uses, and the weights from there on."""

    starts: Plane
    weights: Plane

    @classmethod
    def of(cls, sources: Plane, weights: Plane, size: int) -> "Taps":
        """Build taps from arbitrary input rows for each output row, adding up repeated ones."""
        used = weights != 0
        starts = np.where(used, sources, size - 1).min(1)
        count = int((np.where(used, sources, 0).max(1) - starts).max(initial=0)) + 1
        starts = np.minimum(starts, size - count)
        offsets = np.where(used, sources - starts[:, None], 0)
        merged = np.zeros((len(starts), count))
        np.add.at(merged, (np.arange(len(starts))[:, None], offsets), weights)
        return cls(starts.astype(I64), merged)

    def for_depth(self, bits: int) -> "Taps":
        if bits == 32:
            return Taps(self.starts, self.weights.astype(F32))
        # Rounding the running sum keeps the total.
        running = np.rint(self.weights.cumsum(1) * (1 << FRACTION_BITS))
        return Taps(self.starts, np.diff(running, prepend=0).clip(-32768, 32767).astype(I16))

    def input_rows(self, first: int, stop: int) -> tuple[int, int]:
        """Return the range of input rows that this range of output rows needs."""
        starts = self.starts[first:stop]
        return int(starts.min()), int(starts.max()) + self.weights.shape[1]

    def part(self, first: int, stop: int, top: int) -> "Taps":
        """Return the taps of a range of output rows, for a plane that begins at input row `top`."""
        return Taps(self.starts[first:stop] - top, self.weights[first:stop])


def _to_signed(samples: Lanes) -> Lanes:
    """Convert to int16. 16-bit samples are centred on 0, since their sums need all 32 bits."""
    return samples.to(I16) if samples.type == U8 else samples.view(I16) ^ -32768


def round_sums(totals: Sequence[Lanes], source: Type, bits: int) -> Lanes:
    """Round sums to samples like VapourSynth's resizers, which take 8 bits as the top of 16."""
    shift, middle = (
        (FRACTION_BITS - 8, 128 << FRACTION_BITS) if source == U8 else (FRACTION_BITS, 0)
    )
    words = pack_saturated(*((total + ((1 << shift - 1) - middle)) >> shift for total in totals))
    words = (words ^ -32768).view(U16)
    if bits != 8:
        return words.min((1 << bits) - 1)
    words = words.min(255 << 8)
    return ((words + 127 + ((words >> 8) & 1)) >> 8).to(U8)


@cache
def _compile_filter(type: Type, bits: int, unrolled: int) -> CompiledRoutine:
    """Compile the filter for exactly `unrolled` taps, or if that is 0 for any number."""
    routine, is_float = Routine(), type == F32
    builder = routine.builder
    source, out = PlaneArgument(routine, type), PlaneArgument(routine, sample_type(bits))
    starts, weights = PlaneArgument(routine, I64), PlaneArgument(routine, F32 if is_float else I16)
    height, width, given = (routine.int_argument() for _ in range(3))
    count = INDEX(unrolled) if unrolled else given

    def tap(at: Any) -> tuple[Any, Lanes]:
        """Return a tap's row and its weight, which is 0 past the last tap."""
        inside = routine.minimum(at, routine.plus(count, -1))
        weight = weights.scalar(factors, inside)
        weight = builder.select(builder.icmp_signed("<", at, count), weight, weight.type(0))
        row = source.row(builder.add(first, inside))
        return row, Lanes.splat(builder, weight, weights.type, WORDS)

    def term(iteration: Any) -> tuple[Sequence[Any], Lanes]:
        """Return one iteration's rows and weights: one row of floats, or two of integers."""
        if is_float:
            row, weight = tap(iteration)
            return [row], weight
        (upper, one), (lower, other) = (
            tap(at := builder.add(iteration, iteration)),
            tap(routine.plus(at, 1)),
        )
        return [upper, lower], one.shuffle([0, WORDS] * (WORDS // 2), other)

    def add(rows: Sequence[Any], weight: Lanes, totals: list[Lanes]) -> list[Lanes]:
        samples = [[source.load(row, place, WORDS) for place in offsets] for row in rows]
        if is_float:
            return [s.fma(weight, t) for s, t in zip(samples[0], totals, strict=True)]
        pairs = chain(*map(interleave, *(map(_to_signed, line) for line in samples)))
        return [t + multiply_add_pairs(pair, weight) for t, pair in zip(totals, pairs, strict=True)]

    exact, parts = (F32, 1) if is_float else (I32, 2)
    zero = Lanes.splat(builder, llvm_type(exact)(0), exact, WORDS // parts)
    iterations = builder.lshr(routine.plus(count, parts - 1), INDEX(parts - 1))
    with routine.loop(INDEX(0), height) as y:
        first, factors, target = starts.scalar(starts.row(y), INDEX(0)), weights.row(y), out.row(y)
        terms = [term(INDEX(iteration)) for iteration in range(-(-unrolled // parts))]
        step = 2 * WORDS if unrolled else _LANES
        with routine.loop(INDEX(0), width, step) as x:
            offsets = [routine.plus(x, offset) for offset in range(0, step, WORDS)]
            totals = [zero] * (parts * len(offsets))
            for rows, weight in terms:
                totals = add(rows, weight, totals)
            if not unrolled:
                totals = routine.fold(
                    iterations, totals, lambda iteration, so_far: add(*term(iteration), so_far)
                )
            for at, place in enumerate(offsets):
                result = totals[at] if is_float else round_sums(totals[2 * at :][:2], type, bits)
                out.store(target, place, result)
    return routine.compile()


def pad_to(plane: Plane, height: int, width: int) -> Plane:
    """Return the plane with contiguous rows, and with zeros added up to this size."""
    if plane.shape[0] >= height and plane.shape[1] >= width:
        return contiguous_rows(plane)
    missing = [
        (0, max(wanted - has, 0)) for wanted, has in zip((height, width), plane.shape, strict=True)
    ]
    return contiguous_rows(np.pad(plane, missing))


def filter_vertically(plane: Plane, taps: Taps, bits: int) -> Plane:
    """Apply taps down the columns. 8-bit input may give 16-bit output, and the reverse."""
    source, count = pad_to(plane, 1, _LANES), taps.weights.shape[1]
    low, high = taps.input_rows(0, len(taps.starts))
    if low < 0 or high > len(plane):
        raise ValueError("the taps lie outside the plane")
    out = np.empty((len(taps.starts), source.shape[1]), sample_type(bits))
    run = _compile_filter(plane.dtype, bits, count if count <= _MAX_UNROLLED else 0)
    run([source, out, *taps], [*out.shape, count])
    return out[:, : plane.shape[1]]


@cache
def _compile_transpose(type: Type) -> CompiledRoutine:
    """Compile a transpose of two square blocks at a time, one in each half of the registers."""
    routine, side = Routine(), _BLOCK // 2 // type.itemsize
    source, out = PlaneArgument(routine, type), PlaneArgument(routine, type)
    height, width = routine.int_argument(), routine.int_argument()
    with routine.loop(INDEX(0), width, side) as x, routine.loop(INDEX(0), height, 2 * side) as y:
        lines = [source.load(source.row(routine.plus(y, i)), x, side) for i in range(2 * side)]
        block = [lines[i].shuffle(range(2 * side), lines[i + side]) for i in range(side)]
        for _ in range(side.bit_length() - 1):
            block = list(chain(*map(interleave, block[: side // 2], block[side // 2 :])))
        for i, line in enumerate(block):
            out.store(out.row(routine.plus(x, i)), y, line)
    return routine.compile()


def transpose(plane: Plane) -> Plane:
    source = pad_to(plane, _BLOCK, _BLOCK)
    out = np.empty(source.shape[::-1], plane.dtype)
    _compile_transpose(plane.dtype)([source, out], source.shape)
    return out[: plane.shape[1], : plane.shape[0]]
