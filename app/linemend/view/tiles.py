"""A pane's pixels, made from just the samples that it shows."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from linemend.analysis.scopes import legal_range
from linemend.media.colour import Colour
from linemend.view.display import DisplayOptions, to_pixels
from linemend.view.pane import Pane
from linemend.view.sampling import Pair, change_range, gather, gather_means
from linemend.view.settings import ViewSettings
from linemend_filters.core.frame import Format, Frame, Plane
from linemend_filters.samples.depth import convert_depth

_NO_PIXEL, _BLACK, _WHITE = 0xFF303030, 0xFF000000, 0xFFFFFFFF
ILLEGAL_LOW, ILLEGAL_HIGH, ILLEGAL_CHROMA = 0xFF2060FF, 0xFFFF2020, 0xFFFFE000
_TINT = np.array([0xFFFF2000], np.uint32).view(np.uint8).astype(np.float32)
_MASK_TINT = np.array([0xFFFF30D0], np.uint32).view(np.uint8).astype(np.uint16)
_DIFFERENCE = DisplayOptions(Colour("bt709", False, False), bits=8, full_range=True)


@lru_cache(maxsize=3)
def _converted(frame: Frame, bits: int, is_full: bool) -> Frame:
    format = replace(frame.format, full_range=is_full)
    return convert_depth(Frame(frame.planes, format), replace(format, bits=bits))


class PlacedFrame(NamedTuple):
    """A frame, and where the output's top left pixel lies in it."""

    frame: Frame
    offset: tuple[int, int] = (0, 0)
    shows_weights: bool = False

    def at_depth(self, bits: int) -> "PlacedFrame":
        format = self.frame.format
        if bits == format.bits:
            return self
        return self._replace(
            frame=_converted(self.frame, bits, format.full_range or self.shows_weights)
        )

    @property
    def as_integers(self) -> "PlacedFrame":
        """The frame with integer samples of at most 16 bits, which the screen is drawn from."""
        return self.at_depth(min(self.frame.format.bits, 16))

    def values(self, x: int, y: int) -> tuple[float, ...] | None:
        """Return the code values at a pixel of the output, or None if it is outside this frame."""
        format, x, y = self.frame.format, x + self.offset[0], y + self.offset[1]
        if not (0 <= x < format.width and 0 <= y < format.height):
            return None
        chroma = int(_chroma_rows(np.array(y), format)), x >> format.shift_x
        planes = enumerate(self.frame.planes)
        return tuple(plane[chroma if index else (y, x)].item() for index, plane in planes)


class BlockStrengths(NamedTuple):
    """A step's strength in each block of its input."""

    values: Plane
    block: tuple[int, int]
    # Where the output's top left pixel lies in that input.
    offset: tuple[int, int]

    def at(self, columns: Any, rows: Any) -> Plane:
        (x, y), (width, height) = self.offset, self.block
        found: Plane = self.values.take((rows + y) // height, 0, mode="clip").take(
            (columns + x) // width, -1, mode="clip"
        )
        return found

    def tint(self, pane: Pane, pixels: Plane) -> Plane:
        """Redden each block by its strength; the weakest are left as they are."""
        least, span = self.values.min(), np.ptp(self.values)
        share = (self.at(pane.columns, pane.rows) - least) * (0.4 / span if span else 0)
        channels = pixels[..., None].view(np.uint8)
        tinted: Plane = channels + (_TINT - channels) * share[..., None].astype(np.float32)
        return tinted.astype(np.uint8).view(np.uint32)[..., 0]


def _chroma_rows(rows: Plane, format: Format) -> Plane:
    if format.interlaced and format.shift_y:
        # Even chroma rows belong to the top field, and odd ones to the bottom field.
        rows = (rows >> (format.shift_y + 1) << 1) + (rows & 1)
        return np.minimum(rows, format.shape(1)[0] - 1)
    return rows >> format.shift_y


def _coordinates(pane: Pane, placed: PlacedFrame, plane: int = 0) -> Pair:
    """Return the columns and rows of one plane that the pane shows."""
    return _map_pane(pane, placed.frame.format, placed.offset, plane > 0)


# A drag draws the same panes again and again.
@lru_cache(maxsize=128)
def _map_pane(pane: Pane, format: Format, offset: tuple[int, int], is_chroma: bool) -> Pair:
    columns = np.maximum(np.minimum(pane.columns + offset[0], format.width - 1), 0)
    rows = np.maximum(np.minimum(pane.shown_rows + offset[1], format.height - 1), 0)
    return (columns >> format.shift_x, _chroma_rows(rows, format)) if is_chroma else (columns, rows)


def _plane_in_view(pane: Pane, placed: PlacedFrame, index: int = 0) -> tuple[Plane, Pair]:
    """Return a plane, or its one field that is shown, and the pane's columns and rows in that."""
    plane, (columns, rows) = placed.frame.planes[index], _coordinates(pane, placed, index)
    if pane.field is None or not placed.frame.format.interlaced or len(plane) < 2:
        return plane, (columns, rows)
    field = plane[(pane.field + placed.offset[1]) & 1 :: 2]
    return field, (columns, np.minimum(rows >> 1, len(field) - 1))


@lru_cache(maxsize=64)
def _cell_sizes(pane: Pane, shifts: tuple[int, int] = (0, 0)) -> Pair:
    """Return how many columns and rows each sample stands for."""
    shifts = shifts[0], shifts[1] + (pane.field is not None)
    widths, heights = (
        np.maximum(-(-np.diff(lines, append=lines[-1]) >> shift), 1).astype(np.int32)
        for lines, shift in zip((pane.columns, pane.rows), shifts, strict=True)
    )
    return widths, heights


def _level_range(pane: Pane, placed: PlacedFrame, index: int = 0) -> Plane:
    """Return the lowest and the highest code value of the pixels that each sample stands for."""
    plane, at = _plane_in_view(pane, placed, index)
    zero = np.broadcast_to(plane.dtype.type(0), plane.shape)
    return change_range(zero, at, plane, at, _cell_sizes(pane, placed.frame.format.shifts(index)))


def _shown_planes(format: Format, only: int | None) -> Sequence[int]:
    return range(format.plane_count) if only is None else [only]


def _samples(pane: Pane, placed: PlacedFrame, only: int | None) -> Plane:
    """Gather Y, U and V for a pane, or the plane `only` followed by neutral chroma."""
    shown = _shown_planes(placed.frame.format, only)
    samples = np.empty((3, len(pane.rows), len(pane.columns)), np.uint16)
    samples[len(shown) :] = placed.frame.format.black(1)
    for out, index in zip(samples, shown, strict=False):
        plane, at = _plane_in_view(pane, placed, index)
        if pane.averages:
            gather_means(plane, *at, *_cell_sizes(pane, placed.frame.format.shifts(index)), out)
        else:
            gather(plane, *at, round(0.5 / pane.scale) if pane.scale < 1 and not index else 0, out)
    return samples


def _mark_missing_pixels(pixels: Plane, pane: Pane, placed: PlacedFrame) -> Plane:
    """Grey out what lies outside the frame, as added borders do in Before."""
    format, (x, y) = placed.frame.format, placed.offset
    _, _, right, bottom = pane.read_area.moved(x, y)
    if min(x, y) < 0 or right > format.width or bottom > format.height:
        columns, rows = _coordinates(pane, placed)
        pixels[:, columns != pane.columns + x] = _NO_PIXEL
        pixels[rows != pane.shown_rows + y] = _NO_PIXEL
    return pixels


def _black_lines(pane: Pane, placed: PlacedFrame, threshold: int) -> Plane:
    is_black = _level_range(pane, placed)[0] < threshold * placed.frame.format.scale
    return np.where(is_black, np.uint32(_WHITE), np.uint32(_BLACK))


def _tint_illegal(pixels: Plane, pane: Pane, placed: PlacedFrame, only: int | None) -> None:
    """Colour each sample that stands for any pixel outside the limited range."""
    format = placed.frame.format
    # Luma goes last, so that its colours win.
    for index in reversed(_shown_planes(format, only)):
        (lowest, highest), (low, high) = (
            _level_range(pane, placed, index),
            legal_range(format, index),
        )
        pixels[lowest < low] = ILLEGAL_CHROMA if index else ILLEGAL_LOW
        pixels[highest > high] = ILLEGAL_CHROMA if index else ILLEGAL_HIGH


def shown_plane(view: ViewSettings, format: Format) -> int | None:
    return None if view.plane is None else min(view.plane, format.plane_count - 1)


def picture_tile(pane: Pane, placed: PlacedFrame, colour: Colour, view: ViewSettings) -> Plane:
    placed = placed.as_integers
    format = placed.frame.format
    if view.mode == "edges" and view.black_threshold:
        pixels = _black_lines(pane, placed, view.black_threshold)
    else:
        only = shown_plane(view, format) or 0 if placed.shows_weights else shown_plane(view, format)
        options = DisplayOptions.of(colour, format, view.boost, raw=only is not None)
        pixels = to_pixels(_samples(pane, placed, only), options)
        if view.tints_illegal and not placed.shows_weights:
            _tint_illegal(pixels, pane, placed, only)
    return _mark_missing_pixels(pixels, pane, placed)


def difference_tile(
    pane: Pane, before: PlacedFrame, after: PlacedFrame, view: ViewSettings
) -> Plane:
    """Draw After minus Before around mid-grey; one 8-bit level becomes `view.gain` levels."""
    bits = max(placed.as_integers.frame.format.bits for placed in (before, after))
    before, after = before.at_depth(bits), after.at_depth(bits)
    format = after.frame.format
    # Of two pictures whose chroma does not pair up, luma is compared.
    only = shown_plane(view, format) if format.layout[2:] == before.frame.format.layout[2:] else 0
    samples = np.full((3, len(pane.rows), len(pane.columns)), 128, np.uint16)
    for out, index in zip(samples, _shown_planes(format, only), strict=False):
        old, new = (_plane_in_view(pane, placed, index) for placed in (before, after))
        lowest, highest = change_range(*old, *new, _cell_sizes(pane, format.shifts(index)))
        largest = np.where(-lowest > highest, lowest, highest).astype(np.float32)
        out[:] = np.rint(largest * (view.gain / format.scale) + 128).clip(0, 255)
    return _mark_missing_pixels(to_pixels(samples, _DIFFERENCE), pane, before)


def tint_with_mask(pane: Pane, pixels: Plane, mask: PlacedFrame, view: ViewSettings) -> Plane:
    """Tint the pixels where the mask is white. The picture always shows through."""
    mask = mask._replace(shows_weights=True).as_integers
    weights = _samples(pane, mask, shown_plane(view, mask.frame.format) or 0)[0]
    share = ((weights >> (mask.frame.format.bits - 8)) * 5 >> 3)[..., None]
    mixed: Plane = (pixels[..., None].view(np.uint8) * (256 - share) + _MASK_TINT * share) >> 8
    return mixed.astype(np.uint8).view(np.uint32)[..., 0]
