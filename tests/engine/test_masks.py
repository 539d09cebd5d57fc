"""What any step can take: a mask, a limit and a condition."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from linemend.analysis.conditions import matching_frames
from linemend.engine.cache import FrameCache
from linemend.engine.chain import Chain
from linemend.engine.evaluate import FrameEvaluator, evaluate
from linemend.engine.node import upstream
from linemend.errors import UserError
from linemend.project import edits
from linemend.project.file import loads
from linemend_filters.core.condition import Condition
from linemend_filters.core.frame import Area, Frame
from tests.support.pictures import distance, make_frame
from tests.support.projects import INFO, masked_projects

FORMAT = INFO.format
FRAME = make_frame(FORMAT, 1, "footage")


def chain_of(*steps):
    tables = "".join(f"[[steps]]\nfilter = {step}\n".replace("; ", "\n") for step in steps)
    return Chain(loads(f'format = 1\nsource = "a.mkv"\n{tables}', Path()), INFO)


def luma(*steps):
    chain = chain_of(*steps)
    chain.raise_errors()
    return evaluate([chain.output], 0, FRAME)[0].planes[0].astype(int)


def test_a_step_counts_where_its_mask_is_white():
    source = FRAME.planes[0].astype(int)
    masked = luma(
        '"binarize"; threshold = 100; name = "m"', '"invert"; input = "source"; mask = "m"'
    )
    assert np.array_equal(masked, np.where(source >= 100, 255 - source, source))


@pytest.mark.parametrize(("change", "left"), [(3, 3), (4, 4), (6, 3), (8, 0), (-6, -3)])
def test_a_limit_keeps_small_changes_fades_larger_ones_and_undoes_the_rest(change, left):
    moved = luma(f'"expr"; expr = "x {change} +"; limit = 4') - FRAME.planes[0]
    assert set(moved[(FRAME.planes[0] > 10) & (FRAME.planes[0] < 245)]) == {left}


@pytest.mark.parametrize(
    ("maker", "told"),
    [
        (
            '"crop"; top = 8',
            "mask is 160×120 yuv420p, from step 1 (crop) 'm', but the input is 160×128",
        ),
        ('"depth"', "from the source; a depth step can give them one depth"),
    ],
)
def test_a_mismatch_names_both_steps(maker, told):
    with pytest.raises(UserError, match=r"In step 2 \(invert\)") as caught:
        luma(f'{maker}; name = "m"', '"invert"; input = "source"; mask = "m"')
    assert told in str(caught.value)


def test_float_is_refused_with_a_remedy_where_a_filter_cannot_take_it():
    chain = chain_of('"depth"; bits = 32', '"bbmod"; top = 1')
    mended = Chain(edits.apply_remedy(chain.project, 1, chain.errors[1].remedy), INFO)
    assert (mended.errors, mended.output.format.bits, len(mended.nodes())) == ({}, 16, 3)


def panning(*scenes):
    """Each scene is a seed and a length, and moves by three pixels a frame."""
    stills = ((make_frame(FORMAT, seed, "footage"), length) for seed, length in scenes)
    return [
        Frame(tuple(np.roll(plane, 3 * n, 1) for plane in still.planes), FORMAT).freeze()
        for still, length in stills
        for n in range(length)
    ]


@pytest.mark.parametrize(
    ("scenes", "expected"),
    [
        ([(1, 12)], []),
        ([(1, 6), (2, 6)], [5, 6]),
        ([(1, 1), (2, 8), (3, 1)], [0, 1, 8, 9]),
        ([(1, 5), (2, 1), (3, 5)], [4, 5, 6]),
        ([(1, 1)], []),
    ],
)
def test_a_scene_change_fires_on_both_sides_of_a_cut_and_not_in_motion(scenes, expected):
    frames, chain = panning(*scenes), chain_of('"invert"; when = "scene_change"')
    around = {n: (frame, n) for n, frame in enumerate(frames)}.get
    evaluators = [FrameEvaluator(n, frame, None, n, around) for n, frame in enumerate(frames)]
    assert [
        m.n for m in evaluators if distance(m.evaluate([chain.output])[0], m.source)
    ] == expected
    measured = np.array([evaluator.measure(chain.gate_of(0)) for evaluator in evaluators])
    assert matching_frames(Condition(), measured).tolist() == expected


def test_a_statistic_is_of_the_steps_input_unless_another_is_named():
    black, when = '"expr"; expr = "0"', 'when = { statistic = "max", below = 0.1'
    assert luma(black, f'"invert"; {when} }}').min() == 255
    assert luma(black, f'"invert"; {when}, of = "source" }}').max() == 0


@given(chain=masked_projects(INFO), data=st.data())
def test_what_is_cached_on_the_way_changes_no_pixel(chain, data):
    frames, cache = panning((1, 2), (2, 2)), FrameCache(1 << 26)
    around = {n: (frame, n) for n, frame in enumerate(frames)}.get
    nodes = upstream([chain.output])
    for n, frame in enumerate(frames):
        (plain,) = evaluate([chain.output], n, frame, None, n, around)
        evaluator, keep = (
            FrameEvaluator(n, frame, cache, n, around),
            data.draw(st.sets(st.sampled_from(nodes))),
        )
        evaluator.evaluate([data.draw(st.sampled_from(nodes))], keep)
        assert distance(evaluator.evaluate([chain.output], nodes)[0], plain) == 0
        assert [p.shape for p in plain.planes] == [
            *map(chain.output.format.shape, range(len(plain.planes)))
        ]


@given(
    chain=masked_projects(INFO, ("dehalo_alpha", "amdct", "merge", "maximum", "crop", "expr"), 3),
    corner=st.tuples(st.integers(0, 100), st.integers(0, 80)),
)
def test_the_part_in_view_is_right_through_masks(chain, corner):
    area = Area(*corner, corner[0] + 30, corner[1] + 20).inside(chain.output.format)
    part = FrameEvaluator(0, FRAME).evaluate_roi(chain.output, area)
    assume(part is not None)
    (whole,) = evaluate([chain.output], 0, FRAME)
    for index, planes in enumerate(zip(part.planes, whole.planes, strict=True)):
        x, y = whole.format.shifts(index)
        window = np.s_[area.top >> y : area.bottom >> y, area.left >> x : area.right >> x]
        assert np.array_equal(*(plane[window] for plane in planes))


@given(chain=masked_projects(INFO), data=st.data())
def test_any_step_can_be_shown_against_any_other(chain, data):
    numbers = st.integers(-1, len(chain.project.steps) - 1)
    shown = chain.with_output_at(data.draw(numbers))
    matched = shown.matched(chain.result_of(data.draw(numbers)))
    assert np.allclose(matched.scale, shown.output.scale)
    assert evaluate([matched], 0, FRAME)[0].planes[0].shape == matched.format.shape(0)
