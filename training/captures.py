"""Short captures with known damage: a scene as a deck, a capture card and an encoder leave it."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import av
import cv2
import numpy as np
from numpy.random import Generator

from linemend_filters.core.frame import FieldOrder, Format, Frame, Plane
from training.decoys import add_decoys
from training.drawn_damage import add_line_damage, add_mark
from training.footage import Footage
from training.labels import LabelledClip
from training.real_damage import RealDamage
from training.scenes import Scene, log_uniform, make_scene

WIDTH, PICTURE_ROWS = 640, 96
_FRAMES = 18
_NOISE = np.random.default_rng(0).standard_normal(1 << 23, np.float32)


class Rates(NamedTuple):
    """The mean numbers of faults in a frame of a damaged capture."""

    lines: float
    marks: float


class Capture(NamedTuple):
    frames: list[Frame]
    truth: LabelledClip


def _noise(rng: Generator, like: Plane) -> Plane:
    start = rng.integers(len(_NOISE) - like.size)
    return _NOISE[start : start + like.size].reshape(like.shape)


def _blur_rows(plane: Plane, sigma: float) -> Plane:
    rows = plane.reshape(-1, *plane.shape[2:])
    return np.asarray(cv2.GaussianBlur(rows, (int(2 * sigma) * 2 + 3, 1), sigma)).reshape(
        plane.shape
    )


def _weave(plane: Plane, first: int) -> Plane:
    woven = plane[0::2].copy()
    woven[:, 1 - first :: 2] = plane[1::2, 1 - first :: 2]
    return woven


def _add_jitter(rng: Generator, luma: Plane, jitter: float) -> Plane:
    """Shift each row sideways, as a deck without a time-base corrector does."""
    rows = luma.reshape(-1, WIDTH)
    shifts = cv2.blur(rng.normal(0, 1, (len(rows), 1)), (1, int(rng.choice([1, 1, 3, 9]))))
    shifts *= jitter / shifts.std()
    x, y = np.meshgrid(np.arange(WIDTH, dtype="f4"), np.arange(len(rows), dtype="f4"))
    x += np.rint(shifts) if rng.random() < 0.4 else shifts
    moved = cv2.remap(rows, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(moved).reshape(luma.shape)


def _add_noise(rng: Generator, clip: LabelledClip) -> None:
    luma, chroma = _noise(rng, clip.luma), _noise(rng, clip.chroma)
    if rng.random() < 0.5:
        sigma = log_uniform(rng, 0.6, 2.5)
        luma = _blur_rows(luma, sigma) * np.float32(np.sqrt(3.5 * sigma))
        # A tape's chroma noise runs in long streaks.
        sigma = log_uniform(rng, 1, 10)
        chroma = _blur_rows(chroma, sigma) * np.float32(np.sqrt(3.5 * sigma))
        clip.luma += rng.normal(0, rng.uniform(0, 1.5), (*luma.shape[:2], 1))
        clip.chroma += rng.normal(0, rng.uniform(0, 2), (*luma.shape[:2], 1, 2))
    clip.luma += luma * np.float32(log_uniform(rng, 1, 8))
    clip.chroma += chroma * np.float32(log_uniform(rng, 0.7, 5))


def _compress(rng: Generator, planes: Sequence[tuple[Plane, ...]], by_fields: bool) -> list[Any]:
    height = len(planes[0][0])
    name = "mpeg2video" if by_fields or rng.random() < 0.25 else "libx264"
    encoder: Any = av.CodecContext.create(name, "w")
    encoder.width, encoder.height, encoder.pix_fmt = WIDTH, height, "yuv420p"
    encoder.time_base, encoder.thread_count, quantiser = Fraction(1, 25), 1, str(rng.integers(2, 8))
    encoder.options = {"preset": "veryfast", "crf": str(rng.integers(16, 29))}
    if name == "mpeg2video":
        encoder.options = {"qmin": quantiser, "qmax": quantiser, "flags": "+ildct+ilme"}
    packets = []
    for n, frame in enumerate(planes):
        packed = np.concatenate([plane.ravel() for plane in frame]).reshape(-1, WIDTH)
        picture = av.VideoFrame.from_ndarray(packed, "yuv420p")
        picture.pts = n
        packets += encoder.encode(picture)
    decoder: Any = av.CodecContext.create("h264" if name == "libx264" else name, "r")
    decoder.thread_count = 1
    packets += [*encoder.encode(None), None]
    arrays = [frame.to_ndarray() for packet in packets for frame in decoder.decode(packet)]
    return [(a[:height], *a[height:].reshape(2, height // 2, -1)) for a in arrays]


def _digitise(rng: Generator, clip: LabelledClip, order: FieldOrder) -> list[Frame]:
    count, height, _ = clip.luma.shape
    chroma, shift_y = clip.chroma, int(rng.random() < 0.6)
    if shift_y:
        pairs = chroma.reshape(count, -1, 2, 1 + clip.by_fields, WIDTH)
        chroma = ((pairs[:, :, 0] + pairs[:, :, 1]) / 2).reshape(count, height // 2, -1, 2)
    luma, chroma = ((p + 0.5).clip(0, 255).astype(np.uint8) for p in (clip.luma, chroma))
    planes = [(y, uv[..., 0], uv[..., 1]) for y, uv in zip(luma, chroma, strict=True)]
    if shift_y and rng.random() < 0.4:
        planes = _compress(rng, planes, clip.by_fields)
    format = Format(WIDTH, height, 8, 1, shift_y, field_order=order)
    return [Frame(frame, format) for frame in planes]


def make_capture(rng: Generator, footage: Footage, real: RealDamage, rates: Rates) -> Capture:
    by_fields, first = rng.random() < 0.42, int(rng.integers(2))
    pictures_per_frame, is_tape = 1 + by_fields, rng.random() < (0.8 if by_fields else 0.35)
    count = _FRAMES * 2 // 3 if by_fields else _FRAMES
    size = WIDTH, PICTURE_ROWS * pictures_per_frame
    scene = make_scene(rng, footage, count * pictures_per_frame, size, by_fields)
    add_decoys(rng, scene, pictures_per_frame)
    luma, chroma = Scene(*(_weave(plane, first) for plane in scene)) if by_fields else scene
    if is_tape and rng.random() < 0.5:
        luma = _blur_rows(luma, rng.uniform(0.6, 1.8))
        chroma = _blur_rows(chroma, rng.uniform(1, 4))
    if is_tape and rng.random() < 0.4:
        luma[..., : rng.integers(2, 14)] = luma[..., -rng.integers(2, 14) :] = 16
    jitter = log_uniform(rng, 0.2, 3) if is_tape and rng.random() < 0.25 else 0
    clip = LabelledClip(_add_jitter(rng, luma, jitter) if jitter else luma, chroma, by_fields)
    # A compensator repeats the tape's noise with the line, but not the capture card's.
    is_noisy_first = rng.random() < 0.4
    if is_tape and is_noisy_first:
        _add_noise(rng, clip)
    if rng.random() < 0.12:
        if rng.random() < 0.3:
            clip.luma[:], clip.chroma[:] = rng.uniform(14, 30), 128
        real.overlay(rng, clip)
    elif rng.random() < 0.7:
        for _ in range(
            rng.poisson(rates.lines * count * pictures_per_frame * rng.uniform(0.3, 1.7))
        ):
            add_line_damage(rng, clip, jitter)
        for _ in range(
            rng.poisson(rates.marks * count * pictures_per_frame * log_uniform(rng, 0.2, 3))
        ):
            add_mark(rng, clip, real)
    if is_tape and not is_noisy_first:
        _add_noise(rng, clip)
    order: FieldOrder = ("tff", "bff")[first] if by_fields else "progressive"
    if by_fields and rng.random() < 0.16:
        # Many captures have no tag, or a wrong one.
        order = ("progressive", "progressive", "tff", "bff")[rng.integers(4)]
    return Capture(_digitise(rng, clip, order), clip)
