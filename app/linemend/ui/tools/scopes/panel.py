"""Paints the scopes of Before and After. It measures nothing while it is hidden."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QHideEvent,
    QImage,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QShowEvent,
)
from PySide6.QtWidgets import QWidget

from linemend.analysis.scopes import LEVELS
from linemend.ui.session.session import Session
from linemend.ui.widgets import theme
from linemend.ui.widgets.controls import Throttle, describe
from linemend.view.scopes import ScopePictures, colour_targets, draw_scopes
from linemend_filters.core.frame import Plane

KINDS = "waveform", "histogram", "vectorscope"
_SIDES = ("Before", theme.BEFORE), ("After", theme.AFTER)
# In logical pixels.
_GAP, _CAPTION = 4, 15
_LIMIT = QColor(255, 123, 114, 150)
_MILLISECONDS = 80


def _tinted(trace: Plane, colour: QColor) -> QImage:
    height, width = trace.shape
    image = QImage(trace.tobytes(), width, height, width, QImage.Format.Format_Indexed8).copy()
    red, green, blue = colour.red(), colour.green(), colour.blue()
    image.setColorTable(
        [QColor(red * n // 255, green * n // 255, blue * n // 255).rgb() for n in range(256)]
    )
    return image


class ScopesPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._viewer = session.viewer
        self.runner = session.task_runner("scopes")
        # Of Before and After.
        self.scopes: list[ScopePictures] = []
        self._is_stale = True
        self._throttle = Throttle(self, _MILLISECONDS, self._measure)
        self.setMinimumSize(240, 110)
        describe(
            self,
            "Scopes",
            "Every sample of the frame, on the 8-bit scale. Red marks the legal limits.",
        )
        self._viewer.previewed.connect(self._mark_stale)

    @property
    def settled(self) -> bool:
        return not (self.isVisible() and (self._is_stale or self.runner.running))

    def showEvent(self, event: QShowEvent) -> None:
        self._mark_stale()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._mark_stale()

    def hideEvent(self, event: QHideEvent) -> None:
        self.runner.cancel()
        self.scopes = []

    def _mark_stale(self) -> None:
        self._is_stale = True
        if self.isVisible():
            self._throttle.request()

    def _measure(self) -> None:
        preview = self._viewer.preview
        if not self.isVisible() or preview is None or preview.partial:
            return
        # A dock behind another's tab counts as visible, but lies outside the window.
        if self.runner.running or self.visibleRegion().isEmpty():
            self._throttle.request()
            return
        box = self.box_of("waveform", 0).size() * self.devicePixelRatioF()
        size, self._is_stale = (max(int(box.width()), 1), max(int(box.height()), 1)), False
        self.runner.start(lambda token: draw_scopes(preview, size), self._show)

    def _show(self, scopes: list[ScopePictures]) -> None:
        self.scopes = scopes
        self.update()

    def box_of(self, kind: str, side: int) -> QRectF:
        """Return where a scope is drawn. The grid of six follows the panel's shape."""
        shape, at = self.width() / self.height(), KINDS.index(kind)
        columns = 6 if shape > 3.2 else 3 if shape > 1.2 else 2
        row, column = (side, at) if columns == 3 else divmod(2 * at + side, columns)
        width, height = (
            (self.width() - _GAP) // columns,
            (self.height() - _CAPTION) // (6 // columns),
        )
        box = QRectF(
            column * width + _GAP, row * height + _CAPTION, width - _GAP, height - _CAPTION
        )
        if kind == "vectorscope":
            box.setWidth(length := min(box.width(), box.height()))
            box.setHeight(length)
        return box

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.CANVAS)
            font = painter.font()
            font.setPixelSize(11)
            painter.setFont(font)
            for side, scopes in enumerate(self.scopes):
                name, colour = _SIDES[side]
                for kind in KINDS:
                    box = self.box_of(kind, side)
                    painter.setPen(colour)
                    painter.drawText(
                        box.topLeft() - QPointF(0, 3), f"{name} {kind.removesuffix('scope')}"
                    )
                    if (trace := getattr(scopes, kind)) is not None:
                        painter.drawImage(box, _tinted(trace, colour))
                        self._draw_graticule(painter, kind, box, scopes.is_full_range)
            painter.setPen(theme.TEXT)
            footer = QRectF(_GAP, self.height() - _CAPTION, self.width(), _CAPTION)
            painter.drawText(footer, Qt.AlignmentFlag.AlignVCenter, self.summary)

    @property
    def summary(self) -> str:
        if not self.scopes:
            return "Working…"
        if all(scopes.is_full_range for scopes in self.scopes):
            return "Full range: no level is illegal"
        before, after = (scopes.counts for scopes in self.scopes)
        return (
            f"Illegal samples: low {before.low}→{after.low}, high {before.high}→{after.high}, "
            f"chroma {before.chroma}→{after.chroma}"
        )

    def _draw_graticule(self, painter: QPainter, kind: str, box: QRectF, is_full: bool) -> None:
        def point(across: float, down: float) -> QPointF:
            return box.topLeft() + QPointF(across * box.width(), down * box.height())

        if kind == "vectorscope":
            painter.setPen(theme.DIM)
            for name, place in colour_targets(self._viewer.chain.info.colour, is_full).items():
                target = QRectF(point(*place), point(*place)).adjusted(-7, -7, 7, 7)
                painter.drawText(target, Qt.AlignmentFlag.AlignCenter, name)
        if is_full:
            return
        painter.setPen(_LIMIT)
        # Each line lies just outside the legal levels.
        low, high = 16 / LEVELS, (241 if kind == "vectorscope" else 236) / LEVELS
        if kind == "vectorscope":
            painter.drawRect(
                QRectF(point(low, 1 - high), point(high, 1 - low)).adjusted(-1, -1, 0, 0)
            )
        elif kind == "waveform":
            painter.drawLine(QLineF(point(0, 1 - high), point(1, 1 - high)).translated(0, -1))
            painter.drawLine(QLineF(point(0, 1 - low), point(1, 1 - low)).translated(0, 1))
        else:
            painter.drawLine(QLineF(point(low, 0), point(low, 1)).translated(-1, 0))
            painter.drawLine(QLineF(point(high, 0), point(high, 1)).translated(1, 0))
