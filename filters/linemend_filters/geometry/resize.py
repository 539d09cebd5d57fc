from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from linemend_filters.core.calls import Arguments, FilterCall, NotUnderstoodError
from linemend_filters.core.frame import FIELD_BASED, MAX_SIZE, SITINGS, Format, Frame, Plane
from linemend_filters.core.params import Choice, Number
from linemend_filters.core.script import ROUNDING, AvsScript, Code, VpyScript
from linemend_filters.core.sides import SIDES
from linemend_filters.core.spec import Filter, param
from linemend_filters.geometry.resample import KERNELS, AxisMap, Kernel, Scaler
from linemend_filters.geometry.resize_avs import AVS

_SIZE = Number(1, MAX_SIZE, slider_high=3840)
_START = Number(-MAX_SIZE, MAX_SIZE, slider_high=16, whole=False, slider_low=-16)
_SPAN = Number(1, MAX_SIZE, slider_high=3840, whole=False)
NO_DITHER = "resize rounds where the call dithers, which is within a level"
_WINDOW = ("src_left", "src_top", "src_width", "src_height")


def _axis(size: int, count: int, start: float, span: float, offset: float) -> AxisMap:
    """Map an axis whose samples lie `offset` from their cells' centres, before and after."""
    return AxisMap(size, count, (start - offset) + offset / (count / span), span)


@dataclass(frozen=True)
class Resize(Filter):
    name = "resize"
    summary = "Scale the picture, or a window of it. Fix dirty lines first."
    group = "Geometry"
    keeps_size = False
    takes_float = True
    inputs = ("input", "like")
    input_help = "A step whose size to take, in place of width and height."

    width: int | None = param(_SIZE, None, "The new width. Left out, it stays.")
    height: int | None = param(_SIZE, None, "The new height. Left out, it stays.")
    kernel: str = param(Choice.of(*KERNELS), "spline36", "Later ones are sharper, and ring more.")
    src_left: float = param(_START, 0, "Where the window that is scaled begins, across.")
    src_top: float = param(_START, 0, "Where the window begins, downwards.")
    src_width: float | None = param(_SPAN, None, "The window's width. Left out, the input's.")
    src_height: float | None = param(_SPAN, None, "The window's height. Left out, the input's.")
    b: float = param(Number(-2, 2, whole=False), 0, "For bicubic: blur.")
    c: float = param(Number(-2, 2, whole=False), 0.5, "For bicubic: sharpness.")
    taps: int = param(Number(1, 15), 3, "For lanczos: lobes on each side.")
    chromaloc: str | None = param(
        Choice((("as tagged", None), *((name, name) for name in SITINGS))),
        None,
        "Where the chroma samples lie. Left out, the source's tag decides, or else left.",
    )

    def required_inputs(self) -> Collection[str]:
        return self.inputs[:1]

    def like(self, format: Format) -> Self:
        return replace(self, width=format.width, height=format.height)

    def _size(self, format: Format) -> tuple[int, int]:
        return self.width or format.width, self.height or format.height

    def _window(self, format: Format) -> tuple[float, float, float, float]:
        width, height = self.src_width or format.width, self.src_height or format.height
        return self.src_left, self.src_top, width, height

    def _siting(self, format: Format) -> int:
        return list(SITINGS).index(self.chromaloc) if self.chromaloc else format.siting

    def shown(self, name: str, format: Format) -> Any:
        values = *self._size(format), *self._window(format)
        in_effect = dict(zip(("width", "height", *_WINDOW), values, strict=True))
        return in_effect.get(name, getattr(self, name))

    def stride(self, name: str, format: Format) -> int:
        rows = (1 + format.interlaced) << format.shift_y
        return {"width": 1 << format.shift_x, "height": rows}.get(name, 1)

    def is_idle(self, format: Format) -> bool:
        whole = format.width, format.height
        return (self._size(format), self._window(format)) == (whole, (0, 0, *whole))

    def check(self, formats: tuple[Format, ...]) -> Format:
        format = formats[0]
        kind = f"interlaced {format.subsampling}" if format.interlaced else format.subsampling
        for name, new in zip(("width", "height"), self._size(format), strict=True):
            for what, length in ((name, new), (f"the input's {name}", getattr(format, name))):
                if length % (step := self.stride(name, format)):
                    raise self.error(f"{what} must be a multiple of {step} in {kind}, not {length}")
        return replace(format.resized(*self._size(format)), siting=self._siting(format))

    def origin(self) -> tuple[float, float]:
        return self.src_left, self.src_top

    def stretch(self, format: Format) -> tuple[float, float] | None:
        (width, height), window = self._size(format), self._window(format)
        return window[2] / width, window[3] / height

    def _plane(self, frame: Frame, index: int) -> Plane:
        format, plane = frame.format, frame.planes[index]
        out = np.empty(self.check((format,)).shape(index), format.dtype)
        x, y = (1 << shift for shift in format.shifts(index))
        left, top, width, height = self._window(format)
        side, level = list(SITINGS.values())[self._siting(format)]
        kernel = Kernel(self.kernel, self.taps if self.kernel == "lanczos" else self.b, self.c)
        across = _axis(plane.shape[1], out.shape[1], left / x, width / x, side * (1 - 1 / x) / 2)
        fields = 1 + format.interlaced
        for field in range(fields):
            offset = (level * (1 - 1 / y) / 2 + (field - 0.5) * format.interlaced) / fields
            counts = len(plane) // fields, len(out) // fields
            down = _axis(*counts, top / y / fields, height / y / fields, offset)
            out[field::fields] = Scaler(kernel, across, down, format.bits)(plane[field::fields])
        return out

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        frame = frames[0]
        planes = (self._plane(frame, index) for index in range(len(frame.planes)))
        return Frame(tuple(planes), self.check((frame.format,)))

    def vpy(self, script: VpyScript) -> str:
        script.distance = ROUNDING
        clip, format, changed = script.clip, script.format, self.changed()
        arguments = {name: changed[name] for name in _WINDOW if name in changed}
        if self.kernel == "bicubic" and changed.keys() & {"b", "c"}:
            arguments |= {"filter_param_a": self.b, "filter_param_b": self.c}
        elif self.kernel == "lanczos" and "taps" in changed:
            arguments["filter_param_a"] = self.taps
        if format.shift_x or format.shift_y:
            # The source filter's tag would win over the chromaloc_in argument.
            clip = script.set_props(clip, _ChromaLocation=self._siting(format))
        function = f"core.resize.{self.kernel.title()}"
        return script.call(function, clip, *self._size(format), **arguments)

    def _avs_sited(self, script: AvsScript, clip: Code, field: int | None) -> Code:
        format, changed = script.format, self.changed()
        script.needs.helpers["SitedResize"] = AVS
        width, height = self._size(format)
        named = {name: changed[name] for name in _WINDOW if name in changed}
        if self._siting(format) or self.chromaloc:
            named["chromaloc"] = list(SITINGS)[self._siting(format)]
        if self.kernel == "bicubic":
            named |= {"b": self.b, "c_": self.c}
        elif self.kernel == "lanczos":
            named["taps"] = self.taps
        if field is not None:
            named |= {name: named[name] / 2 for name in _WINDOW[1::2] if name in named}
            height, named["field"] = height // 2, field
        return script.call_on(clip, "SitedResize", width, height, self.kernel, **named)

    def avs(self, script: AvsScript) -> str:
        if self.kernel == "point":
            script.distance = script.measured("resize, point")
            script.caveats.append("A new sample that lies midway between two may take the other.")
        else:
            script.distance = script.measured("resize")
        if not script.format.interlaced:
            return self._avs_sited(script, script.clip, None)
        script.statements += [
            f"fields = {script.call_on(script.clip, 'AssumeTFF')}.SeparateFields()",
            f"even = {self._avs_sited(script, Code('fields.SelectEven()'), 0)}",
            f"odd = {self._avs_sited(script, Code('fields.SelectOdd()'), 1)}",
        ]
        order = script.format.field_order
        woven = f"Interleave(even, odd).Weave().Assume{order.upper()}()"
        return f'{woven}.propSet("_FieldBased", {FIELD_BASED[order]})'


def _avs_call(kernel: str, order: str = "{window}", **given: Any) -> FilterCall:
    def read(arguments: Arguments, format: Format) -> Filter:
        for name, start in (("width", "src_left"), ("height", "src_top")):
            arguments.left[name] = arguments.take(name, f"target_{name}")
            # As in Crop, a span that is not positive is counted from the far edge.
            if (span := arguments.left.get(f"src_{name}", 1)) <= 0:
                whole = getattr(format, name)
                arguments.left[f"src_{name}"] = whole - arguments.left.get(start, 0) + span
        arguments.take("dither", "threads")
        arguments.caveats.append(
            "AviSynth's resizers round, treat the edges and place the chroma in their own ways"
        )
        return arguments.build(Resize, kernel=kernel, **given)

    return FilterCall("clip width height " + order.format(window=" ".join(_WINDOW)), read)


def _read_sited(arguments: Arguments, format: Format) -> Filter:
    return arguments.build(Resize, c=arguments.take("c_"))


def _fitted(arguments: Arguments, format: Format, **given: Any) -> Filter:
    """Read a resizer that crops, and works out a missing side from the aspect ratio."""
    left, right, top, bottom = (arguments.take(side, default=0) for side in SIDES)
    across, down = format.width - left - right, format.height - top - bottom
    width, height = arguments.take("width"), arguments.take("height")
    aspect = arguments.take("ar", default=16 / 9)
    if preset := arguments.take("preset"):
        # It is the height of a frame of that aspect ratio, into which the picture fits.
        is_wide = format.width / format.height > aspect
        width, height = (round(preset * aspect), None) if is_wide else (None, preset)
    if not (width or height):
        raise NotUnderstoodError("it names no size")
    return Resize(
        width=width or 2 * round(height * across / down / 2),
        height=height or 2 * round(width * down / across / 2),
        src_left=left,
        src_top=top,
        src_width=across if left or right else None,
        src_height=down if top or bottom else None,
        **{name: value for name, value in given.items() if value is not None},
    )


def _read_zresize(arguments: Arguments, format: Format) -> Filter:
    kernel = arguments.take("kernel", default="spline36").lower()
    a, b = arguments.take("filter_param_a"), arguments.take("filter_param_b")
    if arguments.take("dither_type") != "none":
        arguments.caveats.append(NO_DITHER)
    shape = {"taps": a} if kernel == "lanczos" else {"b": a, "c": b}
    return _fitted(arguments, format, kernel=kernel, **shape)


def _read_ssimdown(arguments: Arguments, format: Format) -> Filter:
    for name in ("repair", "repair_fun", "shader_path", "shader_str"):
        arguments.left.pop(name, None)
    arguments.caveats.append("ssimdown's size is read, but the step scales with spline36")
    return _fitted(arguments, format)


_ZRESIZE = FilterCall("clip preset width height left right top bottom kernel ar", _read_zresize)
VPY_CALLS = {
    "zresize": _ZRESIZE,
    "zr": _ZRESIZE,
    "ssimdown": FilterCall("clip preset", _read_ssimdown),
}
AVS_CALLS = {
    **{f"{kernel}resize": _avs_call(kernel) for kernel in KERNELS},
    **{f"z_{kernel}resize": _avs_call(kernel) for kernel in KERNELS if "spline" in kernel},
    "spline36resizemod": _avs_call("spline36"),
    "sitedresize": FilterCall("clip width height kernel", _read_sited),
    "bicubicresize": _avs_call("bicubic", "b c {window}", b=1 / 3, c=1 / 3),
    "lanczosresize": _avs_call("lanczos", "{window} taps"),
}
