"""YUV samples to screen pixels: the matrix, the range, HDR tone mapping and the boost."""

from functools import cache
from typing import NamedTuple

import numpy as np

from linemend.media.colour import MATRICES, Colour
from linemend_filters.compute.native.lanes import (
    F32,
    I32,
    U16,
    Lanes,
    add_all,
    concatenate,
    maximum,
)
from linemend_filters.compute.native.routine import INDEX, CompiledRoutine, PlaneArgument, Routine
from linemend_filters.core.frame import Format, Plane

# A table has 16 entries for each 8-bit level, so looking up rounds exactly as rounding would.
_TOP = 255 * 16
_OPAQUE = -1 << 24
_WHITE_NITS = 203
# Light above this share of white is rolled off.
_KNEE = 0.5
_GAMMA = 2.4
_BT2020_TO_BT709 = np.array(
    [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]], np.float32
)
_LANES = 8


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


def _weighted_sums(routine: Routine, channels: list[Lanes], has_offset: bool) -> list[Lanes]:
    """Multiply by a matrix, whose rows are the routine's next float arguments."""
    return [
        add_all(
            [channel * routine.float_argument(_LANES) for channel in channels]
            + [routine.float_argument(_LANES) for _ in range(has_offset)]
        )
        for _ in range(3)
    ]


def _look_up(table: PlaneArgument, indexes: Lanes) -> Lanes:
    row, lanes = table.row(INDEX(0)), (indexes.shuffle([lane]) for lane in range(_LANES))
    return concatenate([table.load(row, lane.first(), 1) for lane in lanes])


def _tone_map(
    routine: Routine, levels: list[Lanes], light: PlaneArgument, rolls_off: bool
) -> list[Lanes]:
    """Convert signal levels to levels of the square root of BT.709 light."""
    linear = [_look_up(light, level) for level in levels]
    channels = [each.max(0) for each in _weighted_sums(routine, linear, has_offset=False)]
    # One factor for all three keeps the hue.
    most, room = maximum(channels), 1 - _KNEE
    factor = 1 / most.max(1)
    if rolls_off:
        rolled = ((most - _KNEE) * room / (most - _KNEE + room) + _KNEE) / most
        factor = (most > _KNEE).select(rolled, factor)
    return [((each * factor).sqrt() * _TOP).to(I32).min(_TOP) for each in channels]


@cache
def _converter(through_light: bool, rolls_off: bool, is_boosted: bool) -> CompiledRoutine:
    """Generate the conversion. As a numba kernel, it would hold up a new user's first picture."""
    routine = Routine()
    samples, light, table, out = (PlaneArgument(routine, type) for type in (U16, F32, I32, I32))
    count = routine.int_argument()
    rows, target = [samples.row(INDEX(plane)) for plane in range(3)], out.row(INDEX(0))
    with routine.loop(INDEX(0), count, _LANES) as x:
        yuv = [samples.load(row, x, _LANES).to(F32) for row in rows]
        levels = [each.clip(0, _TOP).to(I32) for each in _weighted_sums(routine, yuv, True)]
        levels = _tone_map(routine, levels, light, rolls_off) if through_light else levels
        red, green, blue = (
            _look_up(table, each) if through_light or is_boosted else (each + 8) >> 4
            for each in levels
        )
        out.store(target, x, red << 16 | green << 8 | blue | _OPAQUE)
    return routine.compile()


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
def _constants(options: DisplayOptions) -> tuple[list[float], Plane, Plane]:
    """Return the weights of both matrices, the light of each level, and the level to show."""
    through_light = not options.raw and bool(options.colour.hdr or options.colour.wide_gamut)
    shown = (np.arange(_TOP + 1) + 0.5) / _TOP
    shown[0] = 0
    shown **= (2 / _GAMMA if through_light else 1) / (1 + options.boost / 5)
    gamut = _BT2020_TO_BT709 if options.colour.wide_gamut else np.eye(3)
    return (
        [*(_matrix(options) * _TOP).ravel().tolist(), *gamut.ravel().tolist()],
        (_light(options.colour) if through_light else np.empty(0)).astype(np.float32)[None],
        np.rint(shown * 255).astype(np.uint32)[None],
    )


def to_pixels(samples: Plane, options: DisplayOptions) -> Plane:
    """Convert uint16 samples of shape (3, height, width) to 0xAARRGGBB pixels."""
    weights, light, table = _constants(options)
    flat = np.ascontiguousarray(samples, np.uint16).reshape(3, samples[0].size)
    if flat.shape[1] < _LANES:
        flat = np.pad(flat, ((0, 0), (0, _LANES)))
    out = np.empty((1, flat.shape[1]), np.uint32)
    rolls_off = light.size > 0 and bool(light[0, _TOP] > 1)
    convert = _converter(light.size > 0, rolls_off, options.boost != 0)
    convert([flat, light, table, out], [out.size], weights)
    return out[0, : samples[0].size].reshape(samples.shape[1:])
