"""Short damage: turns the candidates that the mark network accepts into dropouts."""

import math

import numpy as np

from linemend.analysis.dropouts.candidates import (
    CENTRE_COLUMN,
    CENTRE_ROW,
    PATCH_ROWS,
    cut_patches,
    find_candidates,
)
from linemend.analysis.dropouts.extent import Finding, Residual
from linemend.analysis.dropouts.features import CellFeatures
from linemend.analysis.dropouts.motion import Compensated
from linemend.analysis.dropouts.networks import Networks
from linemend_filters.core.frame import Area, Plane
from linemend_filters.temporal.damage import BOTH_FIELDS, DropoutKind

# Log odds: at which a candidate is sure, and at which a row or a column is part of its mark.
SURE_LOG_ODDS, _INSIDE_LOG_ODDS = 2.6, -0.7
# The most that `_adjustment` adds.
_MAX_ADJUSTMENT = 1.5
# A picture may have one candidate for this many cells; the weakest beyond that are dropped.
_CELLS_PER_CANDIDATE = 16
_BATCH = 48
# In columns: the longest spark and the longest comet.
_MAX_SPARK_LENGTH, _MAX_COMET_LENGTH = 14, 90


def _run_around(odds: Plane, centre: int) -> tuple[int, int]:
    """Return the likeliest run that holds `centre`, counted from it; its end lies outside."""
    totals = np.concatenate([[0], (odds - _INSIDE_LOG_ODDS).cumsum()])
    return int(totals[: centre + 1].argmin()) - centre, int(totals[centre + 1 :].argmax()) + 1


def _adjustment(area: Area, residual: Residual, is_field: bool) -> float:
    """Return the log odds to add for a mark's shape and contrast.

    The network learnt among drawn rain and sparks, and so doubts what is thin and bright more than
    real footage calls for. These are a logistic regression's weights, from the validation clips.
    """
    inside = residual.within(slice(area.top, area.bottom), slice(area.left, area.right))
    (length, rows), around = area.size, residual.surroundings(area)
    odds = (
        0.55 * math.log(max(float(np.abs(inside).max()), 1) / 60)
        - 0.28 * math.log((around + 1) / 4)
        - 0.21 * math.log(length / 24)
        - 0.35 * max(rows - 2, 0) * min(around / 2.5, 1)
        - 0.48 * float(inside.sum() < 0)
        + 0.5 * is_field
    )
    return min(odds, _MAX_ADJUSTMENT)


def find_marks(
    networks: Networks,
    compensated: Compensated,
    measured: CellFeatures,
    *,
    searched: Plane,
    residual: Residual,
    floor: float,
) -> list[Finding]:
    """Return the marks that peak in `searched` cells, and may have a margin of `floor`."""
    picture, found = compensated.picture, []
    limit = max(searched.size // _CELLS_PER_CANDIDATE, _BATCH)
    candidates = find_candidates(measured, picture.width, searched, limit)
    for start in range(0, len(candidates), _BATCH):
        batch = candidates[start : start + _BATCH]
        logits = networks.classify_marks(cut_patches(compensated, measured, batch))
        for index in np.flatnonzero(logits[:, 0] >= SURE_LOG_ODDS + floor - _MAX_ADJUSTMENT):
            y, x = batch[index, :2].tolist()
            up, down = _run_around(logits[index, 1 : 1 + PATCH_ROWS], CENTRE_ROW)
            back, on = _run_around(logits[index, 1 + PATCH_ROWS :], CENTRE_COLUMN)
            right, bottom = min(x + on, picture.width), min(y + down, picture.height)
            area = residual.trace_ends(Area(max(x + back, 0), max(y + up, 0), right, bottom), 0)
            length = area.size[0]
            kind = (
                DropoutKind.SPARK
                if length <= _MAX_SPARK_LENGTH
                else DropoutKind.COMET
                if length <= _MAX_COMET_LENGTH
                else DropoutKind.STREAK
            )
            odds = float(logits[index, 0]) + _adjustment(
                area, residual, picture.field != BOTH_FIELDS
            )
            found.append(Finding(area, kind, odds - SURE_LOG_ODDS))
    return found
