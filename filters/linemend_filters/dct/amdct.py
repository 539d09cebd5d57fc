from dataclasses import dataclass, replace
from typing import Any, Self

from linemend_filters.core.calls import direct_call
from linemend_filters.core.frame import Area, Format, Frame, Plane
from linemend_filters.core.params import Choice, Grid, Level, Number, Planes
from linemend_filters.core.script import AvsScript, Code, VpyScript
from linemend_filters.core.spec import Filter, GuideStep, param
from linemend_filters.dct import curves, stages
from linemend_filters.dct.passes import plugin_matrix
from linemend_filters.dct.plan import Tuning

_AMOUNT, _POSITION = Number(0, 31), Number(5, 7)
_SHARP = "sharpWPos", "sharpTPos", "sharpWAmt", "sharpTAmt"
_QTYPES = (("1 MPEG intra", 1), ("2 H.263 intra", 2), ("3 MPEG inter", 3), ("4 H.263 inter", 4))
_CORNER_CAVEAT = (
    "With shift under 2, or expand at quality 4, about 3 settings in 100 differ by more than half "
    "of the filter's own change, and by up to 0.9 of it."
)
_AVS_MIRROR = """\
# Mirrors a grey clip out to w×h, since amDCT takes only whole blocks.
function MirrorTo(clip c, int w, int h) {
    return c.Width() < w ? MirrorTo(StackHorizontal(c, c.FlipHorizontal()), w, h) \\
        : c.Height() < h ? MirrorTo(StackVertical(c, c.FlipVertical()), w, h) : c.Crop(0, 0, w, h)
}"""


@dataclass(frozen=True)
class Amdct(Filter):
    name = "amdct"
    summary = "Deblock, smooth, sharpen and expand, adapting to each frame, block and pixel."
    group = "Deblocking"
    is_slow = True
    guide = (
        GuideStep(
            ("quant",),
            ("cleanest",),
            "Auto sets this from the encoder's quantiser. Every frame gets it, so go no further "
            "than leaves the cleanest its texture.",
        ),
        GuideStep(
            ("qtype",),
            ("blockiest", "cleanest"),
            "Auto takes 2, which comes nearest to the original. 1 is gentler at the same quant; "
            "3 and 4 also move each block's brightness.",
        ),
        GuideStep(
            ("adapt",),
            ("blockiest", "noisiest"),
            "Drag until the 8×8 grid fades here. Good frames pay a little too, so look at them.",
        ),
        GuideStep(
            ("expand",),
            ("softest", "cleanest"),
            "This gives back contrast that smoothing took. Watch for halos along edges.",
        ),
        GuideStep(
            ("sharpWAmt",),
            ("softest", "noisiest"),
            "Faint detail gains most, and so does noise: compare the softest with the noisiest.",
        ),
        GuideStep(
            ("brightStart", "brightAmt"),
            ("bright noise",),
            "Pick a level just under the noisy highlights, then drag brightAmt until they calm.",
        ),
    )

    quant: int = param(_AMOUNT, 0, "Smoothing that all blocks get. At 0, adapt only evens edges.")
    adapt: int = param(_AMOUNT, 0, "Evens block edges, and lets quant rise towards this; 0 is off.")
    expand: int = param(_AMOUNT, 0, "Raises the contrast within each 8×8 block.")
    sharpWAmt: int | None = param(_AMOUNT, None, "Sharpening of wide detail. Unset, as sharpTAmt.")
    sharpTAmt: int | None = param(_AMOUNT, None, "Sharpening of thin detail. Unset, as sharpWAmt.")
    sharpWPos: int | None = param(
        _POSITION, None, "The widest detail sharpened; 5 is wide, 7 thin. Unset, as sharpTPos."
    )
    sharpTPos: int | None = param(
        _POSITION,
        None,
        "The thinnest detail sharpened. Unset, as sharpWPos; with neither, 5 if sharpWAmt is set, "
        "and else 7.",
    )
    brightStart: int = param(
        Level(),
        255,
        "With brightAmt: the level above which noise is smoothed and nothing sharpened.",
    )
    brightAmt: int = param(_AMOUNT, 0, "Extra smoothing above brightStart.")
    darkStart: int = param(Level(), 0, "The level under which darkAmt protects detail; over 16.")
    darkAmt: int = param(_AMOUNT, 0, "How much smoothing is undone under darkStart.")
    quality: int = param(
        Number(1, 4), 2, "1 does all in one pass; 2 adapts by frame; 3 by block; 4 reduces halos."
    )
    shift: int = param(Number(0, 5), 3, "How many shifted grids to average: 1, 4, 8, 16, 32 or 64.")
    qtype: int = param(
        Choice(_QTYPES), 1, "The quantiser. At one quant, H.263 removes more than MPEG."
    )
    matrix: int = param(
        Number(1, 8),
        1,
        "For qtype 1 and 3. 5 to 8 are stronger; 2, 3, 4 and 6, 7, 8 add strength on lines.",
    )
    custom_matrix: tuple[int, ...] | None = param(
        Grid(), None, "Takes the place of matrix: a row for each vertical frequency."
    )
    planes: tuple[int, ...] = param(Planes(), (0,), "The planes to filter.")
    interlaced: bool | None = param(
        Choice((("auto", None), ("on", True), ("off", False))),
        None,
        "Filter the fields apart. Unset, that follows the clip.",
    )

    @classmethod
    def defaults_for(cls, format: Format) -> Self:
        return cls(quant=5, quality=3)

    def _sharpening_params(self) -> dict[str, int]:
        """Resolve the four sharpening parameters. Of a pair, one that is set stands for both."""
        usual = 7 if self.sharpWAmt is None and self.sharpTAmt is not None else 5
        wide, thin = self.sharpWPos or self.sharpTPos, self.sharpTPos or self.sharpWPos
        amounts = self.sharpWAmt or self.sharpTAmt or 0, self.sharpTAmt or self.sharpWAmt or 0
        return dict(zip(_SHARP, (wide or usual, thin or usual, *amounts), strict=True))

    def shown(self, name: str, format: Format) -> Any:
        value = getattr(self, name)
        if name == "custom_matrix":
            return value or plugin_matrix(self.matrix)
        return self._sharpening_params()[name] if value is None and name in _SHARP else value

    def _tuning(self, plane: int) -> Tuning:
        wide, thin, *amounts = self._sharpening_params().values()
        rows = [curves.effective_amount(amount, max(amounts)) for amount in amounts]
        sharp = tuple(rows[at > wide] * (wide <= at <= thin) for at in (5, 6, 7))
        # The two levels are levels of luma.
        bright = self.brightAmt if self.brightStart < 255 and plane == 0 else 0
        dark = self.darkAmt if self.darkStart > 16 and self.quant and plane == 0 else 0
        # In several places the plugin takes 31 for 30.
        return Tuning(
            quant=min(self.quant, 30) if self.qtype == 1 else self.quant,
            adapt=min(self.adapt, 30),
            shift=self.shift,
            quality=self.quality,
            qtype=self.qtype,
            matrix=self.custom_matrix or plugin_matrix(self.matrix),
            expand=self.expand,
            sharp=sharp if any(amounts) else (),
            bright_start=self.brightStart if bright else 255,
            bright_amount=bright,
            dark_start=self.darkStart,
            dark_amount=dark,
        )

    def _active_planes(self, format: Format) -> list[int]:
        smooths = self.quant or self.adapt
        return [p for p in self.planes_of(format) if smooths or self._tuning(p).enhances]

    def is_idle(self, format: Format) -> bool:
        sharp = self._sharpening_params()
        return not self._active_planes(format) and sharp["sharpWPos"] <= sharp["sharpTPos"]

    def check(self, formats: tuple[Format, ...]) -> Format:
        sharp = self._sharpening_params()
        if sharp["sharpWPos"] > sharp["sharpTPos"]:
            raise self.error(
                f"sharpWPos={self.sharpWPos} must not exceed sharpTPos={self.sharpTPos}"
            )
        return formats[0]

    def _field_count(self, format: Format) -> int:
        return 1 + (format.interlaced if self.interlaced is None else self.interlaced)

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        format = frames[0].format
        return self.apply_roi(frames, Area(0, 0, format.width, format.height))

    def apply_roi(self, frames: tuple[Frame, ...], area: Area) -> Frame:
        frame, format, fields = frames[0], frames[0].format, self._field_count(frames[0].format)
        results = {}
        for index in self._active_planes(format):
            plane, tuning = frame.planes[index], self._tuning(index)
            window = _window(area.on_plane(format, index), fields)
            parts = [
                stages.filter_plane(tuning, plane[field::fields], format.bits, window)
                for field in range(min(fields, len(plane)))
            ]
            if parts[0].shape == plane.shape:
                results[index] = parts[0]
                continue
            results[index] = frame.editable(index)
            for field, part in enumerate(parts):
                results[index][field::fields][window] = part
        return frame.with_planes(results)

    def block_strengths(self, frame: Frame) -> tuple[Plane, tuple[int, int]] | None:
        fields = self._field_count(frame.format)
        quants = stages.block_quants(self._tuning(0), frame.planes[0][::fields], frame.format.bits)
        return quants, (8, 8 * fields)

    def _plugin_arguments(self) -> dict[str, Any]:
        """Return the plugin's arguments; always quant and quality, whose defaults vary."""
        ours = ("custom_matrix", "planes", "interlaced", *_SHARP)
        arguments = {"quant": self.quant, "quality": self.quality}
        arguments |= {name: value for name, value in self.changed().items() if name not in ours}
        return arguments | (
            self._sharpening_params() if self._sharpening_params()["sharpWAmt"] else {}
        )

    def vpy(self, script: VpyScript) -> str:
        arguments = self._plugin_arguments()
        arguments |= {n: v for n, v in self.changed().items() if n in ("custom_matrix", "planes")}
        interlaced = self._field_count(script.format) == 2
        return script.adapter("amdct", **arguments, interlaced=interlaced)

    def avs(self, script: AvsScript) -> str:
        script.distance = script.measured("amdct")
        format, planes = script.format, self._active_planes(script.format)
        script.needs.packages.add("amDCT")
        script.caveats.append(
            "The amDCT plugin is close to the preview, not equal to it; at rare settings, single "
            "pixels have been over 100 levels off."
        )
        if self.shift < 2 or (self.expand and self.quality == 4):
            script.caveats.append(_CORNER_CAVEAT)
        if self.custom_matrix and self.qtype in (1, 3):
            script.caveats.append(f"It has no custom_matrix, so it uses matrix={self.matrix}.")
            script.distance = script.measured("amdct, custom matrix")
        if format.bits > 8:
            script.caveats.append(
                f"It takes 8 bits only, so these {format.bits}-bit planes lose their low bits."
            )
        fits = (
            not (format.width % 16 or format.height % 8) and min(format.width, format.height) >= 16
        )
        if planes == [0] and fits and format.bits == 8 and self._field_count(format) == 1:
            return script.call_on(script.clip, "amDCT", **self._plugin_arguments())
        return script.replace_planes({plane: self._avs_plane(script, plane) for plane in planes})

    def _avs_plane(self, script: AvsScript, plane: int) -> Code:
        format, fields = script.format, self._field_count(script.format)
        height, width = format.shape(plane)
        padded = max(-(-width // 16) * 16, 16), max(-(-height // (8 * fields)) * 8, 16) * fields
        setting = replace(self, brightAmt=0, darkAmt=0) if plane else self
        calls = [script.call("amDCT", **setting._plugin_arguments())]
        if fields == 2:
            calls = [Code("SeparateFields()"), *calls, Code("Weave()")]
        if padded != (width, height):
            script.needs.helpers["MirrorTo"] = _AVS_MIRROR
            calls = [
                script.call("MirrorTo", *padded),
                *calls,
                script.call("Crop", 0, 0, width, height),
            ]
        if format.bits > 8:
            down, up = (
                script.call("ConvertBits", bits, fulls=False, fulld=False)
                for bits in (8, format.bits)
            )
            calls = [down, *calls, up]
        return Code(".".join([script.plane(script.clip, plane), *calls]))


def _window(area: Area, fields: int) -> tuple[slice, slice]:
    """Return the area in a field's rows, grown by its context and aligned to the block grid."""
    rows, columns = (
        slice(max(start - stages.CONTEXT_RADIUS, 0) // 8 * 8, stop + stages.CONTEXT_RADIUS)
        for start, stop in (
            (area.top // fields, area.bottom // fields + 1),
            (area.left, area.right),
        )
    )
    return rows, columns


_AVS_ORDER = (
    "clip quant adapt shift matrix qtype sharpWPos sharpWAmt expand sharpTPos sharpTAmt quality "
    "brightStart brightAmt darkStart darkAmt"
)
VPY_CALLS = {"amdct": direct_call(Amdct, "clip")}
AVS_CALLS = {"amdct": direct_call(Amdct, _AVS_ORDER)}
