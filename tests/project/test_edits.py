from pathlib import Path

import pytest

from linemend.errors import UserError
from linemend.project import edits
from linemend.project.history import History
from linemend.project.model import Project, Step
from linemend_filters.borders.bbmod import Bbmod
from linemend_filters.borders.edge_fixer import ReferenceFixer
from linemend_filters.geometry.crop import Crop

EMPTY = Project(Path("a.mkv"))
# crop, then box_blur as the reference, then reference_fixer on the crop.
LINKED = edits.add(Project(Path("a.mkv"), (Step(Crop(top=2)),)), 1, ReferenceFixer(top=1))


def links(project):
    return [tuple(taken.values()) for taken in project.links()]


def test_a_fixer_takes_the_picture_past_its_reference():
    assert links(LINKED) == [(-1,), (0,), (0, 1)]


def test_a_step_put_into_the_flow_is_not_bypassed():
    assert links(edits.add(LINKED, 1, Bbmod(top=1))) == [(-1,), (0,), (1,), (1, 2)]
    assert links(edits.duplicate(LINKED, 0)) == [(-1,), (0,), (1,), (1, 2)]


def test_removing_a_step_hands_on_its_input():
    assert links(edits.remove(LINKED, 0)) == [(-1,), (-1, 0)]


def test_removing_a_fixer_does_not_leave_its_blur_as_the_picture():
    assert edits.remove(LINKED, 2).steps[-1].filter == Crop(top=2)
    followed = edits.remove(edits.add(LINKED, 3, Bbmod(top=1)), 2)
    assert ([s.filter.name for s in followed.steps], links(followed)) == (
        ["crop", "bbmod"],
        [(-1,), (0,)],
    )


def test_a_fixer_moves_together_with_its_reference():
    followed = edits.add(LINKED, 3, Bbmod(top=1))
    moved, _ = edits.move(followed, 3, 1)
    assert [step.filter.name for step in moved.steps][1:] == [
        "bbmod",
        "box_blur",
        "reference_fixer",
    ]
    assert links(moved) == [(-1,), (0,), (1,), (1, 2)]


def test_renaming_keeps_the_links():
    assert links(edits.rename(LINKED, 1, "soft")) == links(LINKED)
    with pytest.raises(UserError, match="needs a name"):
        edits.rename(LINKED, 1, None)


def test_a_step_cannot_come_before_its_reference():
    with pytest.raises(UserError, match="cannot come before"):
        edits.move(LINKED, 2, 1)


def test_one_gesture_is_one_undo_step():
    history, gesture = History(EMPTY), object()
    for pin in (1, 2, 3):
        history.push(edits.toggle_pin(history.present, pin), gesture)
    history.push(edits.toggle_pin(history.present, 9))
    history.undo()
    assert history.present.pins == (1, 2, 3)
    history.undo()
    assert (history.present, history.can_undo) == (EMPTY, False)
    history.redo()
    assert history.present.pins == (1, 2, 3)
