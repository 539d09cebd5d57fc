"""Compiled kernels with fixed signatures, built on first use or ahead of it."""

import threading
from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numba

P = ParamSpec("P")
R = TypeVar("R")

_kernels: list["Kernel[Any, Any]"] = []
# A number inside a kernel. Numba infers its width, and mypy cannot follow.
Scalar = Any
types: Any = numba.types
SAMPLE_TYPES = (types.uint8, types.uint16)


def reads(dtype: Any, dimensions: int, layout: str = "C") -> Any:
    """An array argument that is only read. Layout "A" takes any strides."""
    return types.Array(dtype, dimensions, layout, readonly=True)


def writes(dtype: Any, dimensions: int, layout: str = "C") -> Any:
    return types.Array(dtype, dimensions, layout)


class Kernel(Generic[P, R]):
    """Left to itself, numba would compile again, under a slider drag, for each mix of strides
    and read-only flags; given signatures, it would compile during the import."""

    def __init__(self, function: Callable[P, R], signatures: tuple[tuple[Any, ...], ...]) -> None:
        self._dispatcher: Any = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
        self._signatures = signatures
        self._lock = threading.Lock()
        self._ready = False
        _kernels.append(self)

    def compile(self) -> None:
        with self._lock:
            if not self._ready:
                for signature in self._signatures:
                    self._dispatcher.compile(signature)
                self._dispatcher.disable_compile()
                self._ready = True

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        if not self._ready:
            self.compile()
        return cast(R, self._dispatcher(*args, **kwargs))


def kernel(*signatures: tuple[Any, ...]) -> Callable[[Callable[P, R]], Kernel[P, R]]:
    """Numba's cache watches one file, so a kernel's `inlined` helpers stay in its module."""
    return lambda function: Kernel(function, signatures)


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """A helper that only kernels call. It can't allocate: counting references to its arrays
    would put calls into inner loops, and each would spill every vector register."""
    options: dict[str, Any] = {"forceinline": True, "error_model": "numpy", "_nrt": False}
    return cast(Callable[P, R], numba.njit(**options)(function))


def warm_up(cancelled: Callable[[], bool]) -> None:
    """Compile, or load from the cache, every kernel imported so far. Any thread may call."""
    for pending in list(_kernels):
        if cancelled():
            return
        pending.compile()
