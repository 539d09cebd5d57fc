"""Per-pixel limits on a pass's change. Levels are on the 8-bit scale.

The shares were fitted to the plugin's output, on patterns laid over a ramp of levels. The limits
are functions for `per_pixel`, and `unit` is one 8-bit level.
"""

import numpy as np

from linemend_filters.compute.native.lanes import F32, I32, Lanes, add_all, maximum, minimum
from linemend_filters.compute.native.pixels import Pixel, per_pixel
from linemend_filters.core.frame import FLOAT, Plane
from linemend_filters.masks.morphology import extreme_along

_HALO_RADIUS, _MEAN_RADIUS = 3, 2
# Above this level, the brighter a pixel, the less it is sharpened and the more expanded.
_MIDDLE = 128


def _ramp(value: Lanes, start: Lanes, length: Lanes) -> Lanes:
    return ((value - start) * (1 / length)).clip(0, 1)


def _add_share(start: Lanes, change: Lanes, share: Lanes) -> Lanes:
    """Add a share of a change, rounded so that a half is kept."""
    return start.to(I32) + (change * share + change.broadcast(0.5).copysign(change)).to(I32)


def fade_sharpening(new: Lanes, old: Lanes, unit: Lanes, ceiling: Lanes) -> Lanes:
    """Keep most of the change in the shadows, all in the midtones, and none at the ceiling."""
    middle, top, level = unit * _MIDDLE, ceiling * unit, old.to(F32)
    falling = 1 - _ramp(level, middle, (top - middle).max(unit))
    share = (level * (0.13 / 110 / unit) + 0.87).min(falling)
    result = _add_share(old, new.to(F32) - level, share)
    return ((level <= top) & (ceiling < 255)).select(result.min(top.to(I32)), result)


def fade_expansion(
    new: Lanes, old: Lanes, contrast: Lanes, unit: Lanes, ceiling: Lanes, start: Lanes, stop: Lanes
) -> Lanes:
    """Keep most of the change, and less as `contrast` goes from `start` to `stop`.

    Bright pixels are spared much of that loss, and very dark ones a little.
    """
    level, bright = new.to(F32), unit * 114
    per_level = 0.785 / (ceiling.max(_MIDDLE) * unit - bright)
    share = (1 - _ramp(contrast.to(F32), start * unit, (stop - start) * unit)) * 0.88
    spared = ((level - bright) * per_level).clip(0, 1).max((bright - level) * (0.12 / bright))
    return _add_share(old, level - old.to(F32), share + (1 - share) * spared)


def smooth_highlights(
    new: Lanes, target: Lanes, source: Lanes, unit: Lanes, start: Lanes, share: Lanes
) -> Lanes:
    """Blend towards `target`, from not at all at `start` to `share` at 255. Clipped white stays."""
    level = new.to(F32)
    weight = share * _ramp(level, start * unit, (255 - start) * unit)
    weight = (new.min(source).to(F32) < unit * 255).select(weight, 0)
    return (level + (target.to(F32) - level) * weight + 0.5).to(I32)


def restore_shadows(new: Lanes, old: Lanes, unit: Lanes, stop: Lanes, share: Lanes) -> Lanes:
    """Under `stop`, undo a change of one level, and of a larger one up to `share`."""
    level = new.to(F32)
    change = old.to(F32) - level
    undone = (unit + (abs(change) - unit) * _ramp(level, unit * 16, (stop - 16) * unit)) * share
    undone = (abs(change) < unit * 1.5).select(abs(change), undone)
    return _add_share(new, undone.copysign(change), (level < stop * unit).to(F32))


def _mean(total: Lanes, count: int) -> Lanes:
    return (total.to(F32) * (1 / count) + 0.5).to(I32)


def _cap_at_mean(x: Pixel, cap: Lanes, is_across: bool) -> Lanes:
    total = add_all([sample.widen() for sample in x.line(1, is_across)])
    return _mean(total, 3).to(x.type).min(cap)


def dim_peaks(plane: Plane, bits: int) -> Plane:
    """Hold each pixel under the mean of three across, and then under that of three down."""
    across = per_pixel(_cap_at_mean, plane, plane, bits=bits, radius=1, is_across=True)
    return per_pixel(_cap_at_mean, across, plane, bits=bits, radius=1, is_across=False)


def _range_across(low: Pixel, high: Pixel) -> Lanes:
    return maximum(high.line(_HALO_RADIUS, True)) - minimum(low.line(_HALO_RADIUS, True))


def _sum_down(x: Pixel) -> Lanes:
    return add_all([sample.widen() for sample in x.line(_MEAN_RADIUS, False)])


def _mean_across(sums: Pixel) -> Lanes:
    return _mean(add_all(sums.line(_MEAN_RADIUS, True)), (2 * _MEAN_RADIUS + 1) ** 2)


def measure_contrast(plane: Plane, bits: int) -> Plane:
    """Return the range of the 7×7 pixels around each, averaged over 5×5."""
    extremes = (extreme_along(plane, bits, grows, _HALO_RADIUS, False) for grows in (False, True))
    ranges = per_pixel(_range_across, *extremes, bits=bits, radius=_HALO_RADIUS)
    # The mean repeats the outermost sample, where `per_pixel` would mirror.
    padded = np.pad(ranges, _MEAN_RADIUS, "edge")
    sums = per_pixel(_sum_down, padded, bits=FLOAT, radius=_MEAN_RADIUS)
    inside = slice(_MEAN_RADIUS, -_MEAN_RADIUS)
    return per_pixel(_mean_across, sums, bits=bits, radius=_MEAN_RADIUS)[inside, inside]
