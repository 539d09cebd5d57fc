"""Finds one frame's bars: black or lifted, hard or soft-edged, with or without a logo in them."""

from typing import NamedTuple

import numpy as np

from linemend_filters.compute.jit import SAMPLE_TYPES, Scalar, inlined, kernel, reads, types
from linemend_filters.compute.reductions import extremes, sum_of
from linemend_filters.core.frame import Format, Plane

# A line is sampled in this many segments, at this many points each.
SEGMENTS, _POINTS = 16, 12
# A line with less of the picture's level than this belongs to the bar.
_MIN_PICTURE_RATIO = 0.15
_MAX_BAR_FRACTION = 0.42
# The most segments that a logo in a bar may take.
_MAX_LOGO_SEGMENTS = 6
# In 8-bit levels above black: the lightest bar, and the lightest that needs no twin opposite.
_MAX_LIFT, _SLIGHT_LIFT = 32, 13
# The same for a bar that is deeper than this share of the frame.
_DEEP_BAR_LIFT, _DEEP_BAR_FRACTION = 4, 0.035
# Shares of the picture's level between which a soft edge has three lines or more.
_RAMP_START, _RAMP_END = 0.08, 0.85
# The share under which a line of that ramp belongs to the bar.
_RAMP_BAR = 0.35

_FLOAT, _INT = types.float64, types.int64
POSITIONS = reads(_INT, 2)


class Bar(NamedTuple):
    # The picture begins here at the latest; in the dark it may have begun unseen. A soft edge
    # counts from where it reaches a third of the picture's level.
    lines: int
    # Whether it is clear that it begins just there.
    is_sure: bool
    # Whether something bright, such as a subtitle, shows in the bar.
    has_overlay: bool
    # For a soft edge, the lines from there to the picture's full level, and one more.
    ramp: int
    level: float


@inlined
def _level(line: Plane, positions: Plane) -> Scalar:
    total = 0.0
    for at in positions:
        total += line[at]
    return total / positions.size


@inlined
def _is_lit(line: Plane, positions: Plane, floor: float, threshold: float, sign: int) -> Scalar:
    """Whether a segment is mostly above the floor. Text is not, even with ringing around it."""
    highest, count = 0.0, 0
    for at in positions:
        highest = max(highest, sign * (line[at] - floor))
    for at in positions:
        count += sign * (line[at] - floor) > max(threshold, 0.12 * highest)
    return 6 * count >= 5 * positions.size


@inlined
def _count_lit(
    line: Plane, positions: Plane, floor: float, threshold: float, is_lifted: bool
) -> Scalar:
    """Count the segments with picture. Beside a lifted bar, that may be the darker."""
    lit = 0
    for segment in positions:
        is_darker = is_lifted and _is_lit(line, segment, floor, threshold, -1)
        lit += is_darker or _is_lit(line, segment, floor, threshold, 1)
    return lit


@inlined
def _outer_level(lines: Plane, segment: Plane, last: int) -> Scalar:
    total = 0.0
    for quarter in range(4):
        total += _level(lines[max(last, 0) * quarter // 3], segment) / 4
    return total


@inlined
def _count_hard_edges(
    lines: Plane, positions: Plane, bar: int, floor: float, unit: float, threshold: float
) -> Scalar:
    """Count the segments that are a flat bar with a sharp edge of `threshold` height."""
    edges = 0
    for segment in positions:
        near, far = _level(lines[bar + 1], segment) - floor, _level(lines[bar + 6], segment) - floor
        outside = _outer_level(lines, segment, bar - 4) - floor
        is_flat = outside <= 2.5 * unit + (bar < 4) * _MIN_PICTURE_RATIO * near
        is_lit = _is_lit(lines[bar + 1], segment, floor, 4 * unit, 1)
        is_sharp = max(near, _level(lines[bar + 2], segment) - floor - 0.2 * far) >= 0.6 * far
        edges += is_flat and is_lit and is_sharp and near >= threshold
    return edges


@inlined
def _count_soft_edges(
    lines: Plane, positions: Plane, ramp: tuple[int, int, int, int], floor: float, unit: float
) -> Scalar:
    """Count the segments that are a flat bar, and then rise to a plateau along this ramp."""
    start, edge, end, beyond = ramp
    edges = 0
    for segment in positions:
        top = _level(lines[end + 1], segment) - floor
        foot = _level(lines[max(start - 1, 0)], segment) - floor
        is_flat = _outer_level(lines, segment, start - 3) - floor <= 2.5 * unit + 0.1 * top * (
            start < 3
        )
        is_rising = foot <= 0.3 * top and _level(lines[edge + 1], segment) - floor >= 0.3 * top
        is_level = top >= max(0.6 * (_level(lines[beyond], segment) - floor), 10 * unit)
        edges += is_flat and is_rising and is_level
    return edges


@inlined
def _first_lit(
    lines: Plane, positions: Plane, floor: float, unit: float, is_lifted: bool
) -> tuple[int, bool]:
    """Return the first line with picture, skipping logos, and whether the bar has an overlay."""
    deepest, first, bright, in_logo = int(len(lines) * _MAX_BAR_FRACTION), -1, 0, 0
    for y in range(deepest):
        lit = _count_lit(lines[y], positions, floor, 3 * unit, is_lifted)
        for segment in positions:
            for at in segment:
                in_logo += lines[y, at] > floor + (60 if lit < 2 else 30) * unit
        if lit < 2:
            first, bright = -1, in_logo
        elif first < 0:
            first = y
        if lit > _MAX_LOGO_SEGMENTS or (y == 0 and lit >= 4):
            break
    return first if first >= 0 else deepest, bright > 12


@inlined
def _first_reaching(levels: Plane, threshold: float) -> Scalar:
    for index in range(levels.size):
        if levels[index] >= threshold:
            return index
    return levels.size


@kernel(*[(reads(t, 2, "A"), POSITIONS, _FLOAT, _FLOAT, _FLOAT, _INT) for t in SAMPLE_TYPES])
def _measure(
    lines: Plane, positions: Plane, black: float, floor: float, unit: float, start: int
) -> tuple[int, bool, bool, int]:
    """Return a `Bar` but for its level. If `start` is not 0, the picture begins about there."""
    is_lifted = floor > black + _SLIGHT_LIFT * unit
    first, has_overlay = (
        (start, True) if start else _first_lit(lines, positions, floor, unit, is_lifted)
    )
    window = min(max(12, len(lines) // 45), (len(lines) - first - 2) // 2)
    levels = np.zeros(max(window + 5, 7))
    for y in range(levels.size):
        for segment in positions:
            offset = _level(lines[first + y], segment) - floor
            levels[y] += (abs(offset) if is_lifted else offset) / len(positions)
    plateau = sum_of(levels[window:]) / len(levels[window:])
    low = _first_reaching(levels, _RAMP_START * plateau)
    edge = _first_reaching(levels, _RAMP_BAR * plateau)
    high = _first_reaching(levels, _RAMP_END * plateau)
    foot = 0.0
    for segment in positions:
        foot += (_level(lines[max(first - 2, 0)], segment) - floor) / len(positions)
    # A hard edge beside a picture that brightens inwards rises mostly in one step.
    rise = levels[min(edge, window)] - (levels[edge - 1] if edge else foot)
    is_ramp = high - low >= 3 and high < window and rise < 0.5 * plateau
    if is_ramp and foot <= _MIN_PICTURE_RATIO * plateau:
        ramp = first + low, first + edge, first + high, first + high + window
        if 2 * _count_soft_edges(lines, positions, ramp, floor, unit) >= len(positions):
            return first + edge, True, has_overlay, high - edge + 1
    # Ringing lights the last lines of a bar faintly.
    bar = first + _first_reaching(levels[:7], _MIN_PICTURE_RATIO * extremes(levels[:7])[1]) % 7
    if bar == 0:
        return (
            0,
            4 * _count_lit(lines[0], positions, floor, 4 * unit, False) >= len(positions),
            has_overlay,
            0,
        )
    edges = _count_hard_edges(lines, positions, bar, floor, unit, 10 * unit * is_lifted)
    # Narrow blanking shows only beside the part of the picture that is not dark itself.
    is_narrow = bar <= _DEEP_BAR_FRACTION * len(lines) and edges >= 5
    is_plain = is_narrow and edges >= 0.6 * _count_lit(
        lines[bar + 6], positions, floor, 8 * unit, False
    )
    return bar, is_plain or 5 * edges >= 2 * len(positions), has_overlay, 0


def sample_positions(start: int, end: int) -> Plane:
    """Return where a line is sampled, by segment."""
    offsets = np.arange(SEGMENTS * _POINTS) * (end - start) // (SEGMENTS * _POINTS)
    return np.asarray(start + offsets).reshape(SEGMENTS, _POINTS)


class _Side:
    def __init__(self, lines: Plane, format: Format, positions: Plane) -> None:
        self.lines, self._positions = lines, positions
        self._black, self._unit = float(format.black(0)), float(format.scale)
        self._outer = np.sort(lines[:3, positions.ravel()])[:, positions.size // 2].tolist()

    def measure(self, floor: float, start: int = 0) -> Bar:
        found = _measure(self.lines, self._positions, self._black, floor, self._unit, start)
        return Bar(*found, floor)

    def black_bar(self) -> Bar:
        low, high, unit = min(self._outer), max(self._outer), self._unit
        is_lifted = high <= max(self._black + 12 * unit, 20 * unit) and high - low <= 2 * unit
        return self.measure(max(high, self._black) if is_lifted else self._black)

    def lifted_bar(self, black: Bar) -> Bar | None:
        """Return the bar at the outermost line's level, if that is another and may be a bar's."""
        lift = self._outer[0] - self._black
        if self._outer[0] == black.level or not 0 < lift <= _MAX_LIFT * self._unit:
            return None
        bar = self.measure(float(self._outer[0]))
        if bar.lines >= 4:
            return bar
        inside = np.median(self.lines[bar.lines + bar.ramp + 1, self._positions]) - self._black
        # A line or two that are merely darker are dirt.
        return bar if bar.is_sure and bar.lines and lift <= _MIN_PICTURE_RATIO * inside else None

    def behind_logo(self, own: Bar, opposite: Bar) -> Bar:
        """Return a bar as deep as the opposite one, if a logo that joins the picture hid it."""
        if own.is_sure or not opposite.is_sure or opposite.lines < own.lines + 8:
            return own
        segments = self.lines[opposite.lines - 4 : opposite.lines + 4][:, self._positions].mean(2)
        lit = (np.abs(segments - opposite.level) > 4 * self._unit).sum(1)
        if lit[0] > _MAX_LOGO_SEGMENTS or np.diff(lit).max() < _MAX_LOGO_SEGMENTS:
            return own
        bar = self.measure(opposite.level, opposite.lines - 3 + int(np.diff(lit).argmax()))
        return bar._replace(has_overlay=bool(lit[0] > 1)) if bar.is_sure else own


def _opposite_bars(sides: list[Plane], format: Format) -> list[Bar]:
    positions, unit = sample_positions(0, sides[0].shape[1]), format.scale
    pair = [_Side(lines, format, positions) for lines in sides]
    bars = [side.black_bar() for side in pair]
    lifted = [
        None if bar.is_sure and bar.lines else side.lifted_bar(bar)
        for side, bar in zip(pair, bars, strict=True)
    ]
    first, second = lifted
    # A dark sky over a level horizon has no twin.
    are_twins = first and second and abs(first.level - second.level) <= 3 * unit
    for index, bar in enumerate(lifted):
        if bar and (
            are_twins or (bar.is_sure and bar.level <= format.black(0) + _SLIGHT_LIFT * unit)
        ):
            bars[index] = bar
    bars = [pair[0].behind_logo(*bars), pair[1].behind_logo(*bars[::-1])]
    # Where one bar is clear, picture that begins at the same depth opposite is no chance.
    if bars[0].lines == bars[1].lines > _DEEP_BAR_FRACTION * len(sides[0]) and (
        bars[0].is_sure or bars[1].is_sure
    ):
        return [bar._replace(is_sure=True) for bar in bars]
    for index, (bar, opposite) in enumerate((bars[:], bars[::-1])):
        is_grey = bar.level > format.black(0) + _DEEP_BAR_LIFT * unit
        if (
            is_grey
            and bar.lines > _DEEP_BAR_FRACTION * len(sides[0])
            and not (opposite.is_sure and opposite.lines)
        ):
            bars[index] = bar._replace(is_sure=False)
    return bars


def find_bars(sides: list[Plane], format: Format) -> list[Bar]:
    """Find the bar of each side, given its lines of luma from the edge inwards."""
    left_right, top_bottom = (_opposite_bars(sides[at : at + 2], format) for at in (0, 2))
    bars = [*left_right, *top_bottom]
    # Deep bars take up much of the other two sides, which are then measured between them.
    for at, (before, after) in ((0, top_bottom), (2, left_right)):
        length = sides[at].shape[1]
        is_boxed = before.is_sure and after.is_sure and 6 * (before.lines + after.lines) > length
        if is_boxed and not (bars[at].is_sure and bars[at + 1].is_sure):
            between = [
                lines[:, before.lines : length - after.lines] for lines in sides[at : at + 2]
            ]
            bars[at : at + 2] = _opposite_bars(between, format)
    return bars
