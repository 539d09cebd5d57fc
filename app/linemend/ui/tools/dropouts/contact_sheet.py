"""The contact sheet: a page of hits at a time, judged together as one undo step."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QSizePolicy

from linemend.project import edits
from linemend.project.dropouts import ACCEPTED, DOUBTFUL, FLAGGED, OPEN, REJECTED, Listing
from linemend.project.hit_table import HitTable
from linemend.project.model import Project
from linemend.tasks import Token
from linemend.ui.picture.sheet import Sheet
from linemend.ui.session.session import Session
from linemend.ui.tools.dropouts.contact_grid import ContactGrid
from linemend.ui.tools.dropouts.review import Review
from linemend.ui.widgets import theme
from linemend.ui.widgets.controls import Picker, describe, icon_button, label, text_button
from linemend.view.contact import WAITING, ContactFilter, chain_mending, draw_hits
from linemend.view.crops import RenderedCrop
from linemend.view.hits import ListedHit
from linemend.view.settings import ViewSettings
from linemend_filters.core.frame import Area
from linemend_filters.temporal.damage import DropoutKind, Patch

_STATUSES = [
    ("To review", WAITING),
    ("Doubtful", DOUBTFUL),
    ("Flagged", FLAGGED),
    ("Sure, not reviewed", OPEN),
    ("Accepted", ACCEPTED),
    ("Rejected", REJECTED),
    ("Any verdict", None),
]
_HINT = "Click or Space marks a wrong one; right-click or G shows its frame"


class ContactSheet(Sheet):
    def __init__(self, session: Session, review: Review) -> None:
        super().__init__()
        self._review, self._viewer, self._document = review, session.viewer, session.document
        self.runner = session.task_runner("contact", low_priority=False)
        self.grid = grid = ContactGrid(session.viewer)
        self._filter, self._start = ContactFilter(), 0
        self._dropouts = review.dropouts
        self._listing = self._dropouts.listing
        self._hits = self._filter.list_hits(self._listing)
        # What the pictures were drawn with, and the hits that are being drawn.
        self._look: object = None
        self._awaited: list[Patch] = []
        self._status = Picker("Verdict", partial(self._set_filter, "status"), "The hits to show")
        self._kind = Picker("Kind of hit", partial(self._set_filter, "kind"), "The hits to show")
        self._side, self.accept_button = text_button("", grid.flip), text_button("", self._accept)
        self._side.setFixedWidth(self.fontMetrics().horizontalAdvance("DIFFERENCE (X)") + 16)
        describe(self._side, "Before or After", "After is each hit as it would be mended (X)")
        self.position, hint = label(), label(_HINT, "hint")
        hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        turners = [
            icon_button("chevron-left", "Previous page (PgUp)", partial(self._turn_page, -1)),
            icon_button("chevron-right", "Skip this page (PgDn)", partial(self._turn_page, 1)),
        ]
        controls = self._side, self._status, self._kind, *turners, self.position
        self.assemble(grid, *controls, hint, self.accept_button, stretched=hint)
        grid.changed.connect(self._show_state)
        grid.accepted.connect(self._accept)
        grid.page_turned.connect(self._turn_page)
        grid.opened.connect(self._open)
        grid.resized.connect(self._show_page)
        self._viewer.view_changed.connect(self._show_page)
        self._document.changed.connect(self._follow_project)
        review.scanner.changed.connect(self._follow_project)

    def showEvent(self, event: QShowEvent) -> None:
        self._relist()

    def hideEvent(self, event: QHideEvent) -> None:
        self.runner.cancel()

    @property
    def _page_length(self) -> int:
        columns, rows = self.grid.shape
        return columns * rows

    def _set_filter(self, name: str, value: Any) -> None:
        self._filter, self._start = self._filter._replace(**{name: value}), 0
        self._relist()

    def _follow_project(self) -> None:
        if not self.isVisible():
            return
        old, new = self._dropouts, self._review.dropouts
        # Hits that a scan brings must not reshuffle a page that is being judged.
        if replace(new, scan=old.scan) != old or not self.grid.hits:
            self._relist()
        else:
            self._show_page()

    def _relist(self) -> None:
        self._dropouts = self._review.dropouts
        self._listing = self._dropouts.listing
        self._hits = self._filter.list_hits(self._listing)
        self._show_page()

    def _turn_page(self, by: int) -> None:
        if (start := max(self._start + by * self._page_length, 0)) < len(self._hits):
            self._start = start
            self._show_page()

    def _page_at(self, start: int) -> list[ListedHit]:
        return [self._hits[at] for at in range(start, len(self._hits))[: self._page_length]]

    def _show_page(self) -> None:
        if not self.isVisible():
            return
        grid, project, view = self.grid, self._document.project, self._viewer.view
        self._start = self._start if self._start < len(self._hits) else 0
        pages = [self._page_at(self._start), self._page_at(self._start + self._page_length)]
        if [hit.patch for hit in pages[0]] != [hit.patch for hit in grid.hits]:
            grid.current = 0
        grid.hits = pages[0]
        look = grid.room, view, edits.with_repair(project).steps, self._document.chain.info
        patches = [hit.patch for page in pages for hit in page]
        is_same_look, self._look = look == self._look, look
        grid.crops = {p: grid.crops[p] for p in patches if is_same_look and p in grid.crops}
        if not (is_same_look and self.runner.running and patches == self._awaited):
            missing = [[hit for hit in page if hit.patch not in grid.crops] for page in pages]
            self._awaited = patches
            self.runner.start(partial(self._draw, project, self._listing, missing, view, grid.room))
        self._show_state()

    def _draw(
        self,
        project: Project,
        listing: Listing,
        pages: list[list[ListedHit]],
        view: ViewSettings,
        room: tuple[int, int],
        token: Token,
    ) -> None:
        """Draw this page's hits, and then the next page's. Runs on the task's thread."""
        source = self._viewer.source
        for hits in filter(None, pages):
            chain, patches = chain_mending(project, listing, hits, source), [h.patch for h in hits]
            for patch, crop in draw_hits(chain, patches, view, room, source, token):
                area = chain.source.area_in(chain.output, patch.area)
                self.runner.post(token, partial(self._receive, patch, crop, area))

    def _receive(self, patch: Patch, crop: RenderedCrop | None, area: Area) -> None:
        self.grid.crops[patch] = crop, area
        if any(hit.patch == patch for hit in self.grid.hits):
            self._show_state()

    def _show_state(self) -> None:
        grid, count = self.grid, len(self._hits)
        self._status.show_options(_STATUSES, self._filter.status)
        kinds = [(kind.word.capitalize(), kind) for kind in DropoutKind]
        self._kind.show_options([("Any kind", None), *kinds], self._filter.kind)
        after = "DIFFERENCE" if self._viewer.view.compare == "diff" else "AFTER"
        side, colour = (after, theme.AFTER) if grid.shows_after else ("BEFORE", theme.BEFORE)
        if self._side.text() != (text := f"{side} (X)"):
            self._side.setText(text)
            self._side.setStyleSheet(f"background: {colour.name()}; color: {theme.CANVAS.name()}")
        shown, wrong = len(grid.hits), sum(map(grid.is_wrong, grid.hits))
        self.position.setText(
            f"{self._start + 1}–{self._start + shown} of {count}" if count else ""
        )
        self.accept_button.setText(f"Accept {shown - wrong}, reject {wrong} (Enter)")
        self.accept_button.setEnabled(shown > 0 and grid.is_complete)
        if self._review.scanner.running:
            grid.notice = f"Scanning: {self._review.scanner.progress()}"
        elif len(self._listing.rows):
            is_all = self._filter == ContactFilter()
            grid.notice = "Every hit has been reviewed." if is_all else "No hit is of this sort."
        else:
            is_done = self._dropouts.scan.complete
            grid.notice = "The scan found nothing." if is_done else "Choose Find ▸ Dropouts first."
        grid.update()

    def _accept(self) -> None:
        """Reject the marked hits and accept the rest, if all are drawn; then turn the page."""
        grid, dropouts = self.grid, self._review.dropouts
        if not (grid.hits and grid.is_complete):
            return
        staying = 0
        for verdict in (ACCEPTED, REJECTED):
            hits = [hit.hit for hit in grid.hits if grid.is_wrong(hit) == (verdict == REJECTED)]
            dropouts = dropouts.with_verdict(HitTable.of(hits), verdict)
            staying += len(hits) if self._filter.status in (None, verdict) else 0
        self._start += staying
        self._review.edit(dropouts, repair=True)
        self._show_page()

    def _open(self, patch: Patch) -> None:
        self._viewer.show_sheet(None)
        self._review.show_requested.emit()
        self._review.go_to(patch)
