"""How soon the sweep sheet fills, and how soon the contact sheet turns its page."""

import time
from dataclasses import replace
from statistics import median

import numpy as np

from linemend.project import edits
from linemend.project.dropouts import Dropouts, Scan
from linemend.project.hit_table import ROW, HitTable
from linemend.project.model import Project, Step
from tests.benchmarks.dct import ADAPTIVE, SMOOTHING, _blocky
from tests.benchmarks.timed_window import timed_window


def _until_filled(timed, act, grid_of):
    """In milliseconds, until every cell is painted."""
    start = time.perf_counter()
    act()
    while not grid_of().is_complete:
        timed.idle(0.002)
    grid_of().repaint()
    return (time.perf_counter() - start) * 1000


def _tool(window, folder):
    return next(tool for tool in window.work.tools if tool.__module__.split(".")[-2] == folder)


def _sweep_times(timed, filter):
    window = timed.window
    tool, toggle = _tool(window, "sweep"), window.registry["sweep"].trigger
    times = []
    for quant in range(6, 11):
        window.document.change_step(0, filter=replace(filter, quant=quant))
        timed.idle(1)
        times.append(_until_filled(timed, toggle, lambda: tool.sheet.grid))
        assert (len(tool.sheet.grid.frames), len(tool.sheet.grid.columns)) == (5, 5)
        toggle()
    return times


def sweep_sheet():
    project = Project(_blocky("1920x1080", 50).path, (Step(SMOOTHING),), pins=(5, 15, 25, 35, 45))
    for size in ((1366, 768), (1920, 1080)):
        with timed_window(project) as timed:
            timed.window.resize(*size)
            for name, filter in (("smoothing", SMOOTHING), ("adaptive", ADAPTIVE)):
                times = _sweep_times(timed, filter)
                yield (
                    f"5 × 5 of amdct, {name}, on 1080p in a window of {size[0]}×{size[1]}: "
                    f"median {median(times):.0f} ms, worst {max(times):.0f} ms"
                )


def contact_sheet():
    rows, random = np.zeros(200_000, ROW), np.random.default_rng(0)
    # Ten to a frame, as on a long tape. The clip has only the frames of the first pages.
    rows["frame"], rows["field"] = np.arange(len(rows)) // 10, 2
    rows["first_row"] = rows["last_row"] = np.arange(len(rows)) % 10 * 40 + 20
    rows["first_column"], rows["last_column"] = 100, 160
    rows["score"] = np.where(rows["frame"] < 100, 13, 30) + random.random(len(rows)).round(1)
    dropouts = Dropouts(scan=Scan(HitTable(rows), 20_000, True))
    project = edits.with_repair(Project(_blocky("720x480", 100).path, dropouts=dropouts))
    with timed_window(project) as timed:
        tool = _tool(timed.window, "dropouts")
        first = _until_filled(
            timed, timed.window.registry["contact"].trigger, lambda: tool.contact.grid
        )
        times, grid = [], tool.contact.grid
        for _ in range(7):
            timed.idle(4)
            times.append(_until_filled(timed, grid.accepted.emit, lambda: grid))
    yield f"200,000 hits: the first page {first:.0f} ms, each next page {median(times):.0f} ms"
