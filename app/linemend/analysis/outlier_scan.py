"""Reads a clip's frames, or a sample of them, and measures each."""

from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

import numpy as np

from linemend.analysis import curves
from linemend.analysis.frame_quality import Quality, measure, sketch
from linemend.errors import Cancelled
from linemend.media.index import Index
from linemend.media.reader import Reader
from linemend_filters.core.frame import Frame, Plane

SAMPLES = 500
# In 8-bit levels: a picture with less contrast than this is black, or blank.
_MIN_CONTRAST = 3
# The share of its distance from black or white that a fade moves a picture in a frame, at least.
_SLOWEST_FADE = 0.005


class Sample(NamedTuple):
    frame: int
    scene: int
    # False for black frames and fades.
    usable: bool
    quality: Quality


def _sample_frames(count: int) -> list[int]:
    """Pick one frame in each stretch, at offsets that never fall into step with the keyframes."""
    places = np.arange(SAMPLES) + np.arange(SAMPLES) * 0.618034 % 1
    return sorted(set((places * count / SAMPLES).astype(int).tolist()))


def is_dark(picture: Plane, black: int) -> bool:
    """Whether a sketch is black or blank."""
    return bool(picture.std() < _MIN_CONTRAST or np.percentile(picture, 97) < black + 16)


def _is_fading(run: list[Plane], black: int) -> bool:
    """Whether level and contrast shrink or grow together, frame after frame."""
    if len(run) < 2:
        return False
    contrast = np.diff(np.log([picture.std() + 0.5 for picture in run]))
    for end in (black, 235):
        distances = np.abs(np.array(run) - end) + 0.5
        overall = np.diff(np.log(distances.mean(axis=(1, 2))))
        # Something that passes through moves the mean too, but not most of the picture.
        typical = np.median(np.diff(np.log(distances), axis=0), axis=(1, 2))
        for direction in (1, -1):
            moves = np.minimum(direction * overall, 1.5 * direction * typical)
            if (moves > _SLOWEST_FADE).all() and (direction * contrast).sum() > 0.4 * moves.sum():
                return True
    return False


def _is_cut(old: Plane, new: Plane) -> bool:
    correlation = np.mean((old - old.mean()) * (new - new.mean())) / (old.std() * new.std() + 1e-6)
    return bool(np.abs(old - new).mean() > (10 if correlation < 0.6 else 30))


def scan(
    index: Index,
    sampled: bool,
    cancelled: Callable[[], bool],
    progress: Callable[[int, int], object],
) -> list[Sample]:
    """Measure every frame or a sample, and store the blockiness curve.

    The index must be complete. `progress` is given the frames done and their total.
    """
    numbers = (
        _sample_frames(index.count) if sampled and index.count > SAMPLES else range(index.count)
    )
    black = 0 if index.info.format.full_range else 16
    samples, scene, previous = [], 0, None
    with closing(Reader(index)) as reader:
        # By fingerprint, since in a run of equal frames the reader may already stand beyond one.
        held: dict[int, tuple[Frame, Plane]] = {}
        for n in numbers:
            if cancelled():
                raise Cancelled
            near = {index.digest(i): i for i in range(max(n - 1, 0), min(n + 2, index.count))}
            held = {key: held.get(key) or _read(reader, i, cancelled) for key, i in near.items()}
            frame, picture = held[index.digest(n)]
            usable = not is_dark(picture, black)
            if usable:
                scene += previous is not None and _is_cut(previous, picture)
                previous, usable = picture, not _is_fading([own for _, own in held.values()], black)
            samples.append(Sample(n, scene, usable, measure(frame)))
            progress(len(samples), len(numbers))
    curve = np.array(
        [(sample.frame, sample.quality.blockiness.score) for sample in samples]
    ).reshape(-1, 2)
    curves.save_curve(index, "blockiness", (curve[:, 0], curve[:, 1]))
    return samples


def _read(reader: Reader, n: int, cancelled: Callable[[], bool]) -> tuple[Frame, Plane]:
    frame = reader.read(n, cancelled)
    return frame, sketch(frame)
