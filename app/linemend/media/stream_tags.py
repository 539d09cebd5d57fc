"""Reads the container's tags for the video stream that PyAV 18 has no attributes for.

It does copy them into a new header, so a Matroska header is written in memory and read back.
"""

import io
from typing import NamedTuple

import av

from linemend.media.container import Demuxer
from linemend.media.writing import matroska


class StreamTags(NamedTuple):
    # FFmpeg's number; None where it cannot be told.
    chroma_location: int | None = None
    # What a player is to crop: left, right, top and bottom.
    crop: tuple[int, ...] = ()
    dolby_vision_profile: int | None = None


def read_stream_tags(demuxer: Demuxer) -> StreamTags:
    header, options = io.BytesIO(), {"allow_raw_vfw": "1"}
    try:
        with av.open(header, "w", format="matroska", container_options=options) as trial:
            trial.add_stream_from_template(demuxer.stream, opaque=True)
            trial.start_encoding()
    except (ValueError, av.FFmpegError):
        return StreamTags()
    head = header.getvalue()
    return StreamTags(
        matroska.chroma_location(head), matroska.crop(head), matroska.dolby_vision_profile(head)
    )
