"""YUV samples to screen pixels: the matrix, the range, HDR tone mapping and the boost."""

from functools import cache
from typing import NamedTuple

import numpy as np

from linemend.media.colour import MATRICES, Colour
from linemend_filters.compute.jit import Scalar, inlined, kernel, reads, types, writes
from linemend_filters.core.frame import Format, Plane

# A table has 16 entries for each 8-bit level, so looking up rounds exactly as rounding would.
_TOP = 255 * 16
_OPAQUE = 0xFF000000
_WHITE_NITS = 203
# Light above this share of white is rolled off.
_KNEE = 0.5
_GAMMA = 2.4
_BT2020_TO_BT709 = np.array(
    [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]], np.float32
)
_SAMPLES, _MATRIX = reads(types.uint16, 3), reads(types.float32, 2)
_TABLE, _PIXELS = reads(types.uint32, 1), writes(types.uint32, 2)


class DisplayOptions(NamedTuple):
    """Everything that decides how a sample is shown."""

    colour: Colour
    bits: int
    full_range: bool
    boost: int = 0
    # Code values as they are, in grey, from the first of the three planes.
    raw: bool = False

    @classmethod
    def of(
        cls, colour: Colour, format: Format, boost: int = 0, raw: bool = False
    ) -> "DisplayOptions":
        return cls(colour, format.bits, format.full_range, boost, raw)


@inlined
def _level(weights: Plane, y: Scalar, u: Scalar, v: Scalar) -> Scalar:
    value = weights[0] * y + weights[1] * u + weights[2] * v + weights[3]
    return np.uint32(min(max(value, np.float32(0)), np.float32(_TOP)))


@inlined
def _levels(samples: Plane, row: int, weights: Plane, out: Plane) -> None:
    y, u, v = samples[0, row], samples[1, row], samples[2, row]
    for x in range(out.size):
        out[x] = _level(weights, np.float32(y[x]), np.float32(u[x]), np.float32(v[x]))


@inlined
def _tone_map(red: Plane, green: Plane, blue: Plane, light: Plane, gamut: Plane) -> None:
    """Convert signal levels, in place, to levels of the square root of BT.709 light."""
    zero, knee, room = np.float32(0), np.float32(_KNEE), np.float32(1 - _KNEE)
    rolls_off = light[_TOP] > 1
    for x in range(red.size):
        r, g, b = light[red[x]], light[green[x]], light[blue[x]]
        r, g, b = (
            max(gamut[0, 0] * r + gamut[0, 1] * g + gamut[0, 2] * b, zero),
            max(gamut[1, 0] * r + gamut[1, 1] * g + gamut[1, 2] * b, zero),
            max(gamut[2, 0] * r + gamut[2, 1] * g + gamut[2, 2] * b, zero),
        )
        # One factor for all three keeps the hue.
        most = max(r, g, b)
        if rolls_off and most > knee:
            factor = (knee + room * (most - knee) / (most - knee + room)) / most
        else:
            factor = np.float32(1) / max(most, np.float32(1))
        red[x] = min(np.uint32(np.sqrt(r * factor) * np.float32(_TOP)), _TOP)
        green[x] = min(np.uint32(np.sqrt(g * factor) * np.float32(_TOP)), _TOP)
        blue[x] = min(np.uint32(np.sqrt(b * factor) * np.float32(_TOP)), _TOP)


@kernel((_SAMPLES, _MATRIX, reads(types.float32, 1), _MATRIX, _TABLE, _PIXELS))
def _convert(
    samples: Plane, matrix: Plane, light: Plane, gamut: Plane, table: Plane, out: Plane
) -> None:
    levels = np.empty((3, out.shape[1]), np.uint32)
    red, green, blue = levels[0], levels[1], levels[2]
    for row in range(out.shape[0]):
        for channel in range(3):
            _levels(samples, row, matrix[channel], levels[channel])
        if light.size:
            _tone_map(red, green, blue, light, gamut)
        pixels = out[row]
        for x in range(pixels.size):
            pixels[x] = _OPAQUE | table[red[x]] << 16 | table[green[x]] << 8 | table[blue[x]]


def _matrix(options: DisplayOptions) -> Plane:
    """Return the matrix to RGB, as rows of weights for Y, U, V and 1."""
    peak, unit = (1 << options.bits) - 1, 1 << (options.bits - 8)
    if options.raw:
        return np.array([[1 / peak, 0, 0, 0]] * 3)
    red, blue = MATRICES[options.colour.matrix][2:]
    green = 1 - red - blue
    weights = np.array(
        [
            [1, 0, 2 * (1 - red)],
            [1, -2 * (1 - blue) * blue / green, -2 * (1 - red) * red / green],
            [1, 2 * (1 - blue), 0],
        ]
    )
    weights /= [peak] * 3 if options.full_range else [219 * unit, 224 * unit, 224 * unit]
    origin = [0 if options.full_range else 16 * unit, 128 * unit, 128 * unit]
    return np.column_stack([weights, -weights @ origin])


def _light(colour: Colour) -> Plane:
    """Return the linear light of each signal level, where white is 1."""
    signal = np.arange(_TOP + 1) / _TOP
    light: Plane = signal**_GAMMA
    if colour.hdr == "PQ":  # SMPTE ST 2084
        root = signal ** (32 / 2523)
        share = np.maximum(root - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * root)
        light = 10_000 / _WHITE_NITS * share ** (8192 / 1305)
    elif colour.hdr == "HLG":  # BT.2100, on a display of 1000 nits
        upper = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
        light = 1000 / _WHITE_NITS * np.where(signal <= 0.5, signal**2 / 3, upper) ** 1.2
    return light


@cache
def _constants(options: DisplayOptions) -> tuple[Plane, Plane, Plane, Plane]:
    through_light = not options.raw and bool(options.colour.hdr or options.colour.wide_gamut)
    shown = (np.arange(_TOP + 1) + 0.5) / _TOP
    shown[0] = 0
    shown **= (2 / _GAMMA if through_light else 1) / (1 + options.boost / 5)
    return (
        (_matrix(options) * _TOP).astype(np.float32),
        (_light(options.colour) if through_light else np.empty(0)).astype(np.float32),
        _BT2020_TO_BT709 if options.colour.wide_gamut else np.eye(3, dtype=np.float32),
        np.rint(shown * 255).astype(np.uint32),
    )


def to_pixels(samples: Plane, options: DisplayOptions) -> Plane:
    """Convert uint16 samples of shape (3, height, width) to 0xAARRGGBB pixels."""
    out = np.empty(samples.shape[1:], np.uint32)
    _convert(samples, *_constants(options), out)
    return out
