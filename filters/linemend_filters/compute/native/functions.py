"""exp, log, pow, sin and cos on lanes. LLVM's own would call the C library for each lane.

They are power series in double precision, so the float32 result is as good as rounded exactly.
"""

import math
from collections.abc import Sequence

from linemend_filters.compute.native.lanes import F32, F64, I32, I64, Lanes

_MIN_FLOAT = 2.0**-126


def _polynomial(x: Lanes, coefficients: Sequence[float]) -> Lanes:
    result = x.broadcast(coefficients[-1])
    for factor in reversed(coefficients[:-1]):
        result = result.fma(x, factor)
    return result


def _exp(x: Lanes) -> Lanes:
    x = x.clip(-110, 88.5)
    exponent = (x * (1 / math.log(2))).rint()
    rest = _polynomial(x - exponent * math.log(2), [1 / math.factorial(k) for k in range(10)])
    return rest * ((exponent.to(I32) + 1023).to(I64) << 52).view(F64)


def _log(x: Lanes) -> Lanes:
    """Return the logarithm of float32 lanes, in double precision."""
    x = x.max(_MIN_FLOAT)
    exponent = ((x * math.sqrt(2)).view(I32) >> 23) - 127
    near_one = (x.view(I32) - (exponent << 23)).view(F32).to(F64)
    ratio = (near_one - 1) / (near_one + 1)
    rest = ratio * _polynomial(ratio * ratio, [2 / (2 * k + 1) for k in range(7)])
    return exponent.to(F64).fma(math.log(2), rest)


def _negate_if_odd(x: Lanes, whole: Lanes) -> Lanes:
    return (x.view(I32) ^ (whole.clip(-(2**30), 2**30).to(I32) << 31)).view(F32)


def exp(x: Lanes) -> Lanes:
    return _exp(x.to(F64)).to(F32)


def log(x: Lanes) -> Lanes:
    return _log(x).to(F32)


def power(base: Lanes, exponent: Lanes) -> Lanes:
    """Raise `base` to a power. A negative base has only integer powers, as in std.Expr."""
    size = _exp(_log(abs(base)) * exponent.to(F64)).to(F32)
    size = (base.equals(0) & (exponent > 0)).select(size.broadcast(0), size)
    signed = exponent.equals(exponent.rint()).select(_negate_if_odd(size, exponent), 0)
    return (base < 0).select(signed, size)


def sin(x: Lanes, phase: float = 0) -> Lanes:
    angle = x.to(F64) + phase
    half_turns = (angle * (1 / math.pi)).rint()
    rest = angle - half_turns * math.pi
    coefficients = [(-1) ** k / math.factorial(2 * k + 1) for k in range(7)]
    return _negate_if_odd((rest * _polynomial(rest * rest, coefficients)).to(F32), half_turns)


def cos(x: Lanes) -> Lanes:
    return sin(x, math.pi / 2)
