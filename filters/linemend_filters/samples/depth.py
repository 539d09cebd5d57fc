from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from linemend_filters.compute.jit import SAMPLE_TYPES, kernel, reads, types, writes
from linemend_filters.compute.native.lanes import F32, Lanes
from linemend_filters.compute.native.pixels import per_pixel
from linemend_filters.compute.pool import in_parallel
from linemend_filters.core.calls import Arguments, FilterCall, NotUnderstoodError
from linemend_filters.core.frame import FIELD_BASED, FLOAT, Area, Format, Frame, Plane
from linemend_filters.core.params import BitDepth, Choice
from linemend_filters.core.script import ROUNDING, AvsScript, VpyScript
from linemend_filters.core.spec import Filter, param

_RANGES = ("limited", "full")


def _scale(x: Lanes, factor: Lanes, offset: Lanes) -> Lanes:
    return x.to(F32).fma(factor, offset)


@kernel(*[(reads(types.float32, 2, "A"), types.float32, writes(t, 2)) for t in SAMPLE_TYPES])
def _error_diffuse(plane: Plane, peak: float, out: Plane) -> None:
    """Dither with Floyd-Steinberg error diffusion."""
    errors, sixteenth = np.zeros((2, plane.shape[1] + 2), np.float32), np.float32(1 / 16)
    for y in range(plane.shape[0]):
        above, here, error = errors[y & 1], errors[~y & 1], np.float32(0)
        for x in range(plane.shape[1]):
            fallen = above[x] + np.float32(5) * above[x + 1] + np.float32(3) * above[x + 2]
            wanted = plane[y, x] + fallen * sixteenth + error * np.float32(7 / 16)
            wanted = min(wanted, peak) if wanted > 0 else np.float32(0)
            whole = np.rint(wanted)
            out[y, x] = whole
            here[x + 1] = error = wanted - whole


def _span(format: Format, plane: int) -> float:
    return (
        format.peak
        if format.full_range or format.is_float
        else (224 if plane else 219) * format.scale
    )


def convert_depth(frame: Frame, format: Format, dithers: bool = False) -> Frame:
    """Convert a frame from its own depth and range to those of `format`."""

    def convert(index: int) -> Plane:
        factor = _span(format, index) / _span(frame.format, index)
        numbers = factor, format.black(index) - frame.format.black(index) * factor
        if not dithers or format.is_float or (factor % 1 == 0 and not frame.format.is_float):
            return per_pixel(_scale, frame.planes[index], *numbers, bits=format.bits)
        out = np.empty(format.shape(index), format.dtype)
        _error_diffuse(
            per_pixel(_scale, frame.planes[index], *numbers, bits=FLOAT), format.peak, out
        )
        return out

    return Frame(tuple(in_parallel(convert, range(format.plane_count))), format)


@dataclass(frozen=True)
class Depth(Filter):
    name = "depth"
    summary = "Convert to another depth, from 8 to 16 bits or float."
    group, takes_float, keeps_size = "Planes and depth", True, False
    inputs = ("input", "like")
    input_help = "A step whose depth to take, in place of bits."

    bits: int | None = param(BitDepth(), 16, "The new depth.")
    range_in: str | None = param(
        Choice((("as it is", None), *((name, name) for name in _RANGES))),
        None,
        "The input's range. Left out, a mask's is full and a picture's is as tagged.",
    )
    range: str | None = param(
        Choice((("as range_in", None), *((name, name) for name in _RANGES))),
        None,
        "The result's range. Left out, as range_in.",
    )
    dither_type: str = param(
        Choice.of("none", "error_diffusion"), "none", "Dither keeps gradients smooth in fewer bits."
    )

    def required_inputs(self) -> Collection[str]:
        return self.inputs[:1]

    def like(self, format: Format) -> Self:
        return replace(self, bits=format.bits)

    def _in_and_out_formats(self, format: Format) -> tuple[Format, Format]:
        """Return the input's format as it is interpreted, and the result's."""
        full = self.range_in == "full" if self.range_in else format.full_range or format.is_mask
        new = self.range == "full" if self.range else full
        return replace(format, full_range=full), replace(
            format, bits=self.bits or format.bits, full_range=new
        )

    def is_idle(self, format: Format) -> bool:
        taken, result = self._in_and_out_formats(format)
        return taken == result and (not self.range_in or result == format)

    def check(self, formats: tuple[Format, ...]) -> Format:
        return self._in_and_out_formats(formats[0])[1]

    def input_roi(self, area: Area, format: Format) -> Area | None:
        return area if self.dither_type == "none" else None

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        taken, result = self._in_and_out_formats(frames[0].format)
        return convert_depth(Frame(frames[0].planes, taken), result, self.dither_type != "none")

    def vpy(self, script: VpyScript) -> str:
        taken, result = self._in_and_out_formats(script.format)
        named = {"format": script.format_id(result), "range_s": _RANGES[result.full_range]}
        if self.dither_type != "none":
            named["dither_type"], script.distance = self.dither_type, ROUNDING
        # A frame's own tag would win over the range_in argument.
        clip = script.resizable(script.clip)
        made = script.call("core.resize.Point", script.set_range(clip, taken.full_range), **named)
        order = FIELD_BASED[taken.field_order]
        return made if clip == script.clip else script.set_props(made, _FieldBased=order)

    def avs(self, script: AvsScript) -> str:
        (taken, result), script.distance = self._in_and_out_formats(script.format), ROUNDING
        script.format_name(result)
        ranges = {
            key: end.full_range or end.is_float
            for key, end in (("fulls", taken), ("fulld", result))
        }
        dither = {"dither": 1} if self.dither_type != "none" and result.bits < taken.bits else {}
        return script.call_on(script.clip, "ConvertBits", result.bits, **dither, **ranges)


def _read_avs(arguments: Arguments, format: Format) -> Filter:
    bits, old, new = map(arguments.take, ("bits", "fulls", "fulld"))
    bits = format.bits if bits is None else bits
    # Float has one range here, so its flag says nothing.
    old, new = new if format.is_float else old, old if bits == FLOAT else new
    old, new = (None if full is None else _RANGES[bool(full)] for full in (old, new))
    dither = ("none", "ordered", "error_diffusion")[arguments.take("dither", default=-1) + 1]
    return Depth(bits, old, new, read_dither(arguments, dither))


def read_dither(arguments: Arguments, name: str, is_lossy: bool = True) -> str:
    """Return the step's dither for a script's, with a caveat if it is another kind."""
    if name == "none" or not is_lossy:
        return "none"
    if name != "error_diffusion":
        arguments.caveats.append(
            "depth dithers by error diffusion, where the call has another kind"
        )
    return "error_diffusion"


def _take_range(arguments: Arguments, *names: str) -> Any:
    value = arguments.take(*names)
    return _RANGES[value] if isinstance(value, int) else value


def _converted(
    arguments: Arguments, format: Format, bits: Any, old: Any, new: Any, dither: str
) -> Filter:
    if bits == 16 and getattr(arguments.left.get("sample_type"), "name", "").endswith("FLOAT"):
        raise NotUnderstoodError("no step gives half floats")
    arguments.take("sample_type")
    depth = Depth(bits or format.bits, old, new)
    taken, result = depth._in_and_out_formats(format)
    # Adding bits to limited range is a shift, and leaves nothing to dither.
    is_lossy = not result.is_float and (
        result.bits < taken.bits or (taken != result and (taken.full_range or result.full_range))
    )
    return replace(depth, dither_type=read_dither(arguments, dither, is_lossy))


def _read_depth(arguments: Arguments, format: Format) -> Filter:
    """Read the depth of vsutil, or of one of the libraries that have their own."""
    library = arguments.library("vsutil", "vstools", "awsmfunc", "fvsfunc", "mvsfunc")
    bits = arguments.take("bitdepth", "bits", "depth")
    dither = "none" if library == "awsmfunc" and bits >= 16 else "error_diffusion"
    if library == "fvsfunc":
        dither = arguments.take("sample_type", default=dither)
    dither = arguments.take("dither_type", "dither", default=dither)
    old, new = _take_range(arguments, "range_in", "fulls"), _take_range(arguments, "range", "fulld")
    return _converted(arguments, format, bits, old, new, dither)


def _read_fmtc(arguments: Arguments, format: Format) -> Filter:
    old, new = _take_range(arguments, "fulls"), _take_range(arguments, "fulld")
    dither = "none" if arguments.take("dmode") in (1, 2) else "fmtconv's"
    return _converted(arguments, format, arguments.take("bits"), old, new, dither)


VPY_CALLS = {
    "depth": FilterCall("clip bitdepth sample_type", _read_depth),
    "fmtc.bitdepth": FilterCall("clip csp bits", _read_fmtc),
}
AVS_CALLS = {"convertbits": FilterCall("clip bits", _read_avs)}
