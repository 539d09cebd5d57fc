"""The types of a kernel's arguments, described without importing numba."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class ArrayType:
    dtype: np.dtype[Any]
    dimensions: int
    # "C" is contiguous, and "A" takes any strides.
    layout: str
    is_written: bool


ArgumentType = np.dtype[Any] | ArrayType | tuple["ArgumentType", ...]
Signature = tuple[ArgumentType, ...]


class types:
    """The types of numbers and tuples, under numba's names."""

    boolean, float32, float64 = np.dtype(bool), np.dtype("f4"), np.dtype("f8")
    int8, int16, int32, int64 = (np.dtype(f"i{size}") for size in (1, 2, 4, 8))
    uint8, uint16, uint32 = (np.dtype(f"u{size}") for size in (1, 2, 4))

    @staticmethod
    def UniTuple(kind: ArgumentType, count: int) -> Signature:
        return (kind,) * count


def reads(dtype: np.dtype[Any], dimensions: int, layout: str = "C") -> ArrayType:
    """Return the type of an array argument that is only read. Layout "A" takes any strides."""
    return ArrayType(dtype, dimensions, layout, is_written=False)


def writes(dtype: np.dtype[Any], dimensions: int, layout: str = "C") -> ArrayType:
    return ArrayType(dtype, dimensions, layout, is_written=True)


def accepts(kind: ArgumentType, value: object) -> bool:
    """Return whether an argument of this type takes the value. Any number is converted."""
    if isinstance(kind, tuple):
        is_sized = isinstance(value, tuple) and len(value) == len(kind)
        return is_sized and all(map(accepts, kind, value))  # type: ignore[call-overload]
    if isinstance(kind, ArrayType):
        return (
            isinstance(value, np.ndarray)
            and (value.dtype, value.ndim) == (kind.dtype, kind.dimensions)
            and (value.flags.c_contiguous or kind.layout == "A")
            and (value.flags.writeable or not kind.is_written)
        )
    return isinstance(value, int | float | np.number | np.bool_)
