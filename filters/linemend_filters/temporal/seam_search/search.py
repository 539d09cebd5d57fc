"""Finds streaks as pairs of seams that the pictures around lack, and displaced lines."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from linemend_filters.core.frame import Area
from linemend_filters.temporal.damage import BOTH_FIELDS, Patch
from linemend_filters.temporal.sad import SAD_WIDTH
from linemend_filters.temporal.seam_search.block_match import (
    is_moving_object,
    is_overlay,
    residual_score,
)
from linemend_filters.temporal.seam_search.line_shifts import find_line_shifts
from linemend_filters.temporal.seam_search.seams import Seams, find_streaks
from linemend_filters.temporal.seam_search.trace import trace_extent

# Whatever scores less is not kept.
MIN_SCORE = 5.0
DEFAULT_THRESHOLD = 12
_MAX_STREAKS, _MAX_HITS = 24, 12
# In columns: a streak must be this long, and this much longer for each of its rows.
_MIN_LENGTH, _LENGTH_PER_ROW = 33, 2.5
# Puts a displaced line's gain on the scale of a streak's score.
_SHIFT_WEIGHT = 10


class SeamHit(NamedTuple):
    patch: Patch
    score: float


def _merge_hits(hits: list[SeamHit]) -> list[SeamHit]:
    """Merge each hit with the weaker ones that touch it, unless they are far weaker."""
    merged: list[SeamHit] = []
    for patch, score in sorted(hits, key=lambda hit: -hit.score):
        for index, (old, best) in enumerate(merged):
            if patch.field == old.field and patch.touches(old):
                if score >= min(best / 3, 2.5 * MIN_SCORE):
                    merged[index] = SeamHit(old.union(patch), best)
                break
        else:
            merged.append(SeamHit(patch, score))
    return merged


def _max_score(length: float, rows: int) -> float:
    """Return the highest score for this shape: a short blob may be any small object."""
    return DEFAULT_THRESHOLD * (length / (_MIN_LENGTH + _LENGTH_PER_ROW * rows)) ** 4


def _join_across_fields(hits: list[SeamHit]) -> list[SeamHit]:
    """Join hits in both fields, as a dropout in progressive video gives them."""
    left = list(hits)
    for a, b in product(hits, hits):
        if (
            (a.patch.field, b.patch.field) == (0, 1)
            and a.patch.touches(b.patch)
            and a in left
            and b in left
        ):
            left = [h for h in left if h not in (a, b)]
            left.append(SeamHit(a.patch.union(b.patch), max(a.score, b.score)))
    return [SeamHit(p._replace(field=BOTH_FIELDS) if len(p.rows) == 1 else p, s) for p, s in left]


def _new_streaks(n: int, own: Seams, others: list[Seams], area: Area) -> list[SeamHit]:
    baseline = np.minimum(others[0].steps, others[:2][-1].steps) if others else own.steps * 0
    reference_fields, tried = [*others[:2], own, *others[2:]], 0
    found: list[SeamHit] = []
    # Stretches of each seam that are known to be the picture's own, and their strength.
    picture_seams: defaultdict[int, list[tuple[int, int, float]]] = defaultdict(list)
    for evidence, first, last, left, right in find_streaks(own, baseline, area).tolist():
        strength, known = evidence / (right - left), picture_seams[first - 2] + picture_seams[last]
        if any(
            a - SAD_WIDTH <= left and right <= b + SAD_WIDTH and strength < 1.5 * s
            for a, b, s in known
        ):
            continue
        patch = Patch(n, first & 1, first, last, left, min(right, own.frame.format.width) - 1)
        if any(hit.patch.union(patch) == hit.patch for hit in found):
            continue
        score, explained = residual_score(patch, own, reference_fields, MIN_SCORE)
        if score and (
            is_overlay(patch, own, others) or is_moving_object(patch, score, own, reference_fields)
        ):
            explained = [first - 2, last]
        elif score:
            found.append(SeamHit(patch, score))
        for seam in explained:
            picture_seams[seam].append((left, right, strength))
        if (tried := tried + 1) == _MAX_STREAKS:
            break
    return found


def find_dropouts(n: int, seams: Mapping[int, Seams], area: Area) -> list[SeamHit]:
    """Find frame n's dropouts. `seams` holds it, and those within two frames that exist."""
    own, width = seams[n], seams[n].frame.format.width
    others = [seams[i] for i in (n - 1, n + 1, n - 2, n + 2) if i in seams]
    hits = [
        SeamHit(
            Patch(n, first & 1, first, last, max(left, 0), min(right, width) - 1),
            _SHIFT_WEIGHT * gain,
        )
        for gain, first, last, left, right in find_line_shifts(own, others, area)
    ]
    for rough, score in _merge_hits(_new_streaks(n, own, others, area))[:_MAX_HITS]:
        if exact := trace_extent(rough, seams, area):
            hits.append(SeamHit(exact[0], min(score, _max_score(exact[1], len(rough.rows)))))
    hits = _merge_hits([hit for hit in hits if hit.score >= MIN_SCORE])[:_MAX_HITS]
    return sorted(hits if own.frame.format.interlaced else _join_across_fields(hits))
