"""Random projects, made by the same edits that the window makes."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from hypothesis import note
from hypothesis import strategies as st

from linemend.engine.chain import Chain
from linemend.engine.preset_steps import with_preset
from linemend.errors import UserError
from linemend.media.colour import Colour
from linemend.media.info import VideoInfo
from linemend.project import edits, step_keys
from linemend.project.frame_set import FrameSet
from linemend.project.model import Project
from linemend.project.presets import built_in
from linemend_filters.core.condition import STATISTICS, Condition
from linemend_filters.core.frame import Format
from linemend_filters.core.registry import all_filters
from linemend_filters.core.sides import Margins
from linemend_filters.merging.limit_filter import LimitFilter
from tests.support import mask_settings
from tests.support.settings import BY_FILTER

INFO = VideoInfo(
    Path("a.mkv"),
    Format(160, 128),
    Colour("bt709", False, False),
    Fraction(25),
    None,
    "ffv1",
    "yuv420p",
    9,
    0,
    0,
)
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


MASKS = [preset for preset in built_in() if preset.is_mask]
CONDITIONS = st.builds(
    Condition,
    st.sampled_from(list(STATISTICS)),
    st.sampled_from([0.004, 0.02, 0.1, 0.45]),
    st.booleans(),
)
EVERY_FILTER = (
    BY_FILTER
    | mask_settings.BY_FILTER
    | {"degrain": st.just({}), "spotless": st.just({}), "dropout_repair": st.just({})}
)


@st.composite
def masked_projects(draw, info, filters=tuple(EVERY_FILTER), most=4):
    """With masks, limits and conditions too. A step that does not fit is not added."""
    chain = Chain(Project(info.path), info)

    def attempt(project):
        nonlocal chain
        if fits := not (tried := Chain(project, info)).errors:
            chain = tried
        return fits

    def change(**changes):
        last = len(chain.project.steps) - 1
        attempt(edits.with_step(chain.project, last, replace(chain.project.steps[last], **changes)))

    for name in draw(st.lists(st.sampled_from(filters), min_size=1, max_size=most)):
        filter = all_filters()[name](**draw(EVERY_FILTER[name]))
        if not attempt(edits.add(chain.project, len(chain.project.steps), filter)):
            continue
        extras = draw(
            st.sets(
                st.sampled_from(["frames", "region", "mask", "limit", "when", "name"]), max_size=3
            )
        )
        choices = {"frames": FRAME_SETS, "region": REGIONS, "when": CONDITIONS}
        choices["limit"] = st.builds(LimitFilter, st.sampled_from([0.5, 2, 6]))
        for key in sorted(extras & choices.keys()):
            change(**{key: draw(choices[key])})
        last = len(chain.project.steps) - 1
        with suppress(UserError):
            attempt(edits.rename(chain.project, last, draw(NAMES) if "name" in extras else None))
        if "mask" in extras:
            attempt(with_preset(chain, last, draw(st.sampled_from(MASKS))))
    note(f"STEPS on {info.format!r}: {[step_keys.dump(step) for step in chain.project.steps]}")
    return chain
