"""RGB sources become limited-range BT.709 4:4:4, with VapourSynth's arithmetic."""

import numpy as np

from linemend_filters.compute.jit import SAMPLE_TYPES, Scalar, inlined, kernel, reads, types, writes
from linemend_filters.core.frame import Format, Plane

_LUMA = np.array([0.2126, 0.7152, 0.0722])
_MATRIX = np.array(
    [_LUMA, ([0, 0, 1] - _LUMA) / (2 - 2 * _LUMA[2]), ([1, 0, 0] - _LUMA) / (2 - 2 * _LUMA[0])],
    np.float32,
)


def yuv_bits(rgb_bits: int) -> int:
    """Return the YUV depth that keeps every RGB colour apart: two bits more."""
    return {8: 10, 9: 12, 10: 12}.get(rgb_bits, 16)


@inlined
def _fma(a: Scalar, b: Scalar, c: Scalar) -> Scalar:
    return np.float32(np.float64(a) * np.float64(b) + np.float64(c))


@kernel(
    *[
        (*[reads(t, 2, "A")] * 3, reads(types.float32, 1), writes(types.uint16, 2))
        for t in SAMPLE_TYPES
    ]
)
def _apply_matrix(red: Plane, green: Plane, blue: Plane, constants: Plane, out: Plane) -> None:
    to_unit, from_red, from_green, from_blue, span, offset = constants
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            value = from_red * (np.float32(red[y, x]) * to_unit)
            value = _fma(from_green, np.float32(green[y, x]) * to_unit, value)
            value = _fma(from_blue, np.float32(blue[y, x]) * to_unit, value)
            out[y, x] = np.int32(np.rint(_fma(value, span, offset)))


def to_yuv(red: Plane, green: Plane, blue: Plane, bits: int, format: Format) -> tuple[Plane, ...]:
    planes = []
    for index, (span, offset) in enumerate([(219, 16), (224, 128), (224, 128)]):
        constants = [1 / (2**bits - 1), *_MATRIX[index], span * format.scale, offset * format.scale]
        planes.append(np.empty(red.shape, np.uint16))
        _apply_matrix(red, green, blue, np.array(constants, np.float32), planes[-1])
    return tuple(planes)
