"""The solver's error beside the fixers that people use, and its speed beside decoding."""

import os
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import awsmfunc
import numpy as np
import vapoursynth as vs

from tests.benchmarks.material import FOLDER, clip, decode, repeated, seconds
from tests.support.dirt import border_errors, fixed, frames_of, mastered, rms, solved
from tests.support.vapoursynth_clips import planes_of

CASES = [
    ("bigbuckbunny.mp4", (960, 544), "lanczos", 18),
    ("bigbuckbunny.mp4", (848, 480), "spline36", 14),
    ("bigbuckbunny.mp4", (640, 360), "bicubic", 20),
    ("bigbuckbunny.mp4", (640, 360), "bilinear", 16),
    ("bikes.mp4", (480, 208), "spline36", 16),
    ("bikes.mp4", (424, 184), "lanczos", 12),
    ("bikes.mp4", (320, 136), "bicubic", 18),
    ("bikes.mp4", (320, 136), "bilinear", 22),
    ("bigbuckbunny.mp4", (1024, 576), "spline36", 16),
    ("bigbuckbunny.mp4", (720, 408), "spline16", 22),
    ("bikes.mp4", (512, 216), "bicubic", 20),
]
EVERY = 5


def _peers(source):
    """By name, each of its settings."""
    core, floats = vs.core, vs.core.resize.Point(source, format=vs.YUV420PS)
    for lines in (dict.fromkeys(("left", "right", "top", "bottom"), n) for n in (1, 2, 3, 4)):
        for mode in ("SinglePlane", "SinglePlaneLimited", "SinglePlaneWeighted"):
            yield (
                "bore",
                core.resize.Point(getattr(core.bore, mode)(floats, **lines), format=source.format),
            )
        for radius in (0, 5, 15, 50):
            yield "EdgeFixer", core.edgefixer.Continuity(source, **lines, radius=radius)
        for blur, thresh in product((5, 20, 100, 999), (4, 10, 20, 128)):
            yield "bbmod", awsmfunc.bbmod(source, **lines, blur=blur, thresh=thresh, planes=[0])


def solver():
    for case in CASES:
        dirty, truth = mastered(Path(FOLDER.name), *case)
        frames, truths = frames_of(dirty), frames_of(truth)[::EVERY]
        errors = {
            "unfixed": border_errors([frame.planes for frame in frames[::EVERY]], truths),
            "ours": border_errors(fixed(dirty, solved(dirty), frames)[::EVERY], truths),
        }
        for name, result in _peers(vs.core.bs.VideoSource(str(dirty), cachemode=0)[::EVERY]):
            own = border_errors([planes_of(result, n) for n in range(len(truths))], truths)
            errors[name] = min(errors.get(name, own), own, key=rms)
        # Flicker is how much the mean error moves from one frame to the next.
        flicker = {name: np.diff(own.mean(1)).std() for name, own in errors.items()}
        yield f"{case}: " + ", ".join(
            f"{name} {rms(own):.2f} ({flicker[name]:.2f})" for name, own in errors.items()
        )


def solver_speed():
    def fresh(path, full):
        with TemporaryDirectory() as os.environ["LINEMEND_HOME"]:
            return seconds(lambda: solved(path, full))

    film = repeated(clip("1080p 8-bit"), 8, ".mkv")
    solved(clip("1080p 8-bit"))
    ours, decoding = np.median(
        [(fresh(film, True), seconds(lambda: decode(film))) for _ in range(3)], 0
    )
    yield f"full, 1080p: {2112 / ours:.0f} fps, {decoding / ours:.0%} of plain decoding"
    hours = repeated(clip("1080p 8-bit"), 680, ".mkv")
    yield f"quick, two hours of 1080p, not indexed: {fresh(hours, False):.1f} s"
