"""Script lines as steps."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from linemend.engine.chain import Chain
from linemend.engine.evaluate import evaluate
from linemend.project import edits, file
from linemend.project.model import Project
from linemend.scripts.export import draft, script_for
from linemend.scripts.reading.paste import read_steps
from linemend.scripts.writer import Options
from linemend_filters.core.frame import Frame
from tests.scripts.test_avs_helpers import frames_of
from tests.support.pictures import distance, make_frame
from tests.support.projects import EVERY_FILTER, INFO, masked_projects
from tests.support.vapoursynth_clips import planes_of, to_clip

FORMAT = INFO.format
NO_DROPOUTS = tuple(sorted(EVERY_FILTER.keys() - {"dropout_repair", "spotless"}))
# For the others an .avs has no call of its own, or one that holds less than the step.
IN_AVISYNTH = (
    *("crop", "rektlvls", "continuity_fixer", "clean_bars", "remove_grain"),
    *(
        "dehalo_alpha",
        "hysteresis",
        "extract_plane",
        "shuffle_planes",
        "expr",
        "invert",
        "binarize",
    ),
)


def pictures(chain):
    frames = {n: (make_frame(FORMAT, n // 2, "footage"), n) for n in range(4)}
    return [evaluate([chain.output], n, frames[n][0], None, n, frames.get)[0] for n in frames]


def pasted(text, info=INFO):
    steps, problems, _ = read_steps(text, info.format)
    project = edits.insert(Project(info.path), 0, steps) if steps else Project(info.path)
    return Chain(project, info), problems


def written(text):
    """Each step as the project file has it, on one line."""
    chain, problems = pasted(text)
    assert not problems
    return [file.step_text(step).strip().replace("\n", "; ") for step in chain.project.steps]


@given(chain=masked_projects(INFO, NO_DROPOUTS), snippet=st.booleans())
def test_our_own_vapoursynth_script_gives_the_same_picture(chain, snippet):
    again, problems = pasted(script_for(chain, ".vpy", Options(snippet, length=4)).text)
    assert (problems, again.errors) == ([], {})
    assert all(distance(*pair) == 0 for pair in zip(pictures(chain), pictures(again), strict=True))


@given(chain=masked_projects(INFO, IN_AVISYNTH), snippet=st.booleans())
def test_our_own_avisynth_script_gives_the_same_picture(chain, snippet):
    assume(chain.nodes() and not any(step.mask for step in chain.project.steps))
    again, problems = pasted(draft(chain, ".avs", Options(snippet, length=4)).text)
    assert (problems, again.errors) == ([], {})
    assert all(distance(*pair) == 0 for pair in zip(pictures(chain), pictures(again), strict=True))


@pytest.mark.parametrize(
    "line",
    [
        "core.std.Crop(clip, 2, 4, 6, 8)",
        "clip.std.AddBorders(2, 4, 6, 8, [20, 100, 140])",
        "core.fb.FillBorders(clip, 1, 2, 3, 4)",
        'clip.fb.FillBorders(top=1, mode="fillmargins")',
        'awf.fb(clip, 1, 2, 3, 0, [0, 1], "mirror")',
        "awf.bbmod(clip, 1, 2, 3, 0, 20, 30, u=False)",
        "rektlvls(clip, [0, 1], [9, -4], [2], [5], None)",
        "core.edgefixer.Continuity(clip, 1, 2, 3, 0, 9)",
        "core.std.BoxBlur(clip, [0], 2, 1, 3).std.Sobel(0, 2).std.Maximum(0, 9)",
        "core.std.Convolution(clip, [1] * 9, 3, 8, [0, 2])",
        "core.std.Levels(clip, 16, 200, 1, 0, 255, 0).std.Binarize(60 + 4, 3, 1 << 7)",
        "core.std.Merge(clip, clip.std.Invert(), [0, 1])",
        "core.resize.Lanczos(clip, clip.width // 2, 64, src_top=1, filter_param_a=4)",
    ],
)
def test_positional_arguments_mean_what_they_mean_to_the_plugin(vs, line):
    import awsmfunc
    from rekt import rektlvls

    frame = make_frame(FORMAT, 1, "footage")
    scope = {"core": vs.core, "awf": awsmfunc, "rektlvls": rektlvls, "clip": to_clip(vs, frame)}
    chain, problems = pasted(f"clip = {line}")
    assert (problems, chain.errors) == ([], {})
    assert distance(evaluate([chain.output], 0, frame)[0], planes_of(eval(line, scope))) <= 1


def test_one_number_of_protection_comes_back_from_avisynth():
    assert written("FixLine(0, 0, 160, 1, RektCurve(last, 5, -10, 235))") == [
        'filter = "rektlvls"; rownum = [0]; rowval = [5]; prot_val = 20'
    ]


def test_avisynth_lines_in_any_case_and_layout():
    assert written(
        """LoadPlugin("C:\\x\\")\r
        FFVideoSource("a#b.mkv")  # the source\r
        CROP(2, 04, 150, -8) /* bars */ \\\r
          .fillborders(0, 2, mode=2)
        amdct(QUANT=4, ncpu=2).BicubicResize(Width / 2, 64)
        """
    ) == [
        'filter = "crop"; left = 2; right = 8; top = 4; bottom = 8',
        'filter = "fill_borders"; top = 2; mode = "mirror"',
        'filter = "amdct"; quant = 4',
        f'filter = "resize"; width = 75; height = 64; kernel = "bicubic"; b = {1 / 3}; c = {1 / 3}',
    ]


def test_what_is_not_understood_is_listed_and_never_run(tmp_path):
    chain, problems = pasted(
        f"open({str(tmp_path / 'ran')!r}, 'w')\n"
        "clip = core.std.Crop(src, top=2)\n"
        "clip = haf.QTGMC(clip).std.Invert()\n"
        "clip = core.std.Crop(clip, tip=2)\n"
        "this is no Python\n"
        "edges = mine.mask(clip.std.Sobel())\n"
        "clip = awf.fb(clip, top=9 ** 9 ** 9)\n"
        "clip = awf.fb(clip, top=-1)\n"
    )
    assert not (tmp_path / "ran").exists()
    assert [step.filter.name for step in chain.project.steps] == ["crop", "invert"]
    assert sorted({problem.line for problem in problems}) == [1, 3, 4, 5, 6, 7, 8]
    assert "Line 4, 'clip = core.std.Crop(clip, tip=2)': Linemend's Crop has no tip." in map(
        str, problems
    )


def test_lines_that_build_a_mask_and_merge_through_it_become_a_masked_step():
    assert written(
        "outline = core.std.Prewitt(src)\n"
        "wide = vsutil.iterate(outline, core.std.Maximum, 3)\n"
        "narrow = vsutil.iterate(outline, core.std.Minimum, 2)\n"
        "fringe = core.std.Expr([wide, narrow], 'x y -')\n"
        "soft = core.std.BoxBlur(src, hradius=2, vradius=2)\n"
        "out = core.std.MaskedMerge(src, soft, fringe)\n"
    ) == [
        'filter = "prewitt"; name = "outline"',
        'filter = "maximum"; name = "wide"; repeat = 3',
        'filter = "minimum"; name = "narrow"; input = "outline"; repeat = 2',
        'filter = "expr"; name = "fringe"; input = ["wide", "narrow"]; expr = "x y -"',
        'filter = "box_blur"; input = "source"; hradius = 2; vradius = 2; mask = "fringe"',
    ]


def test_a_mask_that_was_not_understood_is_not_replaced_by_the_picture():
    chain, problems = pasted("out = core.std.MaskedMerge(src, src.std.Invert(), kgf.unknown(src))")
    assert chain.project.steps == ()
    assert "its mask comes from a call that was left out" in [each.reason for each in problems]


def on_edges(frame):
    """Darken a frame's outer lines, so that every border filter has work to do."""
    planes = [plane.copy() for plane in frame.planes]
    for edge in (planes[0][:2], planes[0][:, :2]):
        edge[:] = edge * 0.8
    return Frame(tuple(planes), frame.format).freeze()


def steps_picture(text, frame, n=0):
    chain, problems = pasted(text)
    assert (problems, chain.errors) == ([], {})
    return evaluate([chain.output], n, frame)[0]


@pytest.mark.parametrize(
    ("text", "bound"),
    [
        ("awf.bbmod(depth(clip, 16), top=2, thresh=512, y=True, u=None, v=False)", 1),
        ("depth(awf.fb(awf.Depth(clip, 16), 1, 0, 3), 10, dither_type='none')", 0),
        ("rektlvls(clip, 0, 9, [0], [9, 5], prot_val=0)", 0),
        ("awf.FixColumnBrightnessProtect2(clip, 1, 12)", 0),
        ("awf.FixRowBrightness(clip, 1, 16, 220, 16, 235)", 3),
        ("awf.bbmoda(clip, 2, 0, 2, 0)", 6),
        ("awf.zr(clip, preset=96, left=3, top=1, dither_type='none')", 1),
        ("rekt_fast(clip, lambda c: awf.bbmod(c, top=2, left=2), 8, 4, 6, 2)", 0),
        ("rekt_fast(clip, lambda c: awf.fb(c, top=6, left=2), top=4)", 0),
        ("rekt(clip, clip.std.Invert(), 2, 4, 6, 8)", 0),
        ("join([awf.fb(p, top=n + 1) for n, p in enumerate(split(clip))])", 0),
        (
            "core.std.StackHorizontal([clip.std.Crop(right=100).std.Invert(), "
            "awf.fb(clip, top=2).std.CropAbs(20, 128, 60), clip.std.Crop(left=2, right=80)])",
            0,
        ),
    ],
)
def test_the_steps_give_the_libraries_picture(vs, text, bound):
    import awsmfunc
    import rekt
    import vsutil

    frame = on_edges(make_frame(FORMAT, 1, "footage"))
    scope = vars(vsutil) | vars(rekt) | {"core": vs.core, "awf": awsmfunc}
    theirs = planes_of(eval(text, scope | {"clip": to_clip(vs, frame)}))
    assert distance(steps_picture(f"clip = {text}", frame), theirs) <= bound


def test_stacks_zones_and_splices_give_avisynths_frames(avisynth, tmp_path):
    source = 'ColorBars(160, 128, "YV12").Trim(0, -8).KillAudio().Blur(1)'
    zones = "type int\ndefault 0\nR 1 4 1\n3 2\n"
    lines = """
        a = StackVertical(Crop(0, 120, 0, 0), Crop(0, 8, 0, 100), Crop(0, 2, 0, 20))
        moved = Crop(0, 0, 40, 0).Crop(4, 0, 0, 0).AddBorders(0, 0, 4, 0)
        b = StackHorizontal(moved, a.Crop(40, 0, 0, 0))
        ConditionalFilter(last, a, "T", "<", "1")
        ConditionalFilter(last, MergeChroma(b), "T", "<", "2")
        ConditionalReader("z.txt", "T")
        Trim(0, 5) + b.Trim(6, -1) ++ Trim(7, 0)
    """
    (tmp_path / "z.txt").write_text(zones)
    frame = frames_of(tmp_path / "in.avs", source)[0]
    theirs = frames_of(tmp_path / "out.avs", source, lines)
    assert len({each.planes[1].tobytes() for each in theirs}) >= 3
    for n, expected in enumerate(theirs):
        assert distance(steps_picture(lines + zones, frame, n), expected) == 0
