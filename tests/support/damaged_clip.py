"""Clips of several scenes, with known damage in known frames."""

from functools import cache
from itertools import islice

import av
import numpy as np

from tests.support.pictures import footage
from tests.support.videos import ffmpeg, write_y4m

WIDTH, HEIGHT, SCENE = 320, 192, 12
CHROMA = np.full((HEIGHT // 2, WIDTH // 2), 128, np.uint8)


@cache
def scenes():
    """Six shots of real footage; the last has a bright sky."""
    shots = []
    for name, start, left, top in (
        ("bikes.mp4", 2, 150, 40),
        ("bikes.mp4", 140, 200, 40),
        ("bigbuckbunny.mp4", 60, 100, 200),
        ("bikes.mp4", 200, 60, 60),
        ("bigbuckbunny.mp4", 90, 600, 480),
        ("bigbuckbunny.mp4", 100, 900, 60),
    ):
        with av.open(str(footage(name))) as container:
            frames = islice(container.decode(video=0), start, start + SCENE)
            shots.append([f.to_ndarray()[top : top + HEIGHT, left : left + WIDTH] for f in frames])
    return shots


def blocky(luma):
    raw = ("-f", "rawvideo", "-pix_fmt", "gray", "-s", f"{WIDTH}x{HEIGHT}")
    coded = ffmpeg(
        *raw, "-i", "-", "-c:v", "mpeg4", "-q:v", 28, "-f", "m4v", "-", stdin=luma.tobytes()
    )
    return np.frombuffer(ffmpeg("-f", "m4v", "-i", "-", *raw, "-", stdin=coded), np.uint8).reshape(
        luma.shape
    )


def noisy(luma, where=True):
    return luma + where * np.random.default_rng(0).normal(0, 7, luma.shape)


def soft(luma):
    for _ in range(24):
        padded = np.pad(luma.T.astype(float), [(0, 0), (1, 1)], "edge")
        luma = (padded[:, :-2] + padded[:, 1:-1] + padded[:, 2:]) / 3
    return luma


def write_clip(path, lumas):
    frames = [[np.clip(np.rint(luma), 0, 255).astype(np.uint8), CHROMA, CHROMA] for luma in lumas]
    return write_y4m(path, frames)


def damaged_clip(path, order=(0, 1, 2)):
    """Returns the frame for each label, and those that must never be chosen. `order` gives the
    scenes that are blocky, noisy and soft."""
    lumas = [luma for scene in scenes() for luma in scene]
    truth = {"blockiest": order[0] * SCENE + 5, "noisiest": order[1] * SCENE + 7}
    truth |= {"softest": order[2] * SCENE + 3, "bright noise": 5 * SCENE + 6}
    for label, damage in (("blockiest", blocky), ("noisiest", noisy), ("softest", soft)):
        lumas[truth[label]] = damage(lumas[truth[label]])
    sky = lumas[truth["bright noise"]]
    lumas[truth["bright noise"]] = noisy(sky, sky > 170)
    # Worse than all of those, but fading out, and then black with noise.
    worst = noisy(soft(lumas[0]))
    fade = [(worst - 16) * gain + 16 for gain in np.linspace(0.95, 0.1, 10)]
    black = [noisy(np.full(worst.shape, 16))] * 3 + [np.full(worst.shape, 16)] * 3
    write_clip(path, [*lumas, *black[3:], *fade[::-1], *fade[1:], *black])
    return truth, set(range(len(lumas), len(lumas) + 28)) - {len(lumas) + 12}
