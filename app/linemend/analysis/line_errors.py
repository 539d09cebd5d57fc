"""The two error functions of top_line_errors, on the RGB frames of a difference video."""

from collections.abc import Generator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from linemend.media.container import Input, open_video
from linemend.media.packets import ReadStatus, pictures
from linemend_filters.compute.jit import kernel, reads, types, writes
from linemend_filters.compute.reductions import extremes
from linemend_filters.core.frame import Plane


def rgb_frames(path: Path) -> Generator[Plane, None, None]:
    """Yield a video's frames in RGB, converted as the FFmpeg program does."""
    with open_video(Input(path)) as demuxer:
        for picture, _ in pictures(demuxer, ReadStatus()):
            yield picture.reformat(format="rgb24", interpolation="BICUBIC", threads=1).to_ndarray()


@kernel((reads(types.float64, 2), types.int64, writes(types.float64, 1)))
def _peaks(padded: Plane, size: int, out: Plane) -> None:
    """Find each row's highest running mean.

    It adds from the outside in, as SciPy does, so that a mean on a threshold rounds to the same
    side.
    """
    weight, radius = 1 / size, size // 2
    means = np.empty(padded.shape[1] - 2 * radius)
    for y, row in enumerate(padded):
        centre = row[radius:]
        for x in range(means.size):
            means[x] = centre[x] * weight
        for tap in range(radius):
            before, after = row[tap:], row[2 * radius - tap :]
            for x in range(means.size):
                means[x] += (before[x] + after[x]) * weight
        out[y] = extremes(means)[1]


class DropoutRule(NamedTuple):
    top_n: int
    kernel_size: int
    dropout_intensity: int
    change_intensity: int
    max_changed_rows: int

    def row_errors(self, rgb: Plane) -> Plane:
        """Return the errors of the rows with a dropout; none if too many rows have changed."""
        red, green, blue = np.moveaxis(rgb, 2, 0)
        levels, radius = (red.astype(np.uint16) + green + blue) / 3, self.kernel_size // 2
        peaks = np.empty(len(levels))
        _peaks(np.pad(levels, [(0, 0), (radius, radius)], "symmetric"), self.kernel_size, peaks)
        is_calm = (peaks >= self.change_intensity).sum() <= self.max_changed_rows
        return np.asarray(levels[(peaks >= self.dropout_intensity) & is_calm].mean(axis=1))

    def frame_error(self, ranked: Plane) -> float:
        """Return the mean of the top row errors, given highest first. Missing ones are 0."""
        top = np.zeros(self.top_n)
        top[: len(ranked)] = ranked[: self.top_n]
        return float(top.mean())
