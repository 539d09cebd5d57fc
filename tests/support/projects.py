"""Random projects, made by the same edits that the window makes."""

from dataclasses import replace

from hypothesis import strategies as st

from linemend.errors import UserError
from linemend.project import edits
from linemend.project.frame_set import FrameSet
from linemend.project.model import Project
from linemend_filters.registry import all_filters
from linemend_filters.sides import Margins
from tests.support.settings import BY_FILTER

NAMES = st.text(min_size=1, max_size=12) | st.sampled_from(
    ["clip", "last", "core", "fixed", "import", "rektlvls", "1st", 'a"b', "x\n#y", "src", "crop"]
)
FRAME_SETS = st.sampled_from(["0", "1-2", "0, 2-9"]).map(FrameSet.parse)
REGIONS = st.builds(Margins, *[st.sampled_from([0, 4, 24])] * 4)


@st.composite
def projects(draw, source, filters=tuple(BY_FILTER), most=4):
    project = Project(source)
    for name in draw(st.lists(st.sampled_from(filters), min_size=1, max_size=most)):
        filter = all_filters()[name](**draw(BY_FILTER[name]))
        project = edits.add(project, len(project.steps), filter)
        index = len(project.steps) - 1
        frames = draw(st.none() | FRAME_SETS) if filter.keeps_size else None
        region = draw(st.none() | REGIONS) if filter.keeps_size else None
        enabled = draw(st.sampled_from([True, True, True, False]))
        step = replace(project.steps[index], frames=frames, region=region, enabled=enabled)
        project = edits.with_step(project, index, step)
        try:
            project = edits.rename(project, index, draw(st.none() | NAMES))
        except UserError:
            continue
    return project
