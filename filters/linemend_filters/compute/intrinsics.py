"""Extends the kernels' language with LLVM instructions and vector types.

Importing numba takes longer than many a command, so nothing reaches it until a kernel compiles.
"""

import importlib
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from llvmlite import ir

from linemend_filters.compute.kernel_cache import pin_source

# Emits the instructions of a call: (context, builder, signature, values).
Generate = Callable[[Any, Any, Any, Any], Any]


class _NumbaTypes:
    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(importlib.import_module("numba.core.types"), name)


# `numba.types`, for use inside a typer.
numba_types: Any = _NumbaTypes()


class KernelOnly:
    """A function that only kernels can call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.__wrapped__ = function
        pin_source(function)

    def __call__(self, *args: Any) -> Any:
        raise TypeError(f"{self.__wrapped__.__qualname__} runs only inside a kernel")


class Helper(KernelOnly):
    """A Python function that is compiled into the kernels that call it."""


class Intrinsic(KernelOnly):
    """A typer, as `numba.extending.intrinsic` takes: it returns a signature and a `Generate`."""


class VectorType:
    """An LLVM vector as a type of numba's, with the binary operators that it supports."""

    declared: list["VectorType"] = []  # noqa: RUF012

    def __init__(self, name: str, vector: Any, operators: Mapping[Any, Generate] = {}) -> None:
        self._name, self._vector, self._operators = name, vector, operators
        self.declared.append(self)

    @cached_property
    def type(self) -> Any:
        """The numba type. The first use registers it."""
        extending: Any = importlib.import_module("numba.extending")
        kind = type(self._name, (numba_types.Type,), {})
        extending.register_model(kind)(
            lambda manager, own: extending.models.PrimitiveModel(manager, own, self._vector)
        )
        vector, number = kind(self._name), numba_types.Number
        for operator, generate in self._operators.items():
            extending.type_callable(operator)(
                lambda context: lambda a, b: vector if vector in (a, b) else None
            )
            for operands in ((kind, kind), (kind, number), (number, kind)):
                extending.lower_builtin(operator, *operands)(generate)
        return vector


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Emit a call of an external function or of one of LLVM's intrinsics, and declare it."""
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    function = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    return builder.call(function, arguments)
