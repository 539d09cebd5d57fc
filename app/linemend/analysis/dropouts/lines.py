"""Long damage: joins the cells that the line network marks into dropouts."""

import numpy as np

from linemend.analysis.dropouts.extent import Finding, Residual
from linemend.analysis.dropouts.networks import LINE_KINDS
from linemend.analysis.dropouts.pictures import CELL
from linemend_filters.core.frame import Area, Plane
from linemend_filters.temporal.damage import DropoutKind

# Log odds: at which a cell joins a dropout, and at which two cells side by side make one sure.
_JOIN_LOG_ODDS, SURE_LOG_ODDS = -1.0, 2.0
# Cells and rows that may lie between the parts of one dropout.
_GAP_CELLS, _GAP_ROWS = 3, 1
# In columns: what is shorter is left to the mark network.
_MIN_LENGTH = 30
# In rows of the picture: noise that is this tall, across most of it, is a band.
_BAND_ROWS = 6


def _regions(is_marked: Plane) -> list[Area]:
    """Return the boxes, in cells, around groups of marked cells."""
    done, regions = list[Area](), list[Area]()
    for y in np.flatnonzero(is_marked.any(1)).tolist():
        done += [region for region in regions if region.bottom + _GAP_ROWS < y]
        regions = [region for region in regions if region.bottom + _GAP_ROWS >= y]
        cells = np.flatnonzero(is_marked[y])
        for run in np.split(cells, np.flatnonzero(np.diff(cells) > _GAP_CELLS + 1) + 1):
            new = Area(int(run[0]), y, int(run[-1]) + 1, y + 1)
            for region in [r for r in regions if r.left <= new.right and new.left <= r.right]:
                regions.remove(region)
                new = new.union(region)
            regions.append(new)
    return done + regions


def _classify(logits: Plane, is_wide: bool) -> DropoutKind:
    marked = logits[logits[..., 0] > _JOIN_LOG_ODDS][:, 1:]
    votes = np.exp(marked - marked.max(1, keepdims=True))
    shares = dict(zip(LINE_KINDS, (votes / votes.sum(1, keepdims=True)).mean(0), strict=True))
    # Only chroma is mended in a chroma streak, so that needs more than a majority.
    if shares.pop("chroma") > 0.8:
        return DropoutKind.CHROMA
    shares["burst"] += shares.pop("band")
    kind = DropoutKind.parse(max(shares, key=shares.__getitem__))
    is_band = (
        is_wide and len(logits) >= _BAND_ROWS and kind in (DropoutKind.STREAK, DropoutKind.BURST)
    )
    return DropoutKind.BAND if is_band else kind


def find_lines(
    logits: Plane, searched: Plane, residual: Residual, width: int, floor: float
) -> list[Finding]:
    """Return the dropouts that reach into `searched` cells with a margin of `floor` or more."""
    odds = np.where(searched, logits[..., 0], -np.inf)
    if odds.max() < SURE_LOG_ODDS + floor:
        return []
    found, cells = [], searched.shape[1]
    for left, top, right, bottom in _regions(logits[..., 0] > _JOIN_LOG_ODDS):
        own = odds[top:bottom, max(left - 1, 0) : right + 1]
        margin = (
            float((own[:, 1:] + own[:, :-1]).max() / 2 if cells > 1 else own.max()) - SURE_LOG_ODDS
        )
        if margin < floor:
            continue
        is_wide = right - left > 0.6 * cells
        kind = _classify(logits[top:bottom, left:right], is_wide)
        if kind in (DropoutKind.DISPLACED, DropoutKind.REPEATED):
            # These take whole rows, so a row with a few marked cells is none of them.
            means = logits[top:bottom, left:right, 0].mean(1)
            rows = top + np.flatnonzero(means >= min(means.max(), 0))
            top, bottom = int(rows[0]), int(rows[-1]) + 1
        area = Area(left * CELL, top, min(right * CELL, width), bottom)
        if is_wide and kind in (DropoutKind.DISPLACED, DropoutKind.BAND):
            area = area._replace(left=0, right=width)
        elif kind in (DropoutKind.STREAK, DropoutKind.BURST, DropoutKind.BAND):
            area = residual.trace_ends(area, CELL)
        else:
            area = area._replace(left=max(area.left - 8, 0), right=min(area.right + 8, width))
        if area.size[0] >= _MIN_LENGTH:
            found.append(Finding(area, kind, margin))
    return found
