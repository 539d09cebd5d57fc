"""Adds a source's audio, subtitle and attachment streams to an output, in a way that it takes."""

import io
import re
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import av
from av.container import OutputContainer

from linemend.media.writing.track_scan import AudioFormat, AudioScan

# Where a container can't hold a track as it is, audio is decoded and plain subtitles are rewritten.
Method = Literal["copy", "pcm", "flac", "text"]

# Each of their packets states its own channel layout.
_SELF_DESCRIBING = {"ac3", "eac3", "dts", "mp2", "mp3"}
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


class Transfer(NamedTuple):
    """How one track gets into one container."""

    method: Method
    # What audio is stored as, where that is not its first format.
    audio: AudioFormat | None = None
    # The channel layout that players will assume, where the container cannot say the true one.
    assumed_layout: str | None = None


def still_valid_tags(tags: Mapping[str, str]) -> dict[str, str]:
    """Return the tags that are still true of a new file."""
    return {
        key.encode(errors="replace").decode(): value.encode(errors="replace").decode()
        for key, value in tags.items()
        if not _STALE_TAGS.fullmatch(key)
    }


def add_stream(output: OutputContainer, source: Any, transfer: Transfer) -> Any:
    stream: Any
    name: str
    decoder, method = source.codec_context, transfer.method
    if method == "copy":
        stream = output.add_stream_from_template(source)
        if transfer.audio:
            stream.codec_context.layout = transfer.audio.layout
    elif method in ("pcm", "flac"):
        rate, layout = transfer.audio or (decoder.sample_rate, decoder.layout)
        is_short = decoder.format.bytes <= 2
        name = method if method == "flac" else "pcm_s16le" if is_short else "pcm_s24le"
        stream = output.add_stream(name, rate=rate, layout=layout)
        stream.codec_context.format = "s16" if is_short else "s32"
    elif (name := _OTHER_TEXT[decoder.codec.canonical_name]) == "subrip":
        stream = output.add_mux_stream(name)
    else:
        stream = output.add_stream(name)
        # The encoder only makes the track's header, which gets its default style.
        stream.codec_context.subtitle_header = b"[Script Info]\n"
    if source.type == "audio" and output.format.name == "mp4":
        layout = stream.codec_context.layout
        if _is_unnamed(layout):
            # Matroska and AVI only count PCM's channels, but MP4 must name them.
            stream.codec_context.layout = f"{layout.nb_channels}c"
    stream.metadata.update(still_valid_tags(source.metadata))
    if output.format.name == "mov" and source.language in _QUICKTIME_LANGUAGES:
        stream.metadata["language"] = _QUICKTIME_LANGUAGES[source.language]
    stream.disposition = source.disposition
    if source.type != "attachment":
        is_audio = source.type == "audio"
        stream.time_base = Fraction(1, stream.codec_context.sample_rate if is_audio else 1000)
    return stream


def _trial(muxer: str, source: Any, transfer: Transfer, sample: bytes | None) -> bytes | None:
    """Write a file of one packet; None if the muxer refuses.

    A muxer's list of codecs doesn't tell all, and some refuse a track only as they finish.
    """
    written = io.BytesIO()
    trial = av.open(written, "w", format=muxer)
    try:
        stream = add_stream(trial, source, transfer)
        trial.start_encoding()
        if sample:
            packet = av.Packet(sample)
            packet.stream, packet.pts, packet.dts, packet.duration = stream, 0, 0, 1
            trial.mux(packet)
            trial.close()
    except (ValueError, av.FFmpegError):
        return None
    finally:
        with suppress(av.FFmpegError):
            trial.close()
    return written.getvalue()


def _speakers(layout: av.AudioLayout) -> list[str]:
    """Name each channel's speaker. Side and back are one pair, unless a layout has both."""
    names = [channel.name for channel in layout.channels]
    return names if "BL" in names else [{"SL": "BL", "SR": "BR"}.get(n, n) for n in names]


def _is_unnamed(layout: av.AudioLayout) -> bool:
    return layout.name == f"{layout.nb_channels} channels"


def _misread_layout(trial: bytes, layout: av.AudioLayout) -> str | None:
    """Return the layout that a player takes the trial's PCM for, if that is wrong."""
    if _is_unnamed(layout):
        return None
    with suppress(av.FFmpegError, ValueError), av.open(io.BytesIO(trial), "r") as written:
        read = written.streams.audio[0].codec_context.layout
        read = av.AudioLayout(f"{read.nb_channels}c") if _is_unnamed(read) else read
        return None if _speakers(read) == _speakers(layout) else read.name
    return None


def _audio_transfer(muxer: str, source: Any, scan: AudioScan) -> Transfer | None:
    decoder = source.codec_context
    name, audio = decoder.codec.canonical_name, scan.prevailing if scan.first_change else None
    is_one_rate = len({each.rate for each in scan.formats}) <= 1
    trials: dict[Method, bytes | None] = {"pcm": _SILENCE}
    if audio is None or (is_one_rate and name in _SELF_DESCRIBING):
        trials = {"copy": scan.first_packet, **trials}
    for method, sample in trials.items():
        if (trial := _trial(muxer, source, Transfer(method, audio), sample)) is None:
            continue
        is_pcm = method == "pcm" or name.startswith("pcm_")
        layout = av.AudioLayout(audio.layout) if audio else decoder.layout
        misread = _misread_layout(trial, layout) if is_pcm else None
        # Matroska only counts PCM's channels. FLAC names them, and holds up to 24 bits.
        fits_flac = muxer == "matroska" and not re.match(r"pcm_.(32|64)", name)
        if (
            misread
            and fits_flac
            and _trial(muxer, source, Transfer("flac", audio), None) is not None
        ):
            return Transfer("flac", audio)
        return Transfer(method, audio, misread)
    return None


def choose_transfer(muxer: str, source: Any, scan: AudioScan | None) -> Transfer | None:
    """Find the most faithful way to get a track into a container; None if there is none."""
    decoder = source.codec_context
    if source.type == "attachment":
        return Transfer("copy") if muxer == "matroska" and source.mimetype else None
    if scan and decoder.sample_rate and decoder.format:
        return _audio_transfer(muxer, source, scan)
    if not decoder or source.type != "subtitle":
        return None
    transfers = [Transfer("copy")]
    if decoder.codec.canonical_name in _OTHER_TEXT:
        transfers.append(Transfer("text"))
    return next((each for each in transfers if _trial(muxer, source, each, None) is not None), None)
