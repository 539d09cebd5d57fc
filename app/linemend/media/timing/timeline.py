"""The one timeline that picture, sound and subtitles are placed on, in seconds."""

import math
from bisect import insort
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from linemend.errors import UserError
from linemend.media.container import fraction

T = TypeVar("T")
# Timestamps that go back further than this, or stop in all tracks for longer than MAX_GAP, have
# started again. A shorter gap is lost time, and is kept.
_MAX_STEP_BACK, MAX_GAP = 0.3, 10
# Sound that outlasts the picture by less than this is an encoder's padding.
_AUDIO_PADDING = 0.1
# A jump that is undone within this many packets was a damaged timestamp.
_SPIKE_PACKETS = 4
# In frames: how far a frame may lie from its place at a constant rate. Pulldown reaches 0.4.
MAX_DRIFT = 0.75
# In frames: how far off a misplaced timestamp may be, and how soon the next puts it right.
_MAX_MISPLACED, _MAX_GOP = 4.5, 18
# Matroska needs frames a millisecond apart.
_MIN_STEP = 0.002


@dataclass(frozen=True)
class Timing:
    """How a source's timestamps are to be read."""

    period: float
    # The unit of the video's timestamps; 0 if it has none.
    tick: float = 0
    start: float = 0
    # Whether timestamps may start again midway, as in joined VOB or TS files.
    restarts: bool = False
    # The audio streams that tell a gap in the picture alone from a restart.
    audio: tuple[int, ...] = ()
    # How many frames away a frame's own timestamp may have gone.
    disorder: int = 0
    # How much too late the timestamps are.
    delay: float = 0
    # Whether frames last for as many fields as their flags say, as in soft telecine.
    has_repeat_flags: bool = False
    # Whether only some frames have a timestamp, which may go to the frame beside its own.
    is_sparse: bool = False
    # When the video ends, where the header knows of null frames after the last picture.
    end: float = -math.inf

    def origin(self, first_time: float) -> float:
        """Return the time that counts as 0. Null frames before the first picture are time too."""
        return min(self.start, first_time) if self.end > 0 else first_time


class Timed(NamedTuple, Generic[T]):
    item: T
    time: float
    duration: float


class Segment(NamedTuple):
    """A stretch of the file in which timestamps run on."""

    # From its timestamps to the timeline.
    offset: float
    # Where its picture begins on the timeline.
    start: float


class Clock:
    """Follows a file's packets in order, and begins a new segment where timestamps restart.

    The video decides. Every track takes its offsets from here, so none can move against another.
    """

    def __init__(self, timing: Timing) -> None:
        self._timing = timing
        self.segments = [Segment(0, -math.inf)]
        # The latest video packet's time of decoding: how far the file has been read.
        self.position = -math.inf
        self._shown_to = self._heard_to = self._due = -math.inf
        # For a jump that may yet prove a spike: the packets since, and the state before it.
        self._before_jump: tuple[int, int, float, float] | None = None

    def add_audio(self, packet: Any) -> None:
        if packet.pts is not None:
            tick = float(fraction(packet.time_base) or 0)
            end = (packet.pts + (packet.duration or 0)) * tick + self.segments[-1].offset
            if min(abs(end - self._heard_to), abs(end - self._due)) < MAX_GAP:
                self._heard_to = end

    def add_video(self, packet: Any) -> float | None:
        """Return when the packet's picture is shown; None if it does not say."""
        timing = self._timing
        pts, dts = (None if t is None else t * timing.tick for t in (packet.pts, packet.dts))
        if not timing.restarts:
            known = pts if dts is None else dts
            self.position = self.position if known is None else known
            return dts if pts is None else pts
        duration = min((packet.duration or 0) * timing.tick or timing.period, 2 * timing.period)
        if timing.is_sparse and (packet.pos is None or packet.pos < 0):
            # FFmpeg makes up the timestamps of frames that begin no block, and often wrongly.
            pts = dts = None
        if dts is None:
            self.position, self._due = self._due, self._due + duration
            # A pts alone cannot tell a restart from reordering.
            shown = None if pts is None else pts + self.segments[-1].offset
            is_near = shown is not None and -_MAX_STEP_BACK < shown - self._due < MAX_GAP
            return shown if is_near or self._due == -math.inf else None
        pts = pts if pts is not None and abs(pts - dts) < MAX_GAP else None
        self._undo_spike(dts)
        if self._due > -math.inf:
            self._follow_jump(dts, dts if pts is None else pts)
        offset = self.segments[-1].offset
        self.position, self._due = dts + offset, dts + offset + duration
        self._shown_to = max(self._shown_to, (dts if pts is None else pts) + offset + duration)
        return None if pts is None else pts + offset

    def _undo_spike(self, dts: float) -> None:
        if self._before_jump is None:
            return
        packets, segments, due, shown_to = self._before_jump
        due += self._timing.period
        self._before_jump = (packets + 1, segments, due, shown_to)
        if abs(dts + self.segments[segments - 1].offset - due) < _MAX_STEP_BACK / 2:
            del self.segments[segments:]
            self._due, self._shown_to, self._before_jump = due, shown_to, None
        elif packets >= _SPIKE_PACKETS:
            self._before_jump = None

    def _follow_jump(self, dts: float, pts: float) -> None:
        time = dts + self.segments[-1].offset
        if abs(time - self._due) <= _MAX_STEP_BACK:
            return
        if self._before_jump is None:
            self._before_jump = 1, len(self.segments), self._due, self._shown_to
        if not self._due < time < max(self._due, self._heard_to) + MAX_GAP:
            start = max(self._shown_to, self._due + pts - dts)
            # The last picture is held until its sound has ended.
            start = self._heard_to if self._heard_to > start + _AUDIO_PADDING else start
            self.segments.append(Segment(start - pts, start))


def _in_order(stamped: Iterable[Timed[T]], timing: Timing) -> Iterator[Timed[T]]:
    """Sort times that have gone to a neighbouring frame. NaN stands for none."""
    times: list[float] = []
    held: deque[Timed[T]] = deque()
    reach = (timing.disorder + 1) * timing.period * 1.5

    def take() -> Timed[T]:
        frame = held.popleft()
        if math.isnan(frame.time) or not times:
            return frame._replace(time=math.nan)
        if frame.time - times[0] > reach and frame.time in times and timing.restarts:
            # After lost packets, the decoder gives late frames from before the gap. But where
            # no later frame passes this one, its own timestamp is damaged.
            times.remove(frame.time)
            return frame if times[-1] > frame.time else frame._replace(time=math.nan)
        return frame._replace(time=times.pop(0))

    failure = None
    try:
        for frame in stamped:
            held.append(frame)
            if not math.isnan(frame.time):
                insort(times, frame.time)
            if len(held) > timing.disorder:
                yield take()
    except UserError as error:
        failure = error
    while held:
        yield take()
    if failure:
        raise failure


def timed(stamped: Iterable[Timed[T]], timing: Timing) -> Iterator[Timed[T]]:
    """Give all of a video's frames rising times, and durations that leave no gap.

    They come with their packets' times, NaN where there is none, and durations. It reads ahead,
    but an error comes only after the frames before it.
    """
    last: Timed[T] | None = None
    stamps: deque[float] = deque(maxlen=2)
    period, last_pulldown, previous, failure = timing.period, 0, math.nan, None
    # The frame since which timestamps have been off, and by how many frames.
    suspect: tuple[int, float] | None = None
    try:
        for n, (item, stamp, duration) in enumerate(_in_order(stamped, timing)):
            # A repeated timestamp says nothing.
            stamp, previous = math.nan if stamp == previous else stamp - timing.delay, stamp
            step = last.duration if last and timing.has_repeat_flags else period
            counted = stamps[-1] + step if stamps else timing.start
            error = (stamp - counted) / period
            if timing.is_sparse and last and 0.1 < abs(error) < _MAX_MISPLACED:
                # It is believed only once the stamps of a whole GOP have been off alike.
                if suspect is None or abs(error - suspect[1]) > 0.25:
                    suspect = n, error
                stamp = stamp if n - suspect[0] > _MAX_GOP else counted
            elif not math.isnan(stamp):
                suspect = None
            stamp = counted if math.isnan(stamp) else stamp
            time = stamp
            if last:
                # Frames of two and three fields in turn are film, which has even steps.
                if abs(stamp - stamps[0] - 2 * period) < period / 8:
                    last_pulldown = n
                is_pulldown = n <= last_pulldown + 1
                is_near = abs(stamp - last.time - period) < period * 0.45
                if timing.has_repeat_flags and is_pulldown and is_near:
                    time = last.time + period
                time = max(time, last.time + min(_MIN_STEP, period / 4))
                yield last._replace(duration=time - last.time)
            stamps.append(max(stamp, stamps[-1]) if stamps else stamp)
            last = Timed(item, time, duration or period)
    except UserError as error:
        failure = error
    if last:
        # A last packet's duration is often a little off.
        is_held = last.duration > 3 * period and not timing.restarts
        duration = last.duration if is_held else period
        yield last._replace(duration=max(duration, -1 if failure else timing.end - last.time))
    if failure:
        raise failure


class Drift:
    """Measures how far frame times stray from a constant rate."""

    def __init__(self, period: float) -> None:
        self._period = period
        # The first frame that is out of place, and the most that any is, in seconds.
        self.first_frame: int | None = None
        self.largest = 0.0

    def add(self, n: int, time: float) -> None:
        """Note that frame n, or for the number of frames the end, lies at this time from 0."""
        drift = abs(time - n * self._period)
        self.largest = max(self.largest, drift)
        if self.first_frame is None and drift > MAX_DRIFT * self._period:
            self.first_frame = n
