"""Drives the window through real events, and reads what it painted."""

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QImage, QKeySequence, QMouseEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QFileDialog,
    QLabel,
    QLineEdit,
    QMessageBox,
    QTableWidget,
    QWidget,
)

LEFT, NO_BUTTON = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
PLAIN = Qt.KeyboardModifier.NoModifier


def rgb_of(image):
    image = image.convertToFormat(QImage.Format.Format_RGBX8888)
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4)
    return pixels[:, : image.width(), :3].astype(int)


def move(widget, point, buttons=NO_BUTTON):
    at = QPointF(point)
    event = QMouseEvent(
        QEvent.Type.MouseMove, at, widget.mapToGlobal(at), NO_BUTTON, buttons, PLAIN
    )
    QApplication.sendEvent(widget, event)


def drag(widget, *points):
    QTest.mousePress(widget, LEFT, pos=points[0])
    for point in points[1:]:
        move(widget, point, LEFT)
        QApplication.processEvents()
    QTest.mouseRelease(widget, LEFT, pos=points[-1])


def wheel(widget, point, notches, modifiers=PLAIN):
    at, turn = QPointF(point), QPoint(0, 120 * notches)
    phase = Qt.ScrollPhase.NoScrollPhase
    event = QWheelEvent(
        at, widget.mapToGlobal(at), QPoint(), turn, NO_BUTTON, modifiers, phase, False
    )
    QApplication.sendEvent(widget, event)


def type_into(field, text):
    field.setFocus()
    field.selectAll()
    QTest.keyClick(field, Qt.Key.Key_Backspace)
    QTest.keyClicks(field, str(text))
    QTest.keyClick(field, Qt.Key.Key_Return)


def named(parent, name, kind=QWidget):
    """The visible control with this accessible name or text."""
    QApplication.processEvents()
    found = [
        child
        for child in parent.findChildren(kind)
        if child.isVisible() and name in (child.accessibleName(), getattr(child, "text", str)())
    ]
    assert found, f"no control called {name!r}"
    return found[-1]


def click(parent, name):
    QTest.mouseClick(named(parent, name, QAbstractButton), LEFT)


def pick(dialog, name, text):
    picker = named(dialog, name, QComboBox)
    QTest.keyClick(picker, Qt.Key.Key_Home)
    for _ in range(picker.findText(text, Qt.MatchFlag.MatchStartsWith)):
        QTest.keyClick(picker, Qt.Key.Key_Down)


def text_of(dialog):
    if isinstance(dialog, QMessageBox):
        return dialog.text()
    cells = [
        " | ".join(table.item(y, x).text() for x in range(table.columnCount()))
        for table in dialog.findChildren(QTableWidget)
        for y in range(table.rowCount())
    ]
    return "\n".join([*cells, *(label.text() for label in dialog.findChildren(QLabel))])


class Driver:
    def __init__(self, qtbot, window):
        self.qtbot, self.window = qtbot, window
        self.unanswered, self.questions = [], []
        self._answerer = QTimer(window, interval=10)
        self._answerer.timeout.connect(self._answer)

    @property
    def canvas(self):
        return self.window.work.canvas

    @property
    def project(self):
        return self.window.document.project

    def tool(self, name):
        """The open project's tool from this folder of `linemend.ui.tools`."""
        return next(t for t in self.window.work.tools if t.__module__.split(".")[-2] == name)

    def answer(self, *replies):
        """For the next dialogs, in turn: a path to type, the text of a button, or a function."""
        self.unanswered += replies
        self._answerer.start()

    def _answer(self):
        dialog = QApplication.activeModalWidget()
        if dialog is None or not self.unanswered or dialog.property("is_answered"):
            return
        reply = self.unanswered.pop(0)
        if callable(reply):
            reply(dialog)
        elif isinstance(dialog, QFileDialog):
            dialog.findChild(QLineEdit, "fileNameEdit").setText(str(reply))
            # On a slow machine, the next answer could come before this one is taken.
            dialog.setProperty("is_answered", True)
            QTimer.singleShot(0, dialog, dialog.accept)
        else:
            self.questions.append(text_of(dialog))
            buttons = [b for b in dialog.findChildren(QAbstractButton) if b.isVisible()]
            wanted = next(b for b in buttons if reply.lower() in b.text().lower().replace("&", ""))
            QTest.mouseClick(wanted, LEFT, pos=QPoint(8, wanted.height() // 2))

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)

    def settle(self):
        window = self.window
        self.wait(lambda: window.files.opener.pending is None)
        if window.workspace:
            self.wait(lambda: window.viewer.settled and not window.viewer.indexing)

    def open(self, path):
        self.window.files.open(path)
        self.settle()

    def press(self, *keys):
        for key in keys:
            # Without a window manager, nothing gives the focus back after a dialog.
            QApplication.processEvents()
            if not self.window.isActiveWindow():
                self.window.activateWindow()
                self.wait(self.window.isActiveWindow)
            QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(key))
        self.settle()

    def add_step(self, name):
        menu = self.window.work.steps.add_button.menu()
        menu.popup(QPoint())
        QTest.keyClicks(menu, name)
        assert menu.activeAction().text().split("\t")[0] == name
        QTest.keyClick(menu, Qt.Key.Key_Return)
        self.settle()

    def point_of(self, x, y, before=False):
        """The middle of the picture's pixel on the canvas, where it is largest."""
        self.settle()
        panes = [tile.pane for tile in self.window.viewer.preview.tiles]
        panes = [p for p in panes if x in p.columns and y in p.rows and p.is_before == before]
        pane = max(panes, key=lambda pane: pane.scale)
        across, down = list(pane.columns).index(x), list(pane.rows).index(y)
        at = pane.to_canvas((across + 0.5) / len(pane.columns), (down + 0.5) / len(pane.rows))
        return QPoint(*(int(each / self.canvas.devicePixelRatioF()) for each in at))

    def painted(self):
        self.settle()
        return rgb_of(self.canvas.grab().toImage())

    def colour_at(self, x, y, before=False):
        point = self.point_of(x, y, before) * self.canvas.devicePixelRatioF()
        return tuple(self.painted()[point.y(), point.x()].tolist())

    def grey_at(self, x, y, before=False):
        red, green, blue = self.colour_at(x, y, before)
        assert red == green == blue
        return red

    def click_pixel(self, x, y):
        QTest.mouseClick(self.canvas, LEFT, pos=self.point_of(x, y))
        self.settle()

    def leave(self):
        QApplication.sendEvent(self.canvas, QEvent(QEvent.Type.Leave))


def grey(luma):
    """What a limited-range 8-bit level looks like."""
    return round((luma - 16) * 255 / 219)
