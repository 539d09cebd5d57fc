"""Pasting what people really write: each kind of statement, and what is said about the rest."""

from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from linemend.engine.chain import Chain
from linemend.errors import UserError
from linemend.project import edits, file
from linemend.project.model import Project
from linemend.scripts.reading import avs_calls, vpy_calls
from linemend.scripts.reading.paste import read_steps
from linemend_filters.core.frame import Format
from tests.support.projects import INFO

FORMAT = Format(160, 128)
CROP, FILL = "crop top=2", "fill_borders left=2"


def brief(step):
    text = file.step_text(step).strip().removeprefix("filter = ")
    return text.replace(" = ", "=").replace('"', "").replace("\n", " ")


def read(text, path=None):
    """Return the steps in brief, and the lines that are listed as left out."""
    steps, problems, _ = read_steps(text, FORMAT, path)
    return [brief(step) for step in steps], sorted({problem.line for problem in problems})


def said(text):
    _, problems, caveats = read_steps(text, FORMAT)
    return "\n".join(map(str, [*problems, *caveats]))


@pytest.mark.parametrize(
    "text",
    [
        "core = vs.get_core()\na = core.std.Crop(clip, top=2)\nb = awf.fb(a, left=2)",
        "import vapoursynth as v\nfrom awsmfunc import fb as fill\nc = v.core\n"
        "x = fill(c.std.Crop(c.ffms2.Source('a'), top=2), left=2)",
        "from awsmfunc import *\ncut = core.std.Crop\nx = fb(cut(clip, top=2), left=2)",
        '"""A note."""\ncore.num_threads = 4\nx = awf.fb(clip.std.Crop(top=2), left=2)\nprint(x)',
        "on, n = True, 4\nif on and n > 3:\n    x = awf.fb(clip.std.Crop(top=n // 2), left=2)",
        "def fix(c, n=2, **more):\n    c = c.std.Crop(top=n)\n    return awf.fb(c, **more)\n"
        "x = fix(clip, left=2)",
        "for f in [partial(core.std.Crop, top=2), lambda c: awf.fb(c, left=2)]:\n    x = f(x)",
        "a = clip.std.Crop(top=2)\na.set_output(1)\nawf.fb(a, left=2).set_output(0)\n"
        "a.set_output(2)",
        "a = core.ffms2.Source('a')\nb = core.ffms2.Source('a').std.Crop(top=2)\n"
        "x = awf.fb(b, left=a.width - 158)",
        "x = awf.fb(depth(clip, 8).std.Crop(top=2), left=2)",
        "    x = clip.std.Crop(top=2)\n  x = awf.fb(x,\n left=2)",
    ],
)
def test_ways_to_write_the_same_python(text):
    assert read(text) == ([CROP, FILL], [])


@pytest.mark.parametrize(
    "text",
    [
        "in = Crop(0, 2, 0, 0)\nreturn in.FillBorders(2, mode=6)\nCrop(2, 0, 0, 0)",
        "global n = 7 / 3 Crop(0, n, 0, 0) FillBorders(n > 1 && !false ? n : 0, mode=6)",
        'Import("a.avsi")\nFFVideoSource("a").ConvertToYV12\nif (Width == 160)\n{\n'
        "  Crop(0, 2, 0, 0)\n}\nFillBorders(2, mode=6)\n__END__\nprose",
        "a = Crop(0, 2, 0, 0).FillBorders(2, mode=6)\na.Trim(0, 9) ++ a.Trim(10, 0).Prefetch(2)",
    ],
)
def test_ways_to_write_the_same_avisynth(text):
    assert read(text) == ([CROP, FILL], [])


@pytest.mark.parametrize(
    "line",
    [
        "x = mine.filter(x, 3)",
        "x = x.mine.Filter()",
        "x = core.placebo.Deband(x)",
        "x = x if unknown else x.std.Invert()",
        "while x: x = x.std.Invert()",
        "if unknown: x = x.std.Invert()",
        "if False: x = x.std.Invert()",
        "x = x.std.Invert(",
        "x = x.std.Invert(planes=[0]]",
        "x = awf.bbmod(x, top=2, u=unknown)",
        "x = awf.bbmod(x, top=1 << 9999)",
        "x = x[::2]",
        "x = x * 2",
        "n = helper(3)",
        "x = awf.rfs(x, x.std.Invert(), filename='missing.txt')",
        "x = awf.rfs(x, x.std.BlankClip(), '5')",
        "x = awf.rfs(x, core.ffms2.Source('other').std.Invert(), '5')",
        "x = core.std.Merge(x, x[1:])",
        "x = core.std.MaskedMerge(x, x.std.Invert(), never_set)",
        "x = core.std.MaskedMerge(x.std.Invert(), x, mine.mask(x))",
        "x = x + core.ffms2.Source('other')",
        "x = mine.choose(x, x.std.Invert())",
    ],
)
def test_a_line_that_is_left_out_is_listed_and_keeps_the_steps_around_it(line):
    text = f"x = core.ffms2.Source('a').std.Crop(top=2)\n{line}\nx = awf.fb(x, left=2)"
    assert read(text) == ([CROP, FILL], [2])


@pytest.mark.parametrize(
    "line",
    [
        "Tweak(sat=2)",
        "Deblock",
        "this is prose",
        "Crop(2, 0",
        "for (i = 0, 3) { Crop(2, 0, 0, 0) }",
        'Import("more.avs")',
        "unused = Crop(2, 0, 0, 0)",
        'ConditionalFilter(Crop(0, 0, 0, 0), last, "T", "=", "1") ConditionalReader("z.txt", "T")',
        'ConditionalFilter(last, Crop(0, 0, 0, 0), "T", "<", "1")',
        "function bbmod(clip c, int n) { return c } bbmod(2)",
    ],
)
def test_an_avisynth_line_that_is_left_out(line):
    assert read(f"Crop(0, 2, 0, 0)\n{line}\nFillBorders(2, mode=6)") == ([CROP, FILL], [2])


def test_a_mask_is_refused_even_if_the_picture_too_lacks_a_call():
    text = "x = mine.a(clip)\nx = core.std.MaskedMerge(x, x.std.Invert(), mine.mask(x))"
    assert read(text) == ([], [1, 2])


def test_the_scripts_own_function_is_not_taken_for_ours():
    assert read("def deband(clip, y=64):\n    return clip\nx = deband(clip, y=30)") == ([], [3])


def test_a_function_with_an_unknown_call_is_left_out_unless_it_only_fixes_borders():
    head = "def f(c):\n    c = mine.sharpen(c)\n    return "
    assert read(f"{head}c.std.MakeDiff(c)\nx = f(clip).std.Crop(top=2)") == ([CROP], [4])
    assert read(f"{head}awf.fb(c, 2)\nx = f(clip)") == ([FILL], [2])


def test_the_video_is_the_source_that_the_output_comes_from():
    text = "a = core.ffms2.Source('a')\nb = core.ffms2.Source('b')\nb.std.Crop(top=2).set_output()"
    assert read(text) == ([CROP], [1])


def test_a_message_is_in_the_scripts_own_language():
    assert "color_yuv" in said("AddBorders(2, 2, 2, 2, color=255)")
    assert read("Crop(0, 2, 0, 0)", Path("misnamed.vpy")) == ([CROP], [])
    assert read("x = clip.std.Crop(0, 0, -2, 0)") == ([], [1])
    line = "x = bbmod(x, 1, 0, 0, 0)"
    assert read(line, Path("a.avs"))[0] == ["bbmod top=1 blur=999"]
    assert read(line, Path("a.vpy"))[0] == ["bbmod top=1"]


@pytest.mark.parametrize(
    ("text", "step"),
    [
        ("haf.bbmod(clip, 2, 0, 0, 0)", "bbmod top=2 blur=999"),
        ("import havsfunc as h\nh.bbmod(clip, 2, 0, 0, 0)", "bbmod top=2 blur=999"),
        ("from havsfunc import *\nfrom vsutil import *\nbbmod(clip, 2)", "bbmod top=2 blur=999"),
        ("import awsmfunc as haf\nhaf.bbmod(clip, 2)", "bbmod top=2"),
        (
            "core.cf.ContinuityFixer(clip, left=[2, 1], top=2)",
            "continuity_fixer left=[2, 1, 0] top=[2, 0, 0] radius=128",
        ),
        (
            "clip.edgefixer.ContinuityFixer(2, radius=10)",
            "continuity_fixer left=[2, 0, 0] radius=10",
        ),
        ("Fixer(0, 4, chroma=true)", "continuity_fixer top=[4, 2, 2] radius=[6, 3, 3]"),
        ("BalanceBorders(0, 0, 2, 0)", "bbmod left=2 blur=999"),
        ("FixRBr([0, 1], 5, 200)", "rektlvls rownum=[0, 1] rowval=[5, 5] prot_val=55"),
        (
            "haf.FixRowBrightnessProtect2(clip, 0, -25)",
            "rektlvls rownum=[0] rowval=[-20] prot_val=[16, 239]",
        ),
        ("mvf.Depth(clip, depth=10, fulls=False)", "depth bits=10 range_in=limited"),
        ("awf.BlackBorders(clip, 2, 4)", "add_borders left=2 right=4"),
        ("clip.resize.Spline36(80, 64, vs.YUV444P8)", "resize width=80 height=64"),
        ("clip.fmtc.bitdepth(bits=16)", "depth"),
        ("dysf.ssimdown(clip, preset=64, shader_str=text)", "resize width=80 height=64"),
    ],
)
def test_each_library_has_its_own_defaults(text, step):
    assert read(text) == ([step], [])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("haf.bbmod(clip, 2)", "differs from this bbmod by 6 levels"),
        ("mine.bbmod(clip, 2)", "bbmod is taken for awsmfunc's"),
        ("BalanceBorders(2)", "differ from its by 26 levels"),
        ("FillBorder(2)", "is taken for FillBorders"),
        ("FixRowBrightness(0, 16, 200, 16, 235)", "within 3 levels"),
        ("rektlvls(clip, 0, 5)", "ignores a bare rownum=0"),
        ("depth(depth(clip, 16), 8, dither_type='ordered')", "another kind"),
        ("awf.fb(depth(clip, 32), 1)", "works in 16 bits"),
        ("clip[5:].std.Invert()", "the cuts are left out"),
        ("Crop(n, 2, 0, 0)", "n (which is never set) is taken for the video"),
    ],
)
def test_where_a_step_only_comes_close_it_says_so(text, words):
    assert words in said(text)


@pytest.mark.parametrize(
    ("text", "frames"),
    [
        ("lvf.rfs(c, f, ranges=(2, 9))", "2-9"),
        ("lvf.rfs(c, f, ranges=[2, 9])", "2, 9"),
        ("lvf.rfs(c, f, [(None, 1), 4, (7, None)])", "0-1, 4, 7-999999999"),
        ("awf.rfs(c, f, '[2,4] 7 # 9')", "2-4, 7"),
        ("c.remap.Rfs(f, mappings='[2 4]')", "2-4"),
        ("c[:3] + f[3:5] + c[5:8] + f[8] + c[9:]", "3-4, 8"),
        ("awf.rfs(c[10:], f[10:], '[2 4]')", "12-14"),
        ("awf.rfs(c[:3] + c[10:], f[:3] + f[10:], '[2 4]')", "2, 10-11"),
    ],
)
def test_ranges_are_in_the_videos_own_frame_numbers(text, frames):
    steps, lines = read(f"f = awf.fb(c.std.Invert(), left=2)\nx = {text}")
    assert (steps, lines) == ([f"invert frames={frames}", f"{FILL} frames={frames}"], [])


@pytest.mark.parametrize(
    "before", ["c = haf.QTGMC(c)", "c = c[-5:]", "c = core.ffms2.Source('b') + c.std.Crop()"]
)
def test_ranges_whose_numbers_cannot_be_traced_are_left_out(before):
    steps, lines = read(f"{before}\nx = awf.rfs(c, c.std.Invert(), '5')")
    assert ("invert" in str(steps), 2 in lines) == (False, True)


ZONES = 'f = FillBorders(2, mode=6)\nConditionalFilter(f, last, "T", "=", "1")\n'
LIST = "type int\ndefault 0\nR 2 9 1\n5 0\n# a remark\n12 1\n"


def test_zones_come_from_below_the_script_or_from_beside_it(tmp_path):
    text, expected = f'{ZONES}ConditionalReader("C:\\z.txt", "T")\n', f"{FILL} frames=2-4, 6-9, 12"
    assert read(f"{text}\n-----\nz.txt:\n\n{LIST}") == ([expected], [])
    assert read(text, tmp_path / "a.avs") == ([], [1, 2])
    (tmp_path / "z.txt").write_text(LIST)
    assert read(text, tmp_path / "a.avs") == ([expected], [])
    (tmp_path / "z.txt").write_text(f"{LIST}R 30 20 1")
    assert read(text, tmp_path / "a.avs") == ([], [1, 2])


def test_each_zone_takes_the_reader_that_follows_it():
    script = "".join(f'{ZONES}ConditionalReader("{name}.txt", "T")\n' for name in "ab")
    steps, _ = read(f"{script}a.txt\ntype int\n3 1\nb.txt\ntype int\n7 1")
    assert steps == [f"{FILL} frames=3", f"{FILL} frames=7"]


def test_a_fix_on_a_strip_becomes_a_region():
    text = "StackVertical(Crop(0, 0, 0, 8).FillBorders(2, mode=6), Crop(0, 8, 0, 0).Tweak(sat=2))"
    assert read(text) == ([f"{FILL} region={{bottom=120}}"], [1])


def test_a_long_chain_is_read_link_by_link():
    assert read("m = clip" + ".std.Maximum()" * 200) == (["maximum"] * 200, [])
    assert read("last" + ".RemoveGrain(2)" * 1500) == (["remove_grain"] * 1500, [])


def grown(seed, line):
    return "\n".join([seed, *[line] * 70, "x = awf.fb(clip, left=a)"])


@pytest.mark.parametrize(
    "text",
    [
        grown("a = [1]", "a = [a, a]"),
        grown("a = [1]", "a = a + a"),
        grown("a = 'x'", "a = f'{a}{a}'"),
        grown("a = 3", "a = a ** a * a"),
        grown("a = clip[1:2]", "a = a + a"),
        grown("a = []", "a.append(a)"),
        "def f(c):\n    return f(f(f(f(c))))\nx = f(clip)",
        "x = [[0 for a in range(9999)] for b in range(9999)]",
        "x = " + "(" * 3000 + "1" + ")" * 3000,
        "x = " + "-" * 5000 + "1",
        "if (true) {" * 500,
        "Crop(0, " + "9" * 5000 + ", 0, 0)",
        "x = clip.std.Crop(top=0x" + "f" * 5000 + ")",
    ],
    ids=range(13),
)
def test_text_that_would_grow_without_bound_gives_a_message(text):
    try:
        assert read(text)[1]
    except UserError as error:
        assert "paste a part of it" in str(error)


VALUES = st.recursive(
    st.sampled_from(
        [
            *("clip", "last", "x", "x.width", "0", "1", "2", "-3", "16", "0.5", "1e999", "9" * 30),
            *("true", "None", '""', '"T"', '"="', '"[1 2]"', "vs.GRAY", "x[2:]", "lambda c: c"),
        ]
    ),
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda each: f"[{', '.join(each)}]")
        | st.tuples(inner, st.sampled_from(["+", "*", "/", "<"]), inner).map(" ".join)
    ),
    max_leaves=3,
)


@st.composite
def call_lines(draw):
    """A known call with arguments of any kind."""
    is_avs = draw(st.booleans())
    name, call = draw(st.sampled_from(sorted((avs_calls if is_avs else vpy_calls).CALLS.items())))
    words = ["x"] * draw(st.integers(0, 3)) + draw(st.lists(VALUES, max_size=5))
    keys = draw(
        st.lists(st.sampled_from(call.order.replace("*", "").split()), max_size=2, unique=True)
    )
    words += [f"{key}={draw(VALUES)}" for key in keys]
    return f"x = {'core.' * ('.' in name)}{name}({', '.join(words)})\n"


PIECES = [
    *("x", " = ", "(", ")", "[", "]", "{", "}", ",", ".", ":", "?", "+", "\\", "\n", "\n    ", " "),
    *("if ", "else", "for x in ", "def f(x)", "function f", "return ", "lambda", "try", "import "),
    *('"', '"""', "'", "/*", "#", "\0", "\ufeff", "\r", "\f", "\udc80", "é", "1", "$F", "type int"),
]


@given(text=st.lists(call_lines() | st.sampled_from(PIECES), max_size=12).map("".join) | st.text())
def test_any_text_gives_a_project_that_can_be_saved(text):
    for suffix in (".vpy", ".avs"):
        steps, problems, caveats = read_steps(text, FORMAT, Path(f"/nowhere/a{suffix}"))
        project = Project(Path("/a"))
        project = edits.insert(project, 0, steps) if steps else project
        Chain(project, replace(INFO, format=FORMAT))
        assert file.loads(file.dumps(project, None), Path()) == project
        assert all(len(str(remark)) < 500 for remark in [*problems, *caveats])
