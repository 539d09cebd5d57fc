"""Docks, full screen, the remembered layout, --view, and what a newcomer meets."""

import threading

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QProgressBar

from linemend.cli import main
from linemend.folders import state_folder
from linemend.ui.session import tour
from linemend.ui.widgets import theme
from tests.support.window import click, grey, move, named, rgb_of, wheel


def picture_width(app):
    return (app.painted()[app.canvas.height() // 2] == grey(100)).all(1).sum()


def test_panels_give_their_room_to_the_picture_and_are_remembered(app, new_window, clip):
    app.press("1")
    narrow = picture_width(app)
    app.press("F11")
    assert app.window.isFullScreen() and not app.window.menuBar().isVisible()
    app.wait(lambda: app.canvas.width() == app.window.width())
    assert picture_width(app) > narrow
    app.press("Right")
    assert app.grey_at(80, 48) == grey(101)
    app.press("Left", "Esc")
    assert not app.window.isFullScreen()
    app.window.resize(1366, 700)
    app.wait(lambda: picture_width(app) == narrow)
    click(app.window, "Hide Tools")
    area = app.window.work.area
    area.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, area.docks["Steps"])
    app.press("F4")
    click(app.window, "Float or dock Scopes")
    app.wait(lambda: picture_width(app) > narrow + 50)
    app.press("F8")
    app.window.close()

    app = new_window()
    app.open(clip)
    area = app.window.work.area
    assert area.docks["Tools"].isHidden() and area.docks["Steps"].x() > app.canvas.width()
    assert area.docks["Scopes"].isFloating() and area.docks["Scopes"].isVisible()
    app.window.registry["reset_layout"].trigger()
    app.wait(lambda: picture_width(app) == narrow)
    assert area.docks["Scopes"].isHidden() and area.docks["Steps"].x() == 0


def test_a_screenshot_ignores_the_layout_and_a_damaged_one_is_dropped(
    app, new_window, clip, tmp_path
):
    app.press("F2")
    app.window.close()
    saved, shot = state_folder() / "layout", tmp_path / "shot.png"
    stored = saved.read_bytes()
    assert main([str(clip), "--view", "frame", "--screenshot", str(shot)]) == 0
    line = rgb_of(QImage(str(shot)))[450]
    assert (line[100] == theme.PANEL.getRgb()[:3]).all() and (line[360:1000] == grey(100)).all()
    assert saved.read_bytes() == stored
    saved.write_bytes(stored.replace(b"00", b"ff", 3))
    app = new_window()
    app.open(clip)
    assert app.window.work.steps.isVisible()


def test_the_tour_moves_on_when_its_step_is_done(new_window, monkeypatch):
    monkeypatch.setattr(tour, "_PAUSE", 1)
    app = new_window()
    click(app.window, "Demo: dirty lines")
    app.press("Right")
    assert app.window.banner.text("tour").startswith("1 of")
    move(app.canvas, app.canvas.rect().center())
    app.wait(lambda: app.window.banner.text("tour").startswith("2 of"))
    app.click_pixel(0, 272)
    app.qtbot.wait(20)
    assert app.window.banner.text("tour").startswith("2 of")
    wheel(app.canvas, app.point_of(0, 272), 3)
    app.wait(lambda: app.window.banner.text("tour").startswith("3 of"))


def test_find_shows_a_progress_bar_at_once(app, monkeypatch):
    go_on, tool = threading.Event(), app.tool("deblock")

    def scan(sampled, token):
        token.report("Measuring", 3, 4)
        go_on.wait(20)
        return []

    monkeypatch.setattr(tool, "_scan", scan)
    app.press("Ctrl+F")
    bar = named(app.window.banner, "Progress", QProgressBar)
    app.wait(lambda: bar.value() == 3)
    filled = (rgb_of(bar.grab().toImage())[4] == theme.AFTER.getRgb()[:3]).all(1)
    go_on.set()
    assert abs(filled.mean() - 0.75) < 0.02
