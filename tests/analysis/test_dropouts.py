from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from linemend.analysis import dropout_scan
from linemend.analysis.dropout_scan import DropoutScan
from linemend.errors import UserError
from linemend.media.index import Index
from linemend.media.info import probe
from linemend.project.dropouts import Scan
from linemend_filters.frame import Frame
from linemend_filters.temporal import detect, seams
from linemend_filters.temporal.damage import BOTH
from linemend_filters.temporal.detect import Margins
from tests.support.tape import make_tape, mended, scanned, small_tape, triples


def test_a_tape_with_decoys_meets_the_targets(tmp_path):
    tape = make_tape(100)
    project = scanned(tape.write(tmp_path / "tape.y4m"))
    missed, false = tape.grade(triples(project))
    assert len(missed) <= 2
    assert len(false) <= 1
    assert tape.psnr(mended(project, tape.damaged)) >= 31


def hits(frames, n, margins=Margins()):
    measured = {i: seams.measure(frame) for i, frame in enumerate(frames)}
    found = detect.dropouts(n, measured, margins.area(frames[0].format))
    return [hit.patch[1:] for hit in found if hit.score >= detect.USUAL_THRESHOLD]


def painted(changes, **format):
    """Nine clean frames, with (frames, rows, columns, new luma from old) applied."""
    frames = [
        Frame(tuple(p.copy() for p in f.planes), replace(f.format, **format))
        for f in small_tape().clean[:9]
    ]
    for numbers, rows, columns, paint in changes:
        for n in numbers:
            frames[n].planes[0][rows, columns] = paint(frames[n].planes[0][rows, columns])
    return frames


WHITE, STREAK = (lambda old: 235), slice(100, 150)


@pytest.mark.parametrize("n", [0, 4, 8])
def test_a_short_streak_gets_its_field_rows_and_ends(n):
    ((*rows, left, right),) = hits(painted([([n], slice(101, 106, 2), STREAK, WHITE)]), n)
    assert rows == [1, 101, 105]
    assert 94 <= left <= 100
    assert 149 <= right <= 155


def test_displaced_lines_are_taken_whole():
    frames = painted([([4], slice(150, 156, 2), slice(None), lambda old: np.roll(old, 12, 1))])
    assert hits(frames, 4) == [(0, 150, 154, 0, 351)]


def test_a_dropout_may_last_two_frames_but_detail_lasts_longer():
    assert [len(hits(painted([([3, 4], 100, STREAK, WHITE)]), n)) for n in (3, 4)] == [1, 1]
    assert not any(hits(painted([(range(2, 7), 100, STREAK, WHITE)]), n) for n in range(9))


def test_a_blob_a_flash_and_a_cut_are_none():
    blob = [4], slice(100, 116, 2), slice(100, 124), WHITE
    flash = [4], slice(0, None, 2), slice(None), lambda old: np.minimum(old * 1.5 + 40, 250)
    cut = range(4, 9), slice(None), slice(None), lambda old: old[:, ::-1]
    assert not any(hits(painted([change]), 4) for change in (blob, flash, cut))


def test_the_margins_are_not_searched():
    frames = painted([([4], 20, STREAK, WHITE)])
    assert (len(hits(frames, 4)), hits(frames, 4, Margins(top=24))) == (1, [])


def test_progressive_video_gives_one_hit_for_both_fields():
    frames = painted([([4], slice(100, 104), STREAK, WHITE)], field_order="progressive")
    assert [hit[:3] for hit in hits(frames, 4)] == [(BOTH, 100, 103)]


def test_depth_makes_no_difference():
    frames = painted([([4], 100, STREAK, WHITE)])
    deep = [
        Frame(tuple(p.astype(np.uint16) << 2 for p in f.planes), replace(f.format, bits=10))
        for f in frames
    ]
    assert hits(deep, 4) == hits(frames, 4) != []


@pytest.mark.parametrize("indexed", [False, True])
def test_a_resumed_scan_ends_as_an_unbroken_one(tmp_path, monkeypatch, indexed):
    monkeypatch.setattr(dropout_scan.time, "monotonic", count().__next__)
    index = Index(probe(small_tape().write(tmp_path / "tape.y4m")))
    if indexed:
        index.build()
    stages = list(DropoutScan(index, Scan(interlaced=True)).stages())
    halfway = stages[len(stages) // 2]
    assert 0 < len(halfway.found) < len(stages[-1].found)
    assert list(DropoutScan(index, halfway).stages())[-1] == stages[-1]


def test_margins_that_leave_nothing_are_refused(tmp_path):
    index = Index(probe(small_tape().write(tmp_path / "tape.y4m")))
    with pytest.raises(UserError, match="leave too little of 352×240"):
        DropoutScan(index, Scan(margins=Margins(top=300)))


def test_a_thin_line_that_a_flash_partly_hides_is_none():
    line = range(9), 100, slice(20, 330), lambda old: np.minimum(old + 70.0, 250)
    flash = [4], slice(None), slice(None), lambda old: np.minimum(old * 1.7 + 60, 250)
    assert not any(hits(painted([flash, line]), n) for n in range(9))
