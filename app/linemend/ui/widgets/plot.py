"""A small plot that neither pans nor zooms."""

from typing import Any

import pyqtgraph
from PySide6.QtCore import Qt
from PySide6.QtGui import QFont

from linemend.ui.widgets.theme import CANVAS


class Plot(pyqtgraph.GraphicsView):  # type: ignore[misc]
    """A view box with two axes, and the few methods of pyqtgraph's PlotWidget that we use.

    A PlotWidget builds a hidden form of some fifty controls, which would stall the window.
    """

    def __init__(self, font: QFont, axis_width: int) -> None:
        super().__init__(background=CANVAS)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._box = pyqtgraph.ViewBox(enableMouse=False, enableMenu=False)
        self._box.disableAutoRange()
        grid = pyqtgraph.GraphicsLayout()
        grid.setContentsMargins(1, 1, 1, 1)
        grid.setSpacing(0)
        grid.addItem(self._box, 0, 1)
        font.setPixelSize(10)
        self._axes = {}
        for name, place in (("left", (0, 0)), ("bottom", (1, 1))):
            self._axes[name] = axis = pyqtgraph.AxisItem(name, linkView=self._box)
            axis.setStyle(tickFont=font, maxTextLevel=0, maxTickLevel=0)
            grid.addItem(axis, *place)
        self._axes["left"].setWidth(axis_width)
        self.setCentralItem(grid)

    def getViewBox(self) -> Any:
        return self._box

    def getAxis(self, name: str) -> Any:
        return self._axes[name]

    def addItem(self, item: Any) -> None:
        self._box.addItem(item)

    def plot(self, **style: Any) -> Any:
        """Add an empty curve, and return it."""
        self.addItem(curve := pyqtgraph.PlotDataItem(**style))
        return curve

    def setXRange(self, low: float, high: float, padding: float | None = None) -> None:
        self._box.setXRange(low, high, padding)

    def setYRange(self, low: float, high: float, padding: float | None = None) -> None:
        self._box.setYRange(low, high, padding)

    def viewRange(self) -> Any:
        return self._box.viewRange()
