"""Fits a gain to each line of a strip, from how it compares with the next over many frames.

A strip has the axes frame, line and place, in 8-bit levels above black or from neutral chroma.
The picture has steps of its own from line to line, so a line counts as dirty only if its step is
the same all along it and stands out from those between the lines further in.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from linemend_filters.compute.running_mean import running_mean
from linemend_filters.core.frame import Plane

# Lines from the edge that may be dirty; those beyond show what the picture does by itself.
DEPTH = 8
# The same where an upscale has spread the dirt.
UPSCALED_DEPTH = 16
_SEGMENTS = 12
# In 8-bit levels: luma that is too dark to tell a gain by, or that may have been clipped.
_DARK, _CLIPPED = 10, 216
# What calling a line dirty must gain, as a squared number of standard errors.
_DIRTY_LINE_PENALTY = 14
_MIN_STD_ERROR = 0.002
# In standard errors: the evidence for a line that continues the ringing.
_RINGING_Z_SCORE = 2.5
# The log ratio by which sides with the same cause may differ.
_SIDE_TOLERANCE = 0.004

Key = TypeVar("Key")


class LogRatios(NamedTuple):
    """The log of each line's ratio to the next, less the picture's own, and its standard error."""

    values: Plane
    std_errors: Plane

    @property
    def evidence(self) -> float:
        """The largest ratio's size, in standard errors."""
        return float(np.abs(self.values / self.std_errors).max())

    def chi_square(self, other: "LogRatios | None") -> float:
        """Return the chi-square of the outer ratios against another side, or a clean one."""
        values, std_errors = other or (0, 0)
        return float(
            (
                (self.values - values) ** 2
                / (self.std_errors**2 + std_errors**2 + _SIDE_TOLERANCE**2)
            )[:3].sum()
        )

    @classmethod
    def pooled(cls, sides: Sequence["LogRatios"]) -> "LogRatios":
        values, std_errors = np.swapaxes(sides, 0, 1)
        weights = std_errors**-2
        return cls((values * weights).sum(0) / weights.sum(0), weights.sum(0) ** -0.5)


def flatness_weights(line: Plane) -> Plane:
    """Return a weight for each position: flat ones say most about a gain."""
    slope = np.abs(np.gradient(line, axis=-1))
    return np.asarray(1 / (1 + running_mean(slope, 2) ** 2))


def _weighted_median(values: Plane, weights: Plane) -> float:
    """Return the weighted median of a subsample, which is enough to start the fit."""
    stride = values.size // 1500 | 1
    values, weights = values.ravel()[::stride], weights.ravel()[::stride] + 1e-12
    order = values.argsort()
    sums = weights[order].cumsum()
    return float(values[order[sums.searchsorted(sums[-1] / 2)]])


def _fit_log_ratio(outer: Plane, inner: Plane, flatness: Plane, dark: float) -> tuple[float, float]:
    """Return the log ratio of two lines by robust regression, and its standard error."""
    level = running_mean(inner, 2)
    prior = flatness * (np.abs(level) > dark) * (np.maximum(outer, inner) < _CLIPPED) * (inner != 0)
    if np.count_nonzero(prior.any(0)) < 0.1 * prior.shape[1]:
        return 0, 1
    ratio = _weighted_median(outer / np.where(inner, inner, 1), prior * np.abs(level))
    scale = max(3 * _weighted_median(np.abs(outer - ratio * inner), prior), 4)
    for _ in range(4):
        weights = prior * level / (1 + ((outer - ratio * inner) / scale) ** 2)
        ratio = (weights * outer).sum() / (total := (weights * inner).sum())
    # Nearby positions and frames err together, so whole segments and scenes are the samples.
    weighted_residuals, errors = weights * (outer - ratio * inner), []
    for axis, count in ((1, _SEGMENTS), (0, 6)):
        parts = np.array([part.sum() for part in np.array_split(weighted_residuals, count, axis)])
        errors.append(1.5 * np.sqrt((parts**2).sum()) / abs(total))
    ratio = max(ratio, 0.02)
    return float(np.log(ratio)), float(max(errors) / ratio)


def _fit_log_gains(steps: Plane, std_errors: Plane, is_open: bool, forced: int | None) -> Plane:
    """Return each line's log gain, with as few dirty lines as explain the ratios.

    The innermost line is clean, and so is the outermost unless `is_open`.
    """
    count = len(steps) + 1
    # For each line: the least cost of all before it if it is clean, and the clean one before.
    best = [(0.0, -1)] if forced != 0 else [(np.inf, -1)]
    for line in range(1, count):
        options = [(_DIRTY_LINE_PENALTY * line, -1)] if is_open else []
        for start in range(line):
            chi_square = steps[start:line].sum() ** 2 / (std_errors[start:line] ** 2).sum()
            options.append(
                (best[start][0] + chi_square + _DIRTY_LINE_PENALTY * (line - start - 1), start)
            )
        best.append(min(options) if line != forced else (np.inf, -1))
    offsets, line = np.zeros(count), count - 1
    while line > 0:
        start = best[line][1]
        own, variances = steps[max(start, 0) : line], std_errors[max(start, 0) : line] ** 2
        if start >= 0:
            own = own - own.sum() * variances / variances.sum()
        offsets[max(start, 0) : line] = own[::-1].cumsum()[::-1]
        offsets[start] *= start < 0
        line = start
    return offsets


def measure_log_ratios(strip: Plane, is_luma: bool = True, depth: int = DEPTH) -> LogRatios:
    deep, dark = strip[:, depth - 2 :], _DARK if is_luma else 4
    upright = 1 / (1 + running_mean(np.abs(np.diff(deep[:, :4], axis=1)).mean(1), 2) ** 2 / 4)
    pairs = ((strip[:, i], strip[:, i + 1]) for i in range(strip.shape[1] - 1))
    steps, errors = np.array(
        [_fit_log_ratio(a, b, flatness_weights(b) * upright, dark) for a, b in pairs]
    ).T
    known = steps[depth - 1 :][errors[depth - 1 :] < 1]
    trend = np.median(known) if len(known) else 0
    scatter = 1.48 * np.median(np.abs(known - trend)) if len(known) else 0
    # A real gradient may well steepen towards the edge.
    steepening = trend * (0.4 if depth == DEPTH else 1.5)
    std_errors = np.sqrt(errors**2 + scatter**2 + steepening**2 + _MIN_STD_ERROR**2)
    return LogRatios(np.where(errors < 1, steps - trend, 0), std_errors)


def fit_gains(
    steps: LogRatios, forced: int | None = None, is_open: bool = True, depth: int = DEPTH
) -> Plane:
    """Return each line's gain, or 1 if it is clean. Line `forced` gets a gain however small.

    Unless `is_open`, the strip is cut from inside the picture, and its first line is clean.
    """
    values, std_errors = (part[: depth if is_open else None] for part in steps)
    offsets = _fit_log_gains(values, std_errors, is_open, forced)
    line = int(np.flatnonzero(offsets)[-1]) + 1 if offsets.any() else len(values)
    # A resize rings: the next line errs a little the other way, so less evidence will do for it.
    while line < len(values) and abs(values[line]) > _RINGING_Z_SCORE * std_errors[line]:
        if not -0.5 < values[line] / offsets[line - 1] < 0:
            break
        offsets[: line + 1] += values[line] * (offsets[: line + 1] != 0)
        offsets[line], line = values[line], line + 1
    return np.asarray(np.exp(offsets))


def pool_similar_sides(sides: dict[Key, LogRatios]) -> dict[Key, LogRatios]:
    """Pool the measurements of sides that one resize has dirtied alike."""
    sides = {
        key: LogRatios(own.values[:DEPTH], own.std_errors[:DEPTH]) for key, own in sides.items()
    }
    result, left = dict(sides), sorted(sides, key=lambda key: -sides[key].evidence)
    while left and sides[left[0]].evidence ** 2 > _DIRTY_LINE_PENALTY / (1 + (len(left) > 2)):
        alike = [key for key in left if sides[key].chi_square(sides[left[0]]) < _DIRTY_LINE_PENALTY]
        model = LogRatios.pooled([sides[key] for key in alike])
        gain = {key: sides[key].chi_square(None) - sides[key].chi_square(model) for key in alike}
        plain = [key for key in alike if gain[key] > 6 or key == left[0]]
        # Where three sides have it, the fourth need only not speak against it.
        group = [key for key in alike if gain[key] > 0] if len(plain) >= 3 else plain
        result |= dict.fromkeys(group, LogRatios.pooled([sides[key] for key in group]))
        left = [key for key in left[1:] if key not in group]
    return result


def rekt_value(gain: float) -> float:
    """Return the rektlvls value that undoes a gain, to a tenth."""
    value = 100 * (1 - gain) if gain < 1 else 100 * (1 / gain - 1)
    return float(np.clip(round(value, 1), -99, 99))
