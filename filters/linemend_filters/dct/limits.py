"""Pixel by pixel: how much of a pass's change is kept. Levels are on the 8-bit scale."""

import numpy as np

from linemend_filters.frame import Plane
from linemend_filters.jit import SAMPLE_TYPES, Scalar, inlined, kernel, reads, types, writes

_F = np.float32
_HALO_RADIUS = 4


def _signatures(planes_read: int, numbers: int) -> list[tuple[object, ...]]:
    """The new plane, changed in place; other planes; the size of an 8-bit level; settings."""
    return [
        (writes(t, 1), *[reads(t, 1)] * planes_read, *[types.float32] * (1 + numbers))
        for t in SAMPLE_TYPES
    ]


@inlined
def _ramp(value: Scalar, start: Scalar, per_level: Scalar) -> Scalar:
    return min(max((value - start) * per_level, _F(0)), _F(1))


@inlined
def _headroom(level: Scalar, per_level: Scalar) -> Scalar:
    """1 at mid-grey, a little less towards black, and falling to 0 at the ceiling."""
    return min(_F(0.87) + level * _F(0.13 / 127), _F(1) - _ramp(level, _F(128), per_level))


@inlined
def _blend(start: Scalar, end: Scalar, share: Scalar) -> Scalar:
    return np.int32(np.rint(start + (end - start) * share))


@kernel(*_signatures(1, 1))
def limit_sharpening(new: Plane, old: Plane, unit: Scalar, ceiling: Scalar) -> None:
    """Nothing is raised past the ceiling."""
    per_level, per_unit, top = _F(1) / max(ceiling - _F(128), _F(1)), _F(1) / unit, ceiling * unit
    for i in range(new.size):
        was = _F(old[i])
        kept = _blend(was, _F(new[i]), _headroom(was * per_unit, per_level))
        new[i] = min(kept, np.int32(max(was, top)))


@kernel(*_signatures(2, 3))
def limit_expansion(
    new: Plane,
    old: Plane,
    contrast: Plane,
    unit: Scalar,
    ceiling: Scalar,
    low: Scalar,
    high: Scalar,
) -> None:
    """The change fades out as the contrast nearby goes from `low` to `high`, where it would
    make a halo."""
    per_level, per_unit = _F(1) / max(ceiling - _F(128), _F(1)), _F(1) / unit
    per_contrast = _F(1) / (high - low)
    for i in range(new.size):
        now, halo = _F(new[i]), _ramp(_F(contrast[i]) * per_unit, low, per_contrast)
        undone = _headroom(now * per_unit, per_level) * (_F(1 / 9) + _F(8 / 9) * halo)
        new[i] = _blend(now, _F(old[i]), undone)


@kernel(*_signatures(1, 3))
def calm_highlights(
    new: Plane, smoothed: Plane, unit: Scalar, start: Scalar, end: Scalar, amount: Scalar
) -> None:
    """From `start` up, move ever further towards the smoothed picture: by `amount` at `end`."""
    per_level, per_unit, floor = _F(1) / max(end - start, _F(1)), _F(1) / unit, start * unit
    for i in range(new.size):
        now = _F(new[i])
        calmed = _blend(now, _F(smoothed[i]), amount * _ramp(now * per_unit, start, per_level))
        new[i] = max(calmed, np.int32(min(now, floor)))


@kernel(*_signatures(1, 2))
def protect_shadows(new: Plane, old: Plane, unit: Scalar, start: Scalar, amount: Scalar) -> None:
    """Under `start`, undo a change of one level, and `amount` of a larger one."""
    per_level, per_unit = _F(1) / (start - _F(16)), _F(1) / unit
    for i in range(new.size):
        now, was = _F(new[i]), _F(old[i])
        size, level = abs(now - was) * per_unit, now * per_unit
        undone = amount * (_F(1) + (size - _F(1)) * _ramp(level, _F(16), per_level))
        share = undone / size if size > _F(1.5) else _F(1)
        new[i] = _blend(now, was, share if level < start else _F(0))


@kernel(*[(reads(t, 2), writes(t, 2)) for t in SAMPLE_TYPES])
def measure_contrast(plane: Plane, out: Plane) -> None:
    """The range of the 9×9 pixels around each."""
    height, width = plane.shape
    lows, highs = np.empty((2, width + 2 * _HALO_RADIUS), plane.dtype)
    low, high, darkest = lows[_HALO_RADIUS:], highs[_HALO_RADIUS:], np.empty(width, plane.dtype)
    for y in range(height):
        centre, result = plane[y], out[y]
        for x in range(width):
            low[x] = high[x] = darkest[x] = result[x] = centre[x]
        for other in range(max(y - _HALO_RADIUS, 0), min(y + _HALO_RADIUS + 1, height)):
            row = plane[other]
            for x in range(width):
                low[x], high[x] = min(low[x], row[x]), max(high[x], row[x])
        for x in range(_HALO_RADIUS):
            lows[x], highs[x] = low[0], high[0]
            low[width + x], high[width + x] = low[width - 1], high[width - 1]
        for offset in range(2 * _HALO_RADIUS + 1):
            some_low, some_high = lows[offset:], highs[offset:]
            for x in range(width):
                darkest[x], result[x] = min(darkest[x], some_low[x]), max(result[x], some_high[x])
        for x in range(width):
            result[x] -= darkest[x]


@inlined
def _lower(before: Plane, line: Plane, after: Plane, out: Plane) -> None:
    for x in range(out.size):
        mean = (_F(before[x]) + _F(line[x]) + _F(after[x])) * _F(1 / 3)
        out[x] = min(np.int32(line[x]), np.int32(mean + _F(0.5)))


@kernel(*[(reads(t, 2), writes(t, 2)) for t in SAMPLE_TYPES])
def dim_peaks(plane: Plane, out: Plane) -> None:
    """A blur that only darkens: down and then across, no pixel stays above a mean of three."""
    height, width = plane.shape
    line = np.empty(width + 2, plane.dtype)
    for y in range(height):
        _lower(plane[max(y - 1, 0)], plane[y], plane[min(y + 1, height - 1)], line[1:-1])
        line[0], line[-1] = line[1], line[-2]
        _lower(line, line[1:], line[2:], out[y])
