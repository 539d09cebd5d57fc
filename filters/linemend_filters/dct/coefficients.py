"""What a pass does to a block's coefficients: sharpening, expansion and quantising.

Meanwhile they are integers on the 8-bit scale, as the plugin's are: its ties and floors show in
the picture.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from linemend_filters.compute.native.lanes import Lanes
from linemend_filters.compute.native.routine import Routine

# The tables, each with a number for every coefficient.
TABLE_COUNT = 14
TO_INTEGER, FROM_INTEGER, TO_EXPANDED, FROM_EXPANDED = range(4)
SLOPE, BEND, CARRY, CUTOFF, NOTCH = range(4, 9)
TO_LEVEL, BIAS, HALF, FROM_LEVEL = range(9, 13)
# The least sum of squares of a row's inputs with which any of its coefficients can survive.
LEAST_ENERGY = 13
# How expansion or smoothing finds a level. With NEAREST, the tables hold the finished step; with
# NEAREST_BY_BLOCK, what a block's strengths scale.
UNQUANTISED, NEAREST, NEAREST_BY_BLOCK, DEAD_ZONE = range(4)

# Gives one coefficient's number in a table.
Table = Callable[[int], Lanes]


class Steps(NamedTuple):
    """The choices that are fixed in a pass's code."""

    sharpens: bool
    expansion: int
    smoothing: int
    keeps_mean: bool

    @property
    def skips_faint_rows(self) -> bool:
        """Whether `LEAST_ENERGY` tells the rows that quantise to nothing.

        Without a dead zone, too few do for the test to pay.
        """
        return not (self.sharpens or self.expansion) and self.smoothing == DEAD_ZONE


def _sharpen(c: Lanes, table: Table) -> Lanes:
    """Add a parabola of the coefficient's size under the cutoff; take `NOTCH` from 65 to 69."""
    size = abs(c)
    added = size.fma(table(BEND), table(SLOPE)).fma(size, table(CARRY))
    # Sizes are whole, so each steep line below is a switch between 0 and no bound at all.
    added = added.floor().min((table(CUTOFF) - size) * 64).max(0)
    taken = abs(size - 67).fma(-64, 192).min(table(NOTCH)).max(0)
    return (size + added - taken).copysign(c)


def _quantise(c: Lanes, to_level: Lanes, step: Lanes, factors: Sequence[Lanes]) -> Lanes:
    """Round to the nearest level. `factors` are a block's on the two tables, if it has its own."""
    if not factors:
        return (c.fma(to_level, 0.5).floor() * step).floor()
    level = c.fma(factors[0] * to_level, 0.5).floor()
    return (level * factors[1].fma(step, 0.5).floor() * 0.125).floor()


def _quantise_dead_zone(c: Lanes, table: Table) -> Lanes:
    level = abs(c).fma(table(TO_LEVEL), table(BIAS)).max(0).floor()
    level = level.min(1).fma(table(HALF), level)
    return level.fma(table(FROM_LEVEL), 0.01).floor().copysign(c)


def _flat_mean(c: Sequence[Lanes], per_level: Lanes) -> Lanes:
    """Return the first coefficient; in a block that looks flat, as that of whole samples.

    The plugin rounds each grid's samples. That evens out in detail, but in a flat
    area every grid's quantised mean is rounded the same way.
    """
    whole = c[0].fma(per_level, 0.51).floor() / per_level
    return (abs(c[1]) + abs(c[2])).min(1).fma(c[0] - whole, whole)


@dataclass(frozen=True)
class RowFilter:
    """Emits the steps for one row of a block's coefficients."""

    routine: Routine
    steps: Steps
    # Gives a table's number for the coefficient in a column of the row.
    table: Callable[[int, int], Lanes]
    # Gives one of the block's four strengths, as in the `maps` of `ShiftedDct`.
    strength: Callable[[int], Lanes]

    def _factors(self, how: int, first: int) -> list[Lanes]:
        return [self.strength(first), self.strength(first + 1)] if how == NEAREST_BY_BLOCK else []

    def _filter_one(self, c: Lanes, table: Table, is_mean: bool) -> Lanes:
        steps = self.steps
        c = c.fma(table(TO_INTEGER), 0.5005).floor()  # Four are whole eighths; their ties go up.
        if steps.sharpens:
            is_sharpened = (table(CUTOFF) > 0).first()
            c = self.routine.choose(is_sharpened, partial(_sharpen, c, table), c)
        if steps.expansion and not is_mean:
            factors = self._factors(steps.expansion, 2)
            c = _quantise(c, table(TO_EXPANDED), table(FROM_EXPANDED), factors)
        if steps.smoothing == DEAD_ZONE:
            return _quantise_dead_zone(c, table)
        if steps.smoothing:
            factors = self._factors(steps.smoothing, 0)
            return _quantise(c, table(TO_LEVEL), table(FROM_LEVEL), factors)
        return c

    def __call__(self, row: Sequence[Lanes], is_first: bool) -> list[Lanes]:
        tables = [partial(self.table, u) for u in range(8)]
        whole = [self._filter_one(c, tables[u], is_first and not u) for u, c in enumerate(row)]
        if is_first and self.steps.keeps_mean:
            whole[0] = row[0] * tables[0](TO_INTEGER)
        elif is_first:
            whole[0] = _flat_mean(whole, tables[0](FROM_INTEGER))
        return [c * table(FROM_INTEGER) for c, table in zip(whole, tables, strict=True)]
