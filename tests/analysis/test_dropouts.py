from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from linemend.analysis.dropouts import scan as dropout_scan
from linemend.analysis.dropouts.scan import DropoutScan
from linemend.analysis.dropouts.summary import scan_warnings
from linemend.errors import UserError
from linemend.media.index import Index
from linemend.media.info import probe
from linemend.project.dropouts import ACCEPTED, FLAGGED, Scan
from linemend.project.hit_table import patch_of
from linemend_filters.core.frame import Format, Frame
from linemend_filters.temporal.damage import BOTH_FIELDS, DropoutKind, ScanMargins
from linemend_resources import FOLDER
from tests.support import faults
from tests.support.pictures import distance
from tests.support.tape import make_tape, mended, plain_tape, scanned, small_tape, triples


def test_a_tape_with_decoys_meets_the_targets(tmp_path):
    tape = make_tape(100)
    project = scanned(tape.write(tmp_path / "tape.y4m"))
    missed, false = tape.grade(triples(project))
    assert len(missed) <= 2
    assert len(false) <= 1
    assert tape.psnr(mended(project, tape.damaged)) >= 31


def hits(frames, n, margins=ScanMargins()):
    return [patch[1:] for patch in faults.scan_frames(frames, margins).damage.at(n)]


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


def test_a_dropout_may_last_several_frames_but_detail_lasts_longer():
    assert [len(hits(painted([([3, 4], 100, STREAK, WHITE)]), n)) for n in (3, 4)] == [1, 1]
    lasting = painted([(range(3, 7), slice(100, 106, 2), slice(60, 260), WHITE)])
    assert faults.scan_frames(lasting).damage.frames(0) == [3, 4, 5, 6]
    assert not faults.scan_frames(painted([(range(1, 9), 100, STREAK, WHITE)])).damage


def test_a_ball_a_flash_and_a_cut_are_none():
    ball = [([n], slice(100, 116), slice(20 + 35 * n, 44 + 35 * n), WHITE) for n in range(9)]
    flash = [([4], slice(0, None, 2), slice(None), lambda old: np.minimum(old * 1.5 + 40, 250))]
    cut = [(range(4, 9), slice(None), slice(None), lambda old: old[:, ::-1])]
    assert not any(faults.scan_frames(painted(changes)).damage for changes in (ball, flash, cut))


KINDS = {
    "comet": {DropoutKind.COMET, DropoutKind.SPARK, DropoutKind.STREAK},
    "spark": {DropoutKind.SPARK, DropoutKind.COMET},
    "long streak": {DropoutKind.STREAK},
    "dashed burst": {DropoutKind.BURST},
    "noisy burst": {DropoutKind.BURST},
    "repeated lines": {DropoutKind.REPEATED},
    "chroma streak": {DropoutKind.CHROMA},
    "displaced lines": {DropoutKind.DISPLACED},
    "standing band": {DropoutKind.BAND},
    "rolling band": {DropoutKind.BAND, DropoutKind.BURST},
    "lasting streak": {DropoutKind.STREAK},
}


@pytest.mark.parametrize("order", ["tff", "progressive"])
@pytest.mark.parametrize("kind", KINDS)
def test_four_in_five_of_each_kind_are_named_and_mended(kind, order):
    clean = plain_tape(order)
    frames, drawn = faults.with_faults(np.random.default_rng(0), clean, [kind] * 20)
    dropouts = faults.scan_frames(frames)
    repaired = [faults.repair(frames, dropouts.damage, fault.frame) for fault in drawn]
    pairs = zip(drawn, repaired, strict=True)
    assert len(drawn) >= 15
    assert np.mean([f.is_mended(r, frames[f.frame], clean[f.frame]) for f, r in pairs]) >= 0.8
    rows = dropouts.listing.certain
    assert all(any(fault.is_touched_by(patch_of(row)) for fault in drawn) for row in rows)
    assert np.isin(rows["kind"], list(KINDS[kind])).mean() >= 0.8


def test_a_comet_on_black_goes_with_its_tail_and_in_all_its_rows():
    rng, format = np.random.default_rng(0), Format(320, 180)
    lumas = rng.integers(20, 23, (9, 180, 320)).astype(float)
    lumas[4, 60:63, 100:170] += np.outer([50, 150, 70], np.exp(-np.arange(70) / 18))
    grey = np.full(format.shape(1), 128, np.uint8)
    frames = [Frame((luma.astype(np.uint8), grey, grey), format).freeze() for luma in lumas]
    assert faults.repair(frames, faults.scan_frames(frames).damage, 4).planes[0].max() <= 25


def test_a_chroma_streak_is_mended_in_chroma_alone():
    clean = plain_tape("tff")[:7]
    frames, (fault,) = faults.with_faults(np.random.default_rng(1), clean, ["chroma streak"])
    repaired = faults.repair(frames, faults.scan_frames(frames).damage, fault.frame)
    assert fault.is_mended(repaired, frames[fault.frame], clean[fault.frame])
    assert np.array_equal(repaired.planes[0], frames[fault.frame].planes[0])


def test_a_thin_line_that_tilts_through_the_level_is_none():
    columns = np.arange(352)
    rows = [np.rint(100 + (columns - 176) * 0.012 * (n - 4)).astype(int) for n in range(9)]
    assert not faults.scan_frames(
        painted([([n], rows[n], columns, WHITE) for n in range(9)])
    ).damage


@pytest.mark.parametrize("rows", [3, -4])
def test_a_jumped_field_is_flagged_and_goes_back_once_accepted(rows):
    clean = plain_tape("tff")[:9]
    frames = [*clean[:4], faults.jumped(clean[4], 1, rows), *clean[5:]]
    dropouts = faults.scan_frames(frames)
    assert dropouts.listing.rows[["frame", "field", "kind"]].tolist() == [(4, 1, DropoutKind.JUMP)]
    assert not dropouts.damage
    repaired = faults.repair(frames, dropouts.with_verdict(dropouts.scan.found, ACCEPTED).damage, 4)
    assert distance([repaired.planes[0][8:-8]], [clean[4].planes[0][8:-8]]) == 0


def test_a_tall_band_is_flagged_and_mended_once_accepted():
    rng, rows = np.random.default_rng(0), slice(60, 160, 2)
    frames = painted([([4], rows, slice(None), lambda old: rng.uniform(16, 235, old.shape))])
    dropouts, fault = faults.scan_frames(frames), faults.Fault("", 4, range(60, 160), range(352))
    assert dropouts.listing.verdicts.tolist() == [FLAGGED]
    assert "too tall to mend well" in scan_warnings(dropouts)[0]
    repaired = faults.repair(frames, dropouts.with_verdict(dropouts.scan.found, ACCEPTED).damage, 4)
    assert fault.is_mended(repaired, frames[4], small_tape().clean[4])


def test_a_single_frame_is_judged_by_its_other_field():
    frame = painted([([4], slice(100, 108, 2), slice(None), WHITE)])[4]
    assert hits([frame], 0) == [(0, 100, 106, 0, 351)]


def test_the_demo_loses_its_comets_and_its_streaks_with_their_tails():
    from resources.make_demo import COMETS, DROPOUTS

    damage = scanned(FOLDER / "demo" / "tape.mkv").dropouts.damage
    assert damage.frames(0, 1) == sorted({*COMETS, *DROPOUTS})
    (streak,) = damage.at(19)
    assert streak.first_column <= 300
    assert streak.last_column >= 699
    for n, comets in COMETS.items():
        for row, left, *_ in comets:
            assert any(row in p.rows and left in p.columns for p in damage.at(n))


def test_the_margins_are_not_searched():
    frames = painted([([4], 20, STREAK, WHITE)])
    assert (len(hits(frames, 4)), hits(frames, 4, ScanMargins(top=24))) == (1, [])


def test_progressive_video_gives_one_hit_for_both_fields():
    frames = painted([([4], slice(100, 104), STREAK, WHITE)], field_order="progressive")
    assert [hit[:3] for hit in hits(frames, 4)] == [(BOTH_FIELDS, 100, 103)]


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
        DropoutScan(index, Scan(margins=ScanMargins(top=300)))


def test_a_thin_line_that_a_flash_partly_hides_is_none():
    line = range(9), 100, slice(20, 330), lambda old: np.minimum(old + 70.0, 250)
    flash = [4], slice(None), slice(None), lambda old: np.minimum(old * 1.7 + 60, 250)
    assert not faults.scan_frames(painted([flash, line])).damage


@pytest.mark.parametrize("row", [60, 61])
def test_a_streak_is_found_where_the_fields_differ_in_height(row):
    frames = painted([([4], row, slice(60, 200), WHITE)], field_order="tff")
    format = replace(frames[0].format, height=frames[0].format.height - 1)
    odd = [Frame((frame.planes[0][:-1], *frame.planes[1:]), format) for frame in frames]
    assert [hit[:3] for hit in hits(odd, 4)] == [(row % 2, row, row)]
