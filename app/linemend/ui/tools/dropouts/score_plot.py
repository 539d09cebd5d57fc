"""Every score along the clip, with the threshold as a line to drag."""

from typing import Any

import numpy as np
import pyqtgraph
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from linemend.project.dropouts import DOUBTFUL
from linemend.project.hit_table import MIN_SCORE, patch_of
from linemend.ui.tools.dropouts.review import Review
from linemend.ui.widgets import theme
from linemend.ui.widgets.controls import column, describe
from linemend.ui.widgets.plot import Plot

_LOW, _HIGH = np.log10(MIN_SCORE - 1), np.log10(400)
_TICKS = (5, 12, 30, 100, 300)
# Points are merged on this grid, so that any number of them is quick to paint.
_GRID = 120, 30
# In pixels.
_CLICK_RADIUS = 6


def _height(scores: Any) -> Any:
    return np.log10(np.clip(scores, 10**_LOW, 10**_HIGH))


class ScorePlot(QWidget):
    def __init__(self, review: Review) -> None:
        super().__init__()
        self._review = review
        self._drawn: object = None
        self._drag = object()
        self.plot = Plot(self.font(), 26)
        describe(
            self.plot, "Scores", "Each hit's score along the clip. Drag the line; click a hit."
        )
        self.plot.setFixedHeight(96)
        self.plot.setYRange(_LOW, _HIGH, padding=0.06)
        self.plot.getAxis("left").setTicks([[(np.log10(tick), str(tick)) for tick in _TICKS]])
        self._points = [
            pyqtgraph.ScatterPlotItem(pen=None, brush=c, size=4) for c in theme.VERDICTS[:DOUBTFUL]
        ]
        self._ring = pyqtgraph.ScatterPlotItem(pen=theme.TEXT, brush=None, size=10)
        self.line = pyqtgraph.InfiniteLine(
            angle=0,
            movable=True,
            bounds=(_LOW, _HIGH),
            pen=pyqtgraph.mkPen(theme.AFTER, width=2),
            hoverPen=pyqtgraph.mkPen(theme.TEXT, width=3),
        )
        self.line.setCursor(Qt.CursorShape.SizeVerCursor)
        for item in (*self._points, self._ring, self.line):
            self.plot.addItem(item)
        self.line.sigDragged.connect(self._dragged)
        self.line.sigPositionChangeFinished.connect(self._dropped)
        self.plot.scene().sigMouseClicked.connect(self._click)
        self.setLayout(column(self.plot))

    def _dragged(self) -> None:
        self._review.change_settings(self._drag, threshold=round(float(10 ** self.line.value()), 1))

    def _dropped(self) -> None:
        self._drag = object()

    def _click(self, event: Any) -> None:
        box, rows = self.plot.getViewBox(), self._review.dropouts.listing.rows
        at, (across, down) = box.mapSceneToView(event.scenePos()), box.viewPixelSize()
        apart = np.hypot(
            (rows["frame"] - at.x()) / across, (_height(rows["score"]) - at.y()) / down
        )
        if len(rows) and apart.min() <= _CLICK_RADIUS:
            self._review.go_to(patch_of(rows[apart.argmin()]))

    def refresh(self) -> None:
        review, length = self._review, max(self._review.viewer.index.length, 1)
        rows, verdicts = review.dropouts.candidates
        if self._drawn != (drawn := (review.dropouts.unfiltered, length)):
            self._drawn, heights = drawn, _height(rows["score"])
            self.plot.setXRange(0, length, padding=0.02)
            cells = rows["frame"].astype(np.int64) * _GRID[0] // length * (_GRID[1] + 1)
            cells += ((heights - _LOW) / (_HIGH - _LOW) * _GRID[1]).astype(int)
            for verdict, points in enumerate(self._points):
                own = np.flatnonzero(verdicts == verdict)
                own = own[np.unique(cells[own], return_index=True)[1]]
                points.setData(rows["frame"][own], heights[own])
        hit = review.selected
        self._ring.setData(*(([hit.patch.frame], [_height(hit.score)]) if hit else ([], [])))
        if not self.line.moving:
            self.line.setValue(_height(review.dropouts.threshold))
