"""Writes audio tracks without gaps or overlaps, so that they stay in sync in any player."""

import re
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import av
import numpy as np
from av.container import OutputContainer

from linemend.media.writing.silence import silent_packet
from linemend.media.writing.streams import Transfer
from linemend.media.writing.tracks import NEGLIGIBLE, Cut, Piece, TrackWriter

_PCM = re.compile(r"pcm_(?:[suf](\d+)(?:[lb]e)?|alaw|mulaw)")
_SILENCES = {"pcm_u8": b"\x80", "pcm_alaw": b"\xd5", "pcm_mulaw": b"\xff"}
_SYNC_BYTES = {"ac3": 0x0B, "eac3": 0x0B, "aac": 0xFF, "mp2": 0xFF, "mp3": 0xFF}
# In seconds. A shorter step between two packets is jitter, and a longer gap is left open.
_JITTER, _MAX_FILLED = 0.008, 3600
_MIN_GAP, _MAX_PERIOD = 0.005, 0.04
# In seconds: less sound than this is an encoder's padding.
_WORTH_NAMING = 0.1


class _AudioWriter(TrackWriter):
    def __init__(
        self, output: OutputContainer, source: Any, transfer: Transfer, period: float
    ) -> None:
        super().__init__(output, source, transfer)
        # Where the queued sound ends, and how much sooner than that it ends by counting samples.
        self._end: float | None = None
        self._shortfall = 0.0
        self._period = period
        self._filled = self._dropped = self._left_open = 0.0
        # AAC has them only where it has no header.
        self._has_sync_words = not source.codec_context.extradata

    @abstractmethod
    def _pieces(self, packet: Any, time: float) -> Iterator[Piece]: ...

    @abstractmethod
    def _silence(self, start: float, seconds: float, beside: Piece) -> list[Piece] | None:
        """Make about this much silence; None if the codec has none."""

    def _is_broken(self, packet: Any) -> bool:
        """Whether a packet of a damaged stream would stop the muxer, or give no sound."""
        name = self._source.codec_context.codec.canonical_name
        if self._method != "copy" or name not in _SYNC_BYTES:
            return False
        try:
            packet.decode()
        except av.FFmpegError:
            return True
        return bool(self._has_sync_words and memoryview(packet)[0] != _SYNC_BYTES[name])

    def add(self, packet: Any, time: float, segment_start: float | None) -> float:
        is_broken = segment_start is not None and self._is_broken(packet)
        for piece in self._pieces(packet, time):
            if not is_broken:
                self._queue(piece, segment_start)
            time = piece.time + piece.duration
        return time

    def restart(self) -> None:
        super().restart()
        self._end = None

    def warnings(self, label: str) -> list[str]:
        found = {
            "{} s that the source lacks are filled with silence": self._filled,
            "{} s that the source lacks stay a gap, which some players close": self._left_open,
            "{} s that overlap where recordings were joined are dropped": self._dropped,
        }
        return [
            f"In {label}, {text.format(f'{seconds:.2f}')}."
            for text, seconds in found.items()
            if seconds >= _WORTH_NAMING
        ]

    def _queue(self, piece: Piece, segment_start: float | None) -> None:
        step = 0 if self._end is None or not piece.duration else piece.time - self._end
        if segment_start is None:
            if step > _JITTER:
                self._fill(piece)
        elif abs(step) > _JITTER or abs(self._shortfall + step) > self._tolerance(piece):
            if not self._make_room(piece, segment_start):
                return
            self._fill(piece)
        else:
            self._shortfall += step
        self.pending.append(piece)
        self._end = piece.time + piece.duration

    def _tolerance(self, piece: Piece) -> float:
        """How far the counted samples may stray from the timestamps: under a frame, if they can."""
        return max(
            min(self._period, _MAX_PERIOD) * 0.85, min(piece.duration, _MAX_PERIOD) / 2 + 0.001
        )

    def _make_room(self, piece: Piece, segment_start: float) -> bool:
        """Drop the queued sound that gives way to a piece. False if the piece must go instead."""
        while self.pending and self.pending[-1].time >= max(piece.time, segment_start):
            self._end, duration, _ = self.pending.pop()
            self._dropped += duration
        assert self._end is not None
        overlap = self._end - piece.time
        if overlap > piece.duration * 0.9 or overlap - self._shortfall > self._tolerance(piece):
            self._dropped += piece.duration
            return False
        return True

    def _fill(self, piece: Piece) -> None:
        """Queue silence up to a piece."""
        assert self._end is not None
        gap = piece.time - self._end + self._shortfall
        silence = self._silence(self._end, max(gap, 0), piece) if gap < _MAX_FILLED else None
        if silence is None:
            self._shortfall = 0
            self._left_open += gap if gap >= _WORTH_NAMING else 0
            return
        self.pending.extend(silence)
        filled = sum(each.duration for each in silence)
        self._shortfall, self._filled = gap - filled, self._filled + filled


class CodedAudioWriter(_AudioWriter):
    """Compressed audio, which is copied and can be cut only between packets."""

    def __init__(
        self, output: OutputContainer, source: Any, transfer: Transfer, period: float
    ) -> None:
        super().__init__(output, source, transfer, period)
        self._cut: Cut | None = None
        self._nudge = 0.0
        self._written_to: float | None = None

    def _pieces(self, packet: Any, time: float) -> Iterator[Piece]:
        duration = (packet.duration or 0) * self._tick
        # Matroska's durations are rounded.
        exact = getattr(self._source.codec_context, "frame_size", 0) / self._rate
        is_rounded = self._tick > 1 / self._rate and abs(exact - duration) < self._tick
        yield Piece(time, exact if exact and (is_rounded or not duration) else duration, packet)

    def _silence(self, start: float, seconds: float, beside: Piece) -> list[Piece] | None:
        samples = round(beside.duration * self._rate)
        if (
            packet := silent_packet(self._source.codec_context, bytes(beside.content), samples)
        ) is None:
            return None
        count = round(seconds / beside.duration)
        step = max(beside.time - start, 0) / max(count, 1)
        return [Piece(start + n * step, beside.duration, packet) for n in range(count)]

    def write_within(self, cut: Cut) -> None:
        while self.pending and self.pending[0].time + self._nudge < cut.end - NEGLIGIBLE:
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
        """Whether a piece is a cut's first.

        Cuts are joined without a gap or an overlap, which a player might add up; that moves the
        sound by half a packet at most.
        """
        self._nudge = 0.0
        if self._written_to is None and not self._is_matroska:
            # The edit list hides what comes too soon.
            return piece.time + piece.duration > cut.start + NEGLIGIBLE
        early = (self._written_to or 0) - piece.time - cut.shift
        if self._written_to is not None and abs(early) <= piece.duration / 2 + self._tick:
            self._nudge = early
            return True
        return early <= NEGLIGIBLE and piece.time >= cut.start - NEGLIGIBLE


class PcmWriter(_AudioWriter):
    """PCM, which is cut to the sample."""

    def __init__(
        self, output: OutputContainer, source: Any, transfer: Transfer, period: float
    ) -> None:
        super().__init__(output, source, transfer, period)
        written = self._stream.codec_context
        self._width = _pcm_bits(written.name) // 8 or written.format.bytes
        self._sample_bytes = self._width * written.layout.nb_channels
        self._resampler: tuple[object, av.AudioResampler] | None = None
        self._silent_sample = _SILENCES.get(written.name, b"\0") * self._sample_bytes
        self._written_to: float | None = None
        # QuickTime, MP4 and FLAC place samples by counting them, so even a small gap is filled.
        self._is_counted = not self._is_matroska or self._method == "flac"

    def _silence(self, start: float, seconds: float, beside: Piece) -> list[Piece]:
        whole, rest = divmod(round(seconds * self._rate), self._rate)
        second = self._silent_sample * self._rate
        last = Piece(start + whole, rest / self._rate, self._silent_sample * rest)
        return [*(Piece(start + n, 1, second) for n in range(whole)), *([last] if rest else ())]

    def write(self, piece: Piece, shift: float) -> None:
        gap = 0 if self._written_to is None else piece.time + shift - self._written_to
        if self._written_to is not None and self._is_counted and gap >= _MIN_GAP:
            for silence in self._silence(self._written_to, gap, piece):
                self._mux(silence, 0)
        self._mux(piece, shift)

    def _mux(self, piece: Piece, shift: float) -> None:
        start = piece.time + shift if self._written_to is None else self._written_to
        self._written_to = start + piece.duration
        if self._method != "flac":
            super().write(piece, shift)
            return
        encoder = self._stream.codec_context
        frame = av.AudioFrame(
            encoder.format, encoder.layout, len(piece.content) // self._sample_bytes
        )
        memoryview(frame.planes[0])[: len(piece.content)] = piece.content
        frame.sample_rate, frame.time_base = self._rate, Fraction(1, self._rate)
        frame.pts = round(start * self._rate)
        self._output.mux(self._stream.encode(frame))

    def finish(self) -> None:
        if self._method == "flac":
            self._output.mux(self._stream.encode(None))

    def drain(self) -> None:
        if self._method != "copy" and self._end is not None:
            with suppress(av.FFmpegError):
                data = b"".join([*self._packed(self._source.decode(None)), *self._flushed()])
                self.pending.extend(self._piece(self._end, data))

    def _piece(self, time: float, data: bytes) -> Iterator[Piece]:
        if data:
            yield Piece(time, len(data) // self._sample_bytes / self._rate, data)

    def _pieces(self, packet: Any, time: float) -> Iterator[Piece]:
        if self._method == "copy":
            return self._piece(time, bytes(packet))
        try:
            frames = packet.decode()
        except av.FFmpegError:
            return iter(())
        if frames and None not in (frames[0].pts, packet.pts):
            # A decoder leaves out the samples that only prime it.
            time += (frames[0].pts - packet.pts) * self._tick
        return self._piece(time, b"".join(self._packed(frames)))

    def _packed(self, frames: list[av.AudioFrame]) -> Iterator[bytes]:
        layout, name = self._stream.codec_context.layout, "s16" if self._width == 2 else "s32"
        for frame in frames:
            # A broadcast changes between stereo and 5.1, and DV between 32 and 48 kHz.
            kind = frame.format.name, frame.layout.name, frame.sample_rate
            if self._resampler is None or self._resampler[0] != kind:
                yield from self._flushed()
                self._resampler = kind, av.AudioResampler(name, layout, self._rate)
            yield from map(self._bytes, self._resampler[1].resample(frame))

    def _flushed(self) -> Iterator[bytes]:
        return map(self._bytes, self._resampler[1].resample(None) if self._resampler else ())

    def _bytes(self, frame: av.AudioFrame) -> bytes:
        count, size = frame.samples * frame.layout.nb_channels, frame.format.bytes
        samples = np.frombuffer(frame.planes[0], np.uint8, count * size).reshape(-1, size)
        return samples[:, size - self._width :].tobytes()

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
    """Return a codec's bits a sample; 0 if it is not plain samples."""
    return int(match[1] or 8) if (match := _PCM.fullmatch(codec)) else 0


def audio_writer(
    output: OutputContainer, source: Any, transfer: Transfer, period: float
) -> TrackWriter:
    is_pcm = transfer.method != "copy" or _pcm_bits(source.codec_context.name)
    return (PcmWriter if is_pcm else CodedAudioWriter)(output, source, transfer, period)
