"""How blocky, noisy and soft one frame is, and where that shows best."""

from typing import NamedTuple

import numpy as np

from linemend_filters.compute.jit import SAMPLE_TYPES, Scalar, kernel, reads, types, writes
from linemend_filters.core.frame import Frame, Plane

_TILE = 32
# What is summed in each tile. The steps are split by their place on the 8×8 grid.
_LEVEL, _NOISE, _FINE, _COARSE, _CURVATURE = range(5)
_STEPS_ACROSS, _STEPS_DOWN, _SUMS = 5, 13, 21
# In 8-bit levels. A larger step is taken for detail, not for a block's edge.
_MAX_BLOCK_STEP, _BRIGHT = 12, 170

Point = tuple[int, int]


class Fault(NamedTuple):
    score: float
    at: Point


class Quality(NamedTuple):
    blockiness: Fault
    noise: Fault
    softness: Fault
    # None in a frame without highlights.
    bright_noise: Fault | None
    # The finest detail, which smoothing would lose first.
    detail: Point


@kernel(*[(reads(t, 2, "A"), types.int64, writes(types.float64, 3)) for t in SAMPLE_TYPES])
def _tile_sums(luma: Plane, max_step: int, sums: Plane) -> None:
    last_row, last_column = luma.shape[0] - 1, luma.shape[1] - 1
    for y in range(min(len(sums) * _TILE, last_row + 1)):
        above, row = luma[max(y - 1, 0)], luma[y]
        below, far = luma[min(y + 1, last_row)], luma[min(y + 4, last_row)]
        for tile in range(sums.shape[1]):
            out = sums[y // _TILE, tile]
            level: Scalar = 0
            noise = fine = coarse = curvature = steps_down = level
            for x in range(tile * _TILE, min((tile + 1) * _TILE, last_column + 1)):
                left, right, here = max(x - 1, 0), min(x + 1, last_column), np.int64(row[x])
                across, down = here - np.int64(row[left]), here - np.int64(above[x])
                # Immerkær's mask, which cancels edges and ramps and leaves noise.
                sides = np.int64(row[left]) + row[right] + above[x] + below[x]
                corners = np.int64(above[left]) + above[right] + below[left] + below[right]
                level += here
                noise += abs(4 * here - 2 * sides + corners)
                fine += across * across + down * down
                coarse += (here - row[min(x + 4, last_column)]) ** 2 + (here - far[x]) ** 2
                curvature += (row[right] - here - across) ** 2 + (below[x] - here - down) ** 2
                steps_down += min(abs(down), max_step)
                out[_STEPS_ACROSS + (x & 7)] += min(abs(across), max_step)
            out[_LEVEL] += level
            out[_NOISE] += noise
            out[_FINE] += fine
            out[_COARSE] += coarse
            out[_CURVATURE] += curvature
            out[_STEPS_DOWN + (y & 7)] += steps_down


def sketch(frame: Frame) -> Plane:
    """Return the luma at 16×16, in 8-bit levels: enough to tell scenes and fades."""
    luma = frame.planes[0]
    rows, columns = (np.linspace(0, length - 1, 128).astype(int) for length in luma.shape)
    small: Plane = luma[rows][:, columns].reshape(16, 8, 16, 8).mean((1, 3), np.float32)
    return small / frame.format.scale


def _picture_tiles(level: Plane, fine: Plane) -> Plane:
    """Select the tiles with picture: not black bars, nor those that their edges cross."""
    has_picture, kept = (level > 24) | (fine > 1), np.zeros(level.shape, bool)
    spans = []
    for axis, length in zip((1, 0), level.shape, strict=True):
        lines = np.flatnonzero(has_picture.any(axis))
        first, last = (lines[0], lines[-1]) if len(lines) else (0, length - 1)
        is_roomy = last - first >= 3
        spans.append(slice(first + is_roomy, last + 1 - is_roomy))
    kept[tuple(spans)] = True
    return kept


def measure(frame: Frame) -> Quality:
    luma, unit, fields = frame.planes[0], frame.format.scale, 1 + frame.format.interlaced
    shape = [max(length // _TILE, 1) for length in luma[::fields].shape]
    sums = np.zeros((*shape, _SUMS))
    _tile_sums(luma[::fields], _MAX_BLOCK_STEP * unit, sums)
    sums /= _TILE * _TILE * unit
    level, noise = sums[..., _LEVEL], sums[..., _NOISE] / 4.8
    fine, coarse = sums[..., _FINE] / unit, sums[..., _COARSE] / unit
    picture = _picture_tiles(level, fine)

    def highest(values: Plane, among: Plane = picture) -> Point:
        row, column = np.unravel_index(np.where(among, values, -np.inf).argmax(), values.shape)
        return int((column + 0.5) * _TILE), int((row + 0.5) * _TILE * fields)

    # A crop may have moved the grid, so its place is looked for.
    blockiness, by_tile = 0.0, np.zeros(shape)
    for start in (_STEPS_ACROSS, _STEPS_DOWN):
        steps = 8 * sums[..., start : start + 8]
        overall = steps[picture].mean(axis=0)
        usual = float(np.median(overall))
        blockiness += (overall.max() - usual) / (usual + 1)
        by_tile += steps[..., overall.argmax()] - np.median(steps, axis=2)
    # Texture passes for noise, but noise is in the calmest tiles too.
    unclipped = picture & (fine > 0)
    floor = float(np.percentile(noise[unclipped], 25)) if unclipped.any() else 0.0
    plain_noise = noise / (1 + np.sqrt(np.maximum(coarse - fine, 0)) / 4)
    bright, others, bright_noise = picture & (level > _BRIGHT), unclipped & (level <= _BRIGHT), None
    if bright.any():
        elsewhere = np.percentile(noise[others], 25) if others.any() else 0
        coverage = min(bright.sum() / picture.sum() / 0.03, 1)
        score = (np.median(plain_noise[bright]) - 0.7 * elsewhere) * coverage
        bright_noise = Fault(float(score), highest(plain_noise, bright))
    # How gently the strongest edges bend, which doesn't depend on how many there are. Rounding
    # to 8 bits alone gives bends of up to 1.
    edges = picture & (coarse >= np.percentile(coarse[picture], 85))
    curvature = max(sums[..., _CURVATURE][edges].mean() / unit - 0.6, 0.2)
    softness = float(np.log((coarse[edges].mean() + 1) / curvature))
    return Quality(
        Fault(float(blockiness), highest(by_tile)),
        Fault(floor, highest(plain_noise)),
        Fault(softness, highest(coarse)),
        bright_noise,
        highest(fine),
    )
