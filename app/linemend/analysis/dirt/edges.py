"""Measures one frame's four sides, quickly enough to run on every frame."""

from typing import Any

import numpy as np

from linemend.analysis.dirt.bars import POSITIONS, find_bars, sample_positions
from linemend.analysis.dirt.colour_range import measure_extremes
from linemend_filters.compute.jit import SAMPLE_TYPES, Scalar, inlined, kernel, reads, types, writes
from linemend_filters.core.frame import Frame, Plane
from linemend_filters.core.sides import SIDES, is_vertical, lines_from

# Each line's level against the next one in, from the last line of the bar on.
PAIRS = 6
EDGES = np.dtype(
    [
        ("frame", "<i8"),
        # As in `Bar`.
        ("bar", "<i2", 4),
        ("sure", "?", 4),
        ("overlay", "?", 4),
        ("ramp", "u1", 4),
        # Of the middle of the outermost line.
        ("level", "<u2", 4),
        # From `measure_extremes`.
        ("extremes", "<f4", 2),
        ("ratio", "<f4", (4, PAIRS)),
        ("std_error", "<f4", (4, PAIRS)),
        ("sketch", "u1", 24),
    ]
)
_FLOAT, _INT = types.float64, types.int64


@inlined
def _weighted_median(values: Plane, weights: Plane) -> Scalar:
    best, lowest_cost = 0.0, np.inf
    for value in values:
        cost = 0.0
        for index in range(values.size):
            cost += weights[index] * abs(values[index] - value)
        if cost < lowest_cost:
            best, lowest_cost = value, cost
    return best


@kernel(
    *[
        (reads(t, 2, "A"), POSITIONS, _INT, _FLOAT, _FLOAT, writes(types.float32, 2))
        for t in SAMPLE_TYPES
    ]
)
def _measure_ratios(
    lines: Plane, positions: Plane, bar: int, black: float, unit: float, out: Plane
) -> None:
    """Fill in each pair's ratio and its standard error, weighting flat places most."""
    ratios, weights = np.zeros(len(positions)), np.zeros(len(positions))
    out[0], out[1] = 0, np.inf
    for pair in range(not bar, PAIRS):
        outer, inner, weighted = lines[bar - 1 + pair], lines[bar + pair], 0
        for segment in range(len(positions)):
            above, below = 0.0, 0.0
            for at in positions[segment]:
                a, b = (outer[at] - black) / unit, (inner[at] - black) / unit
                busy = abs(float(inner[at + 1]) - inner[at - 1])
                busy += abs(float(lines[bar + 6, at]) - lines[bar + 7, at])
                weight = (b > 10 and max(a, b) < 214) / (4 + (busy / unit) ** 2)
                above, below = above + weight * a, below + weight * b
            ratios[segment], weights[segment] = above / max(below, 1e-9), np.sqrt(below)
            weighted += below != 0
        if weighted >= 5:
            out[0, pair] = _weighted_median(ratios, weights)
            for segment in range(len(ratios)):
                ratios[segment] = abs(ratios[segment] - out[0, pair])
            out[1, pair] = 0.75 * _weighted_median(ratios, weights) + 0.004


def measure_edges(n: int, frame: Frame) -> Any:
    """Return a frame's `EDGES` record. The picture must be at least 32 pixels each way."""
    format, luma, record = frame.format, frame.planes[0], np.zeros((), EDGES)
    black, unit = float(format.black(0)), float(format.scale)
    sides = [lines_from(luma, side) for side in SIDES]
    found = find_bars(sides, format)
    measured = np.empty((4, 2, PAIRS), np.float32)
    for index, (lines, (bar, is_sure, has_overlay, ramp, _)) in enumerate(
        zip(sides, found, strict=True)
    ):
        start, end = (at[0] + 2 for at in (found[2:] if is_vertical(SIDES[index]) else found[:2]))
        end = lines.shape[1] - end
        positions = sample_positions(
            *((start, end) if end - start > 16 else (2, lines.shape[1] - 2))
        )
        record["bar"][index], record["overlay"][index] = bar, has_overlay
        record["sure"][index], record["ramp"][index] = is_sure, min(ramp, 255)
        record["level"][index] = lines[0, lines.shape[1] // 2]
        _measure_ratios(lines, positions, bar, black, unit, measured[index])
    record["extremes"] = measure_extremes(frame)
    record["frame"], record["ratio"], record["std_error"] = n, measured[:, 0], measured[:, 1]
    rows, columns = (
        np.arange(1, k + 1) * size // (k + 1) for k, size in zip((4, 6), luma.shape, strict=True)
    )
    record["sketch"] = luma[rows[:, None], columns].ravel() >> format.bits - 8
    return record


def dirtiness(edges: Plane) -> Plane:
    """Return each frame's largest sure step between outer lines, as a fraction of the level."""
    steps = np.abs(edges["ratio"][..., 1:4] - 1) - 2 * edges["std_error"][..., 1:4]
    return np.asarray(np.where(edges["sure"][..., None], steps, 0).max(axis=(1, 2), initial=0))
