"""Picture content that looks like damage and is not: wires, rain, sparks, glitter and titles."""

import string

import cv2
import numpy as np
from numpy.random import Generator

from linemend_filters.core.frame import Plane
from training.scenes import Scene, log_uniform

# OpenCV takes coordinates with this many fractional bits.
_BITS = 4


def _point(xy: Plane) -> tuple[int, int]:
    return int(xy[0] * (1 << _BITS)), int(xy[1] * (1 << _BITS))


def _paint(rng: Generator, scene: Scene, cover: Plane, is_light: bool = False) -> None:
    """Paint the scene in one colour, as far as `cover`, from 0 to 255, says."""
    level = rng.uniform(170, 250) if is_light or rng.random() < 0.6 else rng.uniform(10, 60)
    opacity, is_added = min(rng.uniform(0.4, 1.5), 1) / 255, rng.random() < 0.25
    colour = 128 + rng.normal(0, 35, 2) if rng.random() < 0.4 else None
    for luma, chroma, alpha in zip(scene.luma, scene.chroma, cover, strict=True):
        x, y, width, height = cv2.boundingRect(alpha)
        rows, columns = slice(y, y + height), slice(x, x + width)
        part = luma[rows, columns]
        part += alpha[rows, columns] * np.float32(opacity) * (level - (128 if is_added else part))
        if colour is not None:
            chroma[rows] += alpha[rows, ::2, None] * np.float32(opacity) * (colour - chroma[rows])


def _visible_range(rng: Generator, count: int, per_frame: int) -> range:
    """Return the pictures in which something is visible: six frames or more."""
    if rng.random() < 0.5:
        return range(count)
    length = int(rng.integers(6, 20)) * per_frame
    start = int(rng.integers(6 * per_frame - length, count - 6 * per_frame + 1))
    return range(max(start, 0), min(start + length, count))


def _wire(rng: Generator, scene: Scene, per_frame: int) -> None:
    count, height, width = scene.luma.shape
    cover, half = np.zeros(scene.luma.shape, np.uint8), log_uniform(rng, 20, 900)
    centre, time = rng.uniform(0, (width, height)), np.arange(count) - count / 2
    speed = rng.normal(0, (6, 2.5)) * (rng.random(2) < (0.4, 0.75))
    path = centre + time[:, None] * speed
    path[:, 1] += np.cumsum(rng.normal(0, 0.7, count)) * (rng.random() < 0.3)
    slopes = (rng.normal(0, 0.01) + time * rng.normal(0, 0.004)) * (rng.random() < 0.5)
    thickness, is_sharp = int(rng.choice([1, 1, 1, 2, 2, 3, 4, 6])), rng.random() < 0.5
    for instant in _visible_range(rng, count, per_frame):
        along = np.array([half, half * slopes[instant]])
        for row in range(thickness):
            ends = (_point(path[instant] + (0, row) + side * along) for side in (-1, 1))
            cv2.line(cover[instant], *ends, 255, 1, cv2.LINE_8 if is_sharp else cv2.LINE_AA, _BITS)
    _paint(rng, scene, cover)


def _box(rng: Generator, scene: Scene, per_frame: int) -> None:
    """Draw a fast object, or an outline that follows something unsteadily."""
    count, height, width = scene.luma.shape
    cover, is_outline = np.zeros(scene.luma.shape, np.uint8), rng.random() < 0.25
    size = np.array([log_uniform(rng, 5, 60), log_uniform(rng, 3, 24)]) * (1 + 4 * is_outline)
    speed = rng.uniform(-1, 1, 2) * ((3, 2) if is_outline else (75, 15))
    start = rng.uniform(0, (width, height))
    for instant in _visible_range(rng, count, per_frame):
        corner = (start + speed * instant) % (width, height) + rng.normal(0, 2, 2) * is_outline
        ends = _point(corner), _point(corner + size)
        cv2.rectangle(cover[instant], *ends, 255, 1 if is_outline else -1, cv2.LINE_8, _BITS)
    _paint(rng, scene, cover)


def _particles(rng: Generator, scene: Scene, per_frame: int) -> None:
    """Draw rain or snow, which fall together, or sparks, which fly apart and twinkle."""
    count, height, width = scene.luma.shape
    number, speed = int(log_uniform(rng, 4, 160)), log_uniform(rng, 2, 40) / per_frame
    places = rng.uniform(0, (width, height), (number, 2))
    speeds = (np.array([rng.normal(0, 0.5), 1]) + rng.normal(0, 0.15, (number, 2))) * speed
    if rng.random() < 0.55:
        speeds = rng.normal(0, 0.6 * speed, (number, 2))
        places = places[0] + speeds * rng.uniform(0, 25, (number, 1))
    exposure, twinkle = rng.uniform(0.1, 1.2), rng.choice([0, 0.3, 0.7])
    sizes, levels = rng.choice([1, 1, 2, 2, 3], number), rng.uniform(90, 255, number)
    cover, blur = np.zeros(scene.luma.shape, np.uint8), rng.uniform(0.4, 1.2)
    for instant in range(count):
        heads = (places + speeds * instant) % (width, height)
        shown = levels * (1 - twinkle * rng.random(number))
        for head, trail, size, level in zip(heads, speeds * exposure, sizes, shown, strict=True):
            ends = _point(head), _point(head - trail)
            cv2.line(cover[instant], *ends, level, int(size), cv2.LINE_AA, _BITS)
        cover[instant] = cv2.GaussianBlur(cover[instant], (5, 5), blur)
    _paint(rng, scene, cover, is_light=True)


def _glitter(rng: Generator, scene: Scene, per_frame: int) -> None:
    """Draw light on water: the crests of a random surface that changes quickly."""
    count, height, width = scene.luma.shape
    grain = log_uniform(rng, 2.5, 7)
    shape = int(height / grain) + 2, int(width / grain / rng.uniform(1, 2.6)) + 2
    memory, level = rng.uniform(0.3, 0.92) ** (1 / per_frame), rng.uniform(1.5, 3.1)
    level = level + rng.uniform(0, 1.2) * cv2.resize(
        rng.random((3, 5), np.float32), (width, height)
    )
    surface, gain = rng.standard_normal(shape, np.float32), log_uniform(rng, 120, 700)
    cover = np.empty(scene.luma.shape, np.uint8)
    for instant in range(count):
        fresh = rng.standard_normal(shape, np.float32)
        surface = np.float32(memory) * surface + np.float32(np.sqrt(1 - memory**2)) * fresh
        crests = cv2.resize(surface, (width, height), interpolation=cv2.INTER_CUBIC)
        cover[instant] = ((1.1 * crests - level) * gain).clip(0, 255)
    _paint(rng, scene, cover, is_light=True)


def _title(rng: Generator, scene: Scene, per_frame: int) -> None:
    """Draw subtitles, credits that roll or crawl, or a counter."""
    count, height, width = scene.luma.shape
    cover, is_counter = np.zeros(scene.luma.shape, np.uint8), rng.random() < 0.3
    letters = list(string.digits + ":" if is_counter else string.ascii_letters + "  --_=EFT")
    text = rng.choice(letters, rng.integers(4, 40))
    start = rng.uniform((-50, 10), (width / 2, height))
    speed = rng.normal(0, (6, 2.5)) * (rng.random(2) < 0.25)
    font, size, weight = int(rng.integers(4)), log_uniform(rng, 0.4, 1.5), int(rng.integers(1, 3))
    for instant in _visible_range(rng, count, per_frame):
        if is_counter and instant % per_frame == 0:
            text[-2:] = rng.choice(letters, 2)
        x, y = (start + speed * instant).astype(int).tolist()
        cv2.putText(cover[instant], "".join(text), (x, y), font, size, 255, weight, cv2.LINE_AA)
    _paint(rng, scene, cover)


def _flash(rng: Generator, scene: Scene, per_frame: int) -> None:
    """Add flicker, or a flash over the picture or the rows that a rolling shutter had open."""
    count, height = scene.luma.shape[:2]
    if rng.random() < 0.25:
        scene.luma[:] *= rng.normal(1, 0.07, (count, 1, 1))
        return
    start, edge = rng.integers(count), rng.integers(height)
    rows = (slice(None), slice(edge), slice(edge, None))[rng.choice(3, p=(0.8, 0.1, 0.1))]
    moments = slice(start, start + rng.integers(1, 4))
    lit = scene.luma[moments, rows] * rng.uniform(1, 1.9) + rng.uniform(10, 90)
    scene.luma[moments, rows] = np.minimum(lit, rng.uniform(235, 255))
    scene.chroma[moments, rows] += rng.normal(0, 15, 2) * (rng.random() < 0.4)


def _letterbox(rng: Generator, scene: Scene, per_frame: int) -> None:
    bar = int(rng.integers(4, scene.luma.shape[1] // 3))
    rows = slice(bar) if rng.random() < 0.5 else slice(-bar, None)
    scene.luma[:, rows], scene.chroma[:, rows] = 16, 128


_MEAN_COUNTS = {
    _wire: 0.5,
    _box: 0.4,
    _particles: 0.2,
    _glitter: 0.1,
    _title: 0.2,
    _flash: 0.25,
    _letterbox: 0.06,
}


def add_decoys(rng: Generator, scene: Scene, per_frame: int) -> None:
    """Draw random decoys on a scene. `per_frame` is 2 for fields and 1 for frames."""
    drawn = [draw for draw, mean in _MEAN_COUNTS.items() for _ in range(rng.poisson(mean))]
    for index in rng.permutation(len(drawn)):
        drawn[index](rng, scene, per_frame)
