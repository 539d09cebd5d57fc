"""Per-pixel limits on a pass's change. Levels are on the 8-bit scale.

The shares were fitted to the plugin's output, on patterns laid over a ramp of levels.
"""

import numpy as np

from linemend_filters.compute.jit import SAMPLE_TYPES, Scalar, inlined, kernel, reads, types, writes
from linemend_filters.core.frame import Plane

_F = np.float32
_HALO_RADIUS = 3
# Above this level, the brighter a pixel, the less it is sharpened and the more expanded.
_MIDDLE = 128


def _signatures(planes_read: int, numbers: int) -> list[tuple[object, ...]]:
    """Return signatures: the plane to change, other planes, one 8-bit level, and settings."""
    return [
        (writes(t, 1), *[reads(t, 1)] * planes_read, *[types.float32] * (1 + numbers))
        for t in SAMPLE_TYPES
    ]


@inlined
def _ramp(value: Scalar, start: Scalar, per_level: Scalar) -> Scalar:
    return min(max((value - start) * per_level, _F(0)), _F(1))


@inlined
def _add_share(start: Scalar, change: Scalar, share: Scalar) -> Scalar:
    """Add a share of a change, rounded so that a half is kept."""
    return np.int32(np.int32(start) + np.int32(change * share + np.copysign(_F(0.5), change)))


@kernel(*_signatures(1, 1))
def fade_sharpening(new: Plane, old: Plane, unit: Scalar, ceiling: Scalar) -> None:
    """Keep most of the change in the shadows, all in the midtones, and none at the ceiling."""
    middle, top = _F(_MIDDLE) * unit, ceiling * unit
    rise, fall = _F(0.13 / 110) / unit, _F(1) / max(top - middle, unit)
    for i in range(new.size):
        level = _F(old[i])
        share = min(_F(0.87) + level * rise, _F(1) - _ramp(level, middle, fall))
        result = _add_share(level, _F(new[i]) - level, share)
        new[i] = min(result, np.int32(top)) if (level <= top) & (ceiling < 255) else result


@kernel(*_signatures(2, 3))
def fade_expansion(
    new: Plane, old: Plane, contrast: Plane, unit: float, ceiling: Scalar, start: float, stop: float
) -> None:
    """Keep most of the change, and less as `contrast` goes from `start` to `stop`.

    Bright pixels are spared much of that loss, and very dark ones a little.
    """
    per_contrast, bright = _F(1) / ((stop - start) * unit), _F(114) * unit
    per_level = _F(0.785) / (max(ceiling, _F(_MIDDLE)) * unit - bright)
    for i in range(new.size):
        level = _F(new[i])
        share = _F(0.88) * (_F(1) - _ramp(_F(contrast[i]), start * unit, per_contrast))
        spared = max(_ramp(level, bright, per_level), (bright - level) * (_F(0.12) / bright))
        share += (_F(1) - share) * spared
        new[i] = _add_share(_F(old[i]), level - _F(old[i]), share)


@kernel(*_signatures(2, 2))
def smooth_highlights(
    new: Plane, target: Plane, source: Plane, unit: float, start: float, share: float
) -> None:
    """Blend towards `target`, from not at all at `start` to `share` at 255. Clipped white stays."""
    white, per_level = _F(255) * unit, _F(1) / ((_F(255) - start) * unit)
    for i in range(new.size):
        level = _F(new[i])
        is_clipped = min(level, _F(source[i])) >= white
        weight = _F(0) if is_clipped else share * _ramp(level, start * unit, per_level)
        new[i] = np.int32(level + (_F(target[i]) - level) * weight + _F(0.5))


@kernel(*_signatures(1, 2))
def restore_shadows(new: Plane, old: Plane, unit: float, stop: float, share: float) -> None:
    """Under `stop`, undo a change of one level, and of a larger one up to `share`."""
    black, per_level = _F(16) * unit, _F(1) / ((stop - _F(16)) * unit)
    for i in range(new.size):
        level = _F(new[i])
        change = _F(old[i]) - level
        undone = (unit + (abs(change) - unit) * _ramp(level, black, per_level)) * share
        undone = abs(change) if abs(change) < _F(1.5) * unit else undone
        new[i] = _add_share(level, np.copysign(undone, change), _F(level < stop * unit))


@inlined
def _cap_at_mean(own: Scalar, a: Scalar, b: Scalar, c: Scalar) -> Scalar:
    return min(np.int32(own), np.int32((_F(a) + _F(b) + _F(c)) * _F(1 / 3) + _F(0.5)))


@kernel(*[(reads(t, 2), writes(t, 2)) for t in SAMPLE_TYPES])
def dim_peaks(plane: Plane, out: Plane) -> None:
    """Hold each pixel under the mean of three across, and then under that of three down."""
    height, width = plane.shape
    across, padded = np.empty_like(out), np.empty(width + 2, out.dtype)
    for y in range(height):
        row, result, own, right = plane[y], across[y], padded[1:], padded[2:]
        for x in range(width):
            own[x] = row[x]
        padded[0], own[width] = row[0], row[width - 1]
        for x in range(width):
            result[x] = _cap_at_mean(own[x], padded[x], own[x], right[x])
    for y in range(height):
        above, level, below = across[max(y - 1, 0)], across[y], across[min(y + 1, height - 1)]
        row, result = plane[y], out[y]
        for x in range(width):
            result[x] = _cap_at_mean(row[x], above[x], level[x], below[x])


@kernel(*[(reads(t, 2), writes(t, 2)) for t in SAMPLE_TYPES])
def _local_ranges(plane: Plane, out: Plane) -> None:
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


@kernel(*[(reads(t, 2), writes(t, 2)) for t in SAMPLE_TYPES])
def _local_means(plane: Plane, out: Plane) -> None:
    height, width = plane.shape
    padded = np.empty(width + 4, np.float32)
    sums = padded[2:]
    for y in range(height):
        a, b, c = plane[max(y - 2, 0)], plane[max(y - 1, 0)], plane[y]
        d, e, result = plane[min(y + 1, height - 1)], plane[min(y + 2, height - 1)], out[y]
        for x in range(width):
            sums[x] = _F(a[x]) + _F(b[x]) + _F(c[x]) + _F(d[x]) + _F(e[x])
        padded[:2], sums[width:] = sums[0], sums[width - 1]
        for x in range(width):
            total = padded[x] + padded[x + 1] + padded[x + 2] + padded[x + 3] + padded[x + 4]
            result[x] = np.int32(total * _F(1 / 25) + _F(0.5))


def measure_contrast(plane: Plane) -> Plane:
    """Return the range of the 7×7 pixels around each, averaged over 5×5."""
    ranges, out = np.empty_like(plane), np.empty_like(plane)
    _local_ranges(plane, ranges)
    _local_means(ranges, out)
    return out
