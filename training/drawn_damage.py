"""Damage of every kind, drawn onto a clip and labelled."""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from linemend_filters.core.frame import Plane
from training.labels import CLEAN, LABELS, LabelledClip
from training.real_damage import RealDamage, blend
from training.scenes import log_uniform


class Lines(NamedTuple):
    """Whole rows of a frame, and the sound row above them."""

    luma: Plane
    chroma: Plane


# From the old rows, with the one above first, to the new ones. The first generator sets
# its style and the second its noise, which may change while it lasts.
Painter = Callable[[Generator, Generator, Lines, slice], Lines]


def _noise(rng: Generator, shape: tuple[int, ...], grain: float) -> Plane:
    """Return uniform noise from 0 to 1 whose values last about `grain` columns."""
    coarse = rng.random((shape[0], int(shape[1] / grain) + 2), np.float32)
    method = cv2.INTER_NEAREST if int(100 * grain) % 2 else cv2.INTER_LINEAR
    return np.asarray(cv2.resize(coarse, (shape[1], shape[0]), interpolation=method))


def _spoil_chroma(rng: Generator, chroma: Plane) -> Plane:
    choice = rng.random()
    if choice < 0.45:
        return chroma
    return np.full_like(chroma, 128) if choice < 0.85 else chroma + rng.normal(0, 20, 2)


def _level(rng: Generator) -> float:
    return rng.uniform(180, 250) if rng.random() < 0.62 else rng.uniform(5, 45)


def _apply_cover(rng: Generator, grain: Generator, luma: Plane, cover: Plane) -> Plane:
    if rng.random() < 0.3:
        return np.asarray(luma + cover * rng.uniform(30, 120) * rng.choice([-1, 1]))
    level = _level(rng) + grain.normal(0, rng.choice([0, 4, 10]), luma.shape)
    return np.asarray(luma + cover * (level - luma))


def _streak(rng: Generator, grain: Generator, old: Lines, span: slice) -> Lines:
    luma = old.luma[1:, span]
    cover = np.full(luma.shape, min(rng.uniform(0.4, 1.6), 1.0))
    along = np.linspace(0, 1, luma.shape[1])
    if rng.random() < 0.4:
        cover *= np.exp(-along * rng.uniform(1, 4)) if rng.random() < 0.5 else 1 - along * 0.8
    if rng.random() < 0.2:
        cover *= rng.uniform(0.3, 1, (len(luma), 1))
    return Lines(_apply_cover(rng, grain, luma, cover), _spoil_chroma(rng, old.chroma[1:]))


def _burst(rng: Generator, grain: Generator, old: Lines, span: slice) -> Lines:
    luma, choice = old.luma[1:, span], rng.random()
    if choice < 0.5:
        dashes = _noise(grain, luma.shape, log_uniform(rng, 3, 20)) > rng.uniform(0.3, 0.65)
        luma = _apply_cover(rng, grain, luma, dashes[:1] if rng.random() < 0.25 else dashes)
    elif choice < 0.8:
        luma = 16 + _noise(grain, luma.shape, log_uniform(rng, 1, 8)) * rng.uniform(120, 235)
    else:
        luma = luma + (_noise(grain, luma.shape, log_uniform(rng, 1, 6)) - 0.5) * rng.uniform(
            70, 250
        )
    return Lines(luma, _spoil_chroma(rng, old.chroma[1:]))


def _repeated(rng: Generator, grain: Generator, old: Lines, span: slice) -> Lines:
    chroma = old.chroma[:1] if rng.random() < 0.5 else _spoil_chroma(rng, old.chroma[1:])
    return Lines(old.luma[:1, span], chroma)


def _chroma_streak(rng: Generator, grain: Generator, old: Lines, span: slice) -> Lines:
    chroma, choice, angle = old.chroma[1:], rng.random(), rng.uniform(0, 2 * np.pi)
    tint = np.array([np.cos(angle), np.sin(angle)]) * log_uniform(rng, 20, 100)
    if choice < 0.35:
        chroma = chroma + tint
    elif choice < 0.6:
        chroma = np.full_like(chroma, 128) + tint
    elif choice < 0.75:
        chroma = 128 - (chroma - 128) * rng.integers(2)
    else:
        noise = [_noise(grain, chroma.shape[:2], log_uniform(rng, 2, 40)) - 0.5 for _ in "uv"]
        chroma = chroma + np.stack(noise, -1) * rng.uniform(60, 160)
    return Lines(old.luma[1:, span], chroma)


def _displaced(rng: Generator, grain: Generator, old: Lines, span: slice) -> Lines:
    luma, chroma = old.luma[1:].copy(), old.chroma[1:].copy()
    shifts = np.full(len(luma), rng.choice([-1, 1]) * log_uniform(rng, 5, 60))
    if rng.random() < 0.2:
        shifts *= np.linspace(1, 0.3, len(luma))
    shifts += rng.integers(-3, 4, len(luma)) * (rng.random() < 0.4)
    wraps, with_chroma = rng.random() < 0.6, rng.random() < 0.75
    for y, shift in enumerate(shifts.astype(int)):
        luma[y] = np.roll(luma[y], shift)
        if not wraps:
            luma[y, slice(shift) if shift >= 0 else slice(shift, None)] = 16
        chroma[y] = np.roll(chroma[y], shift // 2 * with_chroma, 0)
    if rng.random() < 0.35:
        # Where the deck loses the line and finds it again, the level is off too.
        luma[0] -= rng.uniform(15, 80)
        luma[1:] += rng.uniform(-5, 28, (len(luma) - 1, 1)) * (rng.random((len(luma) - 1, 1)) < 0.6)
        chroma = chroma + rng.normal(0, 4, (len(luma), 1, 2))
    return Lines(luma[:, span], chroma)


def _band(rng: Generator, grain: Generator, old: Lines, span: slice) -> Lines:
    if rng.random() < 0.5:
        return _burst(rng, grain, old, span)
    luma = _displaced(rng, grain, old, span).luma if rng.random() < 0.4 else old.luma[1:, span]
    noise, density = _noise(grain, luma.shape, log_uniform(rng, 3, 50)), rng.uniform(0.25, 0.9)
    cover = ((noise - 1 + density * rng.uniform(0.6, 1.2, (len(luma), 1))) * 5).clip(0, 1)
    return Lines(luma + cover * (rng.uniform(190, 250) - luma), _spoil_chroma(rng, old.chroma[1:]))


class _DamageRecipe(NamedTuple):
    paint: Painter
    share: float
    rows: tuple[float, float]
    min_length: int
    # How often it runs from side to side.
    whole: float
    # In levels: the mean change under which a row of it need not be found.
    visible: float


_KINDS = {
    "streak": _DamageRecipe(_streak, 0.34, (1, 8), 40, 0.15, 10),
    "burst": _DamageRecipe(_burst, 0.15, (1, 6), 40, 0.15, 10),
    "repeated": _DamageRecipe(_repeated, 0.14, (2, 16), 90, 0.5, 4),
    "chroma": _DamageRecipe(_chroma_streak, 0.09, (1, 12), 50, 0.4, 9),
    "displaced": _DamageRecipe(_displaced, 0.21, (1, 12), 200, 0.85, 3),
    "band": _DamageRecipe(_band, 0.07, (5, 70), 300, 0.9, 8),
}


def _apply(
    clip: LabelledClip, n: int, rows: slice, span: slice, name: str, seed: int, variant: int
) -> None:
    kind, halved = _KINDS[name], slice(span.start // 2, span.stop // 2)
    with_above = slice(rows.start - rows.step, rows.stop, rows.step)
    old = Lines(clip.luma[n, with_above].copy(), clip.chroma[n, with_above].copy())
    new = kind.paint(
        np.random.default_rng(seed), np.random.default_rng([seed, variant + 1]), old, span
    )
    clip.luma[n, rows, span] = new.luma.clip(2, 253)
    clip.chroma[n, rows, halved] = new.chroma[:, halved].clip(16, 240)
    change = np.abs(clip.luma[n, rows, span] - old.luma[1:, span])
    if name == "chroma":
        change = np.abs(clip.chroma[n, rows, halved] - old.chroma[1:, halved]).max(2).repeat(2, 1)
    means = change.mean(1, keepdims=True)
    is_visible = np.broadcast_to(means > kind.visible * 0.5, change.shape)
    if name in ("streak", "burst", "chroma"):
        is_visible = is_visible & (cv2.blur(change, (31, 1)) > 5)
    # The rows between belong to it if the clip is taken for progressive, or shares chroma rows.
    if name == "chroma" or not clip.by_fields:
        clip.ignore(n, slice(max(rows.start - 2, 0), rows.stop + 1), span)
    clip.ignore(n, rows, span)
    if means.mean() > kind.visible:
        clip.labels[n, rows, span][is_visible] = LABELS[name]


def _choose_step(rng: Generator, clip: LabelledClip) -> int:
    return 2 if rng.random() < (0.82 if clip.by_fields else 0.04) else 1


def add_line_damage(rng: Generator, clip: LabelledClip, jitter: float) -> None:
    """Add one fault, which may last several frames, standing or rolling."""
    count, height, width = clip.luma.shape
    name = str(rng.choice(list(_KINDS), p=[kind.share for kind in _KINDS.values()]))
    if name == "displaced" and jitter > 1.2:
        return
    kind, step = _KINDS[name], _choose_step(rng, clip)
    tall = int(log_uniform(rng, *kind.rows)) * (2 if step == 2 or clip.by_fields else 1)
    tall = min(tall, height - 12)
    length = width if rng.random() < kind.whole else int(log_uniform(rng, kind.min_length, width))
    if length == width and rng.random() < 0.3:
        length -= rng.integers(10, 60)
    left = int(rng.integers(width - length + 1)) // 2 * 2
    span, top = slice(left, left + length // 2 * 2), int(rng.integers(2, height - tall))
    first, seed, roll = int(rng.integers(count)), int(rng.integers(1 << 30)), 0
    frames, is_alike = 1, rng.random() < 0.6
    if name == "band" and rng.random() < 0.6:
        frames, is_alike = int(rng.integers(2, 12)), False
        roll = int(rng.integers(-12, 13)) * int(rng.integers(2))
    elif rng.random() < 0.2:
        # What stays the same for longer is a title or a wire, unless only one field has it.
        frames = int(rng.integers(2, 7 if step == 2 and tall > 2 else 5))
    for age, n in enumerate(range(first, min(first + frames, count))):
        y = top + age * roll // step * step
        rows = slice(y, y + tall, step)
        if (
            y < 2
            or y + tall > height
            or (clip.labels[n, y - 2 : y + tall + 2, span] != CLEAN).any()
        ):
            return
        _apply(clip, n, rows, span, name, seed, 0 if is_alike else age)


def _drawn_mark(rng: Generator) -> Plane:
    """Return a comet, a spark or a dash, as a difference from black."""
    length = int(log_uniform(rng, 6, int(rng.choice([20, 70]))))
    rows = int(rng.choice([1, 1, 1, 1, 1, 2, 2, 3]))
    along, choice = np.linspace(0, 1, length, dtype=np.float32), rng.random()
    shape = (
        np.exp(-along * rng.uniform(1, 3.5)) if choice < 0.45 else 1 - along * rng.uniform(0, 0.9)
    )
    mark = np.tile(shape if choice < 0.65 else np.ones_like(along), (rows, 1))
    if rng.random() < 0.3:
        mark = mark * (0.4 + 0.6 * _noise(rng, mark.shape, log_uniform(rng, 1, 5)))
    mark = np.pad(mark * min(rng.uniform(60, 280), 214), ((0, 0), (3, 3))).astype(np.float32)
    return np.asarray(cv2.GaussianBlur(mark, (5, 1), rng.uniform(0.1, 1.2)))


def add_mark(rng: Generator, clip: LabelledClip, real: RealDamage) -> None:
    """Add one short mark, white or black, mostly a real one."""
    count, height, width = clip.luma.shape
    mark = real.choose_mark(rng) if rng.random() < 0.62 else _drawn_mark(rng)
    step, mode = _choose_step(rng, clip), int(rng.choice(4, p=(0.33, 0.33, 0.12, 0.22)))
    if mode == 0 and rng.random() < 0.15:
        mark = -mark
    if len(mark) * step >= height:
        return
    top, left = rng.integers(height - len(mark) * step), rng.integers(width - mark.shape[1])
    rows, columns = slice(top, top + len(mark) * step, step), slice(left, left + mark.shape[1])
    first = int(rng.integers(count))
    # A change of frame rate may have doubled the frame.
    for n in range(first, min(first + 1 + (rng.random() < 0.04), count)):
        if clip.labels[n, rows, columns].any():
            return
        old = clip.luma[n, rows, columns].copy()
        clip.luma[n, rows, columns] = blend(mode, old, mark)
        clip.label_mark(n, rows, columns, clip.luma[n, rows, columns] - old)
