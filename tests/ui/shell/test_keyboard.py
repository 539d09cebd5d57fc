import pytest
from PySide6.QtGui import QAccessible
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QLineEdit,
    QPlainTextEdit,
    QSlider,
    QTabBar,
    QWidget,
)

from linemend.ui.steps.preset_dialog import PresetDialog
from linemend.ui.tools.script.export_dialog import ExportDialog
from linemend.ui.tools.script.paste_dialog import PasteDialog
from linemend.ui.widgets import keyboard
from linemend_filters.core.registry import all_filters
from tests.support.window import grey

CONTROLS = (
    *(QAbstractButton, QAbstractItemView, QAbstractSpinBox, QComboBox),
    *(QLineEdit, QPlainTextEdit, QSlider, QTabBar),
)


def controls(parent):
    """Those on show, without the parts that Qt builds them of."""
    QApplication.processEvents()
    found = [w for w in parent.findChildren(QWidget) if isinstance(w, CONTROLS) and w.isVisible()]
    return [
        w
        for w in found
        if w.isEnabled() and not any(o.isAncestorOf(w) for o in found if o is not w)
    ]


def name_of(control):
    return control.accessibleName() or QAccessible.queryAccessibleInterface(control).text(
        QAccessible.Text.Name
    )


def check_reach(window):
    shown = controls(window)
    reached = [control for panel in window.panels for control in keyboard.tab_stops(panel)]
    assert [name_of(control) for control in shown if control not in reached] == []
    assert [control for control in reached if not name_of(control).strip()] == []


def tab_to(app, name):
    for _ in range(200):
        app.press("Tab")
        if name_of(QApplication.focusWidget()) == name:
            return
    pytest.fail(f"Tab never reaches {name}")


def test_tab_reaches_every_control_and_each_has_a_name(app):
    window, tabs = app.window, app.window.work.tabs
    app.press("Ctrl+B", "3", "7", "Ctrl+L")
    app.wait(lambda: not app.tool("borders").finder.runner.running)
    for page in range(tabs.count()):
        tabs.setCurrentIndex(page)
        check_reach(window)
    for kind in all_filters().values():
        window.document.add_step(kind)
        check_reach(window)
        window.document.undo()
    window.files.close(ask=False)
    check_reach(window)


def test_the_dialogs_controls_have_names(app):
    app.add_step("invert")
    window = app.window
    app.press("Ctrl+R")
    others = [
        ExportDialog(window, window.viewer, ".avs", False),
        PasteDialog(window, window.document),
        PresetDialog(window, window.document),
    ]
    for dialog in (app.tool("export").render_dialog, *others):
        dialog.show()
        assert len(controls(dialog)) > 2
        assert [control for control in controls(dialog) if not name_of(control)] == []
        dialog.reject()


def test_a_control_that_tab_led_to_gets_space_and_the_arrows(app):
    app.add_step("fill_borders")
    tab_to(app, "right")
    app.press("Right", "Right")
    assert (app.project.steps[0].filter.right, app.window.viewer.n) == (2, 0)
    tab_to(app, "limit")
    app.press("Space")
    assert app.project.steps[0].limit and not app.window.viewer.playing
    app.press("Esc", "Right")
    assert app.canvas.hasFocus() and app.window.viewer.n == 1


def test_f6_goes_round_the_panels_and_ctrl_tab_the_tabs(app):
    work = app.window.work
    app.press("F6", "Right")
    assert work.tabs.currentWidget() is app.tool("dropouts").panel
    app.press("Ctrl+Tab")
    assert work.tabs.currentWidget() is app.tool("script").panel
    app.press("Shift+F6")
    assert app.canvas.hasFocus()


def test_a_line_is_picked_and_mended_by_keys(app):
    app.press("PgDown", "Return", "Shift+Up", "Shift+Up", "Shift+Up")
    assert (app.project.steps[0].filter.rownum, app.project.steps[0].filter.rowval) == ((0,), (30,))
    app.press("Shift+PgDown", "PgDown", "Return", "Shift+PgDown", "Shift+PgDown", "Return")
    assert (app.project.steps[0].filter.rownum, app.project.steps[0].filter.colnum) == (
        (0, 94),
        (159,),
    )
    assert app.grey_at(80, 0) > grey(90)


def test_keys_pan_and_mark_a_dropout(app):
    app.press("1", "+", "+", "+")
    before = app.window.viewer.preview.tiles[0].pane.area
    app.press("Alt+Right", "Alt+Up", "M")
    after = app.window.viewer.preview.tiles[0].pane.area
    assert after.left > before.left and after.top < before.top
    app.press("Return")
    (hit,) = app.project.dropouts.accepted.rows
    assert after.top < hit["first_row"] < after.bottom and after.left < hit["first_column"]
