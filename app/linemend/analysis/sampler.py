"""Hands an analysis the frames of one node: all, chosen ones, or a quick spread."""

from collections.abc import Callable, Collection
from contextlib import closing

import numpy as np

from linemend.engine.evaluate import evaluate
from linemend.engine.node import Node
from linemend.errors import Cancelled, UserError
from linemend.media.index import Index
from linemend.media.info import VideoInfo
from linemend.media.reader import Reader
from linemend.media.runs import ENDLESS, Runs
from linemend.project.frame_set import FrameSet
from linemend_filters.core.frame import Frame
from linemend_filters.core.sides import NO_MARGINS, Margins
from linemend_filters.geometry.crop import Crop

# In pixels: a clip up to this size decodes in a few seconds.
_SHORT = 1.2e9

Take = Callable[[int, Frame], object]
# What is being done, how much of it is done, and of how much.
Progress = Callable[[str, int, int], object]


class Sampler:
    """One thread at a time may call. Temporal filters before the node see no neighbours."""

    def __init__(
        self,
        info: VideoInfo,
        node: Node,
        cancelled: Callable[[], bool] = lambda: False,
        progress: Progress = lambda doing, done, total: None,
        region: Margins | None = None,
    ) -> None:
        self.index = Index(info)
        self._crop = Crop(*region or NO_MARGINS)
        self.format = self._crop.check((node.format,))
        self._node, self._cancelled, self._progress = node, cancelled, progress
        self.index.load()

    @property
    def length(self) -> int:
        return self.index.length

    @property
    def is_exact(self) -> bool:
        """Whether frame numbers are counted, and not worked out from times."""
        return self.index.complete

    @property
    def is_short(self) -> bool:
        format = self.index.info.format
        return self.length * format.width * format.height <= _SHORT

    def _give(self, take: Take, n: int, frame: Frame) -> None:
        take(n, self._crop.apply(tuple(evaluate([self._node], n, frame))))

    def index_all(self, take: Take | None = None) -> None:
        def passing(n: int, fingerprint: int, frame: Frame) -> None:
            if take:
                self._give(take, n, frame)
            self._progress("Reading" if take else "Indexing", n + 1, self.length)

        self.index.build(self._cancelled, passing)
        if self.index.error:
            raise UserError(self.index.error)

    def every(self, take: Take) -> None:
        """It leaves the video indexed."""
        if self.index.complete:
            self._read([(0, ENDLESS)], "Reading", self.length, take)
        else:
            self.index_all(take)

    def at(self, numbers: Collection[int], take: Take) -> None:
        if numbers and self.index.complete:
            self._read(FrameSet.of_frames(numbers).ranges, "Sampling", len(numbers), take)

    def _read(
        self, ranges: Collection[tuple[int, int]], doing: str, total: int, take: Take
    ) -> None:
        with closing(Runs(self.index, list(ranges), self._cancelled).frames()) as frames:
            for done, (n, (frame, _)) in enumerate(frames, 1):
                self._give(take, n, frame)
                self._progress(doing, done, total)

    def spread(self, count: int, take: Take, within: FrameSet | None = None) -> None:
        """Up to `count` frames. In a long video they are keyframes, which need no others."""
        if (
            not self.index.complete
            and not (within or self.is_short)
            and self.keyframes(count, take)
        ):
            return
        if not self.index.complete:
            self.index_all()
        numbers = np.arange(self.length)
        if within:
            numbers = np.concatenate([numbers[first : last + 1] for first, last in within.ranges])
        keyframes = np.intersect1d(self.index.keyframes_up_to(self.length), numbers)
        numbers = keyframes if len(keyframes) >= count // 4 else numbers
        chosen = (
            numbers[(np.arange(count) * 2 + 1) * len(numbers) // (2 * count)]
            if len(numbers)
            else numbers
        )
        self.at(set(chosen.tolist()), take)

    def keyframes(self, count: int, take: Take) -> bool:
        """Hand over up to `count` keyframes, without an index. False if they are too few."""
        seen: set[int] = set()
        with closing(Reader(self.index)) as reader:
            for turn in range(count):
                if self._cancelled():
                    raise Cancelled
                found = reader.keyframe_near((2 * turn + 1) * self.length // (2 * count))
                if found and found[0] not in seen:
                    seen.add(found[0])
                    self._give(take, *found)
                self._progress("Sampling", turn + 1, count)
        return len(seen) >= count // 8
