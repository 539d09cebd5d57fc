"""Plots of the outer lines' mean levels, before and after."""

from functools import cached_property
from typing import Any

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from linemend.analysis.line_levels import line_levels
from linemend.ui.session.viewer import Viewer
from linemend.ui.widgets import theme
from linemend.ui.widgets.controls import Throttle, column, label, row
from linemend.ui.widgets.plot import Plot
from linemend.view.previewer import Preview
from linemend.view.tiles import shown_plane
from linemend_filters.core.frame import PLANE_NAMES
from linemend_filters.core.sides import Side, is_vertical

_LINES = 10
# In 8-bit levels: the least that a plot spans, so that noise doesn't look like dirt.
_MIN_SPAN = 8


def add_before_after_curves(plot: Any) -> list[Any]:
    """Add a curve for Before and one for After to the plot, and return them."""
    style = {"antialias": True, "symbol": "o", "symbolSize": 5, "symbolPen": None}
    return [plot.plot(pen=c, symbolBrush=c, **style) for c in (theme.BEFORE, theme.AFTER)]


def legend() -> list[QWidget]:
    entries: list[QWidget] = [label("● before"), label("● after")]
    for entry, colour in zip(entries, (theme.BEFORE, theme.AFTER), strict=True):
        entry.setStyleSheet(f"color: {colour.name()}")
    return entries


class SidePlot(QWidget):
    # The number of a line in the plane shown.
    clicked = Signal(int)

    def __init__(self, side: Side) -> None:
        super().__init__()
        self.side = side
        title = f"{side.title()} {'columns' if is_vertical(side) else 'rows'}"
        self._column = column(label(title, "hint"), None, spacing=0)
        self.setLayout(self._column)

    @cached_property
    def plot(self) -> Plot:
        """The plot, which is made for its first levels: four at once would stall the window."""
        plot = Plot(self.font(), 38)
        plot.setAccessibleName(f"Levels of the {self.side} lines")
        plot.setMinimumHeight(56)
        plot.getAxis("bottom").setTickSpacing(2, 2)
        self.before, self.after = add_before_after_curves(plot)
        plot.scene().sigMouseClicked.connect(self._click)
        self._column.addWidget(plot, 1)
        return plot

    def _click(self, event: Any) -> None:
        numbers = self.after.getData()[0]
        number = round(self.plot.getViewBox().mapSceneToView(event.scenePos()).x())
        if numbers is not None and number in numbers:
            self.clicked.emit(number)

    def show_levels(self, preview: Preview, plane: int) -> None:
        plot, area = self.plot, preview.inspected
        after = preview.after.as_integers
        format = after.frame.format.resized(*area.size)
        before = preview.before.at_depth(format.bits)
        if plane and before.frame.format.layout[2:] != format.layout[2:]:
            before = after
        means: list[float] = []
        for curve, placed in ((self.before, before), (self.after, after)):
            corner = area.moved(*placed.offset)[:2]
            levels = line_levels(placed.frame, plane, self.side, _LINES, format, corner)
            first = (
                area[not is_vertical(self.side)] >> format.shifts(plane)[not is_vertical(self.side)]
            )
            levels = levels._replace(numbers=levels.numbers + first)
            means.extend(levels.means)
            numbers, shown = curve.getData()
            same = numbers is not None and np.array_equal(numbers, levels.numbers)
            if not (same and np.array_equal(shown, levels.means)):
                curve.setData(*levels)
        plot.setXRange(levels.numbers[0] - 0.6, levels.numbers[-1] + 0.6, padding=0)
        low, high = min(means), max(means)
        span = max(high - low, _MIN_SPAN * format.scale)
        bottom, top = plot.viewRange()[1]
        # An axis that holds still is easier to read under a drag, and quicker to paint.
        if not (bottom < low <= high < top and span > (top - bottom) / 2):
            middle = (low + high) / 2
            plot.setYRange(middle - 0.7 * span, middle + 0.7 * span, padding=0)


class LevelsPanel(QWidget):
    # An axis, and a line of the output's luma.
    line_clicked = Signal(object)

    def __init__(self, viewer: Viewer) -> None:
        super().__init__()
        self._viewer = viewer
        self._heading = label()
        self._heading.setToolTip("A dirty line is a spike; a fixed one lies level with the rest.")
        self.plots = [SidePlot(side) for side in ("top", "bottom", "left", "right")]
        for plot in self.plots:
            plot.clicked.connect(lambda number, side=plot.side: self._click(side, number))
        layout = column(row(self._heading, None, *legend()), margin=6)
        for plot in self.plots:
            layout.addWidget(plot, 1)
        self.setLayout(layout)
        # Plots are slow to paint, so they take turns, and the picture goes between them.
        self._stale: list[SidePlot] = []
        self.throttle = Throttle(self, 50, self._refresh_one)
        viewer.previewed.connect(self._mark_stale)

    def showEvent(self, event: QShowEvent) -> None:
        self._mark_stale()

    def _mark_stale(self) -> None:
        self._stale += [plot for plot in self.plots if plot not in self._stale]
        self.throttle.request()

    def _click(self, side: Side, number: int) -> None:
        if not shown_plane(self._viewer.view, self._viewer.shown_index.info.format):
            self.line_clicked.emit(("column" if is_vertical(side) else "row", number))

    def _refresh_one(self) -> None:
        preview = self._viewer.preview
        if self._stale and self.isVisible() and preview and not preview.partial:
            plane = shown_plane(preview.request.view, preview.after.frame.format) or 0
            self._heading.setText(f"Mean {PLANE_NAMES[plane]}")
            self._stale.pop(0).show_levels(preview, plane)
            if self._stale:
                self.throttle.request()
