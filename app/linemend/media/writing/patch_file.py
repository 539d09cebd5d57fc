"""Writes the file of mended frames that an exported script splices in: FFV1 tracks in Matroska."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import av

from linemend.errors import UserError, reason
from linemend.files import replacing
from linemend.media.pixels import ffmpeg_name, from_frame
from linemend_filters.core.frame import Format, Frame

# Frames are found by their number, so the rate means nothing.
_RATE = 25
_DEPTHS = {"4:1:1": (8,), "4:1:0": (8,), "4:4:0": (8, 10, 12)}
_USUAL_DEPTHS = 8, 9, 10, 12, 14, 16


def track_formats(format: Format) -> list[Format]:
    """Return the tracks that hold a format: itself, or if FFV1 lacks it, 16-bit grey planes."""
    subsampling = format.subsampling if format.plane_count > 1 else ""
    if format.bits in _DEPTHS.get(subsampling, _USUAL_DEPTHS):
        return [format]
    shapes = map(format.shape, range(format.plane_count))
    return [Format(width, height, 16, 0, 0, plane_count=1) for height, width in shapes]


def split_into_tracks(frame: Frame) -> list[Frame]:
    """Return a frame as one for each of its `track_formats`."""
    formats = track_formats(frame.format)
    if formats == [frame.format]:
        return [frame]
    pairs = zip(frame.planes, formats, strict=True)
    return [Frame((plane.astype(format.dtype),), format) for plane, format in pairs]


def luma_format(format: Format) -> Format:
    return replace(format, shift_x=0, shift_y=0, plane_count=1)


def write_tracks(
    target: Path, formats: Sequence[Format], frames: Iterable[tuple[int, Frame]]
) -> None:
    """Encode frames, each given with its track's number, as keyframes."""
    with replacing(target) as temporary, temporary.open("wb") as file:
        container = av.open(file, "w", format="matroska")
        try:
            streams, counts = [], [0] * len(formats)
            for format in formats:
                stream = container.add_stream("ffv1", _RATE, {"level": "3", "g": "1"})
                encoder = stream.codec_context
                encoder.width, encoder.height = format.width, format.height
                encoder.pix_fmt, encoder.thread_type = ffmpeg_name(format), "AUTO"
                streams.append(stream)
            for track, frame in frames:
                picture = from_frame(frame)
                picture.pts, picture.time_base = counts[track], Fraction(1, _RATE)
                counts[track] += 1
                container.mux(streams[track].encode(picture))
            for stream in streams:
                container.mux(stream.encode(None))
            container.close()
        except av.FFmpegError as error:
            raise UserError(f"Cannot write {target}: {reason(error)}.") from error
        finally:
            with suppress(av.FFmpegError, OSError):
                container.close()
