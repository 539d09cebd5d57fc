"""Resident memory over a long spell of work, and over a long render."""

import random
import subprocess
import sys
import time

import psutil
from PySide6.QtWidgets import QSlider

from linemend.project.file import save
from tests.benchmarks.material import clip, four_fixers, repeated
from tests.benchmarks.timed_window import BUDGET, timed_window
from tests.support.window import named


def _megabytes(process):
    return process.memory_info().rss >> 20


def _while_working(size, gop, frames):
    rng, process, peaks = random.Random(0), psutil.Process(), [0] * 5
    with timed_window(four_fixers(clip(size, gop, frames))) as timed:
        start, viewer = _megabytes(process), timed.window.viewer
        timed.window.document.select(0)
        control = named(timed.window, "rowval", QSlider)
        for count in range(5000):
            if rng.random() < 0.2:
                timed.until_painted(lambda: viewer.go_to(rng.randrange(viewer.index.count)))
            else:
                timed.until_painted(lambda: control.setValue(rng.randint(-99, 99)))
            peaks[count // 1000] = max(peaks[count // 1000], _megabytes(process))
    yield (
        f"{size}: {start} MB with the first frame shown; peaks by thousand actions {peaks} MB; "
        f"the growth is {(max(peaks) - start) / (BUDGET >> 20):.2f}× the budget"
    )


def memory():
    return _while_working("1080p 8-bit", 24, 760)


def memory_2160p():
    return _while_working("2160p 10-bit", 6, 60)


def render_memory():
    peaks = []
    for times in (1, 20):
        source = repeated(clip("1080p 8-bit"), times, ".mkv")
        save(four_fixers(source), project := source.with_suffix(".linemend"))
        command, peak = [sys.executable, "-m", "linemend", "render", project, "-o", "-"], 0
        with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as render:
            while render.poll() is None:
                peak = max(peak, _megabytes(render))
                time.sleep(0.02)
        assert render.returncode == 0
        peaks.append(peak)
    yield f"1080p: 5280 frames {peaks[1]} MB, 264 frames {peaks[0]} MB, {peaks[1] / peaks[0]:.2f}×"
