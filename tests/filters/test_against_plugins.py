"""Each filter against its released plugin, called as users call it and as we export it."""

import copy
from dataclasses import replace

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from linemend_filters.blur.box_blur import BoxBlur
from linemend_filters.borders.bbmod import Bbmod
from linemend_filters.borders.edge_fixer import ContinuityFixer, ReferenceFixer
from linemend_filters.borders.fill_borders import FillBorders
from linemend_filters.borders.rektlvls import Rektlvls
from linemend_filters.core.frame import Format, Frame
from linemend_filters.dct.amdct import Amdct
from linemend_filters.geometry.add_borders import AddBorders
from linemend_filters.geometry.clean_bars import CleanBars
from linemend_filters.geometry.crop import Crop
from linemend_filters.geometry.resize import Resize
from tests.support import settings
from tests.support.pictures import distance, formats, frames, make_frame, run
from tests.support.vapoursynth_clips import planes_of, run_exported, to_clip

# What awsmfunc's wrappers can take as it is.
PLAIN_FORMATS = (
    formats()
    .filter(lambda format: format.shift_x < 2)
    .map(lambda format: replace(format, field_order="progressive"))
)


@given(frame=frames(), arguments=settings.rektlvls())
def test_rektlvls(vs, frame, arguments):
    from rekt import rektlvls

    theirs = rektlvls(to_clip(vs, frame), **copy.deepcopy(arguments))
    assert distance(run(Rektlvls(**arguments), frame), planes_of(theirs)) <= 1


@given(frame=frames(), arguments=settings.rektlvls())
def test_rektlvls_in_full_range_equals_its_script(vs, frame, arguments):
    filter = Rektlvls(**arguments, full_range=True)
    assert distance(run(filter, frame), run_exported(vs, filter, frame)) == 0


def test_rektlvls_takes_the_bare_row_zero_that_the_plugin_ignores(vs):
    frame = make_frame(Format(64, 48), content="footage")
    filter = Rektlvls(rownum=0, rowval=20)
    assert distance(run(filter, frame), frame) > 5
    assert distance(run(filter, frame), run_exported(vs, filter, frame)) <= 1


@given(frame=frames(PLAIN_FORMATS), arguments=settings.BBMOD)
def test_bbmod(vs, frame, arguments):
    import awsmfunc

    thresh = arguments.get("thresh", 128)
    if isinstance(thresh, list):
        assume("scale_thresh" in arguments)
    else:
        assume(thresh > 5 or not arguments.get("cpass2"))
    # On a grey clip, the plugin raises when planes names chroma.
    assume(frame.format.plane_count == 3 or arguments.get("planes", [0]) == [0])
    theirs = awsmfunc.bbmod(to_clip(vs, frame), **copy.deepcopy(arguments))
    assert distance(run(Bbmod(**arguments), frame), planes_of(theirs)) <= frame.format.scale


@pytest.mark.parametrize("blur", [1, 2, 7, 20, 500, 999])
@pytest.mark.parametrize("bits", [8, 10])
def test_bbmod_at_full_size_near_black(vs, blur, bits):
    import awsmfunc

    frame = make_frame(Format(1920, 1038, bits), blur, "dark")
    arguments = {"top": 3, "bottom": 2, "left": 2, "right": 1, "blur": blur}
    theirs = awsmfunc.bbmod(to_clip(vs, frame), **arguments)
    assert distance(run(Bbmod(**arguments), frame), planes_of(theirs)) <= frame.format.scale


@given(frame=frames(PLAIN_FORMATS), arguments=settings.FILL_BORDERS)
def test_fill_borders_as_awsmfunc(vs, frame, arguments):
    import awsmfunc

    arguments.pop("interlaced", None)
    assume(frame.format.plane_count == 3 or 0 in arguments.get("planes", [0]))
    theirs = awsmfunc.fb(to_clip(vs, frame), **arguments)
    assert distance(run(FillBorders(**arguments), frame), planes_of(theirs)) == 0


@given(frame=frames(), arguments=settings.FILL_BORDERS)
def test_fill_borders_as_the_plugin(vs, frame, arguments):
    arguments = {"mode": "fixborders", **arguments}
    arguments.pop("planes", None)
    theirs = to_clip(vs, frame).fb.FillBorders(**arguments)
    assert distance(run(FillBorders(**arguments), frame), planes_of(theirs)) == 0


LUMA_SIDES = st.fixed_dictionaries(dict.fromkeys(settings.SIDES, st.integers(0, 4)))


@given(frame=frames(), sides=LUMA_SIDES, radius=st.integers(0, 40))
def test_edge_fixers(vs, frame, sides, radius):
    clip = to_clip(vs, frame)
    luma_only = {side: [count, 0] for side, count in sides.items()}
    ours = run(ContinuityFixer(**luma_only, radius=radius), frame)
    assert distance(ours, planes_of(clip.edgefixer.Continuity(**sides, radius=radius))) <= 1
    ours = run(ReferenceFixer(**luma_only, radius=radius), frame, run(BoxBlur(), frame))
    theirs = clip.edgefixer.Reference(clip.std.BoxBlur(), **sides, radius=radius)
    assert distance(ours, planes_of(theirs)) <= 1


@pytest.mark.parametrize(
    ("kind", "strategy", "code_values", "scaled"),
    [
        (Crop, settings.CROP, 0, False),
        (AddBorders, settings.ADD_BORDERS, 0, False),
        (BoxBlur, settings.BOX_BLUR, 0, False),
        (FillBorders, settings.FILL_BORDERS, 0, False),
        (Rektlvls, settings.rektlvls(), 1, False),
        (ContinuityFixer, settings.EDGE_FIXER, 1, False),
        (ReferenceFixer, settings.EDGE_FIXER, 1, False),
        (Bbmod, settings.BBMOD, 1, True),
        (Amdct, settings.AMDCT, 0, False),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
@given(frame=frames(), data=st.data())
def test_exported_call_gives_our_picture(vs, kind, strategy, code_values, scaled, frame, data):
    filter = kind(**data.draw(strategy))
    inputs: list[Frame] = [frame, *(run(maker, frame) for maker in kind.default_inputs())]
    tolerance = code_values * (frame.format.scale if scaled else 1)
    assert distance(run(filter, *inputs), run_exported(vs, filter, *inputs)) <= tolerance


@given(frame=frames(), arguments=settings.RESIZE)
def test_resize(vs, frame, arguments):
    filter = Resize(**arguments)
    assume(not (frame.format.interlaced and frame.format.height % 4))
    assert distance(run(filter, frame), run_exported(vs, filter, frame)) <= frame.format.scale


@given(frame=frames(), sides=settings.BY_FILTER["clean_bars"])
def test_clean_bars(vs, frame, sides):
    assert (
        distance(run(CleanBars(**sides), frame), run_exported(vs, CleanBars(**sides), frame)) == 0
    )
