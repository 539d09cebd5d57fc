"""The masked dehalo at 1080p, against VapourSynth running our exported steps."""

from statistics import median

import vapoursynth as vs

from linemend.engine.chain import Chain
from linemend.engine.evaluate import evaluate
from linemend.engine.preset_steps import with_preset
from linemend.media.info import probe
from linemend.project import presets, sliders
from linemend.project.model import Project
from linemend.scripts.export import script_for
from linemend.scripts.writer import Options
from linemend.view.settings import Camera
from tests.benchmarks.filtering import ROUNDS, built, decoded, dragged, rate, rebuild_milliseconds
from tests.benchmarks.material import clip, filtered
from tests.benchmarks.timed_window import timed_window
from tests.support.vapoursynth_clips import to_clip

# The slider, VapourSynth's first value for it, and whether the view is at 1:1.
DRAGS = (
    ("Halo width", 2, True),
    ("Halo width", 2, False),
    ("Bright halos", 0.5, False),
    ("Mask gain", 0.5, False),
)


def _chain():
    info = probe(clip("1080p 8-bit", frames=24))
    return Chain(
        with_preset(Chain(Project(info.path), info), 0, presets.find_preset("masked dehalo")), info
    )


def _snippet(project, info):
    return script_for(Chain(project, info), ".vpy", Options(snippet=True)).text


def dehalo():
    chain, rounds = _chain(), []
    frames, snippet = decoded(chain.info), _snippet(chain.project, chain.info)
    source = vs.core.std.Splice([to_clip(vs, frame) for frame in frames])
    for _ in range(ROUNDS):
        works = (
            filtered(chain, frames * 4),
            (evaluate([chain.output], 0, frame) for frame in frames * 4),
            built(snippet, source * 4).frames(close=True),
        )
        rounds.append([rate(work) for work in works])
    ours, singly, theirs = map(median, zip(*rounds, strict=True))
    yield f"as in a render {ours:.0f} fps, VapourSynth {theirs:.0f} fps, {ours / theirs:.2f}×"
    yield f"one frame at a time {singly:.0f} fps, {singly / theirs:.2f}×"


def dehalo_drag():
    chain = _chain()
    source = to_clip(vs, decoded(chain.info)[0])
    by_label = {
        slider.label: slider for slider in sliders.sliders_of(chain.project, "Masked dehalo")
    }
    for label, least, is_zoomed in DRAGS:
        moved = (
            sliders.set_slider(chain.project, by_label[label], least + n / 50) for n in range(25)
        )
        theirs = rebuild_milliseconds([_snippet(project, chain.info) for project in moved], source)
        with timed_window(chain.project) as timed:
            if is_zoomed:
                timed.window.viewer.set_view(mode="frame", frame_camera=Camera(1))
                timed.accepts_parts = True
            shown = "the part in view at 1:1" if is_zoomed else "the whole frame"
            yield f"{label}, {shown}: {dragged(timed, label, theirs)}"
