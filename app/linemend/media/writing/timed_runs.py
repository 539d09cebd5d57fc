"""Reads chosen frames in order, each with its time on the source's timeline."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing

from linemend.media.index import Index
from linemend.media.runs import Runs
from linemend.media.straight import StraightDecode
from linemend.media.timing.timeline import Timed, timed
from linemend_filters.core.frame import Frame

Numbered = Generator[tuple[int, Timed[Frame]], None, None]


class TimedRuns:
    """`Runs` with times and durations, for which it reads a few frames ahead."""

    def __init__(
        self, index: Index, ranges: Sequence[tuple[int, int]], cancelled: Callable[[], bool]
    ) -> None:
        self._index, self._runs = index, Runs(index, ranges, cancelled)
        self.warnings: list[str] = []
        self.length = 0

    def frames(self) -> Numbered:
        return self._indexed() if self._index.complete else self._straight()

    def _straight(self) -> Numbered:
        decode = StraightDecode(self._index.info)
        with closing(decode.frames()) as frames:
            stamped = (Timed(frame, origin.time, origin.duration) for frame, origin in frames)
            yield from self._runs.select(timed(stamped, self._index.info.timing))
        self.warnings, self.length = decode.warnings, self._runs.length

    def _indexed(self) -> Numbered:
        index, runs = self._index, self._runs
        with closing(runs.frames()) as frames:
            for n, frame in frames:
                time, end = (
                    index.time(n),
                    index.time(n + 1) if n + 1 < index.count else index.duration,
                )
                yield n, Timed(frame, index.origin + time, end - time)
        self.warnings, self.length = runs.warnings, runs.length
