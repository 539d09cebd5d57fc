"""Masks, merging and expressions, against VapourSynth's core and the released plugins."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from linemend_filters.core.frame import FLOAT, Format
from linemend_filters.core.registry import all_filters
from linemend_filters.core.spec import FilterError
from linemend_filters.expr.expr import Expr, Lut, Lut2
from linemend_filters.merging.masked_merge import MaskedMerge
from linemend_filters.restore.dehalo_alpha import DehaloAlpha
from linemend_filters.restore.dehalo_scripts import VPY
from linemend_filters.samples.depth import Depth
from tests.support import mask_settings
from tests.support.mask_settings import DEHALO, EXACT, OWN, ROUNDED, expressions
from tests.support.pictures import alike_frames, distance, formats, frames, make_frame, run
from tests.support.vapoursynth_clips import planes_of, run_exported, to_clip

TOKENS = ["x", "y", "z", "1", "-2.5", "+", "max", "?", "abs", "dup", "dup1", "swap", "swap2", "X"]
fewer = settings(max_examples=settings().max_examples // 3)


def measured(vs, data, name, formats):
    filter = all_filters()[name](**data.draw(mask_settings.BY_FILTER[name]))
    inputs = data.draw(alike_frames(len(filter.required_inputs()), formats))
    try:
        ours = run(filter, *inputs)
    except FilterError:
        assume(False)
    return distance(ours, run_exported(vs, filter, *inputs))


@pytest.mark.parametrize("name", [*EXACT, *OWN])
@fewer
@given(data=st.data())
def test_equal(vs, name, data):
    assert measured(vs, data, name, formats()) == 0


@pytest.mark.parametrize("name", ROUNDED)
@fewer
@given(data=st.data())
def test_within_one_code_value(vs, name, data):
    assert measured(vs, data, name, formats()) <= 1


@pytest.mark.parametrize(
    "name",
    [
        *("invert", "minimum", "maximum", "inflate", "deflate", "sobel", "prewitt", "kirsch"),
        *("range_mask", "merge", "masked_merge", "make_diff", "merge_diff", "limit_filter"),
        *("diff_mask", "descale", "depth", "tcanny", "retinex_edgemask", "hysteresis"),
    ],
)
@settings(max_examples=settings().max_examples // 10)
@given(data=st.data())
def test_float_is_within_one_16_bit_code_value(vs, name, data):
    assert measured(vs, data, name, formats([FLOAT])) <= 1


@fewer
@given(frame=frames(), arguments=DEHALO)
def test_dehalo_alpha(vs, frame, arguments):
    filter = DehaloAlpha(**arguments)
    assert distance(run(filter, frame), run_exported(vs, filter, frame)) <= frame.format.scale


def test_dehalo_alpha_keeps_every_frame_of_a_grey_clip(vs):
    scope = {"vs": vs, "core": vs.core}
    exec(VPY, scope)
    assert len(scope["dehalo_alpha"](vs.core.std.BlankClip(format=vs.GRAY8, length=3))) == 3


@given(pair=alike_frames(2), seed=st.integers(0, 99), siting=st.integers(0, 5))
def test_a_luma_mask_on_subsampled_chroma(vs, pair, seed, siting):
    format = replace(pair[0].format, siting=siting)
    # Where the fields share a chroma row, the export tags the mask; test_scripts holds that.
    assume(format.has_whole_fields or not format.interlaced)
    inputs = [replace(frame, format=format) for frame in pair]
    inputs.append(make_frame(format.of_plane(0), seed))
    theirs = vs.core.std.MaskedMerge(*(to_clip(vs, frame) for frame in inputs))
    assert distance(run(MaskedMerge(), *inputs), planes_of(theirs)) == 0


@given(frame=frames(), bits=st.sampled_from([FLOAT, 8, 16]))
def test_depth_to_float_and_with_dither(vs, frame, bits):
    filter = Depth(bits, dither_type="error_diffusion")
    assert distance(run(filter, frame), run_exported(vs, filter, frame)) <= 1


@settings(max_examples=settings().max_examples * 2)
@given(text=expressions("xyza"), inputs=alike_frames(4))
def test_random_expressions(vs, text, inputs):
    theirs = vs.core.std.Expr([to_clip(vs, frame) for frame in inputs], text)
    assert distance(run(Expr(text), *inputs), planes_of(theirs)) == 0


@pytest.mark.parametrize("bits", [8, 10, 16])
@pytest.mark.parametrize(
    "text",
    [
        *("x y /", "x y * 300 /", "x y - sqrt 9 *", "x 1 + log 20 *", "x 65535 / exp 90 *"),
        *("x 0.8 pow", "x 255 / 2 pow 200 *", "x 9000 / sin 99 * 128 +", "x 9000 / cos 99 * 128 +"),
        *("65535 x 1000 / /", "x 0 /", "0 0 /", "x 1e2 - -.5 *", "x y - log"),
        *("x y - 0.5 pow", "x 0 pow", "x y - 3 pow 1e6 /", "x -1 pow 9000 *", "x exp"),
    ],
)
def test_expressions_that_round(vs, text, bits):
    inputs = [make_frame(Format(256, 64, bits), seed) for seed in range(2)]
    theirs = vs.core.std.Expr([to_clip(vs, frame) for frame in inputs], text)
    assert distance(run(Expr(text), *inputs), planes_of(theirs)) <= 1


@given(tokens=st.lists(st.sampled_from(TOKENS)))
def test_what_is_refused_is_what_vapoursynth_refuses(vs, tokens):
    text, blank = " ".join(tokens), vs.core.std.BlankClip(format=vs.GRAY8)
    try:
        vs.core.std.Expr([blank] * 3, text)
    except vs.Error:
        with pytest.raises(FilterError, match="token"):
            Expr(text)
    else:
        assert Expr(text).expr == text


def test_luts_are_those_of_the_same_function(vs):
    inputs = [make_frame(Format(64, 48), seed) for seed in range(2)]
    x, y = (to_clip(vs, frame) for frame in inputs)
    one = vs.core.std.Lut(x, function=lambda x: min(x * x, 1023), bits=10)
    two = vs.core.std.Lut2(x, y, function=lambda x, y: abs(x - y), planes=[0, 2])
    assert distance(run(Lut("x x *", bits=10), inputs[0]), planes_of(one)) == 0
    assert distance(run(Lut2("x y - abs", planes=(0, 2)), *inputs), planes_of(two)) == 0
    assert np.any(planes_of(two)[0] != inputs[0].planes[0])
