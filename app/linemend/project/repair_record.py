"""The record of a repair, for the archive: what was done to which source, as rows and as CSV."""

import csv
import io
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from linemend.project.dropouts import OPEN, Dropouts
from linemend.project.file import dumps
from linemend.project.model import Project
from linemend_filters.core.spec import Filter
from linemend_filters.temporal.damage import FIELD_NAMES, DropoutKind
from linemend_filters.temporal.spec import TemporalFilter

# By a hit's status.
STATUS_WORDS = ("", "accepted", "rejected", "doubtful", "flagged")
# A spreadsheet runs a cell that starts with one of these.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class RecordedHit(NamedTuple):
    frame: int
    timecode: str
    seconds: str
    field: str
    first_row: int
    last_row: int
    first_column: int
    last_column: int
    score: float
    kind: str
    verdict: str
    # "yes", "no", or "conditional" where the repair step has a condition.
    repaired: str


class RepairRecord(NamedTuple):
    # Names and values: the source, its checksum and the scan's settings.
    facts: list[tuple[str, str]]
    # The project's file, without its hits.
    settings: str
    hits: list[RecordedHit]


def repairs_dropouts(filter: Filter | None) -> bool:
    return isinstance(filter, TemporalFilter) and filter.uses_dropouts


def settings_text(project: Project) -> str:
    bare = replace(project, dropouts=Dropouts(), pins=(), outliers=())
    return dumps(bare, project.source.absolute().parent).strip()


def scan_facts(dropouts: Dropouts) -> list[tuple[str, str]]:
    scan = dropouts.scan
    return [
        ("frames scanned", f"{scan.frames}{'' if scan.complete else ' (not complete)'}"),
        ("threshold", f"{dropouts.threshold:g}"),
        ("margins (left top right bottom)", " ".join(map(str, scan.margins))),
        ("excluded frames", str(dropouts.excluded or "none")),
    ]


def recorded_hits(
    dropouts: Dropouts,
    times: Callable[[int], tuple[str, str]],
    repaired: Callable[[int, int], str],
) -> Iterator[RecordedHit]:
    """Yield the listed hits in frame order.

    `times` gives a frame's time code and seconds; `repaired` takes a frame and a status.
    """
    rows, verdicts = dropouts.listing
    kinds = [kind.word for kind in DropoutKind]
    for row, verdict in zip(rows.tolist(), verdicts.tolist(), strict=True):
        n, field, first, last, left, right, score, kind = row
        word = "not reviewed" if verdict == OPEN else STATUS_WORDS[verdict]
        code, seconds = times(n)
        place = FIELD_NAMES[field], first, last, left, right
        yield RecordedHit(n, code, seconds, *place, score, kinds[kind], word, repaired(n, verdict))


def record_csv(record: RepairRecord) -> str:
    """Format the hits as a table, under rows for the facts and settings that each start with #."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    settings = [("project", line) for line in record.settings.split("\n") if line]
    for name, value in (*record.facts, *settings):
        # One line each, so that a reader can skip them as comments.
        value = value.replace("\r", "\\r").replace("\n", "\\n")
        writer.writerow([f"# {name}", f"'{value}" if value.startswith(_FORMULA_STARTS) else value])
    writer.writerow(RecordedHit._fields)
    writer.writerows(record.hits)
    return text.getvalue()
