"""Dropouts as the lists that other tools use: CSV, ConditionalReader and FrameSel."""

from collections.abc import Callable

import numpy as np

from linemend.errors import UserError
from linemend.project.dropouts import ACCEPTED, Dropouts
from linemend.project.frame_set import FrameSet
from linemend.project.hit_table import HitTable, Rows, overlapping, patch_of
from linemend.project.lists.reading import FrameList
from linemend_filters.core.frame import Format
from linemend_filters.core.frame_lists import FrameErrors
from linemend_filters.temporal.damage import BOTH_FIELDS, FIELD_NAMES, Patch, field_parities

# In a file's name, it asks for a file for each field.
FIELD_MARK = "{field}"


def _worst_first(rows: Rows) -> Rows:
    return rows.take(np.argsort(-rows["score"], kind="stable"))


def _hits_in_field(dropouts: Dropouts, field: int) -> Rows:
    rows = dropouts.listing.certain
    return rows.compress(rows["field"] + field != 1)


def csv_of(dropouts: Dropouts) -> str:
    lines = (
        f"{n},{FIELD_NAMES[field]},{score},{first},{last}\n"
        for n, field, first, last, _, _, score, _ in _worst_first(dropouts.listing.certain).tolist()
    )
    return "frame_number,field,error,first_row,last_row\n" + "".join(lines)


def names_for(name: str, format: Format) -> dict[str, int]:
    """Return the file names that a list's name expands to, and the field of each."""
    if FIELD_MARK not in name:
        return {name: BOTH_FIELDS}
    return {name.replace(FIELD_MARK, word): field for word, field in field_parities(format).items()}


def list_of(dropouts: Dropouts, field: int, layout: Callable[[FrameErrors], str]) -> str:
    """Format a list that has each frame once, with its highest score."""
    scores: dict[int, float] = {}
    for n, *_, score, _ in _worst_first(_hits_in_field(dropouts, field)).tolist():
        scores.setdefault(n, score)
    return layout(scores.items())


def frames_of(dropouts: Dropouts, field: int) -> FrameSet:
    if not len(rows := _hits_in_field(dropouts, field)):
        raise UserError("There is no dropout to list.")
    return FrameSet.of_frames(rows["frame"].tolist())


def needs_field(listed: FrameList, format: Format) -> bool:
    """Whether only the user can say which field the list is of."""
    return format.interlaced and not listed.by_field.keys() <= set(FIELD_NAMES)


def with_list(dropouts: Dropouts, listed: FrameList, field: int, format: Format) -> Dropouts:
    """Import a frame list. `field` is for the frames whose field the list does not name."""
    for word, frames in listed.by_field.items():
        is_named = format.interlaced and word in FIELD_NAMES
        dropouts = accept_frames(
            dropouts, frames, FIELD_NAMES.index(word) if is_named else field, format
        )
    return dropouts


def accept_frames(dropouts: Dropouts, frames: FrameSet, field: int, format: Format) -> Dropouts:
    """Accept the known hits in that field of each frame; where there are none, the whole field."""
    whole = HitTable.of((Patch.whole(n, field, format), 0) for n in frames)
    rows, verdicts = dropouts.candidates
    inside = overlapping(rows, whole.rows)
    sure = inside & ((rows["score"] >= dropouts.threshold) | (verdicts == ACCEPTED))
    best = {patch_of(row).frame: row for row in _worst_first(rows.compress(inside))[::-1]}
    for n in rows["frame"][sure].tolist():
        best.pop(n, None)
    known = HitTable(rows.compress(sure), np.array(list(best.values()), rows.dtype))
    return dropouts.with_verdict(known + whole.without(known), ACCEPTED)
