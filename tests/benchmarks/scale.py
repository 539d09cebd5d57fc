"""Time and memory at the usual size of a project, and at ten times that."""

import time
from statistics import median

import psutil

from linemend.engine.chain import checked_chain
from linemend.engine.render import Render
from linemend.media.index import Index
from linemend.media.info import probe
from linemend.project import file
from linemend.project.frame_set import FrameSet
from linemend.project.lists.reading import read_list
from linemend.project.model import Project, Step
from linemend.scripts.export import script_for
from linemend.scripts.writer import Options
from linemend_filters.borders.rektlvls import Rektlvls
from tests.benchmarks.material import clip, four_fixers, repeated, seconds
from tests.benchmarks.timed_window import timed_window
from tests.support.videos import ffmpeg


def _megabytes():
    return psutil.Process().memory_info().rss >> 20


def _in_the_window(project):
    """The first step's slider is moved, which is the worst: every later step depends on it."""
    with timed_window(project) as timed:
        document, viewer = timed.window.document, timed.window.viewer
        document.select(0)
        count = len(project.steps[0].filter.rowval)

        def edit(value):
            document.set_params(0, {"rowval": [value] * count})

        edits = [timed.until_painted(lambda n=n: edit(n)) for n in range(30, 45)]
        places = (viewer.index.length * n // 11 for n in (7, 2, 9, 4, 10, 1, 5))
        seeks = [timed.until_painted(lambda n=n: viewer.go_to(n)) for n in places]
        return (
            f"open {timed.opening_milliseconds:.0f} ms, edit {median(edits):.0f} ms, "
            f"seek {median(seeks):.0f} ms, {_megabytes()} MB"
        )


def _outside(project):
    path = project.source.with_suffix(file.SUFFIX)
    saving, loading = seconds(lambda: file.save(project, path)), seconds(lambda: file.load(path))
    chain = checked_chain(project)
    exporting = seconds(lambda: script_for(chain, ".vpy", Options()))
    render = Render(chain, FrameSet.of([(0, 23)]))
    rate = 24 / seconds(lambda: render.to_file(path.with_suffix(".y4m")))
    files = f"save {saving:.2f} s, load {loading:.2f} s, export {exporting:.2f} s"
    return f"{files}, render {rate:.0f} fps"


def scale_zones():
    source = clip("1080p 8-bit")
    for zones in (10, 100, 1000, 10_000):
        steps = (
            Step(Rektlvls((0, 1), (20, -(n % 9))), frames=FrameSet.of([(20 * n, 20 * n + 19)]))
            for n in range(zones)
        )
        project = Project(source, tuple(steps))
        yield f"{zones} zones: {_in_the_window(project)}; {_outside(project)}"


def scale_lists():
    source = clip("1080p 8-bit")
    for count in (2000, 20_000, 200_000):
        listed = source.with_suffix(".txt")
        listed.write_text("".join(f"{2 * n}\n" for n in range(count)))
        start = time.perf_counter()
        frames = read_list(listed).frames
        reading = time.perf_counter() - start
        project = Project(source, (Step(Rektlvls((0,), (20,)), frames=frames),), tuple(frames))
        label = f"{count} frames and pins: read {reading:.2f} s"
        yield f"{label}, {_in_the_window(project)}; {_outside(project)}"


def scale_frames():
    """Tiny frames, so that it is the count that is measured."""
    short = clip("1080p 8-bit").with_name("tiny.mkv")
    ffmpeg("-f", "lavfi", "-i", "testsrc2=64x48:24", "-frames:v", 2000, "-g", 24, short)
    for times in (10, 100, 1000):
        source = repeated(short, times, ".mkv")
        index = Index(probe(source))
        indexing = seconds(index.build)
        yield f"{index.count} frames: index {indexing:.0f} s, {_in_the_window(four_fixers(source))}"


def scale_size():
    small = clip("1080p 8-bit", frames=24)
    for size in ("1920x1080", "7680x4320"):
        source = small.with_name(f"{size}-scaled.mkv")
        ffmpeg("-i", small, "-s", size, "-preset", "ultrafast", "-g", 6, source)
        project = four_fixers(source)
        yield f"{size}: {_in_the_window(project)}; {_outside(project)}"
