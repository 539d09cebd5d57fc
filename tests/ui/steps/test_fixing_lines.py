import runpy

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QCheckBox, QComboBox, QDoubleSpinBox, QLineEdit, QSlider

from linemend.project.file import load
from linemend_filters.core.registry import all_filters
from tests.support.vapoursynth_clips import planes_of
from tests.support.videos import OPEN_GOP, frame_bytes, make_video, straight_decode
from tests.support.window import LEFT, PLAIN, click, drag, grey, move, named, type_into, wheel


def filters_of(app):
    return [step.filter.name for step in app.project.steps]


def test_click_a_row_and_turn_the_wheel(app):
    assert app.grey_at(80, 0) == grey(70)
    app.click_pixel(80, 0)
    wheel(app.canvas, app.point_of(80, 0), 30)
    app.press(*["Up"] * 7, "Down")
    filter = app.project.steps[0].filter
    assert (filter.name, filter.rownum, filter.rowval) == ("rektlvls", (0,), (36,))
    assert app.grey_at(80, 0) == app.grey_at(80, 1) == grey(100)
    assert "Y 70→100" in app.window.work.status.readout.text()


def test_each_strip_picks_its_own_kind_of_line(app):
    for pixel in ((80, 95), (1, 48), (159, 5), (80, 95)):
        app.click_pixel(*pixel)
    (step,) = app.project.steps
    assert (step.filter.rownum, step.filter.colnum) == ((95,), (1, 159))


def test_a_drag_paints_as_it_goes_and_is_one_undo_step(app):
    app.click_pixel(80, 0)
    app.leave()
    slider = named(app.window, "rowval", QSlider)
    middle, seen = slider.rect().center(), []
    QTest.mousePress(slider, LEFT, pos=middle)
    for distance in (5, 10, 20):
        move(slider, middle + QPoint(distance, 0), LEFT)
        seen.append(app.grey_at(80, 0))
    QTest.mouseRelease(slider, LEFT)
    assert grey(70) < seen[0] < seen[1] < seen[2]
    app.press("Ctrl+Z")
    assert (app.grey_at(80, 0), slider.value()) == (grey(70), 0)
    app.press("Ctrl+Shift+Z")
    assert app.grey_at(80, 0) == seen[2]
    click(app.window, "Reset rowval")
    assert app.grey_at(80, 0) == grey(70)


def test_a_typed_value_may_have_a_decimal_comma(app):
    app.click_pixel(80, 0)
    type_into(named(app.window, "rowval", QDoubleSpinBox), "2,5")
    assert app.project.steps[0].filter.rowval == (2.5,)


def test_a_click_finds_the_row_through_later_borders(app):
    app.click_pixel(80, 0)
    app.add_step("add_borders")
    type_into(named(app.window, "top", QDoubleSpinBox), 4)
    app.click_pixel(80, 5)
    assert filters_of(app) == ["rektlvls", "add_borders"]
    assert app.project.steps[0].filter.rownum == (0, 1)
    assert app.grey_at(80, 3) == 0


def test_an_odd_crop_is_explained_and_solved(app):
    app.add_step("crop")
    type_into(named(app.window, "top", QDoubleSpinBox), 3)
    assert "4:2:0" in app.window.work.panel.reason.text()
    assert not app.window.work.steps.list.item(0).icon().isNull()
    assert app.grey_at(80, 0) == grey(70)
    app.press("Ctrl+E")
    assert "step 1 (crop)" in app.window.banner.text()
    click(app.window, "Crop and fill")
    assert filters_of(app) == ["crop", "fill_borders"]
    assert app.grey_at(80, 0) == grey(100)
    assert app.window.viewer.preview.size == (160, 94)


def test_a_dragged_crop_keeps_to_what_subsampling_allows(app):
    app.add_step("crop")
    slider = named(app.window, "top", QSlider)
    for x in range(20, 32):
        drag(slider, QPoint(100, 5), QPoint(x, 5))
        assert app.project.steps[0].filter.top % 2 == 0 < app.project.steps[0].filter.top


@pytest.mark.parametrize("name", all_filters())
def test_every_parameter_has_a_control_that_sets_it(app, name):
    app.add_step(name)
    form, start = app.window.work.panel.form, app.window.document.step.filter
    for editor in form.editors:
        if hasattr(editor, "rows"):
            click(editor, f"Add a {editor.kind.axis}")
        QApplication.processEvents()
        kinds = (QComboBox, QSlider, QCheckBox, QLineEdit)
        control = next(c for kind in kinds for c in editor.findChildren(kind) if c.isVisible())
        if isinstance(control, QComboBox):
            QTest.keyClick(control, Qt.Key.Key_Up if control.currentIndex() else Qt.Key.Key_Down)
        elif isinstance(control, QLineEdit):
            type_into(control, "x 2 +" if editor.param.name == "expr" else "1, 1 1 1 4 1 1 1 1")
        elif isinstance(control, QSlider):
            at_end = control.value() == control.maximum()
            QTest.keyClick(control, Qt.Key.Key_Down if at_end else Qt.Key.Key_Up)
        else:
            QTest.mouseClick(control, LEFT, pos=QPoint(5, control.height() // 2))
    app.settle()
    end = app.window.document.step.filter
    assert [p.name for p in end.params() if getattr(end, p.name) == getattr(start, p.name)] == []
    assert form.minimumSizeHint().width() <= form.parentWidget().width()


def test_a_parameter_can_be_set_for_each_plane(app):
    app.add_step("bbmod")
    click(app.window, "Set blur for each plane")
    type_into(named(app.window, "blur U", QDoubleSpinBox), 50)
    assert app.project.steps[0].filter.blur == (20, 50, 20)
    click(app.window, "Set one blur for all planes")
    assert app.project.steps[0].filter.blur == 20


def test_reference_fixer_comes_with_its_blurred_reference(app):
    app.add_step("reference_fixer")
    type_into(named(app.window, "top Y", QDoubleSpinBox), 1)
    assert filters_of(app) == ["box_blur", "reference_fixer"]
    assert app.grey_at(80, 0) == grey(80)
    assert app.grey_at(80, 1) == grey(100)


def test_duplicate_reorder_switch_off_and_remove(app):
    app.click_pixel(80, 1)
    app.press("Shift+Up")
    app.leave()
    once = app.grey_at(80, 1)
    click(app.window, "Duplicate the step")
    assert app.grey_at(80, 1) > once
    steps = app.window.work.steps.list
    box = steps.visualItemRect(steps.item(1)).topLeft() + QPoint(10, 9)
    QTest.mouseClick(steps.viewport(), LEFT, pos=box)
    assert (app.project.steps[1].enabled, app.grey_at(80, 1)) == (False, once)
    app.press("Del")
    app.add_step("fill_borders")
    type_into(named(app.window, "top", QDoubleSpinBox), 1)
    assert app.grey_at(80, 0) == once
    click(app.window, "Move the step up")
    assert (filters_of(app), app.grey_at(80, 0)) == (["fill_borders", "rektlvls"], grey(100))
    nothing = QMimeData()
    steps.dropEvent(QDropEvent(QPointF(50, 80), Qt.DropAction.MoveAction, nothing, LEFT, PLAIN))
    assert filters_of(app) == ["rektlvls", "fill_borders"]


def test_a_step_applies_to_its_frames_alone(app):
    app.click_pixel(80, 0)
    app.press("Shift+Up", "Right", "Q", "Right", "W", "E")
    app.leave()
    assert str(app.project.steps[0].frames) == "1-2"
    fixed = []
    for key in ("Home", "Right", "Right", "Right"):
        app.press(key)
        fixed.append(app.grey_at(80, 0) != grey(70))
    assert fixed == [False, True, True, False]
    type_into(named(app.window, "frames", QLineEdit), "3, 9-x")
    assert "'9-x'" in app.window.banner.text()
    type_into(named(app.window, "frames", QLineEdit), "3, 9-12")
    assert app.grey_at(80, 0) != grey(70)


def test_the_plot_shows_the_spike_and_picks_its_line(app):
    top = app.tool("borders").levels.plots[0]
    app.wait(lambda: app.window.work.settled)
    at = top.plot.mapFromScene(top.plot.getViewBox().mapViewToScene(QPointF(0, 80)))
    QTest.mouseClick(top.plot.viewport(), LEFT, pos=at)
    wheel(app.canvas, app.point_of(80, 0), 36)
    app.wait(lambda: app.window.work.settled)
    before, after = top.before.getData()[1], top.after.getData()[1]
    assert before[1] - before[0] == pytest.approx(30, abs=0.5)
    assert np.ptp(after) < 0.5
    flat = app.tool("borders").levels.plots[1].plot
    assert np.ptp(flat.viewRange()[1]) >= 8, "noise must not look like dirt"


def test_the_live_script_follows_and_copies(app):
    work = app.window.work
    QTest.mouseClick(work.tabs.tabBar(), LEFT, pos=work.tabs.tabBar().tabRect(2).center())
    app.click_pixel(80, 0)
    app.press("Shift+Up")
    app.wait(lambda: "rownum=[0], rowval=[10]" in app.tool("script").panel.text.toPlainText())
    click(app.window, "Copy")
    assert QApplication.clipboard().text() == app.tool("script").panel.text.toPlainText()
    QTest.keyClick(app.tool("script").panel.language, Qt.Key.Key_Down)
    assert "BSVideoSource" in app.tool("script").panel.text.toPlainText()


@pytest.fixture
def whole_job(new_window, tmp_path):
    """A disc-like file, fixed with the mouse, then saved, exported and rendered."""
    app = new_window()
    app.answer(make_video(tmp_path / "disc.m2ts", OPEN_GOP, 30, "320x180"))
    app.press("Ctrl+O")
    for pixel, distance in (((160, 0), 15), ((160, 179), -9), ((1, 90), 7)):
        app.click_pixel(*pixel)
        slider = named(app.window, "colval" if pixel[0] == 1 else "rowval", QSlider)
        drag(slider, slider.rect().center(), slider.rect().center() + QPoint(distance, 0))
    app.add_step("fill_borders")
    type_into(named(app.window, "right", QDoubleSpinBox), 1)
    app.answer(tmp_path / "job.1080p", "Save", tmp_path / "job.vpy")
    app.press("Shift+Right", "Ctrl+S", "Ctrl+E", "Ctrl+R")
    app.answer(tmp_path / "job.mkv")
    app.wait(app.tool("export").render_dialog.start_button.isEnabled)
    click(app.tool("export").render_dialog, "Render…")
    app.wait(lambda: "30 frames" in app.window.banner.text())
    return app


def test_the_rendered_file_is_what_the_preview_showed(whole_job, tmp_path):
    preview = whole_job.window.viewer.preview
    assert load(tmp_path / "job.1080p.linemend") == whole_job.project
    assert not whole_job.window.isWindowModified()
    assert frame_bytes(preview.after.frame) != frame_bytes(preview.before.frame)
    assert straight_decode(tmp_path / "job.mkv")[25] == frame_bytes(preview.after.frame)


def test_vapoursynth_gives_what_the_preview_showed(vs, whole_job, tmp_path):
    clip = runpy.run_path(str(tmp_path / "job.vpy"))["clip"]
    shown = whole_job.window.viewer.preview.after.frame
    assert frame_bytes(planes_of(clip, 25)) == frame_bytes(shown)
