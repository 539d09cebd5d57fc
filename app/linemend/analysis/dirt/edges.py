"""What one frame says about its four sides. It is quick enough to run on every frame."""

from typing import Any

import numpy as np

from linemend_filters.frame import Frame, Plane
from linemend_filters.jit import SAMPLE_TYPES, Scalar, inlined, kernel, reads, types, writes
from linemend_filters.sides import SIDES, is_vertical, lines_from

# Each line's level against the next one in, from the last line of the bar on.
PAIRS = 6
EDGES = np.dtype(
    [
        ("frame", "<i8"),
        # The picture begins here at the latest; in the dark it may have begun unseen.
        ("bar", "<i2", 4),
        # Whether it is plain that it begins just there.
        ("sure", "?", 4),
        # Whether something bright, such as a subtitle, shows in the bar.
        ("ink", "?", 4),
        ("ratio", "<f4", (4, PAIRS)),
        ("doubt", "<f4", (4, PAIRS)),
        ("sketch", "u1", 24),
    ]
)
# A line is sampled in this many stretches, at this many points each.
_STRETCHES, _POINTS = 16, 12
# A line with less of the picture's level than this belongs to the bar.
_FAINTEST = 0.15
_DEEPEST_BAR = 0.45

_FLOAT, _INT = types.float64, types.int64
_PLACES = reads(_INT, 2)


@inlined
def _level(line: Plane, places: Plane) -> Scalar:
    total = 0.0
    for at in places:
        total += line[at]
    return total / places.size


@inlined
def _is_lit(line: Plane, places: Plane, floor: float, least: float) -> Scalar:
    """Whether a stretch is mostly above the floor. Text is not, even with ringing around it."""
    highest, count = floor, 0
    for at in places:
        highest = max(highest, line[at])
    for at in places:
        count += line[at] - floor > max(least, 0.12 * (highest - floor))
    return 6 * count >= 5 * places.size


@inlined
def _lit(line: Plane, places: Plane, floor: float, least: float) -> Scalar:
    lit = 0
    for stretch in range(len(places)):
        lit += _is_lit(line, places[stretch], floor, least)
    return lit


@kernel(*[(reads(t, 2, "A"), _PLACES, _FLOAT, _FLOAT) for t in SAMPLE_TYPES])
def _bar(lines: Plane, places: Plane, black: float, unit: float) -> tuple[int, float, bool]:
    """The first line with picture, the level of the bar before it, and whether that has ink."""
    everywhere, deepest = places.ravel(), int(len(lines) * _DEEPEST_BAR)
    outer = np.array([np.median(lines[y][everywhere]) for y in range(3)])
    is_lifted = outer.max() <= max(black + 12 * unit, 20 * unit) and np.ptp(outer) <= 2 * unit
    floor, first, bright = max(outer.max(), black) if is_lifted else black, 0, 0
    while first < deepest and _lit(lines[first], places, floor, 3 * unit) < 2:
        for at in everywhere:
            bright += lines[first, at] > floor + 60 * unit
        first += 1
    # Ringing lights the last lines of a bar faintly.
    levels = np.array([_level(lines[y], everywhere) - floor for y in range(first, first + 7)])
    return first + int(np.argmax(levels >= _FAINTEST * levels.max())), floor, bright > 12


@kernel(*[(reads(t, 2, "A"), _PLACES, _INT, _FLOAT, _FLOAT) for t in SAMPLE_TYPES])
def _is_sure(lines: Plane, places: Plane, bar: int, floor: float, unit: float) -> bool:
    """Whether much of it is a flat bar with a sharp edge, or a quarter has no bar."""
    if bar == 0:
        return bool(4 * _lit(lines[0], places, floor, 4 * unit) >= len(places))
    edges = 0
    for stretch in places:
        outside = 0.0
        for turn in range(4):
            outside += _level(lines[max(bar - 4, 0) * turn // 3], stretch) / 4 - floor / 4
        near, far = _level(lines[bar + 1], stretch) - floor, _level(lines[bar + 6], stretch) - floor
        is_flat = outside <= 2.5 * unit + (bar < 4) * _FAINTEST * near
        edges += is_flat and _is_lit(lines[bar + 1], stretch, floor, 4 * unit) and near >= 0.6 * far
    return 5 * edges >= 2 * len(places)


@inlined
def _middle(values: Plane, weights: Plane) -> Scalar:
    """The weighted median."""
    best, least = 0.0, np.inf
    for value in values:
        cost = 0.0
        for index in range(values.size):
            cost += weights[index] * abs(values[index] - value)
        if cost < least:
            best, least = value, cost
    return best


@kernel(
    *[
        (reads(t, 2, "A"), _PLACES, _INT, _FLOAT, _FLOAT, writes(types.float32, 2))
        for t in SAMPLE_TYPES
    ]
)
def _ratios(lines: Plane, places: Plane, bar: int, black: float, unit: float, out: Plane) -> None:
    """Fills in each pair's ratio and its doubt, trusting flat places most."""
    ratios, weights = np.zeros(len(places)), np.zeros(len(places))
    out[0], out[1] = 0, np.inf
    for pair in range(not bar, PAIRS):
        outer, inner = lines[bar - 1 + pair], lines[bar + pair]
        for stretch in range(len(places)):
            above, below = 0.0, 0.0
            for at in places[stretch]:
                a, b = (outer[at] - black) / unit, (inner[at] - black) / unit
                busy = abs(float(inner[at + 1]) - inner[at - 1])
                busy += abs(float(lines[bar + 6, at]) - lines[bar + 7, at])
                weight = (b > 10 and max(a, b) < 214) / (4 + (busy / unit) ** 2)
                above, below = above + weight * a, below + weight * b
            ratios[stretch], weights[stretch] = above / max(below, 1e-9), np.sqrt(below)
        if np.count_nonzero(weights) >= 5:
            out[0, pair] = _middle(ratios, weights)
            out[1, pair] = 0.75 * _middle(np.abs(ratios - out[0, pair]), weights) + 0.004


def _places(start: int, end: int) -> Plane:
    spread = np.arange(_STRETCHES * _POINTS) * (end - start) // (_STRETCHES * _POINTS)
    return np.asarray(start + spread).reshape(_STRETCHES, _POINTS)


def edges_of(n: int, frame: Frame) -> Any:
    """One `EDGES` record. The picture must be 32 pixels each way at least."""
    format, luma, record = frame.format, frame.planes[0], np.zeros((), EDGES)
    black, unit = float(format.black(0)), float(format.scale)
    sides = [lines_from(luma, side) for side in SIDES]
    found = [_bar(lines, _places(0, lines.shape[1]), black, unit) for lines in sides]
    measured = np.empty((4, 2, PAIRS), np.float32)
    for index, (lines, (bar, floor, ink)) in enumerate(zip(sides, found, strict=True)):
        start, end = (at[0] + 2 for at in (found[2:] if is_vertical(SIDES[index]) else found[:2]))
        end = lines.shape[1] - end
        places = _places(*((start, end) if end - start > 16 else (2, lines.shape[1] - 2)))
        record["bar"][index], record["ink"][index] = bar, ink
        record["sure"][index] = _is_sure(lines, places, bar, floor, unit)
        _ratios(lines, places, bar, black, unit, measured[index])
    record["frame"], record["ratio"], record["doubt"] = n, measured[:, 0], measured[:, 1]
    rows, columns = (
        np.arange(1, k + 1) * size // (k + 1) for k, size in zip((4, 6), luma.shape, strict=True)
    )
    record["sketch"] = luma[rows[:, None], columns].ravel() >> format.bits - 8
    return record


def dirtiness(edges: Plane) -> Plane:
    """For each frame, the largest sure step between its outer lines, as a share of the level."""
    steps = np.abs(edges["ratio"][..., 1:4] - 1) - 2 * edges["doubt"][..., 1:4]
    return np.asarray(np.where(edges["sure"][..., None], steps, 0).max(axis=(1, 2), initial=0))
