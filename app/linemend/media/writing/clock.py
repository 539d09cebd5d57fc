"""When each frame is shown, in seconds on the clock that the source's audio goes by."""

import heapq
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

from linemend.errors import UserError

T = TypeVar("T")
# In seconds. A stream that leaps further than this has started a new clock; a shorter leap
# forwards is a gap in the recording, and is kept.
_LEAP_BACK, _LEAP_FORWARDS = 0.3, 60
# Matroska rounds times to the millisecond.
_JITTER = 0.0025


@dataclass(frozen=True)
class Timing:
    period: float
    # The unit of the video's timestamps; 0 if it has none.
    tick: float = 0
    start: float = 0
    # Whether timestamps may start again midway, as in joined VOB or TS files.
    restarts: bool = False
    # How far a frame may be from its own timestamp, where those are in the order of decoding.
    disorder: int = 0
    # How much too late the timestamps are.
    delay: float = 0


class Timed(NamedTuple, Generic[T]):
    item: T
    time: float
    duration: float


def is_leap(seconds: float) -> bool:
    return not -_LEAP_BACK < seconds < _LEAP_FORWARDS


def is_uneven(times: Iterable[float]) -> bool:
    steps = [later - earlier for earlier, later in pairwise(times)]
    return bool(steps) and differ(min(steps), max(steps))


def differ(shortest: float, longest: float) -> bool:
    return longest - shortest > _JITTER


def _in_order(
    stamped: Iterable[tuple[float | None, T]], depth: int
) -> Iterator[tuple[float | None, T]]:
    stamps: list[float] = []
    items: deque[T] = deque()
    try:
        for stamp, item in stamped:
            items.append(item)
            if stamp is not None:
                heapq.heappush(stamps, stamp)
            if len(items) > depth:
                yield heapq.heappop(stamps) if stamps else None, items.popleft()
        failure = None
    except UserError as error:
        failure = error
    for item in items:
        yield heapq.heappop(stamps) if stamps else None, item
    if failure:
        raise failure


def timed(stamped: Iterable[tuple[float | None, T]], timing: Timing) -> Iterator[Timed[T]]:
    """From all of a video's frames with their timestamps in seconds. The times rise.

    It reads ahead, but an error comes only after the frames before it.
    """
    last: Timed[T] | None = None
    offset, failure = -timing.delay, None
    try:
        for stamp, item in _in_order(stamped, timing.disorder):
            expected = last.time + timing.period if last else timing.start
            time = expected if stamp is None else stamp + offset
            if last:
                if timing.restarts and is_leap(time - expected):
                    offset, time = offset + expected - time, expected
                time = time if time > last.time else expected
                yield last._replace(duration=time - last.time)
            last = Timed(item, time, timing.period)
    except UserError as error:
        failure = error
    if last:
        yield last
    if failure:
        raise failure
