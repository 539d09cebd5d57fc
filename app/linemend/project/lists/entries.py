"""What the parsers share: an entry, and how comments are written."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

# More digits than this are a mistake, and must not be read as two numbers.
NUMBER = r"[0-9]{1,9}(?![0-9])"
# A semicolon that joins two numbers is a spreadsheet's comma.
_COMMENTS = re.compile(
    r"(?:[#%]|//|(?<![0-9]);|;(?![ \t]*[0-9])).*"
    r"|/\*(?s:.*?)(?:\*/|\Z)|\[\*(?s:.*?)(?:\*\]|\Z)|__end__(?s:.*)"
)
_EXPONENT = re.compile(r"(?<![\w.])[0-9](?:\.[0-9]{0,30})?e[+-]?0{0,2}[0-9](?![\w.])")


class Entry(NamedTuple):
    line: int
    first: int
    # None for the video's last frame.
    last: int | None
    # False takes frames out that an earlier entry put in.
    is_listed: bool = True
    # The word in a table's field column.
    field: str = ""


def expand_exponents(text: str) -> str:
    """Write whole numbers such as NumPy's 1.0e+01 plainly."""

    def plain(match: re.Match[str]) -> str:
        number = Decimal(match[0])
        return str(int(number)) if number == int(number) else match[0]

    return _EXPONENT.sub(plain, text)


def strip_comments(text: str) -> str:
    """Strip comments, keeping every line's number."""
    return _COMMENTS.sub(lambda match: " " + "\n" * match[0].count("\n"), text)


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not blank, with their numbers."""
    for number, line in enumerate(text.split("\n"), 1):
        if said := line.strip().rstrip(",; \t"):
            yield number, said


def not_understood(number: int, line: str, expected: str) -> ValueError:
    return ValueError(f"line {number} is {line.strip()[:40]!r}, but {expected}")
