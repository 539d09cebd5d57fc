"""Takes each audio and subtitle track's packets to the output, cut to the frames written."""

import re
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import av
import numpy as np
from av.container import OutputContainer

from linemend.media.info import fraction
from linemend.media.writing.streams import Way, add_stream

_PCM = re.compile(r"pcm_(?:[suf](\d+)(?:[lb]e)?|alaw|mulaw)")
_MARKUP = re.compile(rb"</?(?:[biu]|font[^>]*)>|\{\\[^}]*\}", re.IGNORECASE)
# In seconds: less than any sample, more than a float's error.
_NEGLIGIBLE = 1e-6
_MIN_GAP = 0.005
_SILENCES = {"pcm_u8": b"\x80", "pcm_alaw": b"\xd5", "pcm_mulaw": b"\xff"}


@dataclass
class Cut:
    """A run of the source, in seconds. Its end moves on as frames are written."""

    start: float
    end: float
    expected_end: float
    # From the source's clock to the output's.
    shift: float


class Piece(NamedTuple):
    time: float
    duration: float
    # A packet to pass on, or the bytes for a new one.
    content: Any


class Carried(ABC):
    """One track. Pieces wait in `pending` until the video has reached them."""

    def __init__(self, output: OutputContainer, source: Any, way: Way) -> None:
        self.pending: deque[Piece] = deque()
        self._output, self._source, self._way = output, source, way
        self._stream = add_stream(output, source, way)
        self._rate: int = self._stream.time_base.denominator
        self._tick = float(fraction(source.time_base) or 0)
        self._last_stamp: int | None = None
        self._is_matroska = output.format.name == "matroska"

    @abstractmethod
    def pieces(self, packet: Any, time: float) -> Iterator[Piece]: ...

    @abstractmethod
    def write_within(self, cut: Cut) -> None:
        """Write what begins in the cut so far, and drop what lies before it."""

    def write(self, piece: Piece, shift: float) -> None:
        packet = av.Packet(piece.content) if isinstance(piece.content, bytes) else piece.content
        stamp = round((piece.time + shift) * self._rate)
        if self._last_stamp is not None:
            # MP4 wants rising times, and a source may have equal or muddled ones.
            stamp = max(stamp, self._last_stamp + (not self._is_matroska))
        packet.stream, packet.time_base = self._stream, Fraction(1, self._rate)
        packet.pts = packet.dts = self._last_stamp = stamp
        packet.duration = round(piece.duration * self._rate)
        packet.is_keyframe |= packet is not piece.content
        self._output.mux(packet)


class Subtitles(Carried):
    def __init__(self, output: OutputContainer, source: Any, way: Way) -> None:
        super().__init__(output, source, way)
        self._cut: Cut | None = None
        # Lines that outlast their cut, and may show again in the next.
        self._lasting: list[Piece] = []

    def pieces(self, packet: Any, time: float) -> Iterator[Piece]:
        content = bytes(packet)
        if self._source.codec_context.codec.canonical_name == "mov_text":
            # A length, the text and its styles. Empty ones fill the gaps, as the muxer will.
            text = content[2 : 2 + int.from_bytes(content[:2])]
            content = text if self._way == "text" or not text else content
        elif self._way == "text":
            text = _MARKUP.sub(b"", content)[:0xFFFF]
            content = len(text).to_bytes(2) + text
        if content:
            yield Piece(time, (packet.duration or 0) * self._tick, content)

    def write_within(self, cut: Cut) -> None:
        if cut is not self._cut:
            self.pending.extendleft(reversed(self._lasting))
            self._cut, self._lasting = cut, []
        while self.pending and self.pending[0].time < cut.end - _NEGLIGIBLE:
            piece = self.pending.popleft()
            start, end = max(piece.time, cut.start), piece.time + piece.duration
            if piece.time >= cut.start - _NEGLIGIBLE or end > cut.start + _NEGLIGIBLE:
                duration = max(min(end, cut.expected_end) - start, 0)
                self.write(Piece(start, duration, piece.content), cut.shift)
                self._lasting += [piece] * (end > cut.expected_end)


class CodedAudio(Carried):
    """It can be cut only between packets."""

    def __init__(self, output: OutputContainer, source: Any, way: Way) -> None:
        super().__init__(output, source, way)
        self._cut: Cut | None = None
        self._nudge = 0.0
        self._written_to: float | None = None

    def pieces(self, packet: Any, time: float) -> Iterator[Piece]:
        duration = (packet.duration or 0) * self._tick
        # Matroska's durations are rounded.
        exact = getattr(self._source.codec_context, "frame_size", 0) / self._rate
        is_rounded = self._tick > 1 / self._rate and abs(exact - duration) < self._tick
        yield Piece(time, exact if exact and (is_rounded or not duration) else duration, packet)

    def write_within(self, cut: Cut) -> None:
        while self.pending and self.pending[0].time + self._nudge < cut.end - _NEGLIGIBLE:
            piece = self.pending[0]
            if cut is not self._cut:
                if not self._opens(piece, cut):
                    self.pending.popleft()
                    continue
                self._cut = cut
            if piece.time + self._nudge + piece.duration / 2 > cut.end:
                return
            self.write(self.pending.popleft(), cut.shift + self._nudge)
            self._written_to = piece.time + piece.duration + cut.shift + self._nudge

    def _opens(self, piece: Piece, cut: Cut) -> bool:
        """Whether it is a cut's first. Cuts are joined without a gap or an overlap, which a
        player might add up; that moves the sound by half a packet at most."""
        self._nudge = 0.0
        if self._written_to is None and not self._is_matroska:
            # The edit list hides what comes too soon.
            return piece.time + piece.duration > cut.start + _NEGLIGIBLE
        early = (self._written_to or 0) - piece.time - cut.shift
        if self._written_to is not None and abs(early) <= piece.duration / 2 + self._tick:
            self._nudge = early
            return True
        return early <= _NEGLIGIBLE and piece.time >= cut.start - _NEGLIGIBLE


class Samples(Carried):
    """PCM, which is cut to the sample."""

    def __init__(self, output: OutputContainer, source: Any, way: Way) -> None:
        super().__init__(output, source, way)
        written = self._stream.codec_context
        self._width = _pcm_bits(written.name) // 8
        self._sample_bytes = self._width * written.layout.nb_channels
        self._resampler: tuple[object, av.AudioResampler] | None = None
        self._silence = _SILENCES.get(written.name, b"\0") * self._sample_bytes
        self._written_to: float | None = None

    def write(self, piece: Piece, shift: float) -> None:
        # QuickTime and MP4 place PCM by counting its samples, so a gap must be filled.
        while self._written_to is not None and not self._is_matroska:
            if (gap := min(piece.time + shift - self._written_to, 1)) < _MIN_GAP:
                break
            count = round(gap * self._rate)
            super().write(Piece(self._written_to, gap, self._silence * count), 0)
            self._written_to += count / self._rate
        super().write(piece, shift)
        self._written_to = (self._written_to or piece.time + shift) + piece.duration

    def pieces(self, packet: Any, time: float) -> Iterator[Piece]:
        data = bytes(packet)
        if self._way == "pcm":
            try:
                frames = packet.decode()
            except av.FFmpegError:
                return
            if frames and None not in (frames[0].pts, packet.pts):
                # A decoder leaves out the samples that only prime it.
                time += (frames[0].pts - packet.pts) * self._tick
            data = b"".join(self._packed(frames))
        if data:
            yield Piece(time, len(data) // self._sample_bytes / self._rate, data)

    def _packed(self, frames: list[av.AudioFrame]) -> Iterator[bytes]:
        layout, name = self._stream.codec_context.layout, "s16" if self._width == 2 else "s32"
        for frame in frames:
            # A broadcast changes between stereo and 5.1.
            kind = frame.format.name, frame.layout.name, frame.sample_rate
            if self._resampler is None or self._resampler[0] != kind:
                self._resampler = kind, av.AudioResampler(name, layout, self._rate)
            for packed in self._resampler[1].resample(frame):
                count, size = packed.samples * layout.nb_channels, packed.format.bytes
                samples = np.frombuffer(packed.planes[0], np.uint8, count * size).reshape(-1, size)
                yield samples[:, size - self._width :].tobytes()

    def write_within(self, cut: Cut) -> None:
        while self.pending and self.pending[0].time < cut.end:
            piece = self.pending.popleft()
            inside, after = self._split(self._split(piece, cut.start)[1], cut.end)
            if inside.content:
                self.write(inside, cut.shift)
            if after.content:
                self.pending.appendleft(after)
                return

    def _split(self, piece: Piece, time: float) -> tuple[Piece, Piece]:
        before = piece.content[
            : max(round((time - piece.time) * self._rate), 0) * self._sample_bytes
        ]
        seconds = len(before) // self._sample_bytes / self._rate
        return (
            Piece(piece.time, seconds, before),
            Piece(piece.time + seconds, piece.duration - seconds, piece.content[len(before) :]),
        )


def _pcm_bits(codec: str) -> int:
    """0 for what is not plain samples."""
    return int(match[1] or 8) if (match := _PCM.fullmatch(codec)) else 0


def carried(output: OutputContainer, source: Any, way: Way) -> Carried:
    if source.type == "subtitle":
        return Subtitles(output, source, way)
    is_pcm = way == "pcm" or _pcm_bits(source.codec_context.name)
    return (Samples if is_pcm else CodedAudio)(output, source, way)
