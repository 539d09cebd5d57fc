"""Inverting, thresholds and levels."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

from linemend_filters.compute.native.functions import power
from linemend_filters.compute.native.lanes import F32, I32, Lanes
from linemend_filters.compute.native.pixels import per_pixel
from linemend_filters.core.calls import direct_call
from linemend_filters.core.frame import Format, Plane
from linemend_filters.core.params import SAMPLE, Number, PerPlane, for_plane
from linemend_filters.core.planewise import Planewise, planes_param
from linemend_filters.core.script import ROUNDING, AvsScript, VpyScript
from linemend_filters.core.spec import param

_PerPlaneValue = float | tuple[float, ...] | None
_SAMPLES = PerPlane(SAMPLE)


def _invert(x: Lanes, top: Lanes) -> Lanes:
    return top - x.to(F32)


def _binarize(x: Lanes, threshold: Lanes, under: Lanes, over: Lanes) -> Lanes:
    return (x.to(F32) < threshold).select(under, over)


def _apply_levels(x: Lanes, *numbers: Lanes, is_curved: bool) -> Lanes:
    low, high, new_low, new_high, exponent = numbers
    share = (x.to(F32).min(high) - low).max(0) / (high - low)
    result = (power(share, exponent) if is_curved else share) * (new_high - new_low) + new_low
    return result if x.type == F32 else (result + 0.5).to(I32)


def _min_value(format: Format, plane: int) -> float:
    return -0.5 if format.is_float and plane and not format.is_mask else 0


def _function(name: str, format: Format) -> str:
    return f"{name}Mask" if format.is_float and format.is_mask else name


@dataclass(frozen=True)
class Invert(Planewise):
    name = "invert"
    summary = "Swap black and white."
    group = "Mask shaping"

    planes: tuple[int, ...] = planes_param()

    def plane(self, index: int, format: Format, *planes: Plane) -> Plane:
        return per_pixel(
            _invert, *planes, format.peak + 2 * _min_value(format, index), bits=format.bits
        )

    def vpy(self, script: VpyScript) -> str:
        function = _function("core.std.Invert", script.format)
        return script.call(function, script.clip, **self.arguments(script.format))

    def avs(self, script: AvsScript) -> str:
        format = script.format
        return self.avs_expr(
            script, lambda plane: f"{format.peak + 2 * _min_value(format, plane):g} x -"
        )


@dataclass(frozen=True)
class _CodeValueFilter(Planewise):
    """The base of filters whose code values have defaults that depend on the format."""

    group = "Mask shaping"

    @abstractmethod
    def _defaults(self, format: Format, plane: int) -> dict[str, float]: ...

    def _values(self, format: Format, plane: int) -> list[float]:
        defaults = self._defaults(format, plane).items()
        return [self.code_value(name, format, plane, default) for name, default in defaults]

    def shown(self, name: str, format: Format) -> Any:
        return self._defaults(format, 0)[name] if (value := getattr(self, name)) is None else value

    def check(self, formats: tuple[Format, ...]) -> Format:
        for plane in range(formats[0].plane_count):
            self._values(formats[0], plane)
        return super().check(formats)


@dataclass(frozen=True)
class Binarize(_CodeValueFilter):
    name = "binarize"
    summary = "Make each pixel black or white, by a threshold."
    makes_mask = True

    threshold: _PerPlaneValue = param(
        _SAMPLES, None, "In the clip's own depth. Left out, the middle."
    )
    v0: _PerPlaneValue = param(_SAMPLES, None, "For pixels under it. Left out, the minimum value.")
    v1: _PerPlaneValue = param(_SAMPLES, None, "For the others. Left out, the maximum value.")
    planes: tuple[int, ...] = planes_param()

    def _defaults(self, format: Format, plane: int) -> dict[str, float]:
        bottom = _min_value(format, plane)
        return {
            "threshold": format.middle or bottom + 0.5,
            "v0": bottom,
            "v1": bottom + format.peak,
        }

    def plane(self, index: int, format: Format, *planes: Plane) -> Plane:
        return per_pixel(_binarize, *planes, *self._values(format, index), bits=format.bits)

    def vpy(self, script: VpyScript) -> str:
        function = _function("core.std.Binarize", script.format)
        return script.call(function, script.clip, **self.arguments(script.format))

    def avs(self, script: AvsScript) -> str:
        return self.avs_expr(
            script, lambda plane: "x {} < {} {} ?".format(*self._values(script.format, plane))
        )


@dataclass(frozen=True)
class Levels(_CodeValueFilter):
    name = "levels"
    summary = "Stretch a range of values to another, with a gamma."
    function = "std.Levels"

    min_in: _PerPlaneValue = param(
        _SAMPLES, None, "Where the range begins, in the clip's own depth."
    )
    max_in: _PerPlaneValue = param(_SAMPLES, None, "Where it ends. Left out, the maximum value.")
    gamma: float | tuple[float, ...] = param(
        PerPlane(Number(0, 10, slider_high=4, whole=False)), 1, "Above 1 brightens."
    )
    min_out: _PerPlaneValue = param(_SAMPLES, None, "What min_in becomes.")
    max_out: _PerPlaneValue = param(
        _SAMPLES, None, "What max_in becomes. Left out, the maximum value."
    )
    planes: tuple[int, ...] = planes_param()

    def _defaults(self, format: Format, plane: int) -> dict[str, float]:
        return {"min_in": 0, "max_in": format.peak, "min_out": 0, "max_out": format.peak}

    def check(self, formats: tuple[Format, ...]) -> Format:
        for plane in self.planes_of(formats[0]):
            low, high, *_ = self._values(formats[0], plane)
            if high <= low or not for_plane(self.gamma, plane):
                raise self.error("max_in must be greater than min_in, and gamma than 0")
        return super().check(formats)

    def plane(self, index: int, format: Format, *planes: Plane) -> Plane:
        numbers = *self._values(format, index), 1 / for_plane(self.gamma, index)
        return per_pixel(
            _apply_levels, *planes, *numbers, bits=format.bits, is_curved=numbers[-1] != 1
        )

    def vpy(self, script: VpyScript) -> str:
        script.distance = None if self.gamma == 1 else ROUNDING
        return super().vpy(script)

    def avs(self, script: AvsScript) -> str:
        def text(plane: int) -> str:
            low, high, new_low, new_high = self._values(script.format, plane)
            curve = f" {1 / gamma:.9g} pow" if (gamma := for_plane(self.gamma, plane)) != 1 else ""
            share = f"x {high} min {low} - 0 max {high - low} /"
            return f"{share}{curve} {new_high - new_low} * {new_low} +"

        script.distance = ROUNDING
        return self.avs_expr(script, text)


VPY_CALLS = {
    **dict.fromkeys(("std.invert", "std.invertmask"), direct_call(Invert, "clip planes")),
    "std.binarize": direct_call(Binarize, "clip threshold v0 v1 planes"),
    "std.binarizemask": direct_call(Binarize, "clip threshold v0 v1 planes"),
    "std.levels": direct_call(Levels, "clip min_in max_in gamma min_out max_out planes"),
}
