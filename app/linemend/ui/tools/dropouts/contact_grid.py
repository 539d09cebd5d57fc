"""The contact sheet's grid: it paints a page of hits, and lets the wrong ones be marked."""

from PySide6.QtCore import QRect, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent

from linemend.project.dropouts import ACCEPTED, REJECTED
from linemend.project.repair_record import STATUS_WORDS
from linemend.ui.picture.drawing import box_of
from linemend.ui.picture.sheet import SheetGrid
from linemend.ui.session.viewer import Viewer
from linemend.ui.widgets import theme
from linemend.view.crops import RenderedCrop
from linemend.view.hits import ListedHit
from linemend_filters.core.frame import Area
from linemend_filters.temporal.damage import Patch

# In logical pixels.
_CELL, _CAPTION, _GAP, _TICK = (250, 125), 16, 6, 6
_MIN_COLUMNS, _MIN_ROWS = 5, 6
_Key = Qt.Key
_PAGE_KEYS = {_Key.Key_PageDown: 1, _Key.Key_PageUp: -1}


class ContactGrid(SheetGrid):
    # The marks, or the side that is shown, changed.
    changed = Signal()
    resized = Signal()
    accepted = Signal()
    page_turned = Signal(int)
    # A hit is to be shown in the Frame view; it carries the patch.
    opened = Signal(object)

    def __init__(self, viewer: Viewer) -> None:
        super().__init__(viewer, "Contact sheet")
        self.hits: list[ListedHit] = []
        # Each hit's picture, and where the hit lies in it.
        self.crops: dict[Patch, tuple[RenderedCrop | None, Area]] = {}
        # Whether a hit is wrong, for those that the user has clicked. A hit with a new verdict is
        # another key, so its mark lapses, and comes back with an undo.
        self.marks: dict[ListedHit, bool] = {}
        self.shows_after = False
        self.current = 0
        # Why there are no hits.
        self.notice = ""

    @property
    def shape(self) -> tuple[int, int]:
        """Its columns and rows."""
        return max(self.width() // _CELL[0], _MIN_COLUMNS), max(
            self.height() // _CELL[1], _MIN_ROWS
        )

    @property
    def room(self) -> tuple[int, int]:
        """The size of a cell's picture, in device pixels."""
        size = self.box_at(0).size() * self.devicePixelRatioF()
        return max(size.width(), 1), max(size.height(), 1)

    @property
    def is_complete(self) -> bool:
        return all(hit.patch in self.crops for hit in self.hits)

    def is_wrong(self, hit: ListedHit) -> bool:
        return self.marks.get(hit, hit.verdict == REJECTED)

    def box_at(self, at: int) -> QRect:
        """Return where a cell's picture lies. Its caption is under it."""
        (columns, rows), (row, column) = self.shape, divmod(at, self.shape[0])
        width, height = (self.width() - _GAP) // columns, (self.height() - _GAP) // rows
        x, y = _GAP + column * width, _GAP + row * height
        return QRect(x, y, width - _GAP, height - _GAP - _CAPTION)

    def flip(self) -> None:
        self.shows_after = not self.shows_after
        self.changed.emit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.resized.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.CANVAS)
            if not self.hits:
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self.notice)
            font = painter.font()
            font.setPixelSize(11)
            painter.setFont(font)
            for at, hit in enumerate(self.hits):
                self._paint_cell(painter, self.box_at(at), hit, at == self.current)

    def _paint_cell(self, painter: QPainter, box: QRect, hit: ListedHit, is_current: bool) -> None:
        is_wrong, is_after = self.is_wrong(hit), self.shows_after and not self.holds_before
        crop, area = self.crops.get(hit.patch, (None, hit.patch.area))
        caption = QRect(box.left(), box.bottom() + 1, box.width(), _CAPTION)
        painter.fillRect(box, theme.PANEL)
        if crop:
            self.draw_picture(painter, box, crop.pane, crop.after if is_after else crop.before)
            mark = box_of(crop.pane, area, self.devicePixelRatioF()).translated(box.topLeft())
            self._paint_ticks(painter, box, mark, is_after)
        else:
            painter.setPen(theme.DIM)
            text = "No such frame" if hit.patch in self.crops else "Working…"
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
        status = (
            "wrong" if is_wrong else "" if hit.verdict == REJECTED else STATUS_WORDS[hit.verdict]
        )
        words = [str(hit.patch.frame), hit.kind.word if hit.kind else "", f"{hit.score:g}"]
        words += ["squeezed"] if crop and crop.pane.averages else []
        painter.fillRect(caption, theme.PROBLEM if is_wrong else theme.PANEL)
        caption.adjust(3, 0, -3, 0)
        painter.setPen(theme.CANVAS if is_wrong else theme.TEXT)
        painter.drawText(caption, Qt.AlignmentFlag.AlignVCenter, "  ".join(filter(None, words)))
        if not is_wrong:
            painter.setPen(theme.VERDICTS[ACCEPTED] if hit.verdict == ACCEPTED else theme.DIM)
        painter.drawText(
            caption, Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight, status
        )
        if is_current or is_wrong:
            painter.setPen(QPen(theme.TEXT if is_current else theme.PROBLEM, 2))
            painter.drawRect(box.adjusted(-1, -1, 1, 1 + _CAPTION))

    def _paint_ticks(self, painter: QPainter, box: QRect, mark: QRectF, is_after: bool) -> None:
        """Point to the hit's rows and columns from the cell's edges, clear of its pixels."""
        colour = theme.AFTER if is_after else theme.BEFORE
        mark = mark.intersected(QRectF(box))
        for x in (box.left() - 2, box.right() - 1):
            painter.fillRect(QRectF(x, mark.top(), 4, max(mark.height(), 2)), colour)
        for end in (mark.left() - 2, mark.right()):
            painter.fillRect(QRectF(end, box.top(), 2, _TICK), colour)

    def _toggle(self) -> None:
        for hit in self.hits[self.current : self.current + 1]:
            self.marks[hit] = not self.is_wrong(hit)
        self.changed.emit()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for at, hit in enumerate(self.hits):
            if self.box_at(at).adjusted(0, 0, 0, _CAPTION).contains(event.position().toPoint()):
                self.current = at
                if event.button() == Qt.MouseButton.LeftButton:
                    self._toggle()
                elif event.button() == Qt.MouseButton.RightButton:
                    self.opened.emit(hit.patch)
                return

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, columns, last = event.key(), self.shape[0], len(self.hits) - 1
        moves = {
            _Key.Key_Left: -1,
            _Key.Key_Right: 1,
            _Key.Key_Up: -columns,
            _Key.Key_Down: columns,
        }
        moves |= {_Key.Key_Home: -self.current, _Key.Key_End: last - self.current}
        if key in moves:
            if 0 <= self.current + moves[_Key(key)] <= last:
                self.current += moves[_Key(key)]
            self.update()
        elif key in _PAGE_KEYS:
            self.page_turned.emit(_PAGE_KEYS[_Key(key)])
        elif event.isAutoRepeat():
            # A key that is held must not judge pages unseen.
            return
        elif key in (_Key.Key_Space, _Key.Key_D):
            self._toggle()
        elif key == _Key.Key_X:
            self.flip()
        elif key in (_Key.Key_Return, _Key.Key_Enter):
            self.accepted.emit()
        elif key == _Key.Key_G and self.hits:
            self.opened.emit(self.hits[self.current].patch)
        else:
            super().keyPressEvent(event)
