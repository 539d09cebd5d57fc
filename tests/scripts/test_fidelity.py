"""Random projects of all filters in the real engines: each script is as near as it says."""

import re
from contextlib import closing

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from linemend.engine.evaluate import evaluate
from linemend.errors import UserError
from linemend.media.index import Index
from linemend.media.info import probe
from linemend.media.straight import StraightDecode
from linemend.project.model import SOURCE
from linemend.scripts.export import draft, script_for, unavailable
from linemend.scripts.verify import verify_unsaved
from linemend.scripts.writer import Options
from linemend_filters.core.script import ONE_LEVEL, ROUNDING
from tests.support.pictures import distance
from tests.support.projects import EVERY_FILTER, masked_projects
from tests.support.vapoursynth_clips import planes_of
from tests.support.videos import make_video

# Each has a cut between frames 2 and 3.
_CUT = "select='lt(n,3)+gt(n,99)',setpts=N/25/TB"
SOURCES = {
    "8-bit": ("-pix_fmt yuv420p", _CUT),
    "10-bit": ("-pix_fmt yuv422p10le", _CUT),
    "16-bit": ("-pix_fmt yuv420p16le -chroma_sample_location topleft", _CUT),
    "interlaced": ("-pix_fmt yuv420p -flags +ildct", f"{_CUT},setfield=bff"),
    "grey": ("-pix_fmt gray", _CUT),
}


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    found = []
    for name, (options, filters) in SOURCES.items():
        path = tmp_path_factory.mktemp("v") / f'{name} "#1" \\ 映画.mkv'
        info = probe(make_video(path, f"-c:v ffv1 {options}", 6, "144x112", filters))
        with closing(StraightDecode(info).frames()) as frames:
            found.append((info, [decoded.frame for decoded in frames]))
    return found


def promised(chain, script):
    """In code values. None where it gives no bound, as when a later step may magnify an error."""
    close = [step for step in script.fidelity if step.verdict != "exact"]
    if not close:
        return 0
    found = re.fullmatch(r"Measured to differ by at most ([^.]*)\.", close[0].note)
    if close[0].step != chain.output.index or not found or "footage" in found[1]:
        return None
    bounds = {ROUNDING: 1, ONE_LEVEL: chain.output.format.scale}
    return sum(bounds[part] for part in found[1].split("; and its limit or mask by "))


def with_a_promise(chain, suffix):
    """Up to the last step for which the script gives a bound."""
    for index in reversed(range(SOURCE, len(chain.project.steps))):
        part = chain.with_output_at(index)
        if (bound := promised(part, draft(part, suffix))) is not None:
            return part, bound
    raise AssertionError("even the source is not exact")


@pytest.mark.parametrize("turn", range(4))
@settings(max_examples=settings().max_examples // 2)
@given(data=st.data())
def test_vapoursynth(vs, sources, turn, data):
    info, frames = data.draw(st.sampled_from(sources))
    whole = data.draw(masked_projects(info, (*sorted(EVERY_FILTER)[turn::4], "fill_borders")))
    around = {n: (frame, n) for n, frame in enumerate(frames)}.get
    for chain, bound in ((whole, None), with_a_promise(whole, ".vpy")):
        exec(script_for(chain, ".vpy", Options(length=len(frames))).text, {})
        for n, frame in enumerate(frames):
            (ours,) = evaluate([chain.output], n, frame, None, n, around)
            measured = distance(ours, planes_of(vs.get_output().clip, n))
            assert bound is None or measured <= bound


@pytest.mark.parametrize("name", sorted(EVERY_FILTER))
@settings(max_examples=settings().max_examples // 15)
@given(data=st.data())
def test_avisynth(avisynth, sources, name, data):
    info, _ = data.draw(st.sampled_from(sources))
    chain = data.draw(masked_projects(info, (name,), most=2))
    script, index = draft(chain, ".avs"), Index(info)
    if name == "retinex_edgemask" and chain.nodes():
        assert unavailable(script)
        return
    assume(not unavailable(script))
    index.build()
    try:
        for part, bound in dict([(chain, None), with_a_promise(chain, ".avs")]).items():
            largest = verify_unsaved(part, index, ".avs", Options()).largest
            assert bound is None or largest.size <= bound
    except UserError as error:
        if not (missing := re.search(r"no function named '(\w+)'", str(error))):
            raise
        assert script.packages
        # Some masks need it, which is no reason to pass over this filter.
        assume(missing[1] != "RemoveGrain" or name == "remove_grain")
        pytest.skip(f"AviSynth+ has no {missing[1]}")
