"""A vector of 16 float32 lanes for numba kernels, with +, - and *.

LLVM lowers it to what the processor has: one AVX-512 register, two of AVX2 or four of NEON.
Nothing is reordered or fused behind the kernel's back, so a lane's result never depends on
where it lies.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir

from linemend_filters.compute.intrinsics import Generate, Intrinsic, VectorType, call
from linemend_filters.compute.intrinsics import numba_types as types

LANES = 16
# A vector inside a kernel. Wherever one is taken, a number stands for itself in every lane.
Vector = Any

_INT = ir.IntType(32)
_FLOATS, _INTS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(_INT, LANES)


def _splat(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _VECTOR.type:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_FLOATS(ir.Undefined), number, _INT(0))
    return builder.shuffle_vector(first, first, _INTS([0] * LANES))


def _generator(emit: Callable[..., Any]) -> Generate:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(_splat(context, builder, *pair) for pair in pairs))

    return generate


def _lanewise(arity: int, emit: Callable[..., Any]) -> Any:
    generate = _generator(emit)
    typers: list[Callable[..., Any]] = [
        lambda context, a: (_VECTOR.type(a), generate),
        lambda context, a, b: (_VECTOR.type(a, b), generate),
        lambda context, a, b, c: (_VECTOR.type(a, b, c), generate),
    ]
    return Intrinsic(typers[arity - 1])


def _llvm(name: str, arity: int) -> Any:
    return _lanewise(
        arity, lambda b, *values: call(b, f"llvm.{name}.v{LANES}f32", _FLOATS, *values)
    )


def _select_if(comparison: str) -> Any:
    return _lanewise(2, lambda b, x, y: b.select(b.fcmp_ordered(comparison, x, y), x, y))


def _interleave_from(start: int) -> Any:
    order = _INTS([start + lane // 2 + lane % 2 * LANES for lane in range(LANES)])
    return _lanewise(2, lambda builder, a, b: builder.shuffle_vector(a, b, order))


def _operator(instruction: str) -> Generate:
    return _generator(lambda builder, a, b: getattr(builder, instruction)(a, b))


_OPERATORS = {operator.add: "fadd", operator.sub: "fsub", operator.mul: "fmul"}
_VECTOR = VectorType("float32x16", _FLOATS, {key: _operator(n) for key, n in _OPERATORS.items()})

splat = _lanewise(1, lambda builder, value: value)
# a × b + c
fma = _llvm("fmuladd", 3)
fabs, rint, floor = _llvm("fabs", 1), _llvm("rint", 1), _llvm("floor", 1)
minimum, maximum = _select_if("<"), _select_if(">")
# The first or the second halves of two vectors, lane by lane in turn.
zip_low, zip_high = _interleave_from(0), _interleave_from(LANES // 2)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any]:
    """Return a pointer to the 16 elements from `array[index]` on, and their vector type."""
    array = context.make_array(signature.args[0])(context, builder, values[0])
    kind = ir.VectorType(context.get_data_type(signature.args[0].dtype), LANES)
    return builder.bitcast(builder.gep(array.data, [values[1]]), kind.as_pointer()), kind


def _type_load(context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, kind = _address(context, builder, signature, values)
        loaded = builder.load(pointer, align=1)
        return loaded if kind == _FLOATS else builder.sitofp(builder.zext(loaded, _INTS), _FLOATS)

    return _VECTOR.type(array, types.intp), generate


def _type_store(context: Any, array: Any, index: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer, kind = _address(context, builder, signature, values)
        value = values[2]
        if kind != _FLOATS:
            value = builder.trunc(builder.fptosi(value, _INTS), kind)
        builder.store(value, pointer, align=1)

    return types.void(array, types.intp, vector), generate


# load(array, index) and store(array, index, vector), on a contiguous array of float32, uint8 or
# uint16. Neither checks bounds; a vector stored as integers must be whole and in range.
load, store = Intrinsic(_type_load), Intrinsic(_type_store)


def _half_addresses(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any]:
    """Return pointers to 8 elements at an index and at a distance from it, and their type."""
    array = context.make_array(signature.args[0])(context, builder, values[0])
    kind = ir.VectorType(context.get_data_type(signature.args[0].dtype), LANES // 2)
    starts = values[1], builder.add(values[1], values[2])
    return [
        builder.bitcast(builder.gep(array.data, [at]), kind.as_pointer()) for at in starts
    ], kind


def _type_load_halves(context: Any, array: Any, index: Any, distance: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers, kind = _half_addresses(context, builder, signature, values)
        halves = [builder.load(pointer, align=1) for pointer in pointers]
        if kind.element != _FLOATS.element:
            ints, floats = (ir.VectorType(each.element, LANES // 2) for each in (_INTS, _FLOATS))
            halves = [builder.sitofp(builder.zext(half, ints), floats) for half in halves]
        return builder.shuffle_vector(*halves, _INTS(list(range(LANES))))

    return _VECTOR.type(array, types.intp, types.intp), generate


def _type_store_halves(context: Any, array: Any, index: Any, distance: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for half, pointer in enumerate(_half_addresses(context, builder, signature, values)[0]):
            lanes = ir.VectorType(_INT, LANES // 2)(
                [half * LANES // 2 + n for n in range(LANES // 2)]
            )
            builder.store(builder.shuffle_vector(values[3], values[3], lanes), pointer, align=1)

    return types.void(array, types.intp, types.intp, vector), generate


# As load and store, but the second 8 lanes lie `distance` elements after the first 8:
# load_halves(array, index, distance), and for float32 store_halves(array, index, distance, vector).
load_halves, store_halves = Intrinsic(_type_load_halves), Intrinsic(_type_store_halves)
