"""f3kdb's method: a pixel becomes the mean of a few at a random distance, if that is near it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from linemend_filters.compute.jit import Scalar, inlined, kernel, reads, types, writes
from linemend_filters.compute.pool import in_bands
from linemend_filters.core.calls import Arguments, FilterCall, direct_call
from linemend_filters.core.frame import Format, Frame, Plane
from linemend_filters.core.params import BitDepth, Choice, Flag, Number
from linemend_filters.core.script import AvsScript, VpyScript
from linemend_filters.core.spec import Filter, param
from linemend_filters.samples.depth import convert_depth
from linemend_filters.temporal.spec import TemporalFilter

_THRESHOLD, _GRAIN = Number(0, 511, slider_high=192), Number(0, 4096, slider_high=192)
_MODES = Choice((("column", 1), ("square", 2), ("row", 3), ("cross", 4)))
_LEVELS = "y", "cb", "cr", "grainy", "grainc"
_CAVEAT = (
    "It draws other random numbers than the preview, so its grain and its samples fall elsewhere."
)


@inlined
def _random(x: Scalar, y: Scalar, seed: Scalar) -> Scalar:
    """Return 64 random bits that depend only on the position, and so not on bands or threads."""
    bits = np.uint64(x + (y << 16) + (seed << 32)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return np.int64(bits ^ (bits >> np.uint64(32)))


@inlined
def _scale_random(bits: Scalar, most: Scalar) -> Scalar:
    return ((bits & 0xFFFF) * most + 0x8000) >> 16


@inlined
def _replace_if_close(
    own: Scalar, mean: Scalar, furthest: Scalar, threshold: Scalar, blur_first: bool
) -> Scalar:
    return mean if (abs(mean - own) if blur_first else furthest) < threshold else own


@kernel((reads(types.uint16, 2, "A"), reads(types.int64, 1), types.int64, writes(types.uint16, 2)))
def _deband(plane: Plane, settings: Plane, top: int, out: Plane) -> None:
    (
        max_distance,
        mode,
        threshold,
        grain,
        blur_first,
        seed,
        grain_seed,
        shift_x,
        shift_y,
        low,
        high,
    ) = settings
    height, width = plane.shape
    for y in range(top, top + len(out)):
        room_y = min(max_distance, min(y, height - 1 - y) << shift_y)
        for x in range(width):
            room_x, bits = min(max_distance, min(x, width - 1 - x) << shift_x), _random(x, y, seed)
            room = room_y if mode == 1 else room_x if mode == 3 else min(room_x, room_y)
            one = _scale_random(bits, room)
            other = _scale_random(bits >> 16, room) if mode == 2 else 0
            x1, y1, x2, y2 = one >> shift_x, other >> shift_y, other >> shift_x, one >> shift_y
            x1, y2 = (0 if mode == 1 else x1), (0 if mode == 3 else y2)
            own = np.int64(plane[y, x])
            a, b = np.int64(plane[y + y1, x + x1]), np.int64(plane[y - y1, x - x1])
            c, d = np.int64(plane[y - y2, x + x2]), np.int64(plane[y + y2, x - x2])
            across, down = max(abs(a - own), abs(b - own)), max(abs(c - own), abs(d - own))
            if mode == 2:
                value = _replace_if_close(
                    own, (a + b + c + d + 2) >> 2, max(across, down), threshold, blur_first
                )
            else:
                level = _replace_if_close(own, (a + b + 1) >> 1, across, threshold, blur_first)
                upright = _replace_if_close(own, (c + d + 1) >> 1, down, threshold, blur_first)
                value = upright if mode == 1 else level if mode == 3 else (level + upright + 1) >> 1
            value += _scale_random(_random(x, y, grain_seed), 2 * grain) - grain
            out[y - top, x] = min(max(value, low), high)


@dataclass(frozen=True)
class Deband(TemporalFilter):
    name = "deband"
    summary = "Smooth the steps in gradients, and add grain so that they stay away."
    group = "Halos and banding"

    range: int = param(
        Number(0, 255, slider_high=64),
        15,
        "How far away the samples may lie. Wide bands need more.",
    )
    y: int = param(_THRESHOLD, 64, "Luma changes by less than this; 64 is one 8-bit level.")
    cb: int = param(_THRESHOLD, 64, "The same for U.")
    cr: int = param(_THRESHOLD, 64, "The same for V.")
    grainy: int = param(_GRAIN, 64, "The grain that is added to luma, on the same scale.")
    grainc: int = param(_GRAIN, 64, "The same for chroma.")
    sample_mode: int = param(
        _MODES, 2, "Where the samples lie: in a column, a square, a row or a cross."
    )
    blur_first: bool = param(
        Flag(), True, "Judge the samples' mean. Off, each must be near: gentler."
    )
    dynamic_grain: bool = param(Flag(), False, "New grain in each frame.")
    keep_tv_range: bool = param(Flag(), False, "Clip the result to limited range.")
    seed: int = param(Number(0, 2**31 - 1, slider_high=100), 0, "Chooses the random numbers.")
    output_depth: int | None = param(
        BitDepth(), None, "The result's depth. Under 16 bits it is dithered."
    )

    @property
    def temporal_radius(self) -> int:
        return 0

    @property
    def uses_dropouts(self) -> bool:
        return False

    def changes(self, n: int) -> bool:
        return True

    def is_idle(self, format: Format) -> bool:
        return False

    def check(self, formats: tuple[Format, ...]) -> Format:
        return replace(formats[0], bits=self.output_depth or formats[0].bits)

    def _plane(self, deep: Frame, index: int, n: int) -> Plane:
        threshold, grain = (self.y, self.cb, self.cr)[index], self.grainc if index else self.grainy
        limits = (16 << 8, (240 if index else 235) << 8) if self.keep_tv_range else (0, 65535)
        seeds = self.seed, (self.seed + 1 + index + 3 * n * self.dynamic_grain) % 2**31
        numbers = self.range, self.sample_mode, 4 * threshold, 4 * grain, self.blur_first
        settings = np.array([*numbers, *seeds, *deep.format.shifts(index), *limits], np.int64)
        out = np.empty(deep.format.shape(index), np.uint16)
        in_bands(
            lambda first, stop: _deband(deep.planes[index], settings, first, out[first:stop]),
            out.shape,
        )
        return out

    def apply_temporal(self, n: int, frames: Mapping[int, Frame]) -> Frame:
        # Depths are shifted in either range, so the adapter need not know which it is.
        format = replace(frames[n].format, full_range=False)
        deep = convert_depth(Frame(frames[n].planes, format), replace(format, bits=16))
        smooth = Frame(
            tuple(self._plane(deep, i, n) for i in range(format.plane_count)), deep.format
        )
        return Frame(
            convert_depth(smooth, self.check((format,)), dithers=True).planes,
            self.check((frames[n].format,)),
        )

    def vpy(self, script: VpyScript) -> str:
        if not script.prefers_plugins or self.output_depth:
            return script.adapter(self.name, **self.changed())
        script.needs.packages.add("vapoursynth-vszip")
        script.distance = script.measured("deband")
        script.caveats.append(_CAVEAT)
        levels = [round(getattr(self, name) * 4 / 257, 4) for name in _LEVELS]
        named = {k: v for k, v in self.changed().items() if k not in _LEVELS}
        return script.call(
            "core.vszip.Deband", script.clip, thr=levels[:3], grain=levels[3:], **named
        )

    def avs(self, script: AvsScript) -> str:
        script.distance = script.measured("deband")
        script.needs.packages.add("neo_f3kdb")
        script.caveats.append(_CAVEAT)
        depth = self.output_depth or script.format.bits
        return script.call_on(script.clip, "neo_f3kdb", **self.changed() | {"output_depth": depth})


def _read_vszip(arguments: Arguments, format: Format) -> Filter:
    def scale(name: str, default: float, count: int) -> list[int]:
        value = arguments.take(name, default=default)
        levels = value if isinstance(value, list) else [value]
        return [round(levels[min(at, len(levels) - 1)] * 257 / 4) for at in range(count)]

    levels = scale("thr", 0.99, 3) + scale("grain", 0, 2)
    return arguments.build(Deband, **dict(zip(_LEVELS, levels, strict=True)))


_F3KDB = direct_call(Deband, "clip range y cb cr grainy grainc sample_mode seed blur_first")
_VSZIP = FilterCall("clip range thr grain sample_mode seed blur_first", _read_vszip)
VPY_CALLS = {"deband": _F3KDB, "vszip.deband": _VSZIP}
AVS_CALLS = {"f3kdb": _F3KDB, "neo_f3kdb": _F3KDB}
