"""What every filter promises. A new filter needs an entry in `EVERY_FILTER`."""

import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from linemend.engine.chain import Chain
from linemend.project import edits, file
from linemend.project.dropouts import Dropouts
from linemend.project.hit_table import HitTable
from linemend.project.model import Project
from linemend.scripts.export import draft
from linemend_filters.core import registry
from linemend_filters.core.frame import Area, Format, Frame
from linemend_filters.core.registry import built_in_filters
from linemend_filters.temporal.damage import Patch
from tests.support.pictures import distance, make_frame
from tests.support.projects import EVERY_FILTER, INFO

FORMATS = [Format(128, 96), Format(128, 96, 10, 2, 0), Format(128, 96, 16, field_order="tff")]
DROPOUTS = Dropouts(accepted=HitTable.of([(Patch(0, 0, 40, 44, 30, 90), 0)]))
AREAS = Area(52, 38, 71, 55), Area(0, 0, 21, 15), Area(101, 77, 128, 96)
FILTERS = built_in_filters()


def window(area, format, plane):
    left, top, right, bottom = area.inside(format).on_plane(format, plane)
    return slice(top, bottom), slice(left, right)


def part(frame, area):
    return [plane[window(area, frame.format, i)] for i, plane in enumerate(frame.planes)]


def writable_copy(frame):
    return Frame(tuple(plane.copy() for plane in frame.planes), frame.format)


def inverted_outside(frame, area):
    planes = tuple(frame.format.peak - plane for plane in frame.planes)
    for index, kept in enumerate(part(frame, area)):
        planes[index][window(area, frame.format, index)] = kept
    return Frame(planes, frame.format).freeze()


def check_inputs_are_left_alone(filter, inputs, format):
    copies = tuple(map(writable_copy, inputs))
    result = filter.apply(inputs)
    assert [distance(*pair) for pair in zip(inputs, copies, strict=True)] == [0] * len(inputs)
    assert [plane.shape for plane in result.planes] == [
        format.shape(plane) for plane in range(format.plane_count)
    ]
    assert {plane.dtype for plane in result.planes} == {np.dtype(format.dtype)}
    # Writable inputs are handed over, and may be worked on in place.
    assert distance(filter.apply(copies), result) == 0
    return result


def check_an_area_equals_the_whole(filter, inputs, whole, area):
    area = area.inside(whole.format)
    if needed := filter.input_roi(area, inputs[0].format):
        inputs = tuple(inverted_outside(frame, needed) for frame in inputs)
    assert distance(part(filter.apply_roi(inputs, area), area), part(whole, area)) == 0


def check_both_scripts_are_written(chain):
    step = len(chain.project.steps) - 1
    for suffix in (".vpy", ".avs"):
        script, without = (draft(each, suffix) for each in (chain, chain.with_output_at(step - 1)))
        (fidelity,) = [entry for entry in script.fidelity if entry.step == step]
        if fidelity.verdict == "unavailable":
            assert suffix == ".avs" and fidelity.note
            continue
        assert script.text != without.text
        if suffix == ".vpy":
            ast.parse(script.text)


@pytest.mark.parametrize("name", FILTERS)
@settings(max_examples=settings().max_examples // 15)
@given(data=st.data(), format=st.sampled_from(FORMATS))
def test_the_contract(name, data, format):
    filter = FILTERS[name](**data.draw(EVERY_FILTER[name]))
    project = edits.add(Project(Path("a.mkv").absolute(), dropouts=DROPOUTS), 0, filter)
    assert file.loads(file.dumps(project, Path.cwd()), Path.cwd()) == project
    chain = Chain(project, replace(INFO, format=format))
    node = chain.output
    assume(not chain.errors and node.filter and node.filter.name == name)
    inputs = tuple(make_frame(each.format, seed) for seed, each in enumerate(node.inputs))
    whole = check_inputs_are_left_alone(node.filter, inputs, node.format)
    for area in AREAS:
        check_an_area_equals_the_whole(node.filter, inputs, whole, area)
    check_both_scripts_are_written(chain)


def test_a_filter_is_found_without_importing_them_all(monkeypatch):
    assert registry.find_filter("FillBorders") is FILTERS["fill_borders"]
    assert registry.find_filter("no such\0filter") is None
    monkeypatch.delattr(registry, "all_filters")
    assert {name: registry.find_filter(name) for name in FILTERS} == FILTERS
