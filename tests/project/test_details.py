"""Undo, and the boundaries of the project's small rules."""

from dataclasses import replace
from pathlib import Path

import pytest

from linemend.project import edits, presets, step_keys
from linemend.project.dropouts import DOUBTFUL, FLAGGED, OPEN, Dropouts, Scan
from linemend.project.frame_set import FrameSet
from linemend.project.history import History
from linemend.project.hit_table import Hit, HitTable
from linemend.project.model import Outlier, Project, Step
from linemend_filters.core.condition import Condition
from linemend_filters.geometry.crop import Crop
from linemend_filters.temporal.damage import BOTH_FIELDS, DropoutKind, Patch

A, B, C = (Project(Path("a.mkv"), pins=(n,)) for n in range(3))


def test_a_new_edit_empties_the_redo_stack():
    history = History(A)
    history.push(B)
    history.undo()
    history.push(C)
    assert not history.can_redo
    history.redo()
    assert history.present == C


def test_an_edit_that_changes_nothing_is_no_undo_step():
    history = History(A)
    history.push(replace(A))
    assert not history.can_undo


def test_undo_ends_a_gesture():
    history = History(A)
    history.push(B, "drag")
    history.undo()
    history.push(C, "drag")
    history.undo()
    assert history.present == A


def test_an_amendment_outlasts_undo_and_redo():
    history = History(A)
    history.push(B)
    history.push(C)
    history.undo()
    history.amend(lambda project: replace(project, range="full"))
    history.redo()
    assert history.present == replace(C, range="full")
    history.undo()
    history.undo()
    assert history.present == replace(A, range="full")


def test_frame_ranges_that_touch_or_nest_merge_and_are_counted():
    frames = FrameSet.parse("0-9, 2-3, 10, 12")
    assert (str(frames), frames.count) == ("0-10, 12", 12)


def test_a_duplicate_is_not_moved_by_the_originals_sliders():
    step = Step(Crop(top=2), preset="mine", sliders=(("top", "Top"),))
    assert edits.duplicate(replace(A, steps=(step,)), 0).steps[1].sliders == ()


def test_new_outliers_replace_the_old_and_leave_other_pins():
    project = A
    for n in (5, 7):
        project = edits.pin_outliers(project, [Outlier(n, "softest", 0, 0)])
    assert project.pins == (0, 7)


def test_the_repair_step_goes_first_and_only_once():
    project = edits.with_repair(edits.with_repair(replace(A, steps=(Step(Crop(top=2)),))))
    assert [step.filter.name for step in project.steps] == ["dropout_repair", "crop"]


def test_a_preset_keeps_no_frames():
    project = replace(A, steps=(Step(Crop(), frames=FrameSet.parse("3")),))
    assert presets.extract_steps(project, 0, 0)[0].frames is None


@pytest.mark.parametrize("below", [False, True])
def test_a_conditions_direction_is_saved(below):
    step = Step(Crop(), when=Condition("average", 0.2, below))
    assert step_keys.load_all([step_keys.dump(step)]) == (step,)


@pytest.mark.parametrize(
    ("rows", "score", "status"), [(48, 12, OPEN), (49, 12, FLAGGED), (48, 11.9, DOUBTFUL)]
)
def test_the_boundaries_of_a_hits_status(rows, score, status):
    found = HitTable.of([Hit(Patch(0, BOTH_FIELDS, 10, 9 + rows, 0, 99), score, DropoutKind.BAND)])
    assert Dropouts(scan=Scan(found)).listing.verdicts.tolist() == [status]


def test_an_excluded_range_includes_both_ends():
    found = HitTable.of((Patch(n, 0, 8, 8, 0, 99), 50) for n in range(5))
    assert Dropouts(scan=Scan(found)).excluding(1, 3).damage.frames(0) == [0, 4]


def test_hits_in_opposite_fields_do_not_overlap():
    top, bottom = (HitTable.of([(Patch(0, f, 8 + f, 12 + f, 0, 99), 50)]) for f in (0, 1))
    assert (len(top.without(bottom)), len(top.without(top))) == (1, 0)
