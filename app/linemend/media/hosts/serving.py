"""The protocol between Linemend and a script's host.

Each line of standard input is a request in JSON. Each reply is a line of JSON with the request's
`id`, which for a frame is followed by its planes. Replies may come in any order. A script's text
travels as its bytes, read as Latin-1.
"""

import json
import os
import queue
import signal
import sys
import threading
import traceback
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

# Whatever comes before this line was printed as Python started.
GREETING = b"linemend script host\n"
# An argument, with which the script is run unaltered and any depth is served unconverted.
AS_IT_IS = "--as-it-is"
# The id of the reply that describes the script as it was opened.
OPENED = -1
PROPERTIES = (
    *("_Matrix", "_Primaries", "_Transfer", "_Range", "_ColorRange", "_ChromaLocation"),
    *("_FieldBased", "_SARNum", "_SARDen", "_DurationNum", "_DurationDen"),
)

Message = dict[str, Any]
# Takes a frame's planes, or why there are none.
FrameReceiver = Callable[[Iterable[bytes] | str], None]


class UnusableScriptError(Exception):
    """A script gives no clip that can be served. The message follows the script's name."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


class Host(ABC):
    """Runs one script, again for each new text, and serves the clips that it has described."""

    # Whether frames can be made while the script runs.
    is_thread_safe = False

    def __init__(self, script: Path, as_it_is: bool) -> None:
        self.script, self.as_it_is = script, as_it_is
        self.clips: dict[int, Any] = {}
        self._numbers: dict[Hashable, int] = {}
        self._users: Counter[int] = Counter()
        self._unused = count()

    def keep(self, identity: Hashable, make: Callable[[], Any]) -> int:
        """Return a clip's number. One that was served before keeps it, and so stays cached."""
        if identity not in self._numbers:
            clip, number = make(), next(self._unused)
            self.clips[number], self._numbers[identity] = clip, number
        self._users[self._numbers[identity]] += 1
        return self._numbers[identity]

    def release(self, numbers: list[int]) -> None:
        self._users.subtract(numbers)
        for identity, number in list(self._numbers.items()):
            if self._users[number] <= 0:
                del self._numbers[identity], self._users[number], self.clips[number]

    @abstractmethod
    def open(self, text: bytes) -> Message:
        """Run the script, and describe its output as clip 0."""

    @abstractmethod
    def evaluate(self, text: bytes, n: int, line: int | None, call: list[Any] | None) -> Message:
        """Run this text, and describe its `output`, or the clips `before` and `after` a line.

        With `call`, a function's name and its count within the line, `before` is that call's input.
        """

    @abstractmethod
    def make_frame(self, clip: int, n: int, receive: FrameReceiver) -> None: ...

    def explain(self, error: BaseException) -> UnusableScriptError:
        if isinstance(error, UnusableScriptError):
            return error
        return UnusableScriptError(f"failed: {type(error).__name__}: {error}")


class _Server:
    def __init__(self, host: Host, requests: BinaryIO, out: BinaryIO) -> None:
        self._host, self._requests, self._out = host, requests, out
        self._work: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[tuple[Message, Iterable[bytes]]] = queue.SimpleQueue()

    def _listen(self) -> None:
        host = self._host
        for request in map(json.loads, self._requests):
            if "text" in request:
                self._work.put(partial(host.release, request["release"]))
                text, *where = (request[key] for key in ("text", "n", "line", "call"))
                run = partial(host.evaluate, text.encode("latin-1"), *where)
                self._work.put(partial(self._answer, request["id"], run))
            else:
                receive = partial(self._send_frame, request["id"], request["n"])
                make = partial(host.make_frame, request["clip"], request["n"], receive)
                make() if host.is_thread_safe else self._work.put(make)

    def _write(self) -> None:
        self._out.write(b"\n" + GREETING)
        while True:
            header, parts = self._replies.get()
            planes = list(parts)
            header["bytes"] = sum(map(len, planes))
            self._out.writelines([json.dumps(header).encode() + b"\n", *planes])
            self._out.flush()

    def _send_frame(self, id: int, n: int, made: Iterable[bytes] | str) -> None:
        if isinstance(made, str):
            self._replies.put(({"id": id, "error": f"failed at frame {n}: {made}"}, ()))
        else:
            self._replies.put(({"id": id}, made))

    def _answer(self, id: int, run: Callable[[], Message]) -> None:
        try:
            reply = run()
        except BaseException as error:  # sys.exit() too
            problem = self._host.explain(error)
            reply = {"error": str(problem), "line": problem.line}
        self._replies.put((reply | {"id": id}, ()))

    def _open(self) -> Message:
        text = self._host.script.read_bytes()
        return self._host.open(text) | {"text": text.decode("latin-1")}

    def _run_scripts(self) -> None:
        self._answer(OPENED, self._open)
        while True:
            self._work.get()()

    def serve(self) -> NoReturn:
        for loop in (self._listen, self._write):
            threading.Thread(target=_exit_after, args=(loop,), daemon=True).start()
        # Some scripts work only on the main thread.
        _exit_after(self._run_scripts)


def _exit_after(loop: Callable[[], None]) -> NoReturn:
    try:
        loop()
    except BrokenPipeError:
        pass
    except Exception:
        traceback.print_exc()
    # A script may be in an endless loop, so nothing is waited for.
    os._exit(1)


def serve(kind: type[Host]) -> NoReturn:
    # The script and its plugins get an empty input, and print to standard error.
    requests, out = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _Server(kind(Path(sys.argv[1]), AS_IT_IS in sys.argv[2:]), requests, out).serve()
