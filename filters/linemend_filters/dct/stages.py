"""Takes one plane, or one field of it, through amdct's stages."""

from functools import partial

import numpy as np

from linemend_filters.compute.native.pixels import per_pixel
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


def _adapt(tuning: Tuning, plane: Plane, bits: int, window: Window) -> AdaptedWindow:
    deblocked, quant = adapt_to_frame(tuning, plane, bits)
    return AdaptedWindow(tuning, deblocked[window], bits, quant)


def block_quants(tuning: Tuning, plane: Plane, bits: int) -> Plane:
    """Return the quant that each 8×8 block is smoothed with."""
    quants = _adapt(tuning, plane, bits, (slice(None), slice(None))).block_quants()
    return np.broadcast_to(quants, blocks_in(plane))


def _limit_expansion(part: AdaptedWindow, new: Plane, old: Plane) -> Plane:
    contrast, halos = old, _NO_HALOS
    if part.tuning.quality == 4:
        contrast = limits.measure_contrast(part.dimmed_guide, part.bits)
        halos = curves.halo_contrasts(part.tuning.expand)
    numbers = part.unit, part.tuning.bright_start, *halos
    return per_pixel(limits.fade_expansion, new, old, contrast, *numbers, bits=part.bits)


def filter_plane(tuning: Tuning, plane: Plane, bits: int, window: Window) -> Plane:
    """Return the `window` of the result, which must start on the block grid.

    Within `CONTEXT_RADIUS` of a cut that the window makes, it is not the whole plane's result.
    `plane` is left as it is.
    """
    part = _adapt(tuning, plane, bits, window)
    passes, maps = schedule(tuning, part.base_quant), part.block_maps()
    limit = partial(per_pixel, bits=bits)
    old = new = part.plane
    for work in passes:
        old, new = new, work.run(new, bits, maps)
        if work.sharpening:
            new = limit(limits.fade_sharpening, new, old, part.unit, tuning.bright_start)
        if work.expands:
            new = _limit_expansion(part, new, old)
    if tuning.bright_amount:
        target = part.guide if passes and tuning.quality < 4 else part.dimmed_guide
        planes, share = [new, target, part.plane], tuning.bright_amount / 31
        new = limit(limits.smooth_highlights, *planes, part.unit, tuning.bright_start, share)
    if tuning.dark_amount:
        share = (tuning.dark_amount + 1) / 32
        new = limit(limits.restore_shadows, new, old, part.unit, tuning.dark_start, share)
    return new.copy() if np.may_share_memory(new, plane) else new
