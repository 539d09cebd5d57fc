"""amdct against FFmpeg's spp, which is the same method at the same 16 shifts."""

import subprocess
import sys
import time
import tracemalloc
from contextlib import closing
from itertools import islice
from pathlib import Path
from statistics import median

import imageio_ffmpeg
from PySide6.QtWidgets import QSlider

from linemend.media.info import probe
from linemend.media.pixels import detached
from linemend.media.straight import StraightDecode
from linemend.project.file import save
from linemend.project.model import Project, Step
from linemend.view.settings import Camera
from linemend_filters.dct.amdct import Amdct
from tests.benchmarks.material import FOLDER
from tests.benchmarks.timed_window import timed_window
from tests.support.pictures import footage
from tests.support.videos import ffmpeg
from tests.support.window import named

SMOOTHING = Amdct(quant=8, quality=1)
ADAPTIVE = Amdct(quant=2, adapt=16, quality=3, sharpWAmt=10, expand=4)
# amdct filters luma alone, so FFmpeg gets no more than that.
SPP, NO_SPP = "extractplanes=y,spp=4:qp=8", "extractplanes=y"


def _blocky(size, frames):
    path = Path(FOLDER.name, f"blocky-{size}-{frames}.avi")
    source = "-stream_loop", -1, "-i", footage("bigbuckbunny.mp4"), "-an", "-frames:v", frames
    ffmpeg(*source, "-s", size, "-c:v", "mpeg4", "-q:v", 12, path)
    return probe(path)


def _seconds(command):
    start = time.perf_counter()
    subprocess.run(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True
    )
    return time.perf_counter() - start


def _ffmpeg_seconds(info, filters):
    program = imageio_ffmpeg.get_ffmpeg_exe()
    return _seconds([program, "-i", info.path, "-vf", filters, "-f", "yuv4mpegpipe", "-"])


def _frames(info, count):
    with closing(StraightDecode(info).frames()) as frames:
        return [detached(decoded.frame) for decoded in islice(frames, count)]


def _milliseconds(filter, frames):
    filter.apply((frames[0],))
    start = time.perf_counter()
    for frame in frames:
        filter.apply((frame,))
    return (time.perf_counter() - start) * 1000 / len(frames)


def amdct():
    info = _blocky("1280x720", 60)
    frames, rounds = _frames(info, 60), []
    for _ in range(5):
        # FFmpeg's time without the filter is taken off.
        with_spp, without = (_ffmpeg_seconds(info, filters) for filters in (SPP, NO_SPP))
        ours = _milliseconds(SMOOTHING, frames), _milliseconds(ADAPTIVE, frames)
        rounds.append((*ours, (with_spp - without) * 1000 / 60))
    smoothing, adaptive, spp = map(median, zip(*rounds, strict=True))
    yield f"720p smoothing {smoothing:.1f} ms, spp {spp:.1f} ms, {spp / smoothing:.1f}×"
    yield f"720p adaptive with sharpening and expansion {adaptive:.1f} ms"


def amdct_render():
    info = _blocky("1280x720", 500)
    save(Project(info.path, (Step(SMOOTHING),)), project := info.path.with_suffix(".linemend"))
    command = [sys.executable, "-m", "linemend", "render", project, "-o", "-"]
    ours, theirs = median(_seconds(command) for _ in range(3)), _ffmpeg_seconds(info, SPP)
    yield f"500 frames of 720p {ours:.1f} s, spp on luma {theirs:.1f} s, {theirs / ours:.1f}×"


def amdct_scaling():
    clips = {
        size: _frames(_blocky(size, 12), 12) for size in ("1280x720", "1920x1080", "3840x2160")
    }
    for name, filter in (("smoothing", SMOOTHING), ("adaptive", ADAPTIVE)):
        rounds = [[_milliseconds(filter, frames) for frames in clips.values()] for _ in range(7)]
        for (size, (frame, *_)), times in zip(
            clips.items(), zip(*rounds, strict=True), strict=True
        ):
            tracemalloc.start()
            filter.apply((frame,))
            peak = tracemalloc.get_traced_memory()[1] / frame.format.frame_bytes
            tracemalloc.stop()
            each = median(times) * 1e6 / frame.planes[0].size
            yield f"{name} {size}: {each:.1f} ns a pixel, {peak:.1f} frames of memory"


def amdct_drag():
    with timed_window(Project(_blocky("3840x2160", 2).path, (Step(ADAPTIVE),))) as timed:
        viewer, times = timed.window.viewer, {True: [], False: []}
        viewer.set_view(mode="frame", frame_camera=Camera(1))
        control = named(timed.window.work.panel, "expand", QSlider)
        viewer.previewed.connect(
            lambda: times[viewer.preview.partial].append(viewer.preview.seconds * 1000)
        )
        for value in range(5, 30):
            timed.until_painted(lambda value=value: control.setValue(value))
    part, whole = median(times[True]), median(times[False])
    yield f"2160p at 1:1, adaptive: the part in view {part:.0f} ms, the whole frame {whole:.0f} ms"
