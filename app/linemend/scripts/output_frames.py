"""Evaluates a chain's nodes at scattered frames, as the preview does."""

from collections.abc import Callable, Sequence
from functools import lru_cache

from linemend.engine.evaluate import evaluate
from linemend.engine.node import Node
from linemend.media.index import Index
from linemend.media.pixels import detached
from linemend.media.reader import Reader
from linemend_filters.core.frame import Frame


def frame_evaluator(
    index: Index, reader: Reader, radius: int, cancelled: Callable[[], bool]
) -> Callable[[Sequence[Node], int], list[Frame]]:
    """Return a function of nodes and a frame number, which is quickest if the numbers rise."""

    @lru_cache(2 * radius + 1)
    def source(n: int) -> tuple[Frame, int] | None:
        return (detached(reader.read(n, cancelled)), n) if 0 <= n < index.count else None

    def at_frame(nodes: Sequence[Node], n: int) -> list[Frame]:
        around = {i: got for i in range(n - radius, n + radius + 1) if (got := source(i))}
        return evaluate(nodes, n, around[n][0], None, n, around.get)

    return at_frame
