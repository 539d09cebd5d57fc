"""RemoveGrain's 24 modes. Most clip a pixel to what its neighbours span."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from linemend_filters.compute.native.lanes import F32, Lanes, add_all, maximum, minimum
from linemend_filters.compute.native.pixels import Pixel, per_pixel
from linemend_filters.core.calls import Arguments, FilterCall, direct_call
from linemend_filters.core.frame import Format, Plane
from linemend_filters.core.params import Number, PerPlane, for_plane
from linemend_filters.core.planewise import Planewise
from linemend_filters.core.script import ONE_LEVEL, AvsScript, VpyScript
from linemend_filters.core.spec import Filter, param

# The least and the greatest of two opposite neighbours.
_Line = tuple[Lanes, Lanes]
# For modes 5 to 9: what a line's clipping and its span each count against it.
_COSTS = {5: (1, 0), 6: (2, 1), 7: (1, 1), 8: (1, 2), 9: (0, 1)}
# Modes 13 to 16 make every other row anew.
_FIRST_ROWS = {13: 0, 14: 1, 15: 0, 16: 1}


def _mean(summed: Lanes, count: int, rounding: int | None = None) -> Lanes:
    if summed.type == F32:
        return summed / count
    return (summed + (count // 2 if rounding is None else rounding)) // count


def _select_cheapest(
    values: Sequence[Lanes], costs: Sequence[Lanes], order: Sequence[int]
) -> Lanes:
    """Select the value with the lowest cost; among equals, the first in `order`."""
    lowest, result = minimum(costs), values[order[-1]]
    for at in reversed(order[:-1]):
        result = costs[at].equals(lowest).select(values[at], result)
    return result


def _sort(values: list[Lanes]) -> list[Lanes]:
    for sweep in range(len(values)):
        for at in range(sweep % 2, len(values) - 1, 2):
            low, high = values[at : at + 2]
            values[at : at + 2] = low.min(high), low.max(high)
    return values


def _clip_to_best_line(x: Lanes, lines: list[_Line], mode: int, peak: int) -> Lanes:
    clipped = [x.clip(*line) for line in lines]
    if mode == 18:
        costs = [abs(x - low).max(abs(x - high)) for low, high in lines]
    else:
        change, span = _COSTS[mode]
        costs = [
            abs(x - new) * change + (high - low) * span
            for new, (low, high) in zip(clipped, lines, strict=True)
        ]
        costs = [cost.min(peak) for cost in costs] if mode in (6, 8) else costs
    return _select_cheapest(clipped, costs, (3, 1, 2, 0))


def _interpolate_row(around: list[Lanes], lines: list[_Line], mode: int) -> Lanes:
    if mode < 15:
        values = [_mean(low + high, 2) for low, high in lines[:3]]
    else:
        mean = _mean(add_all([*around[:3], around[1], around[6], *around[5:]]), 8)
        values = [mean.clip(*line) for line in lines[:3]]
    return _select_cheapest(values, [high - low for low, high in lines[:3]], (1, 2, 0))


def _dehalo(x: Lanes, lines: list[_Line], mode: int) -> Lanes:
    def excess(over: Callable[[Lanes, Lanes], Lanes]) -> Lanes:
        pairs = [(over(low, high), high - low) for low, high in lines]
        return maximum([by.min(span if mode == 23 else span - by) for by, span in pairs]).max(0)

    return x - excess(lambda low, high: x - high) + excess(lambda low, high: low - x)


def _remove_grain(pixel: Pixel, mode: int, peak: int) -> Lanes:
    if mode <= 4:
        ranked = _sort(pixel.neighbours())
        return pixel.clip(ranked[mode - 1], ranked[-mode])
    x, around = pixel.widen(), [near.widen() for near in pixel.neighbours()]
    lines = [(around[at].min(around[7 - at]), around[at].max(around[7 - at])) for at in range(4)]
    match mode:
        case 10:
            return _select_cheapest(
                around, [abs(x - near) for near in around], (6, 7, 5, 1, 2, 0, 4, 3)
            )
        case 11 | 12:
            return _mean(add_all([*around, around[1], around[3], around[4], around[6], x * 4]), 16)
        case 13 | 14 | 15 | 16:
            return _interpolate_row(around, lines, mode)
        case 17:
            one, other = maximum([low for low, _ in lines]), minimum([high for _, high in lines])
            return x.clip(one.min(other), one.max(other))
        case 19:
            return _mean(add_all(around), 8)
        case 20:
            return _mean(add_all([x, *around]), 9)
        case 21 | 22:
            lows = [_mean(low + high, 2, mode - 21) for low, high in lines]
            return x.clip(minimum(lows), maximum([_mean(low + high, 2) for low, high in lines]))
        case 23 | 24:
            return _dehalo(x, lines, mode)
    return _clip_to_best_line(x, lines, mode, peak)


@dataclass(frozen=True)
class RemoveGrain(Planewise):
    name = "remove_grain"
    summary = "A small spatial denoiser with 24 modes; the usual pre-filter for a mask."
    group, function, package = "Blur", "zsmooth.RemoveGrain", "vapoursynth-zsmooth"

    mode: int | tuple[int, ...] = param(
        PerPlane(Number(0, 24)),
        2,
        "0 passes. 1 to 4 clip ever harder, up to the median; 17 spares lines; 11, 19 and 20 blur.",
    )

    def radius(self) -> int:
        return 1

    def planes_of(self, format: Format) -> list[int]:
        return [plane for plane in range(format.plane_count) if for_plane(self.mode, plane)]

    def plane(self, index: int, format: Format, *planes: Plane) -> Plane:
        mode = for_plane(self.mode, index)
        out = per_pixel(
            _remove_grain,
            *planes,
            bits=format.bits,
            radius=1,
            repeats_edge=False,
            mode=mode,
            peak=format.peak,
        )
        if mode in _FIRST_ROWS:
            kept = slice(1 - _FIRST_ROWS[mode], None, 2)
            out[kept] = planes[0][kept]
        return out

    def _modes(self, format: Format) -> list[int]:
        return [for_plane(self.mode, plane) for plane in range(format.plane_count)]

    def vpy(self, script: VpyScript) -> str:
        script.needs.packages.add("vapoursynth-zsmooth")
        modes = self._modes(script.format)
        return script.call(
            f"core.{self.function}", script.clip, modes if len(set(modes)) > 1 else modes[0]
        )

    def avs(self, script: AvsScript) -> str:
        script.distance = ONE_LEVEL
        script.needs.packages.add("RgTools")
        script.caveats.append("The outermost line differs more: RgTools leaves it as it is.")
        return script.call_on(script.clip, "RemoveGrain", *self._modes(script.format))


def _read_avs(arguments: Arguments, format: Format) -> Filter:
    modes = [arguments.take("mode", default=2)]
    for name in ("modeu", "modev"):
        modes.append(arguments.take(name, default=modes[-1]))
    return RemoveGrain(modes[0] if len(set(modes)) == 1 else tuple(modes))


VPY_CALLS = {f"{n}.removegrain": direct_call(RemoveGrain, "clip mode") for n in ("zsmooth", "rgvs")}
AVS_CALLS = {"removegrain": FilterCall("clip mode modeU modeV planar", _read_avs)}
