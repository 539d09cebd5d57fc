"""An expression for all planes or for each, with a slider for each of its first constants."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QWidget

from linemend.project.history import Burst
from linemend.ui.steps.editors.parameters import Editor
from linemend.ui.widgets import theme
from linemend.ui.widgets.controls import TextField, column, icon_button, label, row
from linemend.ui.widgets.slider_row import SliderRow
from linemend_filters.core.frame import PLANE_NAMES, Format
from linemend_filters.core.params import Number
from linemend_filters.core.spec import Filter, Param
from linemend_filters.expr.language import ExpressionError, parse, with_constant

_MAX_SLIDERS = 6
_CONSTANT = Number(-(10**6), 10**6, whole=False, is_code_value=True, slider_low=0)


class _ExpressionField(QWidget):
    """A text field for one expression, which takes effect whenever the typed text parses."""

    # The text, and the gesture that it belongs to or None.
    edited = Signal(str, object)

    def __init__(self, name: str, param: Param, variables: str, *buttons: QWidget) -> None:
        super().__init__()
        self._variables, self._text, self._burst = variables, "", Burst()
        self._field, self._problem = TextField(name, "unchanged", param.help), label(wrap=True)
        self._field.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self._field.textEdited.connect(self._typed)
        self._field.editingFinished.connect(self._finished)
        self._problem.setStyleSheet(f"color: {theme.PROBLEM.name()}")
        self._problem.hide()
        self._sliders: list[SliderRow] = []
        self._column = column(row(label(name), *buttons, self._field), self._problem, spacing=2)
        self.setLayout(self._column)

    def _error(self) -> ExpressionError | None:
        try:
            parse(self._field.text(), self._variables)
        except ExpressionError as error:
            return error
        return None

    def _typed(self) -> None:
        error = self._error()
        self._problem.setText(f"The expression {error}." if error else "")
        self._problem.setVisible(error is not None)
        if not error:
            self.edited.emit(self._field.text(), self._burst.gesture())

    def _finished(self) -> None:
        if error := self._error():
            self._field.setSelection(error.span[0], error.span[1] - error.span[0])
        else:
            self._field.take()

    def _slider_moved(self, at: int, value: float, gesture: object) -> None:
        self._field.take()
        self.edited.emit(with_constant(self._text, at, value), gesture)

    def show_text(self, text: str) -> None:
        self._text, constants = text, parse(text).constants[:_MAX_SLIDERS]
        self._field.show_text(text)
        self._problem.setVisible(self._error() is not None)
        for at in range(len(self._sliders), len(constants)):
            slider = SliderRow(f"constant {at + 1}", _CONSTANT, "A number in the expression.")
            slider.reset_button.hide()
            slider.edited.connect(partial(self._slider_moved, at))
            self._sliders.append(slider)
            self._column.addWidget(slider)
        for at, slider in enumerate(self._sliders):
            is_shown = at < len(constants) and abs(constants[at]) <= _CONSTANT.high
            slider.setVisible(is_shown)
            if is_shown:
                ends = (end for end in (2, 10, 255, 1023) if abs(constants[at]) <= end)
                slider.show_value(constants[at], next(ends, 65535))


class ExpressionEditor(Editor):
    def __init__(self, param: Param) -> None:
        super().__init__(param)
        buttons = {
            None: [icon_button("link-variant", "Set expr for each plane", self._split_planes)],
            0: [icon_button("link-variant-off", "Set one expr for all planes", self._join_planes)],
        }
        self._lines: dict[int | None, _ExpressionField] = {}
        for plane in (None, 0, 1, 2):
            name = param.name if plane is None else f"{param.name} {PLANE_NAMES[plane]}"
            self._lines[plane] = _ExpressionField(
                name, param, self.kind.variables, *buttons.get(plane, [])
            )
            self._lines[plane].edited.connect(partial(self._set_plane, plane))
        self.setLayout(column(*self._lines.values(), spacing=2))

    def _texts(self) -> list[str]:
        return [self.value] * 3 if isinstance(self.value, str) else list(self.value)

    def _split_planes(self) -> None:
        self._set(self._texts())

    def _join_planes(self) -> None:
        self._set(self._texts()[0])

    def _set_plane(self, plane: int | None, text: str, gesture: object) -> None:
        texts = self._texts()
        texts[plane or 0] = text
        self._set(text if plane is None else texts, gesture)

    def _show(self, filter: Filter, format: Format) -> None:
        shown = [None] if isinstance(self.value, str) else range(format.plane_count)
        for plane, line in self._lines.items():
            line.setVisible(plane in shown)
            if plane in shown:
                line.show_text(self._texts()[plane or 0])
