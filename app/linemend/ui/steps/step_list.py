"""The list of steps, and the buttons that add, move and remove them."""

from collections.abc import Mapping
from functools import partial
from typing import ClassVar, NamedTuple

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QAction, QDropEvent, QIcon
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QToolButton, QWidget

from linemend.engine.advice import advice
from linemend.project.model import Step
from linemend.ui.session.actions import (
    EDIT,
    Action,
    ActionGroup,
    Actions,
    StandardKey,
)
from linemend.ui.session.document import Document
from linemend.ui.steps.add_menu import AddMenu
from linemend.ui.steps.link_gutter import LinkGutter
from linemend.ui.steps.preset_dialog import save_preset
from linemend.ui.widgets import theme
from linemend.ui.widgets.controls import (
    column,
    describe,
    icon_button,
    label,
    menu_button,
    row,
    tooltip,
)

_VIEWS = "show_output", "show_step", "show_mask", "show_tint"


def _title(index: int, step: Step, is_beside: bool) -> str:
    parts = [f"{index + 1}  {'   ' if is_beside else ''}{step.filter.name}"]
    if step.name:
        parts.append(f"“{step.name}”")
    if any(step.inputs):
        names = step.inputs[0] or "previous", *filter(None, step.inputs[1:])
        parts.append("← " + ", ".join(names))
    if step.mask:
        parts.append(f"mask {step.mask}")
    if step.limit:
        parts.append("limited")
    if step.when:
        parts.append(str(step.when))
    if step.frames:
        frames = str(step.frames)
        parts.append(f"[{frames if len(frames) < 200 else frames[:200] + '…'}]")
    return "  ".join(parts)


class _StepListWidget(QListWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.setAccessibleName("Steps")
        self.setIconSize(QSize(14, 14))
        self.setDragDropMode(QListWidget.DragDropMode.InternalMove)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def dropEvent(self, event: QDropEvent) -> None:
        """Reorder the project's steps; the list then follows the project."""
        y = event.position().y()
        middles = [self.visualItemRect(self.item(i)).center().y() for i in range(self.count())]
        gap, dragged = sum(middle < y for middle in middles), self.currentRow()
        event.setDropAction(Qt.DropAction.IgnoreAction)
        event.accept()
        self.setState(QListWidget.State.NoState)
        self.document.move_step_to(gap - (gap > dragged))
        self.viewport().update()


class StepList(QWidget):
    ACTIONS: ClassVar[Actions["StepList"]] = [
        ActionGroup(
            EDIT,
            [
                Action("add_step", "Add a step…", "Ctrl+N", lambda s: s.add_button.showMenu()),
                Action(
                    "duplicate",
                    "Duplicate the step",
                    "Ctrl+D",
                    lambda s: s.document.duplicate_step(),
                ),
                Action(
                    "switch", "Switch the step on or off", "T", lambda s: s.document.toggle_step()
                ),
                Action(
                    "step_up", "Move the step up", "Ctrl+Up", lambda s: s.document.move_step(-1)
                ),
                Action(
                    "step_down",
                    "Move the step down",
                    "Ctrl+Down",
                    lambda s: s.document.move_step(1),
                ),
                Action(
                    "remove",
                    "Remove the step",
                    StandardKey.Delete,
                    lambda s: s.document.remove_step(),
                ),
            ],
            section=10,
        ),
        ActionGroup(
            EDIT,
            [Action("save_preset", "Save as a preset…", "", lambda s: save_preset(s, s.document))],
            section=20,
            order=10,
        ),
    ]

    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.document: Document = document
        self.list = _StepListWidget(document)
        self.list.currentRowChanged.connect(self._chosen)
        self.list.itemChanged.connect(self._checked)
        self.add_button: QToolButton = menu_button("Add ▾", AddMenu(self, document))
        describe(self.add_button, "Add a step", "Add a step after the selected one")
        self._buttons = [
            icon_button("arrow-up", "Move the step up", partial(document.move_step, -1)),
            icon_button("arrow-down", "Move the step down", partial(document.move_step, 1)),
            icon_button("content-duplicate", "Duplicate the step", document.duplicate_step),
            icon_button("delete-outline", "Remove the step", document.remove_step),
        ]
        heading = row(self.add_button, None, *self._buttons)
        views = [QToolButton() for _ in _VIEWS]
        for button, name in zip(views, _VIEWS, strict=True):
            button.setDefaultAction(actions[name])
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        document.connect_throttled(self, self._refresh)
        listed = row(LinkGutter(document, self.list), self.list, spacing=0)
        self.setLayout(
            column(heading, listed, row(label("Show", "hint"), *views, None), margin=6, spacing=2)
        )
        self._refresh()

    def _chosen(self, index: int) -> None:
        if index >= 0:
            self.document.select(index)

    def _checked(self, item: QListWidgetItem) -> None:
        enabled = item.checkState() == Qt.CheckState.Checked
        self.document.change_step(self.list.row(item), enabled=enabled)

    def _refresh(self) -> None:
        chain, selected = self.document.chain, self.document.selected
        steps, used, beside = chain.project.steps, chain.used_steps(), chain.side_steps()
        with QSignalBlocker(self.list):
            while self.list.count() > len(steps):
                self.list.takeItem(self.list.count() - 1)
            self.list.addItems([""] * (len(steps) - self.list.count()))
            for index, step in enumerate(steps):
                error = chain.errors.get(index)
                note = str(error or "") if index in used else "No later step uses this result."
                warning = advice(chain, index)
                state = _ItemState(
                    title=_title(index, step, index in beside),
                    enabled=step.enabled,
                    note=note,
                    failed=error is not None,
                    warning=warning.text if warning else "",
                )
                item = self.list.item(index)
                # Most edits change nothing here, and a drag must not wait for a repaint.
                if item.data(Qt.ItemDataRole.UserRole) != repr(state):
                    item.setData(Qt.ItemDataRole.UserRole, repr(state))
                    _update_item(item, state)
            self.list.setCurrentRow(-1 if selected is None else selected)
        for button in self._buttons:
            button.setEnabled(selected is not None)


class _ItemState(NamedTuple):
    title: str
    enabled: bool
    note: str
    failed: bool
    warning: str


def _update_item(item: QListWidgetItem, state: _ItemState) -> None:
    title, enabled, note, failed, warning = state
    item.setText(title)
    item.setCheckState(Qt.CheckState.Checked if enabled else Qt.CheckState.Unchecked)
    item.setToolTip(tooltip(note or warning or title))
    colour = theme.PROBLEM if failed else theme.BEFORE
    item.setIcon(theme.icon("alert", colour.name()) if failed or warning else QIcon())
    item.setForeground(
        theme.PROBLEM if failed else theme.DIM if note or not enabled else theme.TEXT
    )
