"""SIMD vectors whose arithmetic emits LLVM instructions."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir

BOOL, U8, U16, I16, I32, I64, F32, F64 = map(np.dtype, "?BHhiqfd")
Type = np.dtype[Any]


def llvm_type(type: Type) -> Any:
    if type.kind == "f":
        return ir.FloatType() if type == F32 else ir.DoubleType()
    return ir.IntType(1 if type == BOOL else 8 * type.itemsize)


class Lanes:
    """A typed LLVM vector. Scalars broadcast; nothing else is converted, fused or reordered."""

    def __init__(self, builder: Any, value: Any, type: Type) -> None:
        self.builder, self.value, self.type = builder, value, type

    @staticmethod
    def splat(builder: Any, scalar: Any, type: Type, count: int) -> "Lanes":
        first = ir.VectorType(llvm_type(type), 1)(ir.Undefined)
        one = Lanes(builder, builder.insert_element(first, scalar, llvm_type(I32)(0)), type)
        return one.shuffle([0] * count)

    def __len__(self) -> int:
        return int(self.value.type.count)

    def first(self) -> Any:
        """Return the first lane as an LLVM scalar."""
        return self.builder.extract_element(self.value, llvm_type(I32)(0))

    def any(self) -> Any:
        """Return whether any lane of a comparison holds, as an LLVM scalar."""
        packed = self.builder.bitcast(self.value, ir.IntType(len(self)))
        return self.builder.icmp_unsigned("!=", packed, packed.type(0))

    def _new(self, value: Any, type: Type | None = None) -> "Lanes":
        return Lanes(self.builder, value, self.type if type is None else type)

    def _vector(self, type: Type) -> Any:
        return ir.VectorType(llvm_type(type), len(self))

    def broadcast(self, other: "Lanes | float") -> "Lanes":
        if isinstance(other, Lanes):
            return other
        number = float(other) if self.type.kind == "f" else int(other)
        return self.splat(self.builder, llvm_type(self.type)(number), self.type, len(self))

    def shuffle(self, order: Sequence[int], other: "Lanes | None" = None) -> "Lanes":
        """Reorder the lanes. Indexes past its own lanes select from `other`."""
        mask = ir.VectorType(llvm_type(I32), len(order))(list(order))
        return self._new(self.builder.shuffle_vector(self.value, (other or self).value, mask))

    def to(self, type: Type) -> "Lanes":
        """Convert to another type, truncating fractions and wrapping on overflow."""
        if type == self.type:
            return self
        if self.type.kind == "f":
            name = "fptosi" if type.kind != "f" else "fpext" if type == F64 else "fptrunc"
        elif type.kind == "f":
            return self._new(self.builder.sitofp(self.to(I32).value, self._vector(type)), type)
        elif self.type == BOOL or type.itemsize > self.type.itemsize:
            name = "sext" if self.type.kind == "i" else "zext"
        else:
            name = "bitcast" if type.itemsize == self.type.itemsize else "trunc"
        return self._new(getattr(self.builder, name)(self.value, self._vector(type)), type)

    def view(self, type: Type) -> "Lanes":
        return self._new(self.builder.bitcast(self.value, self._vector(type)), type)

    def _binary(self, name: str, other: "Lanes | float") -> "Lanes":
        emit = getattr(self.builder, f"f{name}" if self.type.kind == "f" else name)
        return self._new(emit(self.value, self.broadcast(other).value))

    def _compare(self, sign: str, other: "Lanes | float") -> "Lanes":
        name = {"f": "fcmp_ordered", "i": "icmp_signed"}.get(self.type.kind, "icmp_unsigned")
        return self._new(
            getattr(self.builder, name)(sign, self.value, self.broadcast(other).value), BOOL
        )

    def _intrinsic(self, name: str, *others: "Lanes | float") -> "Lanes":
        vector, module = self.value.type, self.builder.module
        name = f"llvm.{name}.v{vector.count}f{8 * self.type.itemsize}"
        signature = ir.FunctionType(vector, [vector] * (1 + len(others)))
        function = module.globals.get(name) or ir.Function(module, signature, name)
        values = [self.value, *(self.broadcast(other).value for other in others)]
        return self._new(self.builder.call(function, values))

    def __add__(self, other: "Lanes | float") -> "Lanes":
        return self._binary("add", other)

    def __sub__(self, other: "Lanes | float") -> "Lanes":
        return self._binary("sub", other)

    def __rsub__(self, other: float) -> "Lanes":
        return self.broadcast(other) - self

    def __neg__(self) -> "Lanes":
        return self._new(self.builder.fneg(self.value)) if self.type.kind == "f" else 0 - self

    def __mul__(self, other: "Lanes | float") -> "Lanes":
        return self._binary("mul", other)

    def __truediv__(self, other: "Lanes | float") -> "Lanes":
        return self._binary("div", other)

    def __rtruediv__(self, other: float) -> "Lanes":
        return self.broadcast(other) / self

    def __floordiv__(self, other: int) -> "Lanes":
        """Divide as unsigned integers."""
        return self._binary("udiv", other)

    def __lshift__(self, other: int) -> "Lanes":
        return self._binary("shl", other)

    def __rshift__(self, other: int) -> "Lanes":
        return self._binary("ashr" if self.type.kind == "i" else "lshr", other)

    def __and__(self, other: "Lanes | int") -> "Lanes":
        return self._binary("and_", other)

    def __or__(self, other: "Lanes | int") -> "Lanes":
        return self._binary("or_", other)

    def __xor__(self, other: "Lanes | int") -> "Lanes":
        return self._binary("xor", other)

    def __lt__(self, other: "Lanes | float") -> "Lanes":
        return self._compare("<", other)

    def __le__(self, other: "Lanes | float") -> "Lanes":
        return self._compare("<=", other)

    def __gt__(self, other: "Lanes | float") -> "Lanes":
        return self._compare(">", other)

    def __ge__(self, other: "Lanes | float") -> "Lanes":
        return self._compare(">=", other)

    def equals(self, other: "Lanes | float") -> "Lanes":
        return self._compare("==", other)

    def __abs__(self) -> "Lanes":
        return self._intrinsic("fabs") if self.type.kind == "f" else self.max(0 - self)

    def select(self, yes: "Lanes", no: "Lanes | float") -> "Lanes":
        return yes._new(self.builder.select(self.value, yes.value, yes.broadcast(no).value))

    def min(self, other: "Lanes | float") -> "Lanes":
        """Return the lesser value, or `other` where either is NaN; likewise `max`."""
        return (self < (other := self.broadcast(other))).select(self, other)

    def max(self, other: "Lanes | float") -> "Lanes":
        return (self > (other := self.broadcast(other))).select(self, other)

    def clip(self, low: "Lanes | float", high: "Lanes | float") -> "Lanes":
        return self.min(high).max(low)

    def sqrt(self) -> "Lanes":
        return self._intrinsic("sqrt")

    def floor(self) -> "Lanes":
        return self._intrinsic("floor")

    def copysign(self, sign: "Lanes") -> "Lanes":
        return self._intrinsic("copysign", sign)

    def rint(self) -> "Lanes":
        return self._intrinsic("rint")

    def fma(self, factor: "Lanes | float", term: "Lanes | float") -> "Lanes":
        """Return self × factor + term, fused where the processor can."""
        return self._intrinsic("fmuladd", factor, term)

    def widen(self) -> "Lanes":
        """Convert to a type that holds sums and differences of samples."""
        return self if self.type.kind == "f" else self.to(I32)

    def as_samples(self, bits: int) -> "Lanes":
        """Round and clip to a bit depth, where 32 bits is float."""
        type = sample_type(bits)
        if bits == 32 or self.type == type:
            return self.to(type)
        peak = (1 << bits) - 1
        clipped = self.clip(0, min(peak, 32767) if self.type == I16 else peak)
        return (clipped.rint().to(I32) if self.type.kind == "f" else clipped).to(type)


def sample_type(bits: int) -> Type:
    return U8 if bits == 8 else F32 if bits == 32 else U16


def concatenate(parts: Sequence[Lanes]) -> Lanes:
    """Join vectors of one length, whose number is a power of two."""
    if len(parts) == 1:
        return parts[0]
    one, other = concatenate(parts[: len(parts) // 2]), concatenate(parts[len(parts) // 2 :])
    return one.shuffle(range(2 * len(one)), other)


def add_all(terms: Sequence[Lanes]) -> Lanes:
    return reduce(Lanes.__add__, terms)


def minimum(terms: Sequence[Lanes]) -> Lanes:
    return reduce(Lanes.min, terms)


def maximum(terms: Sequence[Lanes]) -> Lanes:
    return reduce(Lanes.max, terms)
