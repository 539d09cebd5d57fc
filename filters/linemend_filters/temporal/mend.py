"""Replaces the damaged spans of one frame."""

from collections.abc import Mapping

import numpy as np

from linemend_filters.core.frame import Frame, Plane, subsampled_length
from linemend_filters.temporal.damage import Damage, DropoutKind, Patch, ScanMargins
from linemend_filters.temporal.field_jump import find_jump, move_field
from linemend_filters.temporal.infill import Infill, Reference
from linemend_filters.temporal.median import temporal_median
from linemend_filters.temporal.sad import padded_luma
from linemend_filters.temporal.seam_search import seams, search

# In rows of a field. A taller patch of no known kind says only that the damage is somewhere inside.
_MAX_LOCATED_ROWS = 16
_ANY_COST, _BLOCK = 1 << 14, 16


def _merge_touching(patches: list[Patch]) -> list[Patch]:
    """Merge patches that touch, so that none is rebuilt from another's damage."""
    joined: list[Patch] = []
    for patch in sorted(patches, key=lambda patch: (patch.field, patch.first_row)):
        for other in [other for other in joined if other.field == patch.field]:
            columns = (
                max(patch.first_column, other.first_column),
                min(patch.last_column, other.last_column),
            )
            if other.touches(patch) and columns[0] <= columns[1]:
                joined.remove(other)
                patch = patch.union(other)
        joined.append(patch)
    return joined


class Mender:
    """Mends one frame. Use an instance once."""

    def __init__(
        self, n: int, frames: Mapping[int, Frame], damage: Damage, planes: list[int]
    ) -> None:
        self._n, self._frames, self._damage = n, frames, damage
        self._format = frames[n].format
        self._out = {index: frames[n].planes[index].copy() for index in planes}
        self._lumas: dict[int, Plane] = {}

    def mend(self, widen: int) -> Frame:
        patches, in_chroma = list[Patch](), list[Patch]()
        # A jumped field goes back first.
        for patch, kind in sorted(
            self._damage.with_kinds_at(self._n), key=lambda p: p[1] != DropoutKind.JUMP
        ):
            # Without a sound row above or below, nothing can be aligned on it.
            is_whole = patch.first_row < 2 and patch.last_row >= self._format.height - 4
            if kind == DropoutKind.JUMP:
                self._move_back(patch)
            elif len(patch.field_rows) > _MAX_LOCATED_ROWS and (
                kind == DropoutKind.UNKNOWN or is_whole
            ):
                patches += self._locate_dropouts(patch)
            else:
                (in_chroma if kind == DropoutKind.CHROMA else patches).append(patch)
        for listed, first_plane in ((in_chroma, 1), (patches, 0)):
            for patch in _merge_touching(listed):
                first = max(patch.first_column - widen, 0)
                last = min(patch.last_column + widen, self._format.width - 1)
                self._fill(patch._replace(first_column=first, last_column=last), first_plane)
        return self._frames[self._n].with_planes(self._out)

    def _move_back(self, patch: Patch) -> None:
        """Put a jumped field in its place."""
        frame = self._frames[self._n]
        planes = tuple(plane.copy() for plane in frame.planes)
        for part in patch.by_field():
            rows = find_jump(self._n, part.field, self._frames)
            for index, plane in enumerate(planes):
                shift = rows / (1 << self._format.shifts(index)[1])
                plane[part.field :: 2] = move_field(frame.planes[index], part.field, shift)
        self._frames = {**self._frames, self._n: Frame(planes, frame.format)}
        self._out = {index: planes[index].copy() for index in self._out}

    def _locate_dropouts(self, patch: Patch) -> list[Patch]:
        """Find the dropouts in a tall patch. If there are none, apply the temporal median."""
        measured = {n: seams.measure(frame) for n, frame in self._frames.items()}
        inside = [
            hit
            for hit in search.find_dropouts(self._n, measured, ScanMargins().area(self._format))
            if hit.patch.overlaps(patch)
        ]
        min_score = min(max((hit.score for hit in inside), default=0), search.DEFAULT_THRESHOLD)
        if inside:
            return [hit.patch for hit in inside if hit.score >= min_score]
        own, others = self._frames[self._n], [self._frames.get(self._n + by) for by in (-1, 1)]
        for part in patch.by_field():
            medians = temporal_median(own, others, part.field, _ANY_COST, _BLOCK)
            for index, out in self._out.items():
                at = self._plane_slices(part, index, 2)
                out[part.field :: 2][at] = medians[index][at]
        return []

    def _plane_slices(self, patch: Patch, plane: int, step: int) -> tuple[slice, slice]:
        """Return a patch's slices of a plane: of its field if `step` is 2, else of the frame."""
        shift_x, shift_y = self._format.shifts(plane)
        return (
            slice(patch.first_row // step >> shift_y, (patch.last_row // step >> shift_y) + 1),
            slice(patch.first_column >> shift_x, subsampled_length(patch.last_column + 1, shift_x)),
        )

    def _reference(self, n: int, field: int) -> Reference:
        if n not in self._lumas:
            self._lumas[n] = padded_luma(self._frames[n])
        patches = [part for patch in self._damage.at(n) for part in patch.by_field()]
        return Reference(self._frames[n], self._lumas[n], field, patches)

    def _fill(self, patch: Patch, first_plane: int) -> None:
        n = self._n
        for part in patch.by_field():
            wanted = [
                (i, f) for i in (n - 1, n, n + 1) for f in (0, 1) if (i, f) != (n, part.field)
            ]
            wanted += [(n + 2 * by, part.field) for by in (-1, 1) if self._damage.at(n + by)]
            others = [self._reference(i, field) for i, field in wanted if i in self._frames]
            infill = Infill(self._reference(n, part.field), part, others)
            for index, out in self._out.items():
                # Unless the video is interlaced, a row of 4:2:0 chroma serves both fields.
                is_shared = self._format.shifts(index)[1] and not self._format.interlaced
                target = out if is_shared else out[part.field :: 2]
                at = (
                    self._plane_slices(patch, index, 1)
                    if is_shared
                    else self._plane_slices(part, index, 2)
                )
                if index >= first_plane and (rows := range(len(target))[at[0]]):
                    guess, _ = infill.predict(index, rows, 1 if is_shared else 2)
                    target[at] = np.rint(guess).clip(0, self._format.peak)
