"""Clips with dirty lines and bars, made from real footage as discs get them."""

from contextlib import closing
from functools import cache

import av
import numpy as np

from linemend.analysis.dirt.solution import solve
from linemend.analysis.dirt.survey import Surveyor
from linemend.analysis.sampler import Sampler
from linemend.engine.chain import checked_chain
from linemend.engine.evaluate import evaluate
from linemend.media.info import probe
from linemend.media.pixels import detached
from linemend.media.straight import StraightDecode
from linemend.project.model import Project
from tests.support.pictures import footage
from tests.support.videos import ffmpeg, write_y4m


@cache
def _footage(name, size):
    with av.open(str(footage(name))) as container:
        pictures = [
            p.reformat(*size, "yuv420p", interpolation="BICUBIC") for p in container.decode(video=0)
        ]
    return [picture.to_ndarray() for picture in pictures]


def clean_frames(name="bikes.mp4", size=(640, 272), every=2):
    """Lists of planes, free to change."""
    width, height = size
    return [
        [data[:height].copy(), *data[height:].reshape(2, height // 2, width // 2).copy()]
        for data in _footage(name, size)[::every]
    ]


def with_gain(line, gain, black=16.0):
    line[:] = np.rint((line - black) * gain + black).clip(0, 255)


def barred(planes, left=0, right=0, top=0, bottom=0):
    """Painted over the picture; chroma lines round down."""
    for plane, shift, black in zip(planes, (0, 1, 1), (16, 128, 128), strict=True):
        height, width = plane.shape
        plane[: top >> shift] = plane[height - (bottom >> shift) :] = black
        plane[:, : left >> shift] = plane[:, width - (right >> shift) :] = black


def encoded(path, frames, options="-crf 16"):
    raw = write_y4m(path.with_suffix(".y4m"), frames)
    ffmpeg("-i", raw, "-c:v", "libx264", "-preset", "veryfast", *options.split(), path)
    raw.unlink()
    return path


def mastered(folder, name, size, kernel, crf):
    """Padded with black, scaled down, cropped and compressed; and the same scaled without bars."""
    dirty, truth = (
        folder / f"{name}-{size[0]}-{kernel}-{crf}{suffix}" for suffix in (".mkv", ".y4m")
    )
    # A quarter more on each side, so that the bars are whole lines before and after.
    scale = f"zscale=w={{}}:h={{}}:filter={kernel}".format
    larger = scale(size[0] * 3 // 2, size[1] * 3 // 2)
    padded = f"pad=iw*3/2:ih*3/2:iw/4:ih/4,{larger},crop={size[0]}:{size[1]}"
    common = "-i", footage(name), "-an", "-frames:v", 130
    ffmpeg(*common, "-vf", padded, "-c:v", "libx264", "-preset", "fast", "-crf", crf, dirty)
    ffmpeg(*common, "-vf", scale(*size), truth)
    return dirty, truth


def solved(path, full=False, masks=False):
    chain = checked_chain(Project(path))
    return solve(Surveyor(Sampler(chain.info, chain.output)).run(full), masks)


def steps_of(solution):
    return [proposal.step for proposal in solution.proposals]


def frames_of(path):
    with closing(StraightDecode(probe(path)).frames()) as frames:
        return [detached(decoded.frame) for decoded in frames]


def fixed(path, solution, frames):
    """The planes of each of the frames, after the proposed steps."""
    output = checked_chain(Project(path, tuple(steps_of(solution)))).output
    return [evaluate([output], n, frame)[0].planes for n, frame in enumerate(frames)]


def border_errors(results, truths, plane=0):
    """For each frame, the differences in the outer four lines."""
    inner = (slice(4 >> bool(plane), -4 >> bool(plane)),) * 2
    outer = np.ones(truths[0].planes[plane].shape, bool)
    outer[inner] = False
    pairs = zip(results, truths, strict=True)
    return np.array([a[plane][outer] - b.planes[plane][outer].astype(float) for a, b in pairs])


def rms(errors):
    return float(np.sqrt((errors**2).mean()))
