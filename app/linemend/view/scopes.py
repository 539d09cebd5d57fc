"""The scopes of Before and After, as pictures."""

from typing import NamedTuple

import numpy as np

from linemend.analysis.scopes import LEVELS, Scopes, measure_scopes
from linemend.media.colour import MATRICES, Colour
from linemend.view.previewer import Preview
from linemend.view.tiles import PlacedFrame
from linemend_filters.core.frame import Area, Frame, Plane, subsampled_length

# One sample alone is drawn this bright, so that none is missed.
_FAINTEST = 0.22
_BARS = {
    "R": (1, 0, 0),
    "Y": (1, 1, 0),
    "G": (0, 1, 0),
    "C": (0, 1, 1),
    "B": (0, 0, 1),
    "M": (1, 0, 1),
}


class ScopePictures(NamedTuple):
    counts: Scopes
    is_full_range: bool
    # Each is the trace's brightness from 0 to 255, as it lies on the screen.
    waveform: Plane
    histogram: Plane
    vectorscope: Plane | None


def _shrink(counts: Plane, shape: tuple[int, int]) -> Plane:
    """Merge rows and columns down to this shape, so that drawing it skips none."""
    for axis, room in enumerate(shape):
        if (length := counts.shape[axis]) > room:
            counts = np.maximum.reduceat(counts, -(-np.arange(room) * length // room), axis)
    return counts


def _trace(counts: Plane, size: tuple[int, int]) -> Plane:
    counts = _shrink(counts[::-1], size[::-1])
    share = np.log1p(counts) / np.log1p(max(counts.max(), 1))
    return np.where(counts, 255 * (_FAINTEST + (1 - _FAINTEST) * share), 0).astype(np.uint8)


def _histogram(counts: Plane, size: tuple[int, int]) -> Plane:
    """Draw bars on a square-root scale, so that a peak of black does not flatten the rest."""
    (counts,) = _shrink(counts[None], (1, size[0]))
    heights = np.ceil(np.sqrt(counts / max(counts.max(), 1)) * size[1])
    return np.where(np.arange(size[1])[::-1, None] < heights, np.uint8(220), np.uint8(0))


def _part_shown(placed: PlacedFrame, size: tuple[int, int]) -> Frame:
    """Return the part of a frame that the output covers."""
    frame = placed.as_integers.frame
    left, top, right, bottom = Area(0, 0, *size).moved(*placed.offset).inside(frame.format)
    planes = []
    for index, plane in enumerate(frame.planes):
        x, y = frame.format.shifts(index)
        rows = plane[top >> y : subsampled_length(bottom, y)]
        planes.append(rows[:, left >> x : subsampled_length(right, x)])
    return Frame(tuple(planes), frame.format.resized(right - left, bottom - top))


def draw_scopes(preview: Preview, size: tuple[int, int]) -> list[ScopePictures]:
    """Return the scopes of Before and of After, each at most `size` device pixels."""
    made = []
    for placed in (preview.before, preview.after):
        frame = _part_shown(placed, preview.size)
        counts, side = measure_scopes(frame), min(size)
        made.append(
            ScopePictures(
                counts,
                frame.format.full_range or placed.shows_weights,
                _trace(counts.waveform, size),
                _histogram(counts.histogram, size),
                None if counts.vectors is None else _trace(counts.vectors, (side, side)),
            )
        )
    return made


def colour_targets(colour: Colour, is_full_range: bool) -> dict[str, tuple[float, float]]:
    """Return where 75% colour bars lie in a vectorscope, as shares of its width and height."""
    red, blue = MATRICES[colour.matrix][2:]
    reach, targets = 0.75 * (255 if is_full_range else 224) / LEVELS, {}
    for name, (r, g, b) in _BARS.items():
        luma = red * r + (1 - red - blue) * g + blue * b
        u, v = (b - luma) / (2 - 2 * blue), (r - luma) / (2 - 2 * red)
        targets[name] = 0.5 + u * reach, 0.5 - v * reach
    return targets
