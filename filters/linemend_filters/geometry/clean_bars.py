from collections.abc import Callable
from dataclasses import dataclass

from linemend_filters.core.frame import MAX_SIZE, Area, Format, Frame
from linemend_filters.core.params import Number
from linemend_filters.core.script import AvsScript, Code, Script, VpyScript
from linemend_filters.core.sides import SIDES, Margins, lines_from
from linemend_filters.core.spec import Filter, param

_LINES = Number(0, MAX_SIZE, slider_high=300)


@dataclass(frozen=True)
class CleanBars(Filter):
    name = "clean_bars"
    summary = "Crop the bars and put clean black ones back. The size stays, so it can have frames."
    group = "Geometry"

    left: int = param(_LINES, 0, "Columns to make black on the left; chroma lines round down.")
    right: int = param(_LINES, 0, "Columns to make black on the right; chroma lines round down.")
    top: int = param(_LINES, 0, "Rows to make black at the top; chroma lines round down.")
    bottom: int = param(_LINES, 0, "Rows to make black at the bottom; chroma lines round down.")

    @property
    def margins(self) -> Margins:
        return Margins(self.left, self.right, self.top, self.bottom)

    def _on_plane(self, format: Format, plane: int) -> Margins:
        x, y = format.shifts(plane)
        return Margins(self.left >> x, self.right >> x, self.top >> y, self.bottom >> y)

    def is_idle(self, format: Format) -> bool:
        return not any(self.margins)

    def check(self, formats: tuple[Format, ...]) -> Format:
        format = formats[0]
        if self.left + self.right >= format.width or self.top + self.bottom >= format.height:
            raise self.error(f"{self.margins} leaves nothing of {format.width}×{format.height}")
        return format

    def input_roi(self, area: Area, format: Format) -> Area | None:
        return area

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        frame = frames[0]
        planes = {index: frame.editable(index) for index in range(len(frame.planes))}
        for index, plane in planes.items():
            for side, count in zip(SIDES, self._on_plane(frame.format, index), strict=True):
                lines_from(plane, side)[:count] = frame.format.black(index)
        return frame.with_planes(planes)

    def _script(
        self, script: Script, replace_bars: Callable[[Code, Margins, list[int]], Code]
    ) -> str:
        format, planes = script.format, range(script.format.plane_count)
        if not any(self.margins.misalignment(format)):
            return replace_bars(
                script.clip, self.margins, [format.black(plane) for plane in planes]
            )
        return script.replace_planes(
            {
                p: replace_bars(
                    script.plane(script.clip, p), self._on_plane(format, p), [format.black(p)]
                )
                for p in planes
            }
        )

    def vpy(self, script: VpyScript) -> str:
        def replace_bars(clip: Code, margins: Margins, color: list[int]) -> Code:
            cropped = script.call("core.std.Crop", clip, **margins.arguments())
            return script.call("core.std.AddBorders", cropped, **margins.arguments(), color=color)

        return self._script(script, replace_bars)

    def avs(self, script: AvsScript) -> str:
        def replace_bars(clip: Code, margins: Margins, color: list[int]) -> Code:
            left, right, top, bottom = margins
            cropped = script.call_on(clip, "Crop", left, top, -right, -bottom)
            return script.call_on(
                cropped, "AddBorders", left, top, right, bottom, color_yuv=script.colour(color)
            )

        return self._script(script, replace_bars)
