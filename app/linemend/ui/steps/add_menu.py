"""The filters and presets to add, in groups. Typing searches them all."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtWidgets import QLineEdit, QMenu, QWidget, QWidgetAction

from linemend.project import presets
from linemend.ui.session.document import Document
from linemend.ui.widgets.controls import describe, tooltip
from linemend_filters.core.registry import all_filters

_MAX_FOUND = 20
_MASKS = "A mask for this step"


class _MenuEntry(NamedTuple):
    name: str
    group: str
    summary: str
    add: Callable[[], None]


def _presets(document: Document) -> list[_MenuEntry]:
    own, problems = presets.user_presets()
    for problem in problems[:1]:
        document.refused.emit(problem)
    return [
        _MenuEntry(
            p.title, _MASKS if p.is_mask else group, p.summary, partial(document.add_preset, p)
        )
        for is_mask in (False, True)
        for group, listed in (("Presets", presets.built_in()), ("Your presets", own))
        for p in listed
        if p.is_mask == is_mask
    ]


def _action(menu: QMenu, entry: _MenuEntry, note: str = "") -> QAction:
    name = " ".join(entry.name.replace("&", "&&").split())
    action = menu.addAction(f"{name}\t{note}" if note else name)
    action.setToolTip(tooltip(entry.summary))
    action.triggered.connect(lambda: entry.add())
    return action


def mask_menu(document: Document) -> QMenu:
    def fill() -> None:
        menu.clear()
        for entry in _presets(document):
            if entry.group == _MASKS:
                _action(menu, entry)

    menu = QMenu(toolTipsVisible=True)
    menu.aboutToShow.connect(fill)
    return menu


def _rank(entry: _MenuEntry, words: list[str]) -> int | None:
    """Rank a match, best first; None for no match. FillBorders matches fill_borders."""
    name = entry.name.casefold().replace("_", "")
    if not all(word in f"{name} {entry.group} {entry.summary}".casefold() for word in words):
        return None
    typed = "".join(words)
    return [name == typed, name.startswith(words[0]), words[0] in name, True].index(True)


class AddMenu(QMenu):
    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent, toolTipsVisible=True)
        self._document = document
        self._entries: list[_MenuEntry] = []
        self.search = QLineEdit(placeholderText="Type to search")
        self.search.setMinimumWidth(220)
        describe(self.search, "Search the steps")
        # The menu keeps the focus and passes the letters on, so that the arrows and Enter work.
        self.search.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.search.textChanged.connect(self._list)
        holder = QWidgetAction(self)
        holder.setDefaultWidget(self.search)
        self.addAction(holder)
        self.aboutToShow.connect(self._open)

    def _open(self) -> None:
        self._entries = _presets(self._document) + [
            _MenuEntry(kind.name, kind.group, kind.summary, partial(self._document.add_step, kind))
            for kind in all_filters().values()
        ]
        self.search.clear()
        self._list()

    def _list(self) -> None:
        for action in self.actions()[1:]:
            self.removeAction(action)
            (QMenu.menuInAction(action) or action).deleteLater()
        if words := self.search.text().casefold().replace("_", "").split():
            self._list_found(words)
        else:
            self._list_groups()

    def _list_groups(self) -> None:
        groups = defaultdict(list)
        for entry in self._entries:
            groups[entry.group].append(entry)
        for group, entries in groups.items():
            self.addMenu(menu := QMenu(group, self, toolTipsVisible=True))
            for entry in entries:
                _action(menu, entry)
            if group == _MASKS:
                self.addSeparator()

    def _list_found(self, words: list[str]) -> None:
        ranks = ((_rank(entry, words), at) for at, entry in enumerate(self._entries))
        found = [self._entries[at] for _, at in sorted(r for r in ranks if r[0] is not None)]
        actions = [_action(self, entry, entry.group) for entry in found[:_MAX_FOUND]]
        if actions:
            self.setActiveAction(actions[0])
        else:
            self.addAction("No matches").setEnabled(False)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Backspace:
            self.search.backspace()
        elif event.text() and event.text().isprintable():
            self.search.insert(event.text())
        else:
            super().keyPressEvent(event)
