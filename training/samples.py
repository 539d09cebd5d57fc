"""What each network learns from a capture, read by the detector's own code."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from linemend.analysis.dropouts import candidates, features, motion, pictures
from linemend.analysis.dropouts.candidates import CENTRE_COLUMN, CENTRE_ROW
from linemend.analysis.dropouts.candidates import PATCH_COLUMNS as COLUMNS
from linemend.analysis.dropouts.candidates import PATCH_ROWS as ROWS
from linemend.analysis.dropouts.pictures import CELL, PaddedPicture
from linemend_filters.core.frame import Plane
from linemend_filters.temporal.damage import BOTH_FIELDS
from training.captures import Capture
from training.labels import CLEAN, IGNORED, MARK

TILE_ROWS = 48
_MAX_CANDIDATES = 80
# A cell with fewer damaged pixels than this is ignored.
_MIN_PIXELS = 6

Arrays = tuple[Plane, ...]


def _measure_pictures(
    rng: Generator, capture: Capture
) -> Iterator[tuple[int, motion.Compensated, features.CellFeatures]]:
    frames = {n: pictures.split_fields(frame) for n, frame in enumerate(capture.frames)}
    for n, own in frames.items():
        # A clip's ends are rarer in life than in these short ones; a still is rarer yet.
        if n in (0, len(frames) - 1) and rng.random() < 0.5:
            continue
        around = {n: own} if len(own) == 2 and rng.random() < 0.04 else frames
        for index, picture in enumerate(own):
            compensated = motion.compensate(picture, pictures.choose_references(n, index, around))
            yield n, compensated, features.measure(compensated)


def _labels_of(capture: Capture, n: int, picture: PaddedPicture) -> Plane:
    labels = capture.truth.labels[n]
    return np.asarray(labels if picture.field == BOTH_FIELDS else labels[picture.field :: 2])


def line_samples(rng: Generator, capture: Capture) -> Iterator[Arrays]:
    """Yield each picture's tiles of features, and their cells' labels."""
    for n, compensated, measured in _measure_pictures(rng, capture):
        pixels = _labels_of(capture, n, compensated.picture)
        pixels = pixels.reshape(len(pixels), -1, CELL)
        labels = np.zeros(pixels.shape[:2], np.uint8)
        rows = np.flatnonzero(pixels.reshape(len(pixels), -1).any(1))
        highest = pixels[rows].max(2)
        is_damaged = (pixels[rows] > MARK).sum(2) >= _MIN_PIXELS
        labels[rows] = np.where(is_damaged, highest, np.minimum(highest, IGNORED))
        if capture.truth.by_fields and compensated.picture.field == BOTH_FIELDS:
            # Taken for progressive, the other field's rows between may go either way.
            labels[1:-1][(labels[1:-1] == CLEAN) & (labels[:-2] > 0) & (labels[2:] > 0)] = IGNORED
        tiles = measured.features.reshape(-1, TILE_ROWS, *measured.features.shape[1:])
        yield tiles, labels.reshape(tiles.shape[:3])


def mark_samples(rng: Generator, capture: Capture) -> Iterator[Arrays]:
    """Yield each picture's patches, their context, and what the network should say of them."""
    for n, compensated, measured in _measure_pictures(rng, capture):
        picture = compensated.picture
        labels = _labels_of(capture, n, picture)
        searched = np.ones(measured.features.shape[:2], bool)
        found = candidates.find_candidates(measured, picture.width, searched, _MAX_CANDIDATES)
        marks = [mark for mark in capture.truth.marks if mark.frame == n]
        targets, kept = np.zeros((len(found), 1 + ROWS + COLUMNS), np.uint8), []
        for index, (y, x, *_) in enumerate(found.tolist()):
            if not labels[max(y - 2, 0) : y + 3, max(x - 6, 0) : x + 7].any():
                kept.append(index)
            for mark in marks if labels[y, x] == MARK else ():
                if mark.top <= picture.frame_row(y) <= mark.bottom and mark.left <= x <= mark.right:
                    rows = np.array([picture.frame_row(y + i - CENTRE_ROW) for i in range(ROWS)])
                    columns = x + np.arange(COLUMNS) - CENTRE_COLUMN
                    targets[index, 0] = 1
                    targets[index, 1 : 1 + ROWS] = (mark.top <= rows) & (rows <= mark.bottom)
                    targets[index, 1 + ROWS :] = (mark.left <= columns) & (columns <= mark.right)
                    kept.append(index)
                    break
        if kept:
            yield *candidates.cut_patches(compensated, measured, found[kept]), targets[kept]
