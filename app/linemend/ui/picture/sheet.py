"""What the sheets share: a grid of pictures that covers the workspace, and takes the plain keys."""

from PySide6.QtCore import QEvent, QPointF, QRect, Qt
from PySide6.QtGui import QKeyEvent, QPainter
from PySide6.QtWidgets import QAbstractButton, QComboBox, QWidget

from linemend.ui.picture.drawing import draw_tile
from linemend.ui.session.viewer import Viewer
from linemend.ui.widgets.controls import Part, column, row, text_button
from linemend.view.pane import Pane
from linemend_filters.core.frame import Plane

_Key, _Modifier = Qt.Key, Qt.KeyboardModifier
# These change the view, which a sheet follows. The window's other plain keys would act unseen.
_WINDOW_KEYS = {*map(ord, "12347YUVLIF"), _Key.Key_Escape, *range(_Key.Key_F1, _Key.Key_F12)}


class SheetGrid(QWidget):
    """Equal cells, in rows and columns. Lengths are in logical pixels."""

    def __init__(self, viewer: Viewer, name: str) -> None:
        super().__init__()
        self.viewer = viewer
        # Whether B is held.
        self.holds_before = False
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setMinimumSize(260, 160)

    def takes_key(self, event: QKeyEvent) -> bool:
        """Whether a key comes to the sheet, and not to the window's actions."""
        is_plain = not event.modifiers() & (_Modifier.ControlModifier | _Modifier.AltModifier)
        return is_plain and event.key() not in _WINDOW_KEYS

    def event(self, event: QEvent) -> bool:
        kind = event.type()
        if isinstance(event, QKeyEvent):
            if kind == QEvent.Type.ShortcutOverride and self.takes_key(event):
                event.accept()
                return True
            if event.key() == _Key.Key_B and kind != QEvent.Type.ShortcutOverride:
                if not event.isAutoRepeat():
                    self.holds_before = kind == QEvent.Type.KeyPress
                    self.update()
                return True
        elif kind == QEvent.Type.FocusOut:
            self.holds_before = False
        return super().event(event)

    def draw_picture(
        self, painter: QPainter, box: QRect, pane: Pane, pixels: Plane, shift: QPointF | None = None
    ) -> None:
        """Draw a tile in a cell, on whole device pixels. `shift` is in device pixels."""
        ratio = self.devicePixelRatioF()
        painter.save()
        painter.setClipRect(box)
        painter.scale(1 / ratio, 1 / ratio)
        painter.translate((QPointF(box.topLeft()) * ratio + (shift or QPointF())).toPoint())
        draw_tile(painter, pane, pixels)
        painter.restore()


class Sheet(QWidget):
    """A row of controls above a grid."""

    def assemble(self, grid: SheetGrid, *controls: Part, stretched: QWidget) -> None:
        """Lay it out, with a Close button. `stretched` is the control that takes the spare room."""
        close = text_button("Close", lambda: grid.viewer.show_sheet(None))
        for part in (*controls, close):
            # A click leaves the keys with the grid, unless it is for typing.
            if isinstance(part, QAbstractButton | QComboBox):
                part.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        heading = row(*controls, close, spacing=6)
        heading.setStretchFactor(stretched, 1)
        heading.setContentsMargins(6, 0, 6, 0)
        layout = column(heading, grid)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.setFocusProxy(grid)
