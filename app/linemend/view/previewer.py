"""Turns requests into pictures, off the Qt thread."""

import time
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple

from linemend.engine.cache import FrameCache
from linemend.engine.evaluate import FrameEvaluator
from linemend.engine.node import Node, cache_frontier, upstream
from linemend.engine.source import Source, SourceFrame
from linemend.engine.worker import NewestWins
from linemend.project.model import SOURCE
from linemend.view.bars import BarTracker, area_inside_bars
from linemend.view.layout import lay_out, offset_panes
from linemend.view.pane import Pane
from linemend.view.request import PreviewRequest
from linemend.view.settings import ViewSettings
from linemend.view.thumbnails import Thumbnail, Thumbnails
from linemend.view.tiles import (
    BlockStrengths,
    PlacedFrame,
    difference_tile,
    picture_tile,
    tint_with_mask,
)
from linemend_filters.compute import jit
from linemend_filters.core.frame import Area, Frame, Plane
from linemend_filters.core.region import crop_to_region
from linemend_filters.core.sides import NO_MARGINS

# Shares of the memory budget. The rest is for the decoder, the frames being worked on and
# what the allocator holds on to.
DECODED_SHARE, _RESULTS_SHARE = 0.4, 0.1
# The serial number of a preview that answers no request, but shows the source meanwhile.
STAND_IN = -1
# In seconds: a seek that is this young is finished even if stale, so that scrubbing paints.
_SEEK_GRACE = 0.4
# In seconds.
_PAUSE, _SCRIPT_PAUSE, _THUMBNAIL_GAP = 0.12, 0.25, 0.04
# Enough to switch a step off and on, or undo and redo, without filtering again.
_RECENT_RESULTS = 3
# A strip shows this many lines of a bar, or one above this zoom, where it has few lines.
_BAR_LINES, _CLOSE_ZOOM = 3, 16


class _Layout(NamedTuple):
    panes: tuple[Pane, ...]
    inspected: Area
    area: Area


class Tile(NamedTuple):
    pane: Pane
    before: Plane
    # The difference, where that is what is being looked at.
    after: Plane


@dataclass(frozen=True)
class Preview:
    """One rendered request: its frames, and the tiles to paint."""

    request: PreviewRequest
    n: int
    exact: bool
    # Whether After holds only what is in view.
    partial: bool
    source: Frame
    before: PlacedFrame
    after: PlacedFrame
    # The selected step's input.
    step_input: PlacedFrame
    strengths: BlockStrengths | None
    # The mask that After is tinted with.
    tint: PlacedFrame | None
    tiles: tuple[Tile, ...]
    seconds: float
    # The part of the output whose borders are of interest: a region, or what lies inside bars.
    inspected: Area
    # The part of the output that the view moves about in.
    layout_area: Area

    @property
    def size(self) -> tuple[int, int]:
        return self.after.frame.format.width, self.after.frame.format.height

    def pane_at(self, x: float, y: float) -> Pane | None:
        return next((tile.pane for tile in self.tiles if tile.pane.contains(x, y)), None)


class Previewer:
    """Renders the newest request, then decodes ahead and makes thumbnails.

    One thread submits. The callbacks run on the previewer's own threads.
    """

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
        self._bars, self._has_shown = BarTracker(), False
        self._renderer = NewestWins("preview", on_error)
        self._prefetcher = NewestWins("prefetch", on_error)

    def close(self) -> None:
        self._renderer.close()
        self._prefetcher.close()
        self._results.clear()

    def submit(self, request: PreviewRequest) -> None:
        self._renderer.submit(lambda stale: self._show_or_stand_in(request, stale))

    def _show_or_stand_in(self, request: PreviewRequest, stale: Callable[[], bool]) -> None:
        """Show the request. If a first picture must wait for the compiler, show the source."""
        keep_waiting = jit.while_compiling.get()

        def on_wait() -> None:
            if keep_waiting:
                keep_waiting()
            if not self._has_shown:
                self._has_shown = True
                self._show_source(request)

        before = jit.while_compiling.set(on_wait)
        try:
            self._show(request, stale)
            self._has_shown = True
        finally:
            jit.while_compiling.reset(before)

    def _show_source(self, request: PreviewRequest) -> None:
        """Show the unfiltered frame, whole."""
        chain, view = request.chain.with_output_at(SOURCE), ViewSettings(mode="frame")
        request = replace(
            request, serial=STAND_IN, chain=chain, selected=None, view=view, kept=None
        )
        start, got = (
            time.perf_counter(),
            (request.source or self._source).get(request.n, lambda: False),
        )
        evaluator = FrameEvaluator(got.n, got.frame, self._results, got.key)
        self._on_preview(self._compose(request, got, evaluator, self._lay_out(request, got), start))

    def _show(self, request: PreviewRequest, stale: Callable[[], bool]) -> None:
        start, source = time.perf_counter(), request.source or self._source
        if request.n != self._last_n:
            self._last_n, self._backwards = request.n, request.n < self._last_n
        if not all(map(source.is_cached, self._source_frames(request, request.n))):
            # The prefetcher must let go of the decoder.
            self._prefetcher.submit(lambda stale: None)

        def should_abort() -> bool:
            return stale() and time.perf_counter() - start > _SEEK_GRACE

        got = source.get(request.n, should_abort)
        neighbours = source.neighbours(got, should_abort)
        evaluator = FrameEvaluator(got.n, got.frame, self._results, got.key, neighbours)
        self._kept = self._nodes_to_cache(request)
        layout = self._lay_out(request, got)
        if part := self._part_in_view(request, evaluator, layout.panes[0]):
            self._on_preview(self._compose(request, got, evaluator, layout, start, part))
            self._prefetcher.submit(lambda stale: self._prefetch(request, stale))
            # The rest waits for a pause, so that it never holds up a drag.
            if not _sleep_until(time.perf_counter() + _PAUSE, stale):
                return
            start = time.perf_counter()
        self._on_preview(self._compose(request, got, evaluator, layout, start))
        self._prefetcher.submit(lambda stale: self._prefetch(request, stale))

    def _lay_out(self, request: PreviewRequest, got: SourceFrame) -> _Layout:
        view, chain, region = request.view, request.chain, request.region
        whole = NO_MARGINS.area(chain.output.format)
        inspected = region or whole
        if view.mode == "borders" and view.skips_bars and not region:
            frame = Frame(got.frame.planes, chain.source.format)
            bars = self._bars.measure(frame, (chain.source.key, got.key))
            kept = _BAR_LINES if view.camera.zoom <= _CLOSE_ZOOM else 1
            inspected = area_inside_bars(chain, bars, kept)
        shown, split = inspected if view.mode == "borders" else whole, view.compare == "split"
        panes = lay_out(
            view.mode,
            view.camera,
            split,
            request.area,
            shown.size,
            request.ratio,
            request.presentation,
        )
        return _Layout(offset_panes(panes, shown.left, shown.top), inspected, shown)

    def _nodes_to_cache(self, request: PreviewRequest) -> set[Node]:
        """Return the nodes that the next slider move is likely to leave unchanged.

        Those are the inputs of the selected step, and of the step that was last edited, since a
        preset's slider may move any step.
        """
        nodes = upstream(filter(None, [request.chain.output, request.tint]))
        edited = [node for node in nodes if node.key not in self._last_keys]
        self._last_keys = {node.key for node in nodes}
        own = [node for node in nodes if node.index == request.selected]
        return cache_frontier(nodes, edited) | cache_frontier(
            nodes, [n for n in own if n.role != "precompute"]
        )

    def _source_frames(self, request: PreviewRequest, n: int) -> range:
        """Return the source's frames that frame n may be made from."""
        radius = request.chain.output.temporal_radius
        count = (request.source or self._source).index.count
        return range(max(n - radius, 0), max(min(n + radius + 1, count), n + 1))

    def _part_in_view(
        self, request: PreviewRequest, evaluator: FrameEvaluator, pane: Pane
    ) -> Frame | None:
        output, (left, top, right, bottom) = request.chain.output, pane.area
        share = (right - left) * (bottom - top) / (output.format.width * output.format.height)
        if request.view.mode != "frame" or request.view.overlay or share > 0.5:
            return None
        return evaluator.evaluate_roi(output, pane.read_area, self._kept)

    def _compose(
        self,
        request: PreviewRequest,
        got: SourceFrame,
        evaluator: FrameEvaluator,
        layout: _Layout,
        start: float,
        part: Frame | None = None,
    ) -> Preview:
        view, output, colour = request.view, request.chain.output, request.chain.info.colour
        panes = layout.panes
        # The selected step's input is kept, so that its sliders redo only it and what follows.
        entered = request.chain.matched(request.step_input)
        mask = request.tint or entered
        nodes = [request.against, entered, mask, request.step_input, *([] if part else [output])]
        frames = evaluator.evaluate(nodes, self._kept)
        self._evict_stale_results(got, kept={node.key for node in nodes}, newest=output.key)
        before, step_input, weights = map(request.place, nodes[:3], frames)
        after, strengths = (
            request.place(output, part or frames[-1]),
            _strengths(request, step_input),
        )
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
            new = tint_with_mask(pane, new, tint, view) if tint else new
            tiles.append(Tile(pane, old, strengths.tint(pane, new) if strengths else new))
        return Preview(
            request=request,
            n=got.n,
            exact=got.exact,
            partial=part is not None,
            source=got.frame,
            before=before,
            after=after,
            step_input=step_input,
            strengths=strengths,
            tint=tint,
            tiles=tuple(tiles),
            seconds=time.perf_counter() - start,
            inspected=layout.inspected,
            layout_area=layout.area,
        )

    def _evict_stale_results(self, got: SourceFrame, kept: set[int], newest: int) -> None:
        """Drop the results for values that a drag has passed.

        The next result then reuses warm memory, which spares it the page faults.
        """
        if (newest, got.key) not in self._recent:
            self._recent.append((newest, got.key))
        if len(self._recent) > _RECENT_RESULTS:
            key, frame_key = self._recent.popleft()
            if key not in kept and frame_key == got.key:
                self._results.discard((key, frame_key))

    def _prefetch(self, request: PreviewRequest, stale: Callable[[], bool]) -> None:
        source = request.source or self._source
        # Each move of a script's slider makes a new clip, and its engine cannot drop a request.
        if request.source and not _sleep_until(time.perf_counter() + _SCRIPT_PAUSE, stale):
            return
        source.load([i for n in request.ahead for i in self._source_frames(request, n)], stale)
        source.prefetch(request.n, self._backwards, stale)
        for n in self._thumbnails.stale_frames(request, source.index.count):
            # They keep pace with a drag, one at a time, without taking it over.
            if not _sleep_until(self._thumbnail_time + _THUMBNAIL_GAP, stale):
                return
            got = source.get(n, stale)
            neighbour = source.neighbours(got, stale)
            self._on_thumbnail(n, self._thumbnails.make(request, got, neighbour))
            self._thumbnail_time = time.perf_counter()


def _sleep_until(until: float, stale: Callable[[], bool]) -> bool:
    """Sleep until this time, and return False if newer work cuts that short."""
    while not stale() and time.perf_counter() < until:
        time.sleep(0.002)
    return not stale()


def _strengths(request: PreviewRequest, step_input: PlacedFrame) -> BlockStrengths | None:
    if not request.view.overlay or request.selected is None:
        return None
    step = request.chain.project.steps[request.selected]
    chain, (x, y), region = request.chain, step_input.offset, step.region or NO_MARGINS
    is_scaled = not request.step_input.is_aligned_with(chain.output)
    if not step.enabled or is_scaled or request.selected in chain.errors:
        return None
    found = step.filter.block_strengths(crop_to_region({0: step_input.frame}, step.region)[0])
    return BlockStrengths(*found, (x - region.left, y - region.top)) if found else None
