from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from linemend_filters.core.calls import Arguments, FilterCall, NotUnderstoodError, direct_call
from linemend_filters.core.frame import MAX_SIZE, Area, Format, Frame
from linemend_filters.core.params import Number, PerPlane, for_plane
from linemend_filters.core.script import AvsScript, VpyScript
from linemend_filters.core.sides import SIDES, Margins, lines_from, lines_per_chroma
from linemend_filters.core.spec import Filter, param

_LINES = Number(0, MAX_SIZE, slider_high=300)


@dataclass(frozen=True)
class AddBorders(Filter):
    name = "add_borders"
    summary = "Put clean black bars around the picture."
    group = "Geometry"
    keeps_size = False

    left: int = param(_LINES, 0, "Black columns to add on the left.")
    right: int = param(_LINES, 0, "Black columns to add on the right.")
    top: int = param(_LINES, 0, "Black rows to add at the top.")
    bottom: int = param(_LINES, 0, "Black rows to add at the bottom.")
    color: int | tuple[int, ...] | None = param(
        PerPlane(Number(0, 65535, is_code_value=True)),
        None,
        "The bars' code values. Left out, luma is 0 and chroma neutral, as in VapourSynth.",
    )

    @classmethod
    def defaults_for(cls, format: Format) -> Self:
        return cls(color=tuple(map(format.black, range(3))))

    def _color(self, format: Format) -> list[int]:
        color = (0, format.black(1), format.black(2)) if self.color is None else self.color
        return [for_plane(color, plane) for plane in range(format.plane_count)]

    def shown(self, name: str, format: Format) -> Any:
        if name == "color" and self.color is None:
            return tuple(self._color(format))
        return super().shown(name, format)

    @property
    def margins(self) -> Margins:
        return Margins(self.left, self.right, self.top, self.bottom)

    def is_idle(self, format: Format) -> bool:
        return not any(self.margins)

    def stride(self, name: str, format: Format) -> int:
        return lines_per_chroma(format, name) if name in SIDES else 1

    def origin(self) -> tuple[int, int]:
        return -self.left, -self.top

    def check(self, formats: tuple[Format, ...]) -> Format:
        format = formats[0]
        for side in SIDES:
            step = lines_per_chroma(format, side)
            if self.margins.of(side) % step:
                raise self.error(
                    f"{side} must be a multiple of {step} with {format.subsampling} subsampling, "
                    f"not {self.margins.of(side)}"
                )
        if max(self._color(format)) > format.peak:
            raise self.error(f"color must be at most {format.peak} on a {format.bits}-bit clip")
        width = format.width + self.left + self.right
        height = format.height + self.top + self.bottom
        if max(width, height) > MAX_SIZE:
            raise self.error(f"{width}×{height} is over the limit of {MAX_SIZE} pixels a side")
        return format.resized(width, height)

    def input_roi(self, area: Area, format: Format) -> Area | None:
        return area.moved(*self.origin())

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        format = self.check((frames[0].format,))
        planes = []
        for index, plane in enumerate(frames[0].planes):
            margins = self.margins.on_plane(format, index)
            padded = np.empty(format.shape(index), format.dtype)
            for side in SIDES:
                lines_from(padded, side)[: margins.of(side)] = self._color(format)[index]
            height, width = plane.shape
            padded[margins.top : margins.top + height, margins.left : margins.left + width] = plane
            planes.append(padded)
        return Frame(tuple(planes), format)

    def vpy(self, script: VpyScript) -> str:
        extra = {} if self.color is None else {"color": self._color(script.format)}
        return script.call("core.std.AddBorders", script.clip, **self.margins.arguments(), **extra)

    def avs(self, script: AvsScript) -> str:
        format = script.format
        color = self._color(format)
        if any(value % format.scale for value in color):
            script.caveats.append(
                "AviSynth takes the bars' colour in 8 bits, so it is cut to that."
            )
        sides = self.left, self.top, self.right, self.bottom
        return script.call_on(script.clip, "AddBorders", *sides, color_yuv=script.colour(color))


def _read_avs(arguments: Arguments, format: Format) -> Filter:
    colour = arguments.take("color_yuv")
    if arguments.take("color"):
        raise NotUnderstoodError("the colour must be given as color_yuv")
    levels = [
        format.black(plane) if colour is None else (colour >> 16 - 8 * plane & 255) * format.scale
        for plane in range(3)
    ]
    return arguments.build(AddBorders, color=levels)


def _mod_call(
    plain: FilterCall, order: str = "left top right bottom lsat tsat rsat bsat"
) -> FilterCall:
    """Describe AddBordersMod, which is AddBorders with some of the edge's colour in the bars."""

    def read(arguments: Arguments, format: Format) -> Filter:
        arguments.take("lsat", "tsat", "rsat", "bsat")
        arguments.caveats.append(
            f"{arguments.function}'s bars are added, but not the colour that it leaks into them"
        )
        return plain.read(arguments, format)

    return FilterCall(f"clip {order} color", read)


_VPY = direct_call(AddBorders, "clip left right top bottom color")
_AVS = FilterCall("clip left top right bottom color color_yuv", _read_avs)
VPY_CALLS = {
    "std.addborders": _VPY,
    "addbordersmod": _mod_call(_VPY),
    "blackborders": _mod_call(_VPY, "left right top bottom lsat rsat tsat bsat"),
}
AVS_CALLS = {"addborders": _AVS, "addbordersmod": _mod_call(_AVS)}
