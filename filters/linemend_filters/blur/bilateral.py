from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from linemend_filters.compute.jit import kernel, reads, types, writes
from linemend_filters.compute.native.lanes import F32, Lanes
from linemend_filters.compute.native.pixels import per_pixel
from linemend_filters.compute.pool import in_bands
from linemend_filters.core.calls import direct_call
from linemend_filters.core.frame import Format, Plane
from linemend_filters.core.params import Number, PerPlane, for_plane
from linemend_filters.core.planewise import Planewise, planes_param
from linemend_filters.core.script import ONE_LEVEL, ROUNDING, AvsScript, VpyScript
from linemend_filters.core.spec import param

_FLOATS = reads(types.float32, 2)
# Float differences are weighed at this resolution.
_FLOAT_LEVELS = 65535
# Read off the plugin's impulse responses: below each sigma, the distances that it samples.
_SMALL_SIGMA_OFFSETS = {0.75: (1,), 1.75: (1, 2), 2.75: (1, 3), 3.75: (1, 3, 5)}


def _offsets(sigma: float) -> Plane:
    """Return the offsets at which the plugin samples along each axis, in rising order."""
    distances = next(
        (known for limit, known in _SMALL_SIGMA_OFFSETS.items() if sigma < limit), None
    )
    if distances is None:
        # Every third pixel, until one is 4/3 of sigma away; sigma counts to the nearest half.
        halves = int(2 * sigma + 0.5)
        radius = -(-2 * halves // 3)
        distances = tuple(range(1, radius + 3, 3))
    return np.array(sorted(sign * one for one in distances for sign in (-1, 1)), np.int64)


@kernel(
    (
        _FLOATS,
        _FLOATS,
        reads(types.int64, 1),
        *[reads(types.float32, 1)] * 2,
        types.int64,
        writes(types.float32, 2),
    )
)
def _smooth(
    padded: Plane,
    guide: Plane,
    offsets: Plane,
    spatial_weights: Plane,
    range_weights: Plane,
    top: int,
    out: Plane,
) -> None:
    radius, width, last = offsets[-1], out.shape[1], np.float32(range_weights.size - 1)
    weights = np.empty(width, np.float32)
    for y in range(len(out)):
        row = top + y + radius
        sums, own = out[y], guide[row, radius:]
        for x in range(width):
            sums[x], weights[x] = padded[row, radius + x], 1
        for down in range(offsets.size):
            for across in range(offsets.size):
                at, near = radius + offsets[across], spatial_weights[down] * spatial_weights[across]
                values, guides = padded[row + offsets[down], at:], guide[row + offsets[down], at:]
                for x in range(width):
                    gap = abs(guides[x] - own[x]) + np.float32(0.5)
                    weight = near * range_weights[np.uint32(gap if gap < last else last)]
                    sums[x] += weight * values[x]
                    weights[x] += weight
        for x in range(width):
            sums[x] /= weights[x]


def _multiply(x: Lanes, factor: Lanes) -> Lanes:
    return x.to(F32) * factor


@dataclass(frozen=True)
class Bilateral(Planewise):
    name = "bilateral"
    summary = "A blur that spares edges: only pixels of similar value are averaged."
    group, function, package = "Blur", "vszip.Bilateral", "vapoursynth-vszip"
    inputs = ("input", "ref")
    input_help = "The picture that the range weights are taken from. Left out, the input."

    sigmaS: float | tuple[float, ...] = param(
        PerPlane(Number(0, 30, slider_high=10, whole=False, places=1)),
        3,
        "The spatial sigma, in pixels. One number is made smaller for 4:2:0 chroma.",
    )
    sigmaR: float | tuple[float, ...] = param(
        PerPlane(Number(0, 1, whole=False, places=3, slider_high=0.2)),
        0.02,
        "The range sigma: how much a pixel may differ, as a fraction of the peak.",
    )
    planes: tuple[int, ...] = planes_param()

    def required_inputs(self) -> Collection[str]:
        return self.inputs[:1]

    def _sigma(self, format: Format, plane: int) -> float:
        x, y = format.shifts(plane)
        return for_plane(self.sigmaS, plane) / (
            1 if isinstance(self.sigmaS, tuple) or not x * y else 2 ** ((x + y) / 2)
        )

    def planes_of(self, format: Format) -> list[int]:
        return [
            p
            for p in super().planes_of(format)
            if for_plane(self.sigmaS, p) * for_plane(self.sigmaR, p)
        ]

    def radius(self) -> int:
        return max(int(_offsets(for_plane(self.sigmaS, plane))[-1]) for plane in range(3))

    def check(self, formats: tuple[Format, ...]) -> Format:
        self.require_same_format(formats)
        for plane in self.planes_of(format := formats[0]):
            if min(format.shape(plane)) <= 2 * _offsets(self._sigma(format, plane))[-1]:
                raise self.error(f"sigmaS is too large for {format.width}×{format.height}")
        return format

    def plane(self, index: int, format: Format, *planes: Plane) -> Plane:
        sigma, factor = self._sigma(format, index), _FLOAT_LEVELS if format.is_float else 1
        offsets, range_sigma = _offsets(sigma), for_plane(self.sigmaR, index) * format.peak * factor
        padded = [
            np.pad(per_pixel(_multiply, one, factor, bits=32), offsets[-1], "edge")
            for one in planes
        ]
        gaps = np.arange(int(min(8 * range_sigma + 0.5, format.peak * factor)) + 1)
        gaussians = [
            np.exp(-0.5 * x**2).astype(np.float32) for x in (offsets / sigma, gaps / range_sigma)
        ]
        out = np.empty(planes[0].shape, np.float32)
        in_bands(
            lambda a, b: _smooth(
                padded[0], padded[-1], offsets, gaussians[0], gaussians[1], a, out[a:b]
            ),
            out.shape,
        )
        return per_pixel(_multiply, out, 1 / factor, bits=format.bits)

    def vpy(self, script: VpyScript) -> str:
        script.needs.packages.add("vapoursynth-vszip")
        script.distance = ROUNDING
        return script.call(
            f"core.{self.function}", *script.inputs, **self.arguments(script.format), algorithm=2
        )

    def avs(self, script: AvsScript) -> str:
        def text(plane: int) -> str:
            sigma = self._sigma(script.format, plane)
            range_sigma = for_plane(self.sigmaR, plane) * script.format.peak
            guide, parts = "xy"[len(script.inputs) - 1], ["x 1"]
            for y in (offsets := _offsets(sigma).tolist()):
                for x in offsets:
                    range_term = (
                        f"{guide}[{x},{y}] {guide} - dup * {-0.5 / range_sigma**2:.7g} * -32 max"
                    )
                    near = f"{(x * x + y * y) / (2 * sigma**2):.7g} - exp"
                    parts.append(f"{range_term} {near} W@ + swap x[{x},{y}] W * + swap")
            return " ".join([*parts, "/"])

        script.distance = ONE_LEVEL
        return self.avs_expr(script, text)


_CALL = direct_call(Bilateral, "clip ref sigmaS sigmaR planes algorithm")
VPY_CALLS = {"vszip.bilateral": _CALL, "bilateral.bilateral": _CALL}
