"""Finds where the picture begins inside black bars, so that the Borders view can look there."""

from collections.abc import Hashable

import numpy as np

from linemend.analysis.dirt.bars import find_bars
from linemend.engine.chain import Chain
from linemend.view.tiles import PlacedFrame
from linemend_filters.core.frame import Area, Frame
from linemend_filters.core.sides import NO_MARGINS, Margins

# A shallower bar leaves room for the picture in a strip that starts at the frame's edge.
_MIN_DEPTH = 5
_MIN_SIZE = 48
# In 8-bit levels above black: a lighter line is no bar's.
_MAX_LEVEL = 40
# An edge that wanders by this many lines does not move the strips.
_SLACK = 2


class BarTracker:
    """Follows the source's bars from frame to frame. A dark frame keeps the last sure ones."""

    def __init__(self) -> None:
        self._bars, self._key = NO_MARGINS, object()

    def measure(self, frame: Frame, key: Hashable) -> Margins:
        """Return the depth of each bar. `key` tells one frame from another."""
        if key != self._key and min(frame.format.width, frame.format.height) >= _MIN_SIZE:
            self._bars, self._key = self._follow(PlacedFrame(frame).as_integers.frame), key
        return self._bars

    def _follow(self, frame: Frame) -> Margins:
        luma, format = frame.planes[0], frame.format
        sides = [luma.T, luma.T[::-1], luma, luma[::-1]]
        limit = format.black(0) + _MAX_LEVEL * format.scale
        is_dark = [np.median(lines[_MIN_DEPTH - 1, ::8]) <= limit for lines in sides]
        if not any(is_dark):
            return NO_MARGINS
        depths = []
        for old, bar, dark in zip(self._bars, find_bars(sides, format), is_dark, strict=True):
            has_moved = bar.lines < old - _SLACK or (bar.is_sure and bar.lines > old + _SLACK)
            depths.append(0 if not dark else int(bar.lines) if has_moved else old)
        return Margins(*depths)


def area_inside_bars(chain: Chain, bars: Margins, kept: int) -> Area:
    """Return the output without what is left of the source's bars, but for `kept` lines of each."""
    format = chain.output.format
    left, top, right, bottom = chain.source.area_in(chain.output, bars.area(chain.source.format))
    depths = left, format.width - right, top, format.height - bottom
    skipped = (
        depth - kept if bar and depth >= _MIN_DEPTH else 0
        for bar, depth in zip(bars, depths, strict=True)
    )
    return Margins(*skipped).area(format).inside(format)
