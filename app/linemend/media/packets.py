"""Turns packets into pictures, remembering which packet each came from."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import av
from av.video.stream import VideoStream

from linemend.media.container import Demuxer
from linemend.media.timing.timeline import Clock, Timing

UNKNOWN = -(2**63)
# More packets than any decoder holds back.
_ORIGINS_KEPT = 1024


class Origin(NamedTuple):
    """A packet: its place in the order of reading, how to seek to it, and its time."""

    serial: int
    timestamp: int = UNKNOWN
    byte: int = UNKNOWN
    is_key: bool = False
    # In seconds on the source's timeline; NaN if it has none.
    time: float = math.nan
    duration: float = 0
    # FFmpeg's number for how its picture is coded; 0 where that is not known.
    picture_type: int = 0


class Picture(NamedTuple):
    frame: av.VideoFrame
    origin: Origin


@dataclass
class ReadStatus:
    # Faults since the first picture. Those before it are normal in a recording cut mid-GOP.
    faults: int = 0
    # Where the last packet ended, in bytes.
    read_to: int = 0

    def add_fault(self) -> None:
        self.faults += 1


def _timed_packets(
    demuxer: Demuxer, damage: ReadStatus, timing: Timing | None
) -> Iterator[tuple["av.Packet[VideoStream]", float]]:
    clock = Clock(timing) if timing and timing.tick else None
    for packet in demuxer.packets(timing.audio if timing else (), damage.add_fault):
        if packet.stream is demuxer.stream:
            time = clock.add_video(packet) if clock else None
            yield packet, math.nan if time is None else time
        elif clock:
            clock.add_audio(packet)


def pictures(
    demuxer: Demuxer,
    damage: ReadStatus,
    first_serial: int = 0,
    from_keyframe: bool = False,
    timing: Timing | None = None,
) -> Iterator[Picture]:
    """Decode from where the demuxer stands to the end, passing over what can't be decoded.

    With `timing`, the demuxer must stand at the start, and the origins get their times.
    """
    decoder, tick = demuxer.stream.codec_context, demuxer.tick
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
            yield Picture(frame, origins.get(frame.pts) or Origin(UNKNOWN))

    for serial, (packet, time) in enumerate(_timed_packets(demuxer, damage, timing)):
        # In a program stream, only the first picture of each block has a position.
        if packet.pos is not None and packet.pos >= 0:
            byte = packet.pos
            damage.read_to = byte + packet.size
        if serial < first_serial or (from_keyframe and not packet.is_keyframe):
            continue
        from_keyframe = False
        damage.faults += started and packet.is_corrupt
        timestamp = next(
            (stamp for stamp in (packet.pts, packet.dts) if stamp is not None), UNKNOWN
        )
        duration = (packet.duration or 0) * tick
        origins[serial] = Origin(serial, timestamp, byte, packet.is_keyframe, time, duration)
        origins.pop(serial - _ORIGINS_KEPT, None)
        # A decoder hands each packet's pts on to its picture, through any reordering.
        packet.pts = serial
        yield from decode(packet)
    yield from decode(None)
