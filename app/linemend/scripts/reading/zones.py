"""The lists of frames and values that AviSynth's ConditionalReader reads.

People share a script with its lists pasted below it, each under its file's name.
"""

import ast
import heapq
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from linemend.project.limits import MAX_FRAME
from linemend_filters.core.calls import NotUnderstoodError

# A first frame, a last frame, and their value.
Zone = tuple[int, int, float]
_TYPE = re.compile(r"type\s+(int|bool|float|string)", re.IGNORECASE)
_IN_LIST = re.compile(r"$|#|(default|offset)\s|([ri]\s+)?\d+(\s|$)", re.IGNORECASE)
_HEADING = re.compile(r"#?[^=()]*\.(txt|log|cfg):?", re.IGNORECASE)
_RULE = re.compile(r"-{3,}|={3,}")
_FLAGS = {"true": 1, "t": 1, "yes": 1, "false": 0, "f": 0, "no": 0}


def parse_value(word: str) -> float:
    return _FLAGS[word.lower()] if word.lower() in _FLAGS else float(word)


def _file_key(name: str) -> str:
    return re.split(r"[\\/]", name)[-1].strip(" #.:…").lower()


def _entries(lines: list[str]) -> Iterator[Zone]:
    """Yield a list's entries in their order, after its default as an entry for all frames."""
    offset, default, entries = 0, None, []
    for line in lines:
        try:
            match line.partition("#")[0].lower().split():
                case [] | ["type", _]:
                    pass
                case ["default", value]:
                    default = parse_value(value)
                case ["offset", value]:
                    offset = int(value)
                case ["r", first, last, value] if int(first) <= int(last):
                    entries.append((int(first) + offset, int(last) + offset, parse_value(value)))
                case [frame, value]:
                    entries.append((int(frame) + offset, int(frame) + offset, parse_value(value)))
                case _:
                    raise ValueError
        except ValueError:
            raise NotUnderstoodError(f"its list of frames has the line {line[:40]!r}") from None
    yield 0, MAX_FRAME, default or 0
    yield from entries


def _zones(lines: list[str]) -> list[Zone]:
    """Return zones that cover every frame once. Where entries overlap, the later one counts."""
    entries = list(_entries(lines))
    waiting = sorted(range(len(entries)), key=lambda index: -entries[index][0])
    edges = {n for first, last, _ in entries for n in (first, last + 1) if 0 <= n <= MAX_FRAME + 1}
    zones, latest = [], list[int]()
    for start, stop in pairwise(sorted(edges)):
        while waiting and entries[waiting[-1]][0] <= start:
            heapq.heappush(latest, -waiting.pop())
        while entries[-latest[0]][1] < start:
            heapq.heappop(latest)
        zones.append((start, stop - 1, entries[-latest[0]][2]))
    return zones


def split_lists(text: str) -> tuple[str, dict[str, list[str]]]:
    """Return the text with its lists blanked, and their lines by their file's name."""
    lines, lists, current, previous = text.split("\n"), dict[str, list[str]](), None, None
    for at, line in enumerate(map(str.strip, text.split("\n"))):
        if _TYPE.fullmatch(line):
            name = ""
            if previous is not None and _HEADING.fullmatch(heading := lines[previous].strip()):
                name, lines[previous] = _file_key(heading), ""
            current = lists[f"{name} {at}" if name in lists else name] = []
        elif current is not None and not _IN_LIST.match(line):
            current = None
        if current is not None:
            current.append(line)
        if (current is not None and not line.startswith("#")) or _RULE.fullmatch(line):
            lines[at] = ""
        previous = at if line else previous
    return "\n".join(lines), lists


@dataclass
class Reader:
    """A ConditionalReader call."""

    line: int
    file: str
    # The timelines of the clips that its variable was used on.
    used_on: set[object] = field(default_factory=set)


def _readers(statements: list[ast.stmt]) -> dict[str, list[Reader]]:
    """Return the readers that set each variable, from the top down."""
    readers: dict[str, list[Reader]] = {}
    calls = (n for tree in statements for n in ast.walk(tree) if isinstance(n, ast.Call))
    for call in sorted(calls, key=lambda call: call.lineno):
        match call.func:
            case ast.Name(name) | ast.Attribute(_, name) if name.lower() == "conditionalreader":
                texts = (a.value for a in call.args if isinstance(a, ast.Constant))
                found = dict(zip(("filename", "variablename"), texts, strict=False))
                found |= {
                    str(k.arg).lower(): getattr(k.value, "value", None) for k in call.keywords
                }
                if isinstance(file := found.get("filename"), str):
                    variable = str(found.get("variablename", "conditional")).lower()
                    readers.setdefault(variable, []).append(Reader(call.lineno, file))
    return readers


class ZoneLists:
    """The zones of each variable that a ConditionalReader sets."""

    def __init__(
        self, script: list[ast.stmt], pasted: dict[str, list[str]], read_file: Callable[[str], str]
    ) -> None:
        """`pasted` has the lists from the script's own text."""
        self._readers, self._pasted, self._read_file = _readers(script), pasted, read_file
        self._files = {reader.file for each in self._readers.values() for reader in each}
        self._zones: dict[str, list[Zone] | str] = {}

    def reader(self, variable: str, line: int) -> Reader:
        """Return the reader that sets a variable for a line: the next, as frames are pulled."""
        readers = self._readers.get(variable, [])
        at = bisect_left(readers, line, key=lambda reader: reader.line)
        if at == len(readers):
            raise NotUnderstoodError(f"no ConditionalReader after it sets {variable}")
        return readers[at]

    def _lines(self, file: str) -> list[str]:
        if len(self._files) == 1 and list(self._pasted) == [""]:
            return self._pasted[""]
        return self._pasted.get(_file_key(file)) or self._read_file(file).split("\n")

    def in_file(self, file: str) -> list[Zone]:
        if file not in self._zones:
            try:
                self._zones[file] = _zones(self._lines(file))
            except NotUnderstoodError as error:
                self._zones[file] = str(error)
        if isinstance(zones := self._zones[file], str):
            raise NotUnderstoodError(zones)
        return zones
