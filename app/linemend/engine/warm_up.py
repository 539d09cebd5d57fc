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
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

from numpy.typing import DTypeLike

from linemend import processes
from linemend.tasks import Token
from linemend_filters.compute import jit
from linemend_filters.compute.pool import thread_count

STAGE = "Compiling, once only"
_MODULE = "linemend.engine.warm_up"
_POLL_SECONDS = 0.05
# Each child takes a second and 150 MB to start.
_MAX_CHILDREN = 6
# What a new user needs soonest.
_ORDER = "borders", "dirt", "view", "analysis", "temporal"
_log = logging.getLogger(__name__)
# The window's warm-up.
_token = Token()


class Job(NamedTuple):
    """One signature of a kernel."""

    kernel: jit.JitKernel[Any, Any]
    signature: int


def cold_jobs(
    kernels: Iterable[jit.JitKernel[Any, Any]], dtype: DTypeLike | None = None
) -> list[Job]:
    """Return the signatures that the cache lacks, the most pressing first.

    With a `dtype`, those for other types of sample are left out.
    """

    def priority(job: Job) -> tuple[int, int]:
        places = (at for at, word in enumerate(_ORDER) if word in job.kernel.module)
        return job.signature, next(places, len(_ORDER))

    jobs = (Job(kernel, index) for kernel in kernels for index in kernel.signatures_for(dtype))
    return sorted((job for job in jobs if job.kernel.is_cold(job.signature)), key=priority)


class WarmUp:
    """One run of the child processes. Whatever they fail at is compiled on its first use."""

    def __init__(self) -> None:
        self._waiting: deque[Job] = deque()
        self._taken: set[Job] = set()
        self._done: set[Job] = set()
        self._is_over = False
        self._changed = threading.Condition()

    def hurry(self, kernel: jit.JitKernel[Any, Any], signature: int) -> None:
        """Have this signature compiled next, and wait for that. Any thread may call."""
        job = Job(kernel, signature)
        with self._changed:
            self._waiting.appendleft(job)
            self._changed.wait_for(lambda: job in self._done or self._is_over)

    def _take(self) -> Job | None:
        with self._changed:
            while self._waiting:
                if (job := self._waiting.popleft()) not in self._taken:
                    self._taken.add(job)
                    return job
        return None

    def _feed(self, child: "subprocess.Popen[bytes]") -> None:
        assert child.stdin and child.stdout
        with suppress(OSError), child.stdout, child.stdin:
            while job := self._take():
                kernel, signature = job
                child.stdin.write(f"{kernel.module} {kernel.name} {signature}\n".encode())
                child.stdin.flush()
                if not child.stdout.readline():
                    return
                with self._changed:
                    self._done.add(job)
                    self._changed.notify_all()

    def _run_children(self, jobs: list[Job], token: Token, background: bool) -> None:
        count, feeders = min(len(jobs), thread_count(), _MAX_CHILDREN), set()
        _log.info("Compiling %d kernels in %d child processes", len(jobs), count)
        command = [*processes.module_command(_MODULE), "background" if background else "foreground"]
        self._waiting += jobs
        with ThreadPoolExecutor(count, "compile-feeder") as threads, ExitStack() as children:
            for _ in range(count):
                child = processes.start(command, background)
                children.callback(child.wait)
                children.callback(child.kill)
                feeders.add(threads.submit(self._feed, child))
            while feeders and not token.is_cancelled():
                feeders = wait(feeders, _POLL_SECONDS).not_done
                token.report(STAGE, len(self._done.intersection(jobs)), len(jobs))

    def run(self, find_jobs: Callable[[], list[Job]], token: Token, background: bool) -> None:
        try:
            if (jobs := find_jobs()) and jobs[0].kernel.can_be_cached():
                self._run_children(jobs, token, background)
        except OSError as error:
            _log.warning("No child process can compile the kernels: %s", error)
        finally:
            with self._changed:
                self._is_over = True
                self._changed.notify_all()


def compile_ahead(packages: tuple[str, ...], dtype: DTypeLike, token: Token) -> None:
    """Compile the kernels of these packages, for samples of this type, as fast as possible."""
    kernels = [kernel for kernel in jit.kernels() if kernel.module.startswith(packages)]
    WarmUp().run(lambda: cold_jobs(kernels, dtype), token, background=False)


@contextmanager
def warming_up() -> Iterator[None]:
    """Meanwhile, compile every imported kernel at low priority, and first those that are needed."""
    global _token
    warm_up, _token = WarmUp(), Token()
    arguments = lambda: cold_jobs(jit.kernels()), _token, True
    thread = threading.Thread(target=warm_up.run, args=arguments, name="linemend-compile")
    with jit.before_compiling(warm_up.hurry):
        thread.start()
        try:
            yield
        finally:
            _token.cancel()
            thread.join()


def describe_wait() -> str:
    """Say how far the compiler is if anything is waiting for it, and otherwise nothing."""
    if not jit.is_awaited():
        return ""
    _, done, total, *_ = _token.progress
    return f"{STAGE}: {done} of {total}" if done < total else f"{STAGE}…"


def _serve(background: bool) -> None:
    """Compile the kernels that standard input names, until the parent has gone."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if background and sys.platform != "win32":
        os.nice(5)
    # A tenth of the time would go on looking for garbage.
    gc.disable()
    # Numba would spend a quarter of a second on importing it, for functions that no kernel uses.
    sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]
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
