import ast
import codecs
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from linemend.errors import UserError
from linemend.scripts.tuning.declarations import ANY_FORMAT
from linemend.scripts.tuning.fitting import fit_call
from linemend.scripts.tuning.line_lists import find_line_lists
from linemend.scripts.tuning.ranges import control_range
from linemend.scripts.tuning.saving import parse_file, write_file
from linemend.scripts.tuning.script import carry_edits, parse_script
from linemend_filters.borders.rektlvls import Rektlvls
from linemend_filters.geometry.crop import Crop

PYTHON = """\
# top=9
thr, on = 5 << 8, True
src = core.bs.VideoSource("a 1.mkv", f"{x:3}")  # 7
a = src.std.Crop(2, right=-0)[10:20]
b = rektlvls(a, [0, -1],
             rowval=(1.50, - 3))
def f(clip, tr: int = 3):
    if tr > 2: return g(lambda x, y: h(x, 0x1F), 1e-3, planes[0])
zones = [(1, 2), a]
this is ) not Python
core.num_threads = 4
"""
AVISYNTH = """\
FFVideoSource("a#1.mkv", track=-1) /* Blur(1)
*/ [* a [* Blur(2) *] Blur(3) *]
Crop(0, 20, -0, -20).Tweak(sat=.5, \\
  coring=FALSE)
global a=010 b=Crop(last, 2, 4, 0, 0)
  \\.AddBorders(0, 0, 0, 2, $00ff80)
function F(clip c, int "n") { return c.Blur(1.0) }
__END__
Blur(4)
"""


def values(text, language="vpy"):
    return {id: control.value for id, control in parse_script(text, language).controls.items()}


def test_pythons_controls():
    assert values(PYTHON) == {
        **{"thr": 5, "thr:2": 8, "on": True, "Crop.left": 2, "Crop.right": 0},
        **{"rektlvls.rownum": [0, -1], "rektlvls.rowval": [1.5, -3], "f.tr": 3},
        **{"h.arg2": 31, "g.arg2": 0.001, "zones[0]": [1, 2], "core.num_threads": 4},
    }


def test_avisynths_controls():
    crop = ("left", "top", "width", "height")
    assert values(AVISYNTH, "avs") == {
        **{"FFVideoSource.track": -1, "Tweak.sat": 0.5, "Tweak.coring": False, "a": 10},
        **{f"Crop.{name}": n for name, n in zip(crop, (0, 20, 0, -20), strict=True)},
        **{f"Crop.{name}:2": n for name, n in zip(crop, (2, 4, 0, 0), strict=True)},
        **{f"AddBorders.{name}": 0 for name in ("left", "top", "right")},
        **{"AddBorders.bottom": 2, "AddBorders.color": 0xFF80, "Blur.arg1": 1.0},
    }


@pytest.mark.parametrize(
    ("language", "old", "value", "new"),
    [
        ("vpy", "x = 1.50  # 1.50", 2, "x = 2.0  # 1.50"),
        ("vpy", "x = 3", 2.0, "x = 2"),
        ("vpy", "x = - 3", 4, "x = 4"),
        ("vpy", "x = a - 3", -4, "x = a - -4"),
        ("vpy", "x = 3 ** a", -4, "x = (-4) ** a"),
        ("vpy", "x = a if b else-1", 2, "x = a if b else 2"),
        ("vpy", "x = 0x0f", 171, "x = 0xab"),
        ("vpy", "x = [1.00,2 , 3]", [1, 5, 3], "x = [1.00,5 , 3]"),
        ("vpy", "x = [1,2]", [1, 2, 3], "x = [1,2,3]"),
        ("vpy", "x = [1, 2]", [0, 1, 2], "x = [0, 1, 2]"),
        ("vpy", "x = [1, 2, 3]", [1, 3], "x = [1, 3]"),
        ("vpy", "x = [1, # a, b\n 2]", [1], "x = [1# a, b\n ]"),
        ("vpy", "x = (1, 2)", [1], "x = (1, )"),
        ("vpy", "x = (1, 2)", [2], "x = (2,)"),
        ("vpy", "f([1])", [], "f([])"),
        ("vpy", "f([])", [4, 5], "f([4, 5])"),
        ("avs", "Blur(.5)", 1e-7, "Blur(0.0000001)"),
        ("avs", "F(YES)", False, "F(NO)"),
        ("avs", "F($FF)", 16, "F($10)"),
    ],
)
def test_an_edit_changes_its_own_characters(language, old, value, new):
    script = parse_script(old, language)
    (id,) = script.controls
    assert script.with_values({id: value}).text == new


def test_a_value_that_comes_back_is_spelled_as_it_was():
    saved = parse_script("Crop(0, 1.50, -0, 2)", "avs")
    moved = saved.with_values({"Crop.top": 3, "Crop.width": -2})
    assert moved.with_values({"Crop.top": 1.5, "Crop.width": 0}, saved).text == saved.text


@pytest.mark.parametrize("value", [True, "x", [1], float("nan"), float("inf"), 10**400])
def test_a_value_of_the_wrong_kind_is_refused(value):
    with pytest.raises(UserError, match="x must be a number"):
        parse_script("x = 1", "vpy").with_values({"x": value})


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("codec", "mark"),
    [
        *((codec, b"") for codec in ("utf-8", "cp1251", "shift_jis", "utf-16-le")),
        *(("utf-8", codecs.BOM_UTF8), ("utf-16-be", codecs.BOM_UTF16_BE)),
    ],
)
def test_every_other_byte_stays(tmp_path, codec, mark, ending):
    def data(value):
        return mark + f'# Фильм{ending}a = Source("Фильм.mkv",\t{value}){ending}\x1a'.encode(codec)

    for name in ("a.vpy", "a.avs"):
        file = parse_file(tmp_path / name, data(1))
        (control,) = file.script.controls.values()
        assert control.line.number == 2
        write_file(file._replace(script=file.script.with_values({control.id: 22})))
        assert file.path.read_bytes() == data(22)


def test_a_file_that_changes_during_a_save_is_left(tmp_path):
    (path := tmp_path / "a.vpy").write_text("x = 2")
    with pytest.raises(UserError, match="changed on disk"):
        write_file(parse_file(path, b"x = 3"), expected=b"x = 1")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["x = 2"]


def test_edits_follow_their_lines_through_an_editors_changes():
    saved = parse_script("a = f(top=1)\nb = f(top=1)\nc = g(2)", "vpy")
    edited = saved.with_values({"f.top:2": 5, "g.arg1": 6})
    onto = parse_script("z = f(top=1)\na = f(top=1)\nb = f(top=1)\nc = g(3)", "vpy")
    carried, left = carry_edits(saved, edited, onto)
    assert carried.text == "z = f(top=1)\na = f(top=1)\nb = f(top=5)\nc = g(3)"
    assert [control.id for control in left] == ["g.arg1"]


def test_names_and_ranges_come_from_the_declaration_the_signature_or_the_value():
    script = parse_script("a.std.Crop(top=2).x.Blur(1, 3)\nb = f(0.02, -40)", "vpy")
    signatures = {"blur": [["clip", "vnode"], ["sigma", "float"], ["passes", "int"]]}
    top, sigma, passes, small, negative = (
        control_range(script, control, signatures, ANY_FORMAT)
        for control in script.controls.values()
    )
    declared = next(param for param in Crop.params() if param.name == "top")
    assert (top.stride, top.number.slider_high) == (2, declared.kind.slider_high)
    assert (sigma.label, sigma.number.places) == ("sigma", 2)
    assert (passes.label, passes.number.whole) == ("passes", True)
    assert (small.label, small.number.slider_high, small.number.places) == ("arg1", 0.04, 4)
    assert (negative.number.slider_low, negative.number.slider_high) == (-80, 80)


@pytest.mark.parametrize(
    ("language", "text", "wanted", "fitted", "missing"),
    [
        ("avs", "Crop(0, 2, -0, -2)", Crop(4, 6, 8, 10), "Crop(4, 8, -6, -10)", {}),
        ("vpy", "a.std.Crop(top=2)", Crop(top=4, left=2), "a.std.Crop(top=4)", {"left": 2}),
        (
            "vpy",
            "rektlvls(a, [0], [1])",
            Rektlvls((0, 1), (9, -2), (5,), (3,)),
            "rektlvls(a, [0, 1], [9, -2])",
            {"colnum": [5], "colval": [3]},
        ),
    ],
)
def test_a_setting_is_fitted_to_the_calls_arguments(language, text, wanted, fitted, missing):
    script = parse_script(text, language)
    found = fit_call(script, script.lines[1], script.lines[1].calls[0], wanted, ANY_FORMAT)
    assert (script.with_values(found.values).text, found.missing) == (fitted, missing)


PIECES = [
    *"()[]{},.=-+*:;#\"'\\\n\r\t $e0\x0cé",
    *('"""', "/*", "*/", "[*", "*]", "**", "1", "2.5", "0x1", "1e999", "True", "no", "x", "f("),
    *("lambda ", "def ", "function ", "return", "global ", "if ", "rektlvls(", "rowval=", "Crop("),
    *("[1, 2]", "(3,)", "a.std.Crop(", "bbmod(", "rownum=[0]"),
]


@given(
    st.lists(st.sampled_from(PIECES), max_size=40).map("".join) | st.text(),
    st.sampled_from(["a.vpy", "a.avs"]),
    st.sampled_from([-7, 0.25, 3]),
)
def test_any_text_gives_controls_or_one_message(text, name, number):
    try:
        script = parse_file(Path(name), text.encode()).script
    except UserError:
        assert "\0" in text
        return
    for line in script.lines:
        find_line_lists(script, line)
    for id, control in script.controls.items():
        control_range(script, control, {}, ANY_FORMAT)
        value = not control.value if isinstance(control.value, bool) else number
        value = [number] if isinstance(control.value, list) else value
        try:
            changed = script.with_values({id: value})
        except UserError:
            continue
        assert [c.value for c in changed.controls.values()] == [
            value if c is control else c.value for c in script.controls.values()
        ]


def test_python_reads_an_edit_as_the_value_that_was_set():
    script = parse_script("x = (f(2 ** 3, a=-1.5) - 4, [5, 6], -7 ** 2)", "vpy")
    new = script.with_values(dict(zip(script.controls, [-1, 2, 3, -4, [7], -2, 3], strict=True)))
    expected = "x = (f((-1) ** 2, a=3.0) - -4, [7], -(-2) ** 3)"
    assert ast.dump(ast.parse(new.text)) == ast.dump(ast.parse(expected))


@pytest.mark.parametrize("language", ["vpy", "avs"])
def test_deep_nesting_needs_no_recursion(language):
    assert len(values("x = " + "f([" * 3000 + "1" + "])" * 3000, language)) == 1
