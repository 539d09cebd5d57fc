"""Finds the nearest cut, by the test that a step's scene-change condition uses."""

from collections.abc import Callable
from functools import cache, lru_cache, partial

from linemend.tasks import Token
from linemend_filters.core.condition import Condition
from linemend_filters.core.frame import Frame

_SCENE_CHANGE = Condition()


def find_cut(
    read: Callable[[int], Frame | None], start: int, direction: int, length: int, token: Token
) -> int | None:
    """Return the nearest first frame of a scene after or before `start`, or None.

    `read` returns None beyond the clip's end. `length` is only for the progress.
    """
    read = lru_cache(maxsize=2 * len(_SCENE_CHANGE.offsets))(read)

    @cache
    def change(n: int, by: int = 0) -> float:
        if by:
            return change(n + by, 0)
        previous = read(n - 1) if n > 0 else None
        frame = previous and read(n)
        return _SCENE_CHANGE.measure(frame, previous) if frame else 0

    n = start + direction
    while n > 0 and read(n):
        token.raise_if_cancelled()
        token.report("Searching", abs(n - start), length - start if direction > 0 else start)
        at = partial(change, n)
        # The condition holds on both sides of a cut.
        if _SCENE_CHANGE.passes(_SCENE_CHANGE.value(at)) and at(-1) < at(0) >= at(1):
            return n
        n += direction
    return None
