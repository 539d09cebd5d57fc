"""Undamaged scenes: footage through a moving camera, at any speed, with cuts."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from linemend_filters.core.frame import Plane
from training.footage import Footage


class Scene(NamedTuple):
    """Pictures in float32, by time, row and column. Chroma has half the width, then U and V."""

    luma: Plane
    chroma: Plane


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _camera(rng: Generator, source: tuple[int, ...], count: int, size: tuple[int, int]) -> Plane:
    """Return, for each picture, the affine map from it to the source."""
    width, height = size
    rotation = np.pi / 2 * (rng.random() < 0.2) + np.pi * (rng.random() < 0.15)
    scale = np.array([rng.choice([-1.0, 1.0]), 1.0])
    centre = np.array([source[1] * rng.uniform(0.4, 0.6), source[0] * rng.uniform(0.1, 0.9)])
    angles, zooms, path = np.full(count, rotation), np.ones(count), np.zeros((count, 2))
    if rng.random() < 0.65:
        scale *= source[1] / width * log_uniform(rng, 0.55, 1.4)
        scale[1] *= rng.uniform(0.65, 1.2)
    if rng.random() < 0.45:
        drift = rng.normal(0, log_uniform(rng, 0.05, 1.2), (count, 2)).cumsum(0)
        path = (drift + rng.normal(0, log_uniform(rng, 0.3, 7), 2) * (1, 0.5)).cumsum(0)
        path += rng.normal(0, log_uniform(rng, 0.05, 1.5), (count, 2)) - path.mean(0)
        angles += rng.normal(0, log_uniform(rng, 2e-4, 6e-3), count).cumsum()
        angles += rng.normal(0, 0.02)
        zooms = np.exp(np.arange(count) * rng.normal(0, 0.004))
    maps = np.empty((count, 2, 3))
    for matrix, angle, zoom, offset in zip(maps, angles, zooms, path, strict=True):
        cos, sin = np.cos(angle), np.sin(angle)
        matrix[:, :2] = np.array([[cos, -sin], [sin, cos]]) * scale * zoom
        matrix[:, 2] = np.rint(centre) + matrix[:, :2] @ (offset - (width // 2, height // 2))
    return maps


def _shot(
    rng: Generator, footage: Footage, count: int, size: tuple[int, int], pace: float
) -> Scene:
    width, height = size
    luma = np.empty((count, height, width), np.float32)
    chroma = np.empty((count, height, width // 2, 2), np.float32)
    if rng.random() < 0.04:
        luma[:] = rng.choice([16, 21, 30, rng.uniform(16, 200)])
        chroma[:] = 128 + rng.normal(0, 30, 2) * (rng.random() < 0.3)
        return Scene(luma, chroma)
    clip = footage.choose(rng)
    start = rng.integers(max(len(clip.luma) - int(count * pace), 1))
    # A clip that is too short plays backwards from its end.
    last, steps = len(clip.luma) - 1, start + (np.arange(count) * pace).astype(int)
    numbers = (last - abs(steps % (2 * last) - last))[:: rng.choice([-1, 1])]
    maps = _camera(rng, clip.luma.shape[1:], count, size)
    flags, border = cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR, cv2.BORDER_REFLECT
    for instant, (n, matrix) in enumerate(zip(numbers, maps, strict=True)):
        luma[instant] = cv2.warpAffine(clip.luma[n], matrix, size, None, flags, border)
        halved = matrix * (1, 0.5, 0.5)
        chroma[instant] = cv2.warpAffine(
            clip.chroma[n], halved, (width // 2, height), None, flags, border
        )
    if rng.random() < 0.5:
        gain = rng.uniform(0.6, 1.6) * (-1 if rng.random() < 0.2 else 1)
        luma[:] = ((luma - 120) * gain + rng.uniform(90, 150)).clip(
            *((16, 235), (0, 255))[rng.choice(2)]
        )
        chroma[:] = (chroma[..., :: rng.choice([-1, 1])] - 128) * rng.uniform(-1.8, 1.8) + 128
    return Scene(luma, chroma)


def make_scene(
    rng: Generator, footage: Footage, count: int, size: tuple[int, int], by_fields: bool
) -> Scene:
    """Make `count` pictures. At less than one frame of footage a picture, frames are held."""
    shares = (0.08, 0.3, 0.52, 0.08, 0.02) if by_fields else (0.03, 0.06, 0.68, 0.17, 0.06)
    pace = float(rng.choice([0.4 if by_fields else 0.8, 0.5, 1, 2, 4], p=shares))
    if rng.random() > 0.2:
        return _shot(rng, footage, count, size, pace)
    cut = int(rng.integers(2, count - 1))
    shots = [_shot(rng, footage, length, size, pace) for length in (cut, count - cut)]
    return Scene(*(np.concatenate(planes) for planes in zip(*shots, strict=True)))
