"""16-bit lanes multiplied in pairs, which is twice as quick as widening them first.

AVX2 works within each half of a register, and the lanes are ordered to suit it.
"""

from functools import cache

from llvmlite import binding, ir

from linemend_filters.compute.native.lanes import I16, I32, U8, Lanes, Type, element

WORDS = 16


@cache
def has_avx2() -> bool:
    return bool(binding.get_host_cpu_features().get("avx2"))


def _avx2(name: str, type: Type, one: Lanes, other: Lanes) -> Lanes:
    name, module = f"llvm.x86.avx2.{name}", one.builder.module
    result = ir.VectorType(element(type), 32 // type.itemsize)
    signature = ir.FunctionType(result, [one.value.type] * 2)
    function = module.globals.get(name) or ir.Function(module, signature, name)
    return Lanes(one.builder, one.builder.call(function, [one.value, other.value]), type)


def zipped(one: Lanes, other: Lanes) -> list[Lanes]:
    """Their lanes in turns: from the first and third quarters, and from the second and fourth."""
    count = one.value.type.count
    quarter = count // 4
    return [
        one.shuffled(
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


def paired_products(one: Lanes, other: Lanes) -> Lanes:
    """The products of 16 words, with each two neighbours added up in 32 bits."""
    if has_avx2():
        return _avx2("pmadd.wd", I32, one, other)
    products = one.to(I32) * other.to(I32)
    return products.shuffled(range(0, WORDS, 2)) + products.shuffled(range(1, WORDS, 2))


def packed(one: Lanes, other: Lanes) -> Lanes:
    """The sums from two `zipped` vectors, clipped to words and in their first order."""
    if has_avx2():
        return _avx2("packssdw", I16, one, other)
    order = [start + lane for start in (0, 8, 4, 12) for lane in range(4)]
    return one.shuffled(order, other).clip(-32768, 32767).to(I16)


def picked_bytes(samples: Lanes, order: Lanes) -> Lanes:
    """As words: in each half of 32 bytes, those that `order` names. Only with AVX2."""
    builder = samples.builder
    raw = Lanes(builder, builder.bitcast(samples.value, order.value.type), U8)
    picked = _avx2("pshuf.b", U8, raw, order).value
    return Lanes(builder, builder.bitcast(picked, ir.VectorType(element(I16), WORDS)), I16)
