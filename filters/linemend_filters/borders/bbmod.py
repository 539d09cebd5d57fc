from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np

from linemend_filters.borders.line_blur import blur_passes
from linemend_filters.compute.jit import Scalar, inlined, kernel, reads, types, writes
from linemend_filters.core.calls import Arguments, FilterCall, with_caveat
from linemend_filters.core.frame import (
    FIELD_BASED,
    MAX_SIZE,
    PLANE_NAMES,
    Area,
    Format,
    Frame,
    Plane,
)
from linemend_filters.core.params import Choice, Flag, Number, PerPlane, Planes, for_plane
from linemend_filters.core.script import ROUNDING, AvsScript, Code, VpyScript
from linemend_filters.core.sides import SIDES, Margins, Side, is_vertical, lines_across, lines_from
from linemend_filters.core.spec import Filter, param

_LINES = Number(0, 4096, slider_high=16)
_SIGNATURE = (writes(types.int32, 2), reads(types.int32, 2), *[types.float32] * 3, types.int64)


@inlined
def _gain(wanted: Scalar, found: Scalar) -> Scalar:
    """Return the ratio, clipped to between 0.4 and 8. As in the plugin, 0/0 gives 8."""
    ratio = wanted / found
    return max(ratio, np.float32(0.4)) if ratio < np.float32(8) else np.float32(8)


@inlined
def _apply_gain(old: Scalar, wanted: Scalar, found: Scalar, black: Scalar, pivot: Scalar) -> Scalar:
    gain = _gain(np.float32(wanted) - black, np.float32(found) - black)
    # Rounded once, as the plugin's fused multiply-add is.
    return np.float32(np.float64(gain) * np.float64(old - pivot) + np.float64(pivot))


@inlined
def _round_and_clip(value: Scalar, peak: int) -> Scalar:
    clamped: Scalar = min(max(value, np.float32(0)), np.float32(peak))
    return np.int32(np.rint(clamped))


@kernel(_SIGNATURE)
def _scale(
    lines: Plane, blurs: Plane, black: Scalar, pivot: Scalar, max_change: Scalar, peak: int
) -> None:
    """Scale each line about `pivot` by the ratio of the last blur to its own, above `black`."""
    wanted = blurs[-1]
    for number in range(len(lines)):
        line, found = lines[number], blurs[number]
        for i in range(line.size):
            old = np.float32(line[i])
            new = _apply_gain(old, wanted[i], found[i], black, pivot)
            line[i] = _round_and_clip(min(max(new, old - max_change), old + max_change), peak)


@kernel(_SIGNATURE)
def _scale_change(
    lines: Plane, blurs: Plane, black: Scalar, pivot: Scalar, max_change: Scalar, peak: int
) -> None:
    """Replace each line with `pivot` plus the change that `_scale` would make."""
    wanted = blurs[-1]
    for number in range(len(lines)):
        line, found = lines[number], blurs[number]
        for i in range(line.size):
            old = np.float32(line[i])
            new = _apply_gain(old, wanted[i], found[i], black, pivot)
            line[i] = _round_and_clip(new - old + pivot, peak)


@kernel((*_SIGNATURE[:2], types.float64, types.int64))
def _shift(lines: Plane, blurs: Plane, max_change: float, peak: int) -> None:
    """Move each line by the distance from its own blur to the last one."""
    wanted = blurs[-1]
    for number in range(len(lines)):
        line, found = lines[number], blurs[number]
        for i in range(line.size):
            moved = line[i] + min(max(float(wanted[i] - found[i]), -max_change), max_change)
            line[i] = np.int32(np.rint(min(max(moved, 0.0), float(peak))))


class _SideJob(NamedTuple):
    """The work on one side of one plane."""

    side: Side
    plane: int
    lines: int
    factor: int
    coarse_length: int
    thresh: float
    method: Literal["scale", "shift", "saturate and shift", "saturate twice"]


@dataclass(frozen=True)
class Bbmod(Filter):
    name = "bbmod"
    summary = "Match border lines to their neighbours, where the error varies along the line."
    group = "Dirty lines"

    left: int = param(_LINES, 0, "Columns to fix on the left.")
    right: int = param(_LINES, 0, "Columns to fix on the right.")
    top: int = param(_LINES, 0, "Rows to fix at the top.")
    bottom: int = param(_LINES, 0, "Rows to fix at the bottom.")
    thresh: float | tuple[float, ...] | None = param(
        PerPlane(Number(0, 65535, slider_high=128, whole=False)),
        None,
        "No pixel moves further than this.",
    )
    blur: int | tuple[int, ...] = param(
        PerPlane(Number(1, MAX_SIZE, slider_high=999)),
        20,
        "The length, in pixels, over which levels are matched. Short ones carry detail over too.",
    )
    planes: tuple[int, ...] = param(Planes(), (0, 1, 2), "The planes to fix.")
    scale_thresh: bool | None = param(
        Choice((("auto", None), ("on", True), ("off", False))),
        None,
        "Whether thresh is on the 8-bit scale. Left out, it is for values from 1 to 128.",
    )
    cpass2: bool = param(Flag(), False, "Match the saturation of chroma too. It can drain colour.")

    @property
    def margins(self) -> Margins:
        return Margins(self.left, self.right, self.top, self.bottom)

    def shown(self, name: str, format: Format) -> Any:
        if name == "thresh" and self.thresh is None:
            return 128 if self.scale_thresh is None else 128 * format.scale
        return super().shown(name, format)

    def is_idle(self, format: Format) -> bool:
        return not _jobs(self, format)

    def check(self, formats: tuple[Format, ...]) -> Format:
        format = formats[0]
        if self.thresh is not None and not all(for_plane(self.thresh, p) for p in range(3)):
            raise self.error("thresh must be above 0; to spare a plane, leave it out of planes")
        for plane in self.planes_of(format) if _needs_separate_planes(format) else [0]:
            margins = self.margins.on_plane(format, plane)
            for side in SIDES:
                # The plugin cuts a strip of twice the lines, at least four, from each side.
                pair = margins[:2] if is_vertical(side) else margins[2:]
                size = lines_across(format, plane, side)
                if margins.of(side) and sum(max(2 * count, 4) for count in pair if count) >= size:
                    raise self.error(
                        f"{side}={self.margins.of(side)} is too many for the "
                        f"{PLANE_NAMES[plane]} plane's {size} lines"
                    )
        return format

    def _thresholds(self, format: Format, side_index: int = 0) -> list[float]:
        """Return each plane's threshold in code values, for the n-th side that has work."""
        thresh = 128 * format.scale if self.thresh is None else self.thresh
        if isinstance(thresh, tuple):
            values = list(thresh)
        else:
            chroma = max(round(thresh / 10), 1) if self.cpass2 else thresh
            values = [thresh, chroma, chroma]
        scaled = self.scale_thresh
        if scaled is None:
            scaled = 1 <= max(values) < 129
        # Told to scale a list, the plugin does so in place, and so again for every side.
        times = side_index + 1 if self.scale_thresh and isinstance(thresh, tuple) else 1
        return [value * format.scale**times if scaled else value for value in values]

    def _blurs(self) -> list[int]:
        if isinstance(self.blur, tuple):
            return list(self.blur)
        chroma = self.blur * 2 if self.cpass2 else self.blur
        return [self.blur, chroma, chroma]

    def _as_grey(self, format: Format, plane: int) -> tuple["Bbmod", Format]:
        """Return this setting and the format for one plane taken as a clip of its own."""
        height, width = format.shape(plane)
        grey = replace(format, width=width, height=height, shift_x=0, shift_y=0, plane_count=1)
        setting = Bbmod(
            *self.margins.on_plane(format, plane),
            thresh=min(self._thresholds(format)[plane], format.peak),
            blur=(min(self._blurs()[plane], MAX_SIZE),),
            scale_thresh=False,
            cpass2=self.cpass2 and plane > 0,
        )
        return setting, grey

    def _plan(self, format: Format, as_chroma: bool = False) -> Iterator[_SideJob]:
        if _needs_separate_planes(format):
            for plane in self.planes_of(format):
                setting, grey = self._as_grey(format, plane)
                yield from (job._replace(plane=plane) for job in setting._plan(grey, plane > 0))
            return
        blurs, planes = self._blurs(), self.planes_of(format)
        for side_index, side in enumerate(side for side in SIDES if self.margins.of(side)):
            thresholds = self._thresholds(format, side_index)
            # The plugin's short cut for uniform 4:4:4 ends its second chroma pass differently.
            uniform = len(set(blurs)) == len(set(thresholds)) == 1 and len(planes) == 3
            uniform &= format.shift_x == format.shift_y == 0
            for plane in planes:
                shift_x, shift_y = format.shifts(plane)
                along, across = (shift_y, shift_x) if is_vertical(side) else (shift_x, shift_y)
                length = format.height if is_vertical(side) else format.width
                factor = 2 << max(along, across)
                job = _SideJob(
                    side=side,
                    plane=plane,
                    lines=self.margins.of(side) >> across,
                    factor=factor,
                    coarse_length=max(8, length // blurs[plane]) * factor >> along,
                    thresh=thresholds[plane],
                    method="shift" if plane or as_chroma else "scale",
                )
                if job.method == "shift" and self.cpass2:
                    job = job._replace(method="saturate and shift" if uniform else "saturate twice")
                if job.lines:
                    yield job

    def input_roi(self, area: Area, format: Format) -> Area | None:
        return self.margins.area_if_clear(area, format)

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        frame = frames[0]
        jobs = _jobs(self, frame.format)
        fixed = {plane: frame.editable(plane) for plane in {job.plane for job in jobs}}
        for job in jobs:
            _run(job, fixed[job.plane], frame.format)
        return frame.with_planes(fixed)

    def _vpy_call(self, script: VpyScript, clip: Code, format: Format, **extra: object) -> Code:
        arguments = self.changed()
        arguments.pop("planes", None)
        is_list = isinstance(self.thresh, tuple)
        rounds_to_zero = self.cpass2 and not is_list and for_plane(self.thresh or 128, 0) <= 5
        if rounds_to_zero or (is_list and self.scale_thresh is None):
            # The plugin raises on both; it takes the finished values.
            arguments |= {"thresh": self._thresholds(format), "scale_thresh": False}
        if len(planes := self.planes_of(format)) < format.plane_count:
            arguments["planes"] = planes
        return script.call("awf.bbmod", clip, **arguments, **extra)

    def vpy(self, script: VpyScript) -> str:
        script.distance = ROUNDING if script.format.bits > 8 else None
        script.use("import awsmfunc as awf", "awsmfunc")
        format, clip = script.format, script.clip
        if format.interlaced:
            # On a clip marked as interlaced, the plugin's resizes would mix up the lines.
            clip = script.call(f"{clip}.std.SetFieldBased", 0)
        if _needs_separate_planes(format):
            planes = {}
            for plane in self.planes_of(format):
                setting, grey = self._as_grey(format, plane)
                extra = {"planes": [1]} if plane else {}
                planes[plane] = setting._vpy_call(script, script.plane(clip, plane), grey, **extra)
            result = script.replace_planes(planes)
        else:
            result = self._vpy_call(script, clip, format)
        if format.interlaced:
            return script.call(f"{result}.std.SetFieldBased", FIELD_BASED[format.field_order])
        return result

    def avs(self, script: AvsScript) -> str:
        format = script.format
        script.needs.packages.update(("bborders.avsi", "avsresize"))
        script.distance = script.measured("bbmod, full range" if format.full_range else "bbmod")
        script.caveats.append(
            "AviSynth's bbmod has its own chroma formula and order of sides, clamps to the "
            "limited range and has no cpass2."
        )
        arguments: dict[str, object] = {
            f"c{side.title()}": count for side, count in self.margins.arguments().items()
        }
        thresholds = [min(value / format.scale, 128) for value in self._thresholds(format)]
        blurs = [min(blur, 999) for blur in self._blurs()]
        for name, values in (("thresh", thresholds), ("blur", blurs)):
            numbers = [Code(f"{value:g}") for value in values[: format.plane_count]]
            arguments[name] = numbers[0] if len(set(numbers)) == 1 else numbers
        skipped = set(range(format.plane_count)) - set(self.planes)
        arguments |= {PLANE_NAMES[plane].lower(): False for plane in sorted(skipped)}
        return script.call_as_progressive("bbmod", **arguments)


def _needs_separate_planes(format: Format) -> bool:
    """Return whether chroma is a quarter wide, where the plugin takes only single planes."""
    return format.shift_x > 1


@lru_cache(maxsize=64)
def _jobs(setting: Bbmod, format: Format) -> tuple[_SideJob, ...]:
    return tuple(setting._plan(format))


def _run(job: _SideJob, plane: Plane, format: Format) -> None:
    view = lines_from(plane, job.side)
    if job.side in ("left", "bottom"):
        # The plugin turns the picture clockwise, and its blur is not quite symmetric.
        view = view[:, ::-1]
    # The last of these is the first clean line, which the others are matched to.
    strip = view[: job.lines + 1].astype(np.int32, order="C")
    lines, bits, peak = strip[:-1], format.bits, format.peak
    black, grey = 16 * format.scale, 128 * format.scale
    down, up = blur_passes(strip.shape[1], job.factor, job.coarse_length)
    coarse = down(strip, bits)
    blurs = up(coarse, bits)
    if job.method.startswith("saturate"):
        # The clean line's saturation is taken before its blur, the others' in the middle of it.
        clean = down(np.minimum(2 * np.abs(strip[-1:] - grey), peak), bits)
        dirty = np.minimum(2 * np.abs(coarse[:-1] - grey), peak)
        _scale_change(lines, up(np.concatenate([dirty, clean]), bits), 0, grey, peak, peak)
    if job.method == "scale":
        _scale(lines, blurs, black, black, job.thresh, peak)
    elif job.method == "saturate twice":
        _scale_change(lines, blurs, 0, grey, peak, peak)
    else:
        _shift(lines, blurs, job.thresh, peak)
    view[: job.lines] = lines


def _read_vpy(arguments: Arguments, format: Format, **defaults: Any) -> Filter:
    sides = {side: arguments.take(f"c{side}", side) for side in SIDES}
    flags = [arguments.take(name) for name in "yuv"]
    chosen = [at for at, flag in enumerate(flags) if flag is not False] if False in flags else None
    if arguments.take("csize", default=2) != 2:
        arguments.caveats.append("bbmod has no csize; without it, test footage moved by 26 levels")
    return arguments.build(Bbmod, **sides, planes=chosen, **defaults)


def _read_older(arguments: Arguments, format: Format) -> Filter:
    """Read the function that awsmfunc's wraps, and havsfunc's."""
    arguments.caveats.append(
        f"the step is awsmfunc's bbmod, which differs from this {arguments.function} by 6 levels "
        "on test footage, and 0.01 on average"
    )
    thresh = arguments.left.get("thresh")
    # Unlike awsmfunc's, these scale any thresh from 8 bits.
    is_scaled = True if isinstance(thresh, int | float) and not 1 <= thresh <= 128 else None
    return _read_vpy(arguments, format, blur=999, scale_thresh=is_scaled)


def _read_by_library(arguments: Arguments, format: Format) -> Filter:
    is_older = arguments.library("awsmfunc", "havsfunc", "sgvsfunc") != "awsmfunc"
    return (_read_older if is_older else _read_vpy)(arguments, format)


def _read_avs(arguments: Arguments, format: Format) -> Filter:
    sides = {side: arguments.take(f"c{side}") for side in SIDES}
    planes = [at for at, name in enumerate("yuv") if arguments.take(name, default=True)]
    if arguments.left.get("full_range") is False:
        arguments.take("full_range")
    return arguments.build(Bbmod, **sides, planes=planes, blur=999)


_VPY_ORDER = "clip top bottom left right thresh blur {}y u v scale_thresh cpass2 csize"
_AVS = FilterCall("clip cTop cBottom cLeft cRight thresh blur y u v", _read_avs)
_BALANCE = with_caveat(
    _AVS,
    "BalanceBorders is read as bbmod, whose fixed lines differ from its by 26 levels on test "
    "footage, and up to 4 on average",
)
VPY_CALLS = {
    "bbmod": FilterCall(_VPY_ORDER.format("planes "), _read_by_library),
    "bbmoda": FilterCall(_VPY_ORDER.format(""), _read_older),
}
AVS_CALLS = {
    "bbmod": _AVS,
    "balanceborders": _BALANCE,
    "balanceb": with_caveat(_BALANCE, "BalanceB is taken for BalanceBorders"),
}
