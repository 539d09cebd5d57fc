"""Compiled kernels with fixed signatures, built on first use or ahead of it."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import ContextVar
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numba

from linemend_filters.compute.kernel_cache import KernelCache

P = ParamSpec("P")
R = TypeVar("R")

_log = logging.getLogger(__name__)
_kernels: list["JitKernel[Any, Any]"] = []
# A thread that sets this does not compile, but waits. It calls this meanwhile, which may raise.
while_compiling: ContextVar[Callable[[], None] | None] = ContextVar("waiting", default=None)
# In seconds.
_POLL_SECONDS = 0.02
_COMPILE_THREAD = "filter-compile"
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
# A number inside a kernel. Numba infers its width, and mypy cannot follow.
Scalar = Any
types: Any = numba.types
SAMPLE_TYPES = (types.uint8, types.uint16)


def reads(dtype: Any, dimensions: int, layout: str = "C") -> Any:
    """Return the type of an array argument that is only read. Layout "A" takes any strides."""
    return types.Array(dtype, dimensions, layout, readonly=True)


def writes(dtype: Any, dimensions: int, layout: str = "C") -> Any:
    return types.Array(dtype, dimensions, layout)


class JitKernel(Generic[P, R]):
    """A numba function with fixed signatures, compiled on first use.

    Without signatures, numba would compile again for each mix of strides and read-only flags, in
    the middle of a slider drag. Given them directly, it would compile during the import.
    """

    def __init__(self, function: Callable[P, R], signatures: tuple[tuple[Any, ...], ...]) -> None:
        self._cache: KernelCache | None = None
        try:
            self._dispatcher: Any = numba.njit(cache=True, **_OPTIONS)(function)
            self._cache = KernelCache(self._dispatcher.stats.cache_path, function)
        except RuntimeError:
            _log.debug("No folder can cache %s, so each start compiles it", function.__qualname__)
            self._dispatcher = numba.njit(**_OPTIONS)(function)
        self.module, self._signatures = function.__module__, signatures
        self._lock = threading.Lock()
        self.is_ready = False
        _kernels.append(self)

    def compile(self) -> None:
        with self._lock:
            if self.is_ready:
                return
            cache = self._cache
            is_valid = cache and cache.validate()
            for signature in self._signatures:
                try:
                    self._dispatcher.compile(signature)
                except Exception:
                    # A damaged file or a full disk; a bug in the kernel itself raises again.
                    _log.info("Compiling a kernel of %s again", self.module, exc_info=True)
                    if cache:
                        cache.clear()
                    self._dispatcher.compile(signature)
            if cache and (self._dispatcher.stats.cache_misses or not is_valid):
                cache.save_checksum()
            self._dispatcher.disable_compile()
            self.is_ready = True

    def _compile_in_thread(self, on_wait: Callable[[], None]) -> None:
        outcome: Future[None] = Future()

        def work() -> None:
            try:
                self.compile()
                outcome.set_result(None)
            except BaseException as error:
                outcome.set_exception(error)

        threading.Thread(target=work, name=_COMPILE_THREAD, daemon=False).start()
        while not wait([outcome], _POLL_SECONDS).done:
            on_wait()
        outcome.result()

    @property
    def is_cold(self) -> bool:
        """Whether it has a cache folder, but is neither compiled nor cached yet."""
        return not self.is_ready and self._cache is not None and not self._cache.validate()

    def get_ready(self) -> None:
        on_wait = while_compiling.get()
        if on_wait and not self.is_ready:
            self._compile_in_thread(on_wait)
        else:
            self.compile()

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        if not self.is_ready:
            self.get_ready()
        return cast(R, self._dispatcher(*args, **kwargs))


def kernel(*signatures: tuple[Any, ...]) -> Callable[[Callable[P, R]], JitKernel[P, R]]:
    """Return a decorator that makes a function into a `JitKernel` with these signatures."""
    return lambda function: JitKernel(function, signatures)


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """Decorate a helper that only kernels call.

    It can't allocate: reference counting would put calls into inner loops, and each would spill
    every vector register.
    """
    options: dict[str, Any] = {"forceinline": True, "error_model": "numpy", "_nrt": False}
    return cast(Callable[P, R], numba.njit(**options)(function))


def kernels() -> list[JitKernel[Any, Any]]:
    """Return the kernels of all modules imported so far."""
    return list(_kernels)


def is_awaited() -> bool:
    """Return whether a thread is waiting for a kernel to compile."""
    return any(thread.name == _COMPILE_THREAD for thread in threading.enumerate())
