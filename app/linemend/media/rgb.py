"""RGB sources become limited-range BT.709 4:4:4, with VapourSynth's arithmetic."""

import numpy as np

from linemend_filters.compute.native.lanes import F32, F64, Lanes
from linemend_filters.compute.native.pixels import contiguous_rows, per_pixel
from linemend_filters.core.frame import Format, Plane

_LUMA = np.array([0.2126, 0.7152, 0.0722])
_MATRIX = np.array(
    [_LUMA, ([0, 0, 1] - _LUMA) / (2 - 2 * _LUMA[2]), ([1, 0, 0] - _LUMA) / (2 - 2 * _LUMA[0])],
    np.float32,
)


def yuv_bits(rgb_bits: int) -> int:
    """Return the YUV depth that keeps every RGB colour apart: two bits more."""
    return {8: 10, 9: 12, 10: 12}.get(rgb_bits, 16)


def _fma(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    """Return a × b + c as a fused instruction would, on any processor."""
    return (a.to(F64) * b.to(F64) + c.to(F64)).to(F32)


def _apply_matrix(red: Lanes, green: Lanes, blue: Lanes, *constants: Lanes) -> Lanes:
    to_unit, from_red, from_green, from_blue, span, offset = constants
    value = from_red * (red.to(F32) * to_unit)
    value = _fma(from_green, green.to(F32) * to_unit, value)
    value = _fma(from_blue, blue.to(F32) * to_unit, value)
    return _fma(value, span, offset)


def to_yuv(red: Plane, green: Plane, blue: Plane, bits: int, format: Format) -> tuple[Plane, ...]:
    rgb, planes = [contiguous_rows(plane) for plane in (red, green, blue)], []
    for index, (span, offset) in enumerate([(219, 16), (224, 128), (224, 128)]):
        constants = [1 / (2**bits - 1), *_MATRIX[index], span * format.scale, offset * format.scale]
        planes.append(np.ascontiguousarray(per_pixel(_apply_matrix, *rgb, *constants, bits=16)))
    return tuple(planes)
