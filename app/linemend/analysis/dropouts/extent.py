"""Where a dropout ends, by how far its rows are from what the references predict."""

from typing import NamedTuple

import numpy as np

from linemend.analysis.dropouts.pictures import PAD_X, PAD_Y, PaddedPicture
from linemend_filters.compute.running_mean import running_mean
from linemend_filters.core.frame import Area, Plane
from linemend_filters.temporal.damage import DropoutKind

# In columns: how far a tail is followed beyond where a network left it, and what is added to it.
_MAX_TAIL, _END_PADDING = 96, 2
# In levels: the most that one column counts for or against an end.
_MAX_GAIN = 4
# In levels: what a sharp end drops from, and what a poor prediction may leave beyond it.
_SHARP_END_LEVELS, _MAX_TAIL_LEVELS = 40, 10


class Finding(NamedTuple):
    """A dropout in a picture's own rows."""

    area: Area
    kind: DropoutKind
    # The log odds beyond those at which the scan is sure; negative if it is doubtful.
    margin: float


class Residual:
    """A picture minus its prediction."""

    def __init__(self, picture: PaddedPicture, prediction: Plane) -> None:
        self._own, self._prediction = picture.visible, prediction[:, PAD_X:][:, : picture.width]
        self._chroma = picture.chroma

    def within(self, rows: slice | list[int], columns: slice = slice(None)) -> Plane:
        return np.subtract(self._own[rows, columns], self._prediction[rows, columns], dtype="f4")

    def contrast(self, area: Area) -> float:
        """Return the RMS difference in an area's worst row."""
        inside = self.within(slice(area.top, area.bottom), slice(area.left, area.right))
        return float(np.sqrt(np.square(inside).mean(1).max()))

    def surroundings(self, area: Area) -> float:
        """Return the mean absolute difference in the rows just above and below an area."""
        rows = [
            *range(max(area.top - 6, 0), max(area.top - 1, 0)),
            *range(area.bottom + 1, min(area.bottom + 6, len(self._own))),
        ]
        columns = slice(max(area.left - 16, 0), area.right + 16)
        return float(np.abs(self.within(rows, columns)).mean()) if rows else 0

    def exposure(self) -> float:
        """Return how much brighter than predicted most of the picture is, as in a flash."""
        return float(np.median(self.within(slice(None, None, 8), slice(None, None, 16))))

    def chroma_contrast(self, area: Area) -> float:
        """Return the RMS difference of an area's chroma from that just above and below it."""
        rows = slice(PAD_Y + area.top - 2, PAD_Y + area.bottom + 2)
        chroma = self._chroma[rows, PAD_X + area.left : PAD_X + area.right].astype(np.float32)
        return float(np.sqrt(np.square(chroma[2:-2] - chroma[[0, -1]].mean(0)).mean(1).max()))

    def trace_ends(self, area: Area, uncertainty: int) -> Area:
        """Move each end up to `uncertainty` columns inwards, or outwards along a tail."""
        height, width = self._own.shape
        start = max(area.left - _MAX_TAIL, 0)
        columns = slice(start, min(area.right + _MAX_TAIL, width))
        rows = area.top - 3, area.top - 2, area.bottom + 1, area.bottom + 2
        around = self.within([min(max(y, 0), height - 1) for y in rows], columns)
        noise = running_mean(np.abs(around).mean(0), 6)
        own = self.within(slice(area.top, area.bottom), columns)
        left = area.left - start
        right = area.right - start
        sums, sizes = own[:, left:right].sum(1), np.abs(own[:, left:right]).sum(1)
        strong = sizes >= 0.5 * sizes.max()
        if np.abs(sums[strong]).sum() > 0.7 * sizes[strong].sum():
            # Noise cancels along a mark that is only brighter or darker, so its tail shows longer.
            gain = (own[strong] * np.sign(sums[strong, None])).mean(0) - 0.7 * noise - 1.5
        else:
            gain = np.abs(own[strong]).mean(0) - 1.4 * noise - 2
        if uncertainty and np.median(gain[left:right]) < 1:
            # The references are damaged too, or differ too much to tell.
            return area._replace(left=max(area.left - 6, 0), right=min(area.right + 6, width))
        totals = np.concatenate([[0], gain.clip(-_MAX_GAIN, _MAX_GAIN).cumsum()])
        uncertainty = min(uncertainty, (right - left - 1) // 2)
        right = right - uncertainty + int(totals[right - uncertainty :].argmax())
        left = int(totals[: left + uncertainty + 1].argmin())
        level = np.abs(own[strong].mean(0))[left:right]
        if level.max(initial=0) >= _SHARP_END_LEVELS:
            # What ends in a sharp drop has no tail.
            end = int(np.flatnonzero(level >= _SHARP_END_LEVELS)[-1]) + 3
            if end < len(level) and running_mean(level[end:], 2).max() < min(
                0.12 * level.max(), _MAX_TAIL_LEVELS
            ):
                right = left + end
        return area._replace(
            left=max(start + left - _END_PADDING, 0), right=min(start + right + _END_PADDING, width)
        )
