"""Taking planes out of pictures, and putting them together."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from linemend_filters.core.calls import FilterCall, direct_call
from linemend_filters.core.frame import PLANE_NAMES, SUBSAMPLINGS, Format, Frame, subsampled_length
from linemend_filters.core.params import Choice, Number, PerPlane, for_plane
from linemend_filters.core.script import AvsScript, Code, VpyScript
from linemend_filters.core.spec import Filter, InputMismatchError, param


@dataclass(frozen=True)
class ExtractPlane(Filter):
    name = "extract_plane"
    summary = "One plane as a grey picture. Most masks begin with luma."
    group, takes_float, keeps_size = "Planes and depth", True, False

    plane: int = param(
        Choice(tuple((name, i) for i, name in enumerate(PLANE_NAMES))), 0, "Y, U or V."
    )

    def is_idle(self, format: Format) -> bool:
        return format.plane_count == 1 and not self.plane

    def check(self, formats: tuple[Format, ...]) -> Format:
        if self.plane >= formats[0].plane_count:
            raise self.error(f"the input is grey, and has no plane {self.plane}")
        return formats[0].of_plane(self.plane)

    def stretch(self, format: Format) -> tuple[float, float] | None:
        x, y = format.shifts(self.plane)
        return (1 << x, 1 << y) if x or y else None

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        return Frame((frames[0].planes[self.plane],), self.check((frames[0].format,)))

    def vpy(self, script: VpyScript) -> str:
        return script.plane(script.clip, self.plane)

    def avs(self, script: AvsScript) -> str:
        return script.plane(script.clip, self.plane)


@dataclass(frozen=True)
class ShufflePlanes(Filter):
    name = "shuffle_planes"
    summary = "A picture whose Y, U and V each come from any plane of an input."
    group, takes_float, keeps_size = "Planes and depth", True, False
    inputs = ("input", "clipb", "clipc")
    input_help = "Where U and V come from. Left out, the input before."

    planes: int | tuple[int, ...] = param(
        PerPlane(Number(0, 2)), (0, 1, 2), "The plane to take from each input."
    )
    colorfamily: str = param(
        Choice.of("yuv", "gray"), "yuv", "With gray, only the first plane is taken."
    )

    def required_inputs(self) -> Collection[str]:
        return self.inputs[:1]

    def _sources(self, input_count: int) -> list[tuple[int, int]]:
        """Return an input's number and its plane, for each plane of the result."""
        count = 3 if self.colorfamily == "yuv" else 1
        return [(min(at, input_count - 1), for_plane(self.planes, at)) for at in range(count)]

    def is_idle(self, format: Format) -> bool:
        return False

    def stretch(self, format: Format) -> tuple[float, float] | None:
        return ExtractPlane(for_plane(self.planes, 0)).stretch(format)

    def check(self, formats: tuple[Format, ...]) -> Format:
        taken = self._sources(len(formats))
        for slot, plane in taken:
            if plane >= formats[slot].plane_count:
                raise self.error(f"{self.inputs[slot]} is grey, and has no plane {plane}")
            if formats[slot].bits != formats[0].bits:
                raise InputMismatchError(
                    self, formats, slot, "a depth step can give them one depth"
                )
        luma, *chroma = (formats[slot].of_plane(plane) for slot, plane in taken)
        if not chroma:
            return luma
        for x, y in SUBSAMPLINGS:
            size = subsampled_length(luma.width, x), subsampled_length(luma.height, y)
            if all(size == (one.width, one.height) for one in chroma):
                return replace(luma, shift_x=x, shift_y=y, plane_count=3, siting=chroma[0].siting)
        rule = "U and V must be alike, and as large as Y or a half or a quarter of it"
        raise (
            InputMismatchError(self, formats, taken[2][0], rule)
            if len(formats) > 1
            else self.error(rule)
        )

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        # One plane may be taken twice.
        planes = (frames[slot].freeze().planes[plane] for slot, plane in self._sources(len(frames)))
        return Frame(tuple(planes), self.check(tuple(frame.format for frame in frames)))

    def vpy(self, script: VpyScript) -> str:
        script.use("import vapoursynth as vs")
        planes, format = [plane for _, plane in self._sources(3)], self.check(script.formats)
        family = Code(f"vs.{self.colorfamily.upper()}")
        result = script.call("core.std.ShufflePlanes", script.inputs[: len(planes)], planes, family)
        is_sited = format.plane_count > 1 and (format.siting or script.format.siting)
        return script.set_props(result, _ChromaLocation=format.siting) if is_sited else result

    def avs(self, script: AvsScript) -> str:
        slots, planes = zip(*self._sources(len(script.inputs)), strict=True)
        return script.call(
            "CombinePlanes",
            *(
                script.call_on(script.inputs[s], f"Extract{PLANE_NAMES[p]}")
                for s, p in zip(slots, planes, strict=True)
            ),
            planes="YUV"[: len(planes)],
            source_planes="Y" * len(planes),
            pixel_type=script.format_name(self.check(script.formats)),
        )


VPY_CALLS = {
    **{f"get_{n}": direct_call(ExtractPlane, "clip", plane=p) for p, n in enumerate("yuv")},
    "plane": FilterCall("clip planeno", lambda a, _: ExtractPlane(a.take("planeno"))),
}
AVS_CALLS = {f"extract{n}": direct_call(ExtractPlane, "clip", plane=p) for p, n in enumerate("yuv")}
