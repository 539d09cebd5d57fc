"""Emits the function that Python calls: it checks and unpacks the arguments, and runs the kernel.

Numba's own wrapper takes as long to compile as a small kernel, and needs numba to run.
"""

from typing import Any

import numpy as np
from llvmlite import ir

from linemend_filters.compute.compiler.plain import numba_type
from linemend_filters.compute.compiler.stand_ins import cgutils, make_array
from linemend_filters.compute.intrinsics import call
from linemend_filters.compute.intrinsics import numba_types as types
from linemend_filters.compute.machine_code import ENTRY_NAME
from linemend_filters.compute.signatures import ArgumentType, ArrayType, Signature

_BYTE, _INT, _SIZE, _DOUBLE = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.DoubleType()
_OBJECT = _BYTE.as_pointer()
# The start of the structs of numpy 2's C interface, after Python's header.
_ARRAY = {
    "data": _OBJECT,
    "nd": _INT,
    "dimensions": _SIZE.as_pointer(),
    "strides": _SIZE.as_pointer(),
    "base": _OBJECT,
    "descr": _OBJECT,
    "flags": _INT,
}
_DTYPE = {
    "typeobj": _OBJECT,
    "kind": _BYTE,
    "type": _BYTE,
    "byteorder": _BYTE,
    "type_num": _INT,
    "flags": _SIZE,
    "elsize": _SIZE,
}
_C_CONTIGUOUS, _WRITEABLE = 0x1, 0x400


class _EntryBuilder:
    def __init__(self, context: Any, module: Any) -> None:
        function = ir.Function(module, ir.FunctionType(_OBJECT, [_OBJECT] * 2), ENTRY_NAME)
        self.context, (self._ndarray, self.arguments) = context, function.args
        self.builder: Any = ir.IRBuilder(function.append_basic_block())
        self._refuse = function.append_basic_block()
        with self.builder.goto_block(self._refuse):
            self.call("PyErr_Clear", ir.VoidType())
            self.return_bytes(_OBJECT(None), _SIZE(0))

    def call(self, name: str, result: Any, *arguments: Any) -> Any:
        return call(self.builder, name, result, *arguments)

    def return_bytes(self, start: Any, size: Any) -> None:
        self.builder.ret(self.call("PyBytes_FromStringAndSize", _OBJECT, start, size))

    def require(self, value: Any, comparison: str, wanted: int | None) -> None:
        holds = self.builder.icmp_unsigned(comparison, value, value.type(wanted))
        following = self.builder.append_basic_block()
        self.builder.cbranch(holds, following, self._refuse)
        self.builder.position_at_end(following)

    def _fields(self, value: Any, fields: dict[str, Any], start: int = 0) -> dict[str, Any]:
        body = self.builder.gep(value, [_SIZE(object.__basicsize__ + start)])
        struct = self.builder.bitcast(body, ir.LiteralStructType(fields.values()).as_pointer())
        return {
            name: self.builder.load(self.builder.gep(struct, [_INT(0), _INT(index)]))
            for index, name in enumerate(fields)
        }

    def _unpack_array(self, kind: ArrayType, value: Any) -> Any:
        builder = self.builder
        # The header ends with the object's type.
        own_type = self._fields(value, {"type": _OBJECT}, start=-8)["type"]
        self.require(self.call("PyType_IsSubtype", _INT, own_type, self._ndarray), "!=", 0)
        fields = self._fields(value, _ARRAY)
        dtype = self._fields(fields["descr"], _DTYPE)
        flags = _C_CONTIGUOUS * (kind.layout == "C") | _WRITEABLE * kind.is_written
        self.require(builder.and_(fields["flags"], _INT(flags)), "==", flags)
        self.require(fields["nd"], "==", kind.dimensions)
        self.require(dtype["kind"], "==", ord(kind.dtype.kind))
        self.require(dtype["elsize"], "==", kind.dtype.itemsize)
        self.require(dtype["byteorder"], "!=", ord(np.dtype("i2").newbyteorder().byteorder))
        shape, strides = (
            [builder.load(builder.gep(fields[name], [_INT(n)])) for n in range(kind.dimensions)]
            for name in ("dimensions", "strides")
        )
        return make_array(self.context, builder, numba_type(kind), fields["data"], shape, strides)

    def _unpack_number(self, kind: np.dtype[Any], value: Any) -> Any:
        if kind.kind == "f":
            number, wide = self.call("PyFloat_AsDouble", _DOUBLE, value), types.float64
        elif kind.kind == "b":
            truth = self.call("PyObject_IsTrue", _INT, value)
            number, wide = self.builder.trunc(truth, ir.IntType(1)), types.boolean
        else:
            self.require(whole := self.call("PyNumber_Long", _OBJECT, value), "!=", None)
            number, wide = self.call("PyLong_AsLongLong", _SIZE, whole), types.int64
            self.call("Py_DecRef", ir.VoidType(), whole)
        self.require(self.call("PyErr_Occurred", _OBJECT), "==", None)
        return self.context.cast(self.builder, number, wide, numba_type(kind))

    def unpack_items(self, kinds: Signature, value: Any) -> list[Any]:
        self.require(self.call("PyTuple_Size", _SIZE, value), "==", len(kinds))
        return [
            self._unpack(kind, self.call("PyTuple_GetItem", _OBJECT, value, _SIZE(index)))
            for index, kind in enumerate(kinds)
        ]

    def _unpack(self, kind: ArgumentType, value: Any) -> Any:
        if isinstance(kind, tuple):
            items = self.unpack_items(kind, value)
            return self.context.make_tuple(self.builder, numba_type(kind), items)
        if isinstance(kind, ArrayType):
            return self._unpack_array(kind, value)
        return self._unpack_number(kind, value)

    def _boxing(self, kind: Any, value: Any) -> tuple[str, list[Any]]:
        """Return the format and the arguments with which `Py_BuildValue` makes a result."""
        builder, kind = self.builder, types.unliteral(kind)
        if kind == types.none:
            return "", []
        if isinstance(kind, types.BaseTuple):
            items = list(map(self._boxing, kind, cgutils.unpack_tuple(builder, value)))
            formats = "".join(format for format, _ in items)
            return f"({formats})", [value for _, values in items for value in values]
        if kind == types.boolean:
            return "N", [self.call("PyBool_FromLong", _OBJECT, builder.zext(value, _SIZE))]
        if isinstance(kind, types.Float):
            return "d", [self.context.cast(builder, value, kind, types.float64)]
        return "L" if kind.signed else "K", [self.context.cast(builder, value, kind, types.int64)]

    def return_result(self, kind: Any, value: Any) -> None:
        format, values = self._boxing(kind, value)
        module = self.builder.module
        build = ir.Function(module, ir.FunctionType(_OBJECT, [_OBJECT], True), "Py_BuildValue")
        text = self.context.insert_const_string(module, format)
        self.builder.ret(self.builder.call(build, [text, *values]))


def emit_entry(context: Any, kernel: Any, signature: Signature) -> Any:
    """Return a module with the entry of the kernel that numba's descriptor `kernel` describes."""
    if not np.__version__.startswith("2.") or np.dtype(np.intp).itemsize != 8:
        raise NotImplementedError("the layout of this numpy's arrays is not known")
    module = context.create_module(ENTRY_NAME)
    entry = _EntryBuilder(context, module)
    builder, values = entry.builder, entry.unpack_items(signature, entry.arguments)
    thread = entry.call("PyEval_SaveThread", _OBJECT)
    status, result = context.call_conv.call_function(
        builder, context.declare_function(module, kernel), kernel.restype, kernel.argtypes, values
    )
    entry.call("PyEval_RestoreThread", ir.VoidType(), thread)
    with builder.if_then(status.is_user_exc, likely=False):
        pickled = builder.load(status.excinfoptr)
        size = builder.zext(builder.extract_value(pickled, 1), _SIZE)
        entry.return_bytes(builder.extract_value(pickled, 0), size)
    entry.require(status.is_error, "==", 0)
    entry.return_result(kernel.restype, result)
    return module
