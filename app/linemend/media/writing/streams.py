"""Adds a source's audio, subtitle and attachment streams to an output, in a way that it takes."""

import io
import re
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any, Literal

import av
from av.container import OutputContainer

# Where a container can't hold a track as it is, audio is decoded and plain subtitles are rewritten.
Way = Literal["copy", "pcm", "text"]

_OTHER_TEXT = {"subrip": "mov_text", "mov_text": "subrip"}
# These describe the source's file or its encoding, and would be untrue of ours.
_STALE_TAGS = re.compile(
    r"(bps|duration|number_of_\w+|_statistics_\w+|encoder\w*|handler_name|vendor_id|software"
    r"|major_brand|minor_version|compatible_brands|stereo_mode|alpha_mode)(-\w+)?",
    re.IGNORECASE,
)
# Of a language's two codes, the QuickTime muxer knows one.
_QUICKTIME_LANGUAGES = {"deu": "ger", "fre": "fra", "nld": "dut", "swe": "sve", "zho": "chi"}
_QUICKTIME_LANGUAGES |= {"ell": "gre", "isl": "ice"}
# Whole samples for any depth and up to eight channels.
_SILENCE = bytes(5040)


def lasting_tags(tags: Mapping[str, str]) -> dict[str, str]:
    return {
        key.encode(errors="replace").decode(): value.encode(errors="replace").decode()
        for key, value in tags.items()
        if not _STALE_TAGS.fullmatch(key)
    }


def add_stream(output: OutputContainer, source: Any, way: Way) -> Any:
    stream: Any
    decoder = source.codec_context
    if way == "copy":
        stream = output.add_stream_from_template(source)
    elif way == "pcm":
        name = "pcm_s16le" if decoder.format.bytes <= 2 else "pcm_s24le"
        stream = output.add_stream(name, rate=decoder.sample_rate, layout=decoder.layout)
    elif (name := _OTHER_TEXT[decoder.codec.canonical_name]) == "subrip":
        stream = output.add_mux_stream(name)
    else:
        stream = output.add_stream(name)
        # The encoder only makes the track's header, which gets its default style.
        stream.codec_context.subtitle_header = b"[Script Info]\n"
    if source.type == "audio" and output.format.name == "mp4":
        layout = decoder.layout
        if layout.name == f"{layout.nb_channels} channels":
            # Matroska and AVI only count PCM's channels, but MP4 must name them.
            stream.codec_context.layout = f"{layout.nb_channels}c"
    stream.metadata.update(lasting_tags(source.metadata))
    if output.format.name == "mov" and source.language in _QUICKTIME_LANGUAGES:
        stream.metadata["language"] = _QUICKTIME_LANGUAGES[source.language]
    stream.disposition = source.disposition
    if source.type != "attachment":
        stream.time_base = Fraction(1, decoder.sample_rate if source.type == "audio" else 1000)
    return stream


def _is_taken(muxer: str, source: Any, way: Way, sample: bytes | None) -> bool:
    trial = av.open(io.BytesIO(), "w", format=muxer)
    try:
        stream = add_stream(trial, source, way)
        trial.start_encoding()
        if sample:
            packet = av.Packet(sample)
            packet.stream, packet.pts, packet.dts, packet.duration = stream, 0, 0, 1
            trial.mux(packet)
            trial.close()
    except (ValueError, av.FFmpegError):
        return False
    finally:
        with suppress(av.FFmpegError):
            trial.close()
    return True


def way_into(muxer: str, source: Any, sample: bytes | None) -> Way | None:
    """Found by writing a file of one `sample` packet. A muxer's list of codecs doesn't tell all,
    and some refuse a track only as they finish."""
    trials: dict[Way, bytes | None] = {}
    decoder = source.codec_context
    if source.type == "attachment":
        return "copy" if muxer == "matroska" and source.mimetype else None
    if decoder and source.type == "audio" and decoder.sample_rate and decoder.format:
        trials = {"copy": sample, "pcm": _SILENCE}
    elif decoder and source.type == "subtitle":
        is_text = decoder.codec.canonical_name in _OTHER_TEXT
        trials = {"copy": None, "text": None} if is_text else {"copy": None}
    return next((way for way, data in trials.items() if _is_taken(muxer, source, way, data)), None)
