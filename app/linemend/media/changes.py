"""Follows the properties that a video may change as it goes, and names the frames."""

from collections import Counter, deque
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import av

from linemend.media.container import Demuxer, fraction
from linemend.media.graph import FrameFilter, through_filter
from linemend.words import counted
from linemend_filters.core.frame import FieldOrder

FIELD_ORDER_WORDS = {
    "progressive": "progressive",
    "tff": "top field first",
    "bff": "bottom field first",
}
# A decoder announces a new aspect up to this many frames before the first that has it.
_ANNOUNCED_EARLY = 40
_PROBE_WIDTH = 2048


class PictureFormat(NamedTuple):
    width: int
    height: int
    # FFmpeg's name.
    pixel_format: str

    @classmethod
    def of(cls, picture: av.VideoFrame) -> "PictureFormat":
        return cls(picture.width, picture.height, picture.format.name)


class Properties(NamedTuple):
    format: PictureFormat
    field_order: FieldOrder
    pixel_aspect: Fraction | None


class PropertyReader:
    """Reads each decoded picture's properties. PyAV has no attribute for two of them."""

    def __init__(self) -> None:
        self._top_first = FrameFilter("select", "eq(interlace_type,TOPFIRST)")
        self._aspects: deque[Fraction | None] = deque(maxlen=_ANNOUNCED_EARLY)

    def read(self, demuxer: Demuxer, picture: av.VideoFrame) -> Properties:
        order: FieldOrder = "progressive"
        # The picture's own flag, since containers often have none or a wrong one.
        if picture.interlaced_frame:
            order = "tff" if self._top_first.apply(picture) else "bff"
        self._aspects.append(fraction(demuxer.stream.codec_context.sample_aspect_ratio))
        aspect = self._aspects[-1]
        if self._aspects.count(aspect) < len(self._aspects):
            scaled = through_filter(picture, "scale", f"w=min(sar,7)*{_PROBE_WIDTH}:h=2:eval=frame")
            own = scaled.width / _PROBE_WIDTH if scaled else 1
            aspect = min(reversed(self._aspects), key=lambda known: abs((known or 1) - own))
        return Properties(PictureFormat.of(picture), order, aspect)


class Changes:
    """The frames at which one property changes, and for how many frames it has each value."""

    def __init__(self) -> None:
        self.counts: Counter[Any] = Counter()
        self._first_runs: list[tuple[int, Any]] = []
        self._runs, self._last = 0, None

    def add(self, n: int, value: Any) -> None:
        self.counts[value] += 1
        if not self._runs or value != self._last:
            self._runs, self._last = self._runs + 1, value
            if len(self._first_runs) < 2:
                self._first_runs.append((n, value))

    def describe(self, name: str, what: str) -> list[str]:
        """Return a warning if there was any change."""
        return [
            f"{name} changes {what} at frame {n}, from {old} to {new}"
            + (f", and {counted(self._runs - 2, 'time')} more" if self._runs > 2 else "")
            + f". One {what} serves the whole video; {count} of its {self.counts.total()} frames "
            f"are {usual}."
            for (_, old), (n, new) in pairwise(self._first_runs)
            for usual, count in self.counts.most_common(1)
        ]
