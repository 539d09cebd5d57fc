"""The curves and tables that were fitted to the plugin's output; docs/amdct.md says how.

Levels, ranges and coefficients are on the 8-bit scale.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from linemend_filters.core.frame import Plane

Values = TypeVar("Values", float, Plane)


class Boost(NamedTuple):
    """Sharpening adds ⌊c × (slope − droop × c / largest) + carry⌋ to a size c up to `largest`."""

    slope: float
    droop: float
    carry: float
    largest: int


# fmt: off
# For the amounts 1 to 30.
BOOSTS = tuple(Boost(*row) for row in (
    (0.00, -0.01, 0.75, 63), (0.15, 0.09, 0.00, 59), (0.34, 0.24, 0.00, 51),
    (0.67, 0.59, 0.00, 45), (0.67, 0.55, 0.00, 43), (1.00, 0.85, 0.00, 37),
    (1.02, 0.78, 0.00, 34), (1.50, 1.30, 0.25, 30), (1.78, 1.52, 0.00, 27),
    (2.05, 1.71, 0.00, 25), (2.04, 1.65, 0.00, 24), (2.43, 2.02, 0.00, 22),
    (2.64, 2.08, 0.00, 20), (2.78, 2.21, 0.00, 19), (2.81, 2.33, 0.50, 19),
    (3.15, 2.40, 0.00, 17), (3.11, 2.37, 0.25, 17), (3.22, 2.49, 0.95, 16),
    (3.48, 2.69, 0.75, 15), (3.48, 2.71, 0.75, 15), (3.94, 2.98, 0.95, 13),
    (4.10, 3.20, 0.75, 13), (4.38, 3.42, 0.95, 12), (4.34, 3.31, 0.95, 12),
    (4.64, 3.87, 0.95, 12), (4.64, 3.90, 0.95, 12), (4.64, 3.90, 0.95, 12),
    (4.72, 3.74, 0.95, 11), (5.51, 4.69, 0.75, 11), (5.41, 4.70, 0.95, 11),
))
# For expand from 1 to 31, where all blocks are expanded alike.
UNIFORM_GAINS = (
    1.025, 1.027, 1.030, 1.036, 1.043, 1.051, 1.061, 1.074, 1.088, 1.103, 1.120,
    1.139, 1.160, 1.181, 1.206, 1.233, 1.260, 1.289, 1.320, 1.352, 1.387, 1.423,
    1.460, 1.499, 1.542, 1.585, 1.630, 1.675, 1.724, 1.774, 1.798,
)
# fmt: on
MIN_GAIN = UNIFORM_GAINS[0]
# What coefficients of 65 to 69 lose, on the diagonal before a sharpened 6 or 7.
NOTCH_DEPTH = 59
# A block is busy if its inner 6×6 pixels span more than this.
BUSY_RANGE = 30.5
# Blocks get targets that lie whole elevenths of the way from quant to adapt.
_GRADES = 11


def effective_amount(amount: int, strongest: int) -> int:
    """Return the row of `BOOSTS`, from 1, for one of the two amounts; the lesser is weakened."""
    return min(round(amount * (1 - 0.016 * (strongest - amount))), len(BOOSTS))


def block_gains(expand: int, lows: Plane, highs: Plane, means: Plane) -> Plane:
    """Return expansion's gain for each block: less for contrast, and away from mid-grey."""
    ranges = highs - lows
    losses = ranges * (0.1406 + 0.000145 * ranges) * (1 + np.abs(means - 129) / 272)
    grades = np.clip(np.rint(32.37 - losses), 1, 31)
    return np.asarray(1 + 0.02574 * (1 + (expand - 1) * grades / 31))


def step_factors(gains: Plane) -> Plane:
    """Return the factor on expansion's step, which takes back some of a high gain."""
    return np.asarray(np.maximum(1 - 0.31 * (gains - 1), 0.9))


def halo_contrasts(expand: int) -> tuple[float, float]:
    """Return the local contrasts at which expansion begins to fade, and has faded."""
    start = 74 - 0.8 * expand
    return start, start + 61


def _severity(blockiness: float) -> float:
    return min(max((blockiness - 0.025) / 0.21, 0), 1)


def deblocking_strength(quant: int, adapt: int, blockiness: float) -> int:
    """Return a strength from half to four fifths of the way from `quant` to `adapt`."""
    share = 0.5 + 0.3 * _severity(blockiness) if adapt > quant else 0.5
    return int(quant + (adapt - quant) * share + 0.7)


def frame_quant(quant: int, adapt: int, blockiness: float) -> int:
    """Return the quant for a picture that is still this blocky after a first deblocking."""
    return quant + int((adapt - quant) * 0.6 * _severity(blockiness) + 0.5)


def raised_quant(quant: int, adapt: int, target: Values) -> Values:
    """Return the quant that qtype 1 smooths with, for a `target` from `quant` to `adapt`."""
    return quant + target * (1 - quant / adapt)


def plain_target(quant: int, adapt: int, dark_start: int, dark_amount: int) -> int:
    """Return the target of all blocks at quality 3 and 4, where smoothing is the only work."""
    dark = (1 - 16 / dark_start) * dark_amount / 31 if dark_amount else 0
    return quant + int((adapt - quant) * (1 + (_GRADES - 1) * dark) / _GRADES + 0.5)


def busy_targets(quant: int, adapt: int, lows: Plane, highs: Plane, deviations: Plane) -> Plane:
    """Return the targets of busy blocks, from their extremes and their mean deviations."""
    ranges = np.maximum(highs - lows, 1)
    spreads = deviations / ranges * (1 - 0.433 * ranges / np.maximum(highs, 1))
    grades = np.minimum(np.rint(0.13 + 33.86 * spreads), _GRADES)
    return np.asarray(quant + np.rint((adapt - quant) * grades / _GRADES))


def targets_after_sharpening(quant: int, adapt: int, targets: Plane) -> Plane:
    """Return what becomes of `busy_targets` when quality 3 sharpens."""
    return np.asarray(quant + np.rint((adapt - quant) * targets / 31))
