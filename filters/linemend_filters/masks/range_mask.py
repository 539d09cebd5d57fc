from dataclasses import dataclass
from typing import Any

from linemend_filters.compute.native.lanes import Lanes
from linemend_filters.compute.native.pixels import per_pixel
from linemend_filters.core.calls import direct_call
from linemend_filters.core.frame import Format, Plane
from linemend_filters.core.params import Number
from linemend_filters.core.planewise import Planewise, avs_pixel, rpn_reduce
from linemend_filters.core.script import AvsScript, VpyScript
from linemend_filters.core.spec import param
from linemend_filters.masks.morphology import dilate_or_erode

_RADIUS = Number(0, 8)
_HELPER = '''\
def range_mask(clip, rad=1, radc=None):
    """The greatest less the least value near each pixel."""
    radii = [rad, *[rad if radc is None else radc] * 2][: clip.format.num_planes]
    high = low = clip
    for reached in range(max(radii)):
        planes = [plane for plane, radius in enumerate(radii) if radius > reached]
        high, low = high.std.Maximum(planes), low.std.Minimum(planes)
    return core.std.Expr([high, low], "x y -")'''


def _subtract(x: Lanes, y: Lanes) -> Lanes:
    return x - y


@dataclass(frozen=True)
class RangeMask(Planewise):
    name = "range_mask"
    summary = "The maximum minus the minimum near each pixel: black only where it is flat."
    group, makes_mask = "Masks", True

    rad: int = param(_RADIUS, 1, "Pixels on each side, in luma.")
    radc: int | None = param(_RADIUS, None, "The same in chroma. Left out, as rad.")

    def _radius_of(self, plane: int) -> int:
        return self.radc if plane and self.radc is not None else self.rad

    def shown(self, name: str, format: Format) -> Any:
        return self._radius_of(name == "radc")

    def radius(self) -> int:
        return max(self.rad, self._radius_of(1))

    def plane(self, index: int, format: Format, *planes: Plane) -> Plane:
        high = low = planes[0]
        for _ in range(self._radius_of(index)):
            high = dilate_or_erode(high, format.bits, True)
            low = dilate_or_erode(low, format.bits, False)
        return per_pixel(_subtract, high, low, bits=format.bits)

    def vpy(self, script: VpyScript) -> str:
        script.needs.helpers[self.name] = _HELPER
        return script.call(self.name, script.clip, **self.changed())

    def avs(self, script: AvsScript) -> str:
        def text(plane: int) -> str:
            near = range(-self._radius_of(plane), self._radius_of(plane) + 1)
            pixels = [avs_pixel(x, y) for y in near for x in near]
            return f"{rpn_reduce(pixels, 'max')} {rpn_reduce(pixels, 'min')} -"

        return self.avs_expr(script, text)


VPY_CALLS = {"range_mask": direct_call(RangeMask, "clip rad radc")}
