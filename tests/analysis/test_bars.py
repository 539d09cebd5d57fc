"""Bars of every kind, tape rows, full range, and picture that only looks like dirt."""

import json

import numpy as np
import pytest
from scipy import ndimage

from linemend.cli import main
from linemend.project import file
from linemend.project.model import Project, Step
from linemend_filters.borders.fill_borders import FillBorders
from linemend_filters.geometry.clean_bars import CleanBars
from linemend_filters.geometry.crop import Crop
from linemend_filters.samples.depth import Depth
from tests.support import dirt
from tests.support.dirt import barred, clean_frames, solved, steps_of, with_gain
from tests.support.videos import write_y4m

RNG = np.random.default_rng(0)


@pytest.fixture
def written(tmp_path):
    def write(change, tags="Ip C420mpeg2", **options):
        frames = clean_frames(**{"every": 4} | options)
        for n, planes in enumerate(frames):
            change(n, planes)
        return write_y4m(tmp_path / "a.y4m", frames, tags)

    return write


def enabled(solution):
    return [step for step in steps_of(solution) if step.enabled]


def letterboxed(level=16, noise=0, logo=None):
    def change(n, planes):
        barred(planes, top=36, bottom=36)
        for bar in (planes[0][:36], planes[0][-36:]):
            bar[:] = RNG.normal(level, noise, bar.shape).round()
        if logo:
            planes[0][logo, 480:610] = 170

    return change


BARS = {
    "lifted": letterboxed(32),
    "lifted and noisy": letterboxed(29, 3),
    "a logo": letterboxed(logo=slice(6, 28)),
    "a logo that joins the picture": letterboxed(logo=slice(12, 50)),
}


@pytest.mark.parametrize(("name", "change"), BARS.items(), ids=BARS)
def test_hard_bars_are_cropped_exactly(written, name, change):
    solution = solved(written(change))
    assert enabled(solution) == [Step(Crop(top=36, bottom=36))]
    assert any("shows in the bars" in text for text in solution.warnings) == ("logo" in name)


def blanked(planes):
    """Soft, noisy and unequal, with an overshoot at the left."""
    columns = np.arange(planes[0].shape[1])
    gain = np.interp(columns, (6, 14, 16, 19), (0, 1, 1.12, 1))
    gain *= np.interp(columns[::-1], (12, 20), (0, 1))
    planes[0][:] = (16 + (planes[0] - 16.0) * gain + RNG.normal(0, 2, planes[0].shape)).clip(0, 255)


def test_soft_blanking_is_cropped_to_within_its_ramp_and_the_rest_is_evened(written):
    path = written(lambda n, planes: blanked(planes))
    solution = solved(path)
    left, right, top, bottom = enabled(solution)[0].filter.margins
    assert (6 <= left <= 16, 12 <= right <= 22, top, bottom) == (True, True, 0, 0)
    results = dirt.fixed(path, solution, dirt.frames_of(path))
    means = np.mean([planes[0] for planes in results], axis=(0, 1))
    assert max(np.ptp(means[:10]), np.ptp(means[-10:])) < 6


def taped(n, planes):
    blanked(planes)
    planes[0][0, :300] = 16
    for y in range(-20, 0):
        planes[0][y] = np.roll(planes[0][y], 14 + y % 5)


TAPE = {"tags": "It C420mpeg2", "name": "bigbuckbunny.mp4", "size": (720, 480), "every": 8}


def test_a_tapes_rows_are_cropped_or_masked(written):
    path = written(taped, **TAPE)
    crop = enabled(solved(path))[0].filter
    assert (crop.top, crop.bottom) == (4, 20)
    masked = solved(path, masks=True)
    assert enabled(masked)[0].filter == CleanBars(*crop.margins)
    assert dirt.fixed(path, masked, dirt.frames_of(path)[:1])[0][0].shape == (480, 720)


def test_the_dropout_margins_start_from_the_same_measurement(written, tmp_path):
    target = tmp_path / "p.linemend"
    assert main(["dropouts", str(written(taped, **TAPE)), "-o", str(target)]) == 0
    dropouts = file.load(target).dropouts
    assert (dropouts.margins.bottom, dropouts.margins.right > 16) == (22, True)
    assert not dropouts.damage


def overlay(n, planes):
    for plane, level, shift in zip(planes, (70, 150, 115), (0, 1, 1), strict=True):
        plane[2 >> shift : 30 >> shift, 300 >> shift : 636 >> shift] = level


def matte(n, planes):
    y, x = np.ogrid[-1:1:272j, -1:1:640j]
    is_outside = np.hypot(y, x) > 0.985
    planes[0][is_outside] = 16
    planes[1][is_outside[::2, ::2]] = planes[2][is_outside[::2, ::2]] = 128


def title_card(n, planes):
    if n < 16:
        barred(planes, left=170, right=170, top=70, bottom=70)


def dark_sky(n, planes):
    planes[0][:40] = 26


@pytest.mark.parametrize("change", [overlay, matte, title_card, dark_sky])
def test_graphics_and_mattes_are_picture(written, change):
    assert enabled(solved(written(change))) == []


def test_a_line_that_is_black_in_some_scenes_is_filled_in_those(written):
    path = written(lambda n, planes: barred(planes, top=36 + n // 16 % 2, bottom=36))
    crop, fill = steps_of(solved(path))
    assert (crop.filter, fill.filter) == (Crop(top=36, bottom=36), FillBorders(top=1))
    assert str(fill.frames) == "16-31, 48-62"


def test_an_unsteady_frame_line_gets_one_crop_and_the_reason(written):
    path = written(lambda n, planes: barred(planes, top=8 + n // 3 * 7 % 5))
    (proposal,) = solved(path).proposals
    assert proposal.step.filter == Crop(top=14)
    assert "moves between 8 and 12 lines" in proposal.reason


def test_dirt_that_an_upscale_has_spread_over_many_lines_is_levelled(written):
    gains = np.interp(np.arange(15), (0, 6, 9, 12, 15), (0.7, 1, 1.08, 0.96, 1))
    path = written(lambda n, planes: with_gain(planes[0][:15], gains[:, None]))
    results, clean = dirt.fixed(path, solved(path), dirt.frames_of(path)), clean_frames(every=4)
    errors = [a[0][:20] - b[0][:20].astype(float) for a, b in zip(results, clean, strict=True)]
    assert np.abs(np.mean(errors, axis=(0, 2))).max() < 2.5


@pytest.mark.parametrize("is_tagged", [True, False])
def test_full_range_is_even_in_dark_scenes_too(written, tmp_path, capsys, is_tagged):
    def change(n, planes):
        planes[0][:] = ((planes[0] - 16.0) * (255 / 219) * (0.3 if n % 32 < 16 else 1)).clip(0, 255)
        planes[0][:36] = planes[0][-36:] = 0
        planes[0][36] = planes[0][37]
        with_gain(planes[0][36], 0.75, black=0.0)

    path = written(change, "Ip C420mpeg2" + " XCOLORRANGE=FULL" * is_tagged)
    solution = solved(path)
    assert [step.filter.name for step in steps_of(solution)] == ["crop", "rektlvls"]
    results = dirt.fixed(path, solution, dirt.frames_of(path))
    assert max(abs(np.diff(planes[0][:2].mean(1))[0]) for planes in results) < 1
    assert main(["solve", str(path)]) == 0
    assert ("its levels look full" in capsys.readouterr().err) != is_tagged


def test_a_doubtful_step_is_added_switched_off_with_its_reason(tmp_path, capsys):
    (planes,) = clean_frames("bigbuckbunny.mp4", (640, 360), every=200)
    planes[0][:] = ndimage.gaussian_filter(planes[0], 2)
    with_gain(planes[0][0], np.where(np.arange(640) % 160 < 80, 0.88, 1.12))
    path, target = write_y4m(tmp_path / "a.y4m", [planes] * 8), tmp_path / "p.linemend"
    assert main(["solve", str(path), "-o", str(target), "--json"]) == 0
    (proposal,) = json.loads(capsys.readouterr().out)["proposals"]
    assert "switched off, because one still picture" in proposal["reason"]
    assert proposal["checks"][0]["before"] > 2 * proposal["checks"][0]["after"]
    assert [step.enabled for step in file.load(target).steps] == [False]


def test_a_float_picture_is_refused_with_a_remedy(written, tmp_path, capsys):
    project = Project(written(lambda n, planes: planes), (Step(Depth(bits=32)),))
    file.save(project, tmp_path / "a.linemend")
    assert main(["solve", str(tmp_path / "a.linemend")]) == 1
    assert "add a depth step of 16 bits" in capsys.readouterr().err
