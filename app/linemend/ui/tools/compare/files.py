"""A comparison as files: two labelled pictures and a page."""

from pathlib import Path

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QImage, QPainter

from linemend.ui.picture import drawing
from linemend.ui.picture.drawing import HEADER
from linemend.ui.widgets import theme
from linemend.ui.widgets.images import image_of, png_bytes
from linemend.view.comparison import Comparison, page
from linemend_filters.core.frame import Plane

_MARGIN = 4


def _labelled(
    pixels: Plane, badge: str, colour: QColor, title: str, font: QFont, width: int
) -> bytes:
    """Return a PNG with a label above the picture, where it hides no border line."""
    image = QImage(width, HEADER + len(pixels), QImage.Format.Format_RGB32)
    image.fill(theme.CANVAS)
    with QPainter(image) as painter:
        painter.setFont(font)
        painter.drawImage(0, HEADER, image_of(pixels))
        start = drawing.draw_badge(painter, badge, colour, _MARGIN) + 2 * _MARGIN
        room = QRectF(start, 0, width - start - _MARGIN, HEADER)
        text = painter.fontMetrics().elidedText(
            title, Qt.TextElideMode.ElideLeft, int(room.width())
        )
        painter.setPen(theme.TEXT)
        painter.drawText(room, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, text)
    return png_bytes(image)


def comparison_files(target: Path, comparison: Comparison) -> dict[Path, bytes]:
    """Return the contents of the page at `target`, and of the two pictures beside it."""
    font, badge = QFont(), f"BEFORE: {comparison.against}"
    font.setPixelSize(13)
    width = max(comparison.after.shape[1], QFontMetrics(font).horizontalAdvance(badge) + HEADER)
    before = _labelled(comparison.before, badge, theme.BEFORE, comparison.title, font, width)
    after = _labelled(comparison.after, "AFTER", theme.AFTER, comparison.title, font, width)
    return {
        target: page(comparison, before, after, width).encode(errors="replace"),
        target.with_name(f"{target.stem}-before.png"): before,
        target.with_name(f"{target.stem}-after.png"): after,
    }
