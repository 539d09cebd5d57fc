"""The sweep sheet's grid: it paints the cells, pans them together, and reports a chosen value."""

from collections.abc import Hashable
from functools import partial

from PySide6.QtCore import QEvent, QPoint, QPointF, QRect, Qt, Signal
from PySide6.QtGui import (
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication

from linemend.engine.cache import FrameCache
from linemend.tasks import Token
from linemend.ui.picture.sheet import SheetGrid
from linemend.ui.session.session import Session
from linemend.ui.widgets import theme
from linemend.ui.widgets.controls import WheelNotches
from linemend.view.crops import RenderedCrop
from linemend.view.pane import Rect
from linemend.view.settings import next_zoom
from linemend.view.sweep import Centre, SweepCell, SweepColumn, clamp_centre, draw_cells
from linemend.view.thumbnails import outlier_at

# In logical pixels: the values above the cells, the frames beside them, and the gap between.
_HEADER, _LABEL, _GAP = 24, 20, 3
_CACHE_SHARE = 0.1
_Key, _CENTRE = Qt.Key, Qt.AlignmentFlag.AlignCenter
_ARROWS = {
    _Key.Key_Left: (-1, 0),
    _Key.Key_Right: (1, 0),
    _Key.Key_Up: (0, -1),
    _Key.Key_Down: (0, 1),
}
_ZOOM_KEYS = {_Key.Key_Plus: 1, _Key.Key_Equal: 1, _Key.Key_Minus: -1}
_PAGE_KEYS = {_Key.Key_PageDown: 1, _Key.Key_PageUp: -1}


class SweepGrid(SheetGrid):
    # A column was clicked; it carries the column.
    chosen = Signal(object)
    # The cells' size or zoom is new.
    rescaled = Signal()
    page_turned = Signal(int)

    def __init__(self, session: Session) -> None:
        super().__init__(session.viewer, "Sweep sheet")
        self.runner = session.task_runner("sweep", low_priority=False)
        self._cache = FrameCache(int(session.viewer.budget * _CACHE_SHARE))
        session.on_close(self._cache.clear)
        self.name, self.zoom = "", 1
        # Until the user chooses a zoom, it is the least that fills a cell.
        self.is_zoom_chosen = False
        self.present: float | None = None
        # Why there are no columns.
        self.notice = ""
        self.columns: list[SweepColumn] = []
        self.frames: list[int] = []
        self.centres: dict[int, Centre] = {}
        self._drawn: dict[Hashable, tuple[Centre, RenderedCrop | None]] = {}
        # A row and a column.
        self._hovered: tuple[int, int] | None = None
        # The column that Enter takes.
        self._cursor: int | None = None
        self._grabbed: QPoint | None = None
        self._is_dragged = False
        self._notches = WheelNotches()

    def cell_area(self, rows: int, columns: int) -> Rect:
        """Return the room for a cell's picture, in device pixels."""
        size = self._box(0, 0, rows, columns).size() * self.devicePixelRatioF()
        return Rect(0, 0, max(size.width(), self.zoom), max(size.height(), self.zoom))

    def _box(self, row: int, column: int, rows: int, columns: int) -> QRect:
        width, height = (self.width() - _LABEL) // columns, (self.height() - _HEADER) // rows
        return QRect(_LABEL + column * width, _HEADER + row * height, width - _GAP, height - _GAP)

    def box_of(self, row: int, column: int) -> QRect:
        return self._box(row, column, len(self.frames), len(self.columns))

    def _cell(self, row: int, column: int) -> SweepCell | None:
        request, n = self.columns[column].request, self.frames[row]
        return SweepCell(request, n, self.centres[n], self.zoom) if request else None

    def _places(self) -> list[tuple[int, int]]:
        return [(y, x) for y in range(len(self.frames)) for x in range(len(self.columns))]

    def _cells(self) -> list[SweepCell]:
        return [cell for place in self._places() if (cell := self._cell(*place))]

    def _missing(self) -> list[SweepCell]:
        return [c for c in self._cells() if self._drawn.get(c.key, (None,))[0] != c.centre]

    @property
    def is_complete(self) -> bool:
        return not self._missing()

    def crop_at(self, row: int, column: int) -> RenderedCrop | None:
        cell = self._cell(row, column)
        return self._drawn[cell.key][1] if cell and cell.key in self._drawn else None

    def refresh(self) -> None:
        """Drop the pictures that no longer apply, and draw those that are missing."""
        keys = {cell.key for cell in self._cells()}
        self._drawn = {key: drawn for key, drawn in self._drawn.items() if key in keys}
        if missing := self._missing():
            self.runner.start(partial(self._draw, missing))
        self.update()

    def release(self) -> None:
        self.runner.cancel()
        self._cache.clear()

    def _draw(self, cells: list[SweepCell], token: Token) -> None:
        for cell, crop in draw_cells(cells, self.viewer.source, self._cache, token):
            self.runner.post(token, partial(self._receive, cell, crop))

    def _receive(self, cell: SweepCell, crop: RenderedCrop | None) -> None:
        self._drawn[cell.key] = cell.centre, crop
        for place in self._places():
            if self.frames[place[0]] == cell.n:
                self.update(self.box_of(*place))

    def pan(self, right: float, down: float) -> None:
        """Move every cell's view by this many device pixels."""
        if request := next((c.request for c in self.columns if c.request), None):
            x, y = request.presentation.orientation.to_picture(right / self.zoom, down / self.zoom)
            scale = request.chain.output.scale
            for n, centre in self.centres.items():
                across, below = clamp_centre(request, centre, self.zoom)
                moved = across + x * scale[0], below + y * scale[1]
                self.centres[n] = clamp_centre(request, moved, self.zoom)
            self.refresh()

    def set_zoom(self, zoom: int) -> None:
        self.zoom, self.is_zoom_chosen = max(zoom, 1), True
        self.rescaled.emit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.rescaled.emit()

    def to_image(self) -> QImage:
        """Return the sheet as it is on the screen, with After in every cell."""
        ratio = self.devicePixelRatioF()
        image = QImage(self.size() * ratio, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(ratio)
        with QPainter(image) as painter:
            painter.setFont(self.font())
            self._paint(painter, self.rect(), is_live=False)
        return image

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._paint(painter, event.rect(), is_live=True)

    def _paint(self, painter: QPainter, dirty: QRect, is_live: bool) -> None:
        painter.fillRect(dirty, theme.CANVAS)
        painter.setPen(theme.TEXT)
        if not self.columns:
            painter.drawText(self.rect(), _CENTRE, self.notice)
            return
        view = self.viewer.view
        aid = f", difference ×{view.gain}" if view.compare == "diff" else ""
        for at, column in enumerate(self.columns):
            box, is_present = self.box_of(0, at), column.value == self.present
            title = QRect(box.left(), 2, box.width(), _HEADER - 2 - _GAP)
            painter.fillRect(title, theme.AFTER if is_present else theme.PANEL)
            painter.setPen(theme.CANVAS if is_present else theme.TEXT)
            painter.drawText(title, _CENTRE, f"{self.name} = {column.value:g}{aid}")
            if is_live and at == self._cursor:
                painter.setPen(QPen(theme.TEXT, 2))
                painter.drawRect(title.adjusted(1, 1, -1, -1))
        for row, n in enumerate(self.frames):
            box, outlier = self.box_of(row, 0), outlier_at(self.viewer.document.project, n)
            painter.save()
            painter.setPen(theme.TEXT)
            painter.translate(0, box.bottom())
            painter.rotate(-90)
            text = f"{n} {outlier.label}" if outlier else f"frame {n}"
            text = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, box.height())
            painter.drawText(QRect(0, 0, box.height(), _LABEL), _CENTRE, text)
            painter.restore()
        for place in self._places():
            if dirty.intersects(self.box_of(*place)):
                is_before = is_live and (self.holds_before or place == self._hovered)
                self._paint_cell(painter, *place, is_before)

    def _paint_cell(self, painter: QPainter, row: int, column: int, is_before: bool) -> None:
        box, cell = self.box_of(row, column), self._cell(row, column)
        centre, crop = self._drawn.get(cell.key, (None, None)) if cell else (None, None)
        if not (cell and centre and crop):
            text = self.columns[column].problem or ("No such frame" if centre else "Working…")
            painter.setPen(theme.DIM if cell else theme.PROBLEM)
            painter.drawText(box, _CENTRE | Qt.TextFlag.TextWordWrap, text)
            return
        # Until a pan has been drawn, the old pixels move with it.
        scale = cell.request.chain.output.scale
        lag = ((old - new) / s for old, new, s in zip(centre, cell.centre, scale, strict=True))
        shift = QPointF(*crop.pane.orientation.to_screen(*lag)) * self.zoom
        self.draw_picture(painter, box, crop.pane, crop.before if is_before else crop.after, shift)
        if is_before:
            text = f"BEFORE: {cell.request.against_name}"
            badge = QRect(box.topLeft(), self.fontMetrics().size(0, f"  {text}  "))
            painter.fillRect(badge, theme.BEFORE)
            painter.setPen(theme.CANVAS)
            painter.drawText(badge, _CENTRE, text)

    def _hover(self, point: QPoint | None) -> None:
        under = (p for p in self._places() if point is not None and self.box_of(*p).contains(point))
        if (place := next(under, None)) != self._hovered:
            self._hovered = place
            self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._grabbed, self._is_dragged = event.position().toPoint(), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = event.position().toPoint()
        if self._grabbed is not None:
            moved = self._grabbed - point
            if self._is_dragged or moved.manhattanLength() >= QApplication.startDragDistance():
                self._grabbed, self._is_dragged, ratio = point, True, self.devicePixelRatioF()
                self.pan(moved.x() * ratio, moved.y() * ratio)
        self._hover(None if self._is_dragged else point)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        is_click = self._grabbed is not None and not self._is_dragged
        self._grabbed, self._is_dragged = None, False
        # So that the value that was taken is seen.
        self._hover(None)
        for at, column in enumerate(self.columns if is_click else ()):
            if 0 <= event.position().x() - self.box_of(0, at).left() < self.box_of(0, at).width():
                self.chosen.emit(column)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if notches := self._notches.of(event):
            if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
                self.set_zoom(next_zoom(self.zoom, notches))
            else:
                self.page_turned.emit(-notches)

    def takes_key(self, event: QKeyEvent) -> bool:
        return event.key() in (*_ARROWS, *_ZOOM_KEYS) or super().takes_key(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, values = event.key(), [column.value for column in self.columns]
        if key in _ARROWS and event.modifiers() & Qt.KeyboardModifier.AltModifier and values:
            (x, y), area = _ARROWS[_Key(key)], self.cell_area(len(self.frames), len(values))
            self.pan(x * area.width / 2, y * area.height / 2)
        elif key in (_Key.Key_Left, _Key.Key_Right) and values:
            if self._cursor is None:
                self._cursor = values.index(self.present) if self.present in values else 0
            self._cursor = min(max(self._cursor + _ARROWS[_Key(key)][0], 0), len(values) - 1)
            self.update()
        elif key in (_Key.Key_Return, _Key.Key_Enter):
            if self._cursor is not None and self._cursor < len(values):
                self.chosen.emit(self.columns[self._cursor])
        elif key in _ZOOM_KEYS:
            self.set_zoom(next_zoom(self.zoom, _ZOOM_KEYS[_Key(key)]))
        elif key in _PAGE_KEYS:
            self.page_turned.emit(_PAGE_KEYS[_Key(key)])
        else:
            super().keyPressEvent(event)
