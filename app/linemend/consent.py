"""What a file may not do on its own word: run a script, or send us to another computer.

The code that would do it calls `require`, which refuses unless a caller further up, on the same
thread, is `answering` for the user. So a caller that has never heard of this is safe.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Literal, NamedTuple

from linemend.errors import UserError


class Request(NamedTuple):
    kind: Literal["script", "network"]
    path: Path

    def __str__(self) -> str:
        # A name's control characters could rewrite the question on a terminal.
        name = "".join(letter if letter.isprintable() else "?" for letter in str(self.path))
        if self.kind == "script":
            return f"The source {name} is a script, which can do anything that a program can"
        return f"The source {name} is on another computer, which may be sent your login"

    @property
    def action(self) -> str:
        return "Run it" if self.kind == "script" else "Connect"


class NotAllowedError(UserError):
    def __init__(self, request: Request) -> None:
        super().__init__(f"{request}; if you trust it, add --allow-{request.kind}.")
        self.request = request


Answerer = Callable[[Request], bool]
_answerer: ContextVar[Answerer] = ContextVar("answerer", default=lambda request: False)


@contextmanager
def answering(answerer: Answerer) -> Iterator[None]:
    token = _answerer.set(answerer)
    try:
        yield
    finally:
        _answerer.reset(token)


def is_allowed(request: Request) -> bool:
    return _answerer.get()(request)


def require(request: Request) -> None:
    if not is_allowed(request):
        raise NotAllowedError(request)
