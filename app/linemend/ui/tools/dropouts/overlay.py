"""What the review draws on the picture: the margins, and a box around each hit."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from linemend.ui.picture.drawing import box_of, logical
from linemend.ui.picture.overlay import Overlay
from linemend.ui.tools.dropouts.review import Review
from linemend.ui.widgets import theme
from linemend.view.hits import hits_in
from linemend.view.pane import Pane
from linemend.view.previewer import Preview
from linemend.view.settings import ViewSettings
from linemend_filters.core.frame import Area

_MARGINS = QColor(90, 169, 240, 70)
# In logical pixels: a box keeps clear of the pixels that are to be judged.
_CLEARANCE = 5
_REVIEW_HINT = "A accepts, D rejects; Shift+drag marks a missed dropout"
_ADDING_HINT = "Drag over the dropout; Esc cancels"


def _margin_bands(shown: QRectF, inner: QRectF) -> list[QRectF]:
    """Return the parts of `shown` that lie above, below, left and right of `inner`."""
    above, below = max(inner.top() - shown.top(), 0), max(shown.bottom() - inner.bottom(), 0)
    left, right = max(inner.left() - shown.left(), 0), max(shown.right() - inner.right(), 0)
    return [
        QRectF(shown.left(), shown.top(), shown.width(), above),
        QRectF(shown.left(), shown.bottom() - below, shown.width(), below),
        QRectF(shown.left(), inner.top(), left, inner.height()),
        QRectF(inner.right(), inner.top(), right, inner.height()),
    ]


class HitOverlay(Overlay):
    def __init__(self, review: Review) -> None:
        super().__init__()
        self._review, self._viewer = review, review.viewer
        review.changed.connect(self.changed)
        review.mode_changed.connect(self.armed_changed)

    def _is_shown(self, view: ViewSettings) -> bool:
        return self._review.is_shown and view.mode == "frame"

    def hint(self, preview: Preview) -> str:
        if not self._is_shown(preview.request.view):
            return ""
        return _ADDING_HINT if self.is_armed else _REVIEW_HINT

    @property
    def blocks_line_picking(self) -> bool:
        # During a review, a click is only for the focus.
        return self._is_shown(self._viewer.view)

    @property
    def is_armed(self) -> bool:
        return self._review.is_adding

    def disarm(self) -> None:
        self._review.set_mode(shown=True)

    def takes_drag(self, modifiers: Qt.KeyboardModifier) -> bool:
        is_shifted = bool(modifiers & Qt.KeyboardModifier.ShiftModifier)
        return self._viewer.view.mode == "frame" and (self.is_armed or is_shifted)

    def default_area(self, pane: Pane) -> Area:
        (left, _, right, _), y = pane.area, int(pane.rows[len(pane.rows) // 2])
        inset = (right - left) // 4
        return Area(left + inset, y, right - inset, y + 2)

    def mark(self, area: Area) -> None:
        chain = self._viewer.chain
        self._review.add(chain.output.area_in(chain.source, area))

    def paint(self, painter: QPainter, preview: Preview, ratio: float) -> None:
        if not self._is_shown(preview.request.view):
            return
        chain, selected = preview.request.chain, self._review.selected
        dropouts = chain.project.dropouts

        def box(pane: Pane, area: Area) -> QRectF:
            return box_of(pane, chain.source.area_in(chain.output, area), ratio)

        outlines = [
            (hit.patch.area, theme.VERDICTS[hit.verdict], hit == selected)
            for hit in hits_in(dropouts.listing, preview.n)
        ]
        if selected and 0 < abs(selected.patch.frame - preview.n) <= 2:
            outlines.append((selected.patch.area, theme.DIM, False))
        painter.save()
        for pane, *_ in preview.tiles:
            painter.setClipRect(shown := logical(pane, ratio))
            for band in _margin_bands(shown, box(pane, dropouts.margins.area(chain.source.format))):
                painter.fillRect(band, _MARGINS)
            for area, colour, is_selected in outlines:
                style = Qt.PenStyle.SolidLine if is_selected else Qt.PenStyle.DashLine
                painter.setPen(QPen(colour, 1, style))
                painter.drawRect(
                    box(pane, area).adjusted(-_CLEARANCE, -_CLEARANCE, _CLEARANCE, _CLEARANCE)
                )
        painter.restore()
