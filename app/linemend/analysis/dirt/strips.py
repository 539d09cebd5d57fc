"""The lines along a side, cut from many frames, on which fixes are fitted and tried."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from linemend.analysis.dirt.gains import DEPTH, UPSCALED_DEPTH
from linemend.analysis.dirt.tape_rows import ROWS
from linemend_filters.core.frame import Format, Frame, Plane, subsampled_length
from linemend_filters.core.sides import SIDES, Margins, Side, is_vertical, lines_across, lines_from
from linemend_filters.core.spec import Filter

# Lines whose levels are given as evidence.
PROFILE_LINES = 10
# A frame's own bar may be this far from its zone's.
_BAR_TOLERANCE = 4
# In luma pixels: corners have the dirt of two sides.
_CORNER = 8
_MAX_POSITIONS = 480


def _shift_across(format: Format, plane: int, side: Side) -> int:
    return format.shifts(plane)[not is_vertical(side)]


class BorderLines:
    """One frame's lines around its own bars, so that the frame need not be kept."""

    def __init__(self, frame: Frame, bars: Sequence[int]) -> None:
        self.format, self._bars = frame.format, dict(zip(SIDES, bars, strict=True))
        # The means of the frame's own outer lines of luma.
        self.outermost = {
            side: lines_from(frame.planes[0], side)[:PROFILE_LINES, ::4].mean(1) for side in SIDES
        }
        self.outer_rows = frame.planes[0][:ROWS].copy(), frame.planes[0][::-1][:ROWS].copy()
        self._lines: dict[tuple[int, Side], tuple[int, Plane]] = {}
        for plane, samples in enumerate(frame.planes):
            for side, bar in self._bars.items():
                start = max(int(bar) - _BAR_TOLERANCE, 0) >> _shift_across(self.format, plane, side)
                lines = lines_from(samples, side)[
                    start : start + 2 * UPSCALED_DEPTH + 2 * _BAR_TOLERANCE + 1
                ]
                self._lines[plane, side] = start, lines.copy()

    def lines(self, plane: int, side: Side, bars: Margins) -> Plane | None:
        """Return a side's lines from the first that is all picture; None if too dark to tell."""
        if abs(self._bars[side] - bars.of(side)) > _BAR_TOLERANCE:
            return None
        start, lines = self._lines[plane, side]
        first = subsampled_length(bars.of(side), _shift_across(self.format, plane, side)) - start
        along = self.format.shifts(plane)[is_vertical(side)]
        before, after = (
            bar + _CORNER >> along for bar in (bars[2:] if is_vertical(side) else bars[:2])
        )
        count = 2 * (
            DEPTH
            if plane or lines_across(self.format, 0, side) < 16 * UPSCALED_DEPTH
            else UPSCALED_DEPTH
        )
        cut = lines[first : first + count, before : lines.shape[1] - after]
        return cut if len(cut) == count and cut.shape[1] >= 8 else None


@dataclass(frozen=True)
class Strip:
    """One side's lines in many frames. Axes: frame, line from the edge inwards, position."""

    samples: Plane
    format: Format
    plane: int
    # The frame numbers.
    frames: list[int]

    @classmethod
    def of(
        cls, border_lines: Iterable[tuple[int, BorderLines]], plane: int, side: Side, bars: Margins
    ) -> "Strip | None":
        cut = [(n, c.format, c.lines(plane, side, bars)) for n, c in border_lines]
        usable = {n: lines for n, _, lines in cut if lines is not None}
        return (
            cls(np.array(list(usable.values())), cut[0][1], plane, list(usable)) if usable else None
        )

    @property
    def black(self) -> int:
        """The black level in 8 bits; for chroma, neutral."""
        return self.format.black(self.plane) // self.format.scale

    @property
    def depth(self) -> int:
        """How many lines may be dirty. The others show what the picture does by itself."""
        return int(self.samples.shape[1]) // 2

    @property
    def is_still(self) -> bool:
        """Whether all its frames are one picture."""
        return bool(np.abs(self.levels - self.levels[0]).mean() < 0.2)

    def shallow(self) -> "Strip":
        return replace(self, samples=self.samples[:, : 2 * DEPTH])

    def of_frames(self, indexes: Sequence[int]) -> "Strip":
        """Return a strip of the frames at these indexes."""
        return replace(
            self, samples=self.samples[list(indexes)], frames=[self.frames[i] for i in indexes]
        )

    @cached_property
    def levels(self) -> Plane:
        """The samples in 8-bit levels above black or neutral, with neighbours averaged."""
        length = self.samples.shape[2]
        group = max(-(-length // _MAX_POSITIONS), min(2, length // 64))
        sums = np.zeros((*self.samples.shape[:2], length // group), np.float32)
        for place in range(group):
            sums += self.samples[..., place : length // group * group : group]
        return np.asarray(sums / (group * self.format.scale) - self.black)

    def apply(self, filter: Filter) -> "Strip":
        """Apply a filter to the strip, as the top of a picture whose planes are all the same."""
        _, height, width = self.samples.shape
        planes = 3 if self.plane else 1
        format = replace(
            self.format.resized(width, height), shift_x=0, shift_y=0, plane_count=planes
        )
        if filter.is_idle(format):
            return self
        frames = (Frame((lines[:],) * planes, format).freeze() for lines in self.samples)
        return replace(
            self, samples=np.array([filter.apply((f,)).planes[self.plane] for f in frames])
        )
