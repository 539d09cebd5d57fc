"""Reaching every control without the mouse.

Space, the arrows and Home are the window's keys, wherever the last click was. But a control that
Tab or F6 led to gets them itself, and is outlined to say so.
"""

from collections.abc import Iterator, Sequence
from functools import cmp_to_key

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QComboBox,
    QFrame,
    QGraphicsView,
    QScrollArea,
    QSlider,
    QTabBar,
    QTabWidget,
    QWidget,
)

_Key, _Event = Qt.Key, QEvent.Type
_NAVIGATION_KEYS = {_Key.Key_Left, _Key.Key_Right, _Key.Key_Home, _Key.Key_End}
_OWN_KEYS: dict[type, set[Qt.Key]] = {
    QAbstractButton: {_Key.Key_Space},
    QComboBox: {_Key.Key_Space, _Key.Key_Home, _Key.Key_End},
    QAbstractItemView: {_Key.Key_Space, *_NAVIGATION_KEYS},
    QSlider: _NAVIGATION_KEYS,
    QTabBar: _NAVIGATION_KEYS,
}
_TEMPORARY_FOCUS_LOSS = Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason


def _reading_order(one: QWidget, other: QWidget) -> int:
    shares_a_row = one.y() < other.geometry().bottom() and other.y() < one.geometry().bottom()
    return one.x() - other.x() if shares_a_row else one.y() - other.y()


def tab_stops(widget: QWidget) -> Iterator[QWidget]:
    """Yield the controls that Tab visits, in reading order.

    Qt's own order is that of creation, and forms are created late. The layouts are not asked,
    because PySide keeps its wrappers of their items after those have gone.
    """
    if (
        widget.isWindow()
        or widget.size().isEmpty()
        or not (widget.isVisible() and widget.isEnabled())
    ):
        return
    if widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not isinstance(widget, QTabWidget):
        yield widget
        return
    # A plot's viewport would take the focus, to no use.
    if isinstance(widget, QGraphicsView):
        return
    parts = [
        child for child in widget.children() if isinstance(child, QWidget) and child.isVisible()
    ]
    for part in sorted(parts, key=cmp_to_key(_reading_order)):
        yield from tab_stops(part)


class _Outline(QFrame):
    """A frame around a control that has the keyboard's focus. It deletes itself afterwards."""

    def __init__(self, control: QWidget) -> None:
        super().__init__(control)
        self.setObjectName("focus")
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setGeometry(control.rect())
        self.show()
        control.installEventFilter(self)

    def eventFilter(self, control: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind == _Event.Resize and isinstance(control, QWidget):
            self.setGeometry(control.rect())
        elif kind == _Event.MouseButtonPress or (
            kind == _Event.FocusOut
            and isinstance(event, QFocusEvent)
            and event.reason() not in _TEMPORARY_FOCUS_LOSS
        ):
            control.removeEventFilter(self)
            self.hide()
            self.deleteLater()
        elif (
            isinstance(event, QKeyEvent)
            and not event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier
        ):
            return self._takes(control, event)
        return False

    def _takes(self, control: QObject, event: QKeyEvent) -> bool:
        key = event.key()
        if event.type() == _Event.ShortcutOverride:
            if any(isinstance(control, kind) and key in keys for kind, keys in _OWN_KEYS.items()):
                event.accept()
                return True
        elif (
            isinstance(control, QAbstractButton)
            and event.type() == _Event.KeyPress
            and key in (_Key.Key_Return, _Key.Key_Enter)
        ):
            control.animateClick()
            return True
        return False


def focus_with_outline(control: QWidget) -> None:
    if not control.hasFocus():
        control.setFocus(Qt.FocusReason.TabFocusReason)
        # In a window that is not active, nothing would tell the outline to go.
        if control.hasFocus():
            _Outline(control)
    holder = control.parentWidget()
    while holder and not isinstance(holder, QScrollArea):
        holder = holder.parentWidget()
    if isinstance(holder, QScrollArea):
        holder.ensureWidgetVisible(control, 0, 24)


def _next_index(among: Sequence[QWidget], by: int) -> int:
    """Return the index of the widget that is `by` on from the one with the focus."""
    focused = QApplication.focusWidget()
    for at, widget in enumerate(among):
        if focused and (widget is focused or widget.isAncestorOf(focused)):
            return (at + by) % len(among)
    return min(by, 0)


def next_control(panels: Sequence[QWidget], by: int) -> None:
    if controls := [control for panel in panels for control in tab_stops(panel)]:
        focus_with_outline(controls[_next_index(controls, by)])


def next_panel(panels: Sequence[QWidget], by: int) -> None:
    if reachable := [panel for panel in panels if next(tab_stops(panel), None)]:
        focus_with_outline(next(tab_stops(reachable[_next_index(reachable, by)])))
