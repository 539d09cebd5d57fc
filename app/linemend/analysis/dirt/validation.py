"""Tries fixes on frames that they were not fitted on, and decides which are applied."""

from collections.abc import Mapping
from enum import Enum
from typing import NamedTuple

import numpy as np

from linemend.analysis.dirt.gains import measure_log_ratios
from linemend.analysis.dirt.remedies import SideFix, apply_fix, unevenness
from linemend.analysis.dirt.strips import Strip
from linemend_filters.core.frame import Plane
from linemend_filters.core.sides import Side

Key = tuple[Side, int]

_SEGMENTS = 16
# In 8-bit levels: a change that would show as repainting, if it were made to picture.
_REPAINT_LEVELS = 14
# How many times the picture's own steps a side's must be for an adaptive fixer:
# to be made, to be offered, and to be made in chroma where luma is dirty too.
_SURE_PROMINENCE, _OFFERED_PROMINENCE, _CHROMA_PROMINENCE = 4.8, 2.5, 1.5
# The same to be made on a still, where a detail of the picture cannot be told from dirt by moving.
_STILL_PROMINENCE = 15
# In standard errors: the evidence for a steady gain to be made.
_MIN_Z_SCORE = 7
# The same where the three other sides plainly have dirt.
_MIN_Z_SCORE_FOURTH_SIDE = 4


class Verdict(Enum):
    SURE = 0
    DOUBTFUL = 1
    REJECTED = 2


class Trial(NamedTuple):
    """What a fix did to a side, on held-out frames."""

    # In 8-bit levels: how far the worst line lies from the first clean one.
    before: float
    after: float
    frames: int
    # The frames in which the lines then continue the picture better.
    improved: int
    # The steps between the lines that are the same all along them, in sum: before and after.
    bias: tuple[float, float]
    # The share of the side along which it helps.
    extent: float
    # Before, the largest step between the lines, against those further in.
    prominence: float
    # Whether it changed lines that do not follow the picture beside them, as an overlay's do not.
    repaints: bool
    is_still: bool


def _segment_means(values: Plane) -> Plane:
    parts = np.array_split(values, min(_SEGMENTS, values.shape[-1]), -1)
    return np.stack([part.mean(-1) for part in parts], -1)


def _offset(levels: Plane, depth: int, is_lit: Plane) -> float:
    apart = np.abs(_segment_means(levels[:, :depth] - levels[:, depth, None]))
    return float(np.median(apart.transpose(1, 0, 2)[:, is_lit], 1).max())


def _repaints(old: Plane, new: Plane, fix: SideFix, large: float) -> bool:
    """Return whether a fix changed picture, not dirt.

    Dirt scales or shifts a line, so the line still varies as the first clean one does. A line with
    no picture varies less than that one, or is off from end to end.
    """
    for line in range(max(fix.filled, fix.adaptive_lines)):
        changed = np.abs(new[:, line] - old[:, line]) > large
        if changed.mean() <= 0.02:
            continue
        own, clean = old[:, line][changed], old[:, fix.depth][changed]
        covariance = ((own - own.mean()) * (clean - clean.mean())).mean()
        if line < fix.filled:
            if own.std() > clean.std() + 1 and changed.any(0).mean() < 0.8:
                return True
        elif covariance <= 0.5 * own.std() * clean.std() and (own - clean).std() > large / 2:
            return True
    return False


def try_fix(strip: Strip, fix: SideFix, protection: tuple[int, int]) -> Trial:
    depth, old, new = fix.depth, strip.levels, apply_fix(strip, fix, protection).levels
    # Where the picture is black, a gain makes no difference.
    is_lit = (_segment_means(old[:, depth]) > 8) | bool(strip.plane or fix.filled)
    is_lit |= not is_lit.any()
    steps = [_segment_means(np.diff(each[:, : depth + 1], axis=1)) for each in (old, new)]
    gain = (np.abs(steps[0]) - np.abs(steps[1])).sum(1) * is_lit
    along, uneven = gain.sum(0) / is_lit.sum(0).clip(1), unevenness(strip).mean(0)
    first, second = (
        np.abs(measure_log_ratios(each, not strip.plane, strip.depth).values[:depth]).sum()
        for each in (old, new)
    )
    return Trial(
        before=round(_offset(old, depth, is_lit), 1),
        after=round(_offset(new, depth, is_lit), 1),
        frames=int(is_lit.any(1).sum()),
        improved=int((gain.sum(1) > 0).sum()),
        bias=(float(first), float(second)),
        extent=float((along > 0.2 * abs(along.mean())).sum() / is_lit.any(0).sum()),
        prominence=float(uneven[:depth].max() / (np.median(uneven[depth : depth + 6]) + 0.3)),
        repaints=_repaints(old, new, fix, _REPAINT_LEVELS / (1 + bool(strip.plane))),
        is_still=strip.is_still,
    )


def _judge_gains(fix: SideFix, trials: list[Trial], min_z_score: float) -> tuple[Verdict, str]:
    """Judge a constant gain by the trials of all the sides that share its values."""
    before, after = np.sum([trial.bias for trial in trials], 0)
    if after > 0.85 * before:
        return Verdict.REJECTED, ""
    if len(trials) < 3 and max(trial.extent for trial in trials) < 0.4:
        return Verdict.DOUBTFUL, "it helps along only a part of the side"
    if fix.evidence < min_z_score:
        return Verdict.DOUBTFUL, "the lines hardly stand out from the picture's own steps"
    return Verdict.SURE, ""


def _judge_adaptive(trial: Trial, is_beside_luma: bool) -> tuple[Verdict, str]:
    """Judge an adaptive fixer. It evens any line, so the fault itself must be obvious."""
    if trial.repaints or trial.extent < 0.5 or trial.improved < 0.6 * trial.frames:
        return Verdict.REJECTED, ""
    if trial.is_still and _OFFERED_PROMINENCE <= trial.prominence < _STILL_PROMINENCE:
        return Verdict.DOUBTFUL, "one still picture cannot tell dirt from detail"
    if trial.prominence >= (
        _CHROMA_PROMINENCE if is_beside_luma and not trial.is_still else _SURE_PROMINENCE
    ):
        return Verdict.SURE, ""
    if trial.prominence < _OFFERED_PROMINENCE:
        return Verdict.REJECTED, ""
    return Verdict.DOUBTFUL, "the lines are only a little more uneven than the picture itself"


def judge(
    fixes: Mapping[Key, SideFix], trials: Mapping[Key, Trial]
) -> dict[Key, tuple[Verdict, str]]:
    """Return a verdict on each trial, and the reason where it is doubtful."""
    verdicts: dict[Key, tuple[Verdict, str]] = {}
    for key in sorted(trials, key=lambda key: key[1]):
        fix = fixes[key]
        if (luma := trials.get((key[0], 0))) and luma.repaints:
            verdicts[key] = Verdict.REJECTED, ""
        elif fix.adaptive_lines or fix.filled:
            in_luma = verdicts.get((key[0], 0), (Verdict.REJECTED, ""))[0]
            verdicts[key] = _judge_adaptive(trials[key], in_luma == Verdict.SURE)
        else:
            alike = [trials[other] for other in trials if fixes[other] == fix]
            plain = sum(bool(r.values) and r.evidence >= _MIN_Z_SCORE for r in fixes.values())
            min_z_score = _MIN_Z_SCORE_FOURTH_SIDE if plain >= 3 else _MIN_Z_SCORE
            verdicts[key] = _judge_gains(fix, alike, min_z_score)
    return verdicts
