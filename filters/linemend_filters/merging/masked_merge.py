from dataclasses import dataclass

import numpy as np

from linemend_filters.compute.native.lanes import F32, I32, U8, U16, Lanes
from linemend_filters.compute.native.pixels import per_pixel
from linemend_filters.core.frame import SITINGS, Area, Format, Frame, Plane
from linemend_filters.core.params import Flag
from linemend_filters.core.planewise import Planewise, planes_param
from linemend_filters.core.script import ROUNDING, AvsScript, Code, VpyScript
from linemend_filters.core.spec import InputMismatchError, param
from linemend_filters.geometry.resample import AxisMap, Kernel, Scaler

_VPY_SITED = '''\
def sited_merge(clipa, clipb, mask, offset, first_plane=True, **options):
    """MaskedMerge with the mask's first plane, scaled to where the chroma samples lie.

    Older VapourSynth takes them for centred.
    """
    luma, format = core.std.ShufflePlanes(mask, 0, vs.GRAY), clipa.format
    size = luma.width >> format.subsampling_w, luma.height >> format.subsampling_h
    chroma = core.resize.Bilinear(luma, *size, src_left=offset[0], src_top=offset[1])
    mask = core.std.ShufflePlanes([luma, chroma, chroma], [0, 0, 0], vs.YUV)
    return core.std.MaskedMerge(clipa, clipb, mask, **options)'''


def blend(a: Lanes, b: Lanes, mask: Lanes, peak: int) -> Lanes:
    if a.type == F32:
        return (b - a).fma(mask.clip(0, 1), a)
    wide = U16 if a.type == U8 else I32
    weight = mask.to(wide).min(peak)
    return ((a.to(wide) * (peak - weight) + b.to(wide) * weight + peak // 2) // peak).to(a.type)


def _blend_premultiplied(a: Lanes, b: Lanes, mask: Lanes, peak: int, black: int) -> Lanes:
    if a.type == F32:
        return (1 - mask.clip(0, 1)).fma(a, b)
    level = a.to(I32) - black
    left = (abs(level) * (peak - mask.to(I32).min(peak)) + peak // 2) // peak
    return (level < 0).select(0 - left, left) + b.to(I32)


def _chroma_offset(format: Format) -> tuple[float, float]:
    """Return how far the chroma samples lie from their cells' centres, in pixels."""
    x, y = list(SITINGS.values())[format.siting]
    return x * ((1 << format.shift_x) - 1) / 2, y * ((1 << format.shift_y) - 1) / 2


def _scale_to_chroma(mask: Plane, format: Format, fields: int) -> Plane:
    """Scale a mask of luma's size to the chroma samples' positions."""
    out, (left, top) = np.empty(format.shape(1), mask.dtype), _chroma_offset(format)
    across = AxisMap(format.width, out.shape[1], left, out.shape[1] << format.shift_x)
    for field in range(fields):
        rows, count = mask[field::fields], len(out[field::fields])
        start = top / fields + (field - 0.5) * (fields - 1) / 2 * ((1 << format.shift_y) - 1)
        down = AxisMap(len(rows), count, start, count << format.shift_y)
        out[field::fields] = Scaler(Kernel("bilinear"), across, down, format.bits)(rows)
    return out


@dataclass(frozen=True)
class MaskedMerge(Planewise):
    name = "masked_merge"
    summary = "The input where the mask is black, and clipb where it is white."
    group, function = "Merging", "std.MaskedMerge"
    inputs = ("input", "clipb", "mask")
    input_help = "clipb is the other picture. A grey mask serves all planes."

    first_plane: bool = param(Flag(), False, "Use the mask's first plane for all planes.")
    premultiplied: bool = param(Flag(), False, "clipb has been multiplied by the mask already.")
    planes: tuple[int, ...] = planes_param()

    def _is_grey(self, mask: Format) -> bool:
        return self.first_plane or mask.plane_count == 1

    def check(self, formats: tuple[Format, ...]) -> Format:
        self.require_same_format(formats[:2])
        format, _, mask = formats
        if mask.layout[:2] != format.layout[:2]:
            raise InputMismatchError(self, formats, 2, "they must have one size")
        if mask.bits != format.bits:
            raise InputMismatchError(self, formats, 2, "a depth step can give them one depth")
        if mask.layout != format.layout and not self._is_grey(mask):
            raise InputMismatchError(
                self, formats, 2, "an extract_plane step makes a mask that fits any"
            )
        return format

    def input_roi(self, area: Area, format: Format) -> Area | None:
        return area.grown(16)

    def plane(self, index: int, format: Format, *planes: Plane) -> Plane:
        if self.premultiplied:
            return per_pixel(
                _blend_premultiplied,
                *planes,
                bits=format.bits,
                peak=format.peak,
                black=format.black(index),
            )
        return per_pixel(blend, *planes, bits=format.bits, peak=format.peak)

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        a, b, mask = frames
        format, weights, changed = a.format, dict(enumerate(mask.planes)), {}
        if self._is_grey(mask.format):
            weights = {0: weights[0]}
        for index in self.planes_of(format):
            # Where a step left a plane alone, its mask has nothing to do.
            if a.planes[index] is not b.planes[index] or self.premultiplied:
                if index not in weights:
                    fields = 1 + (mask.format.interlaced and format.has_whole_fields)
                    weights[1] = weights[2] = _scale_to_chroma(weights[0], format, fields)
                changed[index] = self.plane(
                    index, format, a.planes[index], b.planes[index], weights[index]
                )
        return a.with_planes(changed)

    def vpy(self, script: VpyScript) -> str:
        clips, format = list(script.inputs), script.format
        # MaskedMerge refuses two pictures whose tags differ.
        if self.premultiplied:
            clips[:2] = (script.set_range(clip, format.full_range) for clip in clips[:2])
        if format.siting or script.formats[1].siting:
            clips[:2] = (script.set_props(c, _ChromaLocation=format.siting) for c in clips[:2])
        if self._is_grey(script.formats[2]):
            clips[2] = script.resizable(clips[2])
            if any(offset := _chroma_offset(format)) and self.planes_of(format) != [0]:
                script.use("import vapoursynth as vs")
                script.needs.helpers["sited_merge"] = _VPY_SITED
                return script.call("sited_merge", *clips, offset, **self.arguments(format))
        return script.call(f"core.{self.function}", *clips, **self.arguments(format))

    def _avs_mask(self, script: AvsScript) -> Code:
        """Write the mask with the same planes as the picture."""
        mask, format = script.inputs[2], script.format
        if not self._is_grey(script.formats[2]):
            return mask
        luma = script.call_on(mask, "ExtractY") if script.formats[2].plane_count > 1 else mask
        if format.plane_count == 1:
            return luma
        if any(format.shifts(1)) and self.planes_of(format) != [0]:
            script.distance = script.measured("luma mask on chroma")
            script.caveats.append("AviSynth scales the mask for chroma in its own way.")
        scaled = script.call_on(
            luma, "BilinearResize", *format.shape(1)[::-1], *_chroma_offset(format)
        )
        chroma = script.variable("chroma_mask", scaled)
        named = {"planes": "YUV", "source_planes": "YYY", "sample_clip": script.clip}
        return script.call("CombinePlanes", luma, chroma, chroma, **named)

    def avs(self, script: AvsScript) -> str:
        format, script.distance = script.format, ROUNDING
        weight = "z 0 max 1 min" if format.is_float else f"z {format.peak} /"

        def text(plane: int) -> str:
            if self.premultiplied:
                return f"x {format.black(plane)} - 1 {weight} - * y +"
            return f"x y x - {weight} * +"

        return self.avs_expr(script, text, *script.inputs[:2], self._avs_mask(script))
