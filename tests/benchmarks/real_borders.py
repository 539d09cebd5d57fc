"""The solver on the footage that was set aside, beside cropdetect and vapoursynth-letterbox.

LINEMEND_FOOTAGE names the folder with the clips of training/split.py, and with the stills below,
which are from the AV Artifact Atlas (bavc/avaa). The right values are model-labelled.
"""

import re
import subprocess
from collections import Counter, defaultdict
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import vapoursynth as vs
from vsletterbox import find_letterbox

from linemend_filters.borders.fill_borders import FillBorders
from linemend_filters.geometry.crop import Crop
from tests.benchmarks.material import FOLDER
from tests.benchmarks.real_footage import as_it_is, path_of
from tests.support.dirt import encoded, solved, steps_of
from training import split

# For the left, right, top and bottom: the least and the most lines that are right, or None
# where it is open. For a soft edge those are the ends of its ramp.
NONE = (0, 0)
REAL = {
    "old-film.mp4": ((2, 8), (3, 9), NONE, (0, 3)),
    "propainter-3.mp4": (NONE, NONE, (41, 41), (41, 41)),
    "Ringing2_Flat.jpg": ((6, 14), (5, 11), None, None),
    "SDISpike_Flat.jpg": ((13, 18), (4, 7), None, None),
    "SetupIsCrushedCorrected_Flat.jpg": ((5, 8), (4, 5), None, None),
    "VacuumGuideAdjustmentError_FLAT.jpg": (NONE, NONE, None, None),
    "WhiteBalanceCorrected_Flat.jpg": ((5, 8), (3, 8), None, None),
    "YCDelayErrorFixed_Flat.jpg": ((4, 6), (4, 7), None, None),
}
CLEAN = [name for name in (*split.TEST_VARIED, *split.TEST_HARDEST) if name not in REAL]


def _ours(path):
    steps = [s.filter for s in steps_of(solved(path)) if s.enabled and not s.frames]
    gone = [
        f.margins
        for f in steps
        if isinstance(f, Crop) or (isinstance(f, FillBorders) and 0 in f.planes)
    ]
    return np.sum([(0, 0, 0, 0), *gone], 0).tolist()


def _cropdetect(path):
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-i", path, "-vf", "cropdetect=round=2:skip=0"]
    log = subprocess.run([*command, "-f", "null", "-"], capture_output=True, text=True).stderr
    width, height = map(int, re.search(r"Video: .*?, (\d+)x(\d+)", log).groups())
    x1, x2, y1, y2 = map(int, re.findall(r"x1:(-?\d+) x2:(-?\d+) y1:(-?\d+) y2:(-?\d+)", log)[-1])
    return [x1, width - 1 - x2, y1, height - 1 - y2]


def _letterbox(path):
    """Its commonest answer; it looks at rows only, so the picture is turned for the columns."""
    clip, found = vs.core.bs.VideoSource(str(path), cachemode=0)[:200:5], []
    for turned in (clip.std.Transpose(), clip):
        props = [frame.props for frame in find_letterbox(turned).frames()]
        tops = Counter(int(p["VSLETTERBOX_TOP_ROW"]) for p in props)
        bottoms = Counter(turned.height - 1 - int(p["VSLETTERBOX_BOTTOM_ROW"]) for p in props)
        found += tops.most_common(1)[0][0], bottoms.most_common(1)[0][0]
    return found


def _seeded(rng, name, kind):
    """The clip with bars of that kind, compressed; and what is right for each side."""
    frames = [[plane.copy() for plane in f.planes] for f in as_it_is(path_of(name))[:120:3]]
    height, width = frames[0][0].shape
    depth, (left, right) = int(rng.integers(height // 24, height // 14)) * 2, rng.integers(3, 14, 2)
    columns, level = np.arange(width), rng.integers(24, 36) if kind == "lifted" else 16
    gain = np.interp(columns, (left, left + 6, left + 8, left + 11), (0, 1, 1.1, 1))
    gain *= np.interp(columns[::-1], (right, right + 6), (0, 1))
    for luma, *chroma in frames:
        if kind == "blanking":
            luma[:] = (16 + (luma - 16.0) * gain + rng.normal(0, 2, luma.shape)).clip(0, 255)
            continue
        for bar in (luma[:depth], luma[-depth:]):
            bar[:] = rng.normal(level, 4 * (kind == "noisy"), bar.shape).round()
        for plane in chroma:
            plane[: depth // 2] = plane[-depth // 2 :] = 128
        if kind == "logo":
            luma[depth // 5 : -depth // 5 + depth, width * 3 // 4 : width * 19 // 20] = 180
    right_values = (NONE, NONE, (depth, depth), (depth, depth))
    if kind == "blanking":
        right_values = ((left, left + 8), (right, right + 8), NONE, NONE)
    return encoded(Path(FOLDER.name, f"{kind}-{name}.mkv"), frames, "-crf 18"), right_values


def solver_on_footage():
    stepped = {}
    for name in CLEAN:
        steps = steps_of(solved(path_of(name)))
        stepped |= {name: [(s.filter.name, s.enabled) for s in steps]} if steps else {}
    yield f"{len(CLEAN)} clean clips; with a step, and whether it is on: {stepped}"
    rng, kinds = np.random.default_rng(0), ("black", "lifted", "noisy", "logo", "blanking")
    cases = [("real", path_of(name), values) for name, values in REAL.items()]
    cases += [("none", path_of(name), (NONE,) * 4) for name in CLEAN]
    for index, name in enumerate(CLEAN):
        for kind in (kinds[index % 5], kinds[(index + 2) % 5]):
            cases.append((kind, *_seeded(rng, name, kind)))
    counts = defaultdict(Counter)
    for kind, path, values in cases:
        for peer in (_ours, _cropdetect, _letterbox):
            for side, (lines, right) in enumerate(zip(peer(path), values, strict=True)):
                if right is not None:
                    own, is_right = (
                        counts[kind if right != NONE else "none"],
                        right[0] <= lines <= right[1],
                    )
                    own.update({"sides": peer is _ours, peer.__name__[1:]: int(is_right)})
                    if peer is _ours and not is_right:
                        yield f"wrong: {path.name}, side {side}: {lines} for {right}"
    for kind, own in counts.items():
        yield f"{kind}: { ({key: int(count) for key, count in own.items()}) }"
