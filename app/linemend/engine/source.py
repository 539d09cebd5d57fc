"""An open video: indexed in the background, with decoded frames cached by their fingerprint."""

import copy
import logging
import threading
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from linemend.engine.cache import FrameCache
from linemend.engine.evaluate import FrameGetter
from linemend.engine.worker import lower_thread_priority
from linemend.errors import Cancelled, UserError
from linemend.media.index import Index
from linemend.media.info import probe, script_info
from linemend.media.pixels import detached
from linemend.media.reader import Reader
from linemend.media.script_clip import ScriptClip
from linemend_filters.core.frame import Frame

# How long a request waits for the index before it takes an approximate frame, in seconds.
_INDEX_WAIT = 0.15
_POLL = 0.02
_MAX_AHEAD = 6
_MAX_BEHIND = 250
_log = logging.getLogger(__name__)


class SourceFrame(NamedTuple):
    n: int
    frame: Frame
    # False for a frame found by its time, because the index has not reached n yet.
    exact: bool

    @property
    def key(self) -> Hashable:
        return self.n, self.exact


class Source:
    """Reads a video's frames by number. It is thread-safe, but blocks: avoid the Qt thread."""

    def __init__(
        self,
        path: Path,
        budget: int,
        cancelled: Callable[[], bool] = lambda: False,
        *,
        join: bool = False,
        rate: Fraction | None = None,
    ) -> None:
        self.info = probe(path, cancelled, join, rate)
        _log.info("Opened %s: %s, %s", path, self.info.format, self.info.codec)
        self.index = Index(self.info)
        self._cache = FrameCache(budget)
        # Frames kept for stepping backwards. This batch and the next must fit with room to spare.
        self._frames_behind = min(budget // (self.info.format.frame_bytes * 5 // 2), _MAX_BEHIND)
        self._reader = Reader(self.index)
        self._reader_lock = threading.Lock()
        self._closing = threading.Event()
        self._indexer = threading.Thread(
            target=self._build_index, name="linemend-index", daemon=True
        )
        self._indexer.start()

    def for_clip(self, clip: ScriptClip) -> "Source":
        """Return another clip of this script as a source. It shares the cache, and the closing."""
        other = copy.copy(self)
        other.info = script_info(self.info.path, clip)
        other.index = Index(other.info)
        other._reader, other._reader_lock = Reader(other.index), threading.Lock()
        return other

    def _build_index(self) -> None:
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
        with self._reader_lock:
            self._reader.close()
        self._cache.clear()

    def get(self, n: int, cancelled: Callable[[], bool] = lambda: False) -> SourceFrame:
        """Return frame n, or the last frame if there are fewer."""
        approximate_key = n, False
        if n >= self.index.count and (frame := self._cache.get(approximate_key)):
            return SourceFrame(n, frame, exact=False)
        is_near_index = n < self.index.count + _MAX_BEHIND
        if not self.index.wait_for(n, _INDEX_WAIT if is_near_index else _POLL) and n > 0:
            with self._reader_lock:
                if frame := self._reader.read_approximate(n, cancelled):
                    self._cache.put(approximate_key, frame := detached(frame))
                    return SourceFrame(n, frame, exact=False)
        self._wait_for_index(n, cancelled)
        if not self.index.count:
            raise UserError(self.index.error or f"{self.info.path} has no picture to show.")
        n = min(n, self.index.count - 1)
        return SourceFrame(n, self._read_exact(n, cancelled), exact=True)

    def neighbours(self, of: SourceFrame, cancelled: Callable[[], bool]) -> FrameGetter:
        """Return a getter for adjacent frames; it waits for the index if this frame is exact."""

        def neighbour(n: int) -> tuple[Frame, Hashable] | None:
            if of.exact:
                self._wait_for_index(n, cancelled)
            got = self.get(n, cancelled)
            return (got.frame, (n, of.exact)) if got.n == n else None

        return neighbour

    def _wait_for_index(self, n: int, cancelled: Callable[[], bool]) -> None:
        while not self.index.wait_for(n, _POLL):
            if cancelled() or self._closing.is_set():
                raise Cancelled

    def _read_exact(self, n: int, cancelled: Callable[[], bool]) -> Frame:
        def keep(number: int, frame: Frame) -> None:
            # They are decoded anyway, and make the steps back from n free.
            if n - self._frames_behind <= number < n:
                self._store(number, frame)

        if frame := self._cache.get(self.index.digest(n)):
            return frame
        with self._reader_lock:
            return self._cache.get(self.index.digest(n)) or self._store(
                n, self._reader.read(n, cancelled, keep)
            )

    def _store(self, n: int, frame: Frame) -> Frame:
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
            wanted = range(n - 1, max(n - self._frames_behind, 0) - 1, -1)
        else:
            wanted = range(
                n + 1, min(n + 1 + min(_MAX_AHEAD, self._frames_behind), self.index.count)
            )
        self.load(wanted, cancelled)

    def load(self, wanted: Iterable[int], cancelled: Callable[[], bool]) -> None:
        """Decode these frames into the cache, skipping any that are not indexed yet."""
        wanted = [number for number in wanted if 0 <= number < self.index.count]
        # Touch them all first, or those decoded earliest would be evicted before their turn.
        for number in [number for number in wanted if not self.is_cached(number)]:
            if cancelled():
                raise Cancelled
            self._read_exact(number, cancelled)
