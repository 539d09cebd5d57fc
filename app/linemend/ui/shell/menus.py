"""Builds the menus and the help page from the declared actions."""

import html
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import groupby
from typing import Any

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QDialog, QMenu, QMenuBar, QTextBrowser, QWidget

from linemend.ui.session.actions import (
    EDIT,
    EXPORT,
    FILE,
    FIND,
    GO,
    HELP,
    PICTURE,
    VIEW,
    WINDOW,
    Action,
    ActionRegistry,
    Submenu,
)
from linemend.ui.widgets.controls import column

# The help page's three columns. A tool's own menu goes in the middle one.
_HELP_COLUMNS = {
    FILE: 0,
    EDIT: 0,
    FIND: 0,
    PICTURE: 0,
    VIEW: 1,
    GO: 2,
    EXPORT: 2,
    WINDOW: 2,
    HELP: 2,
}


def build_menus(bar: QMenuBar, actions: ActionRegistry) -> dict[str, QMenu]:
    """Fill the menu bar, and return its menus by title."""

    def fill(submenu: QMenu, cls: type, declared: Submenu[Any]) -> None:
        submenu.clear()
        if owner := actions.owners.get(cls):
            for text, callback in declared.items(owner).items():
                submenu.addAction(text.replace("&", "&&"), callback)
        submenu.setEnabled(not submenu.isEmpty())

    menus: dict[str, QMenu] = {}
    section = 0
    for cls, group in actions.groups:
        if group.menu not in menus:
            menus[group.menu] = bar.addMenu(group.menu)
        elif group.section != section:
            menus[group.menu].addSeparator()
        menu, section = menus[group.menu], group.section
        for item in group.items:
            if isinstance(item, Action):
                menu.addAction(actions[item.name])
            else:
                menu.aboutToShow.connect(partial(fill, menu.addMenu(item.label), cls, item))
    return menus


def _cell(text: str) -> str:
    """Return markup in which a sentence may wrap, but a key's name may not."""
    return html.escape(text) if "," in text else f"<nobr>{html.escape(text)}</nobr>"


def _table(title: str, rows: Iterable[tuple[str, str]]) -> str:
    cells = "".join(
        f"<tr><td>{_cell(what)}&nbsp;</td><td><b>{_cell(how)}</b></td></tr>"
        for what, how in rows
        if how
    )
    return f"<h3>{title}</h3><table cellpadding=1>{cells}</table>"


def help_dialog(parent: QWidget, actions: ActionRegistry, gestures: Mapping[str, str]) -> QDialog:
    columns = [_table("On the picture", gestures.items()), "", ""]
    for title, groups in groupby((group for _, group in actions.groups), lambda group: group.menu):
        items = [item for group in groups for item in group.items if isinstance(item, Action)]
        rows = [(action.label.rstrip("…"), action.shortcut_text) for action in items]
        columns[_HELP_COLUMNS.get(title, 1)] += _table(title.replace("&", ""), rows)
    page = QTextBrowser()
    page.setAccessibleName("Keys and pointer")
    cells = "".join(f"<td>{tables}</td>" for tables in columns)
    page.setHtml(f"<table width='100%' cellpadding=8><tr>{cells}</tr></table>")
    dialog = QDialog(parent)
    dialog.setWindowTitle("Keys and pointer")
    dialog.setLayout(column(page))
    dialog.resize(QSize(1120, 660).boundedTo(parent.screen().availableSize() * 0.92))
    return dialog
