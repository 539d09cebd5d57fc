"""The widgets for a script's controls: sliders, check boxes, lists and the line editor."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from linemend.scripts.tuning.line_lists import LineLists
from linemend.scripts.tuning.ranges import ControlRange
from linemend.scripts.tuning.script import Control, UserScript, parse_value
from linemend.ui.steps.editors.lines import LinesEditor
from linemend.ui.widgets.controls import LABEL_WIDTH, TextField, column, describe, label, row
from linemend.ui.widgets.slider_row import SliderRow
from linemend_filters.core.frame import Format

# A longer list is edited as text.
_MAX_SLIDERS = 4
_DECIMALS = 9


def _lead(text: str, width: int = LABEL_WIDTH) -> QWidget:
    made = label()
    made.setText(made.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, width))
    made.setFixedWidth(width)
    describe(made, text)
    return made


class ControlEditor(QWidget):
    # New values by the controls' ids, and the gesture that they belong to or None.
    edited = Signal(object, object)

    def __init__(self, saved: Control) -> None:
        super().__init__()
        self.id, self.saved = saved.id, saved.value
        self.value: Any = saved.value

    def show_script(self, script: UserScript, format: Format) -> None:
        self.value = script.controls[self.id].value

    def _set(self, value: object, gesture: object = None) -> None:
        self.edited.emit({self.id: value}, gesture)


class BooleanEditor(ControlEditor):
    def __init__(self, saved: Control, range: ControlRange) -> None:
        super().__init__(saved)
        self.box = QCheckBox()
        describe(self.box, range.label, range.help)
        self.box.clicked.connect(lambda checked: self._set(checked))
        self.setLayout(row(_lead(range.label), self.box, None))

    def show_script(self, script: UserScript, format: Format) -> None:
        super().show_script(script, format)
        self.box.setChecked(self.value)


class SlidersEditor(ControlEditor):
    """A slider for a number, or one for each entry of a short list."""

    def __init__(self, saved: Control, range: ControlRange) -> None:
        super().__init__(saved)
        self._stride, self.rows = range.stride, list[SliderRow]()
        for at, (_, value) in enumerate(saved.site.constants):
            name = f"{range.label}[{at}]" if isinstance(saved.value, list) else range.label
            self.rows.append(made := SliderRow(name, range.number, range.help, _lead(name)))
            made.box.setDecimals(0 if range.number.whole else _DECIMALS)
            digits = "0" * max(len(f"{value:g}"), 5)
            made.box.setFixedWidth(made.box.fontMetrics().horizontalAdvance(digits) + 12)
            made.edited.connect(partial(self._set_entry, at))
            made.reset.connect(partial(self._set_entry, at, value))
        self.setLayout(column(*self.rows, spacing=0))

    def _set_entry(self, at: int, value: float, gesture: object = None) -> None:
        old = self.value
        self._set([*old[:at], value, *old[at + 1 :]] if isinstance(old, list) else value, gesture)

    def show_script(self, script: UserScript, format: Format) -> None:
        super().show_script(script, format)
        for made, (_, value) in zip(
            self.rows, script.controls[self.id].site.constants, strict=True
        ):
            made.show_value(value, stride=self._stride)


class TextEditor(ControlEditor):
    """For a long list, or a number that no slider can hold."""

    def __init__(self, saved: Control, range: ControlRange) -> None:
        super().__init__(saved)
        self.field = TextField(range.label, "", range.help)
        self.field.editingFinished.connect(self._typed)
        self.setLayout(row(_lead(range.label), self.field))

    def _typed(self) -> None:
        if (text := self.field.take()) is not None:
            self._set(parse_value(text, isinstance(self.saved, list)))

    def show_script(self, script: UserScript, format: Format) -> None:
        super().show_script(script, format)
        self.field.show_text(re.sub(r"[][,]", "", str(self.value)))


class LineListsEditor(ControlEditor):
    """The line editor, for a call's list of rows or columns and its list of their values."""

    # A line's position in the lists.
    auto_requested = Signal(int)

    def __init__(self, lists: LineLists) -> None:
        super().__init__(lists.values)
        self.lists, self.lines = lists, LinesEditor(lists.param)
        self.lines.edited.connect(self._set_lists)
        self.lines.auto_requested.connect(self.auto_requested)
        self.setLayout(column(self.lines))

    def _set_lists(self, changes: dict[str, Any], gesture: object) -> None:
        ids = {self.lists.param.name: self.id, self.lines.kind.lines: self.lists.numbers.id}
        self.edited.emit({ids[name]: list(value) for name, value in changes.items()}, gesture)

    def show_script(self, script: UserScript, format: Format) -> None:
        super().show_script(script, format)
        self.lines.show_lines(self.lists.read(script)[0], self.value, format)


def editor_kind(
    saved: Control, present: Control, range: ControlRange
) -> Callable[[Control, ControlRange], ControlEditor]:
    values = [value for control in (saved, present) for _, value in control.site.constants]
    if isinstance(saved.value, bool):
        return BooleanEditor
    count = len(present.site.constants)
    is_short = 0 < count <= _MAX_SLIDERS and count == len(saved.site.constants)
    fits = all(not isinstance(v, bool) and abs(v) <= range.number.high for v in values)
    return SlidersEditor if is_short and fits else TextEditor
