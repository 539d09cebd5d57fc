"""A clip that is being damaged, and the record of what was done where."""

from typing import NamedTuple

import cv2
import numpy as np

from linemend.analysis.dropouts.networks import LINE_KINDS
from linemend_filters.core.frame import Plane

# What a pixel is. Damage that is too faint to ask for is ignored; line kinds follow MARK.
CLEAN, IGNORED, MARK = 0, 1, 2
LABELS = {kind: MARK + 1 + index for index, kind in enumerate(LINE_KINDS)}
# In levels: the least peak of a mark that must be found, as a mean of four pixels.
_VISIBLE = 26


class Mark(NamedTuple):
    """A short mark's box, in the frame's rows and columns, with both ends included."""

    frame: int
    step: int
    top: int
    bottom: int
    left: int
    right: int


class LabelledClip:
    """Woven frames in float32. Chroma has half the width, then U and V."""

    def __init__(self, luma: Plane, chroma: Plane, by_fields: bool) -> None:
        self.luma, self.chroma, self.by_fields = luma, chroma, by_fields
        self.labels = np.zeros(luma.shape, np.uint8)
        self.marks: list[Mark] = []

    def ignore(self, n: int, rows: slice, columns: slice, where: Plane | bool = True) -> None:
        labels = self.labels[n, rows, columns]
        np.maximum(labels, np.uint8(IGNORED) * where, out=labels, casting="unsafe")

    def label_mark(self, n: int, rows: slice, columns: slice, change: Plane) -> None:
        """Record a short mark by what it changed there."""
        size = cv2.blur(np.abs(change), (4, 1))
        peak, step = size.max(), rows.step or 1
        self.ignore(n, rows, columns, size > 5)
        if peak < _VISIBLE or (np.abs(change) > 18).sum(1).max() < 5:
            return
        ys = np.flatnonzero(size.max(1) > max(0.2 * peak, 9)) * step + rows.start
        xs = np.flatnonzero(size.max(0) > max(0.07 * peak, 5)) + columns.start
        labels = self.labels[n, ys[0] : ys[-1] + 1 : step, xs[0] : xs[-1] + 1]
        np.maximum(labels, MARK, out=labels)
        self.marks.append(Mark(n, step, ys[0], ys[-1], xs[0], xs[-1]))
