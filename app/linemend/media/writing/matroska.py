"""Completes a Matroska header with what PyAV cannot hand to the muxer.

FFmpeg is given a long name for the video track, and afterwards the name's room is used for the
display size and the HDR10 data. So nothing moves, and the file's index stays right.
"""

import struct
import zlib
from collections.abc import Iterator
from fractions import Fraction
from typing import BinaryIO

from linemend.media.writing.hdr10 import Hdr10

PADDING = "." * 256

_SEGMENT, _TRACKS, _TRACK, _NAME = 0x18538067, 0x1654AE6B, 0xAE, 0x536E
_VOID, _CHECKSUM = 0xEC, 0xBF
_VIDEO, _DISPLAY_WIDTH, _DISPLAY_HEIGHT, _DISPLAY_UNIT = 0xE0, 0x54B0, 0x54BA, 0x54B2
_COLOUR, _SITING_ACROSS, _SITING_DOWN, _MAX_CLL = 0x55B0, 0x55B7, 0x55B8, 0x55BC
_MASTERING, _RED_X, _MAX_LUMINANCE = 0x55D0, 0x55D1, 0x55D9
# Left, right, top and bottom.
_CROPS = (0x54CC, 0x54DD, 0x54BB, 0x54AA)
_BLOCK_ADDITION, _ADDITION_TYPE, _ADDITION_DATA = 0x41E4, 0x41E7, 0x41ED
_AS_RATIO = 3
# FFmpeg's number for each of Matroska's sitings.
_LOCATIONS = {(1, 2): 1, (2, 2): 2, (1, 1): 3, (2, 1): 4}
# The tracks come before the attachments and the pictures.
_HEAD_BYTES = 16 << 20

# An element's number, and its content.
Element = tuple[int, bytes]


def _spans(data: bytes, at: int = 0) -> Iterator[tuple[int, int, int]]:
    """Yield each EBML element's ID, and where its content starts and ends."""
    while at < len(data):
        size_at = at + 9 - data[at].bit_length()
        length = 9 - data[size_at].bit_length()
        start = size_at + length
        size = int.from_bytes(data[size_at:start]) & ((1 << 7 * length) - 1)
        yield int.from_bytes(data[at:size_at]), start, start + size
        at = start + size


def _children(data: bytes) -> list[Element]:
    return [(number, data[start:end]) for number, start, end in _spans(data)]


def _serialize(elements: list[Element], size_length: int = 0) -> bytes:
    data = b""
    for number, content in elements:
        # A size of all ones would mean "unknown".
        length = size_length or -(-(len(content) + 1).bit_length() // 7)
        size = (1 << 7 * length | len(content)).to_bytes(length)
        data += number.to_bytes(-(-number.bit_length() // 8)) + size + content
    return data


def _replace_children(data: bytes, changes: dict[int, bytes]) -> bytes:
    """Replace an element's children of these IDs; an empty one is left out."""
    kept = [(number, content) for number, content in _children(data) if number not in changes]
    return _serialize(kept + [(number, content) for number, content in changes.items() if content])


def _tracks(head: bytes) -> tuple[int, bytes]:
    segment = next(start for number, start, _ in _spans(head) if number == _SEGMENT)
    return next(
        (at, head[at:end]) for number, at, end in _spans(head, segment) if number == _TRACKS
    )


def _find(data: bytes, *path: int) -> bytes:
    for wanted in path:
        data = next((content for number, content in _children(data) if number == wanted), b"")
    return data


def chroma_location(head: bytes) -> int:
    """Read the first track's chroma siting, as FFmpeg's number."""
    colour = _find(_tracks(head)[1], _TRACK, _VIDEO, _COLOUR)
    across, down = (int.from_bytes(_find(colour, axis)) for axis in (_SITING_ACROSS, _SITING_DOWN))
    return _LOCATIONS.get((across, down), 0)


def crop(head: bytes) -> tuple[int, ...]:
    """Read the first track's crop flags: left, right, top and bottom, or nothing."""
    video = _find(_tracks(head)[1], _TRACK, _VIDEO)
    sides = tuple(int.from_bytes(_find(video, side)) for side in _CROPS)
    return sides if any(sides) else ()


def dolby_vision_profile(head: bytes) -> int | None:
    for number, content in _children(_find(_tracks(head)[1], _TRACK)):
        if number == _BLOCK_ADDITION and _find(content, _ADDITION_TYPE) in (b"dvcC", b"dvvC"):
            return int.from_bytes(_find(content, _ADDITION_DATA)[2:3]) >> 1
    return None


def _with_hdr10(colour: bytes, hdr10: Hdr10) -> bytes:
    display = [*enumerate(hdr10.chromaticities, _RED_X)]
    display += enumerate(hdr10.luminances, _MAX_LUMINANCE)
    mastering = _serialize([(number, struct.pack(">d", value)) for number, value in display])
    levels = {
        number: level.to_bytes(4) for number, level in enumerate(hdr10.light_levels, _MAX_CLL)
    }
    return _replace_children(colour, {**levels, _MASTERING: mastering})


def patch_header(file: BinaryIO, display_aspect: Fraction | None, hdr10: Hdr10) -> None:
    """Write the display size and HDR10 data into the first track's header.

    That track must be the video, with `PADDING` at the end of its name.
    """
    start, old = _tracks(file.read(_HEAD_BYTES))
    track, *others = (content for number, content in _children(old) if number == _TRACK)
    changes = {_COLOUR: _with_hdr10(_find(track, _VIDEO, _COLOUR), hdr10)}
    if display_aspect:
        changes[_DISPLAY_WIDTH] = display_aspect.numerator.to_bytes(4)
        changes[_DISPLAY_HEIGHT] = display_aspect.denominator.to_bytes(4)
        changes[_DISPLAY_UNIT] = _AS_RATIO.to_bytes(1)
    name = _find(track, _NAME).removesuffix(PADDING.encode())
    track = _replace_children(
        track, {_NAME: name, _VIDEO: _replace_children(_find(track, _VIDEO), changes)}
    )
    new = _serialize([(_TRACK, content) for content in (track, *others)])
    spare = len(old) - len(
        _serialize([(_CHECKSUM, bytes(4))]) + new + _serialize([(_VOID, b"")], 8)
    )
    new += _serialize([(_VOID, bytes(spare))], 8)
    file.seek(start)
    file.write(_serialize([(_CHECKSUM, struct.pack("<I", zlib.crc32(new)))]) + new)
