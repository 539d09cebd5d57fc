"""Which of the video's frames a trimmed or spliced clip holds.

A project keeps every frame, so a script's frame numbers are translated to the video's.
"""

from collections.abc import Iterable
from typing import NamedTuple

from linemend.project.frame_set import FrameSet
from linemend.project.limits import MAX_FRAME
from linemend_filters.core.calls import NotUnderstoodError

# In place of a first frame: the frames are another source's, or their numbers are not known.
FOREIGN, _LOST = -1, -2
_MAX_RUNS = 256


class Run(NamedTuple):
    first: int
    # None if it goes on to the end of its source, whose length is not known.
    length: int | None


Timeline = tuple[Run, ...]
WHOLE: Timeline = (Run(0, None),)
LOST: Timeline = (Run(_LOST, None),)


def joined(runs: Iterable[Run]) -> Timeline:
    merged: list[Run] = []
    for run in runs:
        first, length = merged[-1] if merged else LOST[0]
        if first >= 0 and length is not None and first + length == run.first:
            merged[-1] = Run(first, run.length and length + run.length)
        else:
            merged.append(run)
    return tuple(merged) if len(merged) <= _MAX_RUNS else LOST


def trimmed(timeline: Timeline, start: int, stop: int | None) -> Timeline:
    """Return the timeline of the frames from `start` up to, and without, `stop`."""
    runs, at = list[Run](), 0
    for index, (first, length) in enumerate(timeline):
        if stop is not None and at >= stop:
            break
        if length is None and (first < 0 or index < len(timeline) - 1):
            return (*runs, *LOST)
        ends = [end for end in (stop, length and at + length) if end is not None]
        begin, end = max(start, at), min(ends, default=None)
        if end is None or end > begin:
            runs.append(Run(first if first < 0 else first + begin - at, end and end - begin))
        at += length or 0
    return tuple(runs)


def _ranges(timeline: Timeline) -> Iterable[tuple[int, int]]:
    for first, length in timeline:
        if first == _LOST:
            raise NotUnderstoodError(
                "its frame numbers cannot be traced to the video's, because of an earlier "
                "splice or a call that adds or drops frames"
            )
        if 0 <= first <= MAX_FRAME:
            yield first, min(first + length - 1, MAX_FRAME) if length else MAX_FRAME


def held_frames(timeline: Timeline) -> FrameSet:
    """Return the video's frames that a clip holds."""
    return FrameSet.of(_ranges(timeline))


def video_frames(timeline: Timeline, frames: FrameSet) -> FrameSet:
    """Translate a clip's frame numbers to the video's."""
    if timeline == WHOLE:
        return frames
    parts = (trimmed(timeline, first, last + 1) for first, last in frames.ranges)
    return FrameSet.of(pair for part in parts for pair in _ranges(part))
