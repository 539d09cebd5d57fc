"""Panels that can be hidden, moved and floated."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDockWidget, QFrame, QWidget

from linemend.ui.session.actions import ActionRegistry
from linemend.ui.widgets.controls import describe, icon_button, label, row


class TitleBar(QFrame):
    """A dock's title. It is lower than Qt's own, and Tab reaches its buttons."""

    def __init__(self, dock: QDockWidget) -> None:
        super().__init__()
        title = dock.windowTitle()
        self.setObjectName("dock_title")
        describe(self, title, "Drag to move this panel")
        buttons = (
            icon_button(
                "dock-window",
                f"Float or dock {title}",
                lambda: dock.setFloating(not dock.isFloating()),
            ),
            icon_button("close", f"Hide {title}", dock.hide),
        )
        for button in buttons:
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        layout = row(label(title, "heading"), None, *buttons, spacing=0)
        layout.setContentsMargins(6, 0, 2, 0)
        self.setLayout(layout)


class Dock(QDockWidget):
    def __init__(self, title: str, parent: QWidget, actions: ActionRegistry) -> None:
        super().__init__(title, parent)
        self._actions = actions
        # A saved layout knows it by this.
        self.setObjectName(title)
        self.title_bar = TitleBar(self)
        self.setTitleBarWidget(self.title_bar)

    def toggle(self) -> None:
        self.setVisible(self.isHidden())
        self.raise_()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        # While it floats, its events do not reach the window.
        if not event.isAutoRepeat():
            self._actions.release(event.key())
