"""16-bit lanes multiplied in pairs, which is twice as quick as widening them first.

AVX2 works within each half of a register, and the lanes are ordered to suit it.
"""

from llvmlite import ir

from linemend_filters.compute.native.lanes import I16, I32, U8, Lanes, Type, llvm_type
from linemend_filters.compute.native.target import has_avx2

WORDS = 16


def _avx2(name: str, type: Type, one: Lanes, other: Lanes) -> Lanes:
    name, module = f"llvm.x86.avx2.{name}", one.builder.module
    result = ir.VectorType(llvm_type(type), 32 // type.itemsize)
    signature = ir.FunctionType(result, [one.value.type] * 2)
    function = module.globals.get(name) or ir.Function(module, signature, name)
    return Lanes(one.builder, one.builder.call(function, [one.value, other.value]), type)


def interleave(one: Lanes, other: Lanes) -> list[Lanes]:
    """Interleave the lanes of two vectors within each half, like punpckl and punpckh."""
    count = len(one)
    quarter = count // 4
    return [
        one.shuffle(
            [
                (part + half) * quarter + lane + source
                for half in (0, 2)
                for lane in range(quarter)
                for source in (0, count)
            ],
            other,
        )
        for part in (0, 1)
    ]


def multiply_add_pairs(one: Lanes, other: Lanes) -> Lanes:
    """Multiply 16 words and add adjacent products in 32 bits, like pmaddwd."""
    if has_avx2():
        return _avx2("pmadd.wd", I32, one, other)
    products = one.to(I32) * other.to(I32)
    return products.shuffle(range(0, WORDS, 2)) + products.shuffle(range(1, WORDS, 2))


def pack_saturated(one: Lanes, other: Lanes) -> Lanes:
    """Saturate the sums of two interleaved vectors to words, in their original order."""
    if has_avx2():
        return _avx2("packssdw", I16, one, other)
    order = [start + lane for start in (0, 8, 4, 12) for lane in range(4)]
    return one.shuffle(order, other).clip(-32768, 32767).to(I16)


def shuffle_bytes(samples: Lanes, order: Lanes) -> Lanes:
    """Shuffle bytes within each half of the register, and return words. Needs AVX2."""
    builder = samples.builder
    raw = Lanes(builder, builder.bitcast(samples.value, order.value.type), U8)
    picked = _avx2("pshuf.b", U8, raw, order).value
    return Lanes(builder, builder.bitcast(picked, ir.VectorType(llvm_type(I16), WORDS)), I16)
