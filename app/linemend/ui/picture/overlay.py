"""How a tool draws on the picture, and takes drags from it."""

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QPainter

from linemend.view.pane import Pane
from linemend.view.previewer import Preview
from linemend_filters.core.frame import Area


class Overlay(QObject):
    """A tool's layer on the canvas. The defaults do nothing, so override only what is needed."""

    # It needs repainting.
    changed = Signal()
    # `is_armed` may have changed.
    armed_changed = Signal()

    def paint(self, painter: QPainter, preview: Preview, ratio: float) -> None:
        """Draw over the picture, in logical pixels."""

    def hint(self, preview: Preview) -> str:
        """Return text to show above the picture, in place of the view's own hint."""
        return ""

    @property
    def blocks_line_picking(self) -> bool:
        """Whether a click must not select a row or a column."""
        return False

    @property
    def is_armed(self) -> bool:
        """Whether it waits for a drag. The cursor is then a cross, and Esc disarms it."""
        return False

    def disarm(self) -> None:
        pass

    def takes_drag(self, modifiers: Qt.KeyboardModifier) -> bool:
        """Whether a drag that starts now marks an area for it, instead of panning."""
        return False

    def default_area(self, pane: Pane) -> Area:
        """Return the area that Enter marks while it is armed."""
        return pane.area

    def mark(self, area: Area) -> None:
        """Take an area of the output that the user has dragged over."""
