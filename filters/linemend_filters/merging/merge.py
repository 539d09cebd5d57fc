"""A weighted mean of two pictures, their difference, and adding a difference back."""

from dataclasses import dataclass
from typing import ClassVar

from linemend_filters.compute.native.lanes import F32, I32, Lanes
from linemend_filters.compute.native.pixels import per_pixel
from linemend_filters.core.calls import direct_call
from linemend_filters.core.frame import Format, Plane
from linemend_filters.core.params import Number, PerPlane, for_plane
from linemend_filters.core.planewise import Planewise, planes_param
from linemend_filters.core.script import ROUNDING, AvsScript
from linemend_filters.core.spec import param

_UNIT_WEIGHT = 1 << 15


def _mix(a: Lanes, b: Lanes, weight: Lanes) -> Lanes:
    if a.type == F32:
        return a + (b - a) * weight
    share = (weight * _UNIT_WEIGHT + 0.5).to(I32).min(_UNIT_WEIGHT - 1)
    return a.to(I32) + (((b.to(I32) - a.to(I32)) * share + _UNIT_WEIGHT // 2) >> 15)


def _add_difference(a: Lanes, b: Lanes, sign: int, middle: int) -> Lanes:
    return a.widen() + (b.widen() - middle) * sign


@dataclass(frozen=True)
class Merge(Planewise):
    name = "merge"
    summary = "A weighted mean of two pictures."
    group, function = "Merging", "std.Merge"
    inputs = ("input", "clipb")
    input_help = "The other picture."

    weight: float | tuple[float, ...] = param(
        PerPlane(Number(0, 1, whole=False)), 0.5, "The share of clipb."
    )

    def planes_of(self, format: Format) -> list[int]:
        return [plane for plane in range(format.plane_count) if for_plane(self.weight, plane)]

    def plane(self, index: int, format: Format, *planes: Plane) -> Plane:
        weight = for_plane(self.weight, index)
        return planes[1] if weight == 1 else per_pixel(_mix, *planes, weight, bits=format.bits)

    def avs(self, script: AvsScript) -> str:
        script.distance = ROUNDING
        return self.avs_expr(script, lambda plane: f"x y x - {for_plane(self.weight, plane)} * +")


@dataclass(frozen=True)
class MakeDiff(Planewise):
    name = "make_diff"
    summary = "The input minus clipb, around mid-grey; in float, around 0."
    group, function = "Merging", "std.MakeDiff"
    inputs = ("input", "clipb")
    input_help = "The picture to subtract."
    sign: ClassVar[int] = -1

    planes: tuple[int, ...] = planes_param()

    def plane(self, index: int, format: Format, *planes: Plane) -> Plane:
        return per_pixel(
            _add_difference, *planes, bits=format.bits, sign=self.sign, middle=format.middle
        )

    def avs(self, script: AvsScript) -> str:
        text = f"x y {script.format.middle} - {'+' if self.sign > 0 else '-'}"
        return self.avs_expr(script, lambda plane: text)


@dataclass(frozen=True)
class MergeDiff(MakeDiff):
    name = "merge_diff"
    summary = "Add a difference that make_diff made."
    function, sign = "std.MergeDiff", 1
    input_help = "The difference."


VPY_CALLS = {
    "std.merge": direct_call(Merge, "clipa clipb weight"),
    "std.makediff": direct_call(MakeDiff, "clipa clipb planes"),
    "std.mergediff": direct_call(MergeDiff, "clipa clipb planes"),
}
