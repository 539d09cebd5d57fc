"""Short damage: turns the candidates that the mark network believes into dropouts."""

import numpy as np

from linemend.analysis.dropouts.candidates import (
    CENTRE_COLUMN,
    CENTRE_ROW,
    PATCH_ROWS,
    cut_patches,
    find_candidates,
)
from linemend.analysis.dropouts.extent import Finding, Residual
from linemend.analysis.dropouts.features import Measured
from linemend.analysis.dropouts.motion import Compensated
from linemend.analysis.dropouts.networks import Networks
from linemend_filters.frame import Area, Plane
from linemend_filters.temporal.damage import Kind

# Log odds: at which a candidate is sure, and at which a row or a column is part of its mark.
SURE, _INSIDE = 2.0, -0.7
# A picture may have one candidate for this many cells; the weakest beyond that are dropped.
_CELLS_PER_CANDIDATE = 16
_BATCH = 48
# In columns: the longest spark and the longest comet.
_SPARK, _COMET = 14, 90


def _run_around(odds: Plane, centre: int) -> tuple[int, int]:
    """Return the likeliest run that holds `centre`, counted from it; its end lies outside."""
    totals = np.concatenate([[0], (odds - _INSIDE).cumsum()])
    return int(totals[: centre + 1].argmin()) - centre, int(totals[centre + 1 :].argmax()) + 1


def find_marks(
    networks: Networks,
    compensated: Compensated,
    measured: Measured,
    *,
    searched: Plane,
    residual: Residual,
    floor: float,
) -> list[Finding]:
    """Return the marks that peak in `searched` cells, with a margin of `floor` or more."""
    picture, found = compensated.picture, []
    limit = max(searched.size // _CELLS_PER_CANDIDATE, _BATCH)
    candidates = find_candidates(measured, picture.width, searched, limit)
    for start in range(0, len(candidates), _BATCH):
        batch = candidates[start : start + _BATCH]
        judged = networks.judge_marks(cut_patches(compensated, measured, batch))
        for index in np.flatnonzero(judged[:, 0] >= SURE + floor):
            y, x = batch[index, :2].tolist()
            up, down = _run_around(judged[index, 1 : 1 + PATCH_ROWS], CENTRE_ROW)
            back, on = _run_around(judged[index, 1 + PATCH_ROWS :], CENTRE_COLUMN)
            right, bottom = min(x + on, picture.width), min(y + down, picture.height)
            area = residual.trace_ends(Area(max(x + back, 0), max(y + up, 0), right, bottom), 0)
            length = area.size[0]
            kind = (
                Kind.SPARK if length <= _SPARK else Kind.COMET if length <= _COMET else Kind.STREAK
            )
            found.append(Finding(area, kind, float(judged[index, 0]) - SURE))
    return found
