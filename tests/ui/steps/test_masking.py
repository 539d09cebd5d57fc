from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDoubleSpinBox, QLineEdit, QSlider

from tests.support.window import click, drag, grey, named, pick, text_of, type_into


def invert_luma(app):
    app.press("1")
    app.add_step("invert")
    click(app.window, "planes U")
    click(app.window, "planes V")


def test_a_mask_is_one_action_and_can_be_seen_alone_or_as_a_tint(app):
    invert_luma(app)
    app.add_step("Dark areas")
    type_into(named(app.window, "Dark under", QDoubleSpinBox), 80)
    type_into(named(app.window, "Feather", QDoubleSpinBox), 0)
    assert (app.grey_at(80, 0), app.grey_at(80, 50)) == (grey(255 - 70), grey(100))
    app.press("9")
    assert (app.grey_at(80, 0), app.grey_at(80, 50)) == (255, 0)
    app.press("0")
    assert (len(set(app.colour_at(80, 0))) > 1, app.grey_at(80, 50)) == (True, grey(100))
    app.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert [step.filter.name for step in app.project.steps] == ["invert"]


def test_an_expression_answers_as_it_is_typed_and_points_at_a_mistake(app):
    app.press("1")
    app.add_step("expr")
    field = named(app.window, "expr", QLineEdit)
    type_into(field, "x 20 plus")
    assert field.selectedText() == "plus"
    type_into(field, "x 128 = x x 20 + ?")
    assert app.grey_at(80, 50) == grey(120)
    slider = named(app.window, "constant 2", QSlider)
    drag(slider, QPoint(40, 5), QPoint(0, 5))
    assert app.grey_at(80, 50) == grey(100)


def test_a_condition_and_a_limit(app):
    invert_luma(app)
    pick(app.window, "when", "average")
    type_into(named(app.window, "threshold", QDoubleSpinBox), 0.5)
    firing = app.window.work.session.conditions
    app.wait(lambda: firing.progress is None and len(firing.frames))
    assert (firing.frames.tolist(), app.grey_at(80, 50)) == ([*range(29, 60)], grey(100))
    click(app.window, "Next frame where it applies")
    assert app.grey_at(80, 50) == grey(255 - 129)
    click(app.window, "limit")
    assert app.grey_at(80, 50) == grey(129)


def test_steps_are_saved_as_a_preset_and_found_by_typing(app):
    def save(dialog):
        QTest.keyClicks(dialog.title, "Mine")
        QTest.keyClick(dialog.title, Qt.Key.Key_Return)

    app.add_step("invert")
    app.answer(save)
    app.window.registry["save_preset"].trigger()
    app.add_step("Mine")
    assert [step.filter.name for step in app.project.steps] == ["invert"] * 2


def test_pasted_lines_become_steps(app):
    QApplication.clipboard().setText("Crop(2, 0, -4, 0)\nTweak(sat=2)\nBalanceBorders(99)")
    reports = []
    app.answer(lambda dialog: reports.append(dialog.report.toPlainText()), "Add 2 steps")
    app.press("Ctrl+V")
    _, left_out, close, impossible = reports[0].split("\n\n")
    assert "Tweak" in left_out and "read as bbmod" in close and "Step 2: bbmod" in impossible
    assert app.window.viewer.preview.size == (154, 96)


def test_the_export_dialog_marks_each_step_and_holds_back_a_script_that_lacks_one(app, tmp_path):
    app.add_step("invert")
    app.add_step("retinex_edgemask")
    states = []
    app.answer(lambda dialog: states.append(named(dialog, "Save…").isEnabled()))
    app.answer("Leave out", "Save", tmp_path / "a.avs")
    app.press("Ctrl+Shift+E")
    assert states == [False]
    assert "1  invert | exact | exact" in app.questions[0]
    assert "2  retinex_edgemask | exact | unavailable" in app.questions[0]
    assert "Left out: step 2" in (tmp_path / "a.avs").read_text()


def test_the_verify_button(vs, app):
    def finish(dialog):
        if dialog.is_checking:
            app.unanswered.append(finish)
        else:
            app.questions.append(text_of(dialog))
            dialog.reject()

    app.add_step("invert")
    app.answer("Verify", finish)
    app.press("Ctrl+E")
    assert "VapourSynth matches the preview" in app.questions[-1]
