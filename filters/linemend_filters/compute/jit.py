"""Compiled kernels with fixed signatures, built on first use or ahead of it."""

import inspect
import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any, Generic, ParamSpec, TypeVar, cast

from numpy.typing import DTypeLike

from linemend_filters.compute import machine_code
from linemend_filters.compute.intrinsics import Helper
from linemend_filters.compute.kernel_cache import KernelCache
from linemend_filters.compute.signatures import Signature, accepts
from linemend_filters.compute.signatures import reads as reads
from linemend_filters.compute.signatures import types as types
from linemend_filters.compute.signatures import writes as writes

P = ParamSpec("P")
R = TypeVar("R")
T = TypeVar("T")
Listener = Callable[["JitKernel[Any, Any]", int], None]

_log = logging.getLogger(__name__)
_kernels: list["JitKernel[Any, Any]"] = []
_awaited: list["JitKernel[Any, Any]"] = []
_listeners: list[Listener] = []
# A thread that sets this does not compile, but waits. It calls this meanwhile, which may raise.
while_compiling: ContextVar[Callable[[], None] | None] = ContextVar("waiting", default=None)
_POLL_SECONDS = 0.02
# A number inside a kernel. Numba infers its width, and mypy cannot follow.
Scalar = Any
SAMPLE_TYPES = (types.uint8, types.uint16)


@contextmanager
def _listed(item: T, items: list[T]) -> Iterator[None]:
    items.append(item)
    try:
        yield
    finally:
        items.remove(item)


class JitKernel(Generic[P, R]):
    """A numba function with fixed signatures. Each is loaded or compiled on its first use.

    Without signatures, numba would compile again for each mix of strides and read-only flags, in
    the middle of a slider drag.
    """

    def __init__(self, function: Callable[P, R], signatures: tuple[Signature, ...]) -> None:
        self.module, self.name = function.__module__, function.__name__
        self._function, self.signatures = function, signatures
        self._cache = KernelCache(function, signatures)
        self._lock = threading.Lock()
        # Replaced and never changed, so that a call needs no lock.
        self._entries: dict[int, machine_code.Entry] = {}
        _kernels.append(self)

    def is_cold(self, index: int) -> bool:
        """Return whether a signature is neither loaded nor cached."""
        return index not in self._entries and self._cache.read(index) is None

    def signatures_for(self, dtype: DTypeLike | None) -> list[int]:
        """Return the indexes of those that start with an array of this type, or else of all."""
        firsts = [getattr(signature[0], "dtype", None) for signature in self.signatures]
        own = [at for at, first in enumerate(firsts) if dtype is not None and first == dtype]
        return own or list(range(len(firsts)))

    def can_be_cached(self) -> bool:
        return self._cache.is_writable()

    def compile(self, index: int) -> bytes | None:
        """Compile one signature into the cache. Return its code, or None if our compiler can't."""
        try:
            from linemend_filters.compute.compiler import pipeline

            code = pipeline.compile_object(self._function, self.signatures[index])
        except Exception:
            _log.warning("Each start will compile the kernel %s.%s", self.module, self.name)
            _log.debug("Its traceback:", exc_info=True)
            return None
        self._cache.write(index, code)
        return code

    def _compile_entry(self, index: int) -> machine_code.Entry:
        for listener in tuple(_listeners):
            listener(self, index)
        if code := self._cache.read(index) or self.compile(index):
            return machine_code.load(code)
        # Numba may differ from the versions that we know. A bug in the kernel raises here.
        from linemend_filters.compute.compiler import plain

        return plain.compile_entry(self._function, self.signatures[index])

    def _entry(self, index: int) -> machine_code.Entry:
        if code := self._cache.read(index):
            return machine_code.load(code)
        with _listed(self, _awaited):
            return self._compile_entry(index)

    def load(self, index: int) -> None:
        """Make one signature ready to call. It is compiled if the cache lacks it."""
        with self._lock:
            if index not in self._entries:
                self._entries = self._entries | {index: self._entry(index)}

    def _load_in_thread(self, index: int, on_wait: Callable[[], None]) -> None:
        outcome: Future[None] = Future()

        def work() -> None:
            try:
                self.load(index)
                outcome.set_result(None)
            except BaseException as error:
                outcome.set_exception(error)

        threading.Thread(target=work, name="filter-compile", daemon=False).start()
        while not wait([outcome], _POLL_SECONDS).done:
            on_wait()
        outcome.result()

    def _index_for(self, arguments: tuple[Any, ...]) -> int:
        for index, signature in enumerate(self.signatures):
            if accepts(signature, arguments):
                return index
        raise TypeError(f"No signature of the kernel {self.name} takes these arguments")

    def _first_call(self, arguments: tuple[Any, ...]) -> Any:
        index, on_wait = self._index_for(arguments), while_compiling.get()
        if on_wait and self.is_cold(index):
            self._load_in_thread(index, on_wait)
        else:
            self.load(index)
        if (result := self._entries[index](arguments)) == b"":
            raise TypeError(f"A number is out of range for the kernel {self.name}")
        return result

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        arguments = inspect.signature(self._function).bind(*args, **kwargs).args if kwargs else args
        for entry in self._entries.values():
            if (result := entry(arguments)) != b"":
                break
        else:
            result = self._first_call(arguments)
        if result.__class__ is bytes:
            machine_code.raise_from_kernel(result)
        return result  # type: ignore[no-any-return]


def kernel(*signatures: tuple[Any, ...]) -> Callable[[Callable[P, R]], JitKernel[P, R]]:
    """Return a decorator that makes a function into a `JitKernel` with these signatures.

    A kernel returns nothing, a number or a tuple of numbers. It allocates with `np.empty` and
    `np.zeros` alone, and outside its loops, since the memory is freed only when it returns.
    """
    return lambda function: JitKernel(function, signatures)


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """Decorate a helper that only kernels call, with positional arguments. It can't allocate."""
    return cast(Callable[P, R], Helper(function))


def kernels() -> list[JitKernel[Any, Any]]:
    """Return the kernels of all modules imported so far."""
    return list(_kernels)


def is_awaited() -> bool:
    """Return whether a thread is waiting for a kernel to compile."""
    return bool(_awaited)


def before_compiling(listener: Listener) -> AbstractContextManager[None]:
    """Return a context in which a call that needs the compiler first tells the listener.

    It is given the kernel and the signature's index, and may have the cache filled meanwhile.
    """
    return _listed(listener, _listeners)
