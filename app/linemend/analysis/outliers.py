"""Chooses the frames to tune a filter on, from a scan's measurements."""

from typing import NamedTuple

import numpy as np

from linemend.analysis.frame_quality import Fault
from linemend.analysis.outlier_scan import Sample
from linemend.project.model import Outlier
from linemend_filters.core.frame import Format, Plane

LABELS = ("cleanest", "blockiest", "noisiest", "softest", "bright noise")
# For each fault, a difference between frames that is too small to see.
_JUST_NOTICEABLE = {"blockiest": 0.04, "noisiest": 0.15, "softest": 0.15, "bright noise": 0.2}


class ScoredOutlier(NamedTuple):
    outlier: Outlier
    score: float


def _robust_z_scores(faults: list[Fault | None], min_spread: float) -> Plane:
    """Return each score's distance from the median, on a scale that all the faults share."""
    scores = np.array([fault.score if fault else np.nan for fault in faults])
    if np.isnan(scores).all():
        return np.full(len(scores), -np.inf)
    gaps = scores - np.nanmedian(scores)
    scaled: Plane = np.nan_to_num(gaps / (np.nanmedian(np.abs(gaps)) + min_spread), nan=-np.inf)
    return scaled


def choose_outliers(samples: list[Sample], format: Format) -> list[ScoredOutlier]:
    """Choose one frame for each of `LABELS` that the clip has, in that order.

    The label that stands out most chooses first, and takes its scene from the others while there
    are scenes enough.
    """
    usable = [sample for sample in samples if sample.usable]
    columns: dict[str, list[Fault | None]] = {
        "blockiest": [sample.quality.blockiness for sample in usable],
        "noisiest": [sample.quality.noise for sample in usable],
        "softest": [sample.quality.softness for sample in usable],
        "bright noise": [sample.quality.bright_noise for sample in usable],
    }
    z_scores = {
        label: _robust_z_scores(faults, _JUST_NOTICEABLE[label])
        for label, faults in columns.items()
    }
    # A blurred frame has neither blocks nor noise, so lacking one fault hardly pays for another.
    worst = np.array([z_scores[label] for label in LABELS[1:]]).clip(-1, None)
    z_scores["cleanest"] = -np.where(worst > 0, worst, worst / 4).sum(axis=0)
    columns["cleanest"] = [
        Fault(float(score), sample.quality.detail)
        for sample, score in zip(usable, z_scores["cleanest"], strict=True)
    ]
    scenes, free = np.array([sample.scene for sample in usable]), np.ones(len(usable), bool)
    found: dict[str, ScoredOutlier] = {}
    by_priority = sorted(LABELS[1:], key=lambda label: -z_scores[label].max(initial=-np.inf))
    for label in (*by_priority, "cleanest"):
        anywhere = np.where(free, z_scores[label], -np.inf)
        if not np.isfinite(anywhere).any():
            continue
        elsewhere = np.where(np.isin(scenes, scenes[~free]), -np.inf, anywhere)
        # With few scenes, a fresh one isn't worth missing the damage for.
        is_worth_it = len(set(scenes)) >= len(LABELS) or elsewhere.max() > anywhere.max() / 2 - 0.5
        best = int(
            (elsewhere if is_worth_it and np.isfinite(elsewhere).any() else anywhere).argmax()
        )
        free[best] = False
        if fault := columns[label][best]:
            x, y = min(fault.at[0], format.width - 1), min(fault.at[1], format.height - 1)
            found[label] = ScoredOutlier(Outlier(usable[best].frame, label, x, y), fault.score)
    return [found[label] for label in LABELS if label in found]
