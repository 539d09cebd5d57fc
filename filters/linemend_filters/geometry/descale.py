"""Undoes an upscale: the small picture whose upscale is nearest to the input, by least squares."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from linemend_filters.compute.jit import kernel, reads, types, writes
from linemend_filters.compute.native.rows import Taps, filter_vertically, transpose
from linemend_filters.compute.pool import in_bands
from linemend_filters.core.calls import FilterCall, direct_call
from linemend_filters.core.frame import FLOAT, MAX_SIZE, Format, Frame, Plane
from linemend_filters.core.params import Choice, Number
from linemend_filters.core.script import ROUNDING, AvsScript, Code, Script, VpyScript
from linemend_filters.core.spec import Filter, param
from linemend_filters.geometry.resample import KERNELS, AxisMap, Kernel, weights_of
from linemend_filters.samples.depth import Depth, convert_depth

_SIZE = Number(1, MAX_SIZE, slider_high=1920)
_SHIFT = Number(-2, 2, whole=False)


@kernel((writes(types.float64, 2),))
def _factorise(band: Plane) -> None:
    """Factorise a band matrix in place as L·D·Lᵀ. band[i, k] is k left of row i's diagonal."""
    for i in range(len(band)):
        bandwidth = min(i, band.shape[1] - 1)
        for k in range(bandwidth, -1, -1):
            for m in range(k + 1, bandwidth + 1):
                band[i, k] -= band[i, m] * band[i - k, m - k] * band[i - m, 0]
            band[i, k] = band[i, k] / band[i - k, 0] if k else max(band[i, 0], 1e-7)


@kernel((reads(types.float32, 2), writes(types.float32, 2)))
def _solve(band: Plane, rows: Plane) -> None:
    count, width = rows.shape
    for i in range(count):
        row = rows[i]
        for k in range(1, min(i + 1, band.shape[1])):
            other, factor = rows[i - k], band[i, k]
            for x in range(width):
                row[x] -= factor * other[x]
    for i in range(count - 1, -1, -1):
        row, factor = rows[i], np.float32(1) / band[i, 0]
        for x in range(width):
            row[x] *= factor
        for k in range(1, min(count - i, band.shape[1])):
            other, factor = rows[i + k], band[i + k, k]
            for x in range(width):
                row[x] -= factor * other[x]


@lru_cache(maxsize=16)
def _normal_equations(upscaler: Kernel, upscale: AxisMap) -> tuple[Taps, Plane]:
    """Return Aᵀ and the factorised AᵀA, for the upscale A."""
    firsts, weights = Taps.of(*weights_of(upscaler, upscale), upscale.size)
    count = weights.shape[1]
    band, small = np.zeros((upscale.size, count)), firsts[:, None] + np.arange(count)
    for k in range(count):
        np.add.at(band[:, k], small[:, k:], weights[:, k:] * weights[:, : count - k])
    _factorise(band)
    order = np.argsort(small, axis=None, kind="stable")
    rows = small.ravel()[order]
    places = np.arange(rows.size) - np.searchsorted(rows, rows)
    sources, factors = (np.zeros((upscale.size, places.max() + 1), kind) for kind in (int, float))
    sources[rows, places], factors[rows, places] = order // count, weights.ravel()[order]
    return Taps.of(sources, factors, upscale.new_size).for_depth(FLOAT), band.astype(np.float32)


def _descale_rows(plane: Plane, upscaler: Kernel, count: int, start: float) -> Plane:
    if count == len(plane) and not start:
        return plane
    taps, band = _normal_equations(upscaler, AxisMap(count, len(plane), start, count))
    out = np.empty((count, plane.shape[1]), np.float32)

    def fill(left: int, right: int) -> None:
        _solve(
            band, part := np.ascontiguousarray(filter_vertically(plane[:, left:right], taps, FLOAT))
        )
        out[:, left:right] = part

    in_bands(fill, plane.shape[::-1], 256)
    return out


@dataclass(frozen=True)
class Descale(Filter):
    name = "descale"
    summary = "Undo an upscale whose kernel and size are known, such as anime's from 720p."
    group, keeps_size, takes_float = "Geometry", False, True

    width: int | None = param(
        _SIZE, None, "The width before the upscale. Left out, it follows the height."
    )
    height: int | None = param(
        _SIZE, None, "The height before it. Left out, two thirds of the input's."
    )
    kernel: str = param(Choice.of(*KERNELS[1:]), "bicubic", "The upscale's kernel.")
    b: float = param(_SHIFT, 0, "For bicubic: blur.")
    c: float = param(_SHIFT, 0.5, "For bicubic: sharpness.")
    taps: int = param(Number(1, 15), 3, "For lanczos: lobes on each side.")
    src_left: float = param(_SHIFT, 0, "The upscale's shift across.")
    src_top: float = param(_SHIFT, 0, "Its shift downwards.")

    def _size(self, format: Format) -> tuple[int, int]:
        height = self.height or max(round(format.height / 3) * 2, 2)
        return self.width or max(round(format.width * height / format.height / 2) * 2, 2), height

    def shown(self, name: str, format: Format) -> Any:
        return dict(zip(("width", "height"), self._size(format), strict=True)).get(
            name, getattr(self, name)
        )

    def stride(self, name: str, format: Format) -> int:
        return 1 << {"width": format.shift_x, "height": format.shift_y}.get(name, 0)

    def is_idle(self, format: Format) -> bool:
        return self._size(format) == (format.width, format.height) and not (
            self.src_left or self.src_top
        )

    def check(self, formats: tuple[Format, ...]) -> Format:
        format = formats[0]
        if format.interlaced:
            raise self.error("the input must be progressive; set the field order if it is")
        for name, new in zip(("width", "height"), self._size(format), strict=True):
            if new > (old := getattr(format, name)):
                raise self.error(f"{name} must be at most the input's {old}, not {new}")
            if new % (step := self.stride(name, format)):
                raise self.error(f"{name} must be a multiple of {step} in {format.subsampling}")
        return format.resized(*self._size(format))

    def stretch(self, format: Format) -> tuple[float, float] | None:
        width, height = self._size(format)
        return format.width / width, format.height / height

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        frame, format = frames[0], self.check((frames[0].format,))
        upscaler = Kernel(self.kernel, self.taps if self.kernel == "lanczos" else self.b, self.c)
        planes = []
        for index, plane in enumerate(
            convert_depth(frame, replace(frame.format, bits=FLOAT)).planes
        ):
            height, width = format.shape(index)
            x, y = format.shifts(index)
            # As in the plugin, subsampled chroma is taken to lie on the left.
            left = self.src_left / (1 << x) + bool(x) * (1 - width / plane.shape[1]) / 4
            narrow = transpose(_descale_rows(transpose(plane), upscaler, width, left))
            planes.append(_descale_rows(narrow, upscaler, height, self.src_top / (1 << y)))
        return convert_depth(Frame(tuple(planes), replace(format, bits=FLOAT)), format)

    def _call_in_float(self, script: Script, function: str, language: str) -> str:
        """Write the plugin's call between conversions, since it takes only float."""
        format, changed = script.format, self.changed()
        names = {"bicubic": ["b", "c"], "lanczos": ["taps"]}.get(self.kernel, [])
        named = {name: changed[name] for name in (*names, "src_left", "src_top") if name in changed}
        if format.is_float:
            return script.call(function, script.clip, *self._size(format), **named)
        deep = Code(getattr(Depth(FLOAT), language)(script))
        made = script.variable(
            "in_float", script.call(function, deep, *self._size(format), **named)
        )
        small = replace(script, inputs=(made,), format=replace(format, bits=FLOAT))
        return str(getattr(Depth(format.bits), language)(small))

    def vpy(self, script: VpyScript) -> str:
        script.needs.packages.add("vapoursynth-descale")
        script.distance = ROUNDING
        return self._call_in_float(script, f"core.descale.De{self.kernel}", "vpy")

    def avs(self, script: AvsScript) -> str:
        script.needs.packages.add("Descale")
        return self._call_in_float(script, f"De{self.kernel}", "avs")


def _call(kernel: str, order: str) -> FilterCall:
    own = {"bicubic": "b c", "lanczos": "taps"}.get(kernel, "")
    return direct_call(Descale, order.format(own), kernel=kernel)


VPY_CALLS = {f"descale.de{k}": _call(k, "src width height {}") for k in KERNELS[1:]}
AVS_CALLS = {f"de{k}": _call(k, "clip width height {} src_left src_top") for k in KERNELS[1:]}
