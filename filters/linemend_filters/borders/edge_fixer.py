"""The two least-squares fixers. They differ only in the line that each line is fitted to."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from linemend_filters.blur.box_blur import BoxBlur
from linemend_filters.borders.edge_fixer_avs import AVS
from linemend_filters.compute.jit import SAMPLE_TYPES, inlined, kernel, reads, types, writes
from linemend_filters.core.calls import Arguments, FilterCall, with_caveat
from linemend_filters.core.frame import MAX_SIZE, PLANE_NAMES, Area, Format, Frame, Plane
from linemend_filters.core.params import Number, PerPlane, for_plane
from linemend_filters.core.script import AvsScript, Code, Script, VpyScript
from linemend_filters.core.sides import SIDES, Margins, Side, lines_across, lines_from
from linemend_filters.core.spec import Filter, param

_LINES = PerPlane(Number(0, 4096, slider_high=16))
_ORDER: tuple[Side, ...] = ("top", "bottom", "left", "right")
Lines = int | tuple[int, ...]
# Added to a window's spread, so that a flat one has no gain. Measured on lines of two pixels.
_RIDGE = 0.001


@inlined
def _regression(totals: Plane, first: int, stop: int) -> tuple[float, float]:
    """Return the least-squares gain and offset for a run of pixels."""
    count, before, after = stop - first, totals[first], totals[stop]
    x, y = float(after[0] - before[0]), float(after[1] - before[1])
    xx, xy = float(after[2] - before[2]), float(after[3] - before[3])
    gain = (count * xy - x * y) / (count * xx - x * x + _RIDGE)
    return gain, (y - gain * x) / count


@kernel(
    *(
        (writes(type, 1, "A"), reads(type, 1, "A"), types.int64, types.int64)
        for type in SAMPLE_TYPES
    )
)
def _fit(line: Plane, target: Plane, radius: int, peak: int) -> None:
    """Bring `line` closest to `target` by gain and offset, in place."""
    length = line.size
    # Running sums of x, y, x² and xy: any window's are one subtraction away.
    totals = np.zeros((length + 1, 4), np.int64)
    for i in range(length):
        x, y = np.int64(line[i]), np.int64(target[i])
        for column, term in enumerate((x, y, x * x, x * y)):
            totals[i + 1, column] = totals[i, column] + term
    gain, offset = _regression(totals, 0, length)
    for i in range(length):
        if radius:
            gain, offset = _regression(totals, max(i - radius, 0), min(i + radius + 1, length))
        line[i] = min(max(np.rint(gain * line[i] + offset), 0), peak)


@dataclass(frozen=True)
class _EdgeFixer(Filter):
    group = "Dirty lines"
    _function: ClassVar[str]

    left: Lines = param(_LINES, 0, "Columns to fix on the left, in each plane's own samples.")
    right: Lines = param(_LINES, 0, "Columns to fix on the right, in each plane's own samples.")
    top: Lines = param(_LINES, 0, "Rows to fix at the top, in each plane's own samples.")
    bottom: Lines = param(_LINES, 0, "Rows to fix at the bottom, in each plane's own samples.")
    radius: Lines = param(
        PerPlane(Number(0, MAX_SIZE, slider_high=100)),
        0,
        "Pixels on either side that each fit looks at; 0 is the whole line.",
    )

    @classmethod
    def defaults_for(cls, format: Format) -> Self:
        # A list shows a slider for each plane; dirt is mostly in luma alone.
        apart = (0, 0, 0) if format.plane_count == 3 else 0
        return cls(apart, apart, apart, apart)

    @abstractmethod
    def _target(self, lines: Plane, reference: Plane, line: int) -> Plane:
        """Return the samples that `lines[line]` is fitted to."""

    def _margins(self, format: Format) -> dict[int, Margins]:
        """Return the margins of each plane that has lines to fix."""
        sides = self.left, self.right, self.top, self.bottom
        every = [Margins(*(for_plane(s, p) for s in sides)) for p in range(format.plane_count)]
        return {plane: margins for plane, margins in enumerate(every) if any(margins)}

    def is_idle(self, format: Format) -> bool:
        return not self._margins(format)

    def check(self, formats: tuple[Format, ...]) -> Format:
        for plane, margins in self._margins(formats[0]).items():
            for side in _ORDER:
                size = lines_across(formats[0], plane, side)
                if margins.of(side) >= size:
                    raise self.error(
                        f"{side}={margins.of(side)} is too many for the "
                        f"{PLANE_NAMES[plane]} plane's {size} lines"
                    )
        return formats[0]

    def input_roi(self, area: Area, format: Format) -> Area | None:
        return Margins(*map(max, zip(*self._margins(format).values(), strict=True))).area_if_clear(
            area, format
        )

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        frame, format = frames[0], frames[0].format
        fixed = {}
        for index, margins in self._margins(format).items():
            plane = fixed[index] = frame.editable(index)
            radius = for_plane(self.radius, index)
            for side in _ORDER:
                lines = lines_from(plane, side)
                reference = lines_from(frames[-1].planes[index], side)
                for line in reversed(range(margins.of(side))):
                    target = self._target(lines, reference, line)
                    _fit(lines[line], target, radius, format.peak)
        return frame.with_planes(fixed)

    def _script(self, script: Script, function: str) -> str:
        def call(clips: list[Code], plane: int) -> Code:
            radius = for_plane(self.radius, plane)
            extra = {"radius": radius} if radius else {}
            return script.call(function, *clips, **margins[plane].arguments(), **extra)

        margins = self._margins(script.format)
        if list(margins) == [0]:
            return call(list(script.inputs), 0)
        # The plugin filters a clip's first plane only.
        return script.replace_planes(
            {p: call([script.plane(clip, p) for clip in script.inputs], p) for p in margins}
        )

    def vpy(self, script: VpyScript) -> str:
        script.needs.packages.add("vapoursynth-edgefixer>=3")
        return self._script(script, f"core.edgefixer.{self._function}")

    def avs(self, script: AvsScript) -> str:
        script.distance = script.measured("edge fixers")
        script.needs.helpers["FitEdges"] = AVS
        return self._script(script, f"{self._function}Fit")


@dataclass(frozen=True)
class ContinuityFixer(_EdgeFixer):
    name = "continuity_fixer"
    summary = "Refit each line to the one inside it, which can replace the line's own detail."
    _function = "Continuity"

    def _target(self, lines: Plane, reference: Plane, line: int) -> Plane:
        target: Plane = lines[line + 1]
        return target


@dataclass(frozen=True)
class ReferenceFixer(_EdgeFixer):
    name = "reference_fixer"
    summary = "Refit each line to the same line of another step, usually a blurred copy."
    inputs = ("input", "ref")
    _function = "Reference"

    @classmethod
    def default_inputs(cls) -> tuple[Filter, ...]:
        return (BoxBlur(),)

    def check(self, formats: tuple[Format, ...]) -> Format:
        self.require_same_format(formats)
        return super().check(formats)

    def borders_read(self, slot: int, format: Format) -> dict[int, Margins] | None:
        return self._margins(format) if slot else None

    def _target(self, lines: Plane, reference: Plane, line: int) -> Plane:
        target: Plane = reference[line]
        return target


def _luma_call(kind: type[_EdgeFixer]) -> FilterCall:
    """Describe an EdgeFixer function, which works on the first plane alone."""

    def read(arguments: Arguments, format: Format) -> Filter:
        counts = {side: (count, 0, 0) for side in SIDES if (count := arguments.take(side))}
        return arguments.build(kind, **counts)

    return FilterCall(f"clip {' '.join(kind.inputs[1:])} left top right bottom radius", read)


def _per_plane(value: Any, missing: int) -> list[Any]:
    values = value if isinstance(value, list) else [value]
    return [*values, *[missing] * (3 - len(values))]


def _read_cf(arguments: Arguments, format: Format) -> Filter:
    """Read the ContinuityFixer plugin, in which a value serves only the plane at its place."""
    counts = {side: _per_plane(arguments.take(side, default=0), 0) for side in SIDES}
    radii = _per_plane(arguments.take("radius", default=[]), min(format.width, format.height))
    used = {r for r, *lines in zip(radii, *counts.values(), strict=True) if any(lines)}
    given = {side: lines for side, lines in counts.items() if any(lines)}
    return arguments.build(ContinuityFixer, **given, radius=used.pop() if len(used) == 1 else radii)


def _read_fixer(arguments: Arguments, format: Format) -> Filter:
    """Read Fixer.avsi's wrapper, which can fix chroma too."""
    luma = [arguments.take(side, default=0) for side in SIDES]
    has_chroma = any(f"c{name}" in arguments.left for name in (*SIDES, "radius"))
    chroma = [
        arguments.take(f"c{side}", default=n // 2) for side, n in zip(SIDES, luma, strict=True)
    ]
    radius = arguments.take("radius", default=max(luma) + 2)
    chroma_radius = arguments.take("cradius", default=max(chroma) + 1)
    if not arguments.take("luma", default=True):
        luma = [0] * 4
    if not arguments.take("chroma", default=has_chroma):
        chroma, chroma_radius = [0] * 4, radius
    counts = {side: (y, c) for side, y, c in zip(SIDES, luma, chroma, strict=True) if y or c}
    return arguments.build(ContinuityFixer, **counts, radius=(radius, chroma_radius))


_OLD_FIT = (
    "the step fits as EdgeFixer 3 does; older plugins leave a pixel out of each fit, "
    "which shows at a small radius"
)
_ARGUMENTS = "left top right bottom radius"
_CF = with_caveat(FilterCall(f"src {_ARGUMENTS}", _read_cf), _OLD_FIT)
VPY_CALLS = {
    "edgefixer.continuity": _luma_call(ContinuityFixer),
    "edgefixer.reference": _luma_call(ReferenceFixer),
    # The plugin's first releases took EdgeFixer's namespace.
    **dict.fromkeys(("cf.continuityfixer", "edgefixer.continuityfixer"), _CF),
}
AVS_CALLS = {
    "continuityfit": _luma_call(ContinuityFixer),
    "referencefit": _luma_call(ReferenceFixer),
    "continuityfixer": with_caveat(_luma_call(ContinuityFixer), _OLD_FIT),
    "referencefixer": with_caveat(_luma_call(ReferenceFixer), _OLD_FIT),
    "fixer": with_caveat(
        FilterCall(f"clip {_ARGUMENTS} cleft ctop cright cbottom cradius", _read_fixer), _OLD_FIT
    ),
}
