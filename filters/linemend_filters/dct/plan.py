"""What amDCT's parameters come to on one picture.

Most constants are the plugin's own figures; the others are fitted to its output.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from linemend_filters.dct.edges import block_changes, block_extremes, deblocked, edge_steps
from linemend_filters.dct.limits import dim_peaks
from linemend_filters.dct.passes import Matrix, Pass, Sharpening, Smoothing
from linemend_filters.frame import Plane

_CALM = Pass(2, smoothing=Smoothing(4, 6, ()))
_UNIFORM = np.ones((4, 1, 1), np.float32)
_INNER = np.pad(np.ones((6, 6), bool), 1)
# By quality.
_PRESMOOTHING = {1: 0, 2: 0.1, 3: 0.2, 4: 0.2}


@dataclass(frozen=True)
class Tuning:
    """The parameters, with their links and defaults settled."""

    quant: int
    adapt: int
    shift: int
    quality: int
    qtype: int
    matrix: Matrix
    expand: int
    # The amount on each of the diagonals 5, 6 and 7.
    sharp: tuple[int, ...]
    bright_start: int
    bright_amount: int
    dark_start: int
    dark_amount: int

    @property
    def enhances(self) -> bool:
        return bool(self.expand or any(self.sharp) or self.bright_amount)

    @property
    def adapts_by_block(self) -> bool:
        if self.quality < 3 or self.adapt > self.quant:
            return self.quality >= 3
        return self.expand > 0 if self.quality == 4 else self.expand > 16 and not any(self.sharp)


class Plan(NamedTuple):
    """All that depends on the whole picture, so that the slow stages can work on a part."""

    deblocked: Plane
    # This picture's quant, from which its blocks' start.
    quant: int
    # The level at which bright smoothing has its full amount.
    brightest: float


@dataclass
class Part:
    """The window of a plane that is being filtered."""

    tuning: Tuning
    source: Plane
    deblocked: Plane
    bits: int

    @property
    def unit(self) -> int:
        return 1 << (self.bits - 8)

    @cached_property
    def calm(self) -> Plane:
        """What bright noise is smoothed towards, and what halos are looked for in."""
        tuning, smoothed = self.tuning, _CALM.run(self.deblocked, self.bits, _UNIFORM)
        if tuning.quality < 4 and (tuning.quant or tuning.expand or any(tuning.sharp)):
            return smoothed
        dim_peaks(smoothed, dimmed := np.empty_like(smoothed))
        return dimmed

    @property
    def judged(self) -> Plane:
        """What a block's contrast is read from: noise that smoothing will take doesn't count."""
        return self.calm if self.tuning.quant else self.deblocked


def _between(low: float, high: float, value: float, start: float, end: float) -> float:
    return float(np.interp(value, (start, end), (low, high)))


def _strengths(tuning: Tuning, plane: Plane, unit: int, turn: int) -> tuple[int, int]:
    """Of deblocking and of smoothing. The blockier the picture, the nearer they come to adapt."""
    quant, adapt, quality = tuning.quant, tuning.adapt, tuning.quality
    if quality == 1 or (quality == 2 and adapt <= max(quant + 2, 8 * (quant == 0))):
        return adapt, quant
    if quality == 3 or (quality == 4 and (turn == 0 or (quant and not tuning.enhances))):
        return adapt, max(quant, 1)
    needed = _between(quant, max(adapt, quant), 76 * edge_steps(plane, unit), 2, 20)
    if quality == 2:
        chosen = round(quant + (needed - quant) * 0.563)
    else:
        low, high = block_extremes(plane, unit)
        textured = float(np.mean(high - low > 11)) * 0.9
        weight = round(_between(quant, needed, textured, 0.1, 0.81))
        chosen = max(round(_between(0, weight, textured, 0.06, 0.54)), quant, 1)
    return (chosen + adapt + 1) // 2, chosen


def make_plan(tuning: Tuning, plane: Plane, unit: int) -> Plan:
    quant, brightest = tuning.quant, 255.0
    # The plugin deblocks twice, and takes its quant from what the first round left.
    for turn in range(2 if tuning.adapt else 0):
        strength, quant = _strengths(tuning, plane, unit, turn)
        if strength > 1 or tuning.quality < 3:
            plane = deblocked(plane, strength, unit)
    if not tuning.quant and not (tuning.expand or any(tuning.sharp)):
        quant = 0
    if tuning.bright_amount and tuning.expand:
        brightest = _between(255, min(plane.max() / unit, 253), tuning.expand, 0, 31)
    return Plan(plane, quant, brightest)


def _adapted(tuning: Tuning, quant: int, by: Any) -> Any:
    """MPEG intra smoothing moves from quant towards adapt, `by` steps of as many as adapt."""
    room = tuning.adapt - quant if tuning.qtype == 1 and tuning.adapt > quant + 3 else 0
    return quant + room * by / max(tuning.adapt, 1)


def _usual_quant(tuning: Tuning, plan: Plan) -> float:
    by = plan.quant
    if tuning.adapts_by_block:
        # Protecting shadows, the plugin smooths the rest more.
        pull = tuning.dark_amount / 31 * (1 - 16 / max(tuning.dark_start, 16))
        share = (1 + 10 * pull) / 11
        by = 0 if tuning.enhances else round(tuning.quant + (tuning.adapt - tuning.quant) * share)
    return float(_adapted(tuning, plan.quant, by))


def passes(tuning: Tuning, plan: Plan) -> list[Pass]:
    """Higher qualities give sharpening, and then expansion, a pass of their own."""
    shift, expands, sharpening, smoothing = tuning.shift, tuning.expand > 0, None, None
    if any(tuning.sharp):
        damping = 0.8 * (1 - max(tuning.sharp) / 86.8)
        pushes = tuple(max(amount * damping - 1, 0) / 51 for amount in tuning.sharp)
        sharpening = Sharpening(pushes, _PRESMOOTHING[tuning.quality])
    if plan.quant:
        smoothing = Smoothing(tuning.qtype, _usual_quant(tuning, plan), tuning.matrix)
    if tuning.quality == 1:
        listed = [Pass(shift, sharpening, expands, smoothing)]
    elif tuning.quality < 4:
        listed = [
            Pass(shift, sharpening),
            Pass(shift if smoothing else 2, None, expands, smoothing),
        ]
    else:
        own = (
            2 + (tuning.expand > 4) + (tuning.expand > 13) if sharpening or tuning.quant else shift
        )
        listed = [
            Pass(own, None, expands),
            Pass(shift, sharpening),
            Pass(shift, smoothing=smoothing),
        ]
    return [work for work in listed if work != Pass(work.shift)]


def _ringing(tuning: Tuning, part: Part) -> Plane:
    """For each block, its steps towards adapt. Ringing must not be sharpened, and it lies where
    a block has high contrast that is spread over many of its pixels."""
    low, high = block_extremes(part.judged, part.unit, inset=1)
    steps, chosen = np.zeros(low.shape), np.nonzero((high - low >= 31) | (high == low))
    height, width = part.judged.shape
    rows = np.minimum(8 * chosen[0][:, None] + np.arange(8), height - 1)
    columns = np.minimum(8 * chosen[1][:, None] + np.arange(8), width - 1)
    blocks = part.judged[rows[:, :, None], columns[:, None]] / np.float32(part.unit)
    inner, rim = blocks[:, _INNER], blocks[:, ~_INNER]
    spread = np.abs(inner - inner.mean(1, keepdims=True)).sum(1) / np.maximum(np.ptp(inner, 1), 1)
    # A dark rim of high contrast counts against it.
    calmness = np.maximum(1.125 * rim.sum(1) / np.maximum(np.ptp(rim, 1), 1), 1)
    share = np.clip(np.floor(spread * calmness / (spread + calmness)), 1, 11) / 11
    level = blocks.mean((1, 2))
    for amount, ends in (
        (tuning.bright_amount, (tuning.bright_start, 255)),
        (tuning.dark_amount, (tuning.dark_start, 0)),
    ):
        if amount:
            share += (
                (1 - share) * amount / 31 * ((level - ends[0]) / (ends[1] - ends[0])).clip(0, 1)
            )
    steps[chosen] = np.rint(tuning.quant + (tuning.adapt - tuning.quant) * share)
    if tuning.quality == 3 and any(tuning.sharp):
        # After its sharpening pass, the plugin lays the steps over quant to adapt once more.
        steps = np.floor(tuning.quant + (tuning.adapt - tuning.quant) * steps / 31 + 0.5)
    return steps


def block_quants(tuning: Tuning, plan: Plan, part: Part) -> Plane:
    """Each block's quant, or one for all."""
    quants = _usual_quant(tuning, plan)
    if not (tuning.adapts_by_block and quants and tuning.adapt > plan.quant):
        return np.full((1, 1), quants)
    if tuning.enhances and tuning.qtype == 1:
        by_contrast: Plane = _adapted(tuning, plan.quant, _ringing(tuning, part))
        return by_contrast
    # The more deblocking moved a block, the more it is smoothed. With few grids that would
    # show as blocks of its own.
    blockiness = np.clip((block_changes(part.source, part.deblocked, part.unit) - 16) / 40, 0, 1)
    raised: Plane = quants * (1 + 0.1 * min(tuning.shift + 0.5, 3) * blockiness)
    return np.minimum(raised, max(tuning.adapt, plan.quant))


def block_maps(tuning: Tuning, plan: Plan, part: Part) -> Plane:
    """The `maps` of `shifted.filter_rows`."""
    strength = block_quants(tuning, plan, part) / _usual_quant(tuning, plan) if plan.quant else 1
    # With sharpening at quality 3 and no adapt, the plugin expands by the least amount alone.
    share: Any = 0 if tuning.quality == 3 and any(tuning.sharp) else min(tuning.expand / 30, 1)
    if tuning.adapts_by_block and tuning.expand:
        # A block that has contrast already is expanded less.
        low, high = block_extremes(part.judged, part.unit)
        contrast = (high - low) * (0.14 + np.abs((low + high) / 2 - 128) / 1170)
        share = np.clip((31 - np.floor(contrast)) / 30, 0, 1)
    amount = np.atleast_2d((1 + (tuning.expand - 1) * share) / 31)
    maps = np.broadcast_arrays(strength, 1 / strength, 1 + 0.8 * amount, 1 - 0.1 * amount)
    return np.array(maps, np.float32)


def halo_contrasts(tuning: Tuning) -> tuple[float, float]:
    """Where halo reduction begins, and where it is complete."""
    return 80, 156 - 1.8 * tuning.expand
