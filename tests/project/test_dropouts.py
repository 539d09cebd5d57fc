from dataclasses import replace
from pathlib import Path

import pytest

from linemend.errors import UserError
from linemend.project.dropout_lists import accept_frames, csv_of, list_of
from linemend.project.dropouts import ACCEPTED, DOUBTFUL, FLAGGED, OPEN, Dropouts, Scan
from linemend.project.file import dumps, load, loads
from linemend.project.frame_set import FrameSet
from linemend.project.hit_table import Hit, HitTable
from linemend.project.lists.reading import read_list
from linemend.project.model import Project, Step
from linemend_filters.core.frame import Format
from linemend_filters.core.frame_lists import conditional_reader, frame_sel
from linemend_filters.temporal.damage import BOTH_FIELDS, DropoutKind, Patch, ScanMargins
from linemend_filters.temporal.dropout_repair import DropoutRepair
from linemend_filters.temporal.spotless import Spotless

FILE = Path(__file__).with_name("dropouts.linemend")
LONG, FAINT = Patch(469, 0, 324, 332, 0, 719), Patch(480, 0, 8, 8, 0, 60)
FOUND = [
    (LONG, 40.8),
    (Patch(470, 1, 31, 33, 90, 200), 55),
    (FAINT, 13),
    (FAINT._replace(frame=950), 99),
]
DROPOUTS = Dropouts(
    20.5,
    ScanMargins(1, 2, 3, 4),
    FrameSet.parse("900-999"),
    Scan(HitTable.of(FOUND), 1000, True, ScanMargins(12, 8, 12, 16), True),
    HitTable.of([(Patch(7, BOTH_FIELDS, 10, 13, 5, 90), 0)]),
    HitTable.of([(Patch(470, 1, 31, 31, 100, 200), 55)]),
)


def mended_frames(dropouts):
    return dropouts.damage.frames(0, 1, BOTH_FIELDS)


def test_the_stored_form_opens_whole():
    """The file is frozen: every later release must read it as this."""
    steps = Step(DropoutRepair(4, (0,))), Step(Spotless(2, 900, 16, True))
    project = Project(FILE.with_name("tape.avi"), steps, field_order="bff", dropouts=DROPOUTS)
    assert load(FILE) == project == loads(dumps(project, FILE.parent), FILE.parent)


KINDS_FILE = FILE.with_name("dropout_kinds.linemend")
KINDS = [
    Hit(Patch(1, 0, 10, 10, 50, 70), 30.5, DropoutKind.COMET),
    Hit(Patch(2, 1, 11, 11, 50, 58), 8, DropoutKind.SPARK),
    Hit(Patch(3, 0, 0, 478, 0, 719), 60, DropoutKind.JUMP),
    Hit(Patch(4, BOTH_FIELDS, 100, 199, 0, 719), 90, DropoutKind.BAND),
    Hit(Patch(5, BOTH_FIELDS, 100, 139, 0, 719), 80, DropoutKind.BAND),
]
WITH_KINDS = Dropouts(scan=Scan(HitTable.of(KINDS), 16, True, interlaced=True, jittery=2))


def test_the_stored_form_with_kinds_opens_whole():
    """The file is frozen too."""
    project = Project(FILE.with_name("tape.avi"), dropouts=WITH_KINDS)
    assert load(KINDS_FILE) == project == loads(dumps(project, FILE.parent), FILE.parent)


def test_doubtful_and_flagged_hits_are_listed_but_left_alone_until_accepted():
    assert WITH_KINDS.listing.verdicts.tolist() == [OPEN, DOUBTFUL, FLAGGED, FLAGGED, OPEN]
    assert mended_frames(WITH_KINDS) == [1, 5]
    assert [line[0] for line in csv_of(WITH_KINDS).splitlines()[1:]] == list("4531")
    assert mended_frames(WITH_KINDS.with_verdict(HitTable.of(KINDS), ACCEPTED)) == [1, 2, 3, 4, 5]
    assert mended_frames(replace(WITH_KINDS, threshold=6)) == [1, 2, 5]
    assert replace(WITH_KINDS, threshold=70).listing.rows["frame"].tolist() == [4, 5]


def test_hits_that_were_stored_without_a_kind_are_neither_doubtful_nor_flagged():
    stored = Dropouts(scan=Scan(HitTable.of(hit[:2] for hit in KINDS), 16, True))
    assert stored.listing.verdicts.tolist() == [OPEN] * 4
    assert mended_frames(stored) == [1, 3, 4, 5]


def test_verdicts_outlast_any_threshold_and_a_rescan():
    assert mended_frames(DROPOUTS) == [7, 469]
    assert mended_frames(replace(DROPOUTS, threshold=0)) == [7, 469, 480]
    judged = DROPOUTS.with_verdict(HitTable.of([(LONG, 40.8)]), ACCEPTED)
    assert mended_frames(replace(judged, threshold=500)) == [7, 469]
    again = HitTable.of([(Patch(470, 1, 29, 31, 0, 300), 80), (Patch(470, 0, 30, 30, 0, 300), 80)])
    scan = judged.scan_to_resume(interlaced=True).extended(again, 1000, complete=True)
    assert [row[:2] for row in replace(judged, scan=scan).damage.to_rows()] == [
        (7, "frame"),
        (469, "top"),
        (470, "top"),
    ]


def test_a_hit_that_is_moved_off_its_place_does_not_come_back():
    moved = LONG._replace(first_row=340, last_row=340)
    assert DROPOUTS.reshaped(LONG, moved, 40.8).damage.at(469) == [moved]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("threshold = -1", "threshold must be a number"),
        ("margins = [1]", "margins must be four"),
        ("treshold = 1", "the nearest is 'threshold'"),
        ("accepted = '1 top 3-3 0-9'", "top field has even rows"),
        ("rejected = '1 top 4-2 0-9'", "ends before it starts"),
        ("accepted = '1 top 2-2 0-9 20 smear'", "kind must be one of"),
        ("scan.found = 'one'", "in the line 'one'"),
    ],
)
def test_a_wrong_table_names_its_fault(text, cause):
    with pytest.raises(UserError, match=cause):
        loads(f'format = 1\nsource = "a"\n[dropouts]\n{text}', FILE.parent)


def test_lists_are_worst_first_and_can_be_read_back(tmp_path):
    assert csv_of(DROPOUTS).splitlines()[1:] == ["469,top,40.8,324,332", "7,frame,0.0,10,13"]
    for layout in (conditional_reader, frame_sel):
        for field, frames in ((0, "7, 469"), (1, "7")):
            (tmp_path / "list.txt").write_text(list_of(DROPOUTS, field, layout))
            assert str(read_list(tmp_path / "list.txt", 1000).frames) == frames


def test_an_import_takes_what_the_scan_knows_and_else_the_whole_field():
    damage = accept_frames(DROPOUTS, FrameSet.parse("480-481"), 0, Format(720, 480)).damage
    assert (damage.at(480), damage.at(481)) == ([FAINT], [Patch(481, 0, 0, 478, 0, 719)])
