"""Shows what Find ▸ Blocking measured, and why it chose each step."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from linemend.analysis.blocking.proposals import NOTHING_TO_DEBLOCK, Deblocking
from linemend.ui.widgets import theme
from linemend.ui.widgets.controls import column, describe, label

_MAX_POINTS = 2000


class BlockingPanel(QWidget):
    temporal_requested = Signal(bool)

    def __init__(self) -> None:
        super().__init__()
        self.summary, self.reasons = label(wrap=True), label(wrap=True)
        self.plot = pg.PlotWidget(background=None, enableMenu=False)
        self.plot.setAccessibleName("Quantiser by frame")
        self.plot.setMouseEnabled(x=False, y=False)
        self.plot.hideButtons()
        self.plot.setFixedHeight(150)
        self._quantisers = self.plot.plot(pen=theme.BEFORE)
        self._quants = self.plot.plot(pen=theme.AFTER)
        key = label(
            "By frame: the quantiser in orange, and amdct's quant in blue.", "hint", wrap=True
        )
        self.temporal = QCheckBox("Average over time too")
        describe(self.temporal, self.temporal.text(), "Add degrain, which gains more and is slower")
        self.temporal.toggled.connect(self.temporal_requested)
        parts = self.summary, self.plot, key, self.temporal, self.reasons, None
        self.setLayout(column(*parts, margin=8, spacing=8))

    def show_result(self, found: Deblocking) -> None:
        self.summary.setText(" ".join(found.evidence))
        reasons = (f"{n}. {each.reason}" for n, each in enumerate(found.proposals, 1))
        self.reasons.setText("\n".join(reasons) or NOTHING_TO_DEBLOCK)
        shown = slice(None, None, len(found.frames) // _MAX_POINTS + 1)
        self._quantisers.setData(found.frames[shown], found.quantisers[shown])
        self._quants.setData(found.frames[shown], found.quants[shown])
        self.plot.setYRange(0, max(np.max(found.quantisers, initial=0), 1))
