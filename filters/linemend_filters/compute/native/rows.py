"""A vertical FIR filter, and a transpose so that it can filter horizontally too."""

from collections.abc import Sequence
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
from linemend_filters.compute.once import computed_once
from linemend_filters.core.frame import Plane

_LANES, _BLOCK = 64, 32
_MAX_UNROLLED = 12
# Whole weights have this many binary places, and add up to 1.
FRACTION_BITS = 14
# As a depth: 16 bits less 32768, which the second pass of a resize can multiply as they are.
CENTRED = -16


class Taps(NamedTuple):
    """For each output row, the first input row that it uses, and the weights from there on."""

    starts: Plane
    weights: Plane

    @classmethod
    def of(cls, sources: Plane, weights: Plane, size: int) -> "Taps":
        """Build taps from arbitrary input rows for each output row, adding up repeated ones."""
        # Transposed, since numpy is slow along short rows.
        sources, weights = np.ascontiguousarray(sources.T), np.ascontiguousarray(weights.T)
        used = weights != 0
        starts = np.where(used, sources, size - 1).min(0)
        count = int((np.where(used, sources, 0).max(0) - starts).max(initial=0)) + 1
        starts = np.minimum(starts, size - count)
        places = np.where(used, sources - starts, 0) + count * np.arange(len(starts))
        merged = np.bincount(places.ravel(), weights.ravel(), count * len(starts))
        return cls(starts.astype(I64), merged.reshape(-1, count))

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


def result_type(bits: int) -> Type:
    return I16 if bits == CENTRED else sample_type(bits)


def to_signed(samples: Lanes) -> Lanes:
    """Convert to int16. 16-bit samples are centred on 0, since their sums need all 32 bits."""
    return samples.view(I16) ^ -32768 if samples.type == U16 else samples.to(I16)


def round_sums(totals: Sequence[Lanes], source: Type, bits: int) -> Lanes:
    """Round sums to samples like VapourSynth's resizers, which take 8 bits as the top of 16."""
    shift, middle = (
        (FRACTION_BITS - 8, 128 << FRACTION_BITS) if source == U8 else (FRACTION_BITS, 0)
    )
    words = pack_saturated(*((total + ((1 << shift - 1) - middle)) >> shift for total in totals))
    if bits == CENTRED:
        return words
    words = (words ^ -32768).view(U16)
    if bits != 8:
        return words.min((1 << bits) - 1)
    words = words.min(255 << 8)
    return ((words + 127 + ((words >> 8) & 1)) >> 8).to(U8)


class _WeightedRows:
    """Emits the sums of one plane's taps, in `unrolled` iterations, or if that is 0 in a loop."""

    def __init__(self, routine: Routine, type: Type, unrolled: int) -> None:
        self._routine, self._unrolled, self._is_float = routine, unrolled, type == F32
        self._source, self._starts = PlaneArgument(routine, type), PlaneArgument(routine, I64)
        self._weights = PlaneArgument(routine, F32 if self._is_float else I16)

    def begin_row(self, y: Any, count: Any) -> None:
        self._first = self._starts.scalar(self._starts.row(y), INDEX(0))
        self._factors = self._weights.row(y)
        self._count = count
        self._terms = [self._term(INDEX(iteration)) for iteration in range(self._unrolled)]

    def _tap(self, at: Any) -> tuple[Any, Lanes]:
        """Return a tap's row and its weight, which is 0 past the last tap."""
        routine, builder = self._routine, self._routine.builder
        inside = routine.minimum(at, routine.plus(self._count, -1))
        weight = self._weights.scalar(self._factors, inside)
        weight = builder.select(builder.icmp_signed("<", at, self._count), weight, weight.type(0))
        row = self._source.row(builder.add(self._first, inside))
        return row, Lanes.splat(builder, weight, self._weights.type, WORDS)

    def _term(self, iteration: Any) -> tuple[Sequence[Any], Lanes]:
        """Return one iteration's rows and weights: one row of floats, or two of integers."""
        if self._is_float:
            row, weight = self._tap(iteration)
            return [row], weight
        at = self._routine.times(iteration, 2)
        (upper, one), (lower, other) = self._tap(at), self._tap(self._routine.plus(at, 1))
        return [upper, lower], one.shuffle([0, WORDS] * (WORDS // 2), other)

    def sums(self, offsets: Sequence[Any]) -> list[Lanes]:
        """Return the sums of 16 samples from each offset: one vector of floats, or two of pairs."""
        routine = self._routine

        def add(rows: Sequence[Any], weight: Lanes, totals: list[Lanes]) -> list[Lanes]:
            samples = [[self._source.load(row, x, WORDS) for x in offsets] for row in rows]
            if self._is_float:
                return [s.fma(weight, t) for s, t in zip(samples[0], totals, strict=True)]
            pairs = chain(*map(interleave, *(map(to_signed, line) for line in samples)))
            return [t + multiply_add_pairs(p, weight) for t, p in zip(totals, pairs, strict=True)]

        exact, parts = (F32, 1) if self._is_float else (I32, 2)
        zero = Lanes.splat(routine.builder, llvm_type(exact)(0), exact, WORDS // parts)
        totals = [zero] * (parts * len(offsets))
        for rows, weight in self._terms:
            totals = add(rows, weight, totals)
        if self._unrolled:
            return totals
        iterations = routine.builder.lshr(routine.plus(self._count, parts - 1), INDEX(parts - 1))
        return routine.fold(iterations, totals, lambda at, so_far: add(*self._term(at), so_far))


@computed_once()
def _compile_filter(type: Type, bits: int, unrolled: tuple[int, ...]) -> CompiledRoutine:
    """Compile the filter for one plane, or for one and its two bounds."""
    routine = Routine()
    sources = [_WeightedRows(routine, type, count) for count in unrolled]
    out = PlaneArgument(routine, result_type(bits))
    height, width, *counts = (routine.int_argument() for _ in range(2 + len(sources)))
    step = 2 * WORDS if all(unrolled) else _LANES
    with routine.loop(INDEX(0), height) as y:
        target = out.row(y)
        for source, count in zip(sources, counts, strict=True):
            source.begin_row(y, count)
        with routine.loop(INDEX(0), width, step) as x:
            offsets = [routine.plus(x, offset) for offset in range(0, step, WORDS)]
            totals, *bounds = (source.sums(offsets) for source in sources)
            if bounds:
                # Rounding keeps the order of sums, so it can come after.
                totals = list(map(Lanes.clip, totals, *bounds))
            if type != F32:
                halves = zip(totals[::2], totals[1::2], strict=True)
                totals = [round_sums(pair, type, bits) for pair in halves]
            for place, result in zip(offsets, totals, strict=True):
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


def filter_vertically(
    plane: Plane, taps: Taps, bits: int, bounds: Sequence[tuple[Plane, Taps]] = ()
) -> Plane:
    """Apply taps down the columns. 8-bit input may give 16-bit output, and the reverse.

    `bounds` are two more planes of this width and type, with their taps. The result is held
    between their results, the lower first.
    """
    arguments: list[Plane] = []
    counts, shape = [], (len(taps.starts), plane.shape[1])
    for source, own in [(plane, taps), *bounds]:
        low, high = own.input_rows(0, len(own.starts))
        if low < 0 or high > len(source) or (len(own.starts), source.shape[1]) != shape:
            raise ValueError("the taps lie outside the plane")
        arguments += pad_to(source, 1, _LANES), *own
        counts.append(own.weights.shape[1])
    out = np.empty((shape[0], max(shape[1], _LANES)), result_type(bits))
    at_once = 1 if plane.dtype == F32 else 2
    unrolled = tuple(-(-count // at_once) if count <= _MAX_UNROLLED else 0 for count in counts)
    _compile_filter(plane.dtype, bits, unrolled)([*arguments, out], [*out.shape, *counts])
    return out[:, : shape[1]]


@computed_once()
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
