"""Reads the source a second time, in step with the video, for its other tracks."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import av
from av.container import OutputContainer

from linemend.errors import Cancelled
from linemend.media.container import Demuxer
from linemend.media.info import fraction
from linemend.media.writing.clock import is_leap
from linemend.media.writing.extras import Extras
from linemend.media.writing.streams import add_stream
from linemend.media.writing.tracks import Carried, Cut, Piece, carried

# In seconds: how far apart a file may keep the packets of one moment.
_INTERLEAVE = 3
# In seconds: the longest subtitle that is still found when a cut begins in its middle.
_RUN_UP = 60
# In seconds: how much sooner or later than the video a joined file's audio may start.
_SKEW = 2
_READ_RETRIES = 20


@dataclass
class _Clock:
    """Of one stream."""

    tick: float
    # When its next packet is due.
    due: float | None = None
    offset: float = 0


class Copier:
    """It adds its streams to `output`, so make it before the header is written."""

    def __init__(
        self,
        demuxer: Demuxer,
        output: OutputContainer,
        extras: Extras,
        cancelled: Callable[[], bool],
    ) -> None:
        self._demuxer, self._timing, self._cancelled = demuxer, extras.timing, cancelled
        self._tracks: dict[int, Carried] = {}
        self._streams: list[Any] = [demuxer.stream]
        wanted = [
            (demuxer.container.streams[track.stream_index], way)
            for track in extras.tracks
            if (way := track.ways[output.format.name])
        ]
        for stream, way in wanted:
            if stream.type != "attachment":
                self._tracks[stream.index] = carried(output, stream, way)
                self._streams.append(stream)
        for stream, _ in wanted:
            if stream.type == "attachment":
                add_stream(output, stream, "copy")
        self._decoded = [stream for stream, way in wanted if way == "pcm"]
        self._clocks = {s.index: _Clock(float(fraction(s.time_base) or 0)) for s in self._streams}
        self._video = self._clocks[demuxer.stream.index]
        self._packets = self._demux() if self._tracks else iter(())
        self._read_to = -math.inf

    @property
    def audio_start(self) -> float:
        """When the earliest audio track begins."""
        starts = [
            stream.start_time * self._clocks[stream.index].tick
            for stream in self._streams
            if stream.type == "audio" and stream.start_time is not None
        ]
        return min(starts, default=math.inf)

    def copy_until(self, time: float, shift: float) -> None:
        """For the whole clip, which keeps every packet."""

        def write(track: Carried) -> None:
            while track.pending and track.pending[0].time < time:
                track.write(track.pending.popleft(), shift)

        self._advance(time, write)

    def copy_within(self, cut: Cut) -> None:
        target, tick = cut.start - _RUN_UP, self._video.tick
        is_far = target > max(self._read_to, self._timing.start) + _RUN_UP
        if is_far and self._tracks and self._demuxer.has_frame_times:
            self._demuxer.seek(int(target / tick), by_byte=False)
            self._packets, self._read_to = self._demux(), target
            for track in self._tracks.values():
                track.pending.clear()
        self._advance(cut.end, lambda track: track.write_within(cut))

    def _advance(self, time: float, write: Callable[[Carried], None]) -> None:
        while self._read_to <= time + _INTERLEAVE:
            if self._cancelled():
                raise Cancelled
            if (packet := next(self._packets, None)) is None:
                break
            if track := self._take(packet):
                write(track)
        for track in self._tracks.values():
            write(track)

    def _demux(self) -> Iterator[Any]:
        """The video's packets come too: they tell how far the file has been read."""
        failures = 0
        while failures < _READ_RETRIES:
            try:
                for packet in self._demuxer.container.demux(self._streams):
                    if packet.size:
                        failures = 0
                        yield packet
                    elif packet.dts is None and packet.stream in self._decoded:
                        # It marks the end, and makes a decoder give what it still holds.
                        yield packet
                return
            except (av.FFmpegError, IndexError):  # the latter when a stream appears mid-file
                failures += 1

    def _take(self, packet: Any) -> Carried | None:
        stream = packet.stream
        clock, track = self._clocks[stream.index], self._tracks.get(stream.index)
        stamp = packet.pts if track and packet.pts is not None else packet.dts
        if stream.type == "subtitle":
            clock.offset, clock.due = self._video.offset, self._video.due
        time = (clock.due or 0) if stamp is None else stamp * clock.tick + clock.offset
        if stream.type != "subtitle" and clock.due is not None:
            time = self._joined_up(clock, time, clock.due)
        pieces: list[Piece] = list(track.pieces(packet, time)) if track else []
        clock.due = pieces[-1].time + pieces[-1].duration if pieces else time
        if track:
            track.pending.extend(pieces)
        else:
            clock.due, self._read_to = time + self._timing.period, time
        if stream.type == "audio":
            # It may go on long after the video.
            self._read_to = max(self._read_to, time - _INTERLEAVE * 3)
        return track

    def _joined_up(self, clock: _Clock, time: float, due: float) -> float:
        if self._timing.restarts and is_leap(time - due):
            with_the_video = time - clock.offset + self._video.offset
            in_step = clock.offset != self._video.offset and abs(with_the_video - due) < _SKEW
            joined = with_the_video if in_step else due
            clock.offset += joined - time
            return joined
        # A time that is only rounded would leave clicks or jitter in a finer container.
        is_rounded = clock is not self._video and abs(time - due) <= min(clock.tick, 0.001)
        return due if is_rounded else time
