"""Silent packets for the gaps in coded audio, which many players and editors would close."""

from contextlib import suppress
from typing import Any

import av

_ENCODERS = {"ac3": "ac3", "eac3": "eac3", "mp2": "mp2", "mp3": "libmp3lame", "aac": "aac"}
_ADTS_HEADER = 7


def _with_adts_header(data: bytes, model: bytes) -> bytes:
    """Put on an AAC frame the header of `model`, with its own length and no checksum."""
    header = int.from_bytes(model[:_ADTS_HEADER]) & ~(0x1FFF << 13 | 3) | 1 << 40
    return (header | (len(data) + _ADTS_HEADER) << 13).to_bytes(_ADTS_HEADER) + data


def silent_packet(decoder: Any, model: bytes, samples: int) -> bytes | None:
    """Encode a packet of silence that can stand beside `model`; None if the codec has none."""
    name = decoder.codec.canonical_name
    if name not in _ENCODERS or (name == "aac" and decoder.profile not in ("LC", None)):
        return None
    with suppress(av.FFmpegError, ValueError):
        encoder: Any = av.CodecContext.create(_ENCODERS[name], "w")
        encoder.sample_rate, encoder.layout = decoder.sample_rate, decoder.layout
        encoder.format = encoder.codec.audio_formats[0]
        if name == "mp3":
            # Or the packet would lean on the one before it.
            encoder.options = {"reservoir": "0"}
        elif name != "aac" and decoder.bit_rate:
            encoder.bit_rate = decoder.bit_rate
        encoder.open()
        if encoder.frame_size != samples:
            return None
        frame = av.AudioFrame(encoder.format, encoder.layout, 8 * samples)
        frame.sample_rate = decoder.sample_rate
        for plane in frame.planes:
            plane.update(bytes(plane.buffer_size))
        # The first ones carry the encoder's name and delay.
        data = bytes(encoder.encode(frame)[-1])
        is_adts = name == "aac" and model[:1] == b"\xff"
        return _with_adts_header(data, model) if is_adts else data
    return None
