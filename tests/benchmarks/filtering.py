"""Filter throughput and slider latency, against VapourSynth running our exported steps."""

import time
from contextlib import closing
from itertools import islice
from statistics import median, quantiles

import vapoursynth as vs
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QSlider

from linemend.engine.chain import Chain
from linemend.media.info import probe
from linemend.media.pixels import detached
from linemend.media.straight import StraightDecode
from linemend.scripts.export import script_for
from linemend.scripts.writer import Options
from tests.benchmarks.material import SIZES, clip, filtered, four_fixers
from tests.benchmarks.timed_window import timed_window
from tests.support.vapoursynth_clips import to_clip
from tests.support.window import LEFT, move, named

ROUNDS = 5


def decoded(info):
    """Both sides get frames that are in memory already, more than the processor can cache."""
    with closing(StraightDecode(info).frames()) as frames:
        return [detached(decoded.frame) for decoded in islice(frames, 24)]


def _snippet(info, **variation):
    return script_for(
        Chain(four_fixers(info.path, **variation), info), ".vpy", Options(snippet=True)
    ).text


def built(snippet, source):
    scope = {"clip": source}
    exec(snippet, scope)
    return scope["clip"]


def rate(frames):
    start = time.perf_counter()
    return sum(1 for _ in frames) / (time.perf_counter() - start)


def throughput(reference=False):
    for size in SIZES:
        info = probe(clip(size, frames=24))
        frames = decoded(info)
        source = vs.core.std.Splice([to_clip(vs, frame) for frame in frames])
        loops = 4 if info.format.height < 2000 else 1
        chain = Chain(four_fixers(info.path, reference=reference), info)
        ours, theirs = [], []
        for _ in range(ROUNDS):
            ours.append(rate(filtered(chain, frames * loops * 8)))
            script = built(_snippet(info, reference=reference), source * loops * 2)
            theirs.append(rate(script.frames(close=True)))
        ours, theirs = median(ours), median(theirs)
        yield f"{size}: {ours:.0f} fps, VapourSynth {theirs:.0f} fps, {ours / theirs:.1f}×"


def reference_fixer():
    return throughput(reference=True)


def rebuild_milliseconds(snippets, source):
    times = []
    for snippet in snippets:
        start = time.perf_counter()
        built(snippet, source).resize.Bicubic(format=vs.RGB24, matrix_in_s="709").get_frame(0)
        times.append((time.perf_counter() - start) * 1000)
    return median(times)


def dragged(timed, name, theirs):
    timed.idle(0.5)
    control, times = named(timed.window, name, QSlider), []
    QTest.mousePress(control, LEFT, pos=QPoint(8, 5))
    for x in range(10, control.width() - 6):
        times.append(timed.until_painted(lambda x=x: move(control, QPoint(x, 5), LEFT)))
        timed.idle(max(1 / 60 - times[-1] / 1000, 0))
    QTest.mouseRelease(control, LEFT)
    return (
        f"{median(times):.1f} ms (95th percentile {quantiles(times, n=20)[-1]:.1f}), "
        f"VapourSynth {theirs:.0f} ms, {theirs / median(times):.1f}×"
    )


def slider():
    for size in SIZES:
        info = probe(clip(size))
        snippets = [_snippet(info, first_value=value) for value in range(1, 26)]
        theirs = rebuild_milliseconds(snippets, to_clip(vs, decoded(info)[0]))
        with timed_window(four_fixers(info.path)) as timed:
            # The first step, so that all four are redone.
            timed.window.document.select(0)
            yield f"{size}: {dragged(timed, 'rowval', theirs)}"
