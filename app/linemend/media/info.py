"""What a video is, from its header and first picture."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import av

from linemend.errors import UserError
from linemend.media.colour import MATRICES, Colour, read_colour
from linemend.media.container import Demuxer, check_file, open_video
from linemend.media.graph import through_filter
from linemend.media.packets import Damage, pictures
from linemend.media.pixels import format_of, layout_of
from linemend.media.script_clip import ScriptClip
from linemend.media.script_process import is_script
from linemend_filters.core.frame import FieldOrder, Format

_FULL_RANGE = 2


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
    rotation: int
    # FFmpeg's number for the chroma siting; 0 where it is unknown.
    chroma_location: int
    # Where `path` is a .vpy, which FFmpeg cannot open: the frames come from this.
    script: ScriptClip | None = None

    @property
    def is_rgb(self) -> bool:
        return layout_of(self.pixel_format).rgb_bits > 0

    def overridden(
        self, matrix: str | None, range: str | None, field_order: FieldOrder | None
    ) -> "VideoInfo":
        colour, format = self.colour, self.format
        if matrix:
            code = MATRICES[matrix].codes[0]
            colour = replace(colour, matrix=matrix, matrix_code=code, matrix_guessed=False)
        if range:
            colour = replace(colour, range_guessed=False)
            format = replace(format, full_range=range == "full")
        format = replace(format, field_order=field_order or format.field_order)
        return replace(self, colour=colour, format=format)

    def describe_colour(self) -> str:
        colour = self.colour
        parts = [
            MATRICES[colour.matrix].label + (" (guessed)" if colour.matrix_guessed else ""),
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


def fraction(ratio: Any) -> Fraction | None:
    """PyAV 18 gives a Fraction or None, and 19 a type of its own that may be 0/1."""
    if not ratio or ratio.numerator <= 0 or ratio.denominator <= 0:
        return None
    return Fraction(ratio.numerator, ratio.denominator)


def _field_order(picture: av.VideoFrame) -> FieldOrder:
    # The picture's own flag, since containers often have none or a wrong one.
    if not picture.interlaced_frame:
        return "progressive"
    return "tff" if through_filter(picture, "select", "eq(interlace_type,TOPFIRST)") else "bff"


def _rate(demuxer: Demuxer) -> Fraction:
    guessed, average = fraction(demuxer.stream.guessed_rate), fraction(demuxer.stream.average_rate)
    # The guess is the finest beat in the timestamps: a field rate, or for a variable rate its top.
    if guessed and average and guessed > average * Fraction(19, 10):
        coded = fraction(demuxer.stream.codec_context.framerate)
        if coded != guessed:
            return average
    return guessed or average or Fraction(25)


def _run_script(path: Path, cancelled: Callable[[], bool]) -> VideoInfo:
    check_file(path)
    clip = ScriptClip(path, cancelled)
    return VideoInfo(
        path=path,
        format=clip.format,
        colour=clip.colour,
        rate=clip.rate,
        pixel_aspect=clip.pixel_aspect,
        codec="vapoursynth",
        pixel_format=clip.pixel_format,
        estimated_frames=clip.length,
        rotation=0,
        chroma_location=clip.chroma_location,
        script=clip,
    )


def probe(path: Path, cancelled: Callable[[], bool] = lambda: False) -> VideoInfo:
    """Quick for a video: it decodes one picture. A script is run, if that is allowed."""
    if is_script(path):
        return _run_script(path, cancelled)
    with open_video(path, threaded=False) as demuxer:
        first = next(pictures(demuxer, Damage()), None)
        if first is None:
            raise UserError(f"{path} has no picture that can be decoded.")
        picture, stream = first.frame, demuxer.stream
        format, name = format_of(picture), picture.format.name
        primaries, transfer = int(picture.color_primaries), int(picture.color_trc)
        if layout_of(name).rgb_bits:
            full_range, colour = False, Colour("bt709", False, False, 1, primaries, transfer)
        else:
            full_range = picture.color_range == _FULL_RANGE or name.startswith("yuvj")
            tagged = full_range or picture.color_range != 0
            size = format.width, format.height
            colour = read_colour(size, int(picture.colorspace), primaries, transfer, tagged)
        rate, location = _rate(demuxer), int(getattr(picture, "chroma_location", 0))
        format = replace(format, siting=max(location - 1, 0))
        seconds = max(demuxer.container.duration or 0, 0) / av.time_base
        return VideoInfo(
            path=path,
            format=replace(format, full_range=full_range, field_order=_field_order(picture)),
            colour=colour,
            rate=rate,
            pixel_aspect=fraction(stream.sample_aspect_ratio),
            codec=stream.codec_context.name,
            pixel_format=name,
            estimated_frames=stream.frames or round(seconds * rate),
            rotation=picture.rotation,
            chroma_location=location,
        )
