"""Reads the source a second time, in step with the video, for its other tracks."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from av.container import OutputContainer

from linemend.errors import Cancelled
from linemend.media.container import Demuxer, fraction
from linemend.media.timing.timeline import MAX_GAP, Clock, Timing
from linemend.media.writing.audio import audio_writer
from linemend.media.writing.extras import Extras
from linemend.media.writing.streams import add_stream
from linemend.media.writing.tracks import Cut, SubtitleWriter, TrackWriter

# In seconds: how far apart a file may keep the packets of one moment.
_INTERLEAVE = 3
# In seconds: the longest subtitle that is still found when a cut begins in its middle, and the
# most that the sound of a recording may begin before its picture.
_PREROLL = 60
# In seconds: audio that is this near to where it was due has not left its segment.
_CONTINUOUS = 0.15
_MAX_READ_AHEAD = 10_000


@dataclass
class _Track:
    writer: TrackWriter
    label: str
    tick: float
    # The segment that its last packet was of, and how far ahead of the video that lay in the file.
    segment: int = 0
    lead: float = 0
    # When its next packet is due.
    due: float | None = None


class Copier:
    """Adds the other tracks to an output. Make it before the header is written."""

    def __init__(
        self,
        demuxer: Demuxer,
        output: OutputContainer,
        extras: Extras,
        timing: Timing,
        cancelled: Callable[[], bool],
    ) -> None:
        self._demuxer, self._timing, self._cancelled = demuxer, timing, cancelled
        self._clock = Clock(timing)
        self._tracks: dict[int, _Track] = {}
        # Attachments go last.
        for track in sorted(extras.tracks, key=lambda track: track.kind == "attachment"):
            stream = demuxer.container.streams[track.stream_index]
            if (transfer := track.transfers[output.format.name]) and track.kind == "attachment":
                add_stream(output, stream, transfer)
            elif transfer:
                writer = (
                    audio_writer(output, stream, transfer, timing.period)
                    if track.kind == "audio"
                    else SubtitleWriter(output, stream, transfer)
                )
                tick = float(fraction(stream.time_base) or 0)
                self._tracks[stream.index] = _Track(writer, track.label, tick)
        self._packets = self._read() if self._tracks else iter(())
        self._read_to = -math.inf

    @property
    def audio_start(self) -> float:
        """When the earliest audio track begins."""
        earliest = self._timing.start - _PREROLL if self._timing.restarts else -math.inf
        starts = (
            stream.start_time * self._tracks[stream.index].tick
            for stream in self._demuxer.container.streams.audio
            if stream.index in self._tracks and stream.start_time is not None
        )
        return min((start for start in starts if start > earliest), default=math.inf)

    @property
    def warnings(self) -> list[str]:
        return [
            warning
            for each in self._tracks.values()
            for warning in each.writer.warnings(each.label)
        ]

    def copy_until(self, time: float, shift: float) -> None:
        """Write all that begins before a time, for a render of the whole clip."""

        def write(track: TrackWriter) -> None:
            while track.pending and track.pending[0].time < time:
                track.write(track.pending.popleft(), shift)

        self._advance(time, write)

    def copy_within(self, cut: Cut) -> None:
        """Write what lies in a cut, as far as that goes by now."""
        target = cut.start - _PREROLL
        is_far = target > max(self._read_to, self._timing.start) + _PREROLL
        if is_far and self._tracks and self._demuxer.has_frame_times and not self._timing.restarts:
            self._demuxer.seek(int(target / self._demuxer.tick), by_byte=False)
            self._packets, self._read_to = self._read(), target
            for track in self._tracks.values():
                track.writer.restart()
        self._advance(cut.end, lambda track: track.write_within(cut))

    def finish(self) -> None:
        for track in self._tracks.values():
            track.writer.finish()

    def _advance(self, time: float, write: Callable[[TrackWriter], None]) -> None:
        while self._read_to <= time + _INTERLEAVE:
            if self._cancelled():
                raise Cancelled
            if (read := next(self._packets, None)) is None:
                break
            packet, position, segment = read
            self._read_to = max(self._read_to, position)
            if packet is not None:
                write(self._take(packet, position, segment))
        for track in self._tracks.values():
            write(track.writer)

    def _read(self) -> Iterator[tuple[Any, float, int]]:
        """Yield each packet, with the video's time and segment at that place in the file.

        The video's own packets come as None. The clock runs a little ahead, since a new segment's
        sound may come before its picture.
        """
        clock, timing = self._clock, self._timing
        held: deque[tuple[Any, float, int]] = deque()

        def take() -> tuple[Any, float, int]:
            packet, position, segment = held.popleft()
            return packet, min(position, clock.position), min(segment, len(clock.segments) - 1)

        for packet in self._demuxer.packets({*self._tracks, *timing.audio}):
            if (index := packet.stream.index) == self._demuxer.stream.index:
                clock.add_video(packet)
            elif index in timing.audio:
                clock.add_audio(packet)
            kept = packet if index in self._tracks else None
            held.append((kept, clock.position, len(clock.segments) - 1))
            while held and (
                not timing.restarts
                or len(held) > _MAX_READ_AHEAD
                or abs(clock.position - held[0][1]) > _INTERLEAVE
            ):
                yield take()
        while held:
            yield take()
        for track in self._tracks.values():
            track.writer.drain()

    def _take(self, packet: Any, position: float, segment: int) -> TrackWriter:
        track, is_audio = self._tracks[packet.stream.index], packet.stream.type == "audio"
        stamp = packet.dts if packet.pts is None else packet.pts
        time = None if stamp is None else stamp * track.tick
        if time is not None and self._timing.restarts:
            time = self._place(track, time, position, segment)
        if time is None:
            if is_audio and track.due is None and stamp is not None:
                # The tail of another recording.
                return track.writer
            due = track.due if is_audio else None
            time = max(position, self._timing.start) if due is None else due
        elif track.due is not None and abs(time - track.due) <= min(track.tick, 0.001):
            # A time that is only rounded would leave clicks or jitter in a finer container.
            time = track.due
        # Only where timestamps restart can sound overlap; the new segment's then has its place.
        start = self._clock.segments[track.segment].start if self._timing.restarts else None
        end = track.writer.add(packet, time, start)
        if is_audio:
            track.due = end
            # It may go on long after the video.
            self._read_to = max(self._read_to, time - MAX_GAP - _INTERLEAVE)
        return track.writer

    def _place(self, track: _Track, stamp: float, position: float, segment: int) -> float | None:
        """Put a timestamp on the timeline, by the segment that it is of. None if it fits none."""
        segments = self._clock.segments
        if position == -math.inf:
            return stamp if abs(stamp - self._timing.start) < _PREROLL else None
        is_near_join = position < segments[segment].start + _INTERLEAVE
        possible = range(max(segment - is_near_join, 0), min(segment + 2, len(segments)))
        times = {each: stamp + segments[each].offset for each in possible}
        due = math.inf if track.due is None else track.due
        if not abs(times.get(track.segment, math.nan) - due) < _CONTINUOUS:
            track.segment = min(times, key=lambda each: abs(times[each] - position - track.lead))
        time = times[track.segment]
        # The video may have stopped, or stand still over a menu's sound.
        if min(abs(time - position), abs(time - due)) > MAX_GAP + _INTERLEAVE:
            return None
        track.lead = max(min(time - position, 1), -1)
        return time
