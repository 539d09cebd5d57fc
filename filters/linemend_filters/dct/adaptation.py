"""How the strengths follow the picture: by frame, and by block."""

from functools import cached_property

import numpy as np

from linemend_filters.core.frame import Plane
from linemend_filters.dct import curves, limits
from linemend_filters.dct.blocks import block_levels, inner_spreads
from linemend_filters.dct.edges import deblock, measure_blockiness
from linemend_filters.dct.passes import Pass, Smoothing, plugin_matrix
from linemend_filters.dct.plan import Tuning

# Of all quantisers, quants and shifts, this is the one that bright noise is pulled towards.
_GUIDE = Pass(2, smoothing=Smoothing(4, 6, plugin_matrix(1)))
_UNIFORM = np.ones((4, 1, 1), np.float32)
# With `adapt` closer than this above `quant`, the frame's blockiness, or the quant, stays put.
_MIN_FRAME_SPAN, _MIN_QUANT_SPAN = 3, 4


def adapt_to_frame(tuning: Tuning, plane: Plane, bits: int) -> tuple[Plane, int]:
    """Deblock a whole plane in two rounds, and return it with its quant."""
    quant, adapt = tuning.quant, tuning.adapt
    if not adapt:
        return plane, quant
    by_frame = tuning.quality == 2 and adapt - quant >= _MIN_FRAME_SPAN and (quant or adapt > 8)
    strength = adapt
    if by_frame:
        strength = curves.deblocking_strength(quant, adapt, measure_blockiness(plane, bits))
    plane = deblock(plane, strength, bits)
    if by_frame or (tuning.quality == 4 and (tuning.enhances or not quant)):
        remaining = measure_blockiness(plane, bits)
        strength = curves.deblocking_strength(quant, adapt, remaining)
        if by_frame and quant:
            quant = curves.frame_quant(quant, adapt, remaining)
    return deblock(plane, strength, bits), quant or tuning.min_quant


class AdaptedWindow:
    """A window of a deblocked plane, and the strengths that its blocks get."""

    def __init__(self, tuning: Tuning, plane: Plane, bits: int, frame_quant: int) -> None:
        self.tuning, self.plane, self.bits = tuning, plane, bits
        self.unit, self._frame_quant = 1 << (bits - 8), frame_quant

    @cached_property
    def guide(self) -> Plane:
        """The picture without its noise."""
        return _GUIDE.run(self.plane, self.bits, _UNIFORM)

    @cached_property
    def dimmed_guide(self) -> Plane:
        """The guide with its bright peaks and the bright sides of its edges lowered."""
        return limits.dim_peaks(self.guide, self.bits)

    @property
    def _quant_adapts(self) -> bool:
        tuning = self.tuning
        span = tuning.adapt - (self._frame_quant if tuning.quant else 0)
        return tuning.qtype == 1 and self._frame_quant > 0 and span >= _MIN_QUANT_SPAN

    @property
    def _sharpens_at_quality_3(self) -> bool:
        return self.tuning.quality == 3 and bool(self.tuning.sharp)

    @property
    def base_quant(self) -> float:
        """The quant of the blocks that are not busy."""
        tuning, quant = self.tuning, self._frame_quant
        if not (self._quant_adapts and tuning.quant):
            return quant
        if tuning.quality < 3 or self._sharpens_at_quality_3:
            return curves.raised_quant(quant, tuning.adapt, float(quant))
        if tuning.enhances:
            return quant
        target = curves.plain_target(quant, tuning.adapt, tuning.dark_start, tuning.dark_amount)
        return curves.raised_quant(quant, tuning.adapt, float(target))

    def block_quants(self) -> Plane:
        """Return the quant of each block, or one for all."""
        tuning, span = self.tuning, (self.tuning.quant, self.tuning.adapt)
        if not (self._quant_adapts and tuning.quality >= 3 and tuning.enhances):
            return np.full((1, 1), self.base_quant, np.float32)
        measured = self.dimmed_guide if tuning.quality == 4 else self.guide
        lows, highs, deviations = inner_spreads(measured, self.unit)
        is_busy = highs - lows > curves.BUSY_RANGE
        targets = curves.busy_targets(*span, lows, highs, deviations)
        if self._sharpens_at_quality_3:
            targets = curves.targets_after_sharpening(*span, targets)
        busy = curves.raised_quant(tuning.min_quant, tuning.adapt, targets)
        return np.where(is_busy, busy, np.float32(self.base_quant))

    def _block_gains(self) -> Plane:
        tuning = self.tuning
        # Unless adapt leads it, quality 3 all but gives up expansion in favour of sharpening.
        if not tuning.expand or (self._sharpens_at_quality_3 and not tuning.adapts_by_block):
            return np.full((1, 1), curves.MIN_GAIN)
        is_strong = tuning.quality == 3 and tuning.expand > 16
        if is_strong or tuning.quality == 4 or tuning.adapts_by_block:
            measured = self.dimmed_guide if tuning.quality == 4 and tuning.quant else self.plane
            return curves.block_gains(tuning.expand, *block_levels(measured, self.unit))
        return np.full((1, 1), curves.UNIFORM_GAINS[tuning.expand - 1])

    def block_maps(self) -> Plane:
        """Return the `maps` of `ShiftedDct`."""
        if not self.tuning.enhances:
            return _UNIFORM
        gains = self._block_gains()
        shares = (
            self.block_quants() / np.float32(self.base_quant) if self.base_quant else _UNIFORM[0]
        )
        maps = np.broadcast_arrays(1 / shares, shares, gains, curves.step_factors(gains))
        return np.array(maps, np.float32)
