"""Edge masks from a pixel's eight neighbours."""

from dataclasses import dataclass
from typing import ClassVar

from linemend_filters.compute.native.lanes import F32, I16, I32, U8, Lanes, add_all, maximum
from linemend_filters.compute.native.pixels import Pixel, per_pixel
from linemend_filters.core.calls import direct_call
from linemend_filters.core.frame import Format, Plane
from linemend_filters.core.params import Number
from linemend_filters.core.planewise import Planewise, avs_pixel, planes_param, rpn_reduce
from linemend_filters.core.script import ROUNDING, AvsScript, VpyScript
from linemend_filters.core.spec import param

SCALE = Number(0, 1000, slider_high=8, whole=False, places=2)
_RING = (-1, -1), (0, -1), (1, -1), (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0)


def derivatives(x: Pixel, side: float, middle: float) -> tuple[Lanes, Lanes]:
    """Return the horizontal and vertical derivatives, with these weights for the three lines."""

    def at(dx: int, dy: int) -> Lanes:
        # Words hold the sums of bytes, and twice as many fit a register.
        return x.at(dx, dy).to(I16) if x.type == U8 else x.at(dx, dy).widen()

    def slope(dx: int, dy: int) -> Lanes:
        one, own, other = (
            at(dx + dy * by, dy + dx * by) - at(dy * by - dx, dx * by - dy) for by in (-1, 0, 1)
        )
        return ((one + other) * side + own * middle).to(F32)

    return slope(1, 0), slope(0, 1)


def gradient_magnitude(x: Pixel, scale: Lanes, side: float, middle: float) -> Lanes:
    across, down = derivatives(x, side, middle)
    return (across * across + down * down).sqrt() * scale


def kirsch_magnitude(x: Pixel, scale: Lanes) -> Lanes:
    """Return the strongest of Kirsch's eight responses: three neighbours weigh 5, five −3."""
    ring = [x.at(*at).widen() for at in _RING]
    rest = add_all(ring) * 3
    responses = [abs((ring[at - 2] + ring[at - 1] + ring[at]) * 8 - rest) for at in range(8)]
    size = maximum(responses).to(F32) * scale
    # The plugin rounds halves up.
    return size if x.type == F32 else (size + 0.5).to(I32)


@dataclass(frozen=True)
class Sobel(Planewise):
    name = "sobel"
    summary = "An edge mask: the magnitude of the gradient."
    group, function, makes_mask = "Masks", "std.Sobel", True
    middle: ClassVar[int] = 2

    scale: float = param(SCALE, 1, "Multiplies the mask.")
    planes: tuple[int, ...] = planes_param()

    def radius(self) -> int:
        return 1

    def plane(self, index: int, format: Format, *planes: Plane) -> Plane:
        return per_pixel(
            gradient_magnitude,
            *planes,
            self.scale,
            bits=format.bits,
            radius=1,
            side=1,
            middle=self.middle,
        )

    def vpy(self, script: VpyScript) -> str:
        if script.format.bits > 8:
            # R81 is equal, but older releases round the squares in another way.
            script.distance = ROUNDING
        return super().vpy(script)

    def _avs_text(self) -> str:
        def squared(dx: int, dy: int) -> str:
            one, own, other = (
                f"{avs_pixel(dx + dy * at, dy + dx * at)} {avs_pixel(dy * at - dx, dx * at - dy)} -"
                for at in (-1, 0, 1)
            )
            return f"{one} {own} {self.middle} * + {other} + dup *"

        return f"{squared(1, 0)} {squared(0, 1)} + sqrt"

    def avs(self, script: AvsScript) -> str:
        script.distance = ROUNDING
        return self.avs_expr(script, lambda plane: f"{self._avs_text()} {self.scale} *")


@dataclass(frozen=True)
class Prewitt(Sobel):
    name = "prewitt"
    summary = "An edge mask like sobel's, with equal weights."
    function, middle = "std.Prewitt", 1


@dataclass(frozen=True)
class Kirsch(Sobel):
    name = "kirsch"
    summary = "A sensitive edge mask: the strongest of eight directions."
    function = "edgemasks.Kirsch"

    def plane(self, index: int, format: Format, *planes: Plane) -> Plane:
        return per_pixel(
            kirsch_magnitude, *planes, self.scale, bits=format.bits, radius=1, repeats_edge=False
        )

    def vpy(self, script: VpyScript) -> str:
        script.needs.packages.add("vapoursynth-edgemasks")
        format, arguments = script.format, self.arguments(script.format)
        if any(format.shape(plane)[1] % 16 for plane in self.planes_of(format)):
            # At such widths the plugin's vector code gets the last column wrong.
            arguments["opt"] = 1
        return script.call(f"core.{self.function}", script.clip, **arguments)

    def avs(self, script: AvsScript) -> str:
        script.caveats.append("The outermost line differs more: Expr does not mirror the edge.")
        return super().avs(script)

    def _avs_text(self) -> str:
        ring = [avs_pixel(*at) for at in _RING]
        responses = [f"{ring[i - 2]} {ring[i - 1]} + {ring[i]} + 8 * R - abs" for i in range(8)]
        return f"{rpn_reduce(ring, '+')} 3 * R^ {rpn_reduce(responses, 'max')}"


VPY_CALLS = {
    "std.sobel": direct_call(Sobel, "clip planes scale"),
    "std.prewitt": direct_call(Prewitt, "clip planes scale"),
    "edgemasks.kirsch": direct_call(Kirsch, "clip planes scale opt"),
}
