"""Compiles a kernel through numba's public interface alone. It is slow, and nothing is cached."""

import builtins
from collections.abc import Callable
from functools import cache
from types import CellType, FunctionType
from typing import Any

import numba

from linemend_filters.compute.intrinsics import Helper, Intrinsic, VectorType
from linemend_filters.compute.kernel_cache import names_in
from linemend_filters.compute.machine_code import Entry
from linemend_filters.compute.signatures import ArgumentType, ArrayType, Signature, accepts

_numba: Any = numba


def numba_type(kind: ArgumentType) -> Any:
    if isinstance(kind, tuple):
        return _numba.types.BaseTuple.from_types([numba_type(item) for item in kind])
    if isinstance(kind, ArrayType):
        dtype = numba_type(kind.dtype)
        return _numba.types.Array(dtype, kind.dimensions, kind.layout, not kind.is_written)
    return _numba.from_dtype(kind)


def substituted(function: Any, substitute: Callable[[Any], Any]) -> FunctionType:
    """Return a copy of a function that sees `substitute(value)` for each outer name's value."""
    for vector in VectorType.declared:
        _ = vector.type
    visible = vars(builtins) | function.__globals__
    used = {
        name: substitute(visible[name]) for name in names_in(function.__code__) if name in visible
    }
    cells = tuple(CellType(substitute(cell.cell_contents)) for cell in function.__closure__ or ())
    names = function.__globals__ | used
    return FunctionType(function.__code__, names, None, function.__defaults__, cells)


@cache
def _callable(function: Helper | Intrinsic) -> Any:
    if isinstance(function, Intrinsic):
        return _numba.extending.intrinsic(function.__wrapped__)
    helper = substituted(function.__wrapped__, _substitute)
    return _numba.njit(forceinline=True, error_model="numpy", _nrt=False)(helper)


def _substitute(value: Any) -> Any:
    return _callable(value) if isinstance(value, Helper | Intrinsic) else value


def compile_entry(function: Callable[..., Any], signature: Signature) -> Entry:
    """Compile a kernel for one signature, and return its entry."""
    compile = _numba.njit([tuple(map(numba_type, signature))], nogil=True, error_model="numpy")
    dispatcher = compile(substituted(function, _substitute))

    def entry(arguments: tuple[Any, ...]) -> Any:
        return dispatcher(*arguments) if accepts(signature, arguments) else b""

    return entry
