"""The real tape's damage, blended onto other pictures: mark by mark, or whole frames of it."""

from collections.abc import Iterator

import cv2
import numpy as np
from numpy.random import Generator

from linemend_filters.core.frame import Plane
from training.footage import FootageClip
from training.labels import LABELS, LabelledClip
from training.scenes import log_uniform

_BLACK, _WHITE = 21, 235
# In columns: what is longer is for the line network.
_MAX_MARK_LENGTH = 70


def _components(residual: Plane) -> Iterator[tuple[slice, slice]]:
    """Yield the rows and columns of each patch that has five bright pixels in a row."""
    joined = cv2.dilate((residual > 22).astype(np.uint8), np.ones((1, 5), np.uint8))
    bright = cv2.erode((residual > 36).astype(np.uint8), np.ones((1, 5), np.uint8))
    for x, y, width, height, _ in cv2.connectedComponentsWithStats(joined)[2][1:].tolist():
        if bright[y : y + height, x : x + width].any():
            yield slice(y, y + height), slice(x, x + width)


def _grow(part: slice, before: int, after: int) -> slice:
    return slice(max(part.start - before, 0), part.stop + after)


def blend(mode: int, picture: Plane, residual: Plane) -> Plane:
    """Add damage to a picture, move it towards white, lighten it, or move it towards black."""
    if mode == 0:
        return np.asarray((picture + residual).clip(0, 255))
    if mode == 2:
        return np.where(residual > 12, np.maximum(picture, residual + _BLACK), picture)
    target = _WHITE if mode == 1 else 10
    return np.asarray(picture + (residual / (_WHITE - _BLACK)).clip(-0.1, 1) * (target - picture))


class RealDamage:
    def __init__(self, parts: list[FootageClip]) -> None:
        self._parts = parts
        self.marks, self._bands = [], []
        for index, part in enumerate(parts):
            for n, luma in enumerate(part.luma):
                residual = luma - np.float32(np.median(luma))
                for rows, columns in _components(residual):
                    if columns.stop - columns.start > _MAX_MARK_LENGTH:
                        self._bands.append((index, n, rows.start))
                    else:
                        self.marks.append(residual[_grow(rows, 2, 2), _grow(columns, 4, 8)].copy())

    def choose_mark(self, rng: Generator) -> Plane:
        """Return a short mark's difference from black, at some size and strength."""
        mark = self.marks[rng.integers(len(self.marks))]
        if rng.random() < 0.5:
            zoom = log_uniform(rng, 1.5, 2.6) if rng.random() < 0.12 else 1
            across, down = zoom * rng.uniform(0.65, 1.6), zoom * rng.uniform(0.55, 1.45)
            mark = cv2.resize(mark, None, fx=across, fy=down, interpolation=cv2.INTER_LINEAR)
        if rng.random() < 0.3:
            mark = mark * (mark > rng.uniform(5, 40))
        return np.asarray(mark * np.float32(rng.uniform(0.7, 1.8) if rng.random() < 0.5 else 1))

    def overlay(self, rng: Generator, clip: LabelledClip) -> None:
        """Blend a run of the tape's frames onto the clip, mostly a run with bands in it."""
        count, height, width = clip.luma.shape
        index, start, middle = self._bands[rng.integers(len(self._bands))]
        step = 2 if clip.by_fields and rng.random() < 0.6 else 1
        part, rows, mode = self._parts[index], height // step, int(rng.choice(3))
        down = rng.choice([1, rng.uniform(0.65, 1.5)])
        tall = min(round(rows / down), part.luma.shape[1]) // 2 * 2
        top = int(np.clip(middle - rng.integers(tall), 0, part.luma.shape[1] - tall)) // 2 * 2
        start = start - count // 2 if rng.random() < 0.8 else int(rng.integers(999))
        way = rng.choice([-1, 1])
        field = int(rng.integers(step))
        for n in range(count):
            source = (start + n) % len(part.luma)
            luma = part.luma[source, top : top + tall][::way].astype(np.float32)
            residual = cv2.resize(
                luma - np.median(part.luma[source, ::8, ::8]).item(), (width, rows)
            )
            colour = part.chroma[source, top // 2 : (top + tall) // 2][::way].astype(np.float32)
            colour = cv2.resize(colour - 128, (width // 2, rows))
            old = clip.luma[n, field::step].copy()
            clip.luma[n, field::step] = blend(mode, old, residual)
            clip.chroma[n, field::step] += colour
            change = clip.luma[n, field::step] - old
            faint = (cv2.blur(np.abs(change), (5, 1)) > 7) | (abs(colour).max(2) > 9).repeat(2, 1)
            clip.ignore(n, slice(field, None, step), slice(None), faint)
            for ys, xs in _components(residual):
                if xs.stop - xs.start <= _MAX_MARK_LENGTH:
                    ys, xs = _grow(ys, 1, 1), _grow(xs, 3, 6)
                    woven = slice(ys.start * step + field, ys.stop * step + field, step)
                    clip.label_mark(n, woven, xs, change[ys, xs])
                    continue
                kind = "band" if ys.stop - ys.start > 4 else "streak"
                damaged = cv2.blur(np.abs(change[ys, xs]), (25, 1)) > 12
                clip.labels[n, field::step][ys, xs][damaged] = LABELS[kind]
