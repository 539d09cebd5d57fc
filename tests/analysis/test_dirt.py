from pathlib import Path

import numpy as np
import pytest

from linemend.analysis import sampler
from linemend.analysis.dirt.auto import Auto
from linemend.engine.chain import checked_chain
from linemend.project.frame_set import FrameSet
from linemend.project.model import Project, Step
from linemend_filters.borders.bbmod import Bbmod
from linemend_filters.borders.edge_fixer import ContinuityFixer
from linemend_filters.borders.fill_borders import FillBorders
from linemend_filters.borders.rektlvls import Rektlvls
from linemend_filters.core.sides import Margins
from linemend_filters.geometry.add_borders import AddBorders
from linemend_filters.geometry.clean_bars import CleanBars
from linemend_filters.geometry.crop import Crop
from tests.support import dirt
from tests.support.dirt import barred, clean_frames, encoded, solved, steps_of, with_gain
from tests.support.pictures import footage
from tests.support.vapoursynth_clips import planes_of
from tests.support.videos import ffmpeg, write_y4m


def values_of(filter):
    rows = dict(zip(filter.rownum, filter.rowval, strict=True))
    return rows, dict(zip(filter.colnum, filter.colval, strict=True))


@pytest.fixture
def solve_with(tmp_path):
    def run(change, frames=None):
        frames = frames or clean_frames()
        for n, planes in enumerate(frames):
            change(n, planes)
        return steps_of(solved(encoded(tmp_path / "a.mkv", frames)))

    return run


@pytest.mark.parametrize("name", ["bikes.mp4", "bigbuckbunny.mp4"])
def test_clean_footage_gets_no_step_and_no_pin(name):
    solution = solved(Path(footage(name)))
    assert (solution.proposals, solution.pins, solution.dirty) == ([], [], None)


def test_a_real_gradient_is_no_dirt(solve_with):
    rows = np.arange(272)[:, None]
    assert solve_with(lambda n, planes: with_gain(planes[0], 1 - 0.5 * np.exp(-rows / 25))) == []


@pytest.mark.parametrize("options", ["yuv420p", "yuv422p10le", "yuv444p16le"])
def test_the_four_rows_of_the_guide_get_its_values(tmp_path, options):
    frames = clean_frames()
    for luma, *_ in frames:
        for row, gain in zip((-1, -2, -3, -4), (0.73, 1 / 0.9, 0.97, 1 / 0.97), strict=True):
            with_gain(luma[row], gain)
    ffmpeg(
        "-i",
        write_y4m(tmp_path / "a.y4m", frames),
        "-c:v",
        "ffv1",
        "-pix_fmt",
        options,
        tmp_path / "a.mkv",
    )
    (step,) = steps_of(solved(tmp_path / "a.mkv"))
    assert values_of(step.filter) == (
        pytest.approx({271: 27, 270: -10, 269: 3, 268: -3}, abs=2),
        {},
    )


def test_dark_scenes_clipping_and_subtitles_do_not_mislead(solve_with):
    rng = np.random.default_rng(0)

    def change(n, planes):
        luma = planes[0]
        with_gain(luma, 0.1 if 30 < n < 70 else 2.2 if n > 100 else 1)
        barred(planes, top=31, bottom=32)
        with_gain(luma[31], 0.8)
        with_gain(luma[32], 1.08)
        luma[:] = luma.clip(0, 235)
        for top in (228, 250) * (n % 20 < 10):
            luma[top : top + 14, 150:490][(rng.random((14, 170)) < 0.35).repeat(2, 1)] = 235

    crop, levels, fill = (step.filter for step in solve_with(change))
    assert (crop, fill) == (Crop(top=30, bottom=32), FillBorders(top=1))
    assert values_of(levels) == (pytest.approx({1: 20, 2: -7.4}, abs=2), {})


ALONG = np.linspace(0.7, 1, 640)
DASHES = np.where(np.arange(640) % 16 < 8, 0.6, 1)
FAULTS = {
    "along the line": (lambda n, p: with_gain(p[0][0], ALONG), Bbmod, (0,)),
    "in time": (lambda n, p: with_gain(p[0][0], 0.7 + 0.3 * (n * 0.618 % 1)), Bbmod, (0,)),
    "drifting": (lambda n, p: with_gain(p[0][0], 0.85 + 0.12 * np.sin(n / 12)), Bbmod, (0,)),
    "dashes": (lambda n, p: with_gain(p[0][0], DASHES), (Bbmod, ContinuityFixer), None),
    "no picture": (lambda n, p: p[0][0].fill(128), FillBorders, (0, 1, 2)),
    "a tint": (lambda n, p: np.add(p[1][0], 9, out=p[1][0]), Bbmod, (1,)),
}


@pytest.mark.parametrize(("change", "kind", "planes"), FAULTS.values(), ids=FAULTS)
def test_each_fault_gets_the_least_destructive_fixer(solve_with, change, kind, planes):
    (step,) = solve_with(change)
    assert isinstance(step.filter, kind)
    assert planes is None or step.filter.planes == planes
    assert [
        bool(np.any(getattr(step.filter, side))) for side in ("top", "bottom", "left", "right")
    ] == [True, False, False, False]
    assert step.frames is None


@pytest.mark.parametrize("quick", [False, True])
def test_zones_have_exact_ends_and_keep_the_size(tmp_path, monkeypatch, quick):
    monkeypatch.setattr(sampler, "_SHORT", 0 if quick else 1e12)
    frames, clean = clean_frames(every=1), clean_frames(every=1)
    for n, planes in enumerate(frames):
        bars = (
            {"left": 80, "right": 80, "top": 10, "bottom": 10}
            if 77 <= n <= 141
            else {"top": 37, "bottom": 36}
        )
        barred(planes, **bars)
        barred(clean[n], **bars)
        with_gain(planes[0][bars["top"]], 0.75 if n < 203 else 0.9)
        planes[0][:6] += 1
    path = encoded(tmp_path / "a.mkv", frames, "-crf 10 -g 6")
    solution = solved(path)
    assert solution.survey.is_complete != quick
    assert {(step.filter.name, str(step.frames)) for step in steps_of(solution)} == {
        ("crop", "None"),
        *(("rektlvls", frames) for frames in ("0-76, 142-202", "77-141", "203-249")),
        *(("clean_bars", frames) for frames in ("0-76, 142-249", "77-141")),
    }
    results = dirt.fixed(path, solution, dirt.frames_of(path))
    errors = np.array(
        [a[0] - b[0][10:-10].astype(float) for a, b in zip(results, clean, strict=True)]
    )
    assert np.abs(errors.mean(2)).max() < 2.5
    assert not errors[77:142, :, :80].any()


def test_a_quick_look_at_a_film_without_zones_needs_no_index(tmp_path, monkeypatch, user_folders):
    monkeypatch.setattr(sampler, "_SHORT", 0)
    frames = clean_frames(every=1)
    for planes in frames:
        with_gain(planes[0][:, 0], 0.8)
    (step,) = steps_of(solved(encoded(tmp_path / "a.mkv", frames, "-g 8")))
    assert values_of(step.filter) == ({}, pytest.approx({0: 20}, abs=2))
    assert not list(user_folders.rglob("*.index"))


@pytest.mark.parametrize(
    "case",
    [("bigbuckbunny.mp4", (640, 360), "bicubic", 20), ("bikes.mp4", (424, 184), "lanczos", 12)],
)
def test_a_padded_downscale_is_mended_better_than_by_bore_and_without_flicker(vs, tmp_path, case):
    path, truth = dirt.mastered(tmp_path, *case)
    frames, truths, source = (
        dirt.frames_of(path),
        dirt.frames_of(truth),
        vs.core.bs.VideoSource(str(path)),
    )
    floats = source.resize.Point(format=vs.YUV420PS)
    ours = dirt.border_errors(dirt.fixed(path, solved(path), frames), truths)
    for lines in (1, 2, 3):
        bored = floats.bore.SinglePlane(*[lines] * 4).resize.Point(format=source.format)
        theirs = dirt.border_errors([planes_of(bored, n) for n in range(len(truths))], truths)
        assert dirt.rms(ours) <= dirt.rms(theirs)
    unfixed = dirt.border_errors([frame.planes for frame in frames], truths)
    assert np.diff(ours.mean(1)).std() <= 1.1 * np.diff(unfixed.mean(1)).std()


def test_the_real_dirt_in_carphone_is_levelled():
    path = Path(footage("carphone_pristine.mp4"))
    frames = dirt.frames_of(path)
    before = np.mean([frame.planes[0] for frame in frames], axis=(0, 1))
    after = np.mean([planes[0] for planes in dirt.fixed(path, solved(path), frames)], axis=(0, 1))
    assert np.ptp(before[:4]) > 70 > 4 > np.ptp(after[:4])
    assert np.array_equal(before[4:-4], after[4:-4])


@pytest.fixture(scope="module")
def soiled(tmp_path_factory):
    frames = clean_frames()
    for n, planes in enumerate(frames):
        barred(planes, top=21, bottom=20)
        for row, gain in ((21, 0.8), (22, 1.1), (130, 0.85), (131, 0.9 if n < 60 else 1)):
            with_gain(planes[0][row], gain)
    return write_y4m(tmp_path_factory.mktemp("v") / "a.y4m", frames)


def auto(path, *steps):
    chain = checked_chain(
        Project(path, tuple(s if isinstance(s, Step) else Step(s) for s in steps))
    )
    return Auto(chain, len(steps) - 1, lambda: False, lambda *_: None)


def test_auto_sets_a_step_from_its_own_input(soiled):
    crop = Crop(top=20, bottom=20)
    assert auto(soiled, Crop()).step() == crop
    assert auto(soiled, CleanBars()).step() == CleanBars(top=21, bottom=20)
    assert auto(soiled, crop, FillBorders()).step() == FillBorders(top=1)
    assert auto(soiled, crop, AddBorders()).step() == AddBorders(top=20, bottom=20)
    assert auto(soiled, crop, Bbmod()).step().margins == (0, 0, 3, 0)
    assert auto(soiled, crop, ContinuityFixer()).step().top == (3, 0, 0)
    assert values_of(auto(soiled, crop, Rektlvls()).step()) == (
        pytest.approx({1: 20, 2: -9.1}, abs=2),
        {},
    )
    assert auto(soiled, crop, Rektlvls((1, 2), (20, -9)), Rektlvls()).step() == Rektlvls()


def test_auto_measures_one_line_anywhere(soiled):
    measured = [auto(soiled, Rektlvls()).line("row", row) for row in (21, 22, 130, 200)]
    assert measured == pytest.approx([20, -9.1, 15, 0], abs=2)
    early = Step(Rektlvls(), frames=FrameSet.parse("0-59"), region=Margins(0, 0, 100, 0))
    assert auto(soiled, early).line("row", 31) == pytest.approx(10, abs=2)


def test_compression_beside_clean_bars_is_no_dirt(tmp_path):
    frames = clean_frames(size=(640, 360))
    for planes in frames:
        barred(planes, left=30, top=44, bottom=42)
    assert steps_of(solved(encoded(tmp_path / "a.mkv", frames, "-crf 23"))) == [
        Step(Crop(30, 0, 44, 42))
    ]
