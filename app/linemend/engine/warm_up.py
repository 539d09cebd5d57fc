"""Gets the kernels ready before they are asked for.

Numba's compiler is Python, so it would hold the GIL against the window, and its one lock against
the kernel that the picture needs now. So a child process fills the cache, and we only load it.
"""

import importlib
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress

from linemend import processes
from linemend_filters.compute import jit

# In seconds.
_POLL = 0.05
# What a new user needs soonest. The picture's own are compiled on demand, so they come last.
_ORDER = "borders", "analysis", "temporal", "dct", "filters"
_log = logging.getLogger(__name__)


def _fill_cache(modules: list[str], cancelled: Callable[[], bool]) -> None:
    command = [*processes.module_command(__name__), *modules]
    _log.info("Compiling the kernels of %d modules in a child process", len(modules))
    try:
        with processes.start(command, background=True) as child:
            try:
                while child.returncode is None and not cancelled():
                    with suppress(subprocess.TimeoutExpired):
                        child.wait(_POLL)
            finally:
                child.kill()
    except OSError as error:
        _log.warning("The kernels will be compiled in this process instead: %s", error)


def _priority(module: str) -> int:
    return next((at for at, word in enumerate(_ORDER) if word in module), len(_ORDER))


def warm_up(is_busy: Callable[[], bool], cancelled: Callable[[], bool]) -> None:
    """Compile and load every kernel, pausing while the window `is_busy`. Run it on a worker."""
    if cold := {kernel.module for kernel in jit.kernels() if kernel.is_cold}:
        _fill_cache(sorted(sorted(cold), key=_priority), cancelled)
    for kernel in jit.kernels():
        while is_busy() and not cancelled():
            time.sleep(_POLL)
        if not cancelled():
            kernel.get_ready()


def _compile(modules: list[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform != "win32":
        os.nice(10)
    for module in modules:
        importlib.import_module(module)
    for kernel in (k for module in modules for k in jit.kernels() if k.module == module):
        kernel.compile()
        # This fails once the parent has gone, which ends us too.
        try:
            os.write(1, b".")
        except OSError:
            return


if __name__ == "__main__":
    _compile(sys.argv[1:])
