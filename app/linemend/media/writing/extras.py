"""What a source holds beside its pixels."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import av
from av.stream import Disposition, Stream

from linemend.media.container import Demuxer, fraction, open_video
from linemend.media.info import VideoInfo
from linemend.media.packets import ReadStatus, pictures
from linemend.media.timing.frame_times import looks_uneven
from linemend.media.writing.encoding import MUXERS
from linemend.media.writing.hdr10 import Hdr10
from linemend.media.writing.streams import Transfer, choose_transfer
from linemend.media.writing.track_scan import AudioScan, scan_audio

# In seconds: how far past the last frame to be rendered the tracks are followed.
_SCAN_MARGIN = 30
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


class Track(NamedTuple):
    stream_index: int
    kind: str
    # Such as "audio track 2 (ac3, eng)".
    label: str
    # How it gets into each container, by the muxer's name; None where it cannot.
    transfers: Mapping[str, Transfer | None]
    # Where its rate or channel layout changes: "from … to … at frame …".
    change: str | None = None


class Chapter(NamedTuple):
    start: float
    end: float
    tags: dict[str, str]


@dataclass(frozen=True)
class Extras:
    # Whether a constant rate would drift, as far as the header and the first packets tell.
    uneven: bool = False
    # FFmpeg's number; None where the installed PyAV cannot tell.
    chroma_location: int | None = 0
    hdr10: Hdr10 = field(default_factory=Hdr10)
    tracks: tuple[Track, ...] = ()
    chapters: tuple[Chapter, ...] = ()
    tags: Mapping[str, str] = field(default_factory=dict)
    video_tags: Mapping[str, str] = field(default_factory=dict)
    always_lost: tuple[str, ...] = ()
    is_still: bool = False
    # How far FFmpeg must probe to find all of `tracks`; 0 if it finds them as it is.
    probe_seconds: float = 0


def _label(stream: Stream) -> str:
    if stream.type == "attachment":
        return f"the attachment {stream.metadata.get('filename', stream.index)}"
    if Disposition.attached_pic in stream.disposition:
        return "the cover picture"
    alike = [other.index for other in stream.container.streams if other.type == stream.type]
    codec = stream.codec_context.codec.canonical_name if stream.codec_context else None
    facts = ", ".join(fact for fact in (codec, stream.language) if fact and fact != "und")
    return f"{stream.type} track {alike.index(stream.index) + 1}" + f" ({facts})" * bool(facts)


def _track(stream: Stream, scan: AudioScan | None) -> Track:
    transfers = {muxer: choose_transfer(muxer, stream, scan) for muxer in MUXERS.values()}
    change = None
    if scan and scan.first_change:
        frame, old, new = scan.first_change
        change = f"from {old} to {new} at frame {frame}"
    return Track(stream.index, stream.type, _label(stream), transfers, change)


def _other_streams(demuxer: Demuxer) -> list[Stream]:
    def is_structure(stream: Stream) -> bool:
        """Whether it is a DVD's navigation, or QuickTime's chapters or timecode."""
        if stream.type != "data" or demuxer.family != "mov":
            return stream.type == "data" and demuxer.family == "mpeg"
        return bool(demuxer.container.chapters()) or "timecode" in stream.metadata

    streams = demuxer.container.streams
    return [s for s in streams if s.index != demuxer.stream.index and not is_structure(s)]


def has_changing_tracks(info: VideoInfo) -> bool:
    """Whether the source must be read through to know its tracks, which can take minutes."""
    return info.timing.restarts or (info.codec == "dvvideo" and info.path.suffix.lower() != ".mov")


def _read_tracks(
    info: VideoInfo, frames: float, cancelled: Callable[[], bool]
) -> tuple[tuple[Track, ...], float]:
    """Return the tracks, and how far FFmpeg must probe to find them."""
    period = info.timing.period
    frames = frames and frames + _SCAN_MARGIN / period
    seconds = frames * period if info.timing.restarts else 0
    with open_video(info.input, threaded=False) as demuxer:
        audio = demuxer.container.streams.audio
        count = len(demuxer.container.streams)
        are_known = all(s.codec_context and s.codec_context.sample_rate for s in audio)
    with open_video(info.input, False, seconds, cancelled) as demuxer:
        scans = scan_audio(demuxer, period, frames if has_changing_tracks(info) else 0, cancelled)
        tracks = tuple(_track(each, scans.get(each.index)) for each in _other_streams(demuxer))
        return tracks, 0 if are_known and len(demuxer.container.streams) == count else seconds


def _chapters(demuxer: Demuxer) -> tuple[Chapter, ...]:
    return tuple(
        Chapter(float(each["start"] * tick), float(each["end"] * tick), each.get("metadata", {}))
        for each in demuxer.container.chapters()
        if (tick := fraction(each["time_base"]))
    )


def read_extras(
    info: VideoInfo, frames: float = math.inf, cancelled: Callable[[], bool] = lambda: False
) -> Extras:
    """Find what a render of the first `frames` frames has to keep or name.

    Where tracks can begin late or change, it reads that far, without decoding the video. With 0,
    it reads only the file's first seconds.
    """
    if info.script:
        return Extras(chroma_location=info.chroma_location)
    tracks, probe_seconds = _read_tracks(info, frames, cancelled)
    # PyAV 18 has no attribute for the siting.
    has_siting = hasattr(av.VideoFrame, "chroma_location") or not info.format.shift_x
    with open_video(info.input, threaded=False) as demuxer:
        first = list(islice(pictures(demuxer, ReadStatus()), 2))
        found = first[0].frame.side_data.items() if first else ()
        side_data = {kind.name: bytes(data) for kind, data in found}
        lost = [label for kind, label in _LOST.items() if kind in side_data]
        if any(part.is_alpha for part in av.VideoFormat(info.pixel_format).components):
            lost.append("the alpha channel")
        return Extras(
            uneven=looks_uneven(info),
            chroma_location=info.chroma_location
            if has_siting
            else info.stream_tags.chroma_location,
            hdr10=Hdr10.read(side_data),
            tracks=tracks,
            chapters=_chapters(demuxer),
            tags=dict(demuxer.container.metadata),
            video_tags=dict(demuxer.stream.metadata),
            always_lost=tuple(lost),
            is_still=len(first) == 1,
            probe_seconds=probe_seconds,
        )
