"""Under the picture: the selected hit's place in the frames around it, and what was changed."""

from functools import partial

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from linemend.engine.source import SourceFrame
from linemend.tasks import Token
from linemend.ui.session.task_runner import TaskRunner
from linemend.ui.tools.dropouts.review import Review
from linemend.ui.widgets import theme
from linemend.ui.widgets.controls import describe
from linemend.ui.widgets.images import image_of
from linemend.view.hits import make_strips
from linemend.view.previewer import Preview
from linemend_filters.core.frame import Plane
from linemend_filters.temporal.damage import Patch

# In logical pixels.
_HEIGHT, _GAP, _LABEL = 32, 3, 62


class HitStrips(QWidget):
    def __init__(self, review: Review, runner: TaskRunner) -> None:
        super().__init__()
        self._review, self._viewer = review, review.viewer
        self.patch: Patch | None = None
        self.strips: list[Plane | None] = []
        self._runner = runner
        describe(self, "Neighbouring frames", "The source around this hit. Click one to go to it.")
        self.setFixedHeight(4 * (_HEIGHT + _GAP))
        self.hide()
        self._viewer.position_changed.connect(self.update)
        for signal in (self._viewer.previewed, review.changed, review.mode_changed):
            signal.connect(self._request)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._request()

    def _request(self) -> None:
        hit, preview = self._review.selected, self._viewer.preview
        self.setVisible(self._review.is_shown and hit is not None)
        if not (hit and preview and self._review.is_shown):
            return
        if preview.n == hit.patch.frame and not preview.partial:
            ratio = self.devicePixelRatioF()
            size = max(int((self.width() - _LABEL) * ratio), 1), int(_HEIGHT * ratio)
            make = partial(self._make, preview, hit.patch, size)
            self._runner.start(make, partial(self._show, hit.patch))

    def _make(
        self, preview: Preview, patch: Patch, size: tuple[int, int], token: Token
    ) -> list[Plane | None]:
        """Make the strips' pixels. Runs on the task's thread."""
        frame = SourceFrame(preview.n, preview.source, preview.exact)
        return make_strips(
            preview, patch, self._viewer.shown_source.neighbours(frame, token.is_cancelled), size
        )

    def _show(self, patch: Patch, made: list[Plane | None]) -> None:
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
