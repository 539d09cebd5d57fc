"""A slider with its label, number box and reset."""

from PySide6.QtCore import QLocale, QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QValidator, QWheelEvent
from PySide6.QtWidgets import QAbstractSpinBox, QDoubleSpinBox, QSlider, QStyle, QWidget

from linemend.project.history import Burst, Drag
from linemend.ui.widgets.controls import (
    LABEL_WIDTH,
    WheelNotches,
    describe,
    icon_button,
    label,
    row,
)
from linemend_filters.core.params import Number

_HANDLE = 10


class NumberBox(QDoubleSpinBox):
    """A spin box that reports a typed number once it is finished, and shows no trailing zeros."""

    def __init__(self, number: Number) -> None:
        super().__init__()
        self.setLocale(QLocale.c())
        self.setDecimals(0 if number.whole else 4)
        self.setRange(number.low, number.high)
        self.setKeyboardTracking(False)
        self.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("00000") + 12)

    def textFromValue(self, value: float) -> str:
        return f"{value:.9g}"

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        # Half the world writes a decimal comma, which Qt would drop as a group separator.
        result: tuple[QValidator.State, str, int] = super().validate(
            text.replace(",", "."), position
        )
        return result

    def show_value(self, value: float) -> None:
        if value != self.value():
            with QSignalBlocker(self):
                self.setValue(value)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        # After the click has placed the cursor, so that typing replaces the number.
        QTimer.singleShot(0, self, self.selectAll)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        super().keyPressEvent(event)
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            # Or the arrow keys and undo would stay with this box.
            self.clearFocus()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class JumpSlider(QSlider):
    """A slider that jumps to where it is pressed, and moves by one for a notch of the wheel."""

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.stride = 1
        self._notches = WheelNotches()
        self._grip = 0
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            ends, span = (self.minimum(), self.maximum()), self.width() - _HANDLE
            handle = QStyle.sliderPositionFromValue(*ends, self.value(), span)
            grip = round(event.position().x()) - handle
            on_handle = 0 <= grip <= _HANDLE
            self._grip = grip if on_handle else _HANDLE // 2
            self.setSliderDown(True)
            if not on_handle:
                self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.isSliderDown():
            position, span = round(event.position().x()) - self._grip, self.width() - _HANDLE
            value = QStyle.sliderValueFromPosition(self.minimum(), self.maximum(), position, span)
            self.setValue(round(value / self.stride) * self.stride)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.setSliderDown(False)

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Only with the focus: scrolling a panel must not change what passes under the pointer.
        if self.hasFocus():
            self.setValue(self.value() + self._notches.of(event) * self.stride)
        else:
            event.ignore()


class SliderRow(QWidget):
    # The value, and the gesture that it belongs to or None.
    edited = Signal(float, object)
    reset = Signal()

    def __init__(
        self,
        name: str,
        number: Number,
        help: str,
        lead: QWidget | None = None,
        width: int = LABEL_WIDTH,
    ) -> None:
        super().__init__()
        self._number = number
        self._ticks = 1
        self._drag: object = None
        self._burst = Burst()
        self.slider, self.box = JumpSlider(), NumberBox(number)
        self.reset_button = icon_button("restore", f"Reset {name}", self.reset.emit)
        self.reset_button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        lead = lead or label(name)
        lead.setFixedWidth(width)
        self.setLayout(row(lead, self.slider, self.box, self.reset_button))
        for widget in (self, self.slider, self.box):
            describe(widget, name, help)
        self.slider.sliderPressed.connect(self._begin_drag)
        self.slider.valueChanged.connect(self._slider_moved)
        self.box.valueChanged.connect(self._typed)

    def _begin_drag(self) -> None:
        self._drag = Drag()

    def _slider_moved(self, value: int) -> None:
        gesture = self._drag if self.slider.isSliderDown() else self._burst.gesture()
        self.box.show_value(value / self._ticks)
        self._report(value / self._ticks, gesture)

    def _typed(self, value: float) -> None:
        self._report(value, None)

    def _report(self, value: float, gesture: object) -> None:
        # A row can lose its meaning, and be hidden, in the middle of a drag or of typing.
        if not self.isHidden():
            self.edited.emit(value, gesture)

    def _places(self, peak: int) -> int:
        """Return the slider's decimal places; whole numbers are too coarse for a short range."""
        number = self._number
        if number.whole or number.places is not None:
            return number.places or 0
        span = peak if number.is_code_value else number.high - number.low
        return 0 if span > 10 else 3 if number.is_code_value and peak == 1 else 2

    def show_value(self, value: float, peak: int = 255, stride: int = 1) -> None:
        number, self.slider.stride = self._number, stride
        with QSignalBlocker(self.slider):
            if not self.slider.isSliderDown():
                self._ticks = 10 ** self._places(peak)
                low = number.low if number.slider_low is None else number.slider_low
                high = peak if number.is_code_value else number.slider_high or number.high
                # A typed value may lie beyond the slider's usual end.
                ends = min(low, value), max(high, value)
                self.slider.setRange(*(round(end * self._ticks) for end in ends))
            self.slider.setValue(round(value * self._ticks))
        self.box.show_value(value)
