"""Arithmetic and built-in functions on plain values, within bounds that keep them quick.

Each raises one of `ERRORS` for values that it does not take.
"""

import ast
import math
import operator
from collections.abc import Callable
from typing import Any

from linemend.scripts.reading.values import Clip, Function, Symbol, TupleValue, Unknown
from linemend_filters.core.frame import Format

ERRORS = TypeError, ValueError, LookupError, ArithmeticError
_MAX_NUMBER, _MAX_LENGTH, _MAX_EXPONENT = 1 << 62, 100_000, 64
_ARITHMETIC: dict[type[ast.operator], Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
}
_COMPARISONS: dict[type[ast.cmpop], Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Is: operator.eq,
    ast.IsNot: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda entry, among: entry in among,
    ast.NotIn: lambda entry, among: entry not in among,
}


def bounded(value: Any) -> Any:
    """Return a plain value, unless it is too large to work with."""
    if isinstance(value, int | float) and not abs(value) < _MAX_NUMBER:
        raise OverflowError
    if not (value is None or isinstance(value, int | float | str | list | dict)):
        raise TypeError
    return value


def truth(value: Any) -> bool | None:
    """Return whether a value counts as true, or None if that is not known."""
    return None if isinstance(value, Unknown | Symbol | Clip) else bool(value)


def calculate(op: ast.operator, left: Any, right: Any, is_avs: bool = False) -> Any:
    if isinstance(left, int | float) and isinstance(right, int | float):
        if isinstance(op, ast.Pow | ast.LShift) and abs(right) > _MAX_EXPONENT:
            raise OverflowError
        result = bounded(_ARITHMETIC[type(op)](left, right))
        if is_avs and type(left) is type(right) is int:
            # AviSynth divides whole numbers as C does.
            return int(math.fmod(left, right) if isinstance(op, ast.Mod) else result)
        return result
    if isinstance(op, ast.Mult):
        sequence, times = (right, left) if isinstance(left, int) else (left, right)
        if len(sequence) * operator.index(times) > _MAX_LENGTH:
            raise OverflowError
    elif not isinstance(op, ast.Add):
        raise TypeError
    result = _ARITHMETIC[type(op)](left, right)
    return TupleValue(result) if TupleValue in (type(left), type(right)) else result


def _comparable(value: Any) -> Any:
    if isinstance(value, list):
        return [_comparable(entry) for entry in value]
    if isinstance(value, Symbol) and value.is_constant:
        return value.name.rpartition(".")[2]
    return bounded(value)


def compare(op: ast.cmpop, left: Any, right: Any) -> bool:
    if right is None and isinstance(left, Clip | Function):
        left = True
    return bool(_COMPARISONS[type(op)](_comparable(left), _comparable(right)))


def format_attribute(format: Format, name: str) -> Any:
    """Return an attribute of VapourSynth's VideoFormat."""
    return {
        "bits_per_sample": format.bits,
        "num_planes": format.plane_count,
        "subsampling_w": format.shift_x,
        "subsampling_h": format.shift_y,
        "color_family": Symbol("vs.YUV" if format.plane_count == 3 else "vs.GRAY"),
        "sample_type": Symbol("vs.FLOAT" if format.is_float else "vs.INTEGER"),
    }[name]


def as_text(value: Any) -> str:
    if not isinstance(value, int | float | str):
        raise TypeError
    return str(value)


def _range(*bounds: int) -> list[int]:
    if len(numbers := range(*bounds)) > _MAX_LENGTH:
        raise OverflowError
    return list(numbers)


def _scale_value(value: float, input_depth: int, output_depth: int) -> float:
    """Scale as vsutil does between the integer depths of limited range."""
    if not (8 <= input_depth <= 16 and 8 <= output_depth <= 16):
        raise ValueError
    return float(value) * 2.0 ** (output_depth - input_depth)


def _round(value: float, places: int | None = None) -> float:
    if places is not None and abs(places) > _MAX_EXPONENT:
        raise OverflowError
    return round(value, places)


_SHARED: dict[str, Callable[..., Any]] = {
    **{f.__name__: f for f in (abs, min, max, int, float, math.sqrt, math.floor, math.ceil)},
}
AVS_FUNCTIONS = _SHARED | {"round": lambda x: int(x + math.copysign(0.5, x))}
VPY_FUNCTIONS: dict[str, Callable[..., Any]] = _SHARED | {
    "len": len,
    "dict": dict,
    "list": list,
    "tuple": TupleValue,
    "str": as_text,
    "Path": as_text,
    "round": _round,
    "range": _range,
    "zip": lambda *lists: [TupleValue(row) for row in zip(*lists, strict=False)],
    "enumerate": lambda entries: [TupleValue(pair) for pair in enumerate(entries)],
    "scale_value": _scale_value,
}
