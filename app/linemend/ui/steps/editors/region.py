"""A step's region: four numbers, and a button to draw it on the picture."""

from functools import partial

from PySide6.QtWidgets import QWidget

from linemend.ui.session.document import REGION, Document
from linemend.ui.widgets.controls import column, describe, icon_button, labelled, row
from linemend.ui.widgets.slider_row import NumberBox
from linemend_filters.core.frame import MAX_SIZE
from linemend_filters.core.params import Number
from linemend_filters.core.sides import NO_MARGINS, SIDES, Side


class RegionEditor(QWidget):
    def __init__(self, document: Document, index: int) -> None:
        super().__init__()
        self._document, self._index = document, index
        self._boxes = [NumberBox(Number(0, MAX_SIZE)) for _ in SIDES]
        for side, box in zip(SIDES, self._boxes, strict=True):
            box.setFixedWidth(42)
            box.setPrefix(side[0].upper())
            describe(
                box,
                f"region {side}",
                f"Lines at the {side} that the step leaves out, as if cropped.",
            )
            box.valueChanged.connect(partial(self._set, side))
        draw = icon_button(
            "selection-drag", "Draw the region", partial(document.pick_requested.emit, REGION)
        )
        clear = icon_button(
            "restore", "Reset region", partial(document.change_step, index, region=None)
        )
        self.setLayout(column(labelled(REGION, row(*self._boxes, None, draw, clear, spacing=1))))

    def _set(self, side: Side, lines: float) -> None:
        region = self._document.project.steps[self._index].region or NO_MARGINS
        self._document.change_step(self._index, region=region._replace(**{side: int(lines)}))

    def refresh(self) -> None:
        step = self._document.project.steps[self._index]
        self.setVisible(step.filter.keeps_size or step.region is not None)
        for box, lines in zip(self._boxes, step.region or NO_MARGINS, strict=True):
            box.show_value(lines)
