"""A cache for what the threads of one filter all ask for at the same moment."""

import threading
from collections.abc import Callable, Hashable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


def computed_once(maxsize: int | None = None) -> Callable[[F], F]:
    """Like `lru_cache`, but a thread waits for another's result where it would compute its own."""

    def decorate(function: F) -> F:
        @lru_cache(maxsize)
        def slot(*arguments: Hashable) -> tuple[threading.Lock, list[Any]]:
            return threading.Lock(), []

        @wraps(function)
        def cached(*arguments: Hashable) -> Any:
            lock, held = slot(*arguments)
            with lock:
                if not held:
                    held.append(function(*arguments))
            return held[0]

        return cast(F, cached)

    return decorate
