"""Compiles kernels before they are asked for, on every core.

Numba's compiler is Python, and runs under one lock. So child processes fill the cache, and we only
load from it.
"""

import gc
import importlib
import logging
import os
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple

from linemend import processes
from linemend.tasks import Token
from linemend_filters.compute import jit
from linemend_filters.compute.pool import thread_count

STAGE = "Compiling filters, once only"
_MODULE = "linemend.engine.warm_up"
_POLL_SECONDS = 0.05
# Each child takes a second and 150 MB to start.
_MAX_CHILDREN = 6
# What a new user needs soonest.
_ORDER = "view", "borders", "analysis", "temporal", "dct"
_log = logging.getLogger(__name__)


class Job(NamedTuple):
    """One signature of a kernel."""

    kernel: jit.JitKernel[Any, Any]
    signature: int


def cold_jobs(kernels: Iterable[jit.JitKernel[Any, Any]]) -> list[Job]:
    """Return the signatures that the cache lacks, the most pressing first."""

    def priority(job: Job) -> tuple[int, int]:
        places = (at for at, word in enumerate(_ORDER) if word in job.kernel.module)
        return job.signature, next(places, len(_ORDER))

    jobs = (Job(kernel, index) for kernel in kernels for index in range(len(kernel.signatures)))
    return sorted((job for job in jobs if job.kernel.is_cold(job.signature)), key=priority)


def _feed(child: "subprocess.Popen[bytes]", waiting: deque[Job], done: list[Job]) -> None:
    assert child.stdin and child.stdout
    with suppress(IndexError, OSError), child.stdout, child.stdin:
        while True:
            kernel, signature = job = waiting.popleft()
            child.stdin.write(f"{kernel.module} {kernel.name} {signature}\n".encode())
            child.stdin.flush()
            if not child.stdout.readline():
                return
            done.append(job)


def compile_ahead(jobs: list[Job], token: Token, background: bool = False) -> None:
    """Fill the cache in child processes. Whatever they fail at is compiled on its first use."""
    count = min(len(jobs), thread_count(), _MAX_CHILDREN)
    if not count or not jobs[0].kernel.can_be_cached():
        return
    _log.info("Compiling %d kernels in %d child processes", len(jobs), count)
    command = [*processes.module_command(_MODULE), "background" if background else "foreground"]
    waiting, feeders, done = deque(jobs), set(), list[Job]()
    with ThreadPoolExecutor(count, "compile-feeder") as threads, ExitStack() as children:
        for _ in range(count):
            try:
                child = processes.start(command, background)
            except OSError as error:
                _log.warning("No child process can compile the kernels: %s", error)
                break
            children.callback(child.wait)
            children.callback(child.kill)
            feeders.add(threads.submit(_feed, child, waiting, done))
        while feeders and not token.is_cancelled():
            feeders = wait(feeders, _POLL_SECONDS).not_done
            token.report(STAGE, len(done), len(jobs))


def warm_up(token: Token) -> None:
    """Compile, at low priority, every kernel that has been imported. Run it on a worker."""
    compile_ahead(cold_jobs(jit.kernels()), token, background=True)


def _serve(background: bool) -> None:
    """Compile the kernels that standard input names, until the parent has gone."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if background and sys.platform != "win32":
        os.nice(10)
    # A tenth of the time would go on looking for garbage.
    gc.disable()
    for line in sys.stdin:
        module, name, signature = line.split()
        importlib.import_module(module)
        for kernel in jit.kernels():
            if (kernel.module, kernel.name) == (module, name) and kernel.is_cold(int(signature)):
                kernel.compile(int(signature))
        try:
            os.write(1, b"\n")
        except OSError:
            return


if __name__ == "__main__":
    _serve(background=sys.argv[1] == "background")
