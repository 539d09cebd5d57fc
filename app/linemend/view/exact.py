"""Frames for work that must never show an approximate one."""

from linemend.engine.cache import FrameCache
from linemend.engine.evaluate import FrameEvaluator
from linemend.engine.source import Source
from linemend.tasks import Token


def exact_evaluator(
    source: Source, n: int, token: Token, cache: FrameCache | None = None
) -> FrameEvaluator | None:
    """Wait for the index, and return frame n's evaluator; None if there is no frame n."""
    while not source.index.wait_for(n, 0.05):
        token.raise_if_cancelled()
    if n >= source.index.count:
        return None
    got = source.get(n, token.is_cancelled)
    return FrameEvaluator(n, got.frame, cache, got.key, source.neighbours(got, token.is_cancelled))
