"""Dropouts: what is found, how well it is mended and how fast, beside the old workflow."""

import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from linemend.analysis.dropouts.scan import DropoutScan
from linemend.cli import main
from linemend.engine.chain import checked_chain
from linemend.media.index import Index
from linemend.media.info import probe
from linemend.project import edits, file
from linemend.project.dropouts import ACCEPTED, Scan
from linemend.project.hit_table import HitTable
from linemend.project.model import Project, Step
from linemend.scripts.export import script_for
from linemend.scripts.writer import Options
from linemend_filters.temporal.damage import DropoutKind, Patch
from linemend_filters.temporal.spotless import Spotless
from tests.benchmarks.material import FOLDER, decode, repeated, seconds
from tests.benchmarks.timed_window import timed_window
from tests.support.tape import FOOTAGE, make_tape, mended, scanned, triples
from tests.support.vapoursynth_clips import planes_of
from tests.support.videos import ffmpeg
from tests.support.window import Driver

TAPES = [
    {},
    {"field_order": "bff", "shift_y": 1},
    {"size": (720, 576)},
    {"names": FOOTAGE[::-1], "size": (640, 480)},
] * 3
# The detector was tuned on lower seeds.
FIRST_SEED = 6000


def _plugin_clip(project):
    scope = {}
    exec(script_for(checked_chain(project), ".vpy", Options(plugins=True)).text, scope)
    return scope["clip"]


def dropouts():
    totals = np.zeros(3, int)
    for seed, options in enumerate(TAPES, FIRST_SEED):
        tape = make_tape(seed, **options)
        project = scanned(tape.write(Path(FOLDER.name, f"{seed}.y4m")))
        missed, false = tape.grade(triples(project))
        totals += len(tape.dropouts), len(missed), len(false)
        ours = mended(project, tape.damaged)
        median = replace(project, steps=(Step(Spotless(thsad=10000)),))
        own, theirs = mended(median, tape.damaged), _plugin_clip(median)
        yield (
            f"seed {seed}: {len(missed)} missed, {len(false)} false; rows "
            f"{tape.psnr(lambda n: tape.damaged[n].planes):.1f} dB before, "  # noqa: B023
            f"{tape.psnr(ours):.1f} mended (spans alone {tape.psnr(ours, False):.1f}), "
            f"spotless {tape.psnr(own):.1f}, "
            f"MVTools {tape.psnr(lambda n: planes_of(theirs, n)):.1f}"  # noqa: B023
        )
        project.source.unlink()
    yield "{} dropouts, {} missed, {} false".format(*totals)


def _capture(suffix, *options):
    raw = Path(FOLDER.name, "tape.y4m")
    if not raw.exists():
        make_tape(FIRST_SEED).write(raw)
    ffmpeg("-i", raw, *options, raw.with_suffix(suffix))
    return raw.with_suffix(suffix)


def _old_workflow(path):
    """SpotLess and its difference for each field, rendered to FFV1 and scanned. Our own
    top_line_errors stands in for the original, and is the faster of the two."""
    import vapoursynth as vs

    median = _plugin_clip(Project(path, (Step(Spotless()),)))
    difference = vs.core.std.Expr([vs.core.bs.VideoSource(str(path)), median], "x y - abs 128 +")
    fields = difference.std.Crop(10, 10, 4, 8).std.SeparateFields(True)
    for first in (0, 1):
        raw, target = Path(FOLDER.name, "field.y4m"), Path(FOLDER.name, "field.mkv")
        with raw.open("wb") as out:
            fields[first::2].output(out, y4m=True)
        ffmpeg("-i", raw, "-c:v", "ffv1", "-level", 3, target)
        command = [Path(sys.executable).with_name("top_line_errors"), target]
        subprocess.run([*command, "--frame-error-function", "find-dropouts"], capture_output=True)


def dropout_speed():
    for name, path in {
        "FFV1": _capture(".mkv", "-c:v", "ffv1", "-level", 3, "-g", 1),
        "HuffYUV": _capture(".avi", "-c:v", "huffyuv"),
    }.items():
        index = Index(probe(path))

        def scan(index=index):
            return list(DropoutScan(index, Scan(interlaced=True)).stages())[-1]

        frames = scan().frames
        rounds = [(seconds(scan), seconds(lambda: decode(path))) for _ in range(5)]  # noqa: B023
        ours, decoding = np.median(rounds, axis=0)
        old = seconds(lambda: _old_workflow(path))  # noqa: B023
        yield (
            f"{name}: {frames / ours:.0f} fps, {old / ours:.1f}× the old workflow "
            f"({frames / old:.1f} fps), {decoding / ours:.0%} of plain decoding"
        )


def dropout_memory():
    path, process = (
        repeated(_capture(".mkv", "-c:v", "mpeg2video", "-q:v", 6), 80, ".mkv"),
        psutil.Process(),
    )
    sizes = [
        process.memory_info().rss >> 20
        for _ in DropoutScan(Index(probe(path)), Scan(interlaced=True)).stages()
    ]
    quarters = [max(part) for part in np.array_split(sizes, 4)]
    yield f"20,080 frames: the peak in each quarter is {', '.join(map(str, quarters))} MB"


def dropout_list():
    """From a key press or a new threshold to the painted picture."""
    path = repeated(_capture(".mkv", "-c:v", "mpeg2video", "-q:v", 6), 40, ".mkv")
    for count in (40, 200_000):
        rng = np.random.default_rng(0)
        places = zip(np.linspace(0, 10_000, count), rng.integers(10, 220, count), strict=True)
        hits = [
            (Patch(int(n), 0, 2 * y, 2 * y, 100, 130), rng.uniform(12, 200), DropoutKind.COMET)
            for n, y in places
        ]
        scan = Scan(HitTable.of(hits), 10_040, True, interlaced=True)
        with timed_window(edits.with_scan(edits.with_repair(Project(path)), scan)) as timed:
            review, times = (
                Driver(None, timed.window).tool("dropouts").review,
                {"accept": [], "threshold": [], "sort": []},
            )
            timed.until_painted(review.find)
            for turn in range(30):
                for name, act in (
                    ("accept", partial(review.judge, ACCEPTED)),
                    ("threshold", partial(review.change_settings, threshold=12 + turn / 10)),
                    ("sort", partial(review.sort, "score", bool(turn % 2))),
                ):
                    timed.idle(0.2)
                    times[name].append(timed.until_painted(act))
        yield f"{count} hits: " + ", ".join(f"{k} {np.median(v):.0f} ms" for k, v in times.items())


def dropout_scale():
    """An hour's 200,000 marks, of which a render meets two in each frame."""
    video, rng = _capture(".avi", "-c:v", "huffyuv"), np.random.default_rng(0)
    places = rng.integers((10, 20), (220, 680), (200_000, 2)).tolist()
    hits = [
        (Patch(index // 2, 0, 2 * y, 2 * y + 2, x, x + 24), 30, DropoutKind.COMET)
        for index, (y, x) in enumerate(places)
    ]
    scan = Scan(HitTable.of(hits), 100_000, True, interlaced=True)
    project = edits.with_scan(edits.with_repair(Project(video, field_order="tff")), scan)
    path, one_more = (
        video.with_suffix(".linemend"),
        HitTable.of([(Patch(10**5, 0, 8, 8, 0, 9), 30)]),
    )

    def render(source):
        main(["render", str(source), "-o", str(video.with_name("out.mkv")), "-y"])

    times = {
        "save": seconds(partial(file.save, project, path)),
        "open": seconds(partial(file.load, path)),
        "a running scan's update": seconds(partial(scan.extended, one_more, 100_001, False)),
        "export": seconds(lambda: script_for(checked_chain(project), ".vpy", Options())),
    }
    yield ", ".join(f"{name} {time:.2f} s" for name, time in times.items())
    render(path)
    mending, plain = seconds(partial(render, path)), seconds(partial(render, video))
    yield f"a render of 251 frames to FFV1: {mending:.1f} s, against {plain:.1f} s without a repair"
