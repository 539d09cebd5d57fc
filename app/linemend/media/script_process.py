"""Runs a script in a process of its own.

There it can't print into a pipe or take the window down, and a reload imports its modules afresh.
"""

import json
import os
import subprocess
import sys
import threading
import weakref
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import IO, Any

import numpy as np

from linemend import consent, processes
from linemend.errors import Cancelled, UserError, reason
from linemend.media.hosts import serving, start_vpy
from linemend_filters.core.frame import Format, Plane

_SUFFIXES = ".vpy", ".avs"
_AVS_HOST = "linemend.media.hosts.avs_host"
# In seconds.
_POLL = 0.02

Reply = tuple[dict[str, Any], bytes]


class ScriptError(UserError):
    """A script has failed, in a known line or not. With `ended`, its process is gone."""

    def __init__(self, path: Path, problem: str, line: int | None, ended: bool) -> None:
        super().__init__(f"{path} {problem}.")
        self.problem, self.line, self.ended = problem, line, ended


def parse_format(described: dict[str, Any]) -> Format:
    (width, height), (shift_x, shift_y) = described["size"], described["shifts"]
    return Format(width, height, described["bits"], shift_x, shift_y, described["planes"])


def parse_planes(format: Format, data: bytes) -> list[Plane]:
    planes, start = list[Plane](), 0
    for index in range(format.plane_count):
        planes.append(np.ndarray(format.shape(index), format.dtype, data, start))
        start += planes[-1].nbytes
    return planes


def is_script(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES


def _command(script: Path, is_export: bool) -> list[str]:
    arguments = [str(script), *([serving.AS_IT_IS] if is_export else [])]
    if script.suffix.lower() == ".avs":
        return [*processes.module_command(_AVS_HOST), *arguments]
    python = os.environ.get("LINEMEND_VAPOURSYNTH_PYTHON")
    if not python and processes.IS_FROZEN:
        raise UserError(
            f"{script} needs VapourSynth; set LINEMEND_VAPOURSYNTH_PYTHON to a Python that has it."
        )
    # With -P, the modules beside the host can't stand in for the script's own.
    return [python or sys.executable, "-P", start_vpy.__file__, *arguments]


def _start(script: Path, is_export: bool) -> "subprocess.Popen[bytes]":
    """Start the host process; the only place where a script is run.

    An export is our own text, so it needs no consent.
    """
    if not is_export:
        consent.require(consent.Request("script", script))
    command = _command(script, is_export)
    try:
        return processes.start(command)
    except OSError as error:
        raise UserError(f"Cannot start {command[0]} to run {script}: {reason(error)}.") from error


class _Connection:
    """Matches replies to requests. Its thread holds it, so it is apart from the process's owner."""

    def __init__(self, script: Path, is_export: bool) -> None:
        self._process = _start(script, is_export)
        assert self._process.stdin and self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout
        self._lock = threading.Lock()
        self.description: Future[Reply] = Future()
        self._waiting = {serving.OPENED: self.description}
        self._ids = count()
        self._ended: Reply | None = None
        self._thread = threading.Thread(target=self._receive, name="script-replies", daemon=True)
        self._thread.start()

    def request(self, **request: Any) -> Future[Reply]:
        with self._lock:
            future: Future[Reply] = Future()
            if self._ended:
                future.set_result(self._ended)
                return future
            request["id"] = next(self._ids)
            self._waiting[request["id"]] = future
            # If the process has gone, the other thread says so.
            with suppress(OSError):
                self._requests.write(json.dumps(request).encode() + b"\n")
                self._requests.flush()
            return future

    def _deliver(self, replies: IO[bytes]) -> None:
        if serving.GREETING not in replies:
            return
        for line in replies:
            header = json.loads(line)
            data = replies.read(header["bytes"])
            if len(data) < header["bytes"]:
                return
            with self._lock:
                future = self._waiting.pop(header["id"])
            future.set_result((header, data))

    def _receive(self) -> None:
        with suppress(OSError, ValueError), self._replies:
            self._deliver(self._replies)
        self._process.kill()
        problem = f"crashed or was stopped (exit status {self._process.wait()})"
        with self._lock, suppress(OSError):
            self._ended = {"error": problem, "ended": True}, b""
            while self._waiting:
                self._waiting.popitem()[1].set_result(self._ended)
            self._requests.close()

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()


class ScriptProcess:
    """A running script that serves frames to any thread.

    The process ends with `close`, or with the last reference.
    """

    def __init__(self, path: Path, cancelled: Callable[[], bool], is_export: bool = False) -> None:
        self.path = path.absolute()
        self._exchange = _Connection(self.path, is_export)
        # The clips that nobody uses any more. A finalizer adds them, so it takes no lock.
        self.released: deque[int] = deque()
        self.close = weakref.finalize(self, self._exchange.stop)
        try:
            self.description, _ = self.result(self._exchange.description, cancelled)
        except BaseException:
            self.close()
            raise

    @property
    def text(self) -> bytes:
        """The script as it was opened."""
        return str(self.description["text"]).encode("latin-1")

    def request(self, n: int, clip: int = 0) -> Future[Reply]:
        return self._exchange.request(n=n, clip=clip)

    def evaluate(
        self, text: bytes, n: int, line: int | None, call: tuple[str, int] | None
    ) -> Future[Reply]:
        """Run another text of the script; see `Host.evaluate`."""
        release = []
        with suppress(IndexError):
            while True:
                release.append(self.released.popleft())
        return self._exchange.request(
            text=text.decode("latin-1"), n=n, line=line, call=call, release=release
        )

    def result(self, requested: Future[Reply], cancelled: Callable[[], bool]) -> Reply:
        while not wait([requested], _POLL).done:
            if cancelled():
                raise Cancelled
        header, data = requested.result()
        if "ended" in header and not self.close.alive:
            raise Cancelled
        if "error" in header:
            # A filter's error may hold a whole traceback, which ends with the cause.
            first, *rest = (line.strip() for line in header["error"].strip().splitlines())
            problem = " ".join([first, *rest[-1:]]).rstrip(".")
            raise ScriptError(self.path, problem, header.get("line"), "ended" in header)
        return header, data
