"""An open video: indexed in the background, with decoded frames cached by their fingerprint."""

import threading
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from linemend.engine.cache import FrameCache
from linemend.engine.evaluate import Neighbour
from linemend.engine.worker import lower_thread_priority
from linemend.errors import Cancelled, UserError
from linemend.media.index import Index
from linemend.media.info import probe
from linemend.media.pixels import detached
from linemend.media.reader import Reader
from linemend_filters.core.frame import Frame

# How long a request waits for the index before it takes a stand-in, in seconds.
_PATIENCE = 0.15
_POLL = 0.02
_MAX_AHEAD = 6
_MAX_BEHIND = 250


class SourceFrame(NamedTuple):
    n: int
    frame: Frame
    # False for a stand-in found by time, while the index has yet to reach n.
    exact: bool

    @property
    def key(self) -> Hashable:
        return self.n, self.exact


class Source:
    """Any thread may call, but all calls decode or wait: keep them off the Qt thread."""

    def __init__(
        self, path: Path, budget: int, cancelled: Callable[[], bool] = lambda: False
    ) -> None:
        self.info = probe(path, cancelled)
        self.index = Index(self.info)
        self._cache = FrameCache(budget)
        # Two such runs, the one being stepped through and the next, must fit with room to spare.
        self._run_length = min(budget // (self.info.format.frame_bytes * 5 // 2), _MAX_BEHIND)
        self._reader = Reader(self.index)
        self._reading = threading.Lock()
        self._closing = threading.Event()
        self._indexer = threading.Thread(target=self._build, name="linemend-index", daemon=True)
        self._indexer.start()

    def _build(self) -> None:
        def keep_first(n: int, fingerprint: int, frame: Frame) -> None:
            if n == 0:
                self._cache.put(fingerprint, detached(frame))

        lower_thread_priority()
        with suppress(Cancelled):
            self.index.build(self._closing.is_set, keep_first)

    def close(self) -> None:
        self._closing.set()
        self._indexer.join()
        if self.info.script:
            self.info.script.process.close()
        with self._reading:
            self._reader.close()
        self._cache.clear()

    def get(self, n: int, cancelled: Callable[[], bool] = lambda: False) -> SourceFrame:
        """Frame n, or the last one if there are fewer."""
        stand_in_key = n, False
        if n >= self.index.count and (frame := self._cache.get(stand_in_key)):
            return SourceFrame(n, frame, exact=False)
        within_reach = n < self.index.count + _MAX_BEHIND
        if not self.index.wait_for(n, _PATIENCE if within_reach else _POLL) and n > 0:
            with self._reading:
                if frame := self._reader.read_approximate(n, cancelled):
                    self._cache.put(stand_in_key, frame := detached(frame))
                    return SourceFrame(n, frame, exact=False)
        self._wait_for(n, cancelled)
        if not self.index.count:
            raise UserError(self.index.error or f"{self.info.path} has no picture to show.")
        n = min(n, self.index.count - 1)
        return SourceFrame(n, self._exact(n, cancelled), exact=True)

    def neighbours(self, of: SourceFrame, cancelled: Callable[[], bool]) -> Neighbour:
        """They are exact if it is, whatever the wait."""

        def neighbour(n: int) -> tuple[Frame, Hashable] | None:
            if of.exact:
                self._wait_for(n, cancelled)
            got = self.get(n, cancelled)
            return (got.frame, (n, of.exact)) if got.n == n else None

        return neighbour

    def _wait_for(self, n: int, cancelled: Callable[[], bool]) -> None:
        while not self.index.wait_for(n, _POLL):
            if cancelled() or self._closing.is_set():
                raise Cancelled

    def _exact(self, n: int, cancelled: Callable[[], bool]) -> Frame:
        def keep(number: int, frame: Frame) -> None:
            # They are decoded anyway, and make the steps back from n free.
            if n - self._run_length <= number < n:
                self._keep(number, frame)

        if frame := self._cache.get(self.index.digest(n)):
            return frame
        with self._reading:
            return self._cache.get(self.index.digest(n)) or self._keep(
                n, self._reader.read(n, cancelled, keep)
            )

    def _keep(self, n: int, frame: Frame) -> Frame:
        fingerprint = self.index.digest(n)
        kept = self._cache.get(fingerprint) or detached(frame)
        self._cache.put(fingerprint, kept)
        return kept

    def is_cached(self, n: int) -> bool:
        if n >= self.index.count:
            return self._cache.get((n, False)) is not None
        return self._cache.get(self.index.digest(n)) is not None

    def prefetch(self, n: int, backwards: bool, cancelled: Callable[[], bool]) -> None:
        """Decode the frames that the next steps from n will ask for."""
        if n >= self.index.count:
            return
        if backwards:
            wanted = range(n - 1, max(n - self._run_length, 0) - 1, -1)
        else:
            wanted = range(n + 1, min(n + 1 + min(_MAX_AHEAD, self._run_length), self.index.count))
        self.load(wanted, cancelled)

    def load(self, wanted: Iterable[int], cancelled: Callable[[], bool]) -> None:
        """Decode those of these frames that are indexed."""
        wanted = [number for number in wanted if 0 <= number < self.index.count]
        # Touch them all first, or those decoded earliest would be evicted before their turn.
        for number in [number for number in wanted if not self.is_cached(number)]:
            if cancelled():
                raise Cancelled
            self._exact(number, cancelled)
