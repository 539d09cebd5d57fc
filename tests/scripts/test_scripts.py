import ast
from contextlib import closing
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings

from linemend.engine.chain import Chain, checked_chain
from linemend.engine.evaluate import evaluate
from linemend.errors import UserError
from linemend.media.info import probe
from linemend.media.straight import StraightDecode
from linemend.project.file import loads
from linemend.project.model import Project
from linemend.scripts.export import script_for
from linemend.scripts.writer import Options
from tests.support.pictures import distance
from tests.support.projects import projects
from tests.support.vapoursynth_clips import planes_of
from tests.support.videos import X264, make_video

STEPS = """
[[steps]]
filter = "crop"
top = 8
[[steps]]
filter = "fill_borders"
top = 1
mode = "mirror"
frames = "0-1, 5"
"""
SOURCES = {
    "8-bit": ('it\'s "a" #1 \\ 映画.mkv', X264, ""),
    "10-bit": ("a.mkv", "-c:v ffv1 -pix_fmt yuv422p10le", ""),
    "interlaced": ("a.ts", "-c:v mpeg2video -flags +ildct", "setfield=tff"),
    "packed": ("a.avi", "-c:v rawvideo -pix_fmt uyvy422", ""),
    "4:1:1": ("a.mkv", "-c:v ffv1 -pix_fmt yuv411p", ""),
    "grey": ("a.mkv", "-c:v ffv1 -pix_fmt gray16le", ""),
    "full range": ("a.avi", "-c:v mjpeg", ""),
    "RGB": ("a.mkv", "-c:v ffv1 -pix_fmt bgr0", ""),
}


@pytest.fixture(scope="module", params=SOURCES)
def source(request, tmp_path_factory):
    name, options, filters = SOURCES[request.param]
    info = probe(make_video(tmp_path_factory.mktemp("v") / name, options, 3, "256x192", filters))
    with closing(StraightDecode(info).frames()) as frames:
        return info, [decoded.frame for decoded in frames]


@settings(max_examples=settings().max_examples // 5)
@given(project=projects(None))
def test_a_whole_script_gives_our_picture(vs, source, project):
    info, frames = source
    chain = Chain(replace(project, source=info.path), info)
    assume(not chain.errors)
    scope = {}
    exec(script_for(chain, ".vpy").text, scope)
    assert len(vs.get_output().clip) == len(frames)
    for n, frame in enumerate(frames):
        (ours,) = evaluate([chain.output], n, frame)
        assert distance(ours, planes_of(vs.get_output().clip, n)) <= info.format.scale


@given(project=projects(None))
def test_names_and_paths_stay_text(source, project):
    info, _ = source
    chain = Chain(replace(project, source=info.path), info)
    assume(not chain.errors)
    tree = ast.parse(script_for(chain, ".vpy").text)
    assert str(info.path) in [n.value for n in ast.walk(tree) if isinstance(n, ast.Constant)]
    assert all(n.id.isascii() for n in ast.walk(tree) if isinstance(n, ast.Name))


@pytest.fixture
def chain(tmp_path):
    make_video(tmp_path / "a.mkv")
    return checked_chain(loads(f'format = 1\nsource = "a.mkv"\n{STEPS}', tmp_path))


def test_a_vapoursynth_snippet_works_on_the_users_clip(vs, chain):
    scope = {"clip": vs.core.std.BlankClip(format=vs.YUV420P8, width=176, height=96)}
    text = script_for(chain, ".vpy", Options(snippet=True)).text
    exec(text, scope)
    assert (scope["clip"].height, "VideoSource" in text, "set_output" in text) == (88, False, False)


def test_an_avisynth_script_reads_as_one_written_by_hand(chain):
    assert script_for(chain, ".avs").text.splitlines() == [
        "# Needs: BestSource, FillBorders",
        "",
        'Assert(IsVersionOrGreater(3, 7, 3), "This needs AviSynth+ 3.7.3 or later")',
        f'BSVideoSource("{chain.info.path}", rff=false)',
        "AssumeFPS(25, 1)",
        'AssumeFrameBased().propSet("_FieldBased", 0)',
        "",
        "Crop(0, 8, 0, 0)",
        "fixed = FillBorders(top=[1, 1], mode=2)",
        'ConditionalFilter(last, fixed, last, "0 <= current_frame <= 1 || current_frame == 5")',
    ]


def test_a_size_that_no_script_can_hold_is_refused(tmp_path):
    chain = checked_chain(Project(make_video(tmp_path / "odd.mkv", size="175x97")))
    with pytest.raises(UserError, match="half a chroma sample"):
        script_for(chain, ".vpy")
