"""Turns packets into pictures, remembering which packet each came from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import av
from av.video.stream import VideoStream

from linemend.media.container import Demuxer

UNKNOWN = -(2**63)
_READ_RETRIES = 20
# More packets than any decoder holds back.
_ORIGINS_KEPT = 1024


class Origin(NamedTuple):
    """A packet: its place in the order of reading, and how to seek to it."""

    serial: int
    timestamp: int
    byte: int
    is_key: bool


class Picture(NamedTuple):
    frame: av.VideoFrame
    origin: Origin


@dataclass
class Damage:
    # Faults since the first picture. Those before it are normal in a recording cut mid-GOP.
    faults: int = 0
    # Where the last packet ended, in bytes.
    read_to: int = 0


def _packets(demuxer: Demuxer, damage: Damage) -> Iterator["av.Packet[VideoStream]"]:
    failures = 0
    while failures < _READ_RETRIES:
        try:
            for packet in demuxer.container.demux(demuxer.stream):
                # An empty packet would flush the decoder: AVI's null frames come as such.
                if packet.size:
                    failures = 0
                    yield packet
            return
        except (av.FFmpegError, IndexError):  # the latter when a stream appears mid-file
            failures += 1
            damage.faults += failures == 1


def pictures(
    demuxer: Demuxer, damage: Damage, first_serial: int = 0, from_keyframe: bool = False
) -> Iterator[Picture]:
    """Decode from where the demuxer stands to the end, passing over what can't be decoded."""
    decoder = demuxer.stream.codec_context
    origins: dict[int | None, Origin] = {}
    byte, started = UNKNOWN, first_serial > 0

    def decode(packet: "av.Packet[VideoStream] | None") -> Iterator[Picture]:
        nonlocal started
        try:
            frames = decoder.decode(packet)
        except av.FFmpegError:
            damage.faults += started or packet is None
            return
        for frame in frames:
            started = True
            damage.faults += frame.is_corrupt
            yield Picture(frame, origins.get(frame.pts, Origin(UNKNOWN, UNKNOWN, UNKNOWN, False)))

    for serial, packet in enumerate(_packets(demuxer, damage)):
        # In a program stream, only the first picture of each block has a position.
        if packet.pos is not None and packet.pos >= 0:
            byte = packet.pos
            damage.read_to = byte + packet.size
        if serial < first_serial or (from_keyframe and not packet.is_keyframe):
            continue
        from_keyframe = False
        damage.faults += started and packet.is_corrupt
        timestamp = next((time for time in (packet.pts, packet.dts) if time is not None), UNKNOWN)
        origins[serial] = Origin(serial, timestamp, byte, packet.is_keyframe)
        origins.pop(serial - _ORIGINS_KEPT, None)
        # A decoder hands each packet's pts on to its picture, through any reordering.
        packet.pts = serial
        yield from decode(packet)
    yield from decode(None)
