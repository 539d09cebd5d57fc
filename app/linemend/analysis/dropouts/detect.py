"""Finds the dropouts of one frame, and scores them."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from linemend.analysis.dropouts.extent import Finding, Residual
from linemend.analysis.dropouts.features import measure
from linemend.analysis.dropouts.lines import find_lines
from linemend.analysis.dropouts.marks import find_marks
from linemend.analysis.dropouts.motion import Compensated, compensate
from linemend.analysis.dropouts.networks import load_networks
from linemend.analysis.dropouts.pictures import CELL, PaddedPicture, choose_references
from linemend.analysis.dropouts.time_base import measure_jitter, measure_jump
from linemend.analysis.dropouts.tracking import RidgeType, classify_ridge, is_moving_object
from linemend.project.hit_table import MIN_SCORE, SURE_SCORE, Hit
from linemend_filters.core.frame import Area, Plane
from linemend_filters.temporal.damage import DropoutKind, Patch

# One frame in this many is tested for jitter.
JITTER_INTERVAL = 8
# In columns: jitter that shows, and jitter in which a displaced line is nothing special.
_VISIBLE_JITTER, _SEVERE_JITTER = 0.45, 1.2
# The log odds that divide a doubtful score by e, and so the least margin that is kept.
_ODDS_PER_E = 2
_MIN_MARGIN = _ODDS_PER_E * math.log(MIN_SCORE / SURE_SCORE)
# In columns: the length at which a hit's score is its contrast, and the most that counts.
_UNIT_LENGTH, _MAX_LENGTH = 84, 300
_SCORE_PER_JUMPED_LINE = 10
# In levels: a flash, and repeated lines that may as well be a codec's.
_FLASH_LEVELS, _MIN_REPEAT_CONTRAST = 15, 8
# A mark with less than this many times the residual around it may be a part of some glitter.
_GLITTER_RATIO = 4.5
_THIN_ROWS, _LINE_COLUMNS, _SMALL_COLUMNS = 5, 44, 150
# The log odds that one more sign adds or takes away.
_STRONG_ODDS = 2


class FrameDetections(NamedTuple):
    hits: list[Hit]
    # False too where it was not tested.
    has_jitter: bool


def _searched_cells(picture: PaddedPicture, area: Area) -> Plane:
    searched = np.zeros((picture.height, picture.cells), bool)
    rows = picture.rows_between(area.top, area.bottom)
    searched[rows.start : rows.stop, area.left // CELL : -(-area.right // CELL)] = True
    return searched


def _overlap(a: Area, b: Area) -> bool:
    return a.left < b.right and b.left < a.right and a.top < b.bottom and b.top < a.bottom


def _resolve_overlaps(findings: list[Finding]) -> list[Finding]:
    """Leave no two overlapping, since a verdict holds for all that its hit overlaps.

    The sure come first, and the longest among them. Each takes in what overlaps it, if that is as
    sure and adds little; otherwise the other keeps only its rows outside.
    """
    kept: list[Finding] = []
    waiting = sorted(findings, key=lambda found: (found.margin >= 0, found.area.size[0]))
    while waiting:
        new = waiting.pop()
        if not (old := next((old for old in kept if _overlap(old.area, new.area)), None)):
            kept.append(new)
            continue
        if (old.margin >= 0) != (new.margin >= 0):
            continue
        joined = old.area.union(new.area)
        if math.prod(joined.size) <= 1.5 * (math.prod(old.area.size) + math.prod(new.area.size)):
            kept.remove(old)
            kind = new.kind if old.kind == DropoutKind.CHROMA else old.kind
            waiting.append(Finding(joined, kind, max(old.margin, new.margin)))
            continue
        above = new.area._replace(bottom=old.area.top)
        below = new.area._replace(top=old.area.bottom)
        beside = Area(
            new.area.left,
            max(old.area.top, new.area.top),
            new.area.right,
            min(old.area.bottom, new.area.bottom),
        )
        parts = (
            above,
            below,
            beside._replace(right=old.area.left),
            beside._replace(left=old.area.right),
        )
        waiting += [new._replace(area=part) for part in parts if min(part.size) > 0]
    return kept


def _adjust_margin(finding: Finding, compensated: Compensated, residual: Residual) -> Finding:
    """Adjust a finding's margin by evidence that lies beyond the networks' view."""
    area, kind, margin = finding
    if kind == DropoutKind.REPEATED and residual.contrast(area) < _MIN_REPEAT_CONTRAST:
        margin -= _STRONG_ODDS
    length, rows = area.size
    is_line = (
        rows <= (_THIN_ROWS if kind in (DropoutKind.STREAK, DropoutKind.BURST) else 2)
        and length >= _LINE_COLUMNS
    )
    is_traced = is_line and kind not in (DropoutKind.CHROMA, DropoutKind.REPEATED)
    line = classify_ridge(area, compensated, residual) if is_traced else RidgeType.UNCLEAR
    if abs(residual.exposure()) > _FLASH_LEVELS:
        margin -= _STRONG_ODDS
    elif line == RidgeType.ALONE:
        # A taller ridge may be a sliver of something that a bar or an edge cuts off.
        is_plain = kind in (DropoutKind.STREAK, DropoutKind.BURST) and rows < _THIN_ROWS - 1
        margin += _STRONG_ODDS * (1 if is_plain else 0.45)
    if kind in (DropoutKind.SPARK, DropoutKind.COMET) and residual.contrast(
        area
    ) < _GLITTER_RATIO * residual.surroundings(area):
        margin -= _STRONG_ODDS / 3
    is_small = (
        kind in (DropoutKind.SPARK, DropoutKind.COMET, DropoutKind.STREAK)
        and length <= _SMALL_COLUMNS
    )
    may_move = is_small and margin >= _MIN_MARGIN and line != RidgeType.ALONE
    if line == RidgeType.WIRE or (may_move and is_moving_object(area, compensated, residual)):
        margin = min(margin, 0) - _STRONG_ODDS / 2
    return finding._replace(margin=margin)


def _score(finding: Finding, residual: Residual) -> float:
    """Return the contrast weighted by length, but no more than the scan's confidence allows."""
    if finding.margin < 0:
        return min(SURE_SCORE * math.exp(finding.margin / _ODDS_PER_E), SURE_SCORE - 0.1)
    ceiling = SURE_SCORE * math.exp(min(1.5 * finding.margin, 10))
    weight = math.sqrt(min(finding.area.size[0], _MAX_LENGTH) / _UNIT_LENGTH)
    contrast = residual.chroma_contrast if finding.kind == DropoutKind.CHROMA else residual.contrast
    return max(min(contrast(finding.area) * weight, ceiling), SURE_SCORE)


def _patch(n: int, picture: PaddedPicture, area: Area) -> Patch:
    first, last = picture.frame_row(area.top), picture.frame_row(area.bottom - 1)
    return Patch(n, picture.field, first, last, area.left, area.right - 1)


def _detect_in(n: int, compensated: Compensated, area: Area, tests_jitter: bool) -> FrameDetections:
    picture, networks, measured = compensated.picture, load_networks(), measure(compensated)
    if jump := measure_jump(compensated):
        # Whatever else is wrong with it would be listed in rows that it does not belong in.
        whole = _patch(n, picture, Area(0, 0, picture.width, picture.height))
        return FrameDetections(
            [Hit(whole, max(_SCORE_PER_JUMPED_LINE * jump, SURE_SCORE), DropoutKind.JUMP)], False
        )
    searched, residual = _searched_cells(picture, area), Residual(picture, measured.prediction)
    judged = networks.classify_cells(measured.features)
    found = find_lines(judged, searched, residual, picture.width, _MIN_MARGIN - 1)
    has_displaced = any(finding.kind == DropoutKind.DISPLACED for finding in found)
    jitter = measure_jitter(picture, residual) if tests_jitter or has_displaced else 0
    if jitter > _SEVERE_JITTER:
        found = [finding for finding in found if finding.kind != DropoutKind.DISPLACED]
    for (left, top, right, bottom), kind, margin in found:
        if margin >= 0 and kind != DropoutKind.CHROMA:
            searched[top:bottom, -(-left // CELL) : right // CELL] = False
    marks = find_marks(
        networks, compensated, measured, searched=searched, residual=residual, floor=_MIN_MARGIN
    )
    found += [mark for mark in marks if mark.area.left < area.right and mark.area.right > area.left]
    found = [_adjust_margin(finding, compensated, residual) for finding in found]
    found = [finding for finding in found if finding.margin >= _MIN_MARGIN]
    hits = [
        Hit(_patch(n, picture, f.area), _score(f, residual), f.kind)
        for f in _resolve_overlaps(found)
    ]
    return FrameDetections(hits, tests_jitter and jitter > _VISIBLE_JITTER)


def detect(n: int, frames: Mapping[int, Sequence[PaddedPicture]], area: Area) -> FrameDetections:
    """Search `area` of frame n. `frames` holds it and those within `TEMPORAL_RADIUS` of it."""
    results = [
        _detect_in(
            n,
            compensate(picture, choose_references(n, index, frames)),
            area,
            tests_jitter=index == 0 and n % JITTER_INTERVAL == 0,
        )
        for index, picture in enumerate(frames[n])
    ]
    return FrameDetections(
        sorted(hit for result in results for hit in result.hits), results[0].has_jitter
    )
