from dataclasses import dataclass
from typing import Any

import numpy as np

from linemend_filters.blur.gauss import gaussian_blur
from linemend_filters.compute.native.lanes import Lanes
from linemend_filters.compute.native.pixels import Pixel, per_pixel
from linemend_filters.core.calls import Arguments, FilterCall, direct_call
from linemend_filters.core.frame import FLOAT, Format, Plane
from linemend_filters.core.params import Choice, Number, PerPlane, for_plane
from linemend_filters.core.planewise import Planewise, planes_param
from linemend_filters.core.script import ONE_LEVEL, AvsScript, Script, VpyScript
from linemend_filters.core.spec import Filter, param
from linemend_filters.masks.edges import SCALE, derivatives, gradient_magnitude, kirsch_magnitude
from linemend_filters.masks.hysteresis import connected_to_seeds

_SIGMA = PerPlane(Number(0, 50, slider_high=5, whole=False, places=2))
_LEVEL = Number(0, 4000, slider_high=40, whole=False, places=1)
# In the order of `op`: the weights of the outer lines and of the middle one.
_OPERATORS = {
    "tritical": (0, 1),
    "prewitt": (0.5, 0.5),
    "sobel": (1, 2),
    "scharr": (3, 10),
    "kroon": (17, 61),
}
_KIRSCH = len(_OPERATORS)
_TAN_PI_8 = 2**0.5 - 1


def _suppress_non_maxima(blurred: Pixel, size: Pixel, side: float, middle: float) -> Lanes:
    """Return the gradient's magnitude where it peaks along its own direction, and −1 elsewhere."""
    across, down = derivatives(blurred, side, middle)
    level, upright, falling, rising = (
        size.at(x, y).max(size.at(-x, -y)) for x, y in ((1, 0), (0, 1), (1, 1), (1, -1))
    )
    rival = (across * down > 0).select(falling, rising)
    rival = (abs(across) < abs(down) * _TAN_PI_8).select(upright, rival)
    rival = (abs(down) <= abs(across) * _TAN_PI_8).select(level, rival)
    return (size >= rival).select(size, -1)


def _identity(x: Lanes) -> Lanes:
    return x


@dataclass(frozen=True)
class Tcanny(Planewise):
    name = "tcanny"
    summary = "Canny's edge mask: a Gaussian blur, then lines one pixel thin, or the gradient."
    group, makes_mask = "Masks", True

    sigma: float | tuple[float, ...] = param(
        _SIGMA, 1.5, "The blur. One number is made smaller for subsampled chroma."
    )
    sigma_v: float | tuple[float, ...] | None = param(
        _SIGMA, None, "The blur downwards. Left out, as sigma."
    )
    t_h: float = param(_LEVEL, 8, "A gradient this strong, on the 8-bit scale, starts a line.")
    t_l: float = param(_LEVEL, 1, "A line goes on while the gradient is this strong.")
    mode: int = param(
        Choice((("lines", 0), ("gradient", 1), ("blur only", -1))),
        0,
        "Lines, the gradient's size, or the blur only.",
    )
    op: int = param(
        Choice(tuple((name, number) for number, name in enumerate([*_OPERATORS, "kirsch"]))),
        1,
        "The operator: tritical, prewitt, sobel, scharr, kroon or kirsch.",
    )
    scale: float = param(SCALE, 1, "Multiplies the gradient.")
    planes: tuple[int, ...] = planes_param()

    def shown(self, name: str, format: Format) -> Any:
        return self.sigma if name == "sigma_v" and self.sigma_v is None else getattr(self, name)

    def radius(self) -> None:
        return None

    def check(self, formats: tuple[Format, ...]) -> Format:
        if self.t_l >= self.t_h:
            raise self.error("t_h must be greater than t_l")
        if self.op == _KIRSCH and not self.mode:
            raise self.error("op 5 gives no direction, so it needs mode 1")
        return formats[0] if self.mode < 0 else super().check(formats)

    def plane(self, index: int, format: Format, *planes: Plane) -> Plane:
        across, down = (
            for_plane(sigma, index) / (1 if isinstance(sigma, tuple) else 1 << shift)
            for sigma, shift in zip(
                (self.sigma, self.shown("sigma_v", format)), format.shifts(index), strict=True
            )
        )
        blurred = gaussian_blur(planes[0], across, down)
        if self.mode < 0:
            return per_pixel(_identity, blurred, bits=format.bits)
        options: dict[str, Any] = {
            "bits": format.bits if self.mode else FLOAT,
            "radius": 1,
            "repeats_edge": False,
        }
        if self.op == _KIRSCH:
            return per_pixel(kirsch_magnitude, blurred, self.scale, **options)
        options["side"], options["middle"] = list(_OPERATORS.values())[self.op]
        size = per_pixel(gradient_magnitude, blurred, self.scale, **options)
        if self.mode:
            return size
        ridges, unit = per_pixel(_suppress_non_maxima, blurred, size, **options), format.peak / 255
        lines = connected_to_seeds(ridges >= self.t_h * unit, ridges >= self.t_l * unit)
        return np.asarray(lines * format.dtype(format.peak))

    def _note_distance(self, script: Script) -> None:
        if self.mode:
            script.distance = ONE_LEVEL
        else:
            script.distance = script.measured("tcanny, mode 0")
            script.caveats.append("The plugin breaks ties between equal gradients in its own way.")

    def vpy(self, script: VpyScript) -> str:
        if not script.prefers_plugins:
            return script.adapter(self.name, **self.changed())
        script.needs.packages.add("TCanny")
        self._note_distance(script)
        return script.call("core.tcanny.TCanny", script.clip, **self.arguments(script.format))

    def avs(self, script: AvsScript) -> str:
        script.needs.packages.add("vsTCanny")
        self._note_distance(script)
        arguments = {
            k: v for k, v in self.changed().items() if k in ("t_h", "t_l", "mode", "op", "scale")
        }
        for name in ("sigma", "sigma_v"):
            if isinstance(value := self.shown(name, script.format), tuple):
                arguments |= {name + plane: one for plane, one in zip("YUV", value, strict=True)}
            else:
                arguments[name + "Y"] = value
        arguments |= {name: 2 for index, name in enumerate("yuv") if index not in self.planes}
        return script.call_on(script.clip, "vsTCanny", **arguments)


def _read_avs(arguments: Arguments, format: Format) -> Filter:
    given: dict[str, Any] = {"planes": arguments.take_planes(3, 3, 3)}
    for name in ("sigma", "sigma_v"):
        values = [value for plane in "yuv" if (value := arguments.take(name + plane)) is not None]
        given[name] = values[0] if len(values) == 1 else values or None
    return arguments.build(Tcanny, **given)


_AVS_ORDER = "clip sigmaY sigmaU sigmaV sigma_vY sigma_vU sigma_vV t_h t_l mode op"
VPY_CALLS = {"tcanny": direct_call(Tcanny, "clip sigma sigma_v t_h t_l mode op scale opt planes")}
AVS_CALLS = {"vstcanny": FilterCall(_AVS_ORDER, _read_avs)}
