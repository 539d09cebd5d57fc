"""Cache keys, the reuse of an earlier chain, and other small rules of the engine."""

from dataclasses import replace

import pytest

from linemend.engine.advice import advice
from linemend.engine.cache import FrameCache
from linemend.engine.chain import Chain
from linemend.engine.evaluate import FrameEvaluator
from linemend.engine.neighbours import with_neighbours
from linemend.engine.node import Gate
from linemend.engine.preset_steps import with_preset
from linemend.project.dropouts import Dropouts
from linemend.project.frame_set import FrameSet
from linemend.project.hit_table import HitTable
from linemend.project.model import Project, Step
from linemend.project.presets import Preset
from linemend_filters.borders.fill_borders import FillBorders
from linemend_filters.core.condition import Condition
from linemend_filters.core.sides import Margins
from linemend_filters.geometry.crop import Crop
from linemend_filters.geometry.resize import Resize
from linemend_filters.masks.edges import Sobel
from linemend_filters.merging.limit_filter import LimitFilter
from linemend_filters.samples.levels import Binarize, Invert
from linemend_filters.samples.planes import ExtractPlane
from linemend_filters.temporal.damage import Patch
from linemend_filters.temporal.dropout_repair import DropoutRepair
from linemend_filters.temporal.spotless import Spotless
from tests.support.pictures import make_frame
from tests.support.projects import INFO

FRAME = make_frame(INFO.format)


def chain_of(*steps):
    return Chain(Project(INFO.path, steps), INFO)


def test_all_that_changes_a_steps_pixels_changes_its_cache_key():
    earlier = Step(Sobel(), name="a"), Step(Binarize(), name="b")
    variants = [
        {},
        {"filter": Invert(planes=(0,))},
        {"inputs": ("a",)},
        *({"region": region} for region in (Margins(4, 0, 0, 0), Margins(0, 4, 0, 0))),
        *({"frames": FrameSet.parse(frames)} for frames in "12"),
        *({"mask": name} for name in "ab"),
        *({"limit": LimitFilter(thr)} for thr in (1, 2)),
        *({"when": Condition("average", level)} for level in (0.2, 0.3)),
        {"when": Condition("average", 0.2), "of": "a"},
    ]
    chains = [chain_of(*earlier, replace(Step(Invert()), **changes)) for changes in variants]
    assert not any(chain.errors for chain in chains)
    assert len({chain.output.key for chain in chains}) == len(variants)


def test_two_statistics_of_one_frame_are_cached_apart():
    evaluator, source = FrameEvaluator(0, FRAME, FrameCache(1 << 20)), chain_of().source
    assert [evaluator.measure(Gate(Condition(name), source)) for name in ("min", "max")] == [0, 1]


def test_scene_changes_are_measured_on_the_source():
    chain = chain_of(Step(Sobel()), Step(Invert(), when=Condition()))
    assert chain.output.gate.measured is chain.source


def test_a_condition_on_the_chroma_of_a_grey_picture_is_an_error():
    chain = chain_of(Step(ExtractPlane()), Step(Invert(), when=Condition("max", plane=1)))
    assert "plane 1 of a grey picture" in str(chain.errors[1])


def test_temporal_radii_add_up():
    assert chain_of(Step(Spotless(2)), Step(Spotless(1))).output.temporal_radius == 3


def test_an_edit_of_the_dropouts_rebuilds_the_repair():
    before = chain_of(Step(DropoutRepair()))
    dropouts = Dropouts(accepted=HitTable.of([(Patch(5, 0, 8, 8, 0, 60), 0)]))
    after = Chain(replace(before.project, dropouts=dropouts), INFO, before)
    assert after.output.filter.changes(5)


def test_a_corrected_step_loses_its_error():
    before = chain_of(Step(Crop(top=1)))
    after = Chain(replace(before.project, steps=(Step(Crop(top=2)),)), INFO, before)
    assert (list(before.errors), after.errors) == ([0], {})


def test_the_cache_discards_the_frame_that_is_named():
    cache = FrameCache(1 << 20)
    for key in "abc":
        cache.put(key, FRAME)
    cache.discard("b")
    assert [key for key in "abc" if cache.get(key)] == ["a", "c"]


def test_each_frame_comes_with_exactly_its_neighbours():
    windows = with_neighbours(enumerate("abcde"), 1)
    assert ["".join(window.values()) for _, window in windows] == ["ab", "abc", "bcd", "cde", "de"]


def test_the_advice_for_a_resize_drops_the_filled_lines():
    chain = chain_of(Step(FillBorders(1, 2, 3, 4)), Step(Resize(80, 64)))
    window = {"src_left": 1, "src_top": 3, "src_width": 157, "src_height": 121}
    assert advice(chain, 1).remedy.filters == (Resize(80, 64, **window),)


@pytest.mark.parametrize(("given", "scaled"), [(100, 400), (255, 1023)])
def test_a_presets_code_values_follow_the_depth_and_white_stays_white(given, scaled):
    deep = Chain(Project(INFO.path), replace(INFO, format=replace(INFO.format, bits=10)))
    (step,) = with_preset(deep, 0, Preset("", "", (Step(Binarize(v1=given)),))).steps
    assert step.filter.v1 == scaled
