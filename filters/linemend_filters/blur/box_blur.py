from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from linemend_filters.compute.native.lanes import I32, U8, U16, Type
from linemend_filters.compute.native.routine import INDEX, CompiledRoutine, PlaneArgument, Routine
from linemend_filters.compute.native.rows import pad_to, transpose
from linemend_filters.compute.once import computed_once
from linemend_filters.compute.pool import in_parallel
from linemend_filters.core.calls import direct_call
from linemend_filters.core.frame import Format, Frame, Plane
from linemend_filters.core.params import Number, Planes
from linemend_filters.core.planewise import rpn_reduce
from linemend_filters.core.script import AvsScript, Code, VpyScript
from linemend_filters.core.sides import SIDES, Margins, lines_from
from linemend_filters.core.spec import Filter, param

_RADIUS = Number(0, 100, slider_high=16)
_PASSES = Number(0, 20, slider_high=5)
_LANES = 32


@computed_once(maxsize=32)
def _compile_blur(type: Type, radius: int) -> CompiledRoutine:
    """Compile a running sum down the columns. Two rows of sums take turns."""
    routine, wide = Routine(), _sum_type(type)
    source, out, sums = (PlaneArgument(routine, kind) for kind in (type, type, wide))
    height, width = routine.int_argument(), routine.int_argument()
    bias = routine.float_argument(_LANES).to(I32).to(wide)
    with routine.loop(INDEX(1 - radius), height) as y:
        entering = source.row(routine.minimum(routine.plus(y, radius), routine.plus(height, -1)))
        leaving = source.row(routine.maximum(routine.plus(y, -radius - 1), INDEX(0)))
        old, new = (sums.row(routine.builder.and_(routine.plus(y, i), INDEX(1))) for i in (0, 1))
        target = out.row(routine.maximum(y, INDEX(0)))
        with routine.loop(INDEX(0), width, _LANES) as x:
            added, taken = (source.load(row, x, _LANES).to(wide) for row in (entering, leaving))
            total = sums.load(old, x, _LANES) + added - taken
            sums.store(new, x, total)
            out.store(target, x, ((total + bias) // (2 * radius + 1)).to(type))
    return routine.compile()


def _sum_type(type: Type) -> Type:
    return U16 if type == U8 else I32


def _blur_down(plane: Plane, radius: int, passes: int) -> Plane:
    source = pad_to(plane, 1, _LANES)
    run, sums = (
        _compile_blur(plane.dtype, radius),
        np.empty((2, source.shape[1]), _sum_type(plane.dtype)),
    )
    for index in range(passes):
        # The window that ends at the first row holds that row alone, repeated.
        sums[:] = source[0]
        sums *= 2 * radius + 1
        out = np.empty(source.shape, source.dtype)
        run([source, out, sums], source.shape, [_bias(radius, index)])
        source = out
    return source[:, : plane.shape[1]]


def _bias(radius: int, index: int) -> int:
    """Return what a pass adds before it divides. Passes round up and down alternately."""
    return 0 if index % 2 else 2 * radius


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
        """Return (across, radius, bias) for each pass."""
        directions = (True, self.hradius, self.hpasses), (False, self.vradius, self.vpasses)
        return [
            (across, radius, _bias(radius, index))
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
        if self.hradius and self.hpasses:
            plane = transpose(_blur_down(transpose(plane), self.hradius, self.hpasses))
        if self.vradius and self.vpasses:
            plane = _blur_down(plane, self.vradius, self.vpasses)
        return plane

    def _blur_borders(self, plane: Plane, margins: Margins) -> Plane:
        """Blur each pair of opposite borders as one narrow picture, too deep to feel its seam."""
        rows = max(max(margins.top, margins.bottom) + self.vradius * self.vpasses, _LANES // 2)
        columns = max(max(margins.left, margins.right) + self.hradius * self.hpasses, _LANES // 2)
        if 2 * (rows / plane.shape[0] + columns / plane.shape[1]) >= 1:
            return self._blur(plane)
        out = np.empty(plane.shape, plane.dtype)
        level = self._blur(np.concatenate([plane[:rows], plane[-rows:]]))
        upright = self._blur(np.concatenate([plane[:, :columns], plane[:, -columns:]], 1))
        for side in SIDES:
            blurred = level if side in ("top", "bottom") else upright
            lines_from(out, side)[: margins.of(side)] = lines_from(blurred, side)[
                : margins.of(side)
            ]
        return out

    def apply_borders(self, frames: tuple[Frame, ...], borders: Mapping[int, Margins]) -> Frame:
        frame = frames[0]
        chosen = borders.keys() & self.planes_of(frame.format)
        return frame.with_planes(
            {p: self._blur_borders(frame.planes[p], borders[p]) for p in chosen}
        )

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
