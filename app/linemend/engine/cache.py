"""Frames kept within a byte budget; the least recently used go first."""

import threading
from collections import Counter, OrderedDict
from collections.abc import Callable, Hashable

import numpy as np

from linemend_filters.core.frame import Frame

# What an entry costs beside its pixels, so that frames which share everything still count.
_ENTRY_BYTES = 2048
_MAX_MEASUREMENTS = 1024


def _buffers(frame: Frame) -> dict[int, int]:
    """Return the sizes of the buffers that a frame keeps alive. A crop keeps its whole parent."""
    owners = [plane.base if isinstance(plane.base, np.ndarray) else plane for plane in frame.planes]
    return {id(owner): owner.nbytes for owner in owners}


class FrameCache:
    """A thread-safe LRU cache of frames. Planes that entries share are counted once."""

    def __init__(self, budget: int) -> None:
        self.budget = budget
        self.size = 0
        self._frames: OrderedDict[Hashable, Frame] = OrderedDict()
        self._ref_counts: Counter[int] = Counter()
        self._measurements: dict[Hashable, float] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Frame | None:
        with self._lock:
            if key in self._frames:
                self._frames.move_to_end(key)
            return self._frames.get(key)

    def put(self, key: Hashable, frame: Frame) -> None:
        with self._lock:
            if key in self._frames:
                return
            self._frames[key] = frame.freeze()
            self.size += _ENTRY_BYTES
            for identity, size in _buffers(frame).items():
                self.size += 0 if identity in self._ref_counts else size
                self._ref_counts[identity] += 1
            while self.size > self.budget:
                self._evict()

    def measurement(self, key: Hashable, measure: Callable[[], float]) -> float:
        """Return a cached measurement of a frame, or make it with `measure`."""
        if (value := self._measurements.get(key)) is None:
            value = measure()
            with self._lock:
                self._measurements[key] = value
                if len(self._measurements) > _MAX_MEASUREMENTS:
                    del self._measurements[next(iter(self._measurements))]
        return value

    def discard(self, key: Hashable) -> None:
        with self._lock:
            if key in self._frames:
                self._frames.move_to_end(key, last=False)
                self._evict()

    def clear(self) -> None:
        with self._lock:
            while self._frames:
                self._evict()

    def _evict(self) -> None:
        _, frame = self._frames.popitem(last=False)
        self.size -= _ENTRY_BYTES
        for identity, size in _buffers(frame).items():
            self._ref_counts[identity] -= 1
            if not self._ref_counts[identity]:
                del self._ref_counts[identity]
                self.size -= size
