"""An immutable table of dropouts, quick at any size, and its text in the project file."""

import re
from collections.abc import Iterable
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import xxhash
from numpy.typing import NDArray

from linemend_filters.temporal.damage import FIELD_NAMES, DropoutKind, Patch

Rows = NDArray[Any]
ROW = np.dtype([*((name, "<i4") for name in Patch._fields), ("score", "<f8"), ("kind", "<i8")])
# A hit that the scan is sure of scores this much at least. One that scores under the least is
# not kept.
SURE_SCORE, MIN_SCORE = 12, 5
_LINE = re.compile(
    r"(\d{1,9})\s+(\w+)\s+(\d{1,9})-(\d{1,9})\s+(\d{1,9})-(\d{1,9})"
    r"(?:\s+(\d{1,9}(?:\.\d+)?))?(?:\s+([a-z]+))?"
)
_CHUNK = 4096
_parse_kind = cache(DropoutKind.parse)


class Hit(NamedTuple):
    patch: Patch
    score: float
    kind: DropoutKind = DropoutKind.UNKNOWN


def patch_of(row: Any) -> Patch:
    return Patch(*row.item()[: len(Patch._fields)])


def overlapping(rows: Rows, others: Rows) -> NDArray[np.bool_]:
    """Return whether each row shares a pixel with any of `others`, which are in frame order."""
    frames = np.ascontiguousarray(others["frame"])
    starts, ends = (frames.searchsorted(rows["frame"], side) for side in ("left", "right"))
    found, pending, offset = np.zeros(len(rows), bool), np.flatnonzero(ends > starts), 0
    while len(pending):
        a, b = rows.take(pending), others.take(starts[pending] + offset)
        shared = a["field"] + b["field"] != 1
        for axis in ("row", "column"):
            shared &= (a[f"first_{axis}"] <= b[f"last_{axis}"]) & (
                b[f"first_{axis}"] <= a[f"last_{axis}"]
            )
        found[pending] = shared
        offset += 1
        pending = pending[~shared & (starts[pending] + offset < ends[pending])]
    return found


def sort_order(rows: Rows) -> NDArray[np.intp]:
    """Return the indexes that sort hits by frame, and then from the top."""
    return np.argsort(rows["frame"].astype(np.int64) << 16 | rows["first_row"], kind="stable")


@lru_cache(maxsize=128)
def _format_chunk(chunk: bytes) -> str:
    """Format hits; cached, since a running scan only appends and is autosaved twice a second."""
    words = [f" {kind.word}" if kind else "" for kind in DropoutKind]
    return "".join(
        f"{n} {FIELD_NAMES[field]} {first}-{last} {left}-{right} {score}{words[kind]}\n"
        for n, field, first, last, left, right, score, kind in np.frombuffer(chunk, ROW).tolist()
    )


class HitTable:
    def __init__(self, *parts: Rows) -> None:
        rows = np.concatenate([np.empty(0, ROW), *parts])
        self.rows = rows.take(sort_order(rows))
        self.rows.flags.writeable = False
        self._digest = xxhash.xxh3_128_intdigest(self.rows.tobytes())

    @classmethod
    def of(cls, hits: Iterable[Hit | tuple[Patch, float]]) -> "HitTable":
        listed = (Hit(*hit) for hit in hits)
        return cls(
            np.array([(*patch, round(score, 1), kind) for patch, score, kind in listed], ROW)
        )

    @classmethod
    def parse(cls, text: str) -> "HitTable":
        """Parse the project file's text. Raises ValueError, naming the line."""
        rows = []
        for line in filter(None, map(str.strip, text.splitlines())):
            try:
                if not (match := _LINE.fullmatch(line)):
                    raise ValueError("it must be like '469 top 324-332 0-719 40.8 streak'")
                n, field, *box, score, word = match.groups()
                patch = Patch.parse([int(n), field, *map(int, box)])
                rows.append((*patch, round(float(score or 0), 1), _parse_kind(word or "unknown")))
            except ValueError as problem:
                raise ValueError(f"in the line {line[:50]!r}, {problem}") from None
        return cls(np.array(rows, ROW))

    @cached_property
    def text(self) -> str:
        starts = range(0, len(self.rows), _CHUNK)
        return "".join(
            _format_chunk(self.rows[start : start + _CHUNK].tobytes()) for start in starts
        )

    def without(self, others: "HitTable") -> "HitTable":
        """Return the table without the hits that overlap any of `others`."""
        gone = overlapping(self.rows, others.rows)
        return HitTable(self.rows.compress(~gone)) if gone.any() else self

    def __add__(self, other: "HitTable") -> "HitTable":
        return HitTable(self.rows, other.rows) if len(other) else self

    def __len__(self) -> int:
        return len(self.rows)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, HitTable) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)
