"""Reads a source's other tracks ahead of a render, since a file's header cannot be changed once
it is written. In a broadcast, a DVD or DV, tracks begin late and audio changes its format."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import av

from linemend.errors import Cancelled
from linemend.media.container import Demuxer, fraction

# Coded audio is decoded at every so many packets, and between them only to place a change.
_DECODE_EVERY = 16
# Where nothing can change, only each track's first packet is looked for.
_FIRST_PACKETS, _FIRST_BYTES = 5000, 64 << 20


class AudioFormat(NamedTuple):
    rate: int
    layout: str

    def __str__(self) -> str:
        return f"{self.rate} Hz {self.layout}"


class AudioScan:
    """What is found in one audio track."""

    def __init__(self) -> None:
        self.first_packet: bytes | None = None
        # How many packets have each format.
        self.formats: Counter[AudioFormat] = Counter()
        # The frame at which it first changes, from what and to what.
        self.first_change: tuple[int, AudioFormat, AudioFormat] | None = None
        self._current: AudioFormat | None = None
        self._undecoded: list[tuple[Any, int]] = []

    @property
    def prevailing(self) -> AudioFormat | None:
        return self.formats.most_common(1)[0][0] if self.formats else None

    def add(self, packet: Any, frame: int) -> None:
        self._undecoded.append((packet, frame))
        # DV announces a new rate on one packet only.
        is_pcm = packet.stream.codec_context.name.startswith("pcm_")
        if is_pcm or self._current is None or len(self._undecoded) == _DECODE_EVERY:
            self.decode()

    def decode(self) -> None:
        packets, self._undecoded = self._undecoded, []
        if not packets:
            return
        last = _decoded_format(packets[-1][0])
        for packet, frame in packets:
            is_known = last in (None, self._current) or packet is packets[-1][0]
            if found := (last if is_known else _decoded_format(packet)) or self._current:
                if self._current and found != self._current and self.first_change is None:
                    self.first_change = frame, self._current, found
                self._current = found
                self.formats[found] += 1


def _decoded_format(packet: Any) -> AudioFormat | None:
    with suppress(av.FFmpegError):
        for frame in packet.decode():
            return AudioFormat(frame.sample_rate, frame.layout.name)
    return None


def scan_audio(
    demuxer: Demuxer, period: float, frames: float, cancelled: Callable[[], bool]
) -> dict[int, AudioScan]:
    """Follow each audio track through this many frames; with 0, find only its first packet."""
    streams = [stream for stream in demuxer.container.streams.audio if stream.codec_context]
    scans = {stream.index: AudioScan() for stream in streams}
    packets = demuxer.packets(scans) if scans else iter(())
    count, size, first_shown, delay = 0, 0, math.nan, None
    for packet in islice(packets, None if frames else _FIRST_PACKETS):
        if cancelled():
            raise Cancelled
        if scan := scans.get(packet.stream.index):
            scan.first_packet = scan.first_packet or bytes(packet)
            if frames:
                time = (packet.pts or 0) * float(fraction(packet.time_base) or 0)
                near = (time - first_shown) / period
                # A timestamp that far from the video's is of another segment.
                scan.add(packet, max(round(near), 0) if abs(near - count) < 250 else count)
        else:
            if packet.dts is not None:
                delay = (packet.pts or packet.dts) - packet.dts if delay is None else delay
                first_shown = (packet.dts + delay) * demuxer.tick - count * period
            count, size = count + 1, size + packet.size
        is_complete = size > _FIRST_BYTES or all(each.first_packet for each in scans.values())
        if count > frames if frames else is_complete:
            break
    for scan in scans.values():
        scan.decode()
    return scans
