from pathlib import Path

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from linemend.engine.chain import Chain
from linemend.errors import UserError
from linemend.project import edits, presets
from linemend.project.history import History
from linemend.project.model import Project, Step
from linemend.project.wiring import Wiring
from linemend_filters.blur.box_blur import BoxBlur
from linemend_filters.borders.bbmod import Bbmod
from linemend_filters.borders.edge_fixer import ReferenceFixer
from linemend_filters.dct.amdct import Amdct
from linemend_filters.geometry.crop import Crop
from linemend_filters.masks.edges import Sobel
from linemend_filters.samples.planes import ExtractPlane
from tests.support.projects import INFO, masked_projects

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


def masked():
    """bbmod, three steps that make a mask, amdct under it, and a crop."""
    project = Project(Path("a.mkv"), (Step(Bbmod(top=1)), Step(Amdct(4)), Step(Crop(top=2))))
    return edits.add_mask(project, 1, presets.find_preset("dark areas").steps)


def flow(project):
    return [project.steps[step].filter.name for step in Wiring(project).flow()[1:]]


def test_a_new_mask_leaves_the_picture_flowing_past_it_and_replaces_the_old_one():
    assert links(masked()) == [(-1,), (0,), (1,), (2,), (0, 3), (4,)]
    again = edits.add_mask(masked(), 4, presets.find_preset("edges").steps)
    assert (len(again.steps), flow(again)) == (9, ["bbmod", "amdct", "crop"])


def test_choosing_the_steps_above_as_a_mask_takes_them_out_of_the_flow():
    steps = Step(Crop(top=2)), Step(ExtractPlane()), Step(Sobel()), Step(BoxBlur()), Step(Amdct(4))
    assert links(edits.link(Project(Path("a.mkv"), steps), 4, "mask", 3))[4] == (0, 3)


def test_a_masked_step_moves_and_goes_with_its_mask():
    up, index = edits.move(masked(), 4, edits.next_place(masked(), 4, -1))
    assert (flow(up), index, links(up)[:4]) == (
        ["amdct", "bbmod", "crop"],
        3,
        [(-1,), (0,), (1,), (-1, 2)],
    )
    assert flow(edits.move(masked(), 0, 1)[0]) == ["amdct", "bbmod", "crop"]
    assert links(edits.remove(masked(), 4)) == [(-1,), (0,)]


def test_a_mask_can_be_edited_down_to_nothing():
    project = edits.move(edits.add(masked(), 4, Sobel()), 4, 3)[0]
    assert [step.filter.name for step in project.steps[3:5]] == ["sobel", "inflate"]
    assert links(project)[3:6] == [(2,), (3,), (0, 4)]
    for _ in range(4):
        project = edits.remove(project, 1)
    assert links(project) == [(-1,), (0,), (1,)]


@given(chain=masked_projects(INFO), data=st.data())
def test_moves_keep_the_flow_or_say_why_not(chain, data):
    project = chain.project
    assume(project.steps)
    numbers = st.integers(0, len(project.steps) - 1)
    index, to = data.draw(numbers), data.draw(numbers)
    try:
        moved, place = edits.move(project, index, to)
    except UserError as error:
        assert "cannot come before" in str(error) or "is the output" in str(error)
        return
    assert moved.steps[place].filter is project.steps[index].filter
    assert sorted(flow(moved)) == sorted(flow(project))
    assert len(Chain(moved, INFO).used_steps()) == len(moved.steps)
    removed = edits.remove(moved, place)
    assert len(Chain(removed, INFO).used_steps()) == len(removed.steps) < len(moved.steps)
