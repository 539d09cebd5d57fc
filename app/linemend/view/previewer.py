"""Turns requests into pictures, off the Qt thread."""

import time
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import NamedTuple

from linemend.engine.cache import FrameCache
from linemend.engine.chain import Chain
from linemend.engine.evaluate import evaluate
from linemend.engine.source import Source, SourceFrame
from linemend.engine.worker import NewestWins
from linemend.view.layout import Pane, Rect, lay_out
from linemend.view.settings import Camera, ViewSettings
from linemend.view.tiles import Placed, difference_tile, picture_tile
from linemend_filters.frame import Plane

# Shares of the memory budget. The rest is for the decoder, the frames being worked on and
# what the allocator holds on to.
DECODED_SHARE, _RESULTS_SHARE = 0.4, 0.1
# In seconds: a seek that is this young is finished even if stale, so that scrubbing paints.
_SEEK_GRACE = 0.4
# In seconds: thumbnails wait for a pause, so that they take nothing from a drag.
_PAUSE = 0.1
# Enough to switch a step off and on, or undo and redo, without filtering again.
_RECENT_RESULTS = 3
THUMBNAIL = 96, 48


@dataclass(frozen=True)
class Request:
    serial: int
    chain: Chain
    n: int
    selected: int | None
    view: ViewSettings
    area: Rect
    # Device pixels for each logical pixel.
    ratio: float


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
    before: Placed
    after: Placed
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
        on_thumbnail: Callable[[int, Plane], None],
        on_error: Callable[[Exception], None],
    ) -> None:
        self._source = source
        self._results = FrameCache(int(budget * _RESULTS_SHARE))
        self._on_preview, self._on_thumbnail = on_preview, on_thumbnail
        self._before: tuple[Hashable, list[Plane]] = None, []
        self._recent: deque[tuple[int, Hashable]] = deque()
        self._thumbnails: dict[int, Hashable] = {}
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
        if not self._source.is_cached(request.n):
            # The helper must let go of the decoder.
            self._helper.submit(lambda stale: None)
        got = self._source.get(
            request.n, lambda: stale() and time.perf_counter() - start > _SEEK_GRACE
        )
        before, after, tiles = self._compose(request, got)
        seconds = time.perf_counter() - start
        self._on_preview(Preview(request, got.n, got.exact, before, after, tiles, seconds))
        self._helper.submit(lambda stale: self._help(request, stale))

    def _compose(
        self, request: Request, got: SourceFrame
    ) -> tuple[Placed, Placed, tuple[Tile, ...]]:
        chain, view, output = request.chain, request.view, request.chain.output
        # The selected step's input is kept, so that its sliders redo only it and what follows.
        entering = chain.source if request.selected is None else chain.input_of(request.selected)
        against = entering if view.against_input else chain.source
        frames = evaluate([output, against, entering], got.n, got.frame, self._results, got.key)
        self._forget_passed(got, kept={output.key, against.key, entering.key}, newest=output.key)
        offset = output.origin[0] - against.origin[0], output.origin[1] - against.origin[1]
        after, before = Placed(frames[0]), Placed(frames[1], offset)
        size, colour = (output.format.width, output.format.height), chain.info.colour
        split = view.compare == "split"
        panes = lay_out(view.mode, view.camera, split, request.area, size, request.ratio)
        key = against.key, got.key, offset, panes, view, colour
        if self._before[0] != key:
            self._before = key, [picture_tile(pane, before, colour, view) for pane in panes]
        tiles = []
        for pane, old in zip(panes, self._before[1], strict=True):
            if view.compare == "diff":
                new = difference_tile(pane, before, after, view)
            elif pane.is_before or output is against:
                new = old
            else:
                new = picture_tile(pane, after, colour, view)
            tiles.append(Tile(pane, old, new))
        return before, after, tuple(tiles)

    def _forget_passed(self, got: SourceFrame, kept: set[int], newest: int) -> None:
        """A drag leaves a result for each value that it passes. Dropping those lets the next
        one reuse warm memory, which is several times quicker than taking new pages."""
        if (newest, got.key) not in self._recent:
            self._recent.append((newest, got.key))
        if len(self._recent) > _RECENT_RESULTS:
            key, frame_key = self._recent.popleft()
            if key not in kept and frame_key == got.key:
                self._results.discard((key, frame_key))

    def _help(self, request: Request, stale: Callable[[], bool]) -> None:
        self._source.prefetch(request.n, self._backwards, stale)
        chain, pins = request.chain, request.chain.project.pins
        self._thumbnails = {n: key for n, key in self._thumbnails.items() if n in pins}
        key = chain.output.key, chain.info.colour
        due = [n for n in pins if self._thumbnails.get(n) != key and n < self._source.index.count]
        resume = time.perf_counter() + _PAUSE
        while due and not stale():
            if time.perf_counter() < resume:
                time.sleep(0.005)
                continue
            n = due.pop(0)
            (frame,) = evaluate([chain.output], n, self._source.get(n, stale).frame)
            area = Rect(0, 0, *(round(length * request.ratio) for length in THUMBNAIL))
            size = frame.format.width, frame.format.height
            (pane,) = lay_out("frame", Camera(), False, area, size, 1)
            pixels = picture_tile(pane, Placed(frame), chain.info.colour, ViewSettings())
            self._thumbnails[n] = key
            self._on_thumbnail(n, pixels)
