"""The control for a list of rows or columns, each with its value."""

from collections.abc import Sequence
from functools import partial
from itertools import count

from PySide6.QtCore import Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QWidget

from linemend.ui.steps.editors.parameters import Editor
from linemend.ui.widgets.controls import column, describe, discard, icon_button, label, row
from linemend.ui.widgets.slider_row import NumberBox, SliderRow
from linemend_filters.core.frame import MAX_SIZE, Format
from linemend_filters.core.params import Number
from linemend_filters.core.spec import Filter, Param


class LineRow(QWidget):
    def __init__(self, param: Param, editor: "LinesEditor", position: int) -> None:
        super().__init__()
        axis = editor.kind.axis
        self.number = NumberBox(Number(-MAX_SIZE, MAX_SIZE))
        describe(self.number, f"{axis} number", f"Which {axis}; -1 is the last.")
        self.number.valueChanged.connect(partial(editor.renumber, position))
        lead = QWidget()
        lead.setLayout(row(label(axis[:3]), None, self.number, spacing=0))
        self.value = SliderRow(param.name, editor.kind.number, param.help, lead, width=76)
        self.value.edited.connect(partial(editor.revalue, position))
        self.value.reset.connect(partial(editor.revalue, position, 0))
        self.value.slider.sliderPressed.connect(partial(editor.touched.emit, position))
        auto = icon_button(
            "auto-fix", f"Auto: measure this {axis}", partial(editor.auto_requested.emit, position)
        )
        remove = icon_button("close", f"Remove this {axis}", partial(editor.remove, position))
        self.setLayout(row(self.value, auto, remove, margin=1, spacing=0))
        self.setBackgroundRole(QPalette.ColorRole.Highlight)


class LinesEditor(Editor):
    # The position of the line whose slider was pressed.
    touched = Signal(int)
    auto_requested = Signal(int)

    def __init__(self, param: Param) -> None:
        super().__init__(param)
        axis = self.kind.axis
        self.rows: list[LineRow] = []
        self._numbers: tuple[int, ...] = ()
        self._size = 1
        self._list = column(spacing=0)
        heading = row(
            label(f"{self.kind.lines}, {param.name}"),
            None,
            label(f"click a {axis}, or add", "hint"),
            icon_button("plus", f"Add a {axis}", self._add),
        )
        self.setLayout(column(heading, self._list, spacing=2))

    def _set_lists(self, numbers: list[int], values: list[float]) -> None:
        self.edited.emit({self.kind.lines: numbers, self.param.name: values}, None)

    def _add(self) -> None:
        """Add the next line inwards from the last one listed."""
        listed = [number % self._size for number in self._numbers]
        last = listed[-1] if listed else 0
        inwards = count(last, -1 if last > self._size / 2 else 1)
        number = next(number for number in inwards if number not in listed)
        self._set_lists([*self._numbers, number], [*self.value, 0])

    def remove(self, position: int) -> None:
        numbers, values = list(self._numbers), list(self.value)
        del numbers[position], values[position]
        self._set_lists(numbers, values)

    def renumber(self, position: int, number: float) -> None:
        numbers = list(self._numbers)
        # A row that is being removed still reports what was typed in it.
        if position < len(numbers):
            numbers[position] = int(number)
            self._set_lists(numbers, list(self.value))

    def revalue(self, position: int, value: float, gesture: object = None) -> None:
        self._set((*self.value[:position], value, *self.value[position + 1 :]), gesture)

    def highlight(self, position: int | None) -> None:
        for index, line in enumerate(self.rows):
            if line.autoFillBackground() != (index == position):
                line.setAutoFillBackground(index == position)
                line.update()

    def _show(self, filter: Filter, format: Format) -> None:
        self.show_lines(getattr(filter, self.kind.lines), self.value, format)

    def show_lines(self, numbers: Sequence[int], values: Sequence[float], format: Format) -> None:
        self._numbers, self.value = tuple(numbers), tuple(values)
        self._size = format.height if self.kind.axis == "row" else format.width
        while len(self.rows) > len(self._numbers):
            discard(self.rows.pop())
        while len(self.rows) < len(self._numbers):
            self.rows.append(LineRow(self.param, self, len(self.rows)))
            self._list.addWidget(self.rows[-1])
        for line, number, value in zip(self.rows, self._numbers, self.value, strict=True):
            line.number.show_value(number)
            line.value.show_value(value)
