"""CSV as programs and spreadsheets write it. Its header says which columns hold frames."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from linemend.project.lists.entries import (
    NUMBER,
    Entry,
    not_understood,
    numbered_lines,
    strip_comments,
)

_FRAME = {"frame", "frames", "framenumber", "framenum", "frameno", "frameindex", "n"}
_FIRST = {"first", "start", "from", "firstframe", "startframe", "framestart"}
_LAST = {"last", "end", "to", "lastframe", "endframe", "frameend"}
# A spreadsheet may write 469 as 469.0; but 469.000 may be 469 thousand.
_WHOLE = re.compile(rf"({NUMBER})(?:[.,]0{{1,2}})?")
_COMMENT = re.compile(r"\s*(?:[#%]|//|;\s)")
# It looks like a comment, but stands where a number was.
_SHEET_ERROR = re.compile(r"#(?:n/a\b|[\w/]+[!?](?:[,;\t|]|$)|#{2,}[,;\t|])")
# How many lines of titles may stand above the header.
_MAX_TITLES = 20


class Header(NamedTuple):
    line: int
    delimiter: str
    # The numbers of columns.
    first: int
    last: int
    field: int | None
    width: int


def _is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line) and not _SHEET_ERROR.match(line))


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows that hold something, each with its line's number."""
    lines = ["" if _is_comment(line) else line for line in text.split("\n")]
    reader = csv.reader([*lines, ""], delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        # A quote that is never closed would swallow the rest of the table.
        if row and reader.line_num > len(lines):
            raise csv.Error("a quote is never closed")
        cells = [cell.strip() for cell in row]
        cells = [c if _SHEET_ERROR.match(c) else c.partition("#")[0].strip() for c in cells]
        if any(cells):
            yield reader.line_num, cells


def _columns(names: list[str], wanted: set[str]) -> list[int]:
    """Find the wanted columns. Where "start frame" stands beside "start", that is a time."""
    found = [column for column, name in enumerate(names) if name in wanted]
    return [column for column in found if "frame" in names[column]] or found


def _name(cell: str) -> str:
    return re.sub(r"[\s_.-]", "", cell)


def _header(number: int, delimiter: str, cells: list[str]) -> Header | None:
    names = list(map(_name, cells))
    frame, first, last = (_columns(names, wanted) for wanted in (_FRAME, _FIRST, _LAST))
    # Beside a range, "frames" is its length.
    if frame and not (first and last and all(names[at] in ("frames", "n") for at in frame)):
        first = last = frame
    if not (first and last):
        return None
    if max(len(first), len(last)) > 1:
        raise ValueError(f"line {number} names several columns of frames; keep one")
    field = names.index("field") if "field" in names else None
    return Header(number, delimiter, first[0], last[0], field, len(cells))


def find_header(text: str) -> Header | None:
    for delimiter in sorted(",;\t|", key=text.count, reverse=True):
        with suppress(csv.Error):
            for number, cells in islice(_rows(text, delimiter), _MAX_TITLES):
                # Frames are never passed over as a title.
                if "".join(cells).isdecimal():
                    break
                if header := _header(number, delimiter, cells):
                    return header
    return None


def _frame(number: int, cell: str) -> int:
    if not (match := _WHOLE.fullmatch(cell)):
        raise ValueError(f"line {number} has {cell[:40]!r} where a plain frame number belongs")
    return int(match[1])


def entries(text: str) -> Iterator[Entry]:
    """Parse lower-case CSV with its comments, whose marks may stand in a cell."""
    if (header := find_header(text)) is None:
        raise not_understood(
            *next(numbered_lines(strip_comments(text)), (1, "")),
            "a table begins with a header that names the column frame, or first and last",
        )
    number = header.line
    try:
        for number, cells in _rows(text, header.delimiter):
            padded = cells + [""] * header.width
            # The header comes again where files were joined.
            if number <= header.line or _name(padded[header.first]) in _FRAME | _FIRST:
                continue
            if any(cells[header.width :]):
                raise ValueError(f"line {number} has more cells than the header")
            first, last = (_frame(number, padded[at]) for at in (header.first, header.last))
            yield Entry(
                number, first, last, field="" if header.field is None else padded[header.field]
            )
    except csv.Error as error:
        raise ValueError(f"after line {number}, it is not valid CSV ({error})") from None
