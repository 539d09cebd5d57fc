"""Growing and shrinking, as in VapourSynth's Minimum, Maximum, Inflate and Deflate."""

from dataclasses import dataclass
from typing import Any, ClassVar

from linemend_filters.compute.native.lanes import F32, Lanes, add_all, maximum, minimum
from linemend_filters.compute.native.pixels import NEIGHBOUR_OFFSETS, Pixel, per_pixel
from linemend_filters.core.calls import direct_call
from linemend_filters.core.frame import Area, Format, Plane
from linemend_filters.core.params import SAMPLE, Neighbours, Number
from linemend_filters.core.planewise import Planewise, avs_pixel, planes_param, rpn_reduce
from linemend_filters.core.script import AvsScript, Code, VpyScript
from linemend_filters.core.spec import param

ALL = (1,) * 8
_THRESHOLD = "The most that a pixel may change in each pass. Left out, any amount."
# Of one pass. Each reach is compiled apart.
_MAX_REACH = 4
_REPEAT = Number(0, 64, slider_high=12)


def _morph(x: Pixel, *threshold: Lanes, grows: bool, coordinates: tuple[int, ...] | None) -> Lanes:
    """Move a pixel towards the extreme of the chosen neighbours, or if None towards their mean."""
    if coordinates is None:
        summed = add_all([pixel.widen() for pixel in x.neighbours()])
        others = [summed * 0.125 if x.type == F32 else ((summed + 4) >> 3).to(x.type)]
    else:
        others = [
            pixel for pixel, is_used in zip(x.neighbours(), coordinates, strict=True) if is_used
        ]
    result = (maximum if grows else minimum)([x, *others])
    for limit in threshold:
        own = x.to(F32)
        result = result.to(F32).min(own + limit) if grows else result.to(F32).max(own - limit)
    return result


def dilate_or_erode(
    plane: Plane, bits: int, grows: bool, coordinates: tuple[int, ...] = ALL
) -> Plane:
    return per_pixel(_morph, plane, bits=bits, radius=1, grows=grows, coordinates=coordinates)


def _extreme_along(x: Pixel, grows: bool, reach: int, is_across: bool) -> Lanes:
    return (maximum if grows else minimum)(x.line(reach, is_across))


def extreme_along(plane: Plane, bits: int, grows: bool, reach: int, is_across: bool) -> Plane:
    """Return the highest or lowest sample within `reach` in a row or a column."""
    return per_pixel(
        _extreme_along,
        plane,
        bits=bits,
        radius=reach,
        grows=grows,
        reach=reach,
        is_across=is_across,
    )


def _grow_square(plane: Plane, bits: int, grows: bool, reach: int) -> Plane:
    """Do what `reach` passes over all neighbours do, by columns and then by rows."""
    for is_across in (False, True):
        for done in range(0, reach, _MAX_REACH):
            plane = extreme_along(plane, bits, grows, min(reach - done, _MAX_REACH), is_across)
    return plane


def avs_dilate_or_erode(grows: bool, coordinates: tuple[int, ...] = ALL) -> str:
    others = [
        avs_pixel(*at)
        for at, is_used in zip(NEIGHBOUR_OFFSETS, coordinates, strict=True)
        if is_used
    ]
    return rpn_reduce(["x", *others], "max" if grows else "min")


@dataclass(frozen=True)
class _Morphology(Planewise):
    group = "Mask shaping"
    is_listed = False
    grows: ClassVar[bool]

    threshold: float | None = param(SAMPLE, None, _THRESHOLD)
    repeat: int = param(_REPEAT, 1, "How many passes. Each reaches one pixel further.")
    planes: tuple[int, ...] = planes_param()

    def _coordinates(self) -> tuple[int, ...] | None:
        return getattr(self, "coordinates", None)

    def _thresholds(self, format: Format) -> list[float]:
        return [] if self.threshold is None else [self.code_value("threshold", format, 0, 0)]

    def radius(self) -> int:
        return 1

    def input_roi(self, area: Area, format: Format) -> Area | None:
        return area.grown(4 * self.repeat)

    def shown(self, name: str, format: Format) -> Any:
        value = getattr(self, name)
        return format.peak if value is None else value

    def is_idle(self, format: Format) -> bool:
        return not self.repeat or super().is_idle(format)

    def check(self, formats: tuple[Format, ...]) -> Format:
        if any(limit < 0 for limit in self._thresholds(formats[0])):
            raise self.error("threshold must not be negative")
        return super().check(formats)

    def plane(self, index: int, format: Format, *planes: Plane) -> Plane:
        (plane,), limits, coordinates = planes, self._thresholds(format), self._coordinates()
        if coordinates == ALL and not limits and not format.is_float and self.repeat > 1:
            return _grow_square(plane, format.bits, self.grows, self.repeat)
        for _ in range(self.repeat):
            plane = per_pixel(
                _morph,
                plane,
                *limits,
                bits=format.bits,
                radius=1,
                grows=self.grows,
                coordinates=coordinates,
            )
        return plane

    def vpy(self, script: VpyScript) -> str:
        arguments, function = self.arguments(script.format), Code(f"core.{self.function}")
        if arguments.pop("repeat", None) is None:
            return script.call(function, script.clip, **arguments)
        script.use("from vsutil import iterate", "vsutil")
        if arguments:
            script.use("from functools import partial")
            function = script.call("partial", function, **arguments)
        return script.call("iterate", script.clip, function, self.repeat)

    def avs(self, script: AvsScript) -> str:
        towards, limit = ("max", "+ min") if self.grows else ("min", "- max")
        if coordinates := self._coordinates():
            text = avs_dilate_or_erode(self.grows, coordinates)
        else:
            mean = "8 /" if script.format.is_float else "4 + 8 / floor"
            total = rpn_reduce([avs_pixel(*at) for at in NEIGHBOUR_OFFSETS], "+")
            text = f"{total} {mean} x {towards}"
        text += "".join(f" x {threshold} {limit}" for threshold in self._thresholds(script.format))
        if self.repeat == 1:
            return self.avs_expr(script, lambda plane: text)
        shaped = script.variable("shaped", script.clip)
        again = self.avs_expr(script, lambda plane: text, shaped)
        script.statements.append(f"for (turn = 1, {self.repeat}) {{ {shaped} = {again} }}")
        return shaped


@dataclass(frozen=True)
class Maximum(_Morphology):
    name = "maximum"
    summary = "The brightest of each pixel and its neighbours: grows a mask."
    function, grows, is_listed = "std.Maximum", True, True

    coordinates: tuple[int, ...] = param(Neighbours(), ALL, "The neighbours that count.")


@dataclass(frozen=True)
class Minimum(Maximum):
    name = "minimum"
    summary = "The darkest of each pixel and its neighbours: shrinks a mask."
    function, grows = "std.Minimum", False


@dataclass(frozen=True)
class Inflate(_Morphology):
    name = "inflate"
    summary = "The mean of the neighbours, where that is brighter: feathers a mask outwards."
    function, grows, is_listed = "std.Inflate", True, True


@dataclass(frozen=True)
class Deflate(Inflate):
    name = "deflate"
    summary = "The mean of the neighbours, where that is darker: feathers a mask inwards."
    function, grows = "std.Deflate", False


VPY_CALLS = {
    "std.minimum": direct_call(Minimum, "clip planes threshold coordinates"),
    "std.maximum": direct_call(Maximum, "clip planes threshold coordinates"),
    "std.inflate": direct_call(Inflate, "clip planes threshold"),
    "std.deflate": direct_call(Deflate, "clip planes threshold"),
}
