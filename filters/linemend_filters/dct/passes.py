"""One pass through the shifted DCT, and the tables that configure the kernel for it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from linemend_filters.core.frame import Plane
from linemend_filters.dct import coefficients, curves
from linemend_filters.dct.shifted import ShiftedDct
from linemend_filters.dct.transform import SCALES

Matrix = tuple[int, ...]
# On the levels and on their step, or None if they vary by block.
Factors = tuple[float, float] | None

_ALL_OFFSETS = [(x, y) for y in range(8) for x in range(8)]
# Where each `shift` puts its grids, as (x, y).
_GRIDS = (
    [(0, 0)],
    [(6, 2), (5, 4), (3, 3), (1, 5)],
    [(6, 0), (2, 1), (7, 2), (1, 3), (4, 4), (0, 5), (5, 6), (3, 7)],
    [(7 - i // 2, y) for i, y in enumerate((5, 1, 7, 3, 4, 0, 6, 2, 5, 1, 7, 3, 4, 1, 6, 1))],
    [(x, y) for x, y in _ALL_OFFSETS if (x + y) % 2 == 0],
    _ALL_OFFSETS,
)
_ACROSS, _DOWN = np.array(_ALL_OFFSETS).T
_DIAGONAL = _ACROSS + _DOWN
# Expansion requantises in steps of so many eighths.
_EXPANSION_MATRIX = 8 + np.searchsorted([3, 7, 11], _DIAGONAL, "right")


def plugin_matrix(number: int) -> Matrix:
    """Return the plugin's matrix 1 to 8: two strengths, with stronger first rows or columns."""
    is_strong, lines = divmod(number - 1, 4)
    by_diagonal = np.array([5, 5, 5, 6, 7, 8, 9, 10, 10, 10, 10, 11, 11, 11, 11])
    matrix = by_diagonal[_DIAGONAL].reshape(8, 8) + 3 * is_strong
    matrix[1, 1] += 1
    if is_strong:
        matrix[0, :2] = matrix[:2, 0] = 6, 7
        matrix[0, 0] += lines == 3
    stronger = (12, 12, 15, 15, 16) if is_strong else (8, 9, 12, 14, 16)
    if lines & 1:
        matrix[0, 3:] = stronger
    if lines & 2:
        matrix[3:, 0] = stronger
    return tuple(matrix.ravel().tolist())


@dataclass(frozen=True)
class Smoothing:
    qtype: int
    # Whole, unless qtype is 1.
    quant: float
    matrix: Matrix


@dataclass(frozen=True)
class Pass:
    shift: int
    # As `Tuning.sharp`.
    sharpening: tuple[int, ...] = ()
    expands: bool = False
    smoothing: Smoothing | None = None

    def run(self, plane: Plane, bits: int, maps: Plane) -> Plane:
        """Run the pass on a plane. For `maps`, see `ShiftedDct.__call__`."""
        shared = _shared_factors(maps[:2]), _shared_factors(maps[2:])
        return _kernel(self, bits, *shared)(plane, maps)


def _shared_factors(maps: Plane) -> Factors:
    """Return the two maps' numbers if all blocks have the same."""
    if maps.size > 2 and (maps != maps[:, :1, :1]).any():
        return None
    return maps.item(0, 0, 0), maps.item(1, 0, 0)


def _fold_factors(tables: Plane, to_level: int, from_level: int, factors: Factors) -> int:
    """Fold factors that all blocks share into the tables, and return the quantisation mode."""
    if factors is None:
        return coefficients.NEAREST_BY_BLOCK
    tables[to_level] *= np.float32(factors[0])
    # Rounded once, as the kernel's multiply-add is, so that both ways give the same pixels.
    eighths = (tables[from_level].astype(float) * factors[1] + 0.5).astype(np.float32)
    tables[from_level] = np.floor(eighths) / 8
    return coefficients.NEAREST


@lru_cache(maxsize=64)
def _kernel(work: Pass, bits: int, of_smoothing: Factors, of_expansion: Factors) -> ShiftedDct:
    smoothing, tables = work.smoothing, _tables(work, bits)
    expansion = rounding = coefficients.UNQUANTISED
    if work.expands:
        rows = coefficients.TO_EXPANDED, coefficients.FROM_EXPANDED
        expansion = _fold_factors(tables, *rows, of_expansion)
    if smoothing and smoothing.qtype == 1:
        rows = coefficients.TO_LEVEL, coefficients.FROM_LEVEL
        rounding = _fold_factors(tables, *rows, of_smoothing)
    elif smoothing:
        rounding = coefficients.DEAD_ZONE
    keeps_mean = smoothing is None or smoothing.qtype <= 2
    steps = coefficients.Steps(bool(work.sharpening), expansion, rounding, keeps_mean)
    if steps.skips_faint_rows:
        tables[coefficients.LEAST_ENERGY] = _least_energies(tables)
    return ShiftedDct(bits, _GRIDS[work.shift], tables, steps)


def _least_energies(tables: Plane) -> Plane:
    """Return the row `LEAST_ENERGY`. By Parseval, no coefficient outweighs its row's inputs."""
    # The least whole coefficient with a level; the margins are for single precision.
    whole = np.ceil((1 - tables[coefficients.BIAS]) / tables[coefficients.TO_LEVEL] - 0.01)
    size = np.maximum(whole - 0.52, 0) * np.abs(SCALES[_ACROSS] / tables[coefficients.TO_INTEGER])
    return np.repeat(size.reshape(8, 8).min(1) ** 2, 8)


def _quantiser(smoothing: Smoothing, expands: bool) -> tuple[Plane | float, ...]:
    """Return the rows `TO_LEVEL`, `BIAS`, `HALF` and `FROM_LEVEL` of the tables.

    They are the steps per unit; what is added before and after rounding down; and the step, which
    for qtype 1 is in eighths.
    """
    quant, matrix = smoothing.quant, np.array(smoothing.matrix, float)
    if smoothing.qtype == 1:
        # The plugin's reciprocal has 14 bits, which decides the ties.
        return np.rint((1 << 17) / (matrix * quant)) / (1 << 14), 0, 0, matrix * quant
    if smoothing.qtype == 3:
        # In one pass with expansion, the plugin smooths with expansion's matrix.
        matrix = _EXPANSION_MATRIX.astype(float) if expands else matrix
        matrix[0] = np.clip(matrix[0], 8, 32)
        return 8 / (matrix * quant), 0.25 / quant, 0.5, matrix * quant / 8
    step, dead_zone = 2 * quant, quant // 2 if smoothing.qtype == 4 else 0
    return 1 / step, (0.5 - dead_zone) / step, (quant - 1 + quant % 2) / step, step


def _boosts(amounts: tuple[int, ...]) -> Plane:
    """Return the rows from `SLOPE` to `NOTCH`."""
    slopes, bends, carries, cutoffs, notches = np.zeros((5, 64))
    for diagonal, amount in enumerate(amounts, 5):
        if amount:
            boost = curves.BOOSTS[amount - 1]
            own = (diagonal == _DIAGONAL) & (_ACROSS < 7) & (_DOWN < 7)
            slopes[own], bends[own] = boost.slope, -boost.droop / boost.largest
            # A little more, so that a whole result is not rounded down in single precision.
            carries[own], cutoffs[own] = boost.carry + 0.001, boost.largest + 1
            if diagonal > 5:
                notches[diagonal - 1 == _DIAGONAL] = curves.NOTCH_DEPTH
    # A cutoff of 0 has the kernel pass over a coefficient.
    cutoffs = np.maximum(cutoffs, notches > 0)
    # Purely level or upright detail gets half.
    shares = np.where((_ACROSS == 0) | (_DOWN == 0), 0.5, 1)
    return np.stack([slopes * shares, bends * shares, carries * shares, cutoffs, notches * shares])


def _tables(work: Pass, bits: int) -> Plane:
    scales, unit = SCALES[_ACROSS] * SCALES[_DOWN], 1 << (bits - 8)
    tables = np.zeros((coefficients.TABLE_COUNT, 64))
    tables[coefficients.TO_INTEGER], tables[coefficients.FROM_INTEGER] = (
        scales / unit,
        scales * unit,
    )
    tables[coefficients.TO_EXPANDED] = 8 / _EXPANSION_MATRIX
    tables[coefficients.FROM_EXPANDED] = _EXPANSION_MATRIX
    if work.sharpening:
        tables[coefficients.SLOPE : coefficients.NOTCH + 1] = _boosts(work.sharpening)
    if work.smoothing:
        for row, values in enumerate(
            _quantiser(work.smoothing, work.expands), coefficients.TO_LEVEL
        ):
            tables[row] = values
    return tables.astype(np.float32)
