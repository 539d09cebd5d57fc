"""Finds one frame's bars: black or lifted, hard or soft-edged, with or without a logo in them."""

from typing import NamedTuple

import numpy as np

from linemend_filters.compute.jit import SAMPLE_TYPES, Scalar, inlined, kernel, reads, types
from linemend_filters.core.frame import Format, Plane

# A line is sampled in this many stretches, at this many points each.
STRETCHES, _POINTS = 16, 12
# A line with less of the picture's level than this belongs to the bar.
_FAINTEST = 0.15
_DEEPEST_BAR = 0.42
# The most stretches that a logo in a bar may take.
_LOGO = 6
# In 8-bit levels above black: the lightest bar, and the lightest that needs no twin opposite.
_MAX_LIFT, _SLIGHT_LIFT = 32, 13
# The same for a bar that is deeper than this share of the frame.
_HARDLY_LIFTED, _DEEP = 4, 0.035
# Shares of the picture's level between which a soft edge has three lines or more.
_RAMP_START, _RAMP_END = 0.08, 0.85
# The share under which a line of that ramp belongs to the bar.
_RAMP_BAR = 0.35

_FLOAT, _INT = types.float64, types.int64
PLACES = reads(_INT, 2)


class Bar(NamedTuple):
    # The picture begins here at the latest; in the dark it may have begun unseen. A soft edge
    # counts from where it reaches a third of the picture's level.
    lines: int
    # Whether it is plain that it begins just there.
    is_sure: bool
    # Whether something bright, such as a subtitle, shows in the bar.
    has_ink: bool
    # For a soft edge, the lines from there to the picture's full level, and one more.
    ramp: int
    level: float


@inlined
def _level(line: Plane, places: Plane) -> Scalar:
    total = 0.0
    for at in places:
        total += line[at]
    return total / places.size


@inlined
def _is_lit(line: Plane, places: Plane, floor: float, least: float, sign: int) -> Scalar:
    """Whether a stretch is mostly above the floor. Text is not, even with ringing around it."""
    highest, count = 0.0, 0
    for at in places:
        highest = max(highest, sign * (line[at] - floor))
    for at in places:
        count += sign * (line[at] - floor) > max(least, 0.12 * highest)
    return 6 * count >= 5 * places.size


@inlined
def _lit(line: Plane, places: Plane, floor: float, least: float, is_lifted: bool) -> Scalar:
    """Count the stretches with picture. Beside a lifted bar, that may be the darker."""
    lit = 0
    for stretch in places:
        is_darker = is_lifted and _is_lit(line, stretch, floor, least, -1)
        lit += is_darker or _is_lit(line, stretch, floor, least, 1)
    return lit


@inlined
def _outside(lines: Plane, stretch: Plane, last: int) -> Scalar:
    total = 0.0
    for turn in range(4):
        total += _level(lines[max(last, 0) * turn // 3], stretch) / 4
    return total


@inlined
def _hard_edges(
    lines: Plane, places: Plane, bar: int, floor: float, unit: float, least: float
) -> Scalar:
    """Count the stretches that are a flat bar with a sharp edge of `least` height."""
    edges = 0
    for stretch in places:
        near, far = _level(lines[bar + 1], stretch) - floor, _level(lines[bar + 6], stretch) - floor
        outside = _outside(lines, stretch, bar - 4) - floor
        is_flat = outside <= 2.5 * unit + (bar < 4) * _FAINTEST * near
        is_lit = _is_lit(lines[bar + 1], stretch, floor, 4 * unit, 1)
        is_sharp = max(near, _level(lines[bar + 2], stretch) - floor - 0.2 * far) >= 0.6 * far
        edges += is_flat and is_lit and is_sharp and near >= least
    return edges


@inlined
def _soft_edges(
    lines: Plane, places: Plane, ramp: tuple[int, int, int, int], floor: float, unit: float
) -> Scalar:
    """Count the stretches that are a flat bar, and then rise to a plateau along this ramp."""
    start, edge, end, beyond = ramp
    edges = 0
    for stretch in places:
        top = _level(lines[end + 1], stretch) - floor
        foot = _level(lines[max(start - 1, 0)], stretch) - floor
        is_flat = _outside(lines, stretch, start - 3) - floor <= 2.5 * unit + 0.1 * top * (
            start < 3
        )
        is_rising = foot <= 0.3 * top and _level(lines[edge + 1], stretch) - floor >= 0.3 * top
        is_level = top >= max(0.6 * (_level(lines[beyond], stretch) - floor), 10 * unit)
        edges += is_flat and is_rising and is_level
    return edges


@inlined
def _first_lit(
    lines: Plane, places: Plane, floor: float, unit: float, is_lifted: bool
) -> tuple[int, bool]:
    """Return the first line with picture, passing over logos, and whether the bar has ink."""
    deepest, first, bright, in_logo = int(len(lines) * _DEEPEST_BAR), -1, 0, 0
    for y in range(deepest):
        lit = _lit(lines[y], places, floor, 3 * unit, is_lifted)
        for stretch in places:
            for at in stretch:
                in_logo += lines[y, at] > floor + (60 if lit < 2 else 30) * unit
        if lit < 2:
            first, bright = -1, in_logo
        elif first < 0:
            first = y
        if lit > _LOGO or (y == 0 and lit >= 4):
            break
    return first if first >= 0 else deepest, bright > 12


@inlined
def _first_at(levels: Plane, least: float) -> Scalar:
    for index in range(levels.size):
        if levels[index] >= least:
            return index
    return levels.size


@kernel(*[(reads(t, 2, "A"), PLACES, _FLOAT, _FLOAT, _FLOAT, _INT) for t in SAMPLE_TYPES])
def _measure(
    lines: Plane, places: Plane, black: float, floor: float, unit: float, start: int
) -> tuple[int, bool, bool, int]:
    """Return a `Bar` but for its level. If `start` is not 0, the picture begins about there."""
    is_lifted = floor > black + _SLIGHT_LIFT * unit
    first, has_ink = (start, True) if start else _first_lit(lines, places, floor, unit, is_lifted)
    window = min(max(12, len(lines) // 45), (len(lines) - first - 2) // 2)
    levels = np.zeros(max(window + 5, 7))
    for y in range(levels.size):
        for stretch in places:
            offset = _level(lines[first + y], stretch) - floor
            levels[y] += (abs(offset) if is_lifted else offset) / len(places)
    plateau = levels[window:].mean()
    low, edge = _first_at(levels, _RAMP_START * plateau), _first_at(levels, _RAMP_BAR * plateau)
    high = _first_at(levels, _RAMP_END * plateau)
    foot = 0.0
    for stretch in places:
        foot += (_level(lines[max(first - 2, 0)], stretch) - floor) / len(places)
    # A hard edge beside a picture that brightens inwards rises mostly in one step.
    rise = levels[min(edge, window)] - (levels[edge - 1] if edge else foot)
    is_ramp = high - low >= 3 and high < window and rise < 0.5 * plateau
    if is_ramp and foot <= _FAINTEST * plateau:
        ramp = first + low, first + edge, first + high, first + high + window
        if 2 * _soft_edges(lines, places, ramp, floor, unit) >= len(places):
            return first + edge, True, has_ink, high - edge + 1
    # Ringing lights the last lines of a bar faintly.
    bar = first + _first_at(levels[:7], _FAINTEST * levels[:7].max()) % 7
    if bar == 0:
        return 0, 4 * _lit(lines[0], places, floor, 4 * unit, False) >= len(places), has_ink, 0
    edges = _hard_edges(lines, places, bar, floor, unit, 10 * unit * is_lifted)
    # Narrow blanking shows only beside the part of the picture that is not dark itself.
    is_narrow = bar <= _DEEP * len(lines) and edges >= 5
    is_plain = is_narrow and edges >= 0.6 * _lit(lines[bar + 6], places, floor, 8 * unit, False)
    return bar, is_plain or 5 * edges >= 2 * len(places), has_ink, 0


def places_between(start: int, end: int) -> Plane:
    """Return where a line is sampled, by stretch."""
    spread = np.arange(STRETCHES * _POINTS) * (end - start) // (STRETCHES * _POINTS)
    return np.asarray(start + spread).reshape(STRETCHES, _POINTS)


class _Side:
    def __init__(self, lines: Plane, format: Format, places: Plane) -> None:
        self.lines, self._places = lines, places
        self._black, self._unit = float(format.black(0)), float(format.scale)
        self._outer = np.sort(lines[:3, places.ravel()])[:, places.size // 2].tolist()

    def measure(self, floor: float, start: int = 0) -> Bar:
        found = _measure(self.lines, self._places, self._black, floor, self._unit, start)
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
        inside = np.median(self.lines[bar.lines + bar.ramp + 1, self._places]) - self._black
        # A line or two that are merely darker are dirt.
        return bar if bar.is_sure and bar.lines and lift <= _FAINTEST * inside else None

    def behind_logo(self, own: Bar, opposite: Bar) -> Bar:
        """Return a bar as deep as the opposite one, if a logo that joins the picture hid it."""
        if own.is_sure or not opposite.is_sure or opposite.lines < own.lines + 8:
            return own
        stretches = self.lines[opposite.lines - 4 : opposite.lines + 4][:, self._places].mean(2)
        lit = (np.abs(stretches - opposite.level) > 4 * self._unit).sum(1)
        if lit[0] > _LOGO or np.diff(lit).max() < _LOGO:
            return own
        bar = self.measure(opposite.level, opposite.lines - 3 + int(np.diff(lit).argmax()))
        return bar._replace(has_ink=bool(lit[0] > 1)) if bar.is_sure else own


def _opposite_bars(sides: list[Plane], format: Format) -> list[Bar]:
    places, unit = places_between(0, sides[0].shape[1]), format.scale
    pair = [_Side(lines, format, places) for lines in sides]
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
    # Where one bar is plain, picture that begins at the same depth opposite is no chance.
    if bars[0].lines == bars[1].lines > _DEEP * len(sides[0]) and (
        bars[0].is_sure or bars[1].is_sure
    ):
        return [bar._replace(is_sure=True) for bar in bars]
    for index, (bar, opposite) in enumerate((bars[:], bars[::-1])):
        is_grey = bar.level > format.black(0) + _HARDLY_LIFTED * unit
        if (
            is_grey
            and bar.lines > _DEEP * len(sides[0])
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
