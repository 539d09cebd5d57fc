"""Weighted sums of whole rows, and turning a plane so that its columns can be summed too."""

from functools import cache
from typing import NamedTuple

import numpy as np

from linemend_filters.frame import Plane
from linemend_filters.native.lanes import F32, I16, I32, I64, U8, Lanes, Type, sample_type
from linemend_filters.native.pixels import side_by_side
from linemend_filters.native.routine import INDEX, Compiled, Routine, Rows

_LANES, _BLOCK = 64, 16
# Whole weights have this many binary places.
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


def _rounded(total: Lanes, source: Type, bits: int) -> Lanes:
    """As in VapourSynth's resizers, which work on 8-bit samples as on the top half of 16."""
    shift = PLACES - 8 * (source == U8)
    # Sums of 16-bit samples need all 32 bits, so they are centred on 0.
    words = ((total + ((1 << shift - 1) - (32768 << shift))) >> shift) + 32768
    return (words + 127 + ((words >> 8) & 1)) >> 8 if bits == 8 else words


@cache
def _summing(type: Type, bits: int) -> Compiled:
    routine, exact = Routine(), F32 if type == F32 else I32
    builder = routine.builder
    source, out = Rows(routine, type), Rows(routine, sample_type(bits))
    firsts, weights = Rows(routine, I64), Rows(routine, F32 if type == F32 else I16)
    height, width, count = (routine.whole() for _ in range(3))
    with routine.loop(INDEX(0), height) as y:
        first, factors, target = firsts.scalar(firsts.row(y), INDEX(0)), weights.row(y), out.row(y)
        with routine.loop(INDEX(0), width, _LANES) as x:
            zero, before = (
                source.load(source.row(first), x, _LANES).to(exact).alike(0),
                builder.block,
            )
            with routine.loop(INDEX(0), count) as tap:
                so_far = Lanes(builder, builder.phi(zero.value.type), exact)
                samples = source.load(source.row(builder.add(first, tap)), x, _LANES).to(exact)
                weight = Lanes.spread(builder, weights.scalar(factors, tap), weights.type, 1)
                factor = weight.to(exact).shuffled([0] * _LANES)
                total = (
                    samples.times_plus(factor, so_far) if type == F32 else so_far + samples * factor
                )
                so_far.value.add_incoming(zero.value, before)
                so_far.value.add_incoming(total.value, builder.block)
            out.store(
                target, x, (total if type == F32 else _rounded(total, type, bits)).as_samples(bits)
            )
    return routine.compiled()


def _at_least(plane: Plane, height: int, width: int) -> Plane:
    missing = [
        (0, max(least - has, 0)) for least, has in zip((height, width), plane.shape, strict=True)
    ]
    return side_by_side(np.pad(plane, missing) if missing != [(0, 0)] * 2 else plane)


def summed(plane: Plane, taps: Taps, bits: int) -> Plane:
    """8-bit samples can be summed into 16 bits, and those into 8."""
    source, count = _at_least(plane, 1, _LANES), taps.weights.shape[1]
    low, high = taps.sources(0, len(taps.firsts))
    if low < 0 or high > len(plane):
        raise ValueError("the taps lie outside the plane")
    out = np.empty((len(taps.firsts), source.shape[1]), sample_type(bits))
    _summing(plane.dtype, bits)([source, out, *taps], [*out.shape, count])
    return out[:, : plane.shape[1]]


@cache
def _turning(type: Type) -> Compiled:
    routine, half = Routine(), _BLOCK // 2
    source, out = Rows(routine, type), Rows(routine, type)
    height, width = routine.whole(), routine.whole()
    zips = [
        [start + lane // 2 + lane % 2 * _BLOCK for lane in range(_BLOCK)] for start in (0, half)
    ]
    with routine.loop(INDEX(0), width, _BLOCK) as x, routine.loop(INDEX(0), height, _BLOCK) as y:
        block = [source.load(source.row(routine.plus(y, i)), x, _BLOCK) for i in range(_BLOCK)]
        for _ in range(half.bit_length()):
            block = [
                block[i].shuffled(order, block[i + half]) for i in range(half) for order in zips
            ]
        for i, line in enumerate(block):
            out.store(out.row(routine.plus(x, i)), y, line)
    return routine.compiled()


def turned(plane: Plane) -> Plane:
    """Its transpose."""
    source = _at_least(plane, _BLOCK, _BLOCK)
    out = np.empty(source.shape[::-1], plane.dtype)
    _turning(plane.dtype)([source, out], source.shape)
    return out[: plane.shape[1], : plane.shape[0]]
