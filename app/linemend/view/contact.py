"""The contact sheet's hits: their order, and a picture around each."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linemend.engine.cache import FrameCache
from linemend.engine.chain import Chain
from linemend.engine.source import Source
from linemend.project import edits
from linemend.project.dropouts import Dropouts, Listing
from linemend.project.hit_table import HitTable
from linemend.project.model import Project
from linemend.project.repair_record import repairs_dropouts
from linemend.tasks import Token
from linemend.view.crops import RenderedCrop, draw_crop
from linemend.view.exact import exact_evaluator
from linemend.view.hits import HitList, ListedHit
from linemend.view.layout import spread_lines
from linemend.view.pane import Pane, Rect
from linemend.view.request import PreviewRequest
from linemend.view.settings import ViewSettings
from linemend_filters.core.frame import Area, Format
from linemend_filters.temporal.damage import DropoutKind, Patch

# In place of a status: all that have no verdict yet.
WAITING = -1
_MAX_ZOOM = 3
# In pixels of the picture: the least that is shown on each side of a hit.
_SURROUND = 12
# In frames: further than any repair looks for other damage.
_REACH = 8


class ContactFilter(NamedTuple):
    kind: DropoutKind | None = None
    status: int | None = WAITING

    def list_hits(self, listing: Listing) -> HitList:
        """Return the hits that pass, the most doubtful first: those with the lowest scores."""
        shown = np.ones(len(listing.rows), bool)
        if self.kind is not None:
            shown &= listing.rows["kind"] == self.kind
        if self.status is not None:
            shown &= (
                listing.is_waiting if self.status == WAITING else listing.verdicts == self.status
            )
        return HitList(
            Listing(listing.rows.compress(shown), listing.verdicts[shown]), "score", False
        )


def pane_around(area: Area, format: Format, room: tuple[int, int]) -> Pane:
    """Return a pane that shows all of an area: zoomed if it is small, and squeezed if too long."""
    wanted = area.grown(_SURROUND).inside(format)
    zoom = max(min(_MAX_ZOOM, room[0] // wanted.size[0], room[1] // wanted.size[1]), 1)
    lines = []
    for start, needed, length, size in zip(wanted, wanted.size, room, format.layout, strict=False):
        count = min(max(length // zoom, needed), size)
        first = min(max(start + (needed - count) // 2, 0), size - count)
        lines.append(first + spread_lines(count, length // zoom))
    x, y = ((length - len(each) * zoom) // 2 for length, each in zip(room, lines, strict=True))
    is_squeezed = wanted.size[0] > room[0] or wanted.size[1] > room[1]
    return Pane("whole", x, y, lines[0], lines[1], zoom, averages=is_squeezed)


def chain_mending(
    project: Project, listing: Listing, hits: Sequence[ListedHit], source: Source
) -> Chain:
    """Return the chain up to the repair, as it would be if these hits were accepted."""
    shown, mended = HitTable.of(hit.hit for hit in hits), listing.wanted
    # Only the damage near them matters, and a whole tape's would take long to sort.
    near = shown.rows["frame"][:, None] + np.arange(-_REACH, _REACH + 1)
    others = HitTable(mended.compress(np.isin(mended["frame"], near))).without(shown)
    dropouts = Dropouts(margins=project.dropouts.margins, accepted=others + shown)
    project = edits.with_repair(replace(project, dropouts=dropouts))
    repair = next(at for at, step in enumerate(project.steps) if repairs_dropouts(step.filter))
    return Chain(project, source.info).with_output_at(repair)


def draw_hits(
    chain: Chain,
    patches: Sequence[Patch],
    view: ViewSettings,
    room: tuple[int, int],
    source: Source,
    token: Token,
) -> Iterator[tuple[Patch, RenderedCrop | None]]:
    """Yield each hit's picture in frame order, or None for a hit beyond the clip's end."""
    view = replace(view, mode="frame", showing="output", against_input=False)
    request = PreviewRequest(0, chain, 0, None, view, Rect(0, 0, *room), 1)
    # The hits of one frame share its repair.
    cache = FrameCache(4 * chain.source.format.frame_bytes)
    for patch in sorted(patches):
        token.raise_if_cancelled()
        evaluator, output = exact_evaluator(source, patch.frame, token, cache), chain.output
        pane = pane_around(chain.source.area_in(output, patch.area), output.format, room)
        yield patch, draw_crop(request, evaluator, pane) if evaluator else None
