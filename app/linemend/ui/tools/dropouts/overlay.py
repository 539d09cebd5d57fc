"""What the review draws on the picture: the margins, and a box around each hit."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from linemend.ui.picture.drawing import box_of, logical
from linemend.ui.tools.dropouts.review import Review
from linemend.ui.widgets import theme
from linemend.view.hits import hits_in
from linemend.view.layout import Pane
from linemend.view.previewer import Preview
from linemend_filters.core.frame import Area

_MARGINS = QColor(90, 169, 240, 70)
# In logical pixels: a box keeps clear of the pixels that are to be judged.
_CLEARANCE = 5


def draw_review(painter: QPainter, review: Review, preview: Preview, ratio: float) -> None:
    chain, selected = preview.request.chain, review.selected
    dropouts = chain.project.dropouts

    def box(pane: Pane, area: Area) -> QRectF:
        return box_of(pane, chain.source.area_in(chain.output, area), ratio)

    painter.save()
    for pane, *_ in preview.tiles:
        shown = logical(pane, ratio)
        painter.setClipRect(shown)
        inner = box(pane, dropouts.margins.area(chain.source.format))
        for band in (
            QRectF(shown.topLeft(), shown.topRight()).adjusted(
                0, 0, 0, max(inner.top() - shown.top(), 0)
            ),
            QRectF(shown.bottomLeft(), shown.bottomRight()).adjusted(
                0, min(inner.bottom() - shown.bottom(), 0), 0, 0
            ),
            QRectF(shown.left(), inner.top(), max(inner.left() - shown.left(), 0), inner.height()),
            QRectF(
                inner.right(), inner.top(), max(shown.right() - inner.right(), 0), inner.height()
            ),
        ):
            painter.fillRect(band, _MARGINS)
        outlines = [
            (hit.patch.area, theme.VERDICTS[hit.verdict], hit == selected)
            for hit in hits_in(dropouts.listing, preview.n)
        ]
        if selected and 0 < abs(selected.patch.frame - preview.n) <= 2:
            outlines.append((selected.patch.area, theme.DIM, False))
        for area, colour, is_selected in outlines:
            painter.setPen(
                QPen(colour, 1, Qt.PenStyle.SolidLine if is_selected else Qt.PenStyle.DashLine)
            )
            painter.drawRect(
                box(pane, area).adjusted(-_CLEARANCE, -_CLEARANCE, _CLEARANCE, _CLEARANCE)
            )
    painter.restore()
