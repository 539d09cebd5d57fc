"""What the review of dropouts shows: the list's order, a hit's place on screen, and its strips."""

from typing import NamedTuple

import numpy as np

from linemend.engine.evaluate import FrameGetter, evaluate
from linemend.engine.node import Node
from linemend.project.dropouts import DOUBTFUL, FLAGGED, Listing
from linemend.project.hit_table import Hit, HitTable, overlapping, patch_of
from linemend.view.layout import lay_out
from linemend.view.pane import Rect
from linemend.view.previewer import Preview
from linemend.view.settings import ZOOMS, Camera, ViewSettings
from linemend.view.tiles import difference_tile, picture_tile
from linemend_filters.core.frame import Area, Format, Frame, Plane
from linemend_filters.temporal.damage import BOTH_FIELDS, DropoutKind, Patch

COLUMNS = ("frame", "field", "score", "first_row", "kind", "verdict")
# In columns, beside a hit that is zoomed to.
_SURROUND = 40


class ListedHit(NamedTuple):
    patch: Patch
    score: float
    verdict: int
    kind: DropoutKind

    @property
    def hit(self) -> Hit:
        return Hit(self.patch, self.score, self.kind)


class HitFilter(NamedTuple):
    """The hits that the list shows: all, those of one kind, or those of one status."""

    kind: DropoutKind | None = None
    status: int | None = None

    def applied_to(self, listing: Listing) -> Listing:
        if self.kind is not None:
            shown = listing.rows["kind"] == self.kind
        elif self.status is not None:
            shown = listing.verdicts == self.status
        else:
            return listing
        return Listing(listing.rows.compress(shown), listing.verdicts[shown])


def filter_options(listing: Listing, chosen: HitFilter) -> list[tuple[str, HitFilter]]:
    """Return the filters that leave any hit, and the chosen one, each with its label."""
    counts = np.bincount(listing.rows["kind"], minlength=len(DropoutKind))
    options = [
        ("Doubtful", HitFilter(status=DOUBTFUL), listing.count_of(DOUBTFUL)),
        ("Flagged", HitFilter(status=FLAGGED), listing.count_of(FLAGGED)),
        *((kind.word.capitalize(), HitFilter(kind), counts[kind]) for kind in DropoutKind),
    ]
    offered = [(f"{name} ({n})", each) for name, each, n in options if n or each == chosen]
    return [("All hits", HitFilter()), *offered]


class HitList:
    """A listing in the order of one column."""

    def __init__(self, listing: Listing, column: str, descending: bool) -> None:
        self.listing = listing
        values = listing.verdicts if column == "verdict" else listing.rows[column]
        self._order = np.argsort(-values if descending else values, kind="stable")

    def __len__(self) -> int:
        return len(self._order)

    def __getitem__(self, position: int) -> ListedHit:
        row, verdict = (part[self._order[position]] for part in self.listing)
        return ListedHit(patch_of(row), float(row["score"]), int(verdict), DropoutKind(row["kind"]))

    def position_of(self, patch: Patch) -> int | None:
        """Return the position of this hit, or else of one that overlaps it."""
        found = np.flatnonzero(overlapping(self.listing.rows, HitTable.of([(patch, 0)]).rows))
        exact = [index for index in found if patch_of(self.listing.rows[index]) == patch]
        return int((self._order == (exact or found)[0]).argmax()) if len(found) else None

    def following(self, position: int, count: int) -> list[ListedHit]:
        """Return the next hits without a verdict, wrapping round; if there are none, the next."""
        waiting = np.flatnonzero(self.listing.is_waiting[self._order])
        positions = [*waiting[waiting > position][:count], *waiting[waiting < position][:count]]
        return [self[at] for at in positions or range(position + 1, len(self))[:count]][:count]


def hits_in(listing: Listing, n: int) -> list[ListedHit]:
    chosen = np.flatnonzero(listing.rows["frame"] == n)
    frame = HitList(Listing(listing.rows[chosen], listing.verdicts[chosen]), "frame", False)
    return [frame[at] for at in range(len(frame))]


def camera_on_hit(patch: Patch, output: Node, width: int, zooms: range) -> Camera:
    """Return the closest camera, within `zooms`, that fits the hit in `width` device pixels."""
    fitting = [z for z in ZOOMS if z in zooms and z * (len(patch.columns) + _SURROUND) <= width]
    left, top, right, bottom = patch.area
    x, y = output.from_source((left + right) / 2, (top + bottom) / 2)
    zoom = max(fitting, default=zooms.start)
    return Camera(zoom, x / output.format.width, y / output.format.height)


def patch_from_area(n: int, frame: Frame, area: Area) -> Patch:
    """Return a patch over the area, in the field whose rows differ most from their neighbours."""
    area = area.inside(frame.format)
    if not frame.format.interlaced:
        return Patch.covering(n, BOTH_FIELDS, area)
    luma, rows = frame.planes[0][:, area.left : area.right], np.arange(area.top, area.bottom)
    steps = [
        np.abs(luma.take(rows + by, 0, mode="clip") - luma[rows].astype(float)).mean(1)
        for by in (-2, 2)
    ]
    return Patch.covering(n, int(rows[(steps[0] + steps[1]).argmax()]) & 1, area)


def edit_patch(patch: Patch, name: str, value: int, format: Format) -> Patch:
    """Return the patch with one number changed. An end that passes the other moves it too."""
    n, field, first, last, left, right = patch._replace(**{name: value})
    first, last = (first, max(first, last)) if name == "first_row" else (min(first, last), last)
    left, right = (left, max(left, right)) if name == "first_column" else (min(left, right), right)
    if field != patch.field and BOTH_FIELDS not in (field, patch.field):
        first, last = first ^ 1, last ^ 1
    return Patch.covering(n, field, Area(left, first, right + 1, last + 1).inside(format))


def make_strips(
    preview: Preview, patch: Patch, neighbour: FrameGetter, size: tuple[int, int]
) -> list[Plane | None]:
    """Draw the hit's area in the previous, own and next source frames, and the difference."""
    request, view = preview.request, preview.request.view
    camera = camera_on_hit(patch, request.chain.output, size[0], range(1, 3))
    (pane,) = lay_out("frame", camera, False, Rect(0, 0, *size), preview.size, 1)
    options, made = ViewSettings(boost=view.boost, plane=view.plane, gain=view.gain), []
    for n in (patch.frame - 1, patch.frame, patch.frame + 1):
        source, got = request.chain.matched(request.chain.source), neighbour(n) if n >= 0 else None
        placed = got and request.place(source, evaluate([source], n, got[0])[0])
        made.append(
            picture_tile(pane, placed, request.chain.info.colour, options) if placed else None
        )
    made.append(difference_tile(pane, preview.before, preview.after, options))
    return [None if tile is None else pane.enlarge(tile) for tile in made]
