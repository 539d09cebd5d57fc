"""Tells a file that was cut short. FFmpeg only logs that, and then reports a normal end."""

from pathlib import Path
from typing import BinaryIO

_MP4_FIRST_BOXES = (b"ftyp", b"moov", b"wide", b"free", b"mdat")


def _matroska_size(file: BinaryIO) -> int:
    end = 0
    for _ in ("EBML header", "segment"):
        file.seek(end + 4)
        field = file.read(8).ljust(8, b"\0")
        length = min(9 - field[0].bit_length(), 8)
        unknown = (1 << 7 * length) - 1
        size = int.from_bytes(field[:length]) & unknown
        if size == unknown:
            return 0
        end += 4 + length + size
    return end


def _avi_size(file: BinaryIO) -> int:
    end = 0
    while file.seek(end) == end and (header := file.read(8))[:4] == b"RIFF":
        size = int.from_bytes(header[4:], "little")
        if size == 0xFFFFFFFF:  # written to a pipe
            return 0
        end += 8 + size
    return end


def _mp4_size(file: BinaryIO, actual: int) -> int:
    end = 0
    while end < actual:
        file.seek(end)
        header = file.read(16)
        size = int.from_bytes(header[:4])
        size = int.from_bytes(header[8:]) if size == 1 else size
        if size < 8 or not header[4:8].isalnum():
            break
        end += size
    return end


def missing_bytes(path: Path) -> int:
    """Return how much shorter a file is than its container says; 0 if it doesn't say."""
    actual = path.stat().st_size
    with path.open("rb") as file:
        magic = file.read(8)
        if magic[:4] == b"\x1a\x45\xdf\xa3":
            declared = _matroska_size(file)
        elif magic[:4] == b"RIFF":
            declared = _avi_size(file)
        else:
            declared = _mp4_size(file, actual) if magic[4:] in _MP4_FIRST_BOXES else 0
    return max(declared - actual, 0)
