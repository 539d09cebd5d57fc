"""A render's speed against its slowest stage alone, and its memory with audio to copy."""

import io
import subprocess
import sys
import time
from contextlib import closing, suppress
from itertools import cycle, islice
from pathlib import Path
from statistics import median

import psutil

from linemend.engine.chain import checked_chain
from linemend.engine.render import Render
from linemend.files import replacing
from linemend.media.pixels import detached
from linemend.media.straight import StraightDecode
from linemend.media.writing.encoding import Encoding
from linemend.media.writing.muxed import OutputFrame, write_muxed
from linemend.media.writing.y4m import write_y4m_file
from linemend.project.file import save
from linemend.project.model import Project, Step
from linemend_filters.compute.pool import thread_count
from linemend_filters.dct.amdct import Amdct
from tests.benchmarks.material import FOLDER, clip, filtered, four_fixers, seconds
from tests.support.videos import ffmpeg

ROUNDS = 3
# The steps, how they are written, and how many frames that takes a few seconds for.
CASES = [
    ("four fixers", Encoding("ffv1", ".mkv"), 120),
    ("four fixers", Encoding("prores", ".mov"), 48),
    ("four fixers", Encoding("x264", ".mp4"), 120),
    ("four fixers", Encoding("x265", ".mp4"), 48),
    ("amdct", Encoding("ffv1", ".mkv"), 120),
]
Y4M_CASES = [(steps, Encoding("y4m", ".y4m"), 264) for steps in ("four fixers", "amdct")]


def _with_audio(source, times=1):
    path = source.with_name(f"{source.stem}-audio-x{times}.mkv")
    if path.exists():
        return path
    inputs = ("-stream_loop", times - 1, "-i", source, "-f", "lavfi", "-i", "sine=r=48000")
    ffmpeg(*inputs, "-shortest", "-c:v", "copy", "-c:a", "pcm_s24le", "-ac", 6, path)
    return path


def _decode(info, keep=lambda frame: None):
    with closing(StraightDecode(info).frames()) as frames:
        return [keep(decoded.frame) for decoded in frames]


def _encode(frames, plan, target):
    period = 1 / float(plan.source.rate)
    if plan.encoding.muxer:
        shots = (OutputFrame(n, frame, n * period, period, None) for n, frame in enumerate(frames))
        write_muxed(target, shots, plan, True, lambda: False)
    else:
        write_y4m_file(target, frames, plan)


def _times(chain, encoding):
    """The wall-clock and processor seconds of each stage alone, and of the render."""
    target, plan = Path(FOLDER.name, f"out{encoding.suffix}"), Render(chain, None).plan(encoding)
    decoded = _decode(chain.info, detached)
    results = list(filtered(chain, decoded))

    def encode():
        with replacing(target) as temporary:
            _encode(results, plan, temporary)

    works = {
        "decoding": lambda: _decode(chain.info),
        "filtering": lambda: all(filtered(chain, decoded)),
        "encoding": encode,
        "render": lambda: Render(chain, None, extras=plan.extras).to_file(target, encoding),
    }
    taken = {name: [] for name in works}
    for name, work in islice(cycle(works.items()), ROUNDS * len(works)):
        target.unlink(missing_ok=True)
        start = time.process_time()
        taken[name].append((seconds(work), time.process_time() - start))
    return {name: [*map(median, zip(*each, strict=True))] for name, each in taken.items()}


def render_speed(cases=CASES):
    for steps, encoding, count in cases:
        source = _with_audio(clip("1080p 8-bit", frames=count))
        project = (
            Project(source, (Step(Amdct(quant=4)),)) if steps == "amdct" else four_fixers(source)
        )
        stages = _times(checked_chain(project), encoding)
        whole, _ = stages.pop("render")
        slowest = max(wall for wall, _ in stages.values())
        # No overlap can beat the cores' sharing out all three stages' work.
        least = max(slowest, sum(busy for _, busy in stages.values()) / thread_count())
        alone = ", ".join(f"{name} {count / wall:.0f}" for name, (wall, _) in stages.items())
        yield (
            f"1080p, {steps}, {encoding.codec.label}: {count / whole:.1f} fps, "
            f"{slowest / whole:.0%} of the slowest stage ({alone} fps); "
            f"the cores allow {slowest / least:.0%}, and it reaches {least / whole:.0%} of that"
        )


def render_y4m():
    return render_speed(Y4M_CASES)


class _SlowReader(io.RawIOBase):
    """Stands for an encoder that has cores of its own, which this machine may lack."""

    def __init__(self, seconds_a_byte):
        self._seconds_a_byte, self.waited = seconds_a_byte, 0.0

    def write(self, data):
        if (size := memoryview(data).nbytes) > 1000:
            self.waited += seconds(lambda: time.sleep(size * self._seconds_a_byte))
        return size


def render_overlap():
    chain = checked_chain(Project(clip("1080p 8-bit"), (Step(Amdct(quant=4)),)))
    frames = Render(chain, None).total
    others = min(seconds(lambda: Render(chain, None).to_pipe(_SlowReader(0))) for _ in range(2))
    render, reader = (
        Render(chain, None),
        _SlowReader(others / frames / chain.output.format.frame_bytes),
    )
    whole = seconds(lambda: render.to_pipe(reader))
    yield (
        f"1080p, amdct, piped to a reader as slow as decoding and filtering together: "
        f"{frames / whole:.0f} fps, {reader.waited / whole:.0%} of its speed; "
        f"taking turns would give {reader.waited / (reader.waited + others):.0%}"
    )


def render_file_memory():
    for name, options in (("ffv1.mkv", []), ("x264.mp4", ["--preset", "ultrafast"])):
        peaks = []
        for times in (1, 10):
            source = _with_audio(clip("1080p 8-bit", frames=120), times)
            save(four_fixers(source), project := source.with_suffix(".linemend"))
            command = [sys.executable, "-m", "linemend", "render", project, *options]
            command += ["-y", "-o", source.with_name(name)]
            peaks.append(0)
            with psutil.Popen(command, stderr=subprocess.DEVNULL) as render:
                while render.poll() is None:
                    with suppress(psutil.NoSuchProcess):
                        peaks[-1] = max(peaks[-1], render.memory_info().rss >> 20)
                    time.sleep(0.02)
            assert render.returncode == 0
        yield f"{name}: 1200 frames {peaks[1]} MB, 120 {peaks[0]} MB, {peaks[1] / peaks[0]:.2f}×"
