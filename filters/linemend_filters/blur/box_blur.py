from dataclasses import dataclass

import numpy as np

from linemend_filters.compute.jit import SAMPLE_TYPES, inlined, kernel, reads, types, writes
from linemend_filters.compute.pool import in_parallel
from linemend_filters.core.calls import direct_call
from linemend_filters.core.frame import Format, Frame, Plane
from linemend_filters.core.params import Number, Planes
from linemend_filters.core.planewise import rpn_reduce
from linemend_filters.core.script import AvsScript, Code, VpyScript
from linemend_filters.core.spec import Filter, param

_RADIUS = Number(0, 100, slider_high=16)
_PASSES = Number(0, 20, slider_high=5)
_SIGNATURES = [(reads(t, 2), writes(t, 2), types.int64, types.int64) for t in SAMPLE_TYPES]


@inlined
def _store_means(sums: Plane, out: Plane, taps: int, bias: int) -> None:
    # A product vectorises where a division doesn't. It is exact while sum × taps is under 2³².
    inverse = np.uint64(np.uint32((1 << 32) // taps + 1))
    for x in range(out.size):
        out[x] = np.uint64(np.uint32(sums[x] + np.int32(bias))) * inverse >> np.uint64(32)


@inlined
def _add(sums: Plane, line: Plane) -> None:
    for x in range(sums.size):
        sums[x] += line[x]


@kernel(*_SIGNATURES)
def _blur_across(source: Plane, out: Plane, radius: int, bias: int) -> None:
    height, width = source.shape
    padded = np.empty(width + 2 * radius, np.int32)
    middle = padded[radius:]
    sums = np.empty(width, np.int32)
    for y in range(height):
        row = source[y]
        for x in range(width):
            middle[x] = row[x]
            sums[x] = 0
        for x in range(radius):
            padded[x] = row[0]
            middle[width + x] = row[width - 1]
        for tap in range(2 * radius + 1):
            _add(sums, padded[tap:])
        _store_means(sums, out[y], 2 * radius + 1, bias)


@kernel(*_SIGNATURES)
def _blur_down(source: Plane, out: Plane, radius: int, bias: int) -> None:
    height, width = source.shape
    sums = np.zeros(width, np.int32)
    for y in range(-radius, radius + 1):
        _add(sums, source[min(max(y, 0), height - 1)])
    for y in range(height):
        _store_means(sums, out[y], 2 * radius + 1, bias)
        entering, leaving = source[min(y + radius + 1, height - 1)], source[max(y - radius, 0)]
        for x in range(width):
            sums[x] += np.int32(entering[x]) - np.int32(leaving[x])


@dataclass(frozen=True)
class BoxBlur(Filter):
    name = "box_blur"
    summary = "Average each pixel with its neighbours; makes the reference for reference_fixer."
    group = "Blur"

    hradius: int = param(_RADIUS, 1, "Pixels on either side to average, across.")
    hpasses: int = param(_PASSES, 1, "How many times to blur across.")
    vradius: int = param(_RADIUS, 1, "Pixels above and below to average.")
    vpasses: int = param(_PASSES, 1, "How many times to blur downwards.")
    planes: tuple[int, ...] = param(Planes(), (0, 1, 2), "The planes to blur.")

    def _passes(self) -> list[tuple[bool, int, int]]:
        """Return (across, radius, bias) for each pass. They round up and down alternately."""
        directions = (True, self.hradius, self.hpasses), (False, self.vradius, self.vpasses)
        return [
            (across, radius, 0 if index % 2 else 2 * radius)
            for across, radius, count in directions
            for index in range(count if radius else 0)
        ]

    def is_idle(self, format: Format) -> bool:
        return not (self._passes() and self.planes_of(format))

    def check(self, formats: tuple[Format, ...]) -> Format:
        if min(formats[0].width, formats[0].height) < 4:
            raise self.error("the picture must be at least 4×4")
        return formats[0]

    def _blur(self, plane: Plane) -> Plane:
        plane = np.ascontiguousarray(plane)
        for across, radius, bias in self._passes():
            # Blurring across reads a row before it writes it, so it can work in place.
            out = plane if across and plane.flags.writeable else np.empty_like(plane)
            (_blur_across if across else _blur_down)(plane, out, radius, bias)
            plane = out
        return plane

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        frame, chosen = frames[0], self.planes_of(frames[0].format)
        blurred = in_parallel(self._blur, [frame.planes[index] for index in chosen])
        return frame.with_planes(dict(zip(chosen, blurred, strict=True)))

    def vpy(self, script: VpyScript) -> str:
        arguments = self.changed()
        arguments.pop("planes", None)
        if len(planes := self.planes_of(script.format)) < script.format.plane_count:
            arguments["planes"] = planes
        return script.call("core.std.BoxBlur", script.clip, **arguments)

    def avs(self, script: AvsScript) -> str:
        # AviSynth+ has no box blur, but Expr can read a pixel's neighbours.
        planes = self.planes_of(script.format)
        clip = script.clip
        for across, radius, bias in self._passes():
            offsets = range(-radius, radius + 1)
            taps = [f"x[{at},0]" if across else f"x[0,{at}]" for at in offsets]
            mean = f"{rpn_reduce(taps, '+')} {bias + 0.5} + {len(taps)} / floor"
            if len(planes) == script.format.plane_count:
                expressions = [mean]
            else:
                expressions = [mean if plane in planes else "" for plane in range(3)]
            clip = Code(script.call_on(clip, "Expr", *expressions))
        return clip


VPY_CALLS = {"std.boxblur": direct_call(BoxBlur, "clip planes hradius hpasses vradius vpasses")}
