"""Lossless output: y4m, and FFV1 in Matroska."""

from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

import av
import numpy as np

from linemend.errors import UserError
from linemend.media.graph import through_filter
from linemend.media.info import VideoInfo
from linemend.media.pixels import ffmpeg_name, from_frame
from linemend_filters.frame import SUBSAMPLINGS, Format, Frame

TimedFrames = Iterable[tuple[Frame, float]]

_Y4M_FIELDS = {"progressive": "p", "tff": "t", "bff": "b"}
# By FFmpeg's number for the chroma siting. Left-sited is the norm.
_Y4M_SITINGS = {2: "420jpeg", 3: "420paldv"}
_MATROSKA_FIELDS = {"progressive": "progressive", "tff": "tb", "bff": "bt"}
_MILLISECOND = Fraction(1, 1000)


def _y4m_header(format: Format, source: VideoInfo) -> bytes:
    layout = SUBSAMPLINGS[format.shift_x, format.shift_y]
    if format.plane_count == 1:
        layout = "mono" + ("" if format.bits == 8 else str(format.bits))
    elif layout in ("440", "410"):
        raise UserError(f"y4m cannot hold {format.subsampling} video; render to .mkv instead.")
    elif format.bits > 8:
        layout += f"p{format.bits}"
    elif layout == "420":
        layout = _Y4M_SITINGS.get(source.chroma_location, "420mpeg2")
    aspect = source.pixel_aspect.as_integer_ratio() if source.pixel_aspect else (0, 0)
    return (
        f"YUV4MPEG2 W{format.width} H{format.height} "
        f"F{source.rate.numerator}:{source.rate.denominator} I{_Y4M_FIELDS[format.field_order]} "
        f"A{aspect[0]}:{aspect[1]} C{layout} "
        f"XCOLORRANGE={'FULL' if format.full_range else 'LIMITED'}\n"
    ).encode()


def write_y4m(out: BinaryIO, frames: TimedFrames, format: Format, source: VideoInfo) -> None:
    # It waits for the first frame, so that an early error leaves a pipe empty.
    header = _y4m_header(format, source)
    for frame, _ in frames:
        out.write(header + b"FRAME\n")
        header = b""
        for plane in frame.planes:
            out.write(np.ascontiguousarray(plane).data)
    out.flush()


def write_ffv1(path: Path, frames: TimedFrames, format: Format, source: VideoInfo) -> None:
    colour = source.colour
    tags = {
        "colorspace": colour.matrix_code,
        "color_primaries": colour.primaries,
        "color_trc": colour.transfer,
        "color_range": 0 if colour.range_guessed else 1 + format.full_range,
    }
    options = {
        # Version 3 has slices, each with a checksum, but can't cut up a tiny picture.
        "level": "3" if min(format.width, format.height) >= 16 else "1",
        "g": "1",
        "field_order": _MATROSKA_FIELDS[format.field_order],
        "chroma_sample_location": str(source.chroma_location),
    }
    with av.open(f"file:{path}", "w", format="matroska") as container:
        stream = container.add_stream("ffv1", rate=source.rate, options=options)
        encoder = stream.codec_context
        encoder.width, encoder.height = format.width, format.height
        encoder.pix_fmt, encoder.time_base = ffmpeg_name(format), _MILLISECOND
        encoder.thread_type, encoder.thread_count = "SLICE", 0
        if source.pixel_aspect:
            encoder.sample_aspect_ratio = source.pixel_aspect
        for name, value in tags.items():
            setattr(encoder, name, value)
        start, last = None, -1
        for frame, time in frames:
            start = time if start is None else start
            picture = from_frame(frame)
            if format.interlaced:
                picture = through_filter(picture, "setfield", format.field_order) or picture
            if aspect := source.pixel_aspect:
                # PyAV can't put it in Matroska's header, but each FFV1 frame carries it.
                ratio = (
                    f"{aspect.numerator}/{aspect.denominator}:max={max(aspect.as_integer_ratio())}"
                )
                picture = through_filter(picture, "setsar", ratio) or picture
            for name, value in tags.items():
                setattr(picture, name, value)
            picture.pts = last = max(round((time - start) * 1000), last + 1)
            picture.time_base = _MILLISECOND
            container.mux(stream.encode(picture))
        container.mux(stream.encode(None))
