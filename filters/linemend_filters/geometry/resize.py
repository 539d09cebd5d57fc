from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from linemend_filters.core.calls import Arguments, FilterCall
from linemend_filters.core.frame import MAX_SIZE, SITINGS, Format, Frame, Plane
from linemend_filters.core.params import Choice, Number
from linemend_filters.core.script import ROUNDING, AvsScript, Code, VpyScript
from linemend_filters.core.spec import Filter, param
from linemend_filters.geometry.resample import KERNELS, AxisMap, Kernel, Scaler

_SIZE = Number(1, MAX_SIZE, slider_high=3840)
_START = Number(-MAX_SIZE, MAX_SIZE, slider_high=16, whole=False, slider_low=-16)
_SPAN = Number(1, MAX_SIZE, slider_high=3840, whole=False)
_WINDOW = ("src_left", "src_top", "src_width", "src_height")
_AVS_NEAREST = """\
# Takes the sample nearest to each new one's centre, where PointResize goes by its corner.
# For a clip of fields, field is 0 for the top ones and 1 for the bottom ones.
function NearestResize(clip c, int width, int height, float "src_left", float "src_top",
        \\ float "src_width", float "src_height", string "chromaloc", int "field") {
    window = [Default(src_left, 0), Default(src_top, 0),
        \\ Default(src_width, c.Width()), Default(src_height, c.Height())]
    lift = Defined(field) ? (field - 0.5) / 2 : 0
    luma = c.ExtractY().NearestPlane(width, height, window, 1, 1, 0, lift)
    if (c.IsY()) {
        return luma
    }
    x = c.Width() / c.ExtractU().Width()
    y = c.Height() / c.ExtractU().Height()
    at = Default(chromaloc, "left")
    dx = FindStr(at, "left") > 0 ? 0.5 / x - 0.5 : 0
    dy = (FindStr(at, "bottom") - FindStr(at, "top")) * (0.5 - 0.5 / y) / (Defined(field) ? 2 : 1)
    u = c.ExtractU().NearestPlane(width / x, height / y, window, x, y, dx, dy + lift)
    v = c.ExtractV().NearestPlane(width / x, height / y, window, x, y, dx, dy + lift)
    return YToUV(u, v, luma).propCopy(c)
}

# The plane is subsampled by x and y, and its samples lie dx and dy from their cells' centres.
function NearestPlane(clip c, int width, int height, float_array window, int x, int y,
        \\ float dx, float dy) {
    across = Float(window[2]) / x
    down = Float(window[3]) / y
    left = Float(window[0]) / x - dx + (dx + 0.5) * across / width
    top = Float(window[1]) / y - dy + (dy + 0.5) * down / height
    if (left < 0 || left + across - across / width > c.Width()) {
        left = left + c.Width()
        c = StackHorizontal(c.FlipHorizontal(), c, c.FlipHorizontal())
    }
    if (top < 0 || top + down - down / height > c.Height()) {
        top = top + c.Height()
        c = StackVertical(c.FlipVertical(), c, c.FlipVertical())
    }
    return c.PointResize(width, height, left, top, across, down)
}"""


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

    def _avs_nearest(self, script: AvsScript, clip: Code, field: int | None) -> Code:
        format, changed = script.format, self.changed()
        script.needs.helpers["NearestResize"] = _AVS_NEAREST
        script.distance = script.measured("resize, point")
        script.caveats[:] = ["Where a new sample lies midway between two, it may take the other."]
        width, height = self._size(format)
        named = {name: changed[name] for name in _WINDOW if name in changed}
        if self._siting(format) or self.chromaloc:
            named["chromaloc"] = list(SITINGS)[self._siting(format)]
        if field is not None:
            named |= {name: named[name] / 2 for name in _WINDOW[1::2] if name in named}
            height, named["field"] = height // 2, field
        return script.call_on(clip, "NearestResize", width, height, **named)

    def avs(self, script: AvsScript) -> str:
        script.distance = script.measured("resize")
        script.caveats.append(
            "AviSynth's resizers treat the outermost lines and chroma siting in their own way."
        )
        format, function = script.format, f"{self.kernel.title()}Resize"
        (width, height), (left, top, *spans) = self._size(format), self._window(format)
        shapes: dict[str, dict[str, float]] = {
            "bicubic": {"b": self.b, "c": self.c},
            "lanczos": {"taps": self.taps},
        }

        def scaled(clip: Code, fields: int, offset: float) -> Code:
            if self.kernel == "point":
                return self._avs_nearest(script, clip, int(offset > 0) if fields > 1 else None)
            down = _axis(0, height // fields, top / fields, spans[1] / fields, offset)
            window = dict(
                zip(_WINDOW, (left, round(down.start, 6), spans[0], down.span), strict=True)
            )
            if window == dict(zip(_WINDOW, (0, 0, format.width, format.height), strict=True)):
                window = {}
            return script.call_on(
                clip, function, width, down.new_size, **shapes.get(self.kernel, {}), **window
            )

        if not format.interlaced:
            return scaled(script.clip, 1, 0)
        script.statements += [
            f"fields = {script.call_on(script.clip, 'AssumeTFF')}.SeparateFields()",
            f"even = {scaled(Code('fields.SelectEven()'), 2, -0.25)}",
            f"odd = {scaled(Code('fields.SelectOdd()'), 2, 0.25)}",
        ]
        return f"Interleave(even, odd).Weave().Assume{format.field_order.upper()}()"


def _avs_call(kernel: str, order: str = "{window}", **given: Any) -> FilterCall:
    def read(arguments: Arguments, format: Format) -> Filter:
        for name, start in (("width", "src_left"), ("height", "src_top")):
            arguments.left[name] = arguments.take(name, f"target_{name}")
            # As in Crop, a span that is not positive is counted from the far edge.
            if (span := arguments.left.get(f"src_{name}", 1)) <= 0:
                whole = getattr(format, name)
                arguments.left[f"src_{name}"] = whole - arguments.left.get(start, 0) + span
        return arguments.build(Resize, kernel=kernel, **given)

    return FilterCall("clip width height " + order.format(window=" ".join(_WINDOW)), read)


AVS_CALLS = {
    **{f"{kernel}resize": _avs_call(kernel) for kernel in KERNELS},
    "nearestresize": _avs_call("point"),
    "bicubicresize": _avs_call("bicubic", "b c {window}", b=1 / 3, c=1 / 3),
    "lanczosresize": _avs_call("lanczos", "{window} taps"),
}
