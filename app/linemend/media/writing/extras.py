"""What a source holds beside its pixels."""

import io
import struct
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NamedTuple

import av
from av.format import Flags
from av.stream import Disposition, Stream

from linemend.media.container import Demuxer, open_video
from linemend.media.info import VideoInfo, fraction
from linemend.media.packets import Damage, pictures
from linemend.media.writing import matroska
from linemend.media.writing.clock import Timing, is_uneven
from linemend.media.writing.encoding import MUXERS
from linemend.media.writing.hdr10 import Hdr10
from linemend.media.writing.streams import Way, way_into

_MAX_B_FRAMES = 16
_SAMPLED_PACKETS, _SAMPLED_BYTES = 5000, 64 << 20
# Side data that no rendered file gets.
_LOST = {
    "DYNAMIC_HDR_PLUS": "HDR10+ data",
    "DOVI_RPU_BUFFER": "Dolby Vision data",
    "DYNAMIC_HDR_VIVID": "HDR Vivid data",
    "A53_CC": "closed captions",
    "STEREO3D": "the 3D layout",
    "SPHERICAL": "the 360° projection",
    "ICC_PROFILE": "the ICC profile",
}
_UPRIGHT = (1 << 16, 0, 0, 0, 1 << 16, 0, 0, 0, 1 << 30)


class Track(NamedTuple):
    stream_index: int
    kind: str
    # Such as "audio track 2 (ac3, eng)".
    label: str
    # How it gets into each container, by the muxer's name; None where it cannot.
    ways: Mapping[str, Way | None]


class Chapter(NamedTuple):
    start: float
    end: float
    tags: dict[str, str]


@dataclass(frozen=True)
class Extras:
    timing: Timing
    # As far as the header and the first packets tell.
    uneven: bool = False
    # FFmpeg's number; None where the installed PyAV cannot tell.
    chroma_location: int | None = 0
    # Rotation and flips; empty for an upright picture.
    display_matrix: tuple[int, ...] = ()
    hdr10: Hdr10 = field(default_factory=Hdr10)
    tracks: tuple[Track, ...] = ()
    chapters: tuple[Chapter, ...] = ()
    tags: Mapping[str, str] = field(default_factory=dict)
    video_tags: Mapping[str, str] = field(default_factory=dict)
    always_lost: tuple[str, ...] = ()
    is_still: bool = False


def _timing(demuxer: Demuxer, period: float) -> Timing:
    stream, flags = demuxer.stream, demuxer.container.format.flags
    tick = float(fraction(stream.time_base) or 0)
    if flags & Flags.no_timestamps.value or stream.start_time is None:
        return Timing(period)
    timing = Timing(period, tick, stream.start_time * tick, bool(flags & Flags.ts_discont.value))
    if demuxer.family != "avi" or not stream.codec_context.has_b_frames:
        return timing
    # AVI has only the times of decoding, from which FFmpeg makes up later ones for showing.
    first = next((p for p in _first_packets(demuxer) if p.stream.index == stream.index), None)
    delay = first.pts - first.dts if first and None not in (first.pts, first.dts) else 0
    return replace(timing, disorder=_MAX_B_FRAMES, delay=delay * tick)


def _first_packets(demuxer: Demuxer) -> Iterator[Any]:
    size = 0
    with suppress(av.FFmpegError, IndexError):  # the latter when a stream appears mid-file
        for packet in islice(demuxer.container.demux(), _SAMPLED_PACKETS):
            if (size := size + packet.size) > _SAMPLED_BYTES:
                return
            if packet.size:
                yield packet


def _first_timestamps(demuxer: Demuxer) -> list[int]:
    """All of them, where the header lists every frame."""
    if demuxer.family in ("avi", "mov") and len(entries := demuxer.stream.index_entries) > 1:
        return [entries[i].timestamp for i in range(len(entries))]
    packets = (p for p in _first_packets(demuxer) if p.stream.index == demuxer.stream.index)
    stamps = [(packet.pts, packet.dts or 0) for packet in packets]
    if not stamps or any(shown is None for shown, _ in stamps):
        return []
    # Frames that are still to be read may be shown before these, but not before they are decoded.
    return sorted(shown for shown, _ in stamps if shown <= stamps[-1][1])


def _chroma_location(demuxer: Demuxer, info: VideoInfo) -> int | None:
    if hasattr(av.VideoFrame, "chroma_location") or not info.format.shift_x:
        return info.chroma_location
    # PyAV 18 has no attribute for it, but does copy it into a header.
    header, options = io.BytesIO(), {"allow_raw_vfw": "1"}
    try:
        with av.open(header, "w", format="matroska", container_options=options) as trial:
            trial.add_stream_from_template(demuxer.stream, opaque=True)
            trial.start_encoding()
    except (ValueError, av.FFmpegError):
        return None
    return matroska.chroma_location(header.getvalue())


def _display_matrix(data: bytes | None) -> tuple[int, ...]:
    if not data:
        return ()
    # Its shift depends on the picture's size, and players do without.
    matrix = (*struct.unpack_from("6i", data), *_UPRIGHT[6:])
    return () if matrix == _UPRIGHT else matrix


def _label(stream: Stream) -> str:
    if stream.type == "attachment":
        return f"the attachment {stream.metadata.get('filename', stream.index)}"
    if Disposition.attached_pic in stream.disposition:
        return "the cover picture"
    alike = [other.index for other in stream.container.streams if other.type == stream.type]
    codec = stream.codec_context.codec.canonical_name if stream.codec_context else None
    facts = ", ".join(fact for fact in (codec, stream.language) if fact and fact != "und")
    return f"{stream.type} track {alike.index(stream.index) + 1}" + f" ({facts})" * bool(facts)


def _first_sounds(demuxer: Demuxer) -> dict[int, bytes]:
    """A packet of each audio track that starts early, by the stream's index."""
    found: dict[int, bytes] = {}
    audio = {stream.index for stream in demuxer.container.streams.audio}
    for packet in _first_packets(demuxer) if audio else ():
        if packet.stream.index in audio:
            found.setdefault(packet.stream.index, bytes(packet))
        if len(found) == len(audio):
            break
    return found


def _ways(stream: Stream, sounds: Mapping[int, bytes]) -> dict[str, Way | None]:
    return {muxer: way_into(muxer, stream, sounds.get(stream.index)) for muxer in MUXERS.values()}


def _tracks(demuxer: Demuxer) -> tuple[Track, ...]:
    sounds = _first_sounds(demuxer)
    # QuickTime's data tracks are the chapters and the timecode, which go their own ways.
    quicktime = demuxer.family == "mov"
    has_chapters = bool(demuxer.container.chapters())
    return tuple(
        Track(s.index, s.type, _label(s), _ways(s, sounds))
        for s in demuxer.container.streams
        if s.index != demuxer.stream.index
        and not (quicktime and s.type == "data" and (has_chapters or "timecode" in s.metadata))
    )


def _chapters(demuxer: Demuxer) -> tuple[Chapter, ...]:
    return tuple(
        Chapter(float(each["start"] * tick), float(each["end"] * tick), each.get("metadata", {}))
        for each in demuxer.container.chapters()
        if (tick := fraction(each["time_base"]))
    )


def read_extras(info: VideoInfo) -> Extras:
    """It decodes two pictures, and reads the file's first seconds."""
    period = 1 / float(info.rate)
    if info.script:
        return Extras(Timing(period), chroma_location=info.chroma_location)
    with open_video(info.path, threaded=False) as demuxer:
        tracks = _tracks(demuxer)
    with open_video(info.path, threaded=False) as demuxer:
        timing = _timing(demuxer, period)
        stamps = _first_timestamps(demuxer) if timing.tick else []
    with open_video(info.path, threaded=False) as demuxer:
        first = list(islice(pictures(demuxer, Damage()), 2))
        found = first[0].frame.side_data.items() if first else ()
        side_data = {kind.name: bytes(data) for kind, data in found}
        lost = [label for kind, label in _LOST.items() if kind in side_data]
        if any(part.is_alpha for part in av.VideoFormat(info.pixel_format).components):
            lost.append("the alpha channel")
        return Extras(
            timing,
            is_uneven(stamp * timing.tick for stamp in stamps),
            _chroma_location(demuxer, info),
            _display_matrix(side_data.get("DISPLAYMATRIX")),
            Hdr10.read(side_data),
            tracks,
            _chapters(demuxer),
            dict(demuxer.container.metadata),
            dict(demuxer.stream.metadata),
            tuple(lost),
            is_still=len(first) == 1,
        )
