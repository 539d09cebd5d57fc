"""Takes a track's packets to the output, cut to the frames written. Subtitles are here too."""

import re
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import av
from av.container import OutputContainer

from linemend.media.container import fraction
from linemend.media.writing.streams import Transfer, add_stream

_MARKUP = re.compile(rb"</?(?:[biu]|font[^>]*)>|\{\\[^}]*\}", re.IGNORECASE)
# In seconds: less than any sample, more than a float's error.
NEGLIGIBLE = 1e-6


@dataclass
class Cut:
    """A range of the source, in seconds. Its end moves on as frames are written."""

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


class TrackWriter(ABC):
    """Writes one track. Pieces wait in `pending` until the video has reached them."""

    def __init__(self, output: OutputContainer, source: Any, transfer: Transfer) -> None:
        self.pending: deque[Piece] = deque()
        self._output, self._source, self._method = output, source, transfer.method
        self._stream = add_stream(output, source, transfer)
        self._rate: int = self._stream.time_base.denominator
        self._tick = float(fraction(source.time_base) or 0)
        self._last_stamp: int | None = None
        self._is_matroska = output.format.name == "matroska"

    @abstractmethod
    def add(self, packet: Any, time: float, segment_start: float | None) -> float:
        """Queue a packet, and return when the next is due.

        `segment_start` is given where timestamps can restart, and so sound can overlap.
        """

    def restart(self) -> None:
        """Forget what was read, after a seek."""
        self.pending.clear()

    def drain(self) -> None:  # noqa: B027
        """Queue what a decoder still holds, at the end of the source."""

    def finish(self) -> None:  # noqa: B027
        """Write what an encoder still holds, at the end of the output."""

    def warnings(self, label: str) -> list[str]:
        return []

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


class SubtitleWriter(TrackWriter):
    def __init__(self, output: OutputContainer, source: Any, transfer: Transfer) -> None:
        super().__init__(output, source, transfer)
        self._cut: Cut | None = None
        # Lines that outlast their cut, and may show again in the next.
        self._lasting: list[Piece] = []

    def add(self, packet: Any, time: float, segment_start: float | None) -> float:
        content = bytes(packet)
        if self._source.codec_context.codec.canonical_name == "mov_text":
            # A length, the text and its styles. Empty ones fill the gaps, as the muxer will.
            text = content[2 : 2 + int.from_bytes(content[:2])]
            content = text if self._method == "text" or not text else content
        elif self._method == "text":
            text = _MARKUP.sub(b"", content)[:0xFFFF]
            content = len(text).to_bytes(2) + text
        if content:
            self.pending.append(Piece(time, (packet.duration or 0) * self._tick, content))
        return time

    def write_within(self, cut: Cut) -> None:
        if cut is not self._cut:
            self.pending.extendleft(reversed(self._lasting))
            self._cut, self._lasting = cut, []
        while self.pending and self.pending[0].time < cut.end - NEGLIGIBLE:
            piece = self.pending.popleft()
            start, end = max(piece.time, cut.start), piece.time + piece.duration
            if piece.time >= cut.start - NEGLIGIBLE or end > cut.start + NEGLIGIBLE:
                duration = max(min(end, cut.expected_end) - start, 0)
                self.write(Piece(start, duration, piece.content), cut.shift)
                if end > cut.expected_end:
                    self._lasting.append(piece)
