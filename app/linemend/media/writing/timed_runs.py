"""Reads chosen frames in order, each with its time on the source's own clock."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing

from linemend.errors import Cancelled
from linemend.media.index import Index
from linemend.media.packets import UNKNOWN
from linemend.media.runs import Runs
from linemend.media.straight import StraightDecode
from linemend.media.writing.clock import Timed, Timing, timed
from linemend_filters.core.frame import Frame

Numbered = Generator[tuple[int, Timed[Frame]], None, None]


class TimedRuns:
    """As `Runs`, whose times count frames in AVI and MPEG streams, and so drift from the audio."""

    def __init__(
        self,
        index: Index,
        ranges: Sequence[tuple[int, int]],
        timing: Timing,
        cancelled: Callable[[], bool],
    ) -> None:
        self._index, self._ranges, self._timing = index, list(ranges), timing
        self._cancelled = cancelled
        self.warnings: list[str] = []
        self.length = 0

    def frames(self) -> Numbered:
        return self._indexed() if self._index.complete else self._straight()

    def _stamp(self, timestamp: int, time: float) -> float | None:
        if not self._timing.tick:
            return time
        return None if timestamp == UNKNOWN else timestamp * self._timing.tick

    def _straight(self) -> Numbered:
        decode, ranges = StraightDecode(self._index.info), self._ranges[::-1]
        with closing(decode.frames()) as frames:
            stamped = ((self._stamp(got.origin.timestamp, got.time), got.frame) for got in frames)
            for n, frame in enumerate(timed(stamped, self._timing)):
                if self._cancelled():
                    raise Cancelled
                self.length = n + 1
                if n >= ranges[-1][0]:
                    yield n, frame
                if n == ranges[-1][1] and ranges.pop() and not ranges:
                    break
        self.warnings = decode.warnings

    def _indexed(self) -> Numbered:
        runs = Runs(self._index, self._ranges, self._cancelled)
        records = self._index.records[["timestamp", "time"]]
        stamped = ((self._stamp(*record.item()), n) for n, record in enumerate(records))
        times = timed(stamped, self._timing)
        with closing(runs.frames()) as frames:
            for n, (frame, _) in frames:
                found = next(each for each in times if each.item == n)
                yield n, Timed(frame, found.time, found.duration)
        self.warnings, self.length = runs.warnings, runs.length
