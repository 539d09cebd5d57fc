"""Actions: what a menu item, a key or a button does, and when it is enabled.

A class lists its actions in `ACTIONS`. Each action's functions are given an instance of that class,
its owner. While no instance is bound, as when no project is open, the class's actions are disabled.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence

from linemend.errors import UserError
from linemend.ui.widgets.controls import tooltip
from linemend.ui.widgets.theme import icon

Owner = TypeVar("Owner")
StandardKey = QKeySequence.StandardKey

FILE, EDIT, VIEW, GO, FIND = "&File", "&Edit", "&View", "&Go", "F&ind"
PICTURE, EXPORT, WINDOW, HELP = "&Picture", "E&xport", "&Window", "&Help"
# None is the place for any menu that a tool names for itself.
_MENU_ORDER = FILE, EDIT, VIEW, PICTURE, GO, FIND, None, EXPORT, WINDOW, HELP


@dataclass(frozen=True)
class Action(Generic[Owner]):
    """One menu item, with its keys and its own rules."""

    name: str
    label: str
    # Such as "Ctrl+S" or "+; =", or "" for none.
    keys: str | StandardKey
    run: Callable[[Owner], object]
    _: KW_ONLY
    enabled: Callable[[Owner], bool] = lambda owner: True
    # Makes it checkable.
    checked: Callable[[Owner], bool] | None = None
    # Called when its key is let go, or the window loses the keyboard.
    release: Callable[[Owner], object] | None = None
    auto_repeat: bool = False
    icon: str = ""
    help: str = ""
    # The group of toolbar buttons that it is in, counted from the left.
    toolbar: int | None = None
    # The text of a button that offers it while the project has no steps.
    starter: str = ""

    @property
    def shortcuts(self) -> list[QKeySequence]:
        if isinstance(self.keys, str):
            return QKeySequence.listFromString(self.keys) if self.keys else []
        return QKeySequence.keyBindings(self.keys)

    @property
    def shortcut_text(self) -> str:
        keys = self.shortcuts
        return keys[0].toString(QKeySequence.SequenceFormat.NativeText) if keys else ""


@dataclass(frozen=True)
class Submenu(Generic[Owner]):
    """A submenu that is filled each time that its menu opens."""

    label: str
    items: Callable[[Owner], Mapping[str, Callable[[], object]]]


@dataclass(frozen=True)
class ActionGroup(Generic[Owner]):
    """Adjacent menu items. Groups are sorted by section and order; a line separates sections."""

    menu: str
    items: Sequence[Action[Owner] | Submenu[Owner]]
    _: KW_ONLY
    section: int = 0
    order: int = 0


Actions = Sequence[ActionGroup[Owner]]


def _menu_position(group: ActionGroup[Any]) -> tuple[int, str, int, int]:
    menu = _MENU_ORDER.index(group.menu if group.menu in _MENU_ORDER else None)
    return menu, group.menu, group.section, group.order


class ActionRegistry(Mapping[str, QAction]):
    """Holds a QAction for each declared action, by name, and keeps its state current."""

    def __init__(
        self, parent: QObject, classes: Iterable[Any], on_error: Callable[[str], None]
    ) -> None:
        self._on_error = on_error
        # Each with the class that declares it, in the menus' order.
        self.groups: list[tuple[type, ActionGroup[Any]]] = sorted(
            ((cls, group) for cls in classes for group in cls.ACTIONS),
            key=lambda pair: _menu_position(pair[1]),
        )
        self.owners: dict[type, object] = {}
        self._entries: dict[str, tuple[type, Action[Any], QAction]] = {}
        for cls, group in self.groups:
            for action in group.items:
                if isinstance(action, Action):
                    self._add(parent, cls, action)

    def __getitem__(self, name: str) -> QAction:
        return self._entries[name][2]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    @property
    def declared(self) -> list[Action[Any]]:
        return [action for _, action, _ in self._entries.values()]

    def _add(self, parent: QObject, cls: type, action: Action[Any]) -> None:
        if action.name in self._entries:
            raise ValueError(f"Two actions are called {action.name!r}.")
        item = QAction(action.label, parent, checkable=action.checked is not None)
        item.setShortcuts(action.shortcuts)
        item.setAutoRepeat(action.auto_repeat)
        keys = f" ({action.shortcut_text})" if action.keys else ""
        item.setToolTip(tooltip((action.help or action.label.rstrip("…")) + keys))
        if action.icon:
            item.setIcon(icon(action.icon))
            item.setIconVisibleInMenu(False)
        item.triggered.connect(lambda: self._run(cls, action))
        self._entries[action.name] = cls, action, item

    def _run(self, cls: type, action: Action[Any]) -> None:
        try:
            action.run(self.owners[cls])
        except UserError as error:
            self._on_error(str(error))
        self.refresh()

    def bind(self, *owners: object) -> None:
        """Make these the instances that their classes' actions act on."""
        self.owners.update({type(owner): owner for owner in owners})
        self.refresh()

    def unbind(self, *owners: object) -> None:
        for owner in owners:
            del self.owners[type(owner)]
        self.refresh()

    def refresh(self) -> None:
        """Ask each action's own rules whether it is enabled and checked."""
        for cls, action, item in self._entries.values():
            owner = self.owners.get(cls)
            item.setEnabled(owner is not None and action.enabled(owner))
            if action.checked:
                item.setChecked(owner is not None and action.checked(owner))

    def release(self, key: int | None = None) -> None:
        """End the actions that last while this key is held, or without a key all of them."""
        for cls, action, item in self._entries.values():
            if action.release and cls in self.owners:
                keys = [shortcut[0].key() for shortcut in item.shortcuts()]  # type: ignore[index]
                if key is None or key in keys:
                    action.release(self.owners[cls])
