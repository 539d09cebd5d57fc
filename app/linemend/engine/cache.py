"""Frames kept within a byte budget; the least recently used go first."""

import threading
from collections import Counter, OrderedDict
from collections.abc import Callable, Hashable

import numpy as np

from linemend_filters.core.frame import Frame

# What an entry costs beside its pixels, so that frames which share everything still count.
_ENTRY_BYTES = 2048
_MAX_NUMBERS = 1024


def _buffers(frame: Frame) -> dict[int, int]:
    """The memory that a frame keeps alive, by identity. A cropped plane keeps all of its parent."""
    owners = [plane.base if isinstance(plane.base, np.ndarray) else plane for plane in frame.planes]
    return {id(owner): owner.nbytes for owner in owners}


class FrameCache:
    """Any thread may call. Planes that entries share are counted once."""

    def __init__(self, budget: int) -> None:
        self.budget = budget
        self.size = 0
        self._frames: OrderedDict[Hashable, Frame] = OrderedDict()
        self._users: Counter[int] = Counter()
        self._numbers: dict[Hashable, float] = {}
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
                self.size += 0 if identity in self._users else size
                self._users[identity] += 1
            while self.size > self.budget:
                self._evict()

    def number(self, key: Hashable, measure: Callable[[], float]) -> float:
        """A measurement of a frame, which is made only if it is not among the latest."""
        if (value := self._numbers.get(key)) is None:
            value = measure()
            with self._lock:
                self._numbers[key] = value
                if len(self._numbers) > _MAX_NUMBERS:
                    del self._numbers[next(iter(self._numbers))]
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
            self._users[identity] -= 1
            if not self._users[identity]:
                del self._users[identity]
                self.size -= size
