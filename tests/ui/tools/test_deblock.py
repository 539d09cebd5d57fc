import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDoubleSpinBox, QLabel, QSlider

from linemend.analysis import outlier_scan
from linemend.ui.widgets import theme
from tests.support.damaged_clip import damaged_clip
from tests.support.videos import make_video
from tests.support.window import LEFT, click, drag, move, named, rgb_of, type_into


@pytest.fixture
def truth(tmp_path):
    return damaged_clip(tmp_path / "damaged.y4m")[0]


@pytest.fixture
def tuning(new_window, truth, tmp_path):
    app = new_window()
    app.open(tmp_path / "damaged.y4m")
    app.add_step("amdct")
    click(app.tool("deblock").guide, "Find outlier frames")
    app.wait(lambda: app.project.outliers and app.window.work.pins.is_complete)
    return app


def set_param(app, name, value):
    type_into(named(app.window.work.panel, name, QDoubleSpinBox), value)
    app.settle()


def test_found_frames_are_pinned_and_plotted(tuning, truth):
    assert {o.label: o.frame for o in tuning.project.outliers}.items() >= truth.items()
    timeline = tuning.window.work.transport.timeline
    is_plot = (rgb_of(timeline.grab().toImage()) == theme.PROBLEM.getRgb()[:3]).all(axis=2)
    assert np.argwhere(is_plot)[0, 1] == pytest.approx(
        timeline.x_of(truth["blockiest"] + 0.5), abs=2
    )
    tuning.press("Ctrl+Z")
    assert tuning.project.pins == ()


def test_a_crop_is_one_to_one_live_and_shows_before_under_the_pointer(tuning, truth):
    pins, viewer = tuning.window.work.pins, tuning.window.viewer
    item = pins.item(tuning.project.pins.index(truth["blockiest"]))
    middle = pins.visualItemRect(item).center()

    def crop():
        return rgb_of(item.icon().pixmap(152, 80).toImage())[..., 0]

    def is_part_of(placed):
        luma = np.clip(np.rint((placed.frame.planes[0] - 16.0) * 255 / 219), 0, 255)
        windows = np.lib.stride_tricks.sliding_window_view(luma, (1, 152))[:, :, 0]
        starts = np.argwhere((windows == crop()[0]).all(axis=2))
        return any(np.array_equal(luma[y : y + 80, x : x + 152], crop()) for y, x in starts)

    QTest.mouseClick(pins.viewport(), LEFT, pos=middle)
    set_param(tuning, "quant", 25)
    assert (viewer.n, viewer.view.mode) == (truth["blockiest"], "frame")
    move(pins.viewport(), QPoint(5000, 5))
    tuning.wait(lambda: is_part_of(viewer.preview.after))
    assert not is_part_of(viewer.preview.before)
    move(pins.viewport(), middle)
    assert (is_part_of(viewer.preview.before), "before" in item.text()) == (True, True)


def test_the_guide_brings_up_each_slider_with_its_frames(tuning, truth):
    guide, labels = (
        tuning.tool("deblock").guide,
        {o.label: o.frame for o in tuning.project.outliers},
    )
    click(guide, "Next")
    assert named(guide, "Step 2 of 6: qtype", QLabel)
    for name, label in (
        ("adapt", "blockiest"),
        ("expand", "softest"),
        ("sharpWAmt", "softest"),
        ("brightAmt", "bright noise"),
    ):
        click(guide, "Next")
        drag(named(guide, name, QSlider), QPoint(5, 5), QPoint(30, 5))
        assert (tuning.window.viewer.n, getattr(tuning.project.steps[0].filter, name) > 0) == (
            labels[label],
            True,
        )
    click(guide, "Check again")
    assert named(guide, "Step 1 of 6: quant", QLabel)
    assert tuning.window.viewer.n == labels["cleanest"]
    assert (tuning.window.width(), tuning.window.height()) == (1366, 700)


def test_the_overlay_tints_the_blocks_that_are_smoothed_most(tuning, truth):
    tuning.window.viewer.go_to(truth["blockiest"])
    set_param(tuning, "adapt", 25)
    set_param(tuning, "expand", 2)
    tuning.press("1", "O")
    values = tuning.window.viewer.preview.strengths.values
    for pick, is_red in ((np.argmax, True), (np.argmin, False)):
        y, x = np.unravel_index(pick(values), values.shape)
        red, green, _ = tuning.colour_at(8 * x + 4, 8 * y + 4)
        assert (red > green + 50) == is_red


def test_levels_are_picked_from_the_picture(app):
    app.add_step("amdct")
    for name, pixel, level in (("brightStart", (80, 3), 100), ("darkStart", (80, 0), 70)):
        click(app.window.work.panel, f"Pick {name} from the picture")
        app.click_pixel(*pixel)
        assert getattr(app.project.steps[0].filter, name) == level
    assert len(app.project.steps) == 1


def test_the_part_in_view_comes_first_with_the_final_pixels(tuning):
    viewer, previews = tuning.window.viewer, []
    tuning.press("1", "+", "+", "+", "+")
    viewer.previewed.connect(lambda: previews.append(viewer.preview))
    set_param(tuning, "quant", 20)
    part, whole = previews[-2:]
    assert (part.partial, whole.partial) == (True, False)
    assert np.array_equal(part.tiles[0].after, whole.tiles[0].after)
    assert not np.array_equal(part.tiles[0].after, part.tiles[0].before)


def test_a_cancelled_scan_pins_nothing(app, monkeypatch):
    started, measure = threading.Event(), outlier_scan.measure
    slowly = lambda frame: (started.set(), threading.Event().wait(0.05), measure(frame))[2]  # noqa: E731
    monkeypatch.setattr(outlier_scan, "measure", slowly)
    app.press("Ctrl+F")
    app.wait(started.is_set)
    click(app.window.banner, "Cancel")
    app.tool("deblock").runner.close()
    QApplication.processEvents()
    assert (app.project.pins, app.window.banner.text("outliers")) == ((), "")


def test_the_export_dialog_names_what_the_plugin_cannot_do(app, tmp_path):
    app.add_step("amdct")
    QTest.mouseClick(named(app.window, "custom_matrix"), LEFT, pos=QPoint(6, 8))
    type_into(named(app.window, "custom_matrix row 0, column 1", QDoubleSpinBox), 40)
    assert app.project.steps[0].filter.custom_matrix[:3] == (5, 40, 5)
    app.answer("Save", tmp_path / "a.avs")
    app.press("Ctrl+Shift+E")
    assert "no custom_matrix" in app.questions[0]
    assert "amDCT(quant=5, quality=3)" in (tmp_path / "a.avs").read_text()


@pytest.fixture
def blocky(new_window, tmp_path):
    app = new_window()
    app.open(make_video(tmp_path / "a.mkv", "-c:v mpeg2video -q:v 18", 24, "320x176"))
    return app


def test_find_blocking_adds_steps_shows_why_and_is_one_undo(blocky):
    def names():
        return [step.filter.name for step in blocky.project.steps]

    click(blocky.window, "Find and remove blocking")
    blocky.wait(lambda: blocky.project.steps)
    blocky.settle()
    evidence, preview = blocky.tool("deblock").evidence, blocky.window.viewer.preview
    assert names() == ["amdct", "amdct"] and blocky.project.outliers
    assert evidence.isVisible() and "quantiser is 18" in evidence.summary.text()
    assert (rgb_of(evidence.plot.grab().toImage()) == theme.AFTER.getRgb()[:3]).all(axis=2).any()
    assert (preview.after.frame.planes[0] != preview.before.frame.planes[0]).mean() > 0.2

    QTest.mouseClick(evidence.temporal, LEFT, pos=QPoint(8, evidence.temporal.height() // 2))
    blocky.wait(lambda: names() == ["amdct", "degrain"])
    blocky.press("Ctrl+Z", "Ctrl+Z")
    assert (blocky.project.steps, blocky.project.pins) == ((), ())


@pytest.mark.parametrize("button", ["Auto", "Start from Auto"])
def test_auto_sets_an_amdct_step(blocky, button):
    blocky.add_step("amdct")
    click(blocky.window, button)
    blocky.wait(lambda: "So quant is 8" in blocky.window.banner.text())
    assert (blocky.project.steps[0].filter.quant, blocky.project.steps[0].filter.qtype) == (8, 2)
