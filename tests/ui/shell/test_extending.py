"""A tool is added to the window by listing it, and the package keeps its shape."""

from pathlib import Path
from typing import ClassVar

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QMenu

from linemend import ui
from linemend.ui.picture.overlay import Overlay
from linemend.ui.session.actions import Action, ActionGroup, ActionRegistry
from linemend.ui.shell import tool_list
from linemend.ui.tools import Panel, Tool
from tests.support.window import click


class RedCorner(Overlay):
    def paint(self, painter, preview, ratio):
        painter.fillRect(0, 0, 2, 2, Qt.GlobalColor.red)


class CounterTool(Tool):
    ACTIONS: ClassVar = [
        ActionGroup(
            "&Count",
            [
                Action(
                    "count",
                    "Count",
                    "K",
                    lambda t: t.count(),
                    enabled=lambda t: t.document.step is None,
                    toolbar=9,
                )
            ],
        )
    ]

    def __init__(self, session):
        super().__init__(session)
        self.label, self.runner = QLabel(), session.task_runner("count")
        self.panels = [Panel("Counter", self.label, order=5, available=False)]
        self.overlays = [RedCorner()]

    def count(self):
        self.panels[0].show()
        self.runner.start(lambda token: str(self.viewer.index.count), self.label.setText)


def menu_items(window, title):
    menu = next(QMenu.menuInAction(a) for a in window.menuBar().actions() if a.text() == title)
    menu.aboutToShow.emit()
    return menu.actions()


def test_a_listed_tool_gets_its_menu_key_button_panel_and_overlay(new_window, clip, monkeypatch):
    monkeypatch.setattr(tool_list, "TOOLS", [*tool_list.TOOLS, CounterTool])
    app = new_window()
    (action,) = menu_items(app.window, "&Count")
    assert not action.isEnabled()
    app.open(clip)
    app.press("K")
    tabs = app.window.work.tabs
    app.wait(lambda: tabs.currentWidget().text() == "60")
    assert (tabs.currentIndex(), app.painted()[0, 0].tolist()) == (1, [255, 0, 0])
    tabs.setCurrentIndex(0)
    click(app.window.toolbar, "Count")
    assert tabs.currentIndex() == 1
    app.add_step("invert")
    assert not action.isEnabled()


def test_actions_follow_their_own_rules(app, clip):
    def enabled(*names):
        return [app.window.registry[name].isEnabled() for name in names]

    names = "open", "save", "undo", "redo", "u", "accept"
    assert enabled(*names) == [True, True, False, False, True, True]
    app.press("Ctrl+B", "Ctrl+Z")
    assert enabled("undo", "redo") == [False, True]
    app.press("Ctrl+W")
    assert enabled(*names) == [True, False, False, False, False, False]
    (recent,) = QMenu.menuInAction(menu_items(app.window, "&File")[1]).actions()
    recent.trigger()
    app.settle()
    assert app.project.source == clip


def test_two_actions_cannot_share_a_name(qapp):
    with pytest.raises(ValueError, match="'count'"):
        ActionRegistry(qapp, [CounterTool, CounterTool], print)


def test_no_folder_has_more_than_25_modules():
    root = Path(ui.__file__).parent
    sizes = {init.parent: len([*init.parent.glob("*.py")]) for init in root.rglob("__init__.py")}
    assert len(sizes) > 6 and max(sizes.values()) <= 25, sizes
