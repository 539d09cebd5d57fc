"""The clips and the chain that the benchmarks work on."""

import time
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import av

from linemend.engine.evaluate import evaluate
from linemend.engine.pipeline import map_in_order
from linemend.engine.render import frames_at_once
from linemend.project import edits
from linemend.project.model import Project, Step
from linemend_filters.borders.bbmod import Bbmod
from linemend_filters.borders.edge_fixer import ContinuityFixer, ReferenceFixer
from linemend_filters.borders.fill_borders import FillBorders
from linemend_filters.borders.rektlvls import Rektlvls
from tests.support.pictures import footage
from tests.support.videos import ffmpeg

FOLDER = TemporaryDirectory(prefix="linemend-benchmarks-")
SIZES = {
    "1080p 8-bit": ("1920x1080", "yuv420p", 264),
    "2160p 10-bit": ("3840x2160", "yuv420p10le", 24),
}


@cache
def clip(size, gop=24, frames=None):
    dimensions, pixel_format, usual = SIZES[size]
    path = Path(FOLDER.name, f"{dimensions}-{gop}-{frames}.mkv")
    ffmpeg(
        *(
            "-stream_loop",
            -1,
            "-i",
            footage("bigbuckbunny.mp4"),
            "-an",
            "-frames:v",
            frames or usual,
        ),
        # The drift keeps the loop's frames apart, since equal frames share a place in the cache.
        *("-vf", f"hue=h=n/20,scale={dimensions}", "-pix_fmt", pixel_format),
        *("-c:v", "libx264", "-preset", "veryfast", "-crf", 20, "-g", gop, "-sc_threshold", 0),
        path,
    )
    return path


def repeated(source, times, suffix):
    path = source.with_name(f"{source.stem}-x{times}{suffix}")
    ffmpeg("-stream_loop", times - 1, "-i", source, "-c", "copy", path)
    return path


def four_fixers(source, first_value=20, reference=False):
    """Each on two lines of every side. With `reference`, box_blur and reference_fixer too."""
    lines, values = (0, 1, -2, -1), (first_value, -8, -8, 20)
    filters = (
        Rektlvls(lines, values, lines, values),
        Bbmod(2, 2, 2, 2),
        FillBorders(2, 2, 2, 2),
        ContinuityFixer(*[(2, 0, 0)] * 4),
    )
    project = Project(source, tuple(map(Step, filters)))
    return edits.add(project, 4, ReferenceFixer(*[(2, 0, 0)] * 4)) if reference else project


def filtered(chain, frames):
    """Yield the output for frames that are in memory, filtered as a render filters them."""
    output = chain.output
    return map_in_order(lambda one: evaluate([output], 0, one)[0], frames, frames_at_once(output))


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def decode(path):
    with av.open(str(path)) as container:
        container.streams.video[0].thread_type = "AUTO"
        for _ in container.decode(video=0):
            pass
