"""Reads a list of frames from a file."""

from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from linemend.errors import UserError
from linemend.files import read_text
from linemend.project.frame_set import FrameSet
from linemend.project.limits import MAX_LISTED, check_list_length
from linemend.project.lists import parsers, table
from linemend.project.lists.detection import detect
from linemend.project.lists.entries import Entry, expand_exponents, strip_comments
from linemend.project.lists.formats import format_by_suffix

_PARSERS: dict[str, Callable[[str], Iterator[Entry]]] = {
    "rfs": parsers.rfs,
    "python": parsers.python,
    "bookmarks": parsers.bookmarks,
    "qp": parsers.qp,
    "conditional": parsers.conditional,
    "framesel": parsers.framesel,
    "ranges": parsers.ranges,
}
_BEYOND_ANY = 1 << 40


class UnknownLengthError(UserError):
    """A range runs to the end of a video whose length was not given."""


class FrameList(NamedTuple):
    frames: FrameSet
    # The same frames by the word in a table's field column; under "" where there is none.
    by_field: dict[str, FrameSet]
    warnings: list[str]


def read_list(path: Path, length: int | None = None, format: str | None = None) -> FrameList:
    """Read a list for a video of `length` frames.

    Raises AmbiguousListError where only `format` can decide.
    """
    # Comments come in any code page, and all else is ASCII.
    text = read_text(path, errors="replace").lower().replace("\ufeff", "")
    text = expand_exponents(text)
    try:
        # Before the slow part. Half of the lines may be blank, or comments.
        check_list_length(text.count("\n") // 2)
        bare = strip_comments(text)
        format = format or detect(str(path), text, bare, format_by_suffix(path))
        parsed = table.entries(text) if format == "csv" else _PARSERS[format](bare)
        check_list_length(len(entries := list(islice(parsed, MAX_LISTED + 1))))
        inside, outside = _clip_to_video(path, entries, length, clips=format == "conditional")
        if not (frames := _merge(inside)).ranges:
            raise ValueError("it lists no frame" + " that the video has" * bool(outside))
    except ValueError as problem:
        raise UserError(f"{path}: {problem}.") from None
    by_field: dict[str, list[Entry]] = {}
    for entry in inside:
        by_field.setdefault(entry.field, []).append(entry)
    others = f", like {len(outside) - 1} more" * (len(outside) > 1)
    warnings = [
        f"{path}: line {n} lies outside the video and is left out{others}." for n in outside[:1]
    ]
    return FrameList(frames, {word: _merge(own) for word, own in by_field.items()}, warnings)


def _clip_to_video(
    path: Path, entries: list[Entry], length: int | None, clips: bool
) -> tuple[list[Entry], list[int]]:
    """Return the entries inside the video, and the lines that clipping leaves nothing of."""
    inside, outside, end = [], [], (length or _BEYOND_ANY) - 1
    for entry in entries:
        line, first, last = entry.line, entry.first, end if entry.last is None else entry.last
        if entry.last is None and length is None and entry.is_listed:
            raise UnknownLengthError(
                f"{path}: line {line} runs to the end of the video, whose length is not known."
            )
        if entry.last is not None and last < first:
            raise ValueError(f"the range in line {line} ends before it starts")
        if max(first, last) > end and not clips:
            raise ValueError(f"line {line} lies outside the video's frames 0-{end}")
        if first <= end and last >= 0:
            inside.append(entry._replace(first=max(first, 0), last=min(last, end)))
        elif entry.is_listed:
            outside.append(line)
    return inside, outside


def _merge(entries: list[Entry]) -> FrameSet:
    """Merge entries into a set; a later one overrules an earlier one."""
    spans = np.array([(e.first, (e.last or 0) + 1) for e in entries], np.int64).reshape(-1, 2)
    # The work goes by the number of entries, however long their ranges are.
    edges = np.unique(spans)
    listed = np.zeros(len(edges), bool)
    for (start, stop), entry in zip(np.searchsorted(edges, spans).tolist(), entries, strict=True):
        listed[start:stop] = entry.is_listed
    at = np.flatnonzero(listed)
    return FrameSet.of(zip(edges[at].tolist(), (edges[at + 1] - 1).tolist(), strict=True))
