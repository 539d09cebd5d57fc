"""A sliding window over numbered frames."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")


def with_neighbours(
    numbered: Iterable[tuple[int, T]], radius: int
) -> Iterator[tuple[int, dict[int, T]]]:
    """Yield each number, rising, with the items within `radius` of it. No others are held."""
    window: dict[int, T] = {}
    waiting: deque[int] = deque()

    def next_one() -> tuple[int, dict[int, T]]:
        n = waiting.popleft()
        for passed in [i for i in window if i < n - radius]:
            del window[passed]
        return n, {i: item for i, item in window.items() if i <= n + radius}

    for n, item in numbered:
        window[n] = item
        waiting.append(n)
        while waiting and waiting[0] + radius <= n:
            yield next_one()
    while waiting:
        yield next_one()
