"""A script's edits and the clips around its lines, in both real engines."""

from contextlib import ExitStack, closing
from dataclasses import replace

import pytest

from linemend import consent
from linemend.engine.chain import Chain
from linemend.engine.evaluate import evaluate
from linemend.engine.source import Source
from linemend.errors import UserError
from linemend.media.index import Index
from linemend.media.script_process import ScriptError
from linemend.project.model import Project, Step
from linemend.scripts.export import export_script, script_for
from linemend.scripts.tuning.saving import parse_file
from linemend.scripts.verify import verify
from linemend.scripts.writer import Options
from linemend.view.script_preview import ScriptEvaluator
from linemend_filters.geometry.crop import Crop

# Both read a file, and note each time that they do.
LIBRARIES = {
    "library.py": """import vapoursynth as vs
def source(path):
    open("opened", "a").write("x")
    return vs.core.std.BlankClip(None, 64, 48, vs.YUV420P8, 20, color=[100, 128, 128])""",
    "library.avsi": """function TestSource(string path) {
    BlankClip(20, 64, 48, "YV12", color_yuv=$648080)
    return WriteFileStart(ScriptDir() + "opened", "1", append=true)
}""",
}
SCRIPTS = {
    ".vpy": """import inspect, library, vapoursynth as vs
gain, name = 5, inspect.currentframe().f_code.co_filename
src = library.source(name)
def lift(clip, by):
    return clip.std.Expr([f"x {by} +", ""])
cut = lift(src, 10).std.Crop(top=4)
out = lift(lift(cut, gain), 1)[:12]
out.set_output()
""",
    ".avs": """Import("library.avsi") name = ScriptName()
gain = 5
TestSource(name)
function Lift(clip c, int by) {
    return c.Expr("x " + String(by) + " +", "") }
cut = Lift(10).Crop(0, 4, 0, 0)
Lift(Lift(cut, gain), 1).Trim(0, 11)
Prefetch(2)
""",
}


class Opened:
    def __init__(self, path, source):
        self.source, self.path = source, path
        saved = parse_file(path, source.info.script.process.text)
        self.script = saved.script
        self.evaluator = ScriptEvaluator(source, saved, Project(path), None, 3)

    def show(self, line, values=None):
        return self.evaluator.view(self.script.with_values(values or {}), line, lambda: False)


def lumas(view):
    after = view.source.get(3).frame
    (before,) = evaluate([view.kept or view.before], 3, after)
    return before.planes[0][0, 0], after.planes[0][0, 0]


@pytest.fixture
def open_text(request, tmp_path):
    def open_text(suffix, text):
        request.getfixturevalue("vs" if suffix == ".vpy" else "avisynth")
        for name, content in {**LIBRARIES, f"a{suffix}": text}.items():
            (tmp_path / name).write_text(content)
        with consent.answering(lambda request: True):
            source = stack.enter_context(closing(Source(tmp_path / f"a{suffix}", 1 << 24)))
        return Opened(source.info.path, source)

    with ExitStack() as stack:
        yield open_text


@pytest.fixture(params=SCRIPTS)
def opened(request, open_text):
    return open_text(request.param, SCRIPTS[request.param])


def test_each_line_has_its_clips_and_the_source_is_opened_once(opened):
    once = (opened.path.parent / "opened").read_text()
    cut = opened.show(6)
    assert (lumas(cut), cut.before.origin, cut.source.index.count) == ((100, 110), (0, -4), 20)
    own = opened.script.controls_of[7][0].id
    first, second = (opened.show(7, {"gain": 20, own: by}) for by in (1, 11))
    assert (lumas(first), lumas(second)) == ((110, 131), (110, 141))
    assert first.before.key == second.before.key and "20 frames into 12" in first.note
    inner = opened.show(5)
    assert lumas(inner) == (100, 110) and "more than once" in inner.note
    plain = opened.show(2, {"gain": 9})
    assert (plain.line, lumas(plain), plain.before_name) == (None, (116, 120), "saved script")
    assert (opened.path.parent / "opened").read_text() == once


def test_a_call_has_its_own_input(opened):
    lift, crop = (call.function for call in opened.script.lines[6].calls)
    for line, call, luma in ((6, (crop, 0), 110), (6, (lift, 0), 100), (7, (lift, 1), 115)):
        source = opened.evaluator.input_of(opened.script, line, call, lambda: False)
        assert source.get(0).frame.planes[0][0, 0] == luma


def test_an_error_names_its_line_and_the_next_value_works(opened):
    with pytest.raises(ScriptError, match=r"failed in line 6: .*Crop") as caught:
        opened.show(7, {"Crop.top": 3})
    assert (caught.value.line, caught.value.ended) == (6, False)
    assert opened.show(6, {"Crop.top": 8}).source.info.format.height == 40


def test_a_is_the_same_line_with_the_kept_values(opened):
    kept = Project(opened.path, script_text=opened.script.with_values({"gain": 1}).text)
    opened.evaluator = replace(opened.evaluator, kept=kept)
    assert lumas(opened.show(7, {"gain": 50})) == (112, 161)


def test_a_modules_state_is_not_hidden_by_reuse(open_text):
    text = """import library, vapoursynth as vs
exec("make = lambda: vs.core.std.BlankClip(None, 8, 8, vs.GRAY8, color=level)", vars(library))
library.level = 7
library.make().set_output()"""
    assert lumas(open_text(".vpy", text).show(None, {"library.level": 9})) == (7, 9)


def test_watching_a_script_changes_nothing_that_it_does(open_text):
    text = """import sys, vapoursynth as vs
class Level(int):
    def doubled(self):
        return 2 * super().__int__() + len(locals()) - 2
frames = list(range(100_000))
assert sum(len(frames) for _ in frames) == 10**10 and sys._getframe().f_globals is globals()
blank = vs.core.std.BlankClip(None, 8, 8, vs.GRAY8, color=Level(7).doubled())
invert = (blank if True else blank.std.BlankClip()).std.Invert
invert().set_output()"""
    opened = open_text(".vpy", text)
    (switch,) = (id for id, control in opened.script.controls.items() if control.value is True)
    assert lumas(opened.show(None, {switch: False})) == (241, 255)


def test_runtime_scripts_see_their_own_runs_variables(open_text):
    text = """level = 7
BlankClip(20, 64, 48, "Y8")
ScriptClip("Expr(String(level))")"""
    opened = open_text(".avs", text)
    first, _ = (opened.show(None, {"level": level}) for level in (8, 9))
    assert [s.get(9).frame.planes[0][0, 0] for s in (first.source, opened.source)] == [8, 7]


@pytest.mark.parametrize(
    ("kind", "format"),
    [("YUY2", "yuv422p"), ("RGB32", "gbrp"), ("YUVA420P10", "yuv420p10le"), ("Y32", "gray16le")],
)
def test_an_avs_of_any_format_opens_and_exports(open_text, kind, format):
    opened = open_text(
        ".avs", f'BlankClip(3, 64, 48, "{kind}", color=$C04020).propSet("_SARNum", 8)'
    )
    assert opened.source.info.pixel_format == format
    chain = Chain(Project(opened.path, (Step(Crop(top=2)),)), opened.source.info)
    target, index = opened.path.with_stem("out"), Index(chain.info)
    export_script(chain, target, Options(), index)
    assert verify(chain, index, target).largest.size <= (kind == "RGB32")
    with pytest.raises(UserError, match="VapourSynth cannot run"):
        script_for(chain, ".vpy", Options())
