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
from tests.benchmarks.filtering import ROUNDS, built, decoded, dragged, rate, rebuild_milliseconds
from tests.benchmarks.material import clip
from tests.benchmarks.timed_window import timed_window
from tests.support.vapoursynth_clips import to_clip


def _chain():
    info = probe(clip("1080p 8-bit", frames=24))
    return Chain(
        with_preset(Chain(Project(info.path), info), 0, presets.find_preset("masked dehalo")), info
    )


def _snippet(project, info):
    return script_for(Chain(project, info), ".vpy", Options(snippet=True)).text


def dehalo():
    chain, ours, theirs = _chain(), [], []
    frames = decoded(chain.info)
    source = vs.core.std.Splice([to_clip(vs, frame) for frame in frames])
    for _ in range(ROUNDS):
        ours.append(rate(evaluate([chain.output], 0, frame) for frame in frames * 4))
        theirs.append(
            rate(built(_snippet(chain.project, chain.info), source * 4).frames(close=True))
        )
    ours, theirs = median(ours), median(theirs)
    yield f"{ours:.0f} fps, VapourSynth {theirs:.0f} fps, {ours / theirs:.2f}×"


def dehalo_drag():
    chain = _chain()
    source = to_clip(vs, decoded(chain.info)[0])
    by_label = {
        slider.label: slider for slider in sliders.sliders_of(chain.project, "Masked dehalo")
    }
    for label, least in (("Bright halos", 0.5), ("Mask gain", 0.5), ("Halo width", 2)):
        moved = (
            sliders.set_slider(chain.project, by_label[label], least + n / 50) for n in range(25)
        )
        theirs = rebuild_milliseconds([_snippet(project, chain.info) for project in moved], source)
        with timed_window(chain.project) as timed:
            yield f"{label}: {dragged(timed, label, theirs)}"
