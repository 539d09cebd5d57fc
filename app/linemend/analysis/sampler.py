"""Reads one node's frames for an analysis: all of them, chosen ones, or a quick sample."""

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

FrameCallback = Callable[[int, Frame], object]
# What is being done, how much of it is done, and of how much.
ProgressCallback = Callable[[str, int, int], object]


def refuse_float(node: Node) -> None:
    if node.format.is_float:
        raise UserError("A float picture cannot be measured; add a depth step of 16 bits first.")


class Sampler:
    """Decodes frames, filters them up to a node, and passes each to a callback.

    It is not thread-safe. Temporal filters before the node see no neighbours.
    """

    def __init__(
        self,
        info: VideoInfo,
        node: Node,
        cancelled: Callable[[], bool] = lambda: False,
        progress: ProgressCallback = lambda stage, done, total: None,
        region: Margins | None = None,
    ) -> None:
        refuse_float(node)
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

    def _deliver(self, on_frame: FrameCallback, n: int, frame: Frame) -> None:
        on_frame(n, self._crop.apply(tuple(evaluate([self._node], n, frame))))

    def index_all(self, on_frame: FrameCallback | None = None) -> None:
        def on_indexed(n: int, fingerprint: int, frame: Frame) -> None:
            if on_frame:
                self._deliver(on_frame, n, frame)
            self._progress("Reading" if on_frame else "Indexing", n + 1, self.length)

        self.index.build(self._cancelled, on_indexed)
        if self.index.error:
            raise UserError(self.index.error)

    def read_all(self, on_frame: FrameCallback) -> None:
        """Read every frame, which leaves the video indexed."""
        if self.index.complete:
            self._read([(0, ENDLESS)], "Reading", self.length, on_frame)
        else:
            self.index_all(on_frame)

    def read_frames(self, numbers: Collection[int], on_frame: FrameCallback) -> None:
        """Read these frames, or nothing if the video is not indexed."""
        if numbers and self.index.complete:
            self._read(FrameSet.of_frames(numbers).ranges, "Sampling", len(numbers), on_frame)

    def _read(
        self, ranges: Collection[tuple[int, int]], stage: str, total: int, on_frame: FrameCallback
    ) -> None:
        with closing(Runs(self.index, list(ranges), self._cancelled).frames()) as frames:
            for done, (n, frame) in enumerate(frames, 1):
                self._deliver(on_frame, n, frame)
                self._progress(stage, done, total)

    def read_spread(
        self, count: int, on_frame: FrameCallback, within: FrameSet | None = None
    ) -> None:
        """Read up to `count` evenly spaced frames. In a long video, they are keyframes."""
        if (
            not self.index.complete
            and not (within or self.is_short)
            and self.read_keyframes(count, on_frame)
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
        self.read_frames(set(chosen.tolist()), on_frame)

    def read_keyframes(self, count: int, on_frame: FrameCallback) -> bool:
        """Read up to `count` keyframes, without an index. Return False if there are too few."""
        seen: set[int] = set()
        with closing(Reader(self.index)) as reader:
            for turn in range(count):
                if self._cancelled():
                    raise Cancelled
                found = reader.keyframe_near((2 * turn + 1) * self.length // (2 * count))
                if found and found[0] not in seen:
                    seen.add(found[0])
                    self._deliver(on_frame, *found)
                self._progress("Sampling", turn + 1, count)
        return len(seen) >= count // 8
