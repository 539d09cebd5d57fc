"""Dropouts as the lists that other tools use: CSV, ConditionalReader and FrameSel."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from linemend.errors import UserError
from linemend.files import read_text
from linemend.project.dropouts import ACCEPTED, Dropouts
from linemend.project.frame_set import FrameSet
from linemend.project.hit_table import HitTable, Rows, overlapping, patch_of
from linemend_filters.frame import Format
from linemend_filters.frame_lists import Listed
from linemend_filters.temporal.damage import BOTH, FIELD_NAMES, Patch, fields_in_time

# In a file's name, it asks for a file for each field.
FIELD_MARK = "{field}"
_COMMENTS = re.compile(r"[#;%].*|/\*(?s:.*?)\*/|\[\*(?s:.*?)\*\]|__END__(?s:.*)")
_NUMBER, _GAP = r"(\d{1,9})", r"(?:\s*,\s*|\s+)"
_TRUTH = r"\s+(true|t|yes|1|false|f|no|0)"


def _worst_first(rows: Rows) -> Rows:
    return rows.take(np.argsort(-rows["score"], kind="stable"))


def csv_of(dropouts: Dropouts) -> str:
    lines = (
        f"{n},{FIELD_NAMES[field]},{score},{first},{last}\n"
        for n, field, first, last, _, _, score in _worst_first(dropouts.listing.wanted).tolist()
    )
    return "frame_number,field,error,first_row,last_row\n" + "".join(lines)


def names_for(name: str, format: Format) -> dict[str, int]:
    """The files that a list's name stands for, and the field of each."""
    if FIELD_MARK not in name:
        return {name: BOTH}
    return {name.replace(FIELD_MARK, word): field for word, field in fields_in_time(format).items()}


def list_of(dropouts: Dropouts, field: int, layout: Callable[[Listed], str]) -> str:
    """Each frame once, with its highest score."""
    rows, scores = dropouts.listing.wanted, dict[int, float]()
    for n, *_, score in _worst_first(rows.compress(rows["field"] + field != 1)).tolist():
        scores.setdefault(n, score)
    return layout(scores.items())


def read_list(path: Path, length: int) -> FrameSet:
    """The frames in a ConditionalReader or FrameSel file, for a clip of `length` frames."""
    try:
        # AviSynth users write comments in any code page, and all else is ASCII.
        return _parse(read_text(path, errors="replace"), length)
    except ValueError as problem:
        raise UserError(f"{path}: {problem}.") from None


def _parse(text: str, length: int) -> FrameSet:
    chosen, offset = np.zeros(length, bool), 0
    lines = _COMMENTS.sub(lambda match: " " + "\n" * match[0].count("\n"), text).split("\n")
    is_typed = False
    for number, line in enumerate((line.strip().lower() for line in lines), 1):
        is_typed |= line.startswith("type")
        if not line or re.fullmatch(r"type\s+bool|default\s+(false|f|no|0)", line):
            continue
        if match := re.fullmatch(r"offset\s+([-+]?\d{1,9})", line):
            offset = int(match[1])
            continue
        first, last, value = _entry(line, number, length, is_typed)
        first, last = first + offset, last + offset
        if not 0 <= first <= last < length:
            raise ValueError(f"line {number} lies outside the video's frames 0-{length - 1}")
        chosen[first : last + 1] = value
    if not chosen.any():
        raise ValueError("it lists no frame")
    return FrameSet.of((n, n) for n in np.flatnonzero(chosen).tolist())


def _entry(line: str, number: int, length: int, is_typed: bool) -> tuple[int, int, bool]:
    if is_typed and (match := re.fullmatch(rf"(?:r\s+{_NUMBER}\s+)?{_NUMBER}{_TRUTH}", line)):
        first, last, value = int(match[1] or match[2]), int(match[2]), match[3][0] in "ty1"
    elif not is_typed and (match := re.fullmatch(rf"{_NUMBER}(?:{_GAP}(-?\d{{1,9}}))?", line)):
        # As in AviSynth's Trim, an end of 0 is the clip's, and a negative one is a count.
        first, end, value = int(match[1]), int(match[2] or -1), True
        last = first - end - 1 if end < 0 else end or length - 1
    else:
        raise ValueError(
            f"line {number} is {line[:40]!r}, but a list has frame numbers or ranges, or is of "
            "TYPE bool with DEFAULT false and lines such as '469 true'"
        )
    if last < first:
        raise ValueError(f"the range in line {number} ends before it starts")
    return first, last, value


def imported(dropouts: Dropouts, frames: FrameSet, field: int, format: Format) -> Dropouts:
    """Accepts what is known in that field of each frame, and where nothing is, all of the field."""
    whole = HitTable.of(
        (Patch.whole(n, field, format), 0) for a, b in frames.ranges for n in range(a, b + 1)
    )
    rows, verdicts = dropouts.candidates
    inside = overlapping(rows, whole.rows)
    sure = inside & ((rows["score"] >= dropouts.threshold) | (verdicts == ACCEPTED))
    best = {patch_of(row).frame: row for row in _worst_first(rows.compress(inside))[::-1]}
    for n in rows["frame"][sure].tolist():
        best.pop(n, None)
    known = HitTable(rows.compress(sure), np.array(list(best.values()), rows.dtype))
    return dropouts.judged(known + whole.without(known), ACCEPTED)
