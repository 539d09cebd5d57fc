"""A control for each kind of parameter. A new filter needs nothing here."""

import re
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from linemend.ui.widgets.controls import (
    Picker,
    TextField,
    column,
    describe,
    icon_button,
    label,
    labelled,
    panel,
    row,
)
from linemend.ui.widgets.slider_row import NumberBox, SliderRow
from linemend_filters.core.frame import PLANE_NAMES, Format
from linemend_filters.core.params import Number, for_plane
from linemend_filters.core.spec import Filter, Param


class Editor(QWidget):
    # New values by parameter name, and the gesture that they belong to or None.
    edited = Signal(object, object)
    # The parameter's name.
    pick_requested = Signal(str)

    def __init__(self, param: Param) -> None:
        super().__init__()
        self.param = param
        # Each subclass goes with one kind, whose attributes it knows.
        self.kind: Any = param.kind
        self.value: Any = None
        self.setObjectName(param.name)

    def show_filter(self, filter: Filter, format: Format) -> None:
        self.value = filter.shown(self.param.name, format)
        self._show(filter, format)

    def _show(self, filter: Filter, format: Format) -> None:
        raise NotImplementedError

    def _set(self, value: object, gesture: object = None) -> None:
        self.edited.emit({self.param.name: value}, gesture)

    def _reset(self) -> None:
        self._set(self.param.default)


class NumberEditor(Editor):
    def __init__(self, param: Param) -> None:
        super().__init__(param)
        self._row = SliderRow(param.name, self.kind, param.help, self._lead())
        self._row.edited.connect(self._set)
        self._row.reset.connect(self._reset)
        self.setLayout(column(self._row))

    def _lead(self) -> QWidget | None:
        return None

    def _show(self, filter: Filter, format: Format) -> None:
        self._row.show_value(self.value, format.peak, filter.stride(self.param.name, format))


class LevelEditor(NumberEditor):
    def _lead(self) -> QWidget | None:
        lead, name = QWidget(), self.param.name
        pick = icon_button(
            "eyedropper", f"Pick {name} from the picture", partial(self.pick_requested.emit, name)
        )
        lead.setLayout(row(label(name), None, pick, spacing=0))
        return lead


class GridEditor(Editor):
    """A switch and an 8×8 grid of numbers, which start from the values in effect."""

    def __init__(self, param: Param) -> None:
        super().__init__(param)
        self._switch = QCheckBox(param.name)
        describe(self._switch, param.name, param.help)
        self._switch.clicked.connect(lambda on: self._set(self.value if on else None))
        self._boxes: list[NumberBox] = []
        self._grid = panel("", QGridLayout())
        self.setLayout(column(self._switch, self._grid))

    def _set_entry(self, at: int, value: float) -> None:
        self._set((*self.value[:at], value, *self.value[at + 1 :]))

    def _make_boxes(self, layout: QGridLayout) -> None:
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        for at in range(64):
            self._boxes.append(box := NumberBox(self.kind.number))
            box.setFixedWidth(36)
            describe(box, f"{self.param.name} row {at // 8}, column {at % 8}")
            box.valueChanged.connect(partial(self._set_entry, at))
            layout.addWidget(box, *divmod(at, 8))

    def _show(self, filter: Filter, format: Format) -> None:
        is_set, layout = getattr(filter, self.param.name) is not None, self._grid.layout()
        self._switch.setChecked(is_set)
        self._grid.setVisible(is_set)
        if is_set and not self._boxes and isinstance(layout, QGridLayout):
            self._make_boxes(layout)
        for box, value in zip(self._boxes, self.value, strict=False):
            box.show_value(value)


class PerPlaneEditor(Editor):
    """One slider for all planes, or one for each."""

    def __init__(self, param: Param) -> None:
        super().__init__(param)
        self._rows: dict[int | None, SliderRow] = {}
        for plane in (None, 0, 1, 2):
            name = param.name if plane is None else f"{param.name} {PLANE_NAMES[plane]}"
            lead = QWidget()
            lead.setLayout(row(label(name), None, *self._link_button(plane), spacing=0))
            self._rows[plane] = made = SliderRow(name, self.kind.number, param.help, lead)
            made.edited.connect(partial(self._set_plane, plane))
            made.reset.connect(partial(self._reset_plane, plane))
        self.setLayout(column(*self._rows.values(), spacing=0))

    def _link_button(self, plane: int | None) -> list[QWidget]:
        name = self.param.name
        if plane is None:
            return [icon_button("link-variant", f"Set {name} for each plane", self._split_planes)]
        if plane == 0:
            return [
                icon_button("link-variant-off", f"Set one {name} for all planes", self._join_planes)
            ]
        return []

    def _values(self) -> list[float]:
        return [*self.value, 0, 0][:3] if isinstance(self.value, tuple) else [self.value] * 3

    def _split_planes(self) -> None:
        self._set(self._values())

    def _join_planes(self) -> None:
        self._set(self._values()[0])

    def _set_plane(self, plane: int | None, value: float, gesture: object = None) -> None:
        values = self._values()
        values[plane or 0] = value
        self._set(value if plane is None else values, gesture)

    def _reset_plane(self, plane: int | None) -> None:
        if plane is None or self.param.default is None:
            self._reset()
        else:
            self._set_plane(plane, for_plane(self.param.default, plane))

    def _show(self, filter: Filter, format: Format) -> None:
        shown = range(format.plane_count) if isinstance(self.value, tuple) else [None]
        for plane, slider in self._rows.items():
            slider.setVisible(plane in shown)
            slider.show_value(self._values()[plane or 0], format.peak)


class ChoiceEditor(Editor):
    def __init__(self, param: Param) -> None:
        super().__init__(param)
        self._picker = Picker(param.name, self._set, param.help)
        self.setLayout(column(labelled(param.name, self._picker, None)))

    def _show(self, filter: Filter, format: Format) -> None:
        self._picker.show_options(self.kind.options, self.value)


class FlagEditor(Editor):
    def __init__(self, param: Param) -> None:
        super().__init__(param)
        self._box = QCheckBox()
        describe(self._box, param.name, param.help)
        self._box.clicked.connect(lambda checked: self._set(checked))
        self.setLayout(column(labelled(param.name, self._box, None)))

    def _show(self, filter: Filter, format: Format) -> None:
        self._box.setChecked(self.value)


class PlanesEditor(Editor):
    def __init__(self, param: Param) -> None:
        super().__init__(param)
        self._boxes = [QCheckBox(name) for name in PLANE_NAMES]
        for box in self._boxes:
            describe(box, f"{param.name} {box.text()}", param.help)
            box.clicked.connect(self._clicked)
        self.setLayout(column(labelled(param.name, *self._boxes, None)))

    def _clicked(self) -> None:
        self._set([plane for plane, box in enumerate(self._boxes) if box.isChecked()])

    def _show(self, filter: Filter, format: Format) -> None:
        for plane, box in enumerate(self._boxes):
            box.setChecked(plane in self.value)
            box.setEnabled(plane < format.plane_count)


class NeighboursEditor(Editor):
    def __init__(self, param: Param) -> None:
        super().__init__(param)
        self._boxes, grid = [QCheckBox() for _ in range(8)], QGridLayout()
        grid.setSpacing(0)
        for at, box in enumerate(self._boxes):
            y, x = divmod(at + (at >= 4), 3)
            describe(box, f"{param.name} row {y - 1}, column {x - 1}", param.help)
            box.clicked.connect(lambda: self._set([int(box.isChecked()) for box in self._boxes]))
            grid.addWidget(box, y, x)
        self.setLayout(column(labelled(param.name, grid, None)))

    def _show(self, filter: Filter, format: Format) -> None:
        for box, is_used in zip(self._boxes, self.value, strict=True):
            box.setChecked(bool(is_used))


class NumberListEditor(Editor):
    def __init__(self, param: Param) -> None:
        super().__init__(param)
        self._field = TextField(param.name, "", param.help)
        self._field.editingFinished.connect(self._typed)
        self.setLayout(column(labelled(param.name, self._field)))

    def _typed(self) -> None:
        if (text := self._field.take()) is not None:
            words = re.findall(r"[^\s,;\[\]()]+", text)
            # What is no number goes on as text, for the filter to name in its refusal.
            self._set(
                [float(w) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", w) else w for w in words]
            )

    def _show(self, filter: Filter, format: Format) -> None:
        self._field.show_text(" ".join(map(str, self.value)))


class ProtectionEditor(Editor):
    def __init__(self, param: Param) -> None:
        super().__init__(param)
        self._form = Picker(param.name, self._choose_form, param.help)
        self._low, self._high = (SliderRow(e, Number(0, 255), param.help) for e in ("low", "high"))
        self._top = SliderRow("from top", Number(1, 255), param.help)
        for end, slider in enumerate((self._low, self._high)):
            slider.edited.connect(partial(self._set_end, end))
            slider.reset.connect(partial(self._set_end, end, param.default[end]))
        self._top.edited.connect(self._set)
        self._top.reset.connect(partial(self._choose_form, int))
        form = labelled(param.name, self._form, None)
        self.setLayout(column(form, self._low, self._high, self._top, spacing=0))

    def _choose_form(self, form: object) -> None:
        pair = self.param.default
        self._set(pair if form is tuple else 255 - pair[1] if form is int else False)

    def _set_end(self, end: int, level: float, gesture: object = None) -> None:
        self._set((self.value[0], level) if end else (level, self.value[1]), gesture)

    def _show(self, filter: Filter, format: Format) -> None:
        form = type(self.value)
        self._form.show_options([("pair", tuple), ("number", int), ("off", bool)], form)
        self._top.setVisible(form is int)
        if form is int:
            self._top.show_value(self.value)
        for end, slider in enumerate((self._low, self._high)):
            slider.setVisible(form is tuple)
            if form is tuple:
                slider.show_value(self.value[end])
