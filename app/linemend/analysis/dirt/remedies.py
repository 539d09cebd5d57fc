"""Chooses the least destructive fixer that works on one side of one plane."""

from collections.abc import Iterable, Mapping
from itertools import count, takewhile
from typing import NamedTuple

import numpy as np

from linemend.analysis.dirt import gains
from linemend.analysis.dirt.gains import DEPTH, UPSCALED_DEPTH
from linemend.analysis.dirt.strips import Strip
from linemend_filters.borders.bbmod import Bbmod
from linemend_filters.borders.edge_fixer import ContinuityFixer
from linemend_filters.borders.fill_borders import FillBorders
from linemend_filters.borders.rektlvls import Rektlvls
from linemend_filters.compute.running_mean import running_mean
from linemend_filters.core.frame import Plane
from linemend_filters.core.sides import Side
from linemend_filters.core.spec import Filter

# From the gentlest to the strongest.
BLURS, RADII = (999, 200, 80, 40, 20), (0, 60, 25, 10)
# The least rektlvls value that is worth a step, for the worst line of a side and for the others.
_MIN_SIDE_VALUE, _MIN_LINE_VALUE = 2, 0.6
# The same for a side whose dirt lies deeper than usual, and for its worst line there.
_MIN_DEEP_SIDE_VALUE, _MIN_DEEP_LINE_VALUE = 8, 1.5
# In 8-bit levels: the least error in chroma that is worth a step.
_MIN_CHROMA_ERROR = 1.4
_MIN_CHROMA_GAIN = 0.2
# In 8-bit levels: what compression leaves beside a bar or a very dirty line, and is no dirt.
_COMPRESSION_NOISE = 2.5
# In 8-bit levels above black.
_HIGHLIGHT = 190


class SideFix(NamedTuple):
    """The fix for one side of one plane. Lines count from the first with picture, in samples."""

    # By line.
    values: dict[int, float]
    # Lines that an adaptive fixer takes: bbmod if it has a blur, else continuity_fixer.
    adaptive_lines: int = 0
    blur: int | None = None
    radius: int = 0
    filled: int = 0
    # In standard errors.
    evidence: float = 0

    @property
    def depth(self) -> int:
        return max(self.adaptive_lines, self.filled, *(line + 1 for line in self.values))

    def filters(self, strip: Strip, protection: tuple[int, int] = (16, 235)) -> list[Filter]:
        """Return the filters that apply this fix to a strip."""
        plane = strip.plane
        lines = tuple(self.adaptive_lines * (plane == index) for index in range(3))
        adaptive: Filter = ContinuityFixer(top=lines, radius=self.radius)
        if self.blur:
            adaptive = Bbmod(top=self.adaptive_lines, blur=self.blur, planes=(plane,))
        levels = Rektlvls(
            tuple(self.values),
            tuple(self.values.values()),
            prot_val=protection,
            full_range=strip.format.full_range,
        )
        return [levels, adaptive, FillBorders(top=self.filled, planes=(plane,))]


def apply_fix(strip: Strip, fix: SideFix, protection: tuple[int, int] = (16, 235)) -> Strip:
    for filter in fix.filters(strip, protection):
        strip = strip.apply(filter)
    return strip


def unevenness(strip: Strip) -> Plane:
    """Return, by frame, how far adjacent lines differ in flat places, in 8-bit levels."""
    levels = strip.levels
    inside = levels[:, strip.depth - DEPTH // 2 : strip.depth].mean(1)
    # Beside a highlight, a line that was too bright is clipped, and no fixer can even that.
    flatness = (gains.flatness_weights(inside) * np.where(inside < _HIGHLIGHT, 1, 0.02))[:, None]
    # A mean of roots, since an edge in the picture is large but takes only a part of the line.
    roots = np.sqrt(np.abs(running_mean(np.diff(levels, axis=1), 3)))
    return np.asarray(((roots * flatness).sum(2) / flatness.sum(2)) ** 2)


def _count_empty_lines(levels: Plane) -> int:
    """Count the outer lines that do not correlate with the picture beside them."""
    shapes = levels - levels.mean(2, keepdims=True)
    sizes = np.sqrt((shapes**2).mean(axis=(0, 2))) + 0.3

    def correlation(a: int, b: int) -> float:
        return float((shapes[:, a] * shapes[:, b]).mean() / (sizes[a] * sizes[b]))

    for lines in range(DEPTH - 2, 0, -1):
        is_picture = correlation(lines, 2 * lines) > 0.75
        if is_picture and max(correlation(i, lines) for i in range(lines)) < 0.35:
            return lines
    return 0


def choose_adaptive_fixer(
    strip: Strip, fix: SideFix, blurs: Iterable[int] = BLURS, radii: Iterable[int] = RADII
) -> SideFix:
    """Choose the gentlest setting that evens the fix's adaptive lines, or else the best."""
    baseline = np.median(unevenness(strip).mean(0)[fix.adaptive_lines :])
    tried: list[tuple[float, SideFix]] = []
    options = [fix._replace(blur=blur) for blur in blurs]
    for option in options + [fix._replace(blur=None, radius=radius) for radius in radii]:
        # Only a clear gain is worth inventing more of the picture.
        if (
            option.blur is None
            and tried
            and tried[0][1].blur
            and min(t[0] for t in tried) < 1.5 * baseline + 0.6
        ):
            break
        left = unevenness(apply_fix(strip, option)).mean(0)[fix.filled : fix.adaptive_lines].max()
        if left <= 1.15 * baseline + 0.3:
            return option
        tried.append((left * (1 if option.blur else 1.2), option))
    return min(tried, key=lambda entry: entry[0])[1]


def keep_outer_values(fix: SideFix) -> SideFix:
    """Keep only the values up to the first clean line: in a still, any others may be detail."""
    lines = takewhile(fix.values.__contains__, count(fix.filled))
    return fix._replace(values={line: fix.values[line] for line in lines})


def fit_deep_gains(strip: Strip) -> SideFix | None:
    """Return the rektlvls values of dirt that is too deep for `fit_luma_gains`, if any."""
    if strip.depth < UPSCALED_DEPTH or strip.is_still:
        return None
    means = strip.levels.mean((0, 2))
    # This spares most sides the fit.
    if (
        np.abs(means[DEPTH - 3 : UPSCALED_DEPTH] - means[UPSCALED_DEPTH]).max()
        < _MIN_DEEP_LINE_VALUE / 100 * means[UPSCALED_DEPTH]
    ):
        return None
    steps = gains.measure_log_ratios(strip.levels, depth=UPSCALED_DEPTH)
    values = dict(enumerate(map(gains.rekt_value, gains.fit_gains(steps, depth=UPSCALED_DEPTH))))
    sizes = np.abs(list(values.values()))
    if sizes.max() < _MIN_DEEP_SIDE_VALUE or sizes[DEPTH - 1 :].max() < _MIN_DEEP_LINE_VALUE:
        return None
    values = {line: value for line, value in values.items() if abs(value) >= _MIN_LINE_VALUE}
    return SideFix(values, evidence=steps.evidence)


def fit_luma_gains(strips: Mapping[Side, Strip]) -> dict[Side, SideFix]:
    """Find, for strips of luma, the lines to fill and each other dirty line's rektlvls value."""
    empty = {side: _count_empty_lines(strip.levels) for side, strip in strips.items()}
    steps = {
        side: gains.measure_log_ratios(strip.levels[:, empty[side] :])
        for side, strip in strips.items()
    }
    fixes = {}
    pooled = gains.pool_similar_sides(steps)
    for side, own in pooled.items():
        values = dict(enumerate(map(gains.rekt_value, gains.fit_gains(own)), empty[side]))
        # The same faint line on most sides is no chance.
        is_common = sum(other is own for other in pooled.values()) > 2
        is_worth_it = max(map(abs, values.values())) >= _MIN_SIDE_VALUE / (1 + is_common)
        values = {
            line: v for line, v in values.items() if is_worth_it and abs(v) >= _MIN_LINE_VALUE
        }
        evidence = max(own.evidence * is_worth_it, 20 * bool(empty[side]))
        fixes[side] = SideFix(values, filled=empty[side], evidence=evidence)
    return fixes


def fit_chroma(strip: Strip, has_bar: bool) -> SideFix:
    """Find faded chroma lines. No fixer takes a constant gain for chroma, so they are adaptive."""
    levels = strip.levels
    found = gains.fit_gains(steps := gains.measure_log_ratios(levels, is_luma=False))
    errors = np.abs(found - 1)[: DEPTH // 2] * np.sqrt((levels[:, DEPTH // 2] ** 2).mean())
    worth = _MIN_CHROMA_ERROR + has_bar * _COMPRESSION_NOISE / 2
    wrong = np.flatnonzero(errors > worth + np.median(unevenness(strip)[:, DEPTH // 2 :]))
    depth = int(wrong[-1]) + 1 if len(wrong) else 0
    filled = int(np.argmax(found >= _MIN_CHROMA_GAIN)) if depth else 0
    return SideFix({}, depth, filled=filled, evidence=steps.evidence if depth else 0)


def add_adaptive_fixer(strip: Strip, fix: SideFix, has_bar: bool) -> SideFix:
    """Add an adaptive fixer for the lines that constant gains leave uneven."""
    left = unevenness(apply_fix(strip, SideFix(fix.values), (10, 255))).mean(0)
    baseline, max_lines = left[strip.depth - 2 :], DEPTH // 2 if strip.plane else strip.depth - 2
    nearby = np.median(left[max(fix.depth, 1) :][:5])
    # A line with no sign of a gain needs stronger evidence: the picture may just have an edge.
    limits = np.where(
        np.arange(max_lines) < fix.depth,
        1.5 * max(np.median(baseline), nearby) + 1.1,
        2 * max(np.median(baseline), nearby) + 1,
    )
    steady = np.abs(list(fix.values.values())).sum() / 100 * strip.levels[:, strip.depth].mean()
    limits += has_bar * _COMPRESSION_NOISE + min(0.06 * steady, _COMPRESSION_NOISE)
    uneven = np.flatnonzero(left[:max_lines] > limits)
    if len(uneven) and uneven[-1] >= fix.filled:
        evidence = max(fix.evidence, float(6 * (left[:max_lines] / limits).max()))
        fix = fix._replace(
            adaptive_lines=max(int(uneven[-1]) + 1, fix.adaptive_lines), evidence=evidence
        )
    if fix.adaptive_lines <= fix.filled:
        return fix._replace(adaptive_lines=0)
    values = {line: value for line, value in fix.values.items() if line >= fix.adaptive_lines}
    followed = choose_adaptive_fixer(strip, fix._replace(values=values))
    after = unevenness(apply_fix(strip, followed)).mean(0)
    lines = slice(fix.filled, fix.adaptive_lines)
    return (
        followed if after[lines].sum() < 0.7 * left[lines].sum() else fix._replace(adaptive_lines=0)
    )
