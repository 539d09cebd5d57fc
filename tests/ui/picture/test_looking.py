import os
import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QDoubleSpinBox, QTextBrowser, QToolButton

from linemend.ui.widgets import theme
from tests.support.videos import write_y4m
from tests.support.window import LEFT, click, drag, grey, move, named, rgb_of, type_into, wheel

CONTROL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def fixed(app):
    """Row 0 goes from 70 to 100."""
    app.click_pixel(80, 0)
    wheel(app.canvas, app.point_of(80, 0), 36)
    app.leave()
    return app


def badge(app):
    colours = {theme.AFTER.getRgb()[:3]: "after", theme.BEFORE.getRgb()[:3]: "before"}
    return colours[tuple(app.painted()[5, 9])]


def test_hover_shows_before_and_the_badge_says_so(fixed):
    assert (fixed.grey_at(80, 0), badge(fixed)) == (grey(100), "after")
    move(fixed.canvas, fixed.point_of(80, 3))
    assert (fixed.grey_at(80, 0), badge(fixed)) == (grey(70), "before")
    fixed.press("X")
    assert (fixed.grey_at(80, 0), badge(fixed)) == (grey(100), "after")
    fixed.leave()
    assert (fixed.grey_at(80, 0), badge(fixed)) == (grey(70), "before")


def test_holding_b_shows_before(fixed):
    QTest.keyPress(fixed.canvas, Qt.Key.Key_B)
    assert fixed.grey_at(80, 0) == grey(70)
    QTest.keyRelease(fixed.canvas, Qt.Key.Key_B)
    assert fixed.grey_at(80, 0) == grey(100)


def test_wipe_split_and_difference(fixed):
    click(fixed.window.toolbar, "Wipe")
    move(fixed.canvas, fixed.point_of(80, 3))
    assert (fixed.grey_at(79, 0), fixed.grey_at(81, 0)) == (grey(70), grey(100))
    click(fixed.window.toolbar, "Split")
    assert (fixed.grey_at(80, 0, before=True), fixed.grey_at(80, 0)) == (grey(70), grey(100))
    click(fixed.window.toolbar, "Diff")
    for _ in range(2):
        QTest.keyClick(fixed.window.toolbar.gain, Qt.Key.Key_Up)
    assert (fixed.grey_at(80, 0), fixed.grey_at(80, 1)) == (128 + 2 * 30, 128)


def test_before_is_the_source_or_the_steps_input_and_never_jumps(fixed):
    fixed.add_step("crop")
    type_into(named(fixed.window, "left", QDoubleSpinBox), 8)
    move(fixed.canvas, fixed.point_of(76, 3))
    assert (fixed.grey_at(76, 0), fixed.grey_at(151, 48)) == (grey(70), 0)
    assert fixed.grey_at(150, 48) == grey(100)
    fixed.press("I")
    assert (fixed.grey_at(76, 0), badge(fixed)) == (grey(100), "before")


def test_single_planes_and_the_boost(app):
    app.press("Y")
    assert app.grey_at(80, 1) == 100
    app.press("U")
    assert app.grey_at(80, 1) == 128
    app.press("U")
    drag(app.window.toolbar.boost, QPoint(5, 5), QPoint(90, 5))
    assert app.grey_at(80, 0) > 2 * grey(70)
    assert not app.window.isWindowModified()


def test_edges_centred_and_the_black_threshold(app):
    click(app.window.toolbar, "Edges centred")
    first, last = app.point_of(0, 0), app.point_of(159, 95)
    zoom = app.window.viewer.scale
    assert {*(first - last).toTuple()} <= {int(zoom), int(zoom) + 1}
    assert abs(first.x() - app.canvas.width() / 2) <= zoom
    type_into(app.window.toolbar.black_box, 17)
    assert (app.grey_at(159, 40), app.grey_at(158, 40), app.grey_at(40, 0)) == (255, 0, 0)


def test_zoom_keeps_the_pixel_under_the_pointer_and_survives_reopening(app, clip):
    app.press("1")
    at = app.point_of(60, 40)
    for _ in range(4):
        wheel(app.canvas, at, 1, CONTROL)
        app.settle()
    assert app.window.viewer.scale == 16
    assert np.abs(np.subtract(app.canvas.pixel_under_pointer(), (60, 40))).max() <= 1
    at = app.point_of(60, 40)
    drag(app.canvas, at, at + QPoint(32, 48))
    assert app.point_of(60, 40) == at + QPoint(32, 48)
    app.press("Right", "Ctrl+W")
    app.open(clip)
    assert (app.window.viewer.n, app.point_of(60, 40)) == (1, at + QPoint(32, 48))
    app.press("Esc")
    assert app.window.viewer.preview.tiles[0].pane.rect.width == app.window.viewer.width


def test_a_click_on_the_overview_moves_the_strips(app):
    overview = app.window.viewer.preview.tiles[0].pane
    QTest.mouseClick(app.canvas, LEFT, pos=QPoint(*map(int, overview.to_canvas(30.5 / 160, 0.5))))
    app.settle()
    strips = [tile.pane for tile in app.window.viewer.preview.tiles if tile.pane.role == "rows"]
    assert [round(strip.columns.mean()) for strip in strips] == pytest.approx([30, 30], abs=1)
    assert not app.project.steps


def test_keys_and_the_timeline_move_through_the_clip(app):
    for key, n in (("Right", 1), ("Shift+Right", 26), ("Left", 25), ("End", 59), ("Right", 59)):
        app.press(key)
        assert app.grey_at(80, 1) == grey(100 + n)
    for text, n in (("7", 7), ("0:01.200", 30), ("99999", 59)):
        app.press("Ctrl+G")
        type_into(QApplication.focusWidget(), text)
        assert app.grey_at(80, 1) == grey(100 + n)
    timeline = app.window.work.transport.timeline
    drag(timeline, QPoint(20, 10), QPoint(round(timeline.x_of(42.5)), 10))
    assert app.grey_at(80, 1) == grey(142)


def test_pins_have_live_thumbnails(app):
    app.press("Right", "Ctrl+B", "Shift+Right", "Ctrl+B", "Home", "Ctrl+Right", "Ctrl+Right")
    assert (app.project.pins, app.window.viewer.n) == ((1, 26), 26)
    pins = app.window.work.pins

    def thumbnail():
        return rgb_of(pins.item(0).icon().pixmap(96, 48).toImage())

    app.wait(lambda: pins.is_complete)
    assert (thumbnail()[20, 20, 0], thumbnail()[20, -1, 0]) == (grey(101), 0)
    app.add_step("fill_borders")
    type_into(named(app.window, "right", QDoubleSpinBox), 1)
    app.wait(lambda: thumbnail()[20, -1, 0] == grey(101))
    QTest.mouseClick(pins.viewport(), LEFT, pos=pins.visualItemRect(pins.item(0)).center())
    assert app.grey_at(80, 1) == grey(101)


def test_playback_loops_in_the_marked_range(app):
    app.press("Right", "Right", "Q", "Right", "Right", "W")
    viewer, shown = app.window.viewer, []
    viewer.previewed.connect(lambda: shown.append(viewer.preview.n))
    QTest.keyClick(app.canvas, Qt.Key.Key_Space)
    app.wait(lambda: len(shown) >= 7)
    app.press("Space")
    assert (shown[:7], viewer.playing) == ([2, 3, 4, 2, 3, 4, 2], False)


def test_the_matrix_and_range_can_be_overridden(new_window, tmp_path):
    planes = [np.full((32, 32), level, np.uint8) for level in (81, 90, 240)]
    app = new_window()
    app.open(write_y4m(tmp_path / "red.y4m", [planes], "Ip C444"))
    assert app.colour_at(1, 1) == (254, 0, 0)
    app.window.work.tabs.setCurrentWidget(app.tool("source").panel)
    assert named(app.window, "Matrix", QComboBox).currentText() == "BT.601 (guessed)"
    for _ in range(2):
        QTest.keyClick(named(app.window, "Matrix", QComboBox), Qt.Key.Key_Down)
    assert (app.project.matrix, app.colour_at(1, 1)) == ("bt709", (255, 24, 0))


def test_the_saved_picture_is_after_at_full_size(fixed, tmp_path):
    fixed.answer(tmp_path / "still.png")
    fixed.press("Y", "Ctrl+Shift+S")
    picture = rgb_of(QImage(str(tmp_path / "still.png")))
    assert picture.shape == (96, 160, 3)
    assert (picture[:, :159] == grey(100)).all()


def test_it_all_fits_a_small_screen(fixed):
    fixed.press("Ctrl+B", "3", "7")
    assert (fixed.window.width(), fixed.window.height()) == (1366, 700)
    assert named(fixed.window.toolbar, "Export ▾", QToolButton).isVisible()
    assert fixed.canvas.width() * fixed.canvas.height() > 0.4 * 1366 * 700


def test_help_lists_every_key_and_none_is_used_twice(app):
    app.press("F1")
    text = app.window.findChild(QTextBrowser).toPlainText()
    keys = [action.shortcuts() for action in app.window.registry.values()]
    native = QKeySequence.SequenceFormat.NativeText
    assert [own[0] for own in keys if own and own[0].toString(native) not in text] == []
    every = [key.toString() for own in keys for key in own]
    assert len(every) == len(set(every))


@pytest.mark.parametrize("ratio", ["1.25", "1.5", "2"])
def test_zoom_is_whole_device_pixels_at_any_scale(tmp_path, ratio):
    squares = (np.indices((64, 64)).sum(axis=0) % 2 * 100 + 60).astype(np.uint8)
    video = write_y4m(tmp_path / "squares.y4m", [[squares]], "Ip Cmono")
    command = [sys.executable, "-m", "linemend", video, "--screenshot", tmp_path / "shot.png"]
    subprocess.run(command, env=os.environ | {"QT_SCALE_FACTOR": ratio}, check=True)
    shot = rgb_of(QImage(str(tmp_path / "shot.png")))[..., 0]
    line = shot[round(150 * float(ratio))]
    starts = np.flatnonzero(np.diff(line, prepend=-1))
    runs = np.diff(starts)[np.isin(line[starts[:-1]], [grey(60), grey(160)])]
    assert len(runs) > 40
    assert set(runs) == {round(12 * float(ratio))}
