"""Tells a list's format from its text, and never guesses between two meanings."""

import re

from linemend.errors import UserError
from linemend.project.lists import parsers, table
from linemend.project.lists.entries import NUMBER, numbered_lines


class AmbiguousListError(UserError):
    """A list may be in several formats. `readings` says what a line means in each."""

    def __init__(self, doubt: str, readings: dict[str, str]) -> None:
        super().__init__(f"{doubt}, which may be {' or '.join(readings.values())}.")
        self.readings = readings


def _ambiguous(
    name: str, number: int, line: str, as_range: str, as_frames: str
) -> AmbiguousListError:
    readings = {as_range: "a range", as_frames: "two frames"}
    return AmbiguousListError(f"{name}: line {number} is {line[:40]!r}", readings)


def detect(name: str, text: str, bare: str, by_suffix: str | None) -> str:
    """Detect the format of lower-case `text`; `bare` is the same without comments."""
    lines = list(numbered_lines(parsers.strip_assignment(bare)))
    if not lines:
        return "ranges"
    if any(parsers.TYPE_LINE.match(line) for _, line in lines):
        return "conditional"
    if table.find_header(text):
        return "csv"
    if parsers.QP_LINE.fullmatch(lines[0][1]):
        return "qp"
    whole = " ".join(parsers.strip_assignment(bare).split())
    if re.search(r"(^|\d\s+)(true|t|yes|false|f|no)\b|^(default|offset)\s", whole):
        return "conditional"
    if re.search(r"[(\[]", whole):
        if re.fullmatch(rf"\[\s*{NUMBER}\s*,\s*{NUMBER}\s*\]", whole) and by_suffix != "python":
            raise _ambiguous(name, lines[0][0], whole, "rfs", "python")
        return "rfs" if re.search(r"\[ ?\d+ \d", whole) else "python"
    return _plain_numbers(name, lines, by_suffix)


def _plain_numbers(name: str, lines: list[tuple[int, str]], by_suffix: str | None) -> str:
    if by_suffix == "bookmarks":
        return by_suffix
    matches = [parsers.FRAMESEL_LINE.fullmatch(line) for _, line in lines]
    if not all(matches):
        # Rows of equal length are a table's, in which only some columns are frames.
        widths = {len(re.findall(r"[,;\t]", line)) for _, line in lines}
        is_table = len(lines) > 1 and len(widths) == 1 and min(widths) > 0
        return (
            "csv"
            if is_table and not any(re.search(r"\d\s*[-–]\s*\d", line) for _, line in lines)
            else "ranges"
        )
    pairs = [(at, match[2]) for at, match in zip(lines, matches, strict=True) if match and match[2]]
    # Only FrameSel has a count, written as a negative end.
    if any(end.startswith("-") for _, end in pairs):
        return "framesel"
    if pairs:
        raise _ambiguous(name, *pairs[0][0], "framesel", "rfs")
    return "ranges"
