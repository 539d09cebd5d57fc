import threading
from contextlib import closing
from dataclasses import replace

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from linemend.engine.cache import FrameCache
from linemend.engine.chain import Chain
from linemend.engine.evaluate import FrameEvaluator, evaluate
from linemend.engine.worker import NewestWins
from linemend.project import edits
from linemend.project.model import Project, Step
from linemend.view.tiles import PlacedFrame
from linemend_filters.blur.box_blur import BoxBlur
from linemend_filters.borders.bbmod import Bbmod
from linemend_filters.borders.edge_fixer import ReferenceFixer
from linemend_filters.borders.rektlvls import Rektlvls
from linemend_filters.core.frame import Area, Format, Frame
from linemend_filters.dct.amdct import Amdct
from linemend_filters.geometry.crop import Crop
from tests.support.pictures import distance, formats, make_frame, run
from tests.support.projects import INFO, projects
from tests.support.settings import AMDCT

FORMAT, PATH = INFO.format, INFO.path


def run_in(region, filter, inputs):
    if not region:
        return run(filter, *inputs)
    part = run(filter, *(run(Crop(*region), frame) for frame in inputs))
    planes = tuple(plane.copy() for plane in inputs[0].planes)
    for index, plane in enumerate(planes):
        left, right, top, bottom = region.on_plane(part.format, index)
        plane[top : len(plane) - bottom, left : plane.shape[1] - right] = part.planes[index]
    return Frame(planes, inputs[0].format).freeze()


@given(project=projects(PATH, most=6))
def test_sharing_and_caching_never_change_a_pixel(project):
    chain, cache = Chain(project, INFO), FrameCache(1 << 24)
    for n in range(3):
        source = make_frame(FORMAT, n, "footage")
        results = {-1: source}
        for index, (step, links) in enumerate(zip(project.steps, project.links(), strict=True)):
            inputs = [results[link] for link in links.values()]
            applies = step.enabled and (step.frames is None or n in step.frames)
            results[index] = (
                run_in(step.region, step.filter, inputs)
                if applies and index not in chain.errors
                else inputs[0]
            )
        for selected in range(len(project.steps)):
            output, _ = evaluate([chain.output, chain.input_of(selected)], n, source, cache, n)
            assert distance(output, results[index]) == 0
        assert distance(evaluate([chain.output], n, source)[0], results[index]) == 0


@pytest.mark.parametrize("blur", [BoxBlur(), BoxBlur(9, 2, 5, 3), BoxBlur(90, planes=(1,))])
@pytest.mark.parametrize("bits", [8, 10])
def test_a_blur_that_is_read_at_its_borders_alone_gives_the_same_pixels(blur, bits):
    source = make_frame(format := Format(640, 400, bits), 0, "footage")
    fixer = ReferenceFixer(left=(3, 1, 0), right=(0, 0, 2), top=(17, 0, 0), bottom=(1, 2, 0))
    project = edits.add(Project(PATH), 0, fixer)
    project = replace(project, steps=(replace(project.steps[0], filter=blur), project.steps[1]))
    chain, blurred = Chain(project, replace(INFO, format=format)), run(blur, source)
    assert distance(evaluate([chain.output], 0, source)[0], run(fixer, source, blurred)) == 0
    # One that is kept may be shown, so it must be whole.
    evaluator, reference = FrameEvaluator(0, source, FrameCache(1 << 24)), chain.output.inputs[1]
    evaluator.evaluate([chain.output], keep=[reference])
    assert distance(evaluator.evaluate([reference])[0], blurred) == 0


@given(
    project=projects(PATH, most=3),
    slow=AMDCT,
    format=formats(),
    corner=st.tuples(st.integers(0, 300), st.integers(0, 170)),
)
def test_the_part_in_view_has_the_whole_frames_pixels(project, slow, format, corner):
    project = replace(project, steps=(Step(Amdct(**slow)), *project.steps))
    chain, source = Chain(project, replace(INFO, format=format)), make_frame(format, 0, "footage")
    area = Area(*corner, corner[0] + 30, corner[1] + 20).inside(chain.output.format)
    part = FrameEvaluator(0, source).evaluate_roi(chain.output, area)
    assume(part is not None)
    (whole,) = evaluate([chain.output], 0, source)
    pixels = [(x, y) for x in range(area.left, area.right) for y in (area.top, area.bottom - 1)]
    pixels += [(x, y) for y in range(area.top, area.bottom) for x in (area.left, area.right - 1)]
    assert [PlacedFrame(part).values(*at) for at in pixels] == [
        PlacedFrame(whole).values(*at) for at in pixels
    ]


def test_a_drag_redoes_only_the_steps_from_the_selected_one(monkeypatch):
    calls, apply = [], Bbmod.apply
    monkeypatch.setattr(Bbmod, "apply", lambda *given: calls.append(1) or apply(*given))
    cache, source = FrameCache(1 << 24), make_frame(FORMAT)
    for value in range(1, 6):
        chain = Chain(Project(PATH, (Step(Bbmod(top=1)), Step(Rektlvls(0, value)))), INFO)
        evaluate([chain.output, chain.input_of(1)], 0, source, cache, 0)
    assert len(calls) == 1


def test_a_failing_step_is_skipped_and_the_rest_work():
    project = Project(PATH, (Step(Crop(top=1)), Step(Crop(left=2))))
    chain = Chain(project, INFO)
    assert (list(chain.errors), chain.output.format) == ([0], replace(FORMAT, width=158))


def test_the_cache_keeps_its_budget_and_the_most_recently_used():
    cache = FrameCache(4 * FORMAT.frame_bytes)
    for n in range(20):
        cache.put(n, make_frame(FORMAT, n))
        assert cache.get(0) is not None
        assert cache.size <= cache.budget
    assert [n for n in range(20) if cache.get(n)] == [0, 18, 19]


def test_the_cache_counts_shared_planes_once():
    cache, frame = FrameCache(1 << 24), make_frame(FORMAT)
    cache.put("source", frame)
    cache.put("cropped", run(Crop(top=2), frame))
    assert cache.size < 1.2 * FORMAT.frame_bytes
    cache.clear()
    assert cache.size == 0


def test_the_newest_task_wins():
    started, release, finished, done = threading.Event(), threading.Event(), threading.Event(), []
    with closing(NewestWins("test", done.append)) as worker:
        worker.submit(lambda stale: (started.set(), release.wait(), done.append(stale())))
        started.wait()
        worker.submit(lambda stale: done.append("dropped"))
        worker.submit(lambda stale: (done.append("newest"), finished.set()))
        release.set()
        finished.wait()
    assert done == [True, "newest"]
