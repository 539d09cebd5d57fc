"""A project's dropouts: what the scan measured, and what the user made of it.

The two are kept apart, so that a new threshold needs no scan, and a scan never touches a verdict.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from linemend.project.frame_set import FrameSet
from linemend.project.hit_table import SURE_SCORE, Hit, HitTable, Rows, overlapping, sort_order
from linemend_filters.temporal.damage import Damage, DropoutKind, Patch, ScanMargins

# A hit's status. The last two stand for OPEN in a listing: they wait to be accepted, because the
# scan is not sure of them, or because a repair may not do them justice.
OPEN, ACCEPTED, REJECTED, DOUBTFUL, FLAGGED = range(5)
# In rows of the frame: a taller hit is flagged.
MAX_MENDED_ROWS = 48


@dataclass(frozen=True)
class Scan:
    """A scan's hits in the first `frames` frames, and those of any earlier scan after them."""

    found: HitTable = HitTable()
    frames: int = 0
    complete: bool = False
    margins: ScanMargins = ScanMargins()
    interlaced: bool = False
    # How many of the frames that were tested for time-base jitter have it.
    jittery: int = 0

    def extended(self, found: HitTable, frames: int, complete: bool) -> "Scan":
        """Return the scan advanced to `frames`, with the hits found on the way."""
        old = self.found.rows
        outside = (old["frame"] < self.frames) | ((old["frame"] >= frames) & (not complete))
        if len(found) or not outside.all():
            found = HitTable(old.compress(outside), found.rows)
        else:
            found = self.found
        return replace(self, found=found, frames=frames, complete=complete)


class Listing(NamedTuple):
    """Hits in frame order, and the status of each."""

    rows: Rows
    verdicts: Rows

    @property
    def wanted(self) -> Rows:
        """The hits that are mended."""
        return self.rows.compress(self.verdicts <= ACCEPTED)

    @property
    def certain(self) -> Rows:
        """The hits that are mended or flagged."""
        return self.rows.compress((self.verdicts <= ACCEPTED) | (self.verdicts == FLAGGED))

    @property
    def is_waiting(self) -> Rows:
        """For each hit, whether the user has yet to judge it."""
        return np.asarray((self.verdicts != ACCEPTED) & (self.verdicts != REJECTED))

    def count_of(self, status: int) -> int:
        return int((self.verdicts == status).sum())


@dataclass(frozen=True)
class Dropouts:
    threshold: float = SURE_SCORE
    margins: ScanMargins = ScanMargins()
    excluded: FrameSet | None = None
    scan: Scan = Scan()
    # Each stands in for whatever the scan finds in its place.
    accepted: HitTable = HitTable()
    rejected: HitTable = HitTable()

    @property
    def unfiltered(self) -> tuple[HitTable, HitTable, HitTable, FrameSet | None]:
        """The fields that `candidates` depends on, as a cache key."""
        return self.scan.found, self.accepted, self.rejected, self.excluded

    @property
    def candidates(self) -> Listing:
        """All hits outside the excluded frames, whatever their score."""
        return _candidates(*self.unfiltered)

    @property
    def listing(self) -> Listing:
        """The hits that pass the threshold or are judged; doubtful ones too unless it is raised."""
        return _listing(self)

    @property
    def damage(self) -> Damage:
        """The patches that are to be mended."""
        return _damage(self)

    def with_verdict(self, hits: HitTable, verdict: int) -> "Dropouts":
        accepted, rejected = self.accepted.without(hits), self.rejected.without(hits)
        return replace(
            self,
            accepted=accepted + hits if verdict == ACCEPTED else accepted,
            rejected=rejected + hits if verdict == REJECTED else rejected,
        )

    def reshaped(
        self, old: Patch, new: Patch, score: float, kind: DropoutKind = DropoutKind.UNKNOWN
    ) -> "Dropouts":
        """Accept a hit in a new shape, and reject what it no longer covers."""
        before, after = HitTable.of([(old, score)]), HitTable.of([Hit(new, score, kind)])
        found = self.scan.found.rows
        left_out = HitTable(found.compress(overlapping(found, before.rows))).without(after)
        return (
            self.with_verdict(before, OPEN)
            .with_verdict(left_out, REJECTED)
            .with_verdict(after, ACCEPTED)
        )

    def excluding(self, first: int, last: int) -> "Dropouts":
        ranges = self.excluded.ranges if self.excluded else ()
        return replace(self, excluded=FrameSet.of([*ranges, (first, last)]))

    def scan_to_resume(self, interlaced: bool, afresh: bool = False) -> Scan:
        """Return the scan so far, rewound if it was made with other settings."""
        if afresh or (self.scan.margins, self.scan.interlaced) != (self.margins, interlaced):
            return Scan(self.scan.found, 0, False, self.margins, interlaced)
        return self.scan


# These are cached apart from the projects, of which the undo history holds a thousand.
@lru_cache(maxsize=2)
def _candidates(
    found: HitTable, accepted: HitTable, rejected: HitTable, excluded: FrameSet | None
) -> Listing:
    parts = found.without(accepted).without(rejected), accepted, rejected
    rows = np.concatenate([part.rows for part in parts])
    verdicts = np.repeat([OPEN, ACCEPTED, REJECTED], [len(part) for part in parts])
    order = sort_order(rows)
    if excluded:
        bounds = np.array(excluded.ranges) + np.array([0, 1])
        order = order[bounds.ravel().searchsorted(rows["frame"][order], "right") % 2 == 0]
    return Listing(rows.take(order), verdicts[order])


@lru_cache(maxsize=2)
def _listing(dropouts: Dropouts) -> Listing:
    rows, verdicts = dropouts.candidates
    is_open, is_low = verdicts == OPEN, rows["score"] < dropouts.threshold
    # Hits without a kind come from older files, and are never doubtful or flagged.
    has_kind = rows["kind"] != DropoutKind.UNKNOWN
    is_tall = rows["last_row"] - rows["first_row"] >= MAX_MENDED_ROWS
    verdicts = np.where(
        is_open & has_kind & (is_tall | (rows["kind"] == DropoutKind.JUMP)), FLAGGED, verdicts
    )
    verdicts[is_open & is_low] = DOUBTFUL
    shown = (verdicts != DOUBTFUL) | (has_kind & (dropouts.threshold <= SURE_SCORE))
    return Listing(rows.compress(shown), verdicts[shown])


@lru_cache(maxsize=2)
def _damage(dropouts: Dropouts) -> Damage:
    wanted = dropouts.listing.wanted
    return Damage(np.column_stack([wanted[name] for name in (*Patch._fields, "kind")]))
