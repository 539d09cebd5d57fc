"""Small widgets, made the same way everywhere. Their text is never read as markup."""

import html
from collections.abc import Callable, Iterable

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMenu,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from linemend.ui.widgets.theme import icon

# A widget, a layout, or None for a stretch.
Part = QWidget | QLayout | None
LABEL_WIDTH = 90


def label(text: str = "", style: str = "", wrap: bool = False) -> QLabel:
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setObjectName(style)
    return made


def panel(style: str, layout: QLayout) -> QFrame:
    made = QFrame()
    made.setObjectName(style)
    made.setLayout(layout)
    return made


def progress_bar() -> QProgressBar:
    bar = QProgressBar(textVisible=False)
    bar.setAccessibleName("Progress")
    bar.setFixedHeight(8)
    return bar


def menu_button(text: str, menu: QMenu) -> QToolButton:
    button = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setText(text)
    button.setMenu(menu)
    return button


def tooltip(text: str) -> str:
    """Return the text as escaped markup, which is what makes Qt wrap a tooltip."""
    return f"<qt>{html.escape(text)}</qt>"


def describe(widget: QWidget, name: str, help: str = "") -> None:
    """Set a widget's accessible name and its tooltip."""
    widget.setAccessibleName(name)
    widget.setToolTip(tooltip(help or name))


def icon_button(icon_name: str, name: str, on_click: Callable[[], object]) -> QToolButton:
    button = QToolButton()
    button.setObjectName("small")
    button.setIcon(icon(icon_name))
    # A form that grows is squeezed for a moment, and an icon can't be drawn in no room.
    button.setMinimumHeight(button.iconSize().height() + 6)
    describe(button, name)
    button.clicked.connect(lambda: on_click())
    return button


def text_button(text: str, on_click: Callable[[], object]) -> QPushButton:
    button = QPushButton(text.replace("&", "&&"), autoDefault=False)
    button.clicked.connect(lambda: on_click())
    return button


def _fill_layout(
    layout: QBoxLayout, parts: Iterable[Part], margin: int, spacing: int
) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch()
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def row(*parts: Part, margin: int = 0, spacing: int = 4) -> QBoxLayout:
    return _fill_layout(QHBoxLayout(), parts, margin, spacing)


def column(*parts: Part, margin: int = 0, spacing: int = 4) -> QBoxLayout:
    return _fill_layout(QVBoxLayout(), parts, margin, spacing)


def labelled(name: str, *parts: Part) -> QWidget:
    """Return a form's row: a label of the usual width, and then the parts."""
    holder, lead = QWidget(), label(name)
    lead.setFixedWidth(LABEL_WIDTH)
    holder.setLayout(row(lead, *parts))
    holder.setMinimumHeight(22)
    return holder


def discard(widget: QWidget) -> None:
    """Hide a widget and delete it later, which is safe inside its own event handler."""
    widget.hide()
    widget.deleteLater()


class Picker(QComboBox):
    """A combo box of any values, which reports only what the user chose."""

    def __init__(self, name: str, on_pick: Callable[[object], object], help: str = "") -> None:
        super().__init__()
        self._options: list[tuple[str, object]] = []
        describe(self, name, help)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.activated.connect(lambda index: on_pick(self._options[index][1]))

    def show_options(self, options: Iterable[tuple[str, object]], chosen: object) -> None:
        if (listed := list(options)) != self._options:
            self._options = listed
            self.clear()
            self.addItems([text for text, _ in listed])
        self.setCurrentIndex(next((i for i, (_, v) in enumerate(listed) if v == chosen), -1))

    def shrinkable(self) -> "Picker":
        """Make it as wide as the room allows, whatever its entries, and return it."""
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        return self

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Scrolling a panel must not change what passes under the pointer.
        event.ignore()


class TextField(QLineEdit):
    def __init__(self, name: str, placeholder: str, help: str) -> None:
        # Qt would cut a long list of frames short without a word.
        super().__init__(placeholderText=placeholder, maxLength=1 << 24)
        describe(self, name, help)
        self.returnPressed.connect(self.clearFocus)

    def show_text(self, text: str) -> None:
        if text != self.text() and not self.isModified():
            self.setText(text)

    def take(self) -> str | None:
        """Return the text if the user has changed it, and clear the modified flag."""
        modified = self.isModified()
        self.setModified(False)
        return self.text().strip() if modified else None


class Throttle(QTimer):
    """Calls back once, a while after the first of any number of requests."""

    def __init__(self, parent: QObject, milliseconds: int, callback: Callable[[], None]) -> None:
        super().__init__(parent, singleShot=True, interval=milliseconds)
        self.timeout.connect(callback)

    def request(self) -> None:
        if not self.isActive():
            self.start()


class WheelNotches:
    """Adds up a touchpad's small turns into the notches of a wheel."""

    def __init__(self) -> None:
        self._turned = 0

    def of(self, event: QWheelEvent) -> int:
        self._turned += event.angleDelta().y()
        notches = int(self._turned / 120)
        self._turned -= 120 * notches
        return notches
