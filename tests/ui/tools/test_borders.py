import numpy as np
import pytest

from linemend.ui.widgets.slider_row import NumberBox
from linemend_filters.core.sides import Margins
from linemend_filters.geometry.resize import Resize
from tests.support.dirt import barred, clean_frames, with_gain
from tests.support.videos import write_y4m
from tests.support.window import click, drag, grey, named, type_into


@pytest.fixture
def film(new_window, tmp_path):
    frames = clean_frames(every=4)
    for planes in frames:
        barred(planes, top=21, bottom=20)
        with_gain(planes[0][21], 0.8)
    driver = new_window()
    driver.open(write_y4m(tmp_path / "a.y4m", frames))
    return driver


def finished(app, job):
    app.wait(lambda: not job.running)
    app.settle()
    return [step.filter for step in app.project.steps]


def test_one_click_proposes_steps_with_evidence_and_one_undo_takes_them_back(film, tmp_path):
    work, job = film.window.work, film.tool("borders").finder.runner
    film.press("Ctrl+L")
    assert [filter.name for filter in finished(film, job)] == ["crop", "rektlvls", "fill_borders"]
    assert film.tool("borders").evidence.isVisible()
    assert film.project.pins
    assert work.transport.timeline.curves["dirtiness"][1].mean() == pytest.approx(0.2, abs=0.04)
    film.tool("borders").evidence.list.setCurrentRow(1)
    before, after = (
        curve.getData()[1]
        for curve in (film.tool("borders").evidence.before, film.tool("borders").evidence.after)
    )
    assert (film.window.document.selected, after[0] - before[0] > 10) == (1, True)
    film.window.registry["all_dirt"].trigger()
    assert len(finished(film, job)) == 3
    film.answer(tmp_path / "dirty.txt")
    click(film.window, "Save the frame lists…")
    assert (tmp_path / "merged-dirty.txt").read_text() == "0 62\n"
    film.press("Ctrl+Z")
    assert (film.project.steps, film.project.pins) == ((), ())


def test_the_bars_can_be_masked_in_place_of_the_crop(film):
    job = film.tool("borders").finder.runner
    film.press("Ctrl+L")
    finished(film, job)
    assert "% sure" not in film.tool("borders").evidence.list.item(0).text()
    click(film.window, "Mask the bars, and keep the size")
    assert [f.name for f in finished(film, job)] == ["clean_bars", "rektlvls", "fill_borders"]
    assert film.window.document.chain.output.format.height == 272
    click(film.window, "Crop the bars")
    assert [f.name for f in finished(film, job)] == ["crop", "rektlvls", "fill_borders"]


def test_a_clean_clip_is_said_to_be_clean(new_window, tmp_path):
    app = new_window()
    app.open(write_y4m(tmp_path / "a.y4m", clean_frames(every=8)))
    app.press("Ctrl+L")
    assert finished(app, app.tool("borders").finder.runner) == []
    assert "nothing to fix" in app.window.banner.text()


def test_the_auto_buttons_of_a_step_and_of_a_row(film):
    job = film.tool("borders").finder.auto_runner
    film.add_step("crop")
    click(film.window.work.panel, "Auto")
    assert finished(film, job)[0].margins == (0, 0, 20, 20)
    film.click_pixel(320, 1)
    click(film.window, "Auto: measure this row")
    assert finished(film, job)[1].rowval == pytest.approx((20,), abs=2)


def test_a_region_is_drawn_and_its_lines_are_the_fixers_edge(app):
    app.add_step("rektlvls")
    click(app.window, "Draw the region")
    drag(app.canvas, app.point_of(41, 31), app.point_of(98, 68))
    assert app.project.steps[0].region == Margins(40, 60, 30, 26)
    app.press("2")
    app.click_pixel(70, 30)
    app.press(*["Shift+Down"] * 5)
    assert app.project.steps[0].filter.rownum == (0,)
    app.leave()
    app.press("1")
    assert [app.grey_at(x, 30) for x in (30, 50, 90, 110)] == [grey(v) for v in (100, 58, 58, 100)]


def test_a_resize_scales_before_too_and_offers_to_drop_filled_lines(app):
    panel = app.window.work.panel
    app.add_step("fill_borders")
    type_into(named(panel, "top", NumberBox), 1)
    app.add_step("resize")
    type_into(named(panel, "width", NumberBox), 80)
    click(panel, "Drop the filled lines")
    app.settle()
    assert app.project.steps[1].filter == Resize(80, src_top=1, src_width=160, src_height=95)
    preview = app.window.viewer.preview
    assert np.array_equal(preview.before.frame.planes[0][8:], preview.after.frame.planes[0][8:])
    app.add_step("bbmod")
    assert "comes after step 2 (resize)" in panel.reason.text()
