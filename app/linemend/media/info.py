"""What a video is, from its header and a few of its pictures."""

import math
import struct
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import av
from av.format import Flags

from linemend.errors import UserError
from linemend.files import register_inputs
from linemend.media.changes import PropertyReader
from linemend.media.colour import DOLBY_VISION_5, MATRICES, Colour, read_colour
from linemend.media.container import Demuxer, Input, fraction, open_video
from linemend.media.file_sets import FileSet, find_set, is_pattern
from linemend.media.packets import ReadStatus, pictures
from linemend.media.pixels import check_size, layout_of
from linemend.media.sampling import find_prevailing
from linemend.media.script_clip import ScriptClip, open_script
from linemend.media.script_process import is_script
from linemend.media.stream_tags import StreamTags, read_stream_tags
from linemend.media.timing.rate import MPEG_CODECS
from linemend.media.timing.timeline import Timing
from linemend.media.truncation import missing_bytes
from linemend.media.unreadable import check_file
from linemend_filters.core.frame import FieldOrder, Format

_FULL_RANGE = 2
_MAX_B_FRAMES, _USUAL_DISORDER = 16, 4
_UPRIGHT = (1 << 16, 0, 0, 0, 1 << 16, 0, 0, 0, 1 << 30)


@dataclass(frozen=True)
class VideoInfo:
    path: Path
    format: Format
    colour: Colour
    rate: Fraction
    pixel_aspect: Fraction | None
    codec: str
    pixel_format: str
    # From the header, until the index knows better; 0 if the header doesn't say.
    estimated_frames: int
    # Counterclockwise, in degrees.
    rotation: int
    # FFmpeg's number for the chroma siting; 0 where it is unknown.
    chroma_location: int
    # Where `path` is a script, which FFmpeg cannot open: the frames come from this.
    script: ScriptClip | None = None
    # The files that are read as this one source.
    file_set: FileSet | None = None
    # The set that the file is one of, where it is opened alone.
    offered_set: FileSet | None = None
    # None where the file has only one video stream.
    stream_index: int | None = None
    # Rotation and flips; empty for an upright picture.
    display_matrix: tuple[int, ...] = ()
    stream_tags: StreamTags = StreamTags()  # noqa: RUF009
    # None where frames have no times but those that the rate gives them.
    timestamps: Timing | None = None

    @property
    def input(self) -> Input:
        return Input(self.path, self.file_set, self.stream_index)

    @property
    def timing(self) -> Timing:
        return self.timestamps or Timing(float(1 / self.rate))

    @property
    def is_rgb(self) -> bool:
        return layout_of(self.pixel_format).rgb_bits > 0

    @property
    def warnings(self) -> list[str]:
        """What is known before any more of the video is read."""
        found = list(self.file_set.warnings if self.file_set else ())
        if self.colour.unsupported:
            found.append(
                f"{self.path.name} is in {self.colour.unsupported}, which is not supported: its "
                "colours are shown wrong. The filters work on its code values as they are."
            )
        if self.stream_tags.crop:
            sides = zip(self.stream_tags.crop, ("left", "right", "top", "bottom"), strict=True)
            listed = ", ".join(f"{lines} {side}" for lines, side in sides if lines)
            found.append(
                f"{self.path.name} has crop flags ({listed}), which are neither applied nor "
                "kept; add a crop step to get what a player shows."
            )
        return found

    def overridden(
        self, matrix: str | None, range: str | None, field_order: FieldOrder | None
    ) -> "VideoInfo":
        colour, format = self.colour, self.format
        if matrix:
            colour = replace(colour, matrix=matrix, matrix_guessed=False, unsupported=None)
            colour = replace(colour, matrix_code=MATRICES[matrix].codes[0])
        if range:
            colour = replace(colour, range_guessed=False)
            format = replace(format, full_range=range == "full")
        format = replace(format, field_order=field_order or format.field_order)
        return replace(self, colour=colour, format=format)

    def describe_colour(self) -> str:
        colour = self.colour
        matrix = MATRICES[colour.matrix].label + (" (guessed)" if colour.matrix_guessed else "")
        parts = [
            f"{colour.unsupported} (not supported)" if colour.unsupported else matrix,
            ("full" if self.format.full_range else "limited")
            + (" range (guessed)" if colour.range_guessed else " range"),
        ]
        if colour.hdr:
            parts.append(f"HDR {colour.hdr} (tone-mapped for the view only)")
        if self.script and self.script.converted_from:
            parts.append(f"converted from {self.script.converted_from}")
        elif self.is_rgb:
            parts.append(f"converted from {self.pixel_format}")
        return ", ".join(parts)


def script_info(path: Path, clip: ScriptClip) -> VideoInfo:
    return VideoInfo(
        path=path,
        format=clip.format,
        colour=clip.colour,
        rate=clip.rate,
        pixel_aspect=clip.pixel_aspect,
        codec="avisynth" if path.suffix.lower() == ".avs" else "vapoursynth",
        pixel_format=clip.pixel_format,
        estimated_frames=clip.length,
        rotation=0,
        chroma_location=clip.chroma_location,
        script=clip,
    )


def _read_timing(demuxer: Demuxer, source: Input, rate: Fraction) -> Timing | None:
    """Work out how the timestamps are to be read. The demuxer must stand at the start."""
    stream, decoder, tick = demuxer.stream, demuxer.stream.codec_context, demuxer.tick
    has_flags = decoder.name in MPEG_CODECS
    timing = Timing(float(1 / rate), has_repeat_flags=has_flags)
    if source.is_sequence or demuxer.container.format.flags & Flags.no_timestamps.value:
        return timing if has_flags else None
    if not tick or stream.start_time is None:
        return None
    timing = replace(timing, tick=tick, start=stream.start_time * tick)
    if demuxer.is_streamed:
        audio = tuple(each.index for each in demuxer.container.streams.audio)
        timing = replace(timing, is_sparse=demuxer.family == "mpeg" and has_flags)
        return replace(timing, restarts=True, audio=audio, disorder=_USUAL_DISORDER)
    if demuxer.family != "avi":
        return replace(timing, disorder=_USUAL_DISORDER if decoder.has_b_frames else 0)
    # AVI has only the times of decoding, from which FFmpeg makes up later ones for showing.
    first = next(demuxer.packets(), None) if decoder.has_b_frames else None
    delay = first.pts - first.dts if first and None not in (first.pts, first.dts) else 0
    # Its header counts null frames too.
    is_whole = stream.frames and len(stream.index_entries) and not missing_bytes(source.path)
    end = (stream.start_time + stream.frames - max(delay - 1, 0)) * tick if is_whole else -math.inf
    return replace(timing, disorder=_MAX_B_FRAMES if first else 0, delay=delay * tick, end=end)


def _display_matrix(data: bytes | None) -> tuple[int, ...]:
    if not data:
        return ()
    # Its shift depends on the picture's size, and players do without.
    matrix = (*struct.unpack_from("6i", data), *_UPRIGHT[6:])
    return () if matrix == _UPRIGHT else matrix


def _is_dolby_vision_5(tags: StreamTags, metadata: bytes | None) -> bool:
    if tags.dolby_vision_profile is not None or not metadata:
        return tags.dolby_vision_profile == 5
    # A bare stream has no profile, but this one alone has an RPU of profile 0.
    (header,) = struct.unpack_from("N", metadata)
    return metadata[header + 4 : header + 5] == b"\0"


def _find_input(path: Path, join: bool) -> tuple[Input, FileSet | None]:
    """Return what to open, and the set that is only offered."""
    found = find_set(path)
    if found is None and is_pattern(path):
        raise UserError(f"{path} does not exist, and nor does any image that it could stand for.")
    if not (join or is_pattern(path)):
        return Input(path), found
    if found is None:
        check_file(path)
        raise UserError(
            f"{path} has no other parts to join: only a DVD title's VOB files and numbered "
            "images can be joined."
        )
    register_inputs(path, [*found.files, *filter(None, [found.pattern])])
    return Input(path, found), None


def _probe_video(source: Input) -> VideoInfo:
    with open_video(source, threaded=False) as demuxer:
        stream, tags = demuxer.stream, read_stream_tags(demuxer)
        if len(demuxer.container.streams.video) > 1:
            source = replace(source, stream_index=stream.index)
        if (first := next(pictures(demuxer, ReadStatus()), None)) is None:
            check_size(stream.codec_context.width, stream.codec_context.height)
            raise UserError(f"{source.path} has no picture that can be decoded.")
        picture, properties = first.frame, PropertyReader().read(demuxer, first.frame)
        aspect, codec = fraction(stream.sample_aspect_ratio), stream.codec_context.name
        seconds = max(demuxer.container.duration or 0, 0) / av.time_base
        listed_frames, has_own_aspect = stream.frames, not demuxer.seeks_by_byte
    usual = find_prevailing(source, properties)
    with open_video(source, threaded=False) as demuxer:
        timestamps = _read_timing(demuxer, source, usual.rate)
    width, height, name = usual.format
    check_size(width, height)
    primaries, transfer = int(picture.color_primaries), int(picture.color_trc)
    if layout_of(name).rgb_bits:
        full_range, colour = False, Colour("bt709", False, False, 1, primaries, transfer)
    else:
        full_range = picture.color_range == _FULL_RANGE or name.startswith("yuvj")
        tagged = full_range or picture.color_range != 0
        colour = read_colour((width, height), int(picture.colorspace), primaries, transfer, tagged)
    side_data = {kind.name: bytes(data) for kind, data in picture.side_data.items()}
    if _is_dolby_vision_5(tags, side_data.get("DOVI_METADATA")):
        colour = replace(colour, unsupported=DOLBY_VISION_5)
    # A container's aspect overrules the stream's, unless it only repeats the first frame's.
    if aspect == properties.pixel_aspect or not has_own_aspect:
        aspect = usual.pixel_aspect or aspect
    location = int(getattr(picture, "chroma_location", 0))
    format = replace(layout_of(name).format, width=width, height=height, full_range=full_range)
    estimate = listed_frames or round(seconds * usual.rate)
    return VideoInfo(
        path=source.path,
        format=replace(format, siting=max(location - 1, 0), field_order=usual.field_order),
        colour=colour,
        rate=usual.rate,
        pixel_aspect=aspect,
        codec=codec,
        pixel_format=name,
        estimated_frames=len(source.files) if source.is_sequence else estimate,
        rotation=picture.rotation,
        chroma_location=location,
        file_set=source.file_set,
        stream_index=source.stream_index,
        display_matrix=_display_matrix(side_data.get("DISPLAYMATRIX")),
        stream_tags=tags,
        timestamps=timestamps,
    )


def probe(
    path: Path,
    cancelled: Callable[[], bool] = lambda: False,
    join: bool = False,
    rate: Fraction | None = None,
) -> VideoInfo:
    """Describe a video, from a few of its pictures. A script is run, if that is allowed.

    With `join`, the set that the file is one of is opened. `rate` is for a video without times.
    """
    if is_script(path) and not (join or rate):
        check_file(path)
        return script_info(path, open_script(path, cancelled))
    source, offered = _find_input(path, join)
    info = None if is_script(path) else replace(_probe_video(source), offered_set=offered)
    if info is None or (rate and info.timing.tick):
        raise UserError(
            f"{path} has frame times of its own; a rate can be set only for numbered images and "
            "bare streams."
        )
    return replace(info, rate=rate, timestamps=None) if rate else info
