"""Finds streaks as pairs of seams that the pictures around lack, and displaced lines."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from linemend_filters.core.frame import Area
from linemend_filters.temporal.damage import BOTH, Patch
from linemend_filters.temporal.sad import RUN
from linemend_filters.temporal.seam_search.block_match import is_an_object, is_overlaid, novelty
from linemend_filters.temporal.seam_search.line_shifts import slips
from linemend_filters.temporal.seam_search.seams import Seams, streaks
from linemend_filters.temporal.seam_search.trace import traced

# Whatever scores less is not kept.
MIN_SCORE = 5.0
USUAL_THRESHOLD = 12
_MAX_STREAKS, _MAX_HITS = 24, 12
# In columns: a streak must be this long, and this much longer for each of its rows.
_SHORTEST, _FOR_A_ROW = 33, 2.5
# Puts a displaced line's gain on the scale of a streak's score.
_SLIP_WEIGHT = 10


class Hit(NamedTuple):
    patch: Patch
    score: float


def _merged(hits: list[Hit]) -> list[Hit]:
    """Each takes in the weaker ones that touch it, unless they are far weaker."""
    merged: list[Hit] = []
    for patch, score in sorted(hits, key=lambda hit: -hit.score):
        for index, (old, best) in enumerate(merged):
            if patch.field == old.field and patch.touches(old):
                if score >= min(best / 3, 2.5 * MIN_SCORE):
                    merged[index] = Hit(old.union(patch), best)
                break
        else:
            merged.append(Hit(patch, score))
    return merged


def _ceiling(length: float, rows: int) -> float:
    """A blob may be any small object, so however plain it is, it scores low."""
    return USUAL_THRESHOLD * (length / (_SHORTEST + _FOR_A_ROW * rows)) ** 4


def _joined_across_fields(hits: list[Hit]) -> list[Hit]:
    """In progressive video, a dropout shows in both fields unless it is one row high."""
    left = list(hits)
    for a, b in product(hits, hits):
        if (
            (a.patch.field, b.patch.field) == (0, 1)
            and a.patch.touches(b.patch)
            and a in left
            and b in left
        ):
            left = [h for h in left if h not in (a, b)]
            left.append(Hit(a.patch.union(b.patch), max(a.score, b.score)))
    return [Hit(p._replace(field=BOTH) if len(p.rows) == 1 else p, s) for p, s in left]


def _new_streaks(n: int, own: Seams, others: list[Seams], area: Area) -> list[Hit]:
    usual = np.minimum(others[0].steps, others[:2][-1].steps) if others else own.steps * 0
    witnesses, tried = [*others[:2], own, *others[2:]], 0
    found: list[Hit] = []
    # Stretches of each seam that are known to be the picture's own, and their strength.
    real: defaultdict[int, list[tuple[int, int, float]]] = defaultdict(list)
    for evidence, first, last, left, right in streaks(own, usual, area).tolist():
        strength, known = evidence / (right - left), real[first - 2] + real[last]
        if any(a - RUN <= left and right <= b + RUN and strength < 1.5 * s for a, b, s in known):
            continue
        patch = Patch(n, first & 1, first, last, left, min(right, own.frame.format.width) - 1)
        if any(hit.patch.union(patch) == hit.patch for hit in found):
            continue
        score, explained = novelty(patch, own, witnesses, MIN_SCORE)
        if score and (
            is_overlaid(patch, own, others) or is_an_object(patch, score, own, witnesses)
        ):
            explained = [first - 2, last]
        elif score:
            found.append(Hit(patch, score))
        for seam in explained:
            real[seam].append((left, right, strength))
        if (tried := tried + 1) == _MAX_STREAKS:
            break
    return found


def dropouts(n: int, seams: Mapping[int, Seams], area: Area) -> list[Hit]:
    """`seams` holds frame n, and those within two of it that the clip has."""
    own, width = seams[n], seams[n].frame.format.width
    others = [seams[i] for i in (n - 1, n + 1, n - 2, n + 2) if i in seams]
    hits = [
        Hit(
            Patch(n, first & 1, first, last, max(left, 0), min(right, width) - 1),
            _SLIP_WEIGHT * gain,
        )
        for gain, first, last, left, right in slips(own, others, area)
    ]
    for rough, score in _merged(_new_streaks(n, own, others, area))[:_MAX_HITS]:
        if exact := traced(rough, seams, area):
            hits.append(Hit(exact[0], min(score, _ceiling(exact[1], len(rough.rows)))))
    hits = _merged([hit for hit in hits if hit.score >= MIN_SCORE])[:_MAX_HITS]
    return sorted(hits if own.frame.format.interlaced else _joined_across_fields(hits))
