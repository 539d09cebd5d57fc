"""amdct's parameters, and the passes through the shifted DCT that they call for."""

from dataclasses import dataclass

from linemend_filters.dct.passes import Matrix, Pass, Smoothing


@dataclass(frozen=True)
class Tuning:
    """amdct's parameters, with their links and defaults resolved."""

    quant: int
    adapt: int
    shift: int
    quality: int
    qtype: int
    matrix: Matrix
    expand: int
    # The row of `curves.BOOSTS` for each of the diagonals 5, 6 and 7, or 0. Empty for none.
    sharp: tuple[int, ...]
    bright_start: int
    bright_amount: int
    dark_start: int
    dark_amount: int

    @property
    def enhances(self) -> bool:
        return bool(self.expand or self.sharp or self.bright_amount)

    @property
    def adapts_by_block(self) -> bool:
        return self.quality >= 3 and self.adapt > self.quant

    @property
    def min_quant(self) -> int:
        """The least quant that is smoothed with, or 0 if nothing is smoothed."""
        return self.quant or int(self.adapts_by_block and bool(self.expand or self.sharp))


def schedule(tuning: Tuning, quant: float) -> list[Pass]:
    """Return the passes in order. `quant` is that of the blocks that are smoothed least."""
    shift, sharp, expands = tuning.shift, tuning.sharp, bool(tuning.expand)
    smoothing = Smoothing(tuning.qtype, quant, tuning.matrix) if quant else None
    if tuning.quality == 1:
        passes = [Pass(shift, sharp, expands, smoothing)]
    elif tuning.quality < 4:
        passes = [Pass(shift, sharp), Pass(shift if smoothing else 2, (), expands, smoothing)]
    else:
        # Where other work follows, the stronger expansion gets more grids.
        own_shift = 2 + (tuning.expand > 4) + (tuning.expand > 13)
        passes = [
            Pass(own_shift if sharp or tuning.quant else shift, expands=expands),
            Pass(shift, sharp),
            Pass(shift, smoothing=smoothing),
        ]
    return [work for work in passes if work.sharpening or work.expands or work.smoothing]
