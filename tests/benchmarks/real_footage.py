"""Dropouts on the footage that was set aside, beside SpotLess with top_line_errors.

LINEMEND_FOOTAGE names the folder with the clips of training/split.py.
"""

import os
import sys
from collections import Counter
from itertools import cycle, islice
from pathlib import Path

import av
import numpy as np

from linemend.analysis.line_errors import DropoutRule
from linemend.project.dropouts import DOUBTFUL
from linemend.project.hit_table import patch_of
from linemend_filters.core.frame import Format, Frame
from linemend_filters.core.script import Code, Requirements, VpyScript
from linemend_filters.temporal.damage import DropoutKind, ScanMargins
from linemend_filters.temporal.spotless import Spotless
from tests.support import faults
from tests.support.vapoursynth_clips import planes_of, to_clip
from training import split

_MAX_FRAMES = 400
# A frame is visibly changed if this many pixels move by this many levels.
_CHANGED_PIXELS, _CHANGED_LEVELS = 6, 20
# The defaults of top_line_errors.
_RULE, _PEER_THRESHOLD = DropoutRule(1, 15, 190, 150, 20), 137


def path_of(name):
    if "LINEMEND_FOOTAGE" not in os.environ:
        sys.exit("Set LINEMEND_FOOTAGE to the folder with the clips of training/split.py.")
    return Path(os.environ["LINEMEND_FOOTAGE"], name)


def as_it_is(path):
    with av.open(str(path)) as container:
        frames = []
        for frame in islice(container.decode(video=0), _MAX_FRAMES):
            width, height = frame.width // 4 * 4, frame.height // 4 * 4
            packed = frame.reformat(width, height, "yuv420p").to_ndarray()
            planes = packed[:height], *packed[height:].reshape(2, height // 2, -1)
            frames.append(Frame(planes, Format(width, height)).freeze())
    return frames


def as_a_tape(path):
    """At 720×480, with a frame of the footage in each field, and noise of 3 levels RMS."""
    rng, frames = np.random.default_rng(0), []
    with av.open(str(path)) as container:
        decoded = islice(container.decode(video=0), _MAX_FRAMES)
        pictures = (frame.reformat(720, 480, "yuv444p").to_ndarray() for frame in decoded)
        for top, bottom in zip(pictures, pictures, strict=False):
            woven = top.astype(np.float32)
            woven[:, 1::2] = bottom[:, 1::2]
            planes = woven[0], woven[1, :, ::2], woven[2, :, ::2]
            noisy = (plane + 3 * rng.standard_normal(plane.shape, np.float32) for plane in planes)
            planes = tuple(np.rint(plane).clip(0, 255).astype(np.uint8) for plane in noisy)
            frames.append(Frame(planes, Format(720, 480, 8, 1, 0, field_order="tff")).freeze())
    return frames


FORMS = {"progressive": as_it_is, "480i": as_a_tape}


def peer(frames):
    """Each frame after SpotLess on the fields that top_line_errors lists, and their count."""
    import vapoursynth as vs

    format = frames[0].format
    script = VpyScript((Code("clip"),), format, Requirements())
    script.prefers_plugins = True
    expression = Spotless(thsad=10000).vpy(script)
    scope = {"core": vs.core, "clip": vs.core.std.Splice([to_clip(vs, f) for f in frames])}
    exec(
        "\n".join([*script.needs.helpers.values(), *script.statements, f"out = {expression}"]),
        scope,
    )
    left, top, right, bottom = ScanMargins().area(format)
    for n, frame in enumerate(frames):
        median, planes, listed = planes_of(scope["out"], n), [p.copy() for p in frame.planes], 0
        difference = np.abs(frame.planes[0] - median[0].astype(int))[top:bottom, left:right]
        grey = ((difference + 112) * (255 / 219)).round().clip(0, 255).astype(np.uint8)
        for rows in (slice(0, None, 2), slice(1, None, 2)) if format.interlaced else (slice(None),):
            errors = _RULE.row_errors(np.broadcast_to(grey[rows, :, None], (*grey[rows].shape, 3)))
            if _RULE.frame_error(np.sort(errors)[::-1]) >= _PEER_THRESHOLD:
                listed += 1
                for plane, new in zip(planes, median, strict=True):
                    plane[rows] = new[rows]
        yield Frame(tuple(planes), format), listed


def _is_changed(before, after):
    pairs = zip(before.planes, after.planes, strict=True)
    moved = (np.abs(a - b.astype(int)) >= _CHANGED_LEVELS for a, b in pairs)
    return sum(plane.sum() for plane in moved) >= _CHANGED_PIXELS


def dropout_false_alarms():
    for group, names in (("varied", split.TEST_VARIED), ("hardest", split.TEST_HARDEST)):
        for form, load in FORMS.items():
            counts, kinds = Counter(), Counter()
            for name in names:
                frames = load(path_of(name))
                dropouts = faults.scan_frames(frames)
                certain, damage = dropouts.listing.certain, dropouts.damage
                kinds.update(f"{DropoutKind(kind).word} in {name}" for kind in certain["kind"])
                counts.update(frames=len(frames), false=len(certain))
                counts["doubtful"] += dropouts.listing.count_of(DOUBTFUL)
                for n, (theirs, listed) in enumerate(peer(frames)):
                    counts["changed"] += _is_changed(frames[n], faults.repair(frames, damage, n))
                    counts["peer's false"] += listed
                    counts["peer's changed"] += _is_changed(frames[n], theirs)
            yield f"{group}, {form}: { ({k: int(v) for k, v in counts.items()}) }; {dict(kinds)}"


def tape_marks(numbers):
    tape = as_it_is(path_of(split.TAPE))
    return faults.real_short_marks(tape[n].planes[0] for n in numbers)


def fault_order(rng):
    """Every kind in turn, with a real mark after each."""
    kinds = [kind for kind in rng.permutation(list(faults.RECIPES)) if kind != "real short mark"]
    return cycle(each for kind in kinds for each in (str(kind), "real short mark"))


def dropouts_by_kind():
    marks, rng = tape_marks(split.TAPE_TEST), np.random.default_rng(0)
    for form, load in FORMS.items():
        counts, false, length = {kind: Counter() for kind in faults.RECIPES}, 0, 0
        for name in (*split.TEST_VARIED, *split.TEST_HARDEST):
            clean = load(path_of(name))
            frames, drawn = faults.with_faults(rng, clean, fault_order(rng), marks)
            dropouts, theirs = faults.scan_frames(frames), list(peer(frames))
            hits = [patch_of(row) for row in dropouts.listing.certain]
            false += sum(not any(fault.is_touched_by(hit) for fault in drawn) for hit in hits)
            length += len(frames)
            for fault in drawn:
                n, own = fault.frame, counts[fault.kind]
                ours = faults.repair(frames, dropouts.damage, n)
                own["drawn"] += 1
                own["found"] += any(map(fault.is_touched_by, hits))
                own["mended"] += fault.is_mended(ours, frames[n], clean[n])
                own["peer found"] += theirs[n][1] > 0
                own["peer mended"] += fault.is_mended(theirs[n][0], frames[n], clean[n])
        for kind, own in counts.items():
            total = own.pop("drawn")
            shares = ", ".join(f"{key} {count / total:.1%}" for key, count in own.items())
            yield f"{form}, {total} of {kind}: {shares}"
        yield f"{form}: {false} hits away from any fault, in {length} frames"


def dropout_jumps():
    """A field of each clip in turn lies 1 to 6 of its rows too high or too low."""
    rng, drawn, found = np.random.default_rng(0), 0, 0
    for name in (*split.TEST_VARIED, *split.TEST_HARDEST):
        frames = as_a_tape(path_of(name))[:32]
        numbers = range(3, len(frames) - 3, 6)
        for n in numbers:
            rows = int(rng.choice([-1, 1]) * rng.integers(1, 7))
            frames[n] = faults.jumped(frames[n], int(rng.integers(2)), rows)
        rows = faults.scan_frames(frames).listing.certain
        drawn += len(numbers)
        found += len(set(numbers) & set(rows["frame"][rows["kind"] == DropoutKind.JUMP].tolist()))
    yield f"{found} of {drawn} flagged"


def marks_in(frames, numbers):
    left, top, right, bottom = ScanMargins().area(frames[numbers[0]].format)
    lumas = (frames[n].planes[0] for n in numbers)
    return sum(len(faults.bright_marks(y[top:bottom, left:right], np.median(y))) for y in lumas)


def dropout_black_tapes():
    """The real tape's set-aside third and all of it; then any other black tapes in black/."""
    others = [(path, None) for path in sorted(path_of("black").glob("*"))]
    for path, numbers in [
        (path_of(split.TAPE), split.TAPE_TEST),
        (path_of(split.TAPE), None),
        *others,
    ]:
        frames = as_it_is(path)
        numbers, damage = numbers or range(len(frames)), faults.scan_frames(frames).damage
        ours = {n: faults.repair(frames, damage, n) for n in numbers}
        theirs = [frame for frame, _ in peer(frames)]
        before, left, peers = (marks_in(each, numbers) for each in (frames, ours, theirs))
        yield f"{path.name}, {len(numbers)} frames: {before} marks, {left} left, the peer {peers}"
