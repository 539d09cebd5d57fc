import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from linemend_filters.core.calls import Arguments, FilterCall, NotUnderstoodError, direct_call
from linemend_filters.core.frame import MAX_SIZE, Area, Format, Frame, Plane
from linemend_filters.core.params import Axis, Flag, LineValues, Number, NumberList, Protection
from linemend_filters.core.script import AvsScript, Code, VpyScript
from linemend_filters.core.spec import Filter, param

_LINE_NUMBERS = NumberList(Number(-MAX_SIZE, MAX_SIZE))
_ADJUSTMENT = Number(-100, 100, whole=False)
_BLACK, _SPAN, _RAMP = 16, 219, 10
# The lower limit where prot_val is one number: its ramp ends at 0, so it spares no level.
UNPROTECTED_LOW = -_RAMP

_AVS_LINE = """\
# Runs an expression on one line of luma: the rectangle x, y, w, h.
function FixLine(clip c, int x, int y, int w, int h, string expr) {
    luma = c.ExtractY()
    luma = luma.Overlay(luma.Crop(x, y, w, h).Expr(expr), x, y)
    return c.NumComponents() == 1 ? luma : CombinePlanes(luma, c, planes="YUV", sample_clip=c)
}"""
_AVS_PROTECTED = """\
# rektlvls' curve: a gain above black that fades out over ten levels towards low and high.
function RektCurve(clip c, float adj, int low, int high) {
    unit = Pow(2, c.BitsPerComponent() - 8)
    gain = adj > 0 ? "219 " + String(adj) + " 2.19 * 219 swap - 0.01 max /" \\
                   : String(adj) + " 100 / 1 +"
    level = "x " + String(unit) + " / V@ 16 <= 16 " + gain + " G@ * V 16 - G * 16 + ? "
    share = String(high) + " V - 10 / 0 1 clip V " + String(low) + " - 10 / 0 1 clip * "
    return level + "V - " + share + "* V + " + String(unit) + " *"
}"""
_AVS_PLAIN = """\
# rektlvls' curve without protection: Levels, with one end of the range moved.
function RektLevels(clip c, float adj) {
    unit = Pow(2, c.BitsPerComponent() - 8)
    black = String(16 * unit)
    moved = String(Round((235 - Abs(adj) * 2.19) * unit) - 16 * unit)
    whole = String(219 * unit)
    return "x " + black + " - " + (adj > 0 ? moved : whole) + " / 0 1 clip " \\
        + (adj > 0 ? whole : moved) + " * " + black + " +"
}"""
_AVS_FULL = """\
# A gain above 0, for full-range video.
function FullRangeGain(clip c, float adj) {
    return "x " + (adj > 0 ? "100 100 " + String(adj) + " - 0.01 max /" \\
                           : String(adj) + " 100 / 1 +") + " *"
}"""
_VPY_FULL = '''\
def full_range_levels(clip, rownum=(), rowval=(), colnum=(), colval=()):
    """Scale single rows and then columns of luma from 0, where rektlvls scales from 16."""
    luma, peak = core.std.ShufflePlanes(clip, 0, 1), (1 << clip.format.bits_per_sample) - 1
    for numbers, values in ((rownum, rowval), (colnum, colval)):
        for number, value in zip(numbers, values):
            gain = 100 / max(100 - value, 0.01) if value > 0 else 1 + value / 100
            y = number % luma.height
            curve = [min(int(x * gain + 0.5), peak) for x in range(peak + 1)]
            parts = [luma.std.CropAbs(luma.width, y)] if y else []
            parts += [luma.std.CropAbs(luma.width, 1, 0, y).std.Lut(lut=curve)]
            parts += [luma.std.Crop(top=y + 1)] if y + 1 < luma.height else []
            luma = core.std.StackVertical(parts)
        luma = luma.std.Transpose()
    count = clip.format.num_planes
    clips = [luma, clip, clip][:count]
    return core.std.ShufflePlanes(clips, range(count), clip.format.color_family, clip)'''


def _limits(protection: tuple[int, int] | int) -> tuple[int, int]:
    """Return the 8-bit levels at and beyond which nothing changes."""
    return protection if isinstance(protection, tuple) else (UNPROTECTED_LOW, 255 - protection)


def _fma(a: Plane, b: Any, c: Any) -> Plane:
    exact: Plane = a.astype(np.float64) * b + c
    return exact.astype(np.float32)


def _protected_curve(adjustment: float, protection: tuple[int, int] | int, bits: int) -> Plane:
    """Compute the curve with protection, in single precision and rounded like std.Expr.

    Where a row crosses a column, the second gain would magnify a half that rounded the other way.
    """
    unit = np.float32(1 << (bits - 8))
    level = np.arange(1 << bits, dtype=np.float32)
    black, span, ramp = _BLACK * unit, _SPAN * unit, _RAMP * unit
    moved = black + span - np.float32(abs(adjustment) * 2.19) * unit - black
    if adjustment > 0:
        gain = span * (1 / (moved if moved > 0 else np.float32(0.01)))
    else:
        gain = moved * (1 / span)
    # At and below black the plugin gives a constant that isn't black.
    result = np.where(level <= black, black * gain, _fma(level - black, gain, black))
    low, high = (limit * unit for limit in _limits(protection))
    slope = 1 / ramp
    for taken, kept in (
        (_fma(level, -slope, high * slope), _fma(level, slope, (ramp - high) * slope)),
        ((level - low) * slope, (low + ramp - level) * slope),
    ):
        result = _fma(level, kept.clip(0, 1), result * taken.clip(0, 1))
    rounded: Plane = np.rint(result)
    return rounded


def _unprotected_curve(adjustment: float, bits: int) -> Plane:
    unit = 1 << (bits - 8)
    black, span = _BLACK * unit, _SPAN * unit
    moved = math.floor(span - abs(adjustment) * span / 100 + 0.5)
    span_in, span_out = (moved, span) if adjustment > 0 else (span, moved)
    # Single precision, as std.Levels has, decides the halves.
    share = np.clip(np.arange(1 << bits, dtype=np.float32) - black, 0, span_in) / span_in
    rounded: Plane = np.floor(_fma(share, span_out, black) + 0.5)
    return rounded


def _full_range_curve(adjustment: float, bits: int) -> Plane:
    gain = 100 / max(100 - adjustment, 0.01) if adjustment > 0 else 1 + adjustment / 100
    return np.floor(np.arange(1 << bits) * gain + 0.5)


@lru_cache(maxsize=256)
def _lookup_table(
    adjustment: float, protection: tuple[int, int] | int, bits: int, full_range: bool
) -> Plane:
    """Return the new value for each code value."""
    if full_range:
        result = _full_range_curve(adjustment, bits)
    else:
        result = (
            _protected_curve(adjustment, protection, bits)
            if protection
            else _unprotected_curve(adjustment, bits)
        )
    curve: Plane = np.clip(result, 0, (1 << bits) - 1).astype(np.uint8 if bits == 8 else np.uint16)
    curve.flags.writeable = False
    return curve


@dataclass(frozen=True)
class Rektlvls(Filter):
    name = "rektlvls"
    summary = "Brighten or darken single rows and columns of luma. Keeps the most detail."
    group = "Dirty lines"

    rownum: tuple[int, ...] = param(_LINE_NUMBERS, (), "Rows to adjust; -1 is the last.")
    rowval: tuple[float, ...] = param(
        LineValues(_ADJUSTMENT, "rownum", "row"), (), "Each row's gain: over 0 is brighter."
    )
    colnum: tuple[int, ...] = param(_LINE_NUMBERS, (), "Columns to adjust; -1 is the last.")
    colval: tuple[float, ...] = param(
        LineValues(_ADJUSTMENT, "colnum", "column"), (), "Each column's gain: over 0 is brighter."
    )
    prot_val: tuple[int, int] | int = param(
        Protection(),
        (16, 235),
        "8-bit levels to leave alone: outside a pair, or within one number of 255.",
    )
    full_range: bool = param(
        Flag(), False, "Scale from 0 and not from 16, as full-range video needs; protect nothing."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for lines, values in (("rownum", "rowval"), ("colnum", "colval")):
            counts = len(getattr(self, lines)), len(getattr(self, values))
            if counts[0] != counts[1]:
                raise self.error(
                    f"{lines} and {values} must be equally long, "
                    f"but have {counts[0]} and {counts[1]} entries"
                )

    def _lines(self) -> Iterator[tuple[Axis, int, float]]:
        """Yield the lines that change, in the order in which they are applied."""
        rows = zip(self.rownum, self.rowval, strict=True)
        columns = zip(self.colnum, self.colval, strict=True)
        yield from (("row", number, value) for number, value in rows if value)
        yield from (("column", number, value) for number, value in columns if value)

    def is_idle(self, format: Format) -> bool:
        return not any(self._lines())

    def check(self, formats: tuple[Format, ...]) -> Format:
        format = formats[0]
        for axis, number, value in self._lines():
            size = format.height if axis == "row" else format.width
            if not -size <= number < size:
                raise self.error(
                    f"{axis[:3]}num {number} is outside the picture, "
                    f"whose {axis}s are 0 to {size - 1}"
                )
            if not (self.prot_val or self.full_range) and (100 - value) * _SPAN * format.scale < 50:
                raise self.error(f"{axis[:3]}val must be under 100 when prot_val is off")
        return format

    def input_roi(self, area: Area, format: Format) -> Area | None:
        return area

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        frame = frames[0]
        luma = frame.editable(0)
        for axis, number, value in self._lines():
            line = luma[number] if axis == "row" else luma[:, number]
            curve = _lookup_table(value, self.prot_val, frame.format.bits, self.full_range)
            line[:] = curve.take(line, mode="clip")
        return frame.with_planes({0: luma})

    def vpy(self, script: VpyScript) -> str:
        # Always lists: the plugin ignores a bare rownum=0.
        arguments: dict[str, list[float]] = {}
        for axis, number, value in self._lines():
            arguments.setdefault(f"{axis[:3]}num", []).append(number)
            arguments.setdefault(f"{axis[:3]}val", []).append(value)
        if self.full_range:
            script.needs.helpers["full_range_levels"] = _VPY_FULL
            return script.call("full_range_levels", script.clip, **arguments)
        script.use("from rekt import rektlvls", "vs-rekt", "vsutil")
        extra = {"prot_val": self.prot_val or None} if "prot_val" in self.changed() else {}
        return script.call("rektlvls", script.clip, **arguments, **extra)

    def avs(self, script: AvsScript) -> str:
        script.distance = script.measured("rektlvls, full range" if self.full_range else "rektlvls")
        # FixBrightnessProtect3 also clamps the line to 16..235, so core filters do the work.
        script.needs.helpers["FixLine"] = _AVS_LINE
        if self.full_range:
            script.needs.helpers["FullRangeGain"] = _AVS_FULL
        elif self.prot_val:
            script.needs.helpers["RektCurve"] = _AVS_PROTECTED
        else:
            script.needs.helpers["RektLevels"] = _AVS_PLAIN
        width, height = script.format.width, script.format.height
        calls: list[str] = []
        for axis, number, value in self._lines():
            if self.full_range:
                curve = script.call("FullRangeGain", script.clip, value)
            elif self.prot_val:
                curve = script.call("RektCurve", script.clip, value, *_limits(self.prot_val))
            else:
                curve = script.call("RektLevels", script.clip, value)
            is_row = axis == "row"
            area = (0, number % height, width, 1) if is_row else (number % width, 0, 1, height)
            calls.append(
                script.call_on(Code("last") if calls else script.clip, "FixLine", *area, curve)
            )
        return " \\\n    .".join(calls)


def _read_vpy(arguments: Arguments, format: Format) -> Filter:
    off = {"prot_val": False} if arguments.left.get("prot_val", True) is None else {}
    if (arguments.take("min_val", default=16), arguments.take("max_val", default=235)) != (16, 235):
        raise NotUnderstoodError("min_val and max_val must be 16 and 235")
    for lines, values in (("rownum", "rowval"), ("colnum", "colval")):
        numbers = arguments.left.get(lines)
        if numbers == 0:
            arguments.caveats.append(
                f"rektlvls ignores a bare {lines}=0, and so does the step; [0] fixes that line"
            )
        if not numbers:
            arguments.take(lines, values)
        elif isinstance(gains := arguments.left.get(values), list):
            # The library ignores values that have no line.
            arguments.left[values] = gains[: len(numbers) if isinstance(numbers, list) else 1]
    return arguments.build(Rektlvls, **off)


VPY_CALLS = {
    "rektlvls": FilterCall("clip rownum rowval colnum colval prot_val min_val max_val", _read_vpy),
    "full_range_levels": direct_call(Rektlvls, "clip rownum rowval colnum colval", full_range=True),
}
