"""`linemend deblock` beside the best fixed amdct and FFmpeg's filters; degrain beside MVTools."""

import os
import runpy
from collections import defaultdict
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.ndimage import uniform_filter

from linemend.analysis.blocking.proposals import find_blocking, with_deblocking
from linemend.engine.cache import FrameCache
from linemend.engine.chain import Chain, checked_chain
from linemend.engine.evaluate import evaluate
from linemend.media.info import probe
from linemend.media.straight import StraightDecode
from linemend.project.model import Project, Step
from linemend.scripts.export import export_script
from linemend.scripts.writer import Options
from linemend_filters.dct.amdct import Amdct
from linemend_filters.temporal.degrain import Degrain
from tests.benchmarks import encodes
from tests.benchmarks.material import FOLDER, clip, repeated, seconds
from tests.support.videos import ffmpeg

# Every third frame is compared, which takes in all three frame types of these GOPs.
_COMPARED = [n + n // 3 % 3 for n in range(0, encodes.FRAMES, 3)]
_QUANTS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 19, 24, 31)
_PEERS = {
    "spp": ["spp=6:qp={}"],
    "fspp": ["fspp=5:qp={}"],
    "pp7": ["pp7=qp={}:mode=medium", "pp7=qp={}:mode=hard"],
    "deblock": [f"deblock={kind}:8:alpha={{}}/150:beta={{}}/300" for kind in ("weak", "strong")],
}


def frames_of(path):
    return [decoded.frame for decoded in StraightDecode(probe(path)).frames()]


def filtered(chain, frames, numbers):
    around, held = {n: (f, n) for n, f in enumerate(frames)}.get, FrameCache(1 << 28)
    return [evaluate([chain.output], n, frames[n], held, n, around)[0] for n in numbers]


def error(pictures, truths):
    pairs = zip(pictures, truths, strict=True)
    return (
        np.mean([np.square(one.astype(np.float32) - truth).mean() for one, truth in pairs]) + 1e-3
    )


def ssim(pictures, truths):
    x, y = np.array(pictures, np.float32), np.array(truths, np.float32)
    mx, my, xx, yy, xy = (uniform_filter(v, (1, 8, 8)) for v in (x, y, x * x, y * y, x * y))
    structure = (2 * (xy - mx * my) + 58.5) / (xx - mx**2 + yy - my**2 + 58.5)
    return float((structure * (2 * mx * my + 6.5) / (mx**2 + my**2 + 6.5)).mean())


def climb(gain_at, start):
    """Return the best gain and its place in `_QUANTS`, by going uphill over steps of one or two."""
    gain_at = cache(gain_at)
    while True:
        near = range(max(start - 2, 0), min(start + 3, len(_QUANTS)))
        if (best := max(near, key=lambda at: (gain_at(_QUANTS[at]), at == start))) == start:
            return gain_at(_QUANTS[best]), best
        start = best


def planes(frames, index=0):
    return [frame.planes[index] for frame in frames]


def compare(original, path, with_peers):
    truths, frames = [frames_of(original)[n] for n in _COMPARED], frames_of(path)
    coded = [frames[n] for n in _COMPARED]

    def gain(lumas):
        return 10 * np.log10(error(planes(coded), planes(truths)) / error(lumas, planes(truths)))

    def of_amdct(quant, **settings):
        return gain(planes([Amdct(quant=quant, **settings).apply((frame,)) for frame in coded]))

    def of_peer(pattern, quant):
        chosen = "+".join(f"eq(n,{n})" for n in _COMPARED)
        filters = f"select='{chosen}',extractplanes=y,{pattern.format(quant, quant)}"
        data = ffmpeg("-i", path, "-vf", filters, "-fps_mode", "passthrough", "-f", "rawvideo", "-")
        return gain(np.frombuffer(data, np.uint8).reshape(-1, *coded[0].format.shape(0)))

    found = {}
    for name, source in (
        ("auto", path),
        ("temporal", path),
        ("hidden", encodes.hide_quantisers(path)),
    ):
        chain = checked_chain(Project(source))
        project = with_deblocking(chain.project, find_blocking(chain, temporal=name == "temporal"))
        result = filtered(Chain(project, chain.info), frames, _COMPARED)
        found[name] = gain(planes(result))
        found[f"{name} SSIM"] = ssim(planes(result), planes(truths)) - ssim(
            planes(coded), planes(truths)
        )
        before, after = (
            sum(error(planes(f, i), planes(truths, i)) for i in (1, 2)) for f in (coded, result)
        )
        found[f"{name} chroma"] = 10 * np.log10(before / after)
    best = {qtype: climb(partial(of_amdct, qtype=qtype), 4) for qtype in (1, 2, 3, 4)}
    qtype = max(best, key=best.get)
    at = best[qtype][1]
    finest = [
        of_amdct(quant, qtype=qtype, shift=5, quality=3, adapt=adapt)
        for quant in _QUANTS[max(at - 1, 0) : at + 2]
        for adapt in (0, min(quant + 2, 31))
    ]
    found["best amdct"] = max(0, *finest)
    for peer, patterns in _PEERS.items() if with_peers else ():
        found[peer] = max(0, *(climb(partial(of_peer, each), best[2][1])[0] for each in patterns))
    return found


def deblock_gain(clips=encodes.SET_ASIDE, with_peers=True):
    rows, touched = defaultdict(list), 0
    for name in clips:
        original = encodes.make_original(name, Path(FOLDER.name))
        touched += bool(find_blocking(checked_chain(Project(original)), temporal=True).proposals)
        for label in encodes.ENCODES:
            rows[label].append(compare(original, encodes.encode(original, label), with_peers))
    rows["All but H.264"] = [row for label in rows if "H.264" not in label for row in rows[label]]
    for label, found in rows.items():
        means = {key: np.mean([row[key] for row in found]) for key in found[0]}
        yield f"{label}: " + ", ".join(
            f"{k} {v:.{4 if 'SSIM' in k else 2}f}" for k, v in means.items()
        )
    for key in (
        f"{name}{of}" for of in ("", " chroma", " SSIM") for name in ("auto", "temporal", "hidden")
    ):
        values = [
            (row[key], name, label)
            for label in encodes.ENCODES
            for name, row in zip(clips, rows[label], strict=True)
        ]
        below = sum(value < (-0.1 if "SSIM" not in key else 0) for value, _, _ in values)
        yield (
            f"worst {key}: "
            + "{:.4f}, {} as {}".format(*min(values))
            + f"; {below} of {len(values)} lose"
        )
    yield f"originals that get a step: {touched} of {len(clips)}"


def deblock_speed():
    def fresh(path):
        with TemporaryDirectory() as os.environ["LINEMEND_HOME"]:
            return seconds(lambda: find_blocking(checked_chain(Project(path))))

    fresh(source := clip("1080p 8-bit"))
    ffmpeg(
        "-i",
        source,
        "-s",
        "720x480",
        "-c:v",
        "mpeg2video",
        "-q:v",
        8,
        dvd := source.with_name("dvd.mkv"),
    )
    for label, path in (("1080p H.264", source), ("SD MPEG-2", dvd)):
        yield f"two hours of {label}, not indexed: {fresh(repeated(path, 680, '.mkv')):.1f} s"


def _with_mvtools(path, degrain):
    chain, script = checked_chain(Project(path, (Step(degrain),))), path.with_suffix(".vpy")
    export_script(chain, script, Options(plugins=True))
    return chain, lambda: runpy.run_path(str(script))["clip"]


def degrain_speed():
    for size in ("720x480", "1920x1080"):
        path = Path(FOLDER.name, f"{size}.y4m")
        ffmpeg(
            "-i", clip("1080p 8-bit"), "-s", size, "-frames:v", 96 if "720" in size else 24, path
        )
        frames = frames_of(path)
        for radius, blksize in ((1, 8), (2, 8), (3, 16)):
            chain, load = _with_mvtools(path, Degrain(radius=radius, blksize=blksize))
            run_ours = partial(filtered, chain, frames, range(len(frames)))
            filtered(chain, frames, [1])
            clips = [load() for _ in range(3)]
            times = [(seconds(run_ours), seconds(lambda c=c: list(c.frames()))) for c in clips]
            ours, theirs = len(frames) / np.median(times, axis=0)
            case = f"{size}, radius {radius}, blksize {blksize}"
            yield f"{case}: {ours:.0f} fps, MVTools {theirs:.0f}, {ours / theirs:.2f}×"
