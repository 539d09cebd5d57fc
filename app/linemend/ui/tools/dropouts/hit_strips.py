"""Under the picture: the selected hit's place in the frames around it, and what was changed."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from linemend.engine.source import SourceFrame
from linemend.engine.worker import NewestWins
from linemend.ui.tools.dropouts.review import Review
from linemend.ui.widgets import theme
from linemend.ui.widgets.controls import describe, image_of
from linemend.view.hits import strips
from linemend.view.previewer import Preview
from linemend_filters.core.frame import Plane
from linemend_filters.temporal.damage import Patch

# In logical pixels.
_HEIGHT, _GAP, _LABEL = 32, 3, 62


class HitStrips(QWidget):
    _made = Signal(object, object)

    def __init__(self, review: Review) -> None:
        super().__init__()
        self._review, self._viewer = review, review.viewer
        self.patch: Patch | None = None
        self.strips: list[Plane | None] = []
        self._worker = NewestWins("strips", self._viewer.report)
        describe(self, "Neighbouring frames", "The source around this hit. Click one to go to it.")
        self.setFixedHeight(4 * (_HEIGHT + _GAP))
        self.hide()
        self._made.connect(self._take)
        self._viewer.moved.connect(self.update)
        for signal in (self._viewer.previewed, review.changed, review.mode_changed):
            signal.connect(self._ask)

    def stop(self) -> None:
        self._worker.close()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._ask()

    def _ask(self) -> None:
        hit, preview = self._review.selected, self._viewer.preview
        self.setVisible(self._review.is_shown and hit is not None)
        if hit and preview and preview.n == hit.patch.frame and self._review.is_shown:
            ratio = self.devicePixelRatioF()
            size = max(int((self.width() - _LABEL) * ratio), 1), int(_HEIGHT * ratio)
            self._worker.submit(partial(self._make, preview, hit.patch, size))

    def _make(
        self, preview: Preview, patch: Patch, size: tuple[int, int], stale: Callable[[], bool]
    ) -> None:
        """On the worker's thread."""
        got = SourceFrame(preview.n, preview.source, preview.exact)
        if not preview.partial:
            neighbour = self._viewer.source.neighbours(got, stale)
            self._made.emit(patch, strips(preview, patch, neighbour, size))

    def _take(self, patch: Patch, made: list[Plane | None]) -> None:
        self.patch, self.strips = patch, made
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        ratio = self.devicePixelRatioF()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.CANVAS)
            for index, pixels in enumerate(self.strips if self.patch else []):
                n = self.patch.frame + index - 1 if self.patch and index < 3 else None
                top = index * (_HEIGHT + _GAP)
                if pixels is not None:
                    painter.setPen(theme.TEXT if n == self._viewer.n else theme.DIM)
                    text = "changed" if n is None else str(n)
                    painter.drawText(
                        QRectF(0, top, _LABEL, _HEIGHT), Qt.AlignmentFlag.AlignCenter, text
                    )
                    image = image_of(pixels)
                    image.setDevicePixelRatio(ratio)
                    painter.drawImage(_LABEL, top, image)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = int(event.position().y()) // (_HEIGHT + _GAP)
        if self.patch:
            self._viewer.go_to(self.patch.frame + (index - 1 if index < 3 else 0))
