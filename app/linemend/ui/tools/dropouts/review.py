"""The review of dropouts: which hit is selected, and what can be done with it."""

from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from linemend.errors import UserError
from linemend.project import edits
from linemend.project.dropouts import ACCEPTED, Dropouts
from linemend.project.hit_table import HitTable, patch_of
from linemend.ui.session.session import Session
from linemend.ui.tools.dropouts.scanner import DropoutScanner
from linemend.view.hits import HitFilter, HitList, ListedHit, camera_on_hit, patch_from_area
from linemend_filters.core.frame import Area, Frame
from linemend_filters.temporal.damage import BOTH_FIELDS, DropoutKind, Patch

_LOADED_AHEAD = 3
_ZOOMS = range(2, 9)


class Review(QObject):
    # The list, its order or the selection is new.
    changed = Signal()
    # The user is about to work with it, so it should be on show.
    show_requested = Signal()
    # It came on show or left, or began or stopped waiting for a drag.
    mode_changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.viewer, self.document = session.viewer, session.document
        self.scanner = DropoutScanner(session)
        self.position: int | None = None
        self.is_shown = self.is_adding = False
        self._order, self.filter = ("frame", False), HitFilter()
        self._listed_dropouts = self.dropouts
        self.hits = HitList(self._listed_dropouts.listing, *self._order)
        self.document.changed.connect(self._project_changed)
        self.scanner.finished.connect(self._select_first_when_done)

    @property
    def dropouts(self) -> Dropouts:
        return self.document.project.dropouts

    @property
    def selected(self) -> ListedHit | None:
        return None if self.position is None else self.hits[self.position]

    def find(self) -> None:
        """Show the review, add the repair step, and start or resume the scan."""
        self.show_requested.emit()
        self.viewer.set_view(mode="frame")
        self.edit(self.dropouts, repair=True)
        if not self.scanner.running:
            self.scanner.start()
        self._select_first_when_done()

    def _select_first_when_done(self) -> None:
        if self.position is None and self.is_shown and self.scanner.scan_to_resume().complete:
            self.step(1)

    def set_mode(self, shown: bool, adding: bool = False) -> None:
        self.is_shown, self.is_adding = shown, adding
        self.mode_changed.emit()

    def begin_adding(self) -> None:
        self.show_requested.emit()
        self.viewer.set_view(mode="frame")
        self.set_mode(True, not self.is_adding)

    def edit(self, dropouts: Dropouts, gesture: object = None, repair: bool = False) -> None:
        """Replace the project's dropouts. With `repair`, add the repair step if there is none."""
        project = replace(self.document.project, dropouts=dropouts)
        self._rebuild_list(dropouts)
        self.document.edit(edits.with_repair(project) if repair else project, gesture)

    def change_settings(self, gesture: object = None, **settings: Any) -> None:
        self.edit(replace(self.dropouts, **settings), gesture)

    def sort(self, column: str, descending: bool) -> None:
        self._order = column, descending
        self._rebuild_list(self.dropouts)

    def show_only(self, filter: HitFilter) -> None:
        self.filter = filter
        self._rebuild_list(self.dropouts)
        if self.position is None:
            self.step(1)

    def _rebuild_list(self, dropouts: Dropouts) -> None:
        selected, self._listed_dropouts = self.selected, dropouts
        self.hits = HitList(self.filter.applied_to(dropouts.listing), *self._order)
        self.position = self.hits.position_of(selected.patch) if selected else None
        self.changed.emit()

    def _project_changed(self) -> None:
        old, new = self._listed_dropouts, self.dropouts
        if old == new:
            return
        self._rebuild_list(new)
        if self.viewer.sheet:
            return
        # A verdict that changes here was undone or redone, and that should be seen.
        for before, after in ((old.accepted, new.accepted), (old.rejected, new.rejected)):
            if before != after and len(changed := np.setxor1d(before.rows, after.rows)):
                self.go_to(patch_of(changed[0]))
                break

    def select(self, position: int | None, zoom: bool = True) -> None:
        self.position = position
        if position is not None:
            patch, output = self.hits[position].patch, self.document.chain.output
            ahead = self.hits.following(position, _LOADED_AHEAD)
            self.viewer.prefetch_frames = tuple(entry.patch.frame for entry in ahead)
            if zoom:
                camera = camera_on_hit(patch, output, self.viewer.width, _ZOOMS)
                field = None if patch.field == BOTH_FIELDS else patch.field
                self.viewer.show_at(patch.frame, camera, field)
        self.changed.emit()

    def go_to(self, patch: Patch, zoom: bool = True) -> None:
        """Select that hit. If the filter hides it, all are shown."""
        if self.filter != HitFilter() and self.hits.position_of(patch) is None:
            self.filter = HitFilter()
            self._rebuild_list(self.dropouts)
        self.select(self.hits.position_of(patch), zoom)

    def step(self, by: int) -> None:
        self.show_requested.emit()
        if self.position is not None:
            self.select(min(max(self.position + by, 0), len(self.hits) - 1))
        elif first := self.hits.following(-1, 1):
            self.go_to(first[0].patch)

    def judge(self, verdict: int) -> None:
        """Give the selected hit a verdict, and move on. If it is off screen, show it instead."""
        hit, was_shown = self.selected, self.is_shown
        self.show_requested.emit()
        if hit is None or self.position is None or not was_shown:
            self.step(0)
        elif abs(hit.patch.frame - self.viewer.n) > 2:
            self.select(self.position)
        else:
            following = self.hits.following(self.position, 1)
            self.edit(self.dropouts.with_verdict(HitTable.of([hit.hit]), verdict))
            self.go_to((following or [hit])[0].patch)

    def reshape(
        self, patch: Patch, gesture: object = None, kind: DropoutKind | None = None
    ) -> None:
        if hit := self.selected:
            kind = hit.kind if kind is None else kind
            self.edit(self.dropouts.reshaped(hit.patch, patch, hit.score, kind), gesture)
            self.go_to(patch, zoom=False)

    def add(self, area: Area) -> None:
        """Add an accepted hit over this area of the source, in the frame on show."""
        self.show_requested.emit()
        self.set_mode(True)
        preview, excluded = self.viewer.preview, self.dropouts.excluded
        if preview is None or not preview.exact:
            raise UserError("This frame is still being indexed; mark it once that is done.")
        if excluded and preview.n in excluded:
            raise UserError(f"Frame {preview.n} is excluded; take it out of Exclude first.")
        source = Frame(preview.source.planes, preview.request.chain.source.format)
        patch = patch_from_area(preview.n, source, area)
        self.edit(self.dropouts.with_verdict(HitTable.of([(patch, 0)]), ACCEPTED), repair=True)
        self.go_to(patch, zoom=False)

    def exclude_range(self) -> None:
        """Exclude the marked range, or without one this frame."""
        self.show_requested.emit()
        self.edit(self.dropouts.excluding(*self.viewer.take_range()))
