"""Where a clip is damaged."""

import hashlib
from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from linemend_filters.core.frame import MAX_SIZE, Area, Format, Plane

# The field of a patch is the parity of its rows, or this.
BOTH_FIELDS = 2
FIELD_NAMES = ("top", "bottom", "frame")


class DropoutKind(IntEnum):
    """The kind of a dropout. Files and scripts store its `word`."""

    # Drawn or imported by the user, or stored without a kind.
    UNKNOWN = 0
    SPARK = 1
    COMET = 2
    STREAK = 3
    BURST = 4
    REPEATED = 5
    CHROMA = 6
    DISPLACED = 7
    BAND = 8
    JUMP = 9

    @property
    def word(self) -> str:
        return self.name.lower()

    @classmethod
    def parse(cls, word: object) -> "DropoutKind":
        """Return the kind with this word. Raises ValueError."""
        if not isinstance(word, str) or word.upper() not in cls.__members__:
            raise ValueError(f"a dropout's kind must be one of {', '.join(k.word for k in cls)}")
        return cls[word.upper()]


class ScanMargins(NamedTuple):
    """Lines that are not searched: they hold borders, captions and head-switching noise."""

    left: int = 12
    top: int = 8
    right: int = 12
    bottom: int = 16

    def area(self, format: Format) -> Area:
        right, bottom = format.width - self.right, format.height - self.bottom
        return Area(self.left, self.top, right, bottom).inside(format)


def field_parities(format: Format) -> dict[str, int]:
    """Return the parity of the fields that SelectEven and SelectOdd take."""
    first = int(format.field_order == "bff")
    return {"even": first, "odd": 1 - first}


class Patch(NamedTuple):
    """Rows of one field, or of both, between two columns. All four ends are included."""

    frame: int
    field: int
    first_row: int
    last_row: int
    first_column: int
    last_column: int

    @classmethod
    def parse(cls, values: Sequence[object]) -> "Patch":
        """Make a patch from six values, with the field by name. Raises ValueError."""
        match values:
            case [int(n), str(name), int(first), int(last), int(left), int(right)] if (
                name in FIELD_NAMES
            ):
                patch = cls(n, FIELD_NAMES.index(name), first, last, left, right)
            case _:
                raise ValueError(
                    "a dropout must be a frame, a field (top, bottom or frame), "
                    "a first and a last row, and a first and a last column"
                )
        if not (
            0 <= n < 1 << 30 and 0 <= first <= last < MAX_SIZE and 0 <= left <= right < MAX_SIZE
        ):
            raise ValueError("a dropout has a number out of range, or ends before it starts")
        if patch.field != BOTH_FIELDS and {first & 1, last & 1} != {patch.field}:
            raise ValueError(f"the {name} field has {'odd' if patch.field else 'even'} rows only")
        return patch

    @classmethod
    def whole(cls, n: int, field: int, format: Format) -> "Patch":
        return cls.covering(n, field, Area(0, 0, format.width, format.height))

    @classmethod
    def covering(cls, n: int, field: int, area: Area) -> "Patch":
        """Return a patch of the field's rows in the area; if it has none, of the area's row."""
        rows = range(area.top, area.bottom)
        if field != BOTH_FIELDS:
            rows = rows[(area.top ^ field) & 1 :: 2] or rows
            field = rows[0] & 1
        return cls(n, field, rows[0], rows[-1], area.left, area.right - 1)

    @property
    def rows(self) -> range:
        return range(self.first_row, self.last_row + 1, 1 if self.field == BOTH_FIELDS else 2)

    @property
    def field_rows(self) -> range:
        """The rows of a patch in one field, counted in that field."""
        return range(self.first_row // 2, self.last_row // 2 + 1)

    @property
    def columns(self) -> range:
        return range(self.first_column, self.last_column + 1)

    @property
    def area(self) -> Area:
        return Area(self.first_column, self.first_row, self.last_column + 1, self.last_row + 1)

    def touches(self, other: "Patch") -> bool:
        """Whether no row of their fields lies between the two."""
        step = self.rows.step if self.field == other.field else 1
        return self.first_row <= other.last_row + step and other.first_row <= self.last_row + step

    def overlaps(self, other: "Patch") -> bool:
        return (
            self.frame == other.frame
            and {self.field, other.field} != {0, 1}
            and max(self.first_row, other.first_row) <= min(self.last_row, other.last_row)
            and max(self.first_column, other.first_column)
            <= min(self.last_column, other.last_column)
        )

    def union(self, other: "Patch") -> "Patch":
        return Patch(
            self.frame,
            self.field if self.field == other.field else BOTH_FIELDS,
            min(self.first_row, other.first_row),
            max(self.last_row, other.last_row),
            min(self.first_column, other.first_column),
            max(self.last_column, other.last_column),
        )

    def by_field(self) -> list["Patch"]:
        if self.field != BOTH_FIELDS:
            return [self]
        return [
            self._replace(field=y & 1, first_row=y, last_row=self.rows[y - self.first_row :: 2][-1])
            for y in self.rows[:2]
        ]


class Damage:
    """An immutable set of patches that is quick to look up, hash and compare at any size.

    Each row of its table is a patch and then, if given, its kind.
    """

    def __init__(self, patches: Plane | Iterable[Sequence[int]] = ()) -> None:
        size = len(Patch._fields) + 1
        if not isinstance(patches, np.ndarray):
            patches = np.array([(*row, DropoutKind.UNKNOWN)[:size] for row in patches]).reshape(
                -1, size
            )
        table = patches.astype(np.int32)
        self.table = table[np.argsort(table[:, 0], kind="stable")]
        self.table.flags.writeable = False
        self._frames = self.table[:, 0].astype(np.int64)
        self._digest = hashlib.sha1(self.table.tobytes(), usedforsecurity=False).hexdigest()

    @classmethod
    def parse(cls, dropouts: Iterable[Sequence[object]]) -> "Damage":
        """Read what `to_rows` gives. Raises ValueError."""
        return cls(
            (*Patch.parse(row[:6]), DropoutKind.parse(row[6]))
            if len(row) == 7
            else Patch.parse(row)
            for row in dropouts
        )

    def at(self, n: int) -> list[Patch]:
        return [patch for patch, _ in self.with_kinds_at(n)]

    def with_kinds_at(self, n: int) -> list[tuple[Patch, DropoutKind]]:
        start, end = self._frames.searchsorted([n, n + 1])
        return [(Patch(*row), DropoutKind(kind)) for *row, kind in self.table[start:end].tolist()]

    def frames(self, *fields: int) -> list[int]:
        """Return the frames that are damaged in any of these fields."""
        return list(np.unique(self._frames[np.isin(self.table[:, 1], fields)]).tolist())

    def to_rows(self) -> list[tuple[int | str, ...]]:
        """Return the patches as tuples, with the field by name and the kind if it is known."""
        words = [(kind.word,) if kind else () for kind in DropoutKind]
        rows = self.table.tolist()
        return [(n, FIELD_NAMES[field], *box, *words[kind]) for n, field, *box, kind in rows]

    def within(self, format: Format, x: int = 0, y: int = 0) -> "Damage":
        """Return the damage clipped to a picture whose top left pixel lies at (x, y)."""
        n, field, first, last, left, right, kind = (self.table - (0, 0, y, y, x, x, 0)).T
        step = np.where(field == BOTH_FIELDS, 1, 2)
        first = np.maximum(first, first % step)
        last = first + (np.minimum(last, format.height - 1) - first) // step * step
        left, right = np.maximum(left, 0), np.minimum(right, format.width - 1)
        field = np.where(field == BOTH_FIELDS, BOTH_FIELDS, first & 1)
        table = np.stack([n, field, first, last, left, right, kind], 1)
        return Damage(table[(first <= last) & (left <= right)])

    def __len__(self) -> int:
        return len(self.table)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Damage) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        return f"Damage({self._digest})"
