"""Runs of frames, each with the frames around it."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")


def with_neighbours(
    numbered: Iterable[tuple[int, T]], reach: int
) -> Iterator[tuple[int, dict[int, T]]]:
    """Each number, rising, with the items within `reach` of it. No others are held."""
    held: dict[int, T] = {}
    waiting: deque[int] = deque()

    def next_one() -> tuple[int, dict[int, T]]:
        n = waiting.popleft()
        for passed in [i for i in held if i < n - reach]:
            del held[passed]
        return n, {i: item for i, item in held.items() if i <= n + reach}

    for n, item in numbered:
        held[n] = item
        waiting.append(n)
        while waiting and waiting[0] + reach <= n:
            yield next_one()
    while waiting:
        yield next_one()
