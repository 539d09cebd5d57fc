from dataclasses import dataclass

import numpy as np

from linemend_filters.compute.jit import SAMPLE_TYPES, Scalar, inlined, kernel, reads, types, writes
from linemend_filters.core.calls import direct_call, with_caveat
from linemend_filters.core.frame import PLANE_NAMES, Area, Format, Frame, Plane
from linemend_filters.core.params import Choice, Flag, Number, Planes
from linemend_filters.core.script import AvsScript, VpyScript
from linemend_filters.core.sides import SIDES, Margins, Side, is_vertical, lines_across, lines_from
from linemend_filters.core.spec import Filter, param

_LINES = Number(0, 4096, slider_high=16)
AVS_MODES = {"fillmargins": 0, "repeat": 1, "mirror": 2, "fixborders": 6}
# The plugin copies a row's first pixel and its last eight instead of averaging them.
_COPIED_AT_ROW_START, _COPIED_AT_ROW_END = 1, 8
# ... and a column's ends, three pixels past the rows being filled, to keep the corners clean.
_COPIED_AT_CORNER = 3


def _mirror(lines: Plane, count: int, fields: int) -> None:
    for field in range(fields):
        own = lines[field::fields]
        filled = len(range(field, count, fields))
        own[:filled] = own[filled : 2 * filled][::-1]


@inlined
def _diagonal(far: Plane, x: int, side: int, spacing: int, mean: Scalar) -> tuple[Scalar, Scalar]:
    """Return how far a diagonal neighbour is from `mean`, and whether that beats its roughness."""
    own, outer = np.int64(far[x + side * spacing]), np.int64(far[max(x + side * (spacing + 1), 0)])
    gap = abs(own - mean)
    return gap, gap > abs(own - ((outer + 2 * own + np.int64(far[x])) >> 2))


@kernel(*[(reads(t, 2, "A"), writes(t, 1, "A"), *[types.int64] * 3) for t in SAMPLE_TYPES])
def _fix_border_line(inner: Plane, out: Plane, start: int, stop: int, spacing: int) -> None:
    """Predict samples `start` to `stop` of a line from the two lines inside it.

    Each is a mean of three samples of the nearer line, weighted 1:3:1. Where a diagonal neighbour
    in the farther line stands out from that mean, one side gets 5. The weights, the rounding and
    the lopsided choice of side were measured from the plugin's output.
    """
    near, far = inner[0], inner[1]
    for x in range(start, stop):
        before, after = np.int64(near[x - spacing]), np.int64(near[x + spacing])
        total = before + 3 * np.int64(near[x]) + after
        mean = (total + 2) // 5
        gap_before, differs_before = _diagonal(far, x, -1, spacing, mean)
        gap_after, differs_after = _diagonal(far, x, 1, spacing, mean)
        favoured = before if differs_after and gap_after > gap_before else after
        out[x] = (total + 4 * favoured + 4) // 9 if differs_before or differs_after else mean


@dataclass(frozen=True)
class FillBorders(Filter):
    name = "fill_borders"
    summary = "Replace lines that hold no picture with copies of their neighbours."
    group = "Dirty lines"

    left: int = param(_LINES, 0, "Columns to fill on the left; chroma lines round up.")
    right: int = param(_LINES, 0, "Columns to fill on the right; chroma lines round up.")
    top: int = param(_LINES, 0, "Rows to fill at the top; chroma lines round up.")
    bottom: int = param(_LINES, 0, "Rows to fill at the bottom; chroma lines round up.")
    mode: str = param(
        Choice.of("repeat", "mirror", "fillmargins", "fixborders"),
        "fixborders",
        "repeat and mirror copy; fillmargins softens rows; fixborders follows slanted detail.",
    )
    planes: tuple[int, ...] = param(Planes(), (0, 1, 2), "The planes to fill.")
    interlaced: bool = param(Flag(), False, "Fill each row from its own field.")

    @property
    def margins(self) -> Margins:
        return Margins(self.left, self.right, self.top, self.bottom)

    def _fields(self, side: Side) -> int:
        return 2 if self.interlaced and not is_vertical(side) else 1

    def is_idle(self, format: Format) -> bool:
        return not (any(self.margins) and self.planes_of(format))

    def _lines_read(self, side: Side, count: int) -> int:
        """Return how many lines of picture a fill of `count` lines reads."""
        if self.mode == "mirror":
            return count + count % self._fields(side)
        return self._fields(side) + (self.mode == "fixborders")

    def check(self, formats: tuple[Format, ...]) -> Format:
        format = formats[0]
        for plane in self.planes_of(format):
            margins = self.margins.on_plane(format, plane)
            for side, count in zip(SIDES, margins, strict=True):
                size = lines_across(format, plane, side)
                both = sum(margins[:2] if is_vertical(side) else margins[2:])
                if count and (both >= size or count + self._lines_read(side, count) > size):
                    raise self.error(
                        f"{side}={self.margins.of(side)} leaves too little of the "
                        f"{PLANE_NAMES[plane]} plane's {size} lines to fill from"
                    )
        return format

    def input_roi(self, area: Area, format: Format) -> Area | None:
        return self.margins.area_if_clear(area, format)

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        frame = frames[0]
        filled = {index: frame.editable(index) for index in self.planes_of(frame.format)}
        for index, plane in filled.items():
            margins = self.margins.on_plane(frame.format, index)
            # Columns come first, so that the rows carry them into the corners.
            for side in SIDES:
                if margins.of(side):
                    self._fill(lines_from(plane, side), side, margins)
        return frame.with_planes(filled)

    def _fill(self, lines: Plane, side: Side, margins: Margins) -> None:
        count, fields, length = margins.of(side), self._fields(side), lines.shape[1]
        if self.mode == "mirror":
            _mirror(lines, count, fields)
            return
        if is_vertical(side):
            start = margins.top + _COPIED_AT_CORNER
            stop = length - margins.bottom - _COPIED_AT_CORNER
            spacing = 2 if self.interlaced else 1
        else:
            start, stop, spacing = _COPIED_AT_ROW_START, length - _COPIED_AT_ROW_END, 1
        for line in reversed(range(count)):
            out, near = lines[line], lines[line + fields]
            out[:] = near
            if self.mode == "fixborders":
                _fix_border_line(lines[line + fields :], out, start, stop, spacing)
            elif self.mode == "fillmargins" and not is_vertical(side) and stop > start:
                wide = near[: stop + 1].astype(np.int32)
                out[start:stop] = (3 * (wide[:-2] + wide[2:]) + 2 * wide[1:-1] + 4) >> 3

    def vpy(self, script: VpyScript) -> str:
        format, planes = script.format, self.planes_of(script.format)
        script.needs.packages.add("vapoursynth-fillborders>=4")
        # awsmfunc's wrapper knows neither fields nor chroma at a quarter of the width.
        if not self.interlaced and format.shift_x < 2:
            script.use("import awsmfunc as awf", "awsmfunc")
            extra: dict[str, object] = {}
            if len(planes) < format.plane_count:
                extra["planes"] = planes
            if self.mode != "fixborders":
                extra["mode"] = self.mode
            return script.call("awf.fb", script.clip, **self.margins.arguments(), **extra)
        return script.replace_planes(
            {
                plane: script.call(
                    "core.fb.FillBorders",
                    script.plane(script.clip, plane),
                    **self.margins.on_plane(format, plane).arguments(),
                    mode=self.mode,
                    **({"interlaced": 1} if self.interlaced else {}),
                )
                for plane in planes
            }
        )

    def avs(self, script: AvsScript) -> str:
        format = script.format
        script.needs.packages.add("FillBorders")
        arguments: dict[str, object] = {}
        for side, count in self.margins.arguments().items():
            chroma = self.margins.on_plane(format, 1)._asdict()[side]
            # This plugin counts the rows of a field.
            fields = 1 if is_vertical(side) else self._fields("top")
            counts = [-(-lines // fields) for lines in (count, chroma)]
            arguments[side] = counts if format.plane_count == 3 else counts[0]
            if count % fields or (format.plane_count == 3 and chroma % fields):
                script.caveats.append(f"AviSynth fills both fields alike: one {side} row more.")
        if self.mode in ("fillmargins", "fixborders"):
            script.distance = script.measured("fill_borders")
            script.caveats.append(
                f"AviSynth's {self.mode} smooths in its own way; repeat and mirror are equal."
            )
        arguments["mode"] = AVS_MODES[self.mode]
        skipped = set(range(format.plane_count)) - set(self.planes)
        arguments |= {PLANE_NAMES[plane].lower(): 2 for plane in sorted(skipped)}
        if self.interlaced:
            return script.call_on(script.clip, "FillBorders", **arguments, interlaced=True)
        return script.call_as_progressive("FillBorders", **arguments)


_ORDER = "clip left right top bottom"
VPY_CALLS = {
    "fb.fillborders": direct_call(FillBorders, f"{_ORDER} mode interlaced", mode="repeat"),
    "fxb.fillborders": with_caveat(
        direct_call(FillBorders, f"{_ORDER} mode"),
        "fxb.FillBorders is taken for FillBorders, in the mode fixborders unless it names one",
    ),
    **dict.fromkeys(("fb", "fillborders"), direct_call(FillBorders, f"{_ORDER} planes mode")),
}
