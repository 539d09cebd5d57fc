"""exp, log, pow, sin and cos on lanes. LLVM's own would call the C library for each lane.

They are power series in double precision, so the float32 result is as good as rounded exactly.
"""

import math
from collections.abc import Sequence

from linemend_filters.compute.native.lanes import F32, F64, I32, I64, Lanes

_MIN_FLOAT = 2.0**-126


def _series(x: Lanes, factors: Sequence[float]) -> Lanes:
    result = x.alike(factors[-1])
    for factor in reversed(factors[:-1]):
        result = result.times_plus(x, factor)
    return result


def _exp(x: Lanes) -> Lanes:
    x = x.clip(-110, 88.5)
    doublings = (x * (1 / math.log(2))).rint()
    rest = _series(x - doublings * math.log(2), [1 / math.factorial(k) for k in range(10)])
    return rest * ((doublings.to(I32) + 1023).to(I64) << 52).view(F64)


def _log(x: Lanes) -> Lanes:
    """Of float32, as a double."""
    x = x.max(_MIN_FLOAT)
    doublings = ((x * math.sqrt(2)).view(I32) >> 23) - 127
    near_one = (x.view(I32) - (doublings << 23)).view(F32).to(F64)
    ratio = (near_one - 1) / (near_one + 1)
    rest = ratio * _series(ratio * ratio, [2 / (2 * k + 1) for k in range(7)])
    return doublings.to(F64).times_plus(math.log(2), rest)


def _negated_if_odd(x: Lanes, whole: Lanes) -> Lanes:
    return (x.view(I32) ^ (whole.clip(-(2**30), 2**30).to(I32) << 31)).view(F32)


def exp(x: Lanes) -> Lanes:
    return _exp(x.to(F64)).to(F32)


def log(x: Lanes) -> Lanes:
    return _log(x).to(F32)


def power(base: Lanes, exponent: Lanes) -> Lanes:
    """A negative base has whole powers, as in std.Expr."""
    size = _exp(_log(abs(base)) * exponent.to(F64)).to(F32)
    size = (base.equals(0) & (exponent > 0)).choose(size.alike(0), size)
    signed = exponent.equals(exponent.rint()).choose(_negated_if_odd(size, exponent), 0)
    return (base < 0).choose(signed, size)


def sin(x: Lanes, phase: float = 0) -> Lanes:
    angle = x.to(F64) + phase
    half_turns = (angle * (1 / math.pi)).rint()
    rest = angle - half_turns * math.pi
    factors = [(-1) ** k / math.factorial(2 * k + 1) for k in range(7)]
    return _negated_if_odd((rest * _series(rest * rest, factors)).to(F32), half_turns)


def cos(x: Lanes) -> Lanes:
    return sin(x, math.pi / 2)
