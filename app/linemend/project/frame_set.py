"""A set of frame numbers, written as "0-1199, 1500"."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

from linemend.project.limits import check_list_length

_RANGE = re.compile(r"(\d{1,9})(?:\s*[-–]\s*(\d{1,9}))?")


@dataclass(frozen=True)
class FrameSet:
    # Sorted, apart from each other, both ends included.
    ranges: tuple[tuple[int, int], ...]

    @classmethod
    def of(cls, ranges: Iterable[tuple[int, int]]) -> "FrameSet":
        merged: list[tuple[int, int]] = []
        for first, last in sorted(ranges):
            if merged and first <= merged[-1][1] + 1:
                merged[-1] = merged[-1][0], max(merged[-1][1], last)
            else:
                merged.append((first, last))
        return cls(tuple(merged))

    @classmethod
    def of_frames(cls, frames: Iterable[int]) -> "FrameSet":
        return cls.of((n, n) for n in frames)

    @classmethod
    def parse(cls, text: str) -> "FrameSet":
        """Parse text such as "0-9, 20". Raises ValueError, naming the part that is wrong."""
        check_list_length(text.count(",") + 1)
        ranges = []
        for part in filter(None, map(str.strip, text.split(","))):
            if not (match := _RANGE.fullmatch(part)):
                raise ValueError(f"{part[:40]!r} is not a frame or a range such as 10-20")
            first, last = int(match[1]), int(match[2] or match[1])
            if last < first:
                raise ValueError(f"the range {part} ends before it starts")
            ranges.append((first, last))
        if not ranges:
            raise ValueError("no frame is named")
        return cls.of(ranges)

    @property
    def last(self) -> int:
        return self.ranges[-1][1]

    @property
    def count(self) -> int:
        return sum(last - first + 1 for first, last in self.ranges)

    def __iter__(self) -> Iterator[int]:
        return (n for first, last in self.ranges for n in range(first, last + 1))

    def __contains__(self, n: int) -> bool:
        after = bisect_right(self.ranges, n, key=itemgetter(0))
        return after > 0 and n <= self.ranges[after - 1][1]

    def __str__(self) -> str:
        return self._text

    @cached_property
    def _text(self) -> str:
        """The set as text; cached, since each edit asks for it and a list may be long."""
        return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in self.ranges)
