"""Reads chosen frames in order: by seeking if the video is indexed, else straight through."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from typing import TypeVar

from linemend.errors import Cancelled, UserError
from linemend.media.index import Index
from linemend.media.reader import Reader
from linemend.media.straight import StraightDecode
from linemend_filters.core.frame import Frame

# Past the end of any video.
ENDLESS = 1 << 40
T = TypeVar("T")
Numbered = tuple[int, Frame]


class Runs:
    """Iterates once over ranges of frames, on any one thread."""

    def __init__(
        self, index: Index, ranges: Sequence[tuple[int, int]], cancelled: Callable[[], bool]
    ) -> None:
        """`ranges` rise, include both ends, and may go past the video's end."""
        self._index, self._ranges, self._cancelled = index, ranges, cancelled
        # Once the frames have run out: the source's warnings, and the length that it has at least.
        self.warnings: list[str] = []
        self.length = 0

    def frames(self) -> Generator[Numbered, None, None]:
        is_whole = list(self._ranges) == [(0, ENDLESS)]
        # A script's frame may take long, and only a reader can be cancelled while it waits.
        seeks = self._index.info.script or (self._index.complete and not is_whole)
        with closing(self._by_seeking() if seeks else self._straight()) as frames:
            yield from frames

    def _straight(self) -> Generator[Numbered, None, None]:
        decode = StraightDecode(self._index.info)
        with closing(decode.frames()) as frames:
            yield from self.select(frame for frame, _ in frames)
        self.warnings = decode.warnings

    def select(self, frames: Iterable[T]) -> Iterator[tuple[int, T]]:
        """Number all of a video's frames, and yield those in the ranges."""
        ranges = list(reversed(self._ranges))
        for n, frame in enumerate(frames):
            if self._cancelled():
                raise Cancelled
            self.length = n + 1
            if n >= ranges[-1][0]:
                yield n, frame
            if n == ranges[-1][1] and ranges.pop() and not ranges:
                break

    def _by_seeking(self) -> Generator[Numbered, None, None]:
        index, previous = self._index, None
        self.warnings, self.length = index.warnings, index.count
        with closing(Reader(index)) as reader:
            for first, last in self._ranges:
                for n in range(first, min(last + 1, index.count)):
                    if self._cancelled():
                        raise Cancelled
                    # In a run of equal frames, the reader may already stand beyond n.
                    if previous is None or previous[0] != index.digest(n):
                        previous = index.digest(n), reader.read(n, self._cancelled)
                    yield n, previous[1]
        if index.error and self._ranges[-1][1] == ENDLESS:
            raise UserError(index.error)
