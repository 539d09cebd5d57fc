"""The formats by name. It imports nothing of ours, so that --help can list them."""

from pathlib import Path
from typing import NamedTuple


class ListFormat(NamedTuple):
    label: str
    suffix: str


PLAIN_SUFFIX = ".txt"
FORMATS = {
    "rfs": ListFormat("ReplaceFramesSimple mappings", PLAIN_SUFFIX),
    "python": ListFormat("Python pairs", ".py"),
    "bookmarks": ListFormat("vsedit bookmarks", ".bookmarks"),
    "qp": ListFormat("x264 or x265 qp file", ".qp"),
    "conditional": ListFormat("ConditionalReader", PLAIN_SUFFIX),
    "framesel": ListFormat("FrameSel", PLAIN_SUFFIX),
    "csv": ListFormat("CSV", ".csv"),
    "ranges": ListFormat("Ranges as in a project", PLAIN_SUFFIX),
}


def format_by_suffix(path: Path) -> str | None:
    """Return the format that a suffix stands for; None where several share it."""
    named = [name for name, format in FORMATS.items() if format.suffix == path.suffix.lower()]
    return named[0] if len(named) == 1 else None
