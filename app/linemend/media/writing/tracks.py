"""Audio and subtitle tracks in the output, and their packets' way there."""

import io
import re
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import av
import numpy as np
from av.container import OutputContainer
from av.stream import Stream

from linemend.media.info import fraction

# Where a container can't hold a track as it is, audio is decoded and plain subtitles are rewritten.
Way = Literal["copy", "pcm", "text"]

_PCM = re.compile(r"pcm_(?:[suf](\d+)(?:[lb]e)?|alaw|mulaw)")
_OTHER_TEXT = {"subrip": "mov_text", "mov_text": "subrip"}
_MARKUP = re.compile(rb"</?(?:[biu]|font[^>]*)>|\{\\[^}]*\}", re.IGNORECASE)
# These describe the source's file or its encoding, and would be untrue of ours.
_STALE_TAGS = re.compile(
    r"(bps|duration|number_of_\w+|_statistics_\w+|encoder\w*|handler_name|vendor_id|software"
    r"|major_brand|minor_version|compatible_brands|stereo_mode|alpha_mode)(-\w+)?",
    re.IGNORECASE,
)
# Of a language's two codes, the QuickTime muxer knows one.
_QUICKTIME_LANGUAGES = {"deu": "ger", "fre": "fra", "nld": "dut", "swe": "sve", "zho": "chi"}
_QUICKTIME_LANGUAGES |= {"ell": "gre", "isl": "ice"}
# In seconds: less than any sample, more than a float's error.
_NEGLIGIBLE = 1e-6


def lasting_tags(tags: Mapping[str, str]) -> dict[str, str]:
    return {
        key.encode(errors="replace").decode(): value.encode(errors="replace").decode()
        for key, value in tags.items()
        if not _STALE_TAGS.fullmatch(key)
    }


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


def _add_stream(output: OutputContainer, source: Any, way: Way) -> Any:
    stream: Any
    decoder = source.codec_context
    if way == "copy":
        stream = output.add_stream_from_template(source)
    elif way == "pcm":
        name = "pcm_s16le" if decoder.format.bytes <= 2 else "pcm_s24le"
        stream = output.add_stream(name, rate=decoder.sample_rate, layout=decoder.layout)
    elif (name := _OTHER_TEXT[decoder.codec.canonical_name]) == "subrip":
        stream = output.add_mux_stream(name)
    else:
        stream = output.add_stream(name)
        # The encoder only makes the track's header, which gets its default style.
        stream.codec_context.subtitle_header = b"[Script Info]\n"
    stream.metadata.update(lasting_tags(source.metadata))
    if output.format.name == "mov" and source.language in _QUICKTIME_LANGUAGES:
        stream.metadata["language"] = _QUICKTIME_LANGUAGES[source.language]
    stream.disposition = source.disposition
    if source.type != "attachment":
        stream.time_base = Fraction(1, decoder.sample_rate if source.type == "audio" else 1000)
    return stream


def way_into(muxer: str, source: Any) -> Way | None:
    """Found by writing a header, since a muxer's list of codecs doesn't tell all."""
    ways: tuple[Way, ...] = ()
    decoder = source.codec_context
    if source.type == "attachment":
        return "copy" if muxer == "matroska" and source.mimetype else None
    if decoder and source.type == "audio" and decoder.sample_rate and decoder.format:
        ways = "copy", "pcm"
    elif decoder and source.type == "subtitle":
        ways = ("copy", "text") if decoder.codec.canonical_name in _OTHER_TEXT else ("copy",)
    for way in ways:
        trial = av.open(io.BytesIO(), "w", format=muxer)
        try:
            _add_stream(trial, source, way)
            trial.start_encoding()
            return way
        except (ValueError, av.FFmpegError):
            continue
        finally:
            with suppress(av.FFmpegError):
                trial.close()
    return None


def add_attachment(output: OutputContainer, source: Stream) -> None:
    _add_stream(output, source, "copy")


class Carried:
    """One track. Pieces wait in `pending` until the video has reached them."""

    def __init__(self, output: OutputContainer, source: Any, way: Way) -> None:
        self.pending: deque[Piece] = deque()
        self._output, self._source, self._way = output, source, way
        self._stream = _add_stream(output, source, way)
        self._rate: int = self._stream.time_base.denominator
        self._tick = float(fraction(source.time_base) or 0)
        self._last_stamp: int | None = None

    def pieces(self, packet: Any, time: float) -> Iterator[Piece]:
        raise NotImplementedError

    def write_within(self, cut: Cut) -> None:
        """Write what begins in the cut so far, and drop what lies before it."""
        raise NotImplementedError

    def write(self, piece: Piece, shift: float) -> None:
        packet = av.Packet(piece.content) if isinstance(piece.content, bytes) else piece.content
        stamp = round((piece.time + shift) * self._rate)
        if self._last_stamp is not None:
            # MP4 wants rising times, and a source may have equal or muddled ones.
            stamp = max(stamp, self._last_stamp + (self._output.format.name != "matroska"))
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

    def pieces(self, packet: Any, time: float) -> Iterator[Piece]:
        data = bytes(packet) if self._way == "copy" else b"".join(self._decoded(packet))
        if data:
            yield Piece(time, len(data) // self._sample_bytes / self._rate, data)

    def _decoded(self, packet: Any) -> Iterator[bytes]:
        layout, name = self._stream.codec_context.layout, "s16" if self._width == 2 else "s32"
        try:
            frames = packet.decode()
        except av.FFmpegError:
            return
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
