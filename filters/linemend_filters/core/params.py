"""The kinds of parameter that a filter can declare, and how each checks a value."""

import math
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from linemend_filters.core.frame import FLOAT

T = TypeVar("T", int, float)
Axis = Literal["row", "column"]
AXES: tuple[Axis, ...] = ("row", "column")


def _format_value(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    text = repr(list(value) if isinstance(value, tuple) else value)
    return text if len(text) <= 40 else text[:39] + "…"


class ParamKind(ABC):
    @abstractmethod
    def describe(self) -> str:
        """Describe the accepted values, in words that can follow "must be"."""

    @abstractmethod
    def parse(self, value: object) -> Any:
        """Validate a value and return it in its canonical, hashable form. Raises ValueError."""

    def _invalid(self, value: object) -> ValueError:
        return ValueError(f"must be {self.describe()}, not {_format_value(value)}")


@dataclass(frozen=True)
class Number(ParamKind):
    low: int
    high: int
    # Where the slider ends, when the usual values lie far below the limit.
    slider_high: float | None = None
    whole: bool = True
    # In the clip's own depth, so the slider ends at its peak.
    is_code_value: bool = False
    slider_low: int | None = None
    # Decimal places of the slider, where the usual do not suit.
    places: int | None = None

    def describe(self) -> str:
        return f"a {'whole ' if self.whole else ''}number from {self.low} to {self.high}"

    def parse(self, value: object) -> int | float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise self._invalid(value)
        if not self.low <= value <= self.high:
            raise self._invalid(value)
        if value == math.floor(value):
            return int(value)
        if self.whole:
            raise self._invalid(value)
        return value


# A sample's value in the clip's own depth.
SAMPLE = Number(-1, 65535, whole=False, is_code_value=True, slider_low=0)


@dataclass(frozen=True)
class Level(Number):
    """Luma on the 8-bit scale, which can be picked from the picture."""

    low: int = 0
    high: int = 255


@dataclass(frozen=True)
class Grid(ParamKind):
    """A number for each place in an 8×8 block."""

    number = Number(1, 255)

    def describe(self) -> str:
        return "64 whole numbers from 1 to 255, in one list or in eight of eight"

    def parse(self, value: object) -> tuple[int, ...]:
        rows = value if isinstance(value, list | tuple) else []
        if all(isinstance(row, list | tuple) and len(row) == 8 for row in rows):
            rows = [entry for row in rows for entry in row]
        if len(rows) != 64:
            raise self._invalid(value)
        return tuple(int(self.number.parse(entry)) for entry in rows)


@dataclass(frozen=True)
class PerPlane(ParamKind):
    """One number for all planes, or a list whose last entry serves the remaining planes."""

    number: Number

    def describe(self) -> str:
        return f"{self.number.describe()}, or a list of those for Y, U and V"

    def parse(self, value: object) -> Any:
        if not isinstance(value, list | tuple):
            return self.number.parse(value)
        if not 1 <= len(value) <= 3:
            raise self._invalid(value)
        numbers = [self.number.parse(entry) for entry in value]
        return (*numbers, *numbers[-1:] * (3 - len(numbers)))


def for_plane(value: T | tuple[T, ...], plane: int) -> T:
    """Return one plane's entry of a `PerPlane` value."""
    return value[plane] if isinstance(value, tuple) else value


@dataclass(frozen=True)
class Choice(ParamKind):
    """One of a few values, each with its label."""

    options: tuple[tuple[str, object], ...]

    @classmethod
    def of(cls, *words: str) -> "Choice":
        return cls(tuple((word, word) for word in words))

    def describe(self) -> str:
        values = [_format_value(value) for _, value in self.options if value is not None]
        return f"{', '.join(values[:-1])} or {values[-1]}"

    def parse(self, value: object) -> object:
        for _, option in self.options:
            # The community's scripts write flags as 0 and 1 too, which compare equal here.
            if option == (value.lower() if isinstance(value, str) else value):
                return option
        raise self._invalid(value)


@dataclass(frozen=True)
class Flag(Choice):
    options: tuple[tuple[str, object], ...] = (("on", True), ("off", False))


@dataclass(frozen=True)
class BitDepth(Choice):
    """Bits for each sample. A VapourSynth format's name, such as YUV420P16, gives its own."""

    options: tuple[tuple[str, object], ...] = (
        ("as the input", None),
        *((str(bits), bits) for bits in range(8, 17)),
        ("float", FLOAT),
    )

    def describe(self) -> str:
        return "a depth from 8 to 16, or 32 for float"

    def parse(self, value: object) -> object:
        if named := re.fullmatch(
            r"float|(?:vs\.)?(?:gray|yuv4..p)(?:s|(\d\d?))", str(value).lower()
        ):
            value = int(named[1] or FLOAT)
        return super().parse(value)


@dataclass(frozen=True)
class Neighbours(ParamKind):
    def describe(self) -> str:
        return "eight of 0 or 1, for the neighbours in reading order"

    def parse(self, value: object) -> tuple[int, ...]:
        entries = value if isinstance(value, list | tuple) else []
        if len(entries) != 8 or any(entry not in (0, 1) for entry in entries):
            raise self._invalid(value)
        return tuple(map(int, entries))


@dataclass(frozen=True)
class Planes(ParamKind):
    def describe(self) -> str:
        return "a list of the plane numbers 0, 1 and 2"

    def parse(self, value: object) -> tuple[int, ...]:
        entries: Any = value if isinstance(value, list | tuple) else [value]
        if any(type(entry) is not int or not 0 <= entry <= 2 for entry in entries):
            raise self._invalid(value)
        return tuple(sorted(set(entries)))


@dataclass(frozen=True)
class NumberList(ParamKind):
    number: Number

    def describe(self) -> str:
        return f"{self.number.describe()}, or a list of those"

    def parse(self, value: object) -> tuple[int | float, ...]:
        entries = value if isinstance(value, list | tuple) else [value]
        return tuple(self.number.parse(entry) for entry in entries)


@dataclass(frozen=True)
class LineValues(NumberList):
    """One value for each row or column that the parameter `lines` lists."""

    lines: str
    axis: Axis


@dataclass(frozen=True)
class Protection(ParamKind):
    """Levels to leave alone: a [low, high] pair, a distance from the top, or off (False)."""

    def describe(self) -> str:
        return "a [low, high] pair or one number, each from 0 to 255, or false"

    def parse(self, value: object) -> tuple[int, int] | int:
        if value is False or (isinstance(value, str) and value.lower() in ("off", "none")):
            return False
        level = Number(0, 255)
        try:
            if isinstance(value, list | tuple):
                low, high = (int(level.parse(entry)) for entry in value)
                return low, high
            return int(level.parse(value)) or False
        except ValueError:
            raise self._invalid(value) from None
