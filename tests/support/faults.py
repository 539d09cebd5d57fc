"""Tape faults of each kind on any frames, and whether a repair has removed them.

They are drawn apart from those that the networks were trained on, and share no code with them.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from linemend.analysis.dropouts.detect import detect
from linemend.analysis.dropouts.pictures import TEMPORAL_RADIUS, split_fields
from linemend.engine.neighbours import with_neighbours
from linemend.project.dropouts import Dropouts, Scan
from linemend.project.hit_table import HitTable
from linemend_filters.core.frame import Frame
from linemend_filters.temporal.damage import ScanMargins
from linemend_filters.temporal.dropout_repair import DropoutRepair

# In levels, as the RMS of the change in its box: what a fault must have to count as visible.
VISIBLE, VISIBLY_MOVED = 20, 12


class Fault(NamedTuple):
    kind: str
    frame: int
    rows: range
    columns: range

    def samples(self, format, plane, by=0):
        """Its box in a plane, grown by some rows and four times as many columns."""
        x, y = format.shifts(plane)
        return (
            slice(max(self.rows[0] - by, 0) >> y, (self.rows[-1] + by >> y) + 1 + y),
            slice(max(self.columns[0] - 4 * by, 0) >> x, (self.columns[-1] + 4 * by >> x) + 1),
        )

    def error(self, frame, clean):
        """The squared error in and around it, in all planes."""
        boxes = (self.samples(clean.format, plane, 6) for plane in range(3))
        pairs = zip(frame.planes, clean.planes, boxes, strict=True)
        return sum(np.square(a[box] - b[box].astype(float)).sum() for a, b, box in pairs)

    def is_mended(self, mended, damaged, clean):
        return self.error(mended, clean) <= self.error(damaged, clean) / 4

    def is_touched_by(self, patch):
        rows = patch.first_row <= self.rows[-1] + 2 and patch.last_row >= self.rows[0] - 2
        columns = patch.first_column <= self.columns[-1] and patch.last_column >= self.columns[0]
        return patch.frame == self.frame and rows and columns


def bright_marks(luma, level=None):
    """The boxes of the runs of 6 pixels or more that lie 40 levels above a black frame's median."""
    is_bright = luma > (np.median(luma) if level is None else level) + 40
    runs = ndimage.binary_opening(is_bright, np.ones((1, 6)))
    return ndimage.find_objects(ndimage.label(runs)[0])


def real_short_marks(lumas):
    """Each mark under 36 pixels of a black tape, as its difference from black."""
    marks = []
    for luma in lumas:
        for rows, columns in bright_marks(luma):
            if columns.stop - columns.start < 36 and rows.start > 2 and columns.start > 6:
                box = luma[rows.start - 1 : rows.stop + 1, columns.start - 6 : columns.stop + 10]
                marks.append((box - np.median(luma)).clip(0))
    return marks


def _level(rng):
    return rng.uniform(205, 240) if rng.random() < 0.6 else rng.uniform(12, 30)


def _comet(rng, lines, above):
    cover = np.exp(-np.arange(lines.shape[1]) / lines.shape[1] * 2.5)
    return lines + cover * (_level(rng) - lines)


def _solid(rng, lines, above):
    return np.full_like(lines, _level(rng))


def _dashed(rng, lines, above):
    length = lines.shape[1]
    dashes = [np.repeat(np.arange(length) % 2, rng.integers(3, 20, length))[:length] for _ in lines]
    return np.where(dashes, lines, _level(rng))


def _noisy(rng, lines, above):
    return np.repeat(rng.uniform(16, 235, lines.shape), 3, axis=1)[:, : lines.shape[1]]


def _repeated(rng, lines, above):
    return np.broadcast_to(above, lines.shape)


def _displaced(rng, lines, above):
    return np.roll(lines, rng.choice([-1, 1]) * rng.integers(8, 40), 1)


class Recipe(NamedTuple):
    paint: object
    # Ranges, with both ends: rows of a field, and columns, of which 0 is all.
    rows: tuple[int, int]
    columns: tuple[int, int]
    frames: int = 1
    # Rows that it moves down by in a frame.
    roll: int = 0
    in_both_fields: bool = False


RECIPES = {
    "real short mark": Recipe(None, (0, 0), (0, 0)),
    "comet": Recipe(_comet, (1, 2), (12, 60)),
    "spark": Recipe(_solid, (1, 1), (6, 12)),
    "long streak": Recipe(_solid, (1, 5), (60, 700)),
    "dashed burst": Recipe(_dashed, (1, 4), (60, 700)),
    "noisy burst": Recipe(_noisy, (1, 4), (40, 700)),
    "repeated lines": Recipe(_repeated, (3, 10), (250, 700)),
    "chroma streak": Recipe(None, (2, 5), (100, 700)),
    "displaced lines": Recipe(_displaced, (1, 6), (0, 0)),
    "standing band": Recipe(_noisy, (6, 20), (0, 0), frames=5),
    "rolling band": Recipe(_dashed, (4, 12), (0, 0), frames=6, roll=6, in_both_fields=True),
    "lasting streak": Recipe(_solid, (2, 4), (100, 500), frames=3),
}


def _tint(planes, format, rows, columns, tint):
    numbers = np.array(rows)
    if format.shift_y:
        numbers = numbers // 4 * 2 + numbers % 2 if format.interlaced else numbers // 2
    box = np.ix_(numbers, np.array(columns) >> format.shift_x)
    for plane, by in zip(planes[1:], tint, strict=True):
        plane[box] = (plane[box] + by).clip(16, 240)


def _draw(rng, kind, frames, start, marks):
    """Returns the faults and their frames, or None if they would not be visible."""
    recipe, format = RECIPES[kind], frames[0].format
    step = 2 if format.interlaced and not recipe.in_both_fields else 1
    tall = rng.integers(*recipe.rows, endpoint=True) * (1 + recipe.in_both_fields)
    length = min(rng.integers(*recipe.columns, endpoint=True), format.width - 40)
    if kind == "real short mark":
        mark = marks[rng.integers(len(marks))]
        tall, length = mark.shape
    top = rng.integers(14, format.height - 22 - tall * step - recipe.roll * recipe.frames)
    left = rng.integers(16, format.width - length - 15) if length else 0
    columns, seed, drawn = range(left, left + (length or format.width)), rng.integers(1 << 30), []
    for age in range(recipe.frames):
        rows = range(top + age * recipe.roll, top + age * recipe.roll + tall * step, step)
        planes, box = [plane.copy() for plane in frames[start + age].planes], np.ix_(rows, columns)
        old = planes[0][box].astype(float)
        if kind == "chroma streak":
            _tint(planes, format, rows, columns, rng.choice([-1, 1], 2) * rng.uniform(25, 60, 2))
        elif kind == "real short mark":
            planes[0][box] = np.rint(old + (mark / 214).clip(0, 1) * (235 - old))
            if ((planes[0][box] - old) >= 30).sum(1).max() < 6:
                return None
        else:
            own = np.random.default_rng(seed + age * ("band" in kind))
            planes[0][box] = np.rint(recipe.paint(own, old, planes[0][rows[0] - step, box[1]]))
            least = VISIBLY_MOVED if kind.endswith("lines") else VISIBLE * (1 + (length <= 12))
            if np.square(planes[0][box] - old).mean() < least**2:
                return None
        drawn.append((Fault(kind, start + age, rows, columns), Frame(tuple(planes), format)))
    return drawn


def with_faults(rng, clean, kinds, marks=()):
    """The frames with a fault of each kind in turn, a frame apart, and those faults."""
    frames, faults, n = list(clean), [], 2
    for kind in kinds:
        if n + RECIPES[kind].frames > len(frames) - 2:
            break
        tries = (_draw(rng, kind, frames, n, marks) for _ in range(20))
        for fault, frame in next(filter(None, tries), ()):
            frames[fault.frame] = frame.freeze()
            faults.append(fault)
        n += RECIPES[kind].frames + 1
    return frames, faults


def jumped(frame, field, rows):
    """With one field that many of its rows too low."""
    planes = [plane.copy() for plane in frame.planes]
    for index, plane in enumerate(planes):
        by = rows >> frame.format.shifts(index)[1]
        plane[field::2] = plane[field::2].take(np.arange(len(plane) // 2) - by, 0, mode="clip")
    return Frame(tuple(planes), frame.format).freeze()


def jittered(rng, frame, most):
    """With each row of luma shifted sideways by up to `most` columns."""
    luma = np.array([np.roll(row, rng.integers(-most, most + 1)) for row in frame.planes[0]])
    return frame.with_planes({0: luma}).freeze()


def scan_frames(frames, margins=ScanMargins()):
    """The dropouts of frames that are in memory."""
    area, pictures = margins.area(frames[0].format), enumerate(map(split_fields, frames))
    results = [detect(n, near, area) for n, near in with_neighbours(pictures, TEMPORAL_RADIUS)]
    found = HitTable.of(hit for result in results for hit in result.hits)
    jittery = sum(result.has_jitter for result in results)
    return Dropouts(scan=Scan(found, len(frames), True, jittery=jittery))


def repair(frames, damage, n):
    near = {i: frames[i] for i in range(n - 2, n + 3) if 0 <= i < len(frames)}
    return DropoutRepair(damage=damage).apply_temporal(n, near) if damage.at(n) else frames[n]
