import math
from dataclasses import dataclass

from linemend_filters.compute.native.lanes import F32, F64, I32, Lanes, add_all
from linemend_filters.compute.native.pixels import Pixel, per_pixel
from linemend_filters.core.calls import direct_call
from linemend_filters.core.frame import Format, Plane
from linemend_filters.core.params import Choice, Flag, Number, NumberList
from linemend_filters.core.planewise import Planewise, avs_pixel, planes_param, rpn_reduce
from linemend_filters.core.script import ROUNDING, AvsScript, VpyScript
from linemend_filters.core.spec import param

_Offsets = tuple[tuple[int, int], ...]
_ANY = Number(-1_000_000, 1_000_000, slider_high=256, whole=False, slider_low=0)


def _convolve(
    x: Pixel, factor: Lanes, bias: Lanes, *weights: Lanes, offsets: _Offsets, saturate: bool
) -> Lanes:
    # A large square of 16-bit samples can overflow 32 bits.
    exact = F32 if x.type == F32 else F64 if len(offsets) > 25 else I32
    terms = [
        x.at(*at).to(exact) * weight.to(exact) for at, weight in zip(offsets, weights, strict=True)
    ]
    result = add_all(terms).to(F32).fma(factor, bias)
    return result if saturate else abs(result)


@dataclass(frozen=True)
class Convolution(Planewise):
    name = "convolution"
    summary = "A weighted sum of each pixel and its neighbours: blurs, sharpens or finds edges."
    group, function = "Blur", "std.Convolution"

    matrix: tuple[float, ...] = param(
        NumberList(Number(-1023, 1023, whole=False)),
        (1, 2, 1, 2, 4, 2, 1, 2, 1),
        "The weights in reading order: a square from 3×3 to 11×11, or an odd line of 3 to 25.",
    )
    bias: float = param(_ANY, 0, "Added after the division.")
    divisor: float = param(_ANY, 0, "0 is the sum of the weights, or 1 if that is 0.")
    saturate: bool = param(Flag(), True, "Negative results become 0. Off, they lose their sign.")
    mode: str = param(
        Choice.of("s", "h", "v", "hv", "vh"), "s", "A square, or a line across, downwards or both."
    )
    planes: tuple[int, ...] = planes_param()

    def radius(self) -> int:
        return (math.isqrt(len(self.matrix)) if self.mode == "s" else len(self.matrix)) // 2

    def _passes(self) -> list[_Offsets]:
        near = range(-self.radius(), self.radius() + 1)
        offsets = {
            "s": tuple((x, y) for y in near for x in near),
            "v": tuple((0, y) for y in near),
            "h": tuple((x, 0) for x in near),
        }
        return [one for letter, one in offsets.items() if letter in self.mode]

    def _weights(self, format: Format) -> tuple[list[float], float]:
        """Return the weights, rounded for an integer format, and their divisor."""
        weights = [w if format.is_float else int(w + math.copysign(0.5, w)) for w in self.matrix]
        return weights, self.divisor or (sum(weights) if abs(sum(weights)) > 1e-7 else 1)

    def check(self, formats: tuple[Format, ...]) -> Format:
        count = len(self.matrix)
        if self.mode == "s" and count not in (9, 25, 49, 81, 121):
            raise self.error(
                f"matrix must have 9, 25, 49, 81 or 121 numbers in mode s, not {count}"
            )
        if self.mode != "s" and count not in range(3, 26, 2):
            raise self.error(
                f"matrix must have an odd count of 3 to 25 in mode {self.mode}, not {count}"
            )
        return super().check(formats)

    def plane(self, index: int, format: Format, *planes: Plane) -> Plane:
        (plane,), (weights, divisor) = planes, self._weights(format)
        for offsets in self._passes():
            numbers = 1 / divisor, self.bias, *weights
            plane = per_pixel(
                _convolve,
                plane,
                *numbers,
                bits=format.bits,
                radius=self.radius(),
                offsets=offsets,
                saturate=self.saturate,
            )
        return plane

    def vpy(self, script: VpyScript) -> str:
        if len(self.matrix) > 25:
            script.require_release(81)
        arguments = {"matrix": self.matrix, **self.arguments(script.format)}
        return script.call(f"core.{self.function}", script.clip, **arguments)

    def avs(self, script: AvsScript) -> str:
        script.distance = ROUNDING
        if self.radius() > 1:
            script.caveats.append("The outermost lines differ more: Expr does not mirror the edge.")
        clip, (weights, divisor) = script.clip, self._weights(script.format)
        for offsets in self._passes():
            terms = [f"{avs_pixel(*at)} {w} *" for at, w in zip(offsets, weights, strict=True) if w]
            text = f"{rpn_reduce(terms or ['0'], '+')} {divisor} / {self.bias} +"
            text += "" if self.saturate else " abs"
            clip = self.avs_expr(script, dict.fromkeys(range(3), text).__getitem__, clip)
        return clip


_ORDER = "clip matrix bias divisor planes saturate mode"
VPY_CALLS = {"std.convolution": direct_call(Convolution, _ORDER)}
