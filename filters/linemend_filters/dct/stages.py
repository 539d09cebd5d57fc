"""Takes one plane, or one field of it, through amdct's stages."""

from collections.abc import Callable

import numpy as np

from linemend_filters.compute.pool import bands, in_parallel
from linemend_filters.core.frame import Plane
from linemend_filters.dct import curves, limits
from linemend_filters.dct.adaptation import AdaptedWindow, adapt_to_frame
from linemend_filters.dct.blocks import blocks_in
from linemend_filters.dct.plan import Tuning, schedule

Window = tuple[slice, slice]

# How far from a pixel its result reaches, after deblocking, rounded up to whole blocks.
CONTEXT_RADIUS = 40
# No contrast is this high.
_NO_HALOS = 256.0, 257.0


def _run_per_pixel(work: Callable[..., None], planes: list[Plane], *numbers: float) -> None:
    def run(band: tuple[int, int]) -> None:
        work(*(plane[slice(*band)].reshape(-1) for plane in planes), *numbers)

    in_parallel(run, bands(len(planes[0])))


def _adapt(tuning: Tuning, plane: Plane, bits: int, window: Window) -> AdaptedWindow:
    deblocked, quant = adapt_to_frame(tuning, plane, 1 << (bits - 8))
    return AdaptedWindow(tuning, deblocked[window], bits, quant)


def block_quants(tuning: Tuning, plane: Plane, bits: int) -> Plane:
    """Return the quant that each 8×8 block is smoothed with."""
    quants = _adapt(tuning, plane, bits, (slice(None), slice(None))).block_quants()
    return np.broadcast_to(quants, blocks_in(plane))


def _limit_expansion(part: AdaptedWindow, new: Plane, old: Plane) -> None:
    contrast, halos = old, _NO_HALOS
    if part.tuning.quality == 4:
        contrast = limits.measure_contrast(part.dimmed_guide)
        halos = curves.halo_contrasts(part.tuning.expand)
    ceiling = part.tuning.bright_start
    _run_per_pixel(limits.fade_expansion, [new, old, contrast], part.unit, ceiling, *halos)


def filter_plane(tuning: Tuning, plane: Plane, bits: int, window: Window) -> Plane:
    """Return the `window` of the result, which must start on the block grid.

    Within `CONTEXT_RADIUS` of a cut that the window makes, it is not the whole plane's result.
    `plane` is left as it is.
    """
    part = _adapt(tuning, plane, bits, window)
    passes, maps = schedule(tuning, part.base_quant), part.block_maps()
    old = new = part.plane
    for work in passes:
        old, new = new, work.run(new, bits, maps)
        if work.sharpening:
            _run_per_pixel(limits.fade_sharpening, [new, old], part.unit, tuning.bright_start)
        if work.expands:
            _limit_expansion(part, new, old)
    if np.may_share_memory(new, plane):
        new = new.copy()
    if tuning.bright_amount:
        target = part.guide if passes and tuning.quality < 4 else part.dimmed_guide
        planes, share = [new, target, part.plane], tuning.bright_amount / 31
        _run_per_pixel(limits.smooth_highlights, planes, part.unit, tuning.bright_start, share)
    if tuning.dark_amount:
        share = (tuning.dark_amount + 1) / 32
        _run_per_pixel(limits.restore_shadows, [new, old], part.unit, tuning.dark_start, share)
    return new
