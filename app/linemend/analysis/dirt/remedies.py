"""Chooses the least destructive fixer that works on one side of one plane."""

from collections.abc import Iterable, Mapping
from itertools import count, takewhile
from typing import NamedTuple

import numpy as np

from linemend.analysis.dirt import gains
from linemend.analysis.dirt.gains import DEEP, DEPTH
from linemend.analysis.dirt.strips import Strip
from linemend_filters.borders.bbmod import Bbmod
from linemend_filters.borders.edge_fixer import ContinuityFixer
from linemend_filters.borders.fill_borders import FillBorders
from linemend_filters.borders.rektlvls import Rektlvls
from linemend_filters.compute.running_mean import smoothed
from linemend_filters.core.frame import Plane
from linemend_filters.core.sides import Side
from linemend_filters.core.spec import Filter

# From the gentlest to the strongest.
BLURS, RADII = (999, 200, 80, 40, 20), (0, 60, 25, 10)
# The least rektlvls value that is worth a step, for the worst line of a side and for the others.
_WORTH_A_SIDE, _WORTH_A_LINE = 2, 0.6
# The same for a side whose dirt lies deeper than usual, and for its worst line there.
_WORTH_A_DEEP_SIDE, _WORTH_DEEP = 8, 1.5
# In 8-bit levels: the least error in chroma that is worth a step.
_WORTH_CHROMA = 1.4
_NO_COLOUR = 0.2
# In 8-bit levels: what compression leaves beside a bar or a very dirty line, and is no dirt.
_BESIDE_A_BAR = 2.5
# In 8-bit levels above black.
_HIGHLIGHT = 190


class Remedy(NamedTuple):
    """Lines are counted from the first with any picture, in the plane's own samples."""

    # By line.
    values: dict[int, float]
    # Lines that a following fixer takes: bbmod if it has a blur, else continuity_fixer.
    followed: int = 0
    blur: int | None = None
    radius: int = 0
    filled: int = 0
    # In standard errors.
    evidence: float = 0

    @property
    def depth(self) -> int:
        return max(self.followed, self.filled, *(line + 1 for line in self.values))

    def filters(self, strip: Strip, protection: tuple[int, int] = (16, 235)) -> list[Filter]:
        """For a strip."""
        plane = strip.plane
        lines = tuple(self.followed * (plane == index) for index in range(3))
        follower: Filter = ContinuityFixer(top=lines, radius=self.radius)
        if self.blur:
            follower = Bbmod(top=self.followed, blur=self.blur, planes=(plane,))
        levels = Rektlvls(
            tuple(self.values),
            tuple(self.values.values()),
            prot_val=protection,
            full_range=strip.format.full_range,
        )
        return [levels, follower, FillBorders(top=self.filled, planes=(plane,))]


def mended(strip: Strip, remedy: Remedy, protection: tuple[int, int] = (16, 235)) -> Strip:
    for filter in remedy.filters(strip, protection):
        strip = strip.through(filter)
    return strip


def unevenness(strip: Strip) -> Plane:
    """For each frame and pair of lines, how far apart they lie in calm places, in 8-bit levels."""
    levels = strip.levels
    inside = levels[:, strip.depth - DEPTH // 2 : strip.depth].mean(1)
    # Beside a highlight, a line that was too bright is clipped, and no fixer can even that.
    calm = (gains.calmness(inside) * np.where(inside < _HIGHLIGHT, 1, 0.02))[:, None]
    # A mean of roots, since an edge in the picture is large but takes only a part of the line.
    roots = np.sqrt(np.abs(smoothed(np.diff(levels, axis=1), 3)))
    return np.asarray(((roots * calm).sum(2) / calm.sum(2)) ** 2)


def _empty_lines(levels: Plane) -> int:
    """The outer lines that do not follow the picture beside them."""
    shapes = levels - levels.mean(2, keepdims=True)
    sizes = np.sqrt((shapes**2).mean(axis=(0, 2))) + 0.3

    def likeness(a: int, b: int) -> float:
        return float((shapes[:, a] * shapes[:, b]).mean() / (sizes[a] * sizes[b]))

    for lines in range(DEPTH - 2, 0, -1):
        is_picture = likeness(lines, 2 * lines) > 0.75
        if is_picture and max(likeness(i, lines) for i in range(lines)) < 0.35:
            return lines
    return 0


def follower(
    strip: Strip, remedy: Remedy, blurs: Iterable[int] = BLURS, radii: Iterable[int] = RADII
) -> Remedy:
    """With the gentlest setting that evens its `followed` lines, or else the best."""
    usual = np.median(unevenness(strip).mean(0)[remedy.followed :])
    tried: list[tuple[float, Remedy]] = []
    options = [remedy._replace(blur=blur) for blur in blurs]
    for option in options + [remedy._replace(blur=None, radius=radius) for radius in radii]:
        # Only a clear gain is worth inventing more of the picture.
        if (
            option.blur is None
            and tried
            and tried[0][1].blur
            and min(t[0] for t in tried) < 1.5 * usual + 0.6
        ):
            break
        left = unevenness(mended(strip, option)).mean(0)[remedy.filled : remedy.followed].max()
        if left <= 1.15 * usual + 0.3:
            return option
        tried.append((left * (1 if option.blur else 1.2), option))
    return min(tried, key=lambda entry: entry[0])[1]


def from_the_edge(remedy: Remedy) -> Remedy:
    """Keep only the values up to the first clean line: in a still, any others may be detail."""
    lines = takewhile(remedy.values.__contains__, count(remedy.filled))
    return remedy._replace(values={line: remedy.values[line] for line in lines})


def deep_remedy(strip: Strip) -> Remedy | None:
    """Return the rektlvls values of dirt that is too deep for `levelled`, if a side has such."""
    if strip.depth < DEEP or strip.is_still:
        return None
    means = strip.levels.mean((0, 2))
    # This spares most sides the fit.
    if np.abs(means[DEPTH - 3 : DEEP] - means[DEEP]).max() < _WORTH_DEEP / 100 * means[DEEP]:
        return None
    steps = gains.steps_of(strip.levels, depth=DEEP)
    values = dict(enumerate(map(gains.rekt_value, gains.gains_of(steps, depth=DEEP))))
    sizes = np.abs(list(values.values()))
    if sizes.max() < _WORTH_A_DEEP_SIDE or sizes[DEPTH - 1 :].max() < _WORTH_DEEP:
        return None
    values = {line: value for line, value in values.items() if abs(value) >= _WORTH_A_LINE}
    return Remedy(values, evidence=steps.evidence)


def levelled(strips: Mapping[Side, Strip]) -> dict[Side, Remedy]:
    """For strips of luma: the lines to fill, and the rektlvls value of each other dirty one."""
    empty = {side: _empty_lines(strip.levels) for side, strip in strips.items()}
    steps = {side: gains.steps_of(strip.levels[:, empty[side] :]) for side, strip in strips.items()}
    remedies = {}
    pooled = gains.shared(steps)
    for side, own in pooled.items():
        values = dict(enumerate(map(gains.rekt_value, gains.gains_of(own)), empty[side]))
        # The same faint line on most sides is no chance.
        is_common = sum(other is own for other in pooled.values()) > 2
        is_worth_it = max(map(abs, values.values())) >= _WORTH_A_SIDE / (1 + is_common)
        values = {line: v for line, v in values.items() if is_worth_it and abs(v) >= _WORTH_A_LINE}
        evidence = max(own.evidence * is_worth_it, 20 * bool(empty[side]))
        remedies[side] = Remedy(values, filled=empty[side], evidence=evidence)
    return remedies


def faded(strip: Strip, has_bar: bool) -> Remedy:
    """No fixer takes a fixed gain for chroma, so such lines are left to a follower."""
    levels = strip.levels
    found = gains.gains_of(steps := gains.steps_of(levels, is_luma=False))
    errors = np.abs(found - 1)[: DEPTH // 2] * np.sqrt((levels[:, DEPTH // 2] ** 2).mean())
    worth = _WORTH_CHROMA + has_bar * _BESIDE_A_BAR / 2
    wrong = np.flatnonzero(errors > worth + np.median(unevenness(strip)[:, DEPTH // 2 :]))
    depth = int(wrong[-1]) + 1 if len(wrong) else 0
    filled = int(np.argmax(found >= _NO_COLOUR)) if depth else 0
    return Remedy({}, depth, filled=filled, evidence=steps.evidence * bool(depth))


def completed(strip: Strip, remedy: Remedy, has_bar: bool) -> Remedy:
    """With a follower for the lines that steady gains leave uneven."""
    left = unevenness(mended(strip, Remedy(remedy.values), (10, 255))).mean(0)
    usual, reach = left[strip.depth - 2 :], DEPTH // 2 if strip.plane else strip.depth - 2
    nearby = np.median(left[max(remedy.depth, 1) :][:5])
    # A line with no sign of a gain needs stronger evidence: the picture may just have an edge.
    limits = np.where(
        np.arange(reach) < remedy.depth,
        1.5 * max(np.median(usual), nearby) + 1.1,
        2 * max(np.median(usual), nearby) + 1,
    )
    steady = np.abs(list(remedy.values.values())).sum() / 100 * strip.levels[:, strip.depth].mean()
    limits += has_bar * _BESIDE_A_BAR + min(0.06 * steady, _BESIDE_A_BAR)
    uneven = np.flatnonzero(left[:reach] > limits)
    if len(uneven) and uneven[-1] >= remedy.filled:
        evidence = max(remedy.evidence, float(6 * (left[:reach] / limits).max()))
        remedy = remedy._replace(
            followed=max(int(uneven[-1]) + 1, remedy.followed), evidence=evidence
        )
    if remedy.followed <= remedy.filled:
        return remedy._replace(followed=0)
    values = {line: value for line, value in remedy.values.items() if line >= remedy.followed}
    followed = follower(strip, remedy._replace(values=values))
    after = unevenness(mended(strip, followed)).mean(0)
    lines = slice(remedy.filled, remedy.followed)
    return followed if after[lines].sum() < 0.7 * left[lines].sum() else remedy._replace(followed=0)
