"""Makes actions, menus and help from the table of commands."""

import html
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDialog, QMenu, QTextBrowser, QWidget

from linemend.errors import UserError
from linemend.ui.shell.commands import GESTURES, MENUS, Command
from linemend.ui.widgets.controls import column, tooltip
from linemend.ui.widgets.theme import icon
from linemend.view.preferences import recent_files

if TYPE_CHECKING:
    from linemend.ui.shell.window import Window


def _keys(command: Command) -> list[QKeySequence]:
    if isinstance(command.keys, str):
        return QKeySequence.listFromString(command.keys) if command.keys else []
    return QKeySequence.keyBindings(command.keys)


def _key_text(command: Command) -> str:
    keys = _keys(command)
    return keys[0].toString(QKeySequence.SequenceFormat.NativeText) if keys else ""


class Menus:
    def __init__(self, window: "Window") -> None:
        self._window = window
        self._commands: list[Command] = []
        self.actions: dict[str, QAction] = {}
        self.by_title: dict[str, QMenu] = {}
        for title, entries in MENUS.items():
            menu = self.by_title[title.replace("&", "")] = window.menuBar().addMenu(title)
            for entry in entries:
                if entry is None:
                    menu.addSeparator()
                elif isinstance(entry, Command):
                    menu.addAction(self._action(entry))
                else:
                    self.recent = menu.addMenu(entry)
                    menu.aboutToShow.connect(self._list_recent)

    def _action(self, command: Command) -> QAction:
        action = QAction(command.label, self._window, checkable=command.is_on is not None)
        action.setShortcuts(_keys(command))
        action.setAutoRepeat(command.repeats)
        keys = f" ({_key_text(command)})" if command.keys else ""
        action.setToolTip(tooltip((command.help or command.label.rstrip("…")) + keys))
        if command.icon:
            action.setIcon(icon(command.icon))
            action.setIconVisibleInMenu(False)
        action.triggered.connect(lambda: self._run(command))
        self._commands.append(command)
        self.actions[command.name] = action
        return action

    def _run(self, command: Command) -> None:
        try:
            command.run(self._window)
        except UserError as error:
            self._window.banner.problem(str(error))
        self.refresh()

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in recent_files():
            opens = partial(self._window.files.open, path)
            self.recent.addAction(str(path).replace("&", "&&"), opens)
        self.recent.setEnabled(not self.recent.isEmpty())

    def refresh(self) -> None:
        window = self._window
        is_open = window.workspace is not None
        possible = {}
        if is_open:
            history, has_chroma = (
                window.document.history,
                window.document.chain.info.format.plane_count > 1,
            )
            possible = {"undo": history.can_undo, "redo": history.can_redo}
            possible |= {"u": has_chroma, "v": has_chroma}
        for command in self._commands:
            action = self.actions[command.name]
            action.setEnabled(possible.get(command.name, is_open or not command.needs_project))
            if command.is_on:
                action.setChecked(is_open and command.is_on(window))


def _unbroken(text: str) -> str:
    """Qt would break a key's name anywhere; a sentence may wrap."""
    return html.escape(text) if "," in text else f"<nobr>{html.escape(text)}</nobr>"


def _table(title: str, rows: Iterable[tuple[str, str]]) -> str:
    cells = "".join(
        f"<tr><td>{_unbroken(what)}&nbsp;</td><td><b>{_unbroken(how)}</b></td></tr>"
        for what, how in rows
        if how
    )
    return f"<h3>{title}</h3><table cellpadding=1>{cells}</table>"


def help_dialog(parent: QWidget) -> QDialog:
    tables = [_table("On the picture", GESTURES.items())]
    for title, entries in MENUS.items():
        commands = [entry for entry in entries if isinstance(entry, Command)]
        rows = [(command.label.rstrip("…"), _key_text(command)) for command in commands]
        tables.append(_table(title.replace("&", ""), rows))
    page = QTextBrowser()
    page.setAccessibleName("Keys and pointer")
    groups = [*tables[:3], tables[5]], [tables[3], tables[6]], [tables[4], *tables[7:]]
    columns = "".join(f"<td>{''.join(group)}</td>" for group in groups)
    page.setHtml(f"<table width='100%' cellpadding=8><tr>{columns}</tr></table>")
    dialog = QDialog(parent)
    dialog.setWindowTitle("Keys and pointer")
    dialog.setLayout(column(page))
    dialog.resize(QSize(1120, 660).boundedTo(parent.screen().availableSize() * 0.92))
    return dialog
