"""Operations on runs of 32 bytes, and sums of absolute differences, for numba kernels.

An array is a contiguous one of uint8, and an index into it is flat. No bounds are checked.
"""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any

from llvmlite import ir

from linemend_filters.compute.intrinsics import Intrinsic, VectorType, call
from linemend_filters.compute.intrinsics import numba_types as types

WIDTH = 32

_BYTE, _INT, _LONG = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_BYTES, _WORDS = ir.VectorType(_BYTE, WIDTH), ir.VectorType(ir.IntType(16), WIDTH)
_VECTOR = VectorType("uint8x32", _BYTES)


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    return call(builder, f"llvm.{name}", result, *arguments)


def _pointer(context: Any, builder: Any, kind: Any, array: Any, index: Any, count: int) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), ir.VectorType(_BYTE, count).as_pointer())


def _lanes(builder: Any, a: Any, b: Any, start: int, count: int) -> Any:
    order = ir.VectorType(_INT, count)(list(range(start, start + count)))
    return builder.shuffle_vector(a, b, order)


def _partial_sums(context: Any, builder: Any, a: Any, b: Any) -> Any:
    """Return a vector whose lanes add up to the sum of absolute differences."""
    triple, _, features = context.codegen().magic_tuple()
    # LLVM does not find x86's one instruction for this by itself, which is four times as fast.
    if "+avx2" in features:
        return _call(builder, "x86.avx2.psad.bw", ir.VectorType(_LONG, 4), a, b)
    if triple.startswith("x86_64"):
        halves = ([_lanes(builder, v, v, start, 16) for v in (a, b)] for start in (0, 16))
        sums = (_call(builder, "x86.sse2.psad.bw", ir.VectorType(_LONG, 2), *h) for h in halves)
        return builder.add(*sums)
    high, low = (_call(builder, f"{name}.v{WIDTH}i8", _BYTES, a, b) for name in ("umax", "umin"))
    return builder.zext(builder.sub(high, low), _WORDS)


def _total_sad(context: Any, builder: Any, pairs: Iterable[tuple[Any, Any]]) -> Any:
    sums = reduce(builder.add, [_partial_sums(context, builder, a, b) for a, b in pairs])
    lane = sums.type.element
    if lane != _LONG:
        sums, lane = builder.zext(sums, ir.VectorType(_INT, WIDTH)), _INT
    total = _call(builder, f"vector.reduce.add.v{sums.type.count}i{lane.width}", lane, sums)
    return builder.zext(total, _LONG)


def _mean(context: Any, builder: Any, a: Any, b: Any) -> Any:
    total = builder.add(builder.zext(a, _WORDS), builder.zext(b, _WORDS))
    one = _WORDS([1] * WIDTH)
    return builder.trunc(builder.lshr(builder.add(total, one), one), _BYTES)


def _binary(emit: Callable[[Any, Any, Any, Any], Any], is_sum: bool = False) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(context, builder, *values)

    def typer(context: Any, a: Any, b: Any) -> Any:
        return (types.int64 if is_sum else _VECTOR.type)(_VECTOR.type, _VECTOR.type), generate

    return Intrinsic(typer)


def _llvm(name: str) -> Any:
    return _binary(lambda _, builder, a, b: _call(builder, f"{name}.v{WIDTH}i8", _BYTES, a, b))


def _type_load(context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = _pointer(context, builder, signature.args[0], values[0], values[1], WIDTH)
        return builder.load(pointer, align=1)

    return _VECTOR.type(array, types.intp), generate


def _type_store(context: Any, array: Any, index: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer = _pointer(context, builder, signature.args[0], values[0], values[1], WIDTH)
        builder.store(values[2], pointer, align=1)

    return types.void(array, types.intp, _VECTOR.type), generate


def _type_splat(context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(_BYTES(ir.Undefined), values[0], _INT(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INT, WIDTH)([0] * WIDTH))

    return _VECTOR.type(types.uint8), generate


def block_sad(columns: int, rows: int) -> Any:
    """Make `sad(first, here, second, there, stride)` for blocks 32 or 16 columns wide."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def block(at: int) -> Any:
            kind, array, start, stride = signature.args[at], values[at], values[at + 1], values[4]
            starts = [builder.add(start, builder.mul(stride, stride.type(y))) for y in range(rows)]
            parts = [
                builder.load(_pointer(context, builder, kind, array, index, columns), align=1)
                for index in starts
            ]
            if columns == WIDTH:
                return parts
            return [_lanes(builder, parts[y], parts[y + 1], 0, WIDTH) for y in range(0, rows, 2)]

        return _total_sad(context, builder, zip(block(0), block(2), strict=True))

    def typer(context: Any, first: Any, here: Any, second: Any, there: Any, stride: Any) -> Any:
        return types.int64(first, types.intp, second, types.intp, types.intp), generate

    return Intrinsic(typer)


load, store, splat = Intrinsic(_type_load), Intrinsic(_type_store), Intrinsic(_type_splat)
minimum, maximum, average = _llvm("umin"), _llvm("umax"), _binary(_mean)
# a − b, or 0 where that is negative.
sub_saturated = _llvm("usub.sat")
sad = _binary(lambda context, builder, a, b: _total_sad(context, builder, [(a, b)]), is_sum=True)
