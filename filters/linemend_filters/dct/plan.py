"""What amDCT's parameters come to on one picture."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from linemend_filters.dct.edges import block_changes, block_extremes, deblocked, edge_steps
from linemend_filters.dct.limits import dim_peaks
from linemend_filters.dct.passes import Matrix, Pass, Sharpening, Smoothing
from linemend_filters.frame import Plane



@dataclass(frozen=True)
class Tuning:
    """The parameters, with their links and defaults settled."""

    quant: int
    adapt: int
    shift: int
    quality: int
    qtype: int
    matrix: Matrix
    expand: int
    # The amount on each of the diagonals 5, 6 and 7.
    sharp: tuple[int, ...]
    bright_start: int
    bright_amount: int
    dark_start: int
    dark_amount: int

    @property
    def enhances(self) -> bool:
        return bool(self.expand or any(self.sharp) or self.bright_amount)


class Plan(NamedTuple):
    """All that depends on the whole picture, so that the slow stages can work on a part."""

    deblocked: Plane
    # This picture's quant, from which its blocks' start.
    quant: int
    # The level at which bright smoothing has its full amount.
    brightest: float


@dataclass
class Part:
    """The window of a plane that is being filtered."""

    tuning: Tuning
    source: Plane
    deblocked: Plane
    bits: int

    @property
    def unit(self) -> int:
        return 1 << (self.bits - 8)
