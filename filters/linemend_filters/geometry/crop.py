from dataclasses import dataclass

from linemend_filters.borders.fill_borders import FillBorders
from linemend_filters.core.calls import Arguments, FilterCall, direct_call
from linemend_filters.core.frame import MAX_SIZE, Area, Format, Frame
from linemend_filters.core.params import Number
from linemend_filters.core.script import AvsScript, VpyScript
from linemend_filters.core.sides import SIDES, Margins, is_vertical, lines_per_chroma
from linemend_filters.core.spec import Filter, Remedy, param

_LINES = Number(0, MAX_SIZE, slider_high=300)


@dataclass(frozen=True)
class Crop(Filter):
    name = "crop"
    summary = "Remove black bars or lines that are past saving."
    group = "Geometry"
    keeps_size = False
    takes_float = True

    left: int = param(_LINES, 0, "Columns to remove on the left.")
    right: int = param(_LINES, 0, "Columns to remove on the right.")
    top: int = param(_LINES, 0, "Rows to remove at the top.")
    bottom: int = param(_LINES, 0, "Rows to remove at the bottom.")

    @property
    def margins(self) -> Margins:
        return Margins(self.left, self.right, self.top, self.bottom)

    def is_idle(self, format: Format) -> bool:
        return not any(self.margins)

    def stride(self, name: str, format: Format) -> int:
        return lines_per_chroma(format, name)

    def origin(self) -> tuple[int, int]:
        return self.left, self.top

    def check(self, formats: tuple[Format, ...]) -> Format:
        format = formats[0]
        width = format.width - self.left - self.right
        height = format.height - self.top - self.bottom
        if width < 1 or height < 1:
            raise self.error(f"{self.margins} leaves nothing of {format.width}×{format.height}")
        excess = self.margins.misalignment(format)
        if any(excess):
            raise self._subsampling_error(format, excess)
        return format.resized(width, height)

    def _subsampling_error(self, format: Format, excess: Margins) -> Exception:
        allowed = self.margins.minus(excess)
        side = next(side for side in SIDES if excess.of(side))
        step = lines_per_chroma(format, side)
        lines = "columns" if is_vertical(side) else "rows"
        fill = FillBorders(*excess)
        if any(allowed):
            advice = f"crop {allowed} and then fill_borders {excess}"
            remedy = Remedy("Crop and fill", (Crop(*allowed), fill))
        else:
            advice = f"use fill_borders {excess}"
            remedy = Remedy("Fill instead", (fill,))
        return self.error(
            f"{side}={self.margins.of(side)} is not possible, because {format.subsampling} "
            f"subsampling shares its chroma between {step} {lines}; {advice} instead",
            remedy,
        )

    def input_roi(self, area: Area, format: Format) -> Area | None:
        return area.moved(*self.origin())

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        format = self.check((frames[0].format,))
        planes = []
        for index, plane in enumerate(frames[0].planes):
            left, _, top, _ = self.margins.on_plane(format, index)
            height, width = format.shape(index)
            planes.append(plane[top : top + height, left : left + width])
        return Frame(tuple(planes), format)

    def vpy(self, script: VpyScript) -> str:
        return script.call("core.std.Crop", script.clip, **self.margins.arguments())

    def avs(self, script: AvsScript) -> str:
        return script.call_on(script.clip, "Crop", self.left, self.top, -self.right, -self.bottom)


def _read_avs(arguments: Arguments, format: Format) -> Filter:
    left, top, width, height = (
        arguments.take(n, default=0) for n in ("left", "top", "width", "height")
    )
    arguments.take("align")
    right = format.width - left - width if width > 0 else -width
    bottom = format.height - top - height if height > 0 else -height
    return Crop(left, right, top, bottom)


def _read_absolute(arguments: Arguments, format: Format) -> Filter:
    left, top = arguments.take("left", "x", default=0), arguments.take("top", "y", default=0)
    width, height = arguments.take("width"), arguments.take("height")
    return Crop(left, format.width - left - width, top, format.height - top - height)


VPY_CALLS = {
    **dict.fromkeys(("std.crop", "std.croprel"), direct_call(Crop, "clip left right top bottom")),
    "std.cropabs": FilterCall("clip width height left top", _read_absolute),
}
AVS_CALLS = {"crop": FilterCall("clip left top width height align", _read_avs)}
