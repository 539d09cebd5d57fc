"""DeHalo_alpha: where a blur takes contrast away, a pixel is held to what the blur spans."""

from dataclasses import dataclass

import numpy as np

from linemend_filters.compute.native.lanes import F32, Lanes, maximum, minimum
from linemend_filters.compute.native.pixels import Pixel, per_pixel
from linemend_filters.compute.pool import in_bands
from linemend_filters.core.calls import direct_call
from linemend_filters.core.frame import Area, Format, Frame, Plane
from linemend_filters.core.params import Number
from linemend_filters.core.script import ONE_LEVEL, AvsScript, VpyScript
from linemend_filters.core.spec import Filter, param
from linemend_filters.geometry.resample import BAND_ROWS, Kernel, Scaler
from linemend_filters.masks.morphology import dilate_or_erode
from linemend_filters.merging.masked_merge import blend
from linemend_filters.restore.dehalo_scripts import AVS, VPY

_RADIUS = Number(1, 8, slider_high=4, whole=False)
_STRENGTH = Number(0, 2, whole=False)
_SENSITIVITY = Number(0, 100, whole=False)
_MITCHELL = Kernel("bicubic", 1 / 3, 1 / 3)
_SPLINE = Kernel("bicubic", 1, 0)
_LANCZOS = Kernel("lanczos", 3)


def _contrast(x: Pixel) -> Lanes:
    near = [x, *x.neighbours()]
    return (maximum(near) - minimum(near)).to(F32)


def _blur_halos(x: Pixel, soft: Pixel, low: Lanes, high: Lanes, format: Format) -> Lanes:
    own, unit = _contrast(x), format.unit
    lost = (own - _contrast(soft)) / (own + 1e-6) * (255 * unit) - low
    mask = lost * ((own + 256 * unit) * (1 / (512 * unit)) + high)
    return blend(soft, x, mask.as_samples(format.bits), format.peak)


def _apply_strengths(x: Lanes, y: Lanes, dark: Lanes, bright: Lanes) -> Lanes:
    change = y.to(F32) - x.to(F32)
    return change.fma((change > 0).select(dark, bright), x.to(F32))


def _scaled_shape(format: Format, x: float, y: float) -> tuple[int, ...]:
    return tuple(max(int(size / 4 + 0.5) * 4, 16) for size in (format.height * y, format.width * x))


@dataclass(frozen=True)
class _FullStrengthDehalo(Filter):
    """The slow part of dehalo_alpha: its luma at full strength."""

    name, is_listed, takes_float, is_slow = "dehalo_alpha", False, True, True

    rx: float = param(
        _RADIUS, 2, "The halo's width across. A wider one softens more of the picture."
    )
    ry: float = param(_RADIUS, 2, "Its width downwards.")
    lowsens: float = param(_SENSITIVITY, 50, "Higher values accept more of the blur.")
    highsens: float = param(_SENSITIVITY, 50, "Higher values keep more of the picture.")
    ss: float = param(Number(1, 4, whole=False), 1.5, "Supersampling against aliasing; 1 is off.")

    def is_idle(self, format: Format) -> bool:
        return False

    def check(self, formats: tuple[Format, ...]) -> Format:
        if min(formats[0].width, formats[0].height) < 4:
            raise self.error("the picture must be at least 4×4")
        return formats[0]

    def _bounds(self, luma: Plane, format: Format, area: Area) -> list[Plane]:
        """Return the lowest and the highest value allowed for each pixel of an area."""
        small, bits = _scaled_shape(format, 1 / self.rx, 1 / self.ry), format.bits
        down = Scaler.between(_MITCHELL, luma.shape, small, bits)
        up = Scaler.between(_SPLINE, small, luma.shape, bits)
        # Two 3×3 steps follow.
        around = area.grown(2).inside(format)
        needed = up.input_area(around)
        soft = up.part(down.part(luma[down.input_area(needed).slices], needed), around)
        numbers = self.lowsens * format.unit, self.highsens / 100
        blurred_halos = per_pixel(
            _blur_halos,
            luma[around.slices],
            soft,
            *numbers,
            bits=bits,
            radius=1,
            format=Format(0, 0, bits),
        )
        inside = area.moved(-around.left, -around.top).slices
        return [dilate_or_erode(blurred_halos, bits, grows)[inside] for grows in (False, True)]

    def _dehalo(self, luma: Plane, format: Format, area: Area) -> Plane:
        bits, large = format.bits, _scaled_shape(format, self.ss, self.ss)
        if self.ss == 1:
            bounds = self._bounds(luma, format, area)
            return per_pixel(Lanes.clip, luma[area.slices], *bounds, bits=bits)
        sharp, smooth = (
            Scaler.between(shape, luma.shape, large, bits) for shape in (_LANCZOS, _MITCHELL)
        )
        back = Scaler.between(_LANCZOS, large, luma.shape, bits)
        needed = back.input_area(area)
        bounds = self._bounds(luma, format, smooth.input_area(needed))
        held = sharp.part_within(luma[sharp.input_area(needed).slices], needed, smooth, bounds)
        return back.part(held, area)

    def apply_roi(self, frames: tuple[Frame, ...], area: Area) -> Frame:
        luma, format = frames[0].planes[0], frames[0].format
        out = np.empty(luma.shape, luma.dtype) if area.size == luma.shape[::-1] else luma.copy()

        def fill(first: int, stop: int) -> None:
            band = area._replace(top=area.top + first, bottom=area.top + stop)
            out[band.slices] = self._dehalo(luma, format, band)

        in_bands(fill, area.size[::-1], BAND_ROWS)
        return frames[0].with_planes({0: out})

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        return self.apply_roi(frames, Area(0, 0, frames[0].format.width, frames[0].format.height))

    def vpy(self, script: VpyScript) -> str:
        script.use("import vapoursynth as vs")
        script.needs.helpers[self.name] = VPY
        script.distance = ONE_LEVEL
        return script.call(self.name, script.clip, **self.changed())

    def avs(self, script: AvsScript) -> str:
        script.distance = script.measured("dehalo_alpha")
        script.needs.helpers["CoreDehalo"] = AVS
        script.caveats.append(
            "AviSynth's resizers round in their own way, and differ at the picture's edges."
        )
        return script.call_on(script.clip, "CoreDehalo", **self.changed())


@dataclass(frozen=True)
class DehaloAlpha(_FullStrengthDehalo):
    summary = "Remove the bright and dark halos of sharpening, in luma. Mask it, or it dims lines."
    group, is_listed, is_slow = "Halos and banding", True, False

    darkstr: float = param(_STRENGTH, 1, "How much of the dark halos goes.")
    brightstr: float = param(_STRENGTH, 1, "How much of the bright halos goes.")

    def is_idle(self, format: Format) -> bool:
        return not (self.darkstr or self.brightstr)

    def precompute(self) -> Filter:
        return _FullStrengthDehalo(self.rx, self.ry, self.lowsens, self.highsens, self.ss)

    def vpy(self, script: VpyScript) -> str:
        if max(self.darkstr, self.brightstr) > 1:
            script.caveats.append("A strength over 1 can make that 2 levels in a few pixels.")
        return super().vpy(script)

    def input_roi(self, area: Area, format: Format) -> Area | None:
        return area

    def apply_roi(self, frames: tuple[Frame, ...], area: Area) -> Frame:
        frame = frames[0]
        dehaloed = frames[1] if len(frames) > 1 else super().apply_roi(frames, area)
        strengths = self.darkstr, self.brightstr
        if strengths == (1, 1):
            return frame.with_planes({0: dehaloed.planes[0]})
        return frame.with_planes(
            {
                0: per_pixel(
                    _apply_strengths,
                    frame.planes[0],
                    dehaloed.planes[0],
                    *strengths,
                    bits=frame.format.bits,
                )
            }
        )


_CALL = direct_call(DehaloAlpha, "clip rx ry darkstr brightstr lowsens highsens ss")
VPY_CALLS = {"dehalo_alpha": _CALL}
AVS_CALLS = {"dehalo_alpha": _CALL, "coredehalo": _CALL}
