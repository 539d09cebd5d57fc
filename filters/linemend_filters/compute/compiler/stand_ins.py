"""Stand-ins for the functions that numba would compile from Python, again for each type.

They emit their few instructions directly, with numba's results.
"""

import operator
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any

import numba.extending
import numpy as np
from llvmlite import ir
from numba.core import cgutils as _cgutils
from numba.core.typing import templates as _templates

from linemend_filters.compute.intrinsics import call
from linemend_filters.compute.intrinsics import numba_types as types

cgutils: Any = _cgutils
templates: Any = _templates
_extending: Any = numba.extending
_SIZE, _POINTER = ir.IntType(64), ir.IntType(8).as_pointer()
_ALIGNMENT = 64


def define(typer: Callable[..., Any]) -> Any:
    """Return a function for kernels to call. Unlike numba's intrinsics, a typer may take *args."""
    generators = {}

    def function() -> None:
        raise NotImplementedError

    def generic(template: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or not (typed := typer(template.context, *arguments)):
            return None
        generators[typed[0].args] = typed[1]
        return typed[0]

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return generators[signature.args](context, builder, signature, values)

    template = type(
        "Template", (templates.AbstractTemplate,), {"key": function, "generic": generic}
    )
    templates.infer_global(function, types.Function(template))
    _extending.lower_builtin(function, types.VarArg(types.Any))(lower)
    return function


def _type_extreme(beats: Any, typing: Any, *arguments: Any) -> Any:
    kinds = list(arguments[0] if len(arguments) == 1 else arguments)
    if not all(isinstance(kind, types.Number | types.Boolean) for kind in kinds):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        values = cgutils.unpack_tuple(builder, values[0]) if len(values) == 1 else values
        best, best_kind = values[0], kinds[0]
        for value, kind in zip(values[1:], kinds[1:], strict=True):
            common = typing.unify_types(best_kind, kind)
            value = context.cast(builder, value, kind, common)
            best, best_kind = context.cast(builder, best, best_kind, common), common
            compare = context.get_function(beats, types.boolean(common, common))
            best = builder.select(compare(builder, (value, best)), value, best)
        return context.cast(builder, best, best_kind, signature.return_type)

    return typing.unify_types(*kinds)(*arguments), generate


def _type_int(typing: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.cast(builder, values[0], number, signature.return_type)

    return (number if isinstance(number, types.Integer) else types.intp)(number), generate


def _raise_if(context: Any, builder: Any, condition: Any, kind: type, message: str) -> None:
    with builder.if_then(condition, likely=False):
        context.call_conv.return_user_exc(builder, kind, (message,))


def _allocate(context: Any, builder: Any, size: Any, is_zeroed: bool) -> Any:
    """Emit an aligned allocation. Its block starts with a link to the kernel's previous one."""
    function = builder.function
    if not hasattr(function, "last_block"):
        function.last_block = cgutils.alloca_once(builder, _POINTER)
    size = builder.add(size, _SIZE(2 * _ALIGNMENT))
    name, sizes = ("Calloc", (size, _SIZE(1))) if is_zeroed else ("Malloc", (size,))
    block = call(builder, f"PyMem_Raw{name}", _POINTER, *sizes)
    _raise_if(context, builder, cgutils.is_null(builder, block), MemoryError, "in a kernel")
    builder.store(builder.load(function.last_block), builder.bitcast(block, _POINTER.as_pointer()))
    builder.store(block, function.last_block)
    past = builder.and_(builder.ptrtoint(block, _SIZE), _SIZE(_ALIGNMENT - 1))
    return builder.gep(block, [builder.sub(_SIZE(2 * _ALIGNMENT), past)])


def free_on_return(function: Any) -> None:
    """Make a lowered function free all that it has allocated, wherever it returns."""
    if not hasattr(function, "last_block"):
        return
    returning = [block for block in function.blocks if isinstance(block.terminator, ir.Ret)]
    test, free, leave = (function.append_basic_block() for _ in range(3))
    builder = ir.IRBuilder(test)
    status = builder.phi(function.ftype.return_type)
    last = builder.load(function.last_block)
    builder.cbranch(cgutils.is_null(builder, last), leave, free)
    for block in returning:
        status.add_incoming(block.instructions.pop().return_value, block)
        block.terminator = None
        ir.IRBuilder(block).branch(test)
    builder.position_at_end(free)
    builder.store(builder.load(builder.bitcast(last, _POINTER.as_pointer())), function.last_block)
    call(builder, "PyMem_RawFree", ir.VoidType(), last)
    status.add_incoming(status, free)
    builder.branch(test)
    ir.IRBuilder(leave).ret(status)


def make_array(context: Any, builder: Any, kind: Any, data: Any, shape: Any, strides: Any) -> Any:
    """Return an array of memory that numba does not count references to."""
    array = context.make_array(kind)(context, builder)
    context.populate_array(
        array,
        data=builder.bitcast(data, array.data.type),
        shape=shape,
        strides=strides,
        itemsize=context.get_abi_sizeof(context.get_data_type(kind.dtype)),
        meminfo=None,
    )
    return array._getvalue()


def _type_new_array(is_zeroed: bool, typing: Any, shape: Any, *dtype: Any) -> Any:
    is_tuple = isinstance(shape, types.BaseTuple)
    shape = types.UniTuple(types.intp, len(shape)) if is_tuple else types.intp
    item = dtype[0].dtype if dtype else types.float64
    kind = types.Array(item, len(shape) if is_tuple else 1, "C")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lengths = cgutils.unpack_tuple(builder, values[0]) if is_tuple else values[:1]
        strides = [_SIZE(context.get_abi_sizeof(context.get_data_type(item)))]
        for length in reversed(lengths):
            product = builder.smul_with_overflow(strides[0], length)
            is_negative = builder.icmp_signed("<", length, _SIZE(0))
            is_bad = builder.or_(is_negative, builder.extract_value(product, 1))
            _raise_if(context, builder, is_bad, ValueError, "a kernel's array has no valid size")
            strides.insert(0, builder.extract_value(product, 0))
        data = _allocate(context, builder, strides[0], is_zeroed)
        return make_array(context, builder, kind, data, lengths, strides[1:])

    return kind(shape, *dtype), generate


# For helpers and kernels, by the id of what they stand in for.
BUILT_INS = {
    id(min): define(partial(_type_extreme, operator.lt)),
    id(max): define(partial(_type_extreme, operator.gt)),
    id(int): define(_type_int),
}
# For kernels alone. Their arrays are not counted, but live until the kernel returns.
NUMPY: Any = ModuleType("kernel_numpy")
NUMPY.__getattr__ = partial(getattr, np)
NUMPY.empty = define(partial(_type_new_array, False))
NUMPY.zeros = define(partial(_type_new_array, True))
