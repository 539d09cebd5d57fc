"""A parser for each format but CSV.

Each takes lower-case text without comments, and raises ValueError with the line that is wrong.
"""

import re
from collections.abc import Iterator

from linemend.project.lists.entries import NUMBER, Entry, not_understood, numbered_lines

QP_LINE = re.compile(rf"({NUMBER})\s+[ikpb](?:\s+-?[0-9]+)?")
FRAMESEL_LINE = re.compile(rf"({NUMBER})(?:(?:\s*[,;]\s*|\s+)(-?{NUMBER}))?")
TYPE_LINE = re.compile(r"type\s+(bool|int|float|string)\b")
_SETTING = re.compile(
    rf"(?:default|r[a-z]*\s+(-?{NUMBER})\s+(-?{NUMBER})|(-?{NUMBER}))"
    r"\s+(true|t|yes|1|false|f|no|0)(?:[\s;].*)?"
)
_GAP = re.compile(r"[\s,;]*")
# As it stands in a script: mappings = "...", or ranges = [...].
_ASSIGNMENT = re.compile(r"\A\s*[a-z_]\w*\s*=|[\"']")


def strip_assignment(text: str) -> str:
    return _ASSIGNMENT.sub(lambda match: " " + "\n" * match[0].count("\n"), text)


def _items(text: str, span: str, expected: str) -> Iterator[Entry]:
    """Parse single frames, and ranges that `span` finds the two ends of, in any layout."""
    item, at, line = re.compile(rf"{span}|({NUMBER})"), 0, 1
    while True:
        gap = _GAP.match(text, at)
        assert gap
        at, line = gap.end(), line + gap[0].count("\n")
        if at == len(text):
            return
        if not (match := item.match(text, at)):
            rest = text[at:].partition("\n")[0]
            raise ValueError(f"line {line} has {rest.strip()[:40]!r}, but {expected}")
        first, last = (match[3], match[3]) if match[3] else (match[1], match[2])
        yield Entry(
            line, 0 if first == "none" else int(first), None if last == "none" else int(last)
        )
        at, line = match.end(), line + match[0].count("\n")


def rfs(text: str) -> Iterator[Entry]:
    span = rf"\[\s*({NUMBER})[\s,]+({NUMBER})\s*\]"
    return _items(strip_assignment(text), span, "mappings are written as [10 20] 35")


def python(text: str) -> Iterator[Entry]:
    """Parse a Python list. Ends are included, and None is the clip's own, as in vstools.

    A negative end is refused: there -1 is the last frame but one, and elsewhere the last.
    """
    end = rf"({NUMBER}|none)"
    pair, text = rf"[(\[]\s*{end}\s*,\s*{end}\s*(?:,\s*)?[)\]]", strip_assignment(text)
    inner = text.strip()
    is_list = inner[:1] + inner[-1:] == "[]" and not re.match(rf"{pair}\s*\S", inner)
    is_tuple = inner[:1] + inner[-1:] == "()" and not re.match(pair, inner)
    if is_list or is_tuple:
        text = text.replace(inner, inner[1:-1], 1)
    return _items(text, pair, "Python pairs are written as [(10, 20), 35, (90, None)]")


def ranges(text: str) -> Iterator[Entry]:
    span = rf"({NUMBER})[^\S\n]*[-–][^\S\n]*({NUMBER})"
    return _items(strip_assignment(text), span, "a list has frames and ranges, such as 10-20, 35")


def bookmarks(text: str) -> Iterator[Entry]:
    for entry in ranges(text):
        if entry.first != entry.last:
            raise ValueError(f"line {entry.line} has a range, but bookmarks are single frames")
        yield entry


def qp(text: str) -> Iterator[Entry]:
    for number, line in numbered_lines(text):
        if not (match := QP_LINE.fullmatch(line)):
            raise not_understood(number, line, "a qp file has lines such as '469 I -1'")
        yield Entry(number, int(match[1]), int(match[1]))


def framesel(text: str) -> Iterator[Entry]:
    for number, line in numbered_lines(text):
        if not (match := FRAMESEL_LINE.fullmatch(line)):
            raise not_understood(number, line, "FrameSel has a frame or a range on each line")
        # As in AviSynth's Trim, an end of 0 is the clip's, and a negative one is a count.
        first, end = int(match[1]), int(match[2] or -1)
        yield Entry(number, first, first - end - 1 if end < 0 else end or None)


def conditional(text: str) -> Iterator[Entry]:
    """Parse a ConditionalReader file: later lines overrule, and OFFSET moves the rest."""
    offset, lines = 0, list(numbered_lines(text))
    start = next((at for at, (_, line) in enumerate(lines) if TYPE_LINE.match(line)), 0)
    # What stands above TYPE counts for nothing.
    for number, line in lines[start:]:
        if re.fullmatch(r"type\s+bool", line):
            continue
        if match := re.fullmatch(rf"offset\s+([-+]?{NUMBER})", line):
            offset = int(match[1])
        elif match := _SETTING.fullmatch(line):
            first, last = match[1] or match[3] or 0, match[2] or match[3]
            end = None if last is None else int(last) + offset
            yield Entry(number, int(first) + offset, end, is_listed=match[4][0] in "ty1")
        else:
            raise not_understood(
                number,
                line,
                "a list is of TYPE bool, with lines such as '469 true' or 'R 5 9 true'",
            )
