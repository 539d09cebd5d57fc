"""Takes one plane, or one field of it, through amDCT's stages."""

from collections.abc import Callable

import numpy as np

from linemend_filters.dct import limits
from linemend_filters.dct.edges import blocks_in
from linemend_filters.dct.plan import (
    Part,
    Plan,
    Tuning,
    block_maps,
    block_quants,
    halo_contrasts,
    make_plan,
    passes,
)
from linemend_filters.frame import Plane
from linemend_filters.pool import bands, in_parallel

Window = tuple[slice, slice]

# How far from a pixel its result reaches, after deblocking, rounded up to whole blocks.
REACH = 40
# No contrast is this high.
_NO_HALOS = 256.0, 257.0


def _by_pixel(work: Callable[..., None], planes: list[Plane], *numbers: float) -> None:
    def run(band: tuple[int, int]) -> None:
        work(*(plane[slice(*band)].reshape(-1) for plane in planes), *numbers)

    in_parallel(run, bands(len(planes[0])))


def _begin(tuning: Tuning, plane: Plane, bits: int, window: Window) -> tuple[Plan, Part]:
    plan = make_plan(tuning, plane, 1 << (bits - 8))
    return plan, Part(tuning, plane[window], np.ascontiguousarray(plan.deblocked[window]), bits)


def quants_of(tuning: Tuning, plane: Plane, bits: int) -> Plane:
    """The quant that each 8×8 block is smoothed with."""
    quants = block_quants(tuning, *_begin(tuning, plane, bits, (slice(None), slice(None))))
    return np.broadcast_to(quants, blocks_in(plane))


def filtered(tuning: Tuning, plane: Plane, bits: int, window: Window) -> Plane:
    """The `window` of the result, which must start on the block grid. Within `REACH` of a cut
    that the window makes, it is not the whole plane's result. `plane` is left as it is."""
    plan, part = _begin(tuning, plane, bits, window)
    unit, ceiling, maps = part.unit, tuning.bright_start, block_maps(tuning, plan, part)
    old = new = part.deblocked
    for work in passes(tuning, plan):
        old, new = new, work.run(new, bits, maps)
        if work.sharpening:
            _by_pixel(limits.limit_sharpening, [new, old], unit, ceiling)
        if work.expands:
            contrast, halos = old, _NO_HALOS
            if tuning.quality == 4:
                contrast, halos = np.empty_like(old), halo_contrasts(tuning)
                limits.measure_contrast(part.calm, contrast)
            _by_pixel(limits.limit_expansion, [new, old, contrast], unit, ceiling, *halos)
    if np.may_share_memory(new, plane):
        new = new.copy()
    if tuning.bright_amount:
        amount = tuning.bright_amount / 31
        _by_pixel(limits.calm_highlights, [new, part.calm], unit, ceiling, plan.brightest, amount)
    if tuning.dark_amount:
        amount = (tuning.dark_amount + 1) / 32
        _by_pixel(limits.protect_shadows, [new, old], unit, tuning.dark_start, amount)
    return new
