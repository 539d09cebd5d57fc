"""Turns requests into pictures, off the Qt thread."""

import time
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import NamedTuple

from linemend.engine.cache import FrameCache
from linemend.engine.evaluate import FrameEvaluator
from linemend.engine.node import Node, frontier, upstream
from linemend.engine.source import Source, SourceFrame
from linemend.engine.worker import NewestWins
from linemend.view.layout import Pane, lay_out, moved
from linemend.view.request import Request
from linemend.view.thumbnails import Thumbnail, Thumbnails
from linemend.view.tiles import Placed, Strengths, difference_tile, picture_tile, tinted
from linemend_filters.core.frame import Frame, Plane
from linemend_filters.core.region import cut
from linemend_filters.core.sides import NO_MARGINS

# Shares of the memory budget. The rest is for the decoder, the frames being worked on and
# what the allocator holds on to.
DECODED_SHARE, _RESULTS_SHARE = 0.4, 0.1
# In seconds: a seek that is this young is finished even if stale, so that scrubbing paints.
_SEEK_GRACE = 0.4
# In seconds.
_PAUSE, _THUMBNAIL_GAP = 0.12, 0.04
# Enough to switch a step off and on, or undo and redo, without filtering again.
_RECENT_RESULTS = 3


class Tile(NamedTuple):
    pane: Pane
    before: Plane
    # The difference, where that is what is being looked at.
    after: Plane


@dataclass(frozen=True)
class Preview:
    request: Request
    n: int
    exact: bool
    # Whether After holds only what is in view.
    partial: bool
    source: Frame
    before: Placed
    after: Placed
    # The selected step's input.
    entering: Placed
    strengths: Strengths | None
    # The mask that After is tinted with.
    tint: Placed | None
    tiles: tuple[Tile, ...]
    seconds: float

    @property
    def size(self) -> tuple[int, int]:
        return self.after.frame.format.width, self.after.frame.format.height

    def pane_at(self, x: float, y: float) -> Pane | None:
        return next((tile.pane for tile in self.tiles if tile.pane.contains(x, y)), None)


class Previewer:
    """One thread submits. The callbacks run on the previewer's own threads."""

    def __init__(
        self,
        source: Source,
        budget: int,
        on_preview: Callable[[Preview], None],
        on_thumbnail: Callable[[int, Thumbnail], None],
        on_error: Callable[[Exception], None],
    ) -> None:
        self._source = source
        self._results = FrameCache(int(budget * _RESULTS_SHARE))
        self._on_preview, self._on_thumbnail = on_preview, on_thumbnail
        self._before: tuple[Hashable, list[Plane]] = None, []
        self._recent: deque[tuple[int, Hashable]] = deque()
        self._last_keys: set[int] = set()
        self._kept: set[Node] = set()
        self._thumbnails, self._thumbnail_time = Thumbnails(), 0.0
        self._last_n, self._backwards = 0, False
        self._painter = NewestWins("preview", on_error)
        self._helper = NewestWins("prefetch", on_error)

    def close(self) -> None:
        self._painter.close()
        self._helper.close()
        self._results.clear()

    def submit(self, request: Request) -> None:
        self._painter.submit(lambda stale: self._show(request, stale))

    def _show(self, request: Request, stale: Callable[[], bool]) -> None:
        start = time.perf_counter()
        if request.n != self._last_n:
            self._last_n, self._backwards = request.n, request.n < self._last_n
        if not all(map(self._source.is_cached, self._needed(request, request.n))):
            # The helper must let go of the decoder.
            self._helper.submit(lambda stale: None)

        def given_up() -> bool:
            return stale() and time.perf_counter() - start > _SEEK_GRACE

        got = self._source.get(request.n, given_up)
        neighbours = self._source.neighbours(got, given_up)
        evaluator = FrameEvaluator(got.n, got.frame, self._results, got.key, neighbours)
        self._kept = self._worth_keeping(request)
        view, split, shown = request.view, request.view.compare == "split", request.laid_out
        panes = lay_out(view.mode, view.camera, split, request.area, shown.size, request.ratio)
        panes = moved(panes, shown.left, shown.top)
        if part := self._part_in_view(request, evaluator, panes[0]):
            self._on_preview(self._compose(request, got, evaluator, panes, start, part))
            self._helper.submit(lambda stale: self._help(request, stale))
            # The rest waits for a pause, so that it never holds up a drag.
            if not _waited(time.perf_counter() + _PAUSE, stale):
                return
            start = time.perf_counter()
        self._on_preview(self._compose(request, got, evaluator, panes, start))
        self._helper.submit(lambda stale: self._help(request, stale))

    def _worth_keeping(self, request: Request) -> set[Node]:
        """What the selected step's sliders leave alone; and what the last edit did, since a
        preset's slider may move any step."""
        nodes = upstream(filter(None, [request.chain.output, request.tint]))
        edited = [node for node in nodes if node.key not in self._last_keys]
        self._last_keys = {node.key for node in nodes}
        own = [node for node in nodes if node.index == request.selected]
        return frontier(nodes, edited) | frontier(nodes, [n for n in own if n.role != "groundwork"])

    def _needed(self, request: Request, n: int) -> range:
        """The source's frames that frame n may be made from."""
        reach = request.chain.output.temporal_radius
        return range(max(n - reach, 0), max(min(n + reach + 1, self._source.index.count), n + 1))

    def _part_in_view(
        self, request: Request, evaluator: FrameEvaluator, pane: Pane
    ) -> Frame | None:
        output, (left, top, right, bottom) = request.chain.output, pane.area
        share = (right - left) * (bottom - top) / (output.format.width * output.format.height)
        if request.view.mode != "frame" or request.view.overlay or share > 0.5:
            return None
        return evaluator.evaluate_roi(output, pane.area, self._kept)

    def _compose(
        self,
        request: Request,
        got: SourceFrame,
        evaluator: FrameEvaluator,
        panes: tuple[Pane, ...],
        start: float,
        part: Frame | None = None,
    ) -> Preview:
        view, output, colour = request.view, request.chain.output, request.chain.info.colour
        # The selected step's input is kept, so that its sliders redo only it and what follows.
        entered = request.chain.matched(request.entering)
        mask = request.tint or entered
        nodes = [request.against, entered, mask, request.entering, *([] if part else [output])]
        frames = evaluator.evaluate(nodes, self._kept)
        self._forget_passed(got, kept={node.key for node in nodes}, newest=output.key)
        before, entering, weights = map(request.place, nodes[:3], frames)
        after, strengths = request.place(output, part or frames[-1]), _strengths(request, entering)
        tint = weights if request.tint else None
        key = request.against.key, got.key, before[1:], panes, view, colour
        if self._before[0] != key:
            self._before = key, [picture_tile(pane, before, colour, view) for pane in panes]
        tiles = []
        for pane, old in zip(panes, self._before[1], strict=True):
            if view.compare == "diff" and not after.shows_weights:
                new = difference_tile(pane, before, after, view)
            elif pane.is_before or output is request.against:
                new = old
            else:
                new = picture_tile(pane, after, colour, view)
            new = tinted(pane, new, tint, view) if tint else new
            tiles.append(Tile(pane, old, strengths.tint(pane, new) if strengths else new))
        seconds = time.perf_counter() - start
        pictures = got.frame, before, after, entering, strengths, tint, tuple(tiles)
        return Preview(request, got.n, got.exact, part is not None, *pictures, seconds)

    def _forget_passed(self, got: SourceFrame, kept: set[int], newest: int) -> None:
        """A drag leaves a result for each value that it passes. Dropping those lets the next
        one reuse warm memory, and spares it the page faults."""
        if (newest, got.key) not in self._recent:
            self._recent.append((newest, got.key))
        if len(self._recent) > _RECENT_RESULTS:
            key, frame_key = self._recent.popleft()
            if key not in kept and frame_key == got.key:
                self._results.discard((key, frame_key))

    def _help(self, request: Request, stale: Callable[[], bool]) -> None:
        self._source.load([i for n in request.ahead for i in self._needed(request, n)], stale)
        self._source.prefetch(request.n, self._backwards, stale)
        for n in self._thumbnails.due(request, self._source.index.count):
            # They keep pace with a drag, one at a time, without taking it over.
            if not _waited(self._thumbnail_time + _THUMBNAIL_GAP, stale):
                return
            got = self._source.get(n, stale)
            neighbour = self._source.neighbours(got, stale)
            self._on_thumbnail(n, self._thumbnails.make(request, got, neighbour))
            self._thumbnail_time = time.perf_counter()


def _waited(until: float, stale: Callable[[], bool]) -> bool:
    while not stale() and time.perf_counter() < until:
        time.sleep(0.002)
    return not stale()


def _strengths(request: Request, entering: Placed) -> Strengths | None:
    if not request.view.overlay or request.selected is None:
        return None
    step = request.chain.project.steps[request.selected]
    chain, (x, y), region = request.chain, entering.offset, step.region or NO_MARGINS
    is_scaled = not request.entering.is_aligned_with(chain.output)
    if not step.enabled or is_scaled or request.selected in chain.errors:
        return None
    found = step.filter.block_strengths(cut({0: entering.frame}, step.region)[0])
    return Strengths(*found, (x - region.left, y - region.top)) if found else None
