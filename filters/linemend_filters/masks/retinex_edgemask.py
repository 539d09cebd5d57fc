from dataclasses import dataclass, replace

import numpy as np

from linemend_filters.blur.gauss import gaussian_blur
from linemend_filters.compute.native import functions
from linemend_filters.compute.native.lanes import F32, Lanes
from linemend_filters.compute.native.pixels import per_pixel
from linemend_filters.core.calls import direct_call
from linemend_filters.core.frame import FLOAT, Format, Frame, Plane
from linemend_filters.core.params import Flag, Number
from linemend_filters.core.script import AvsScript, UnsupportedInLanguageError, VpyScript
from linemend_filters.core.spec import Filter, param
from linemend_filters.geometry.resample import Kernel, Scaler
from linemend_filters.masks.edges import Kirsch
from linemend_filters.masks.morphology import dilate_or_erode
from linemend_filters.masks.tcanny import Tcanny

_SURROUNDS = (50, 200, 350)
# Surrounds this wide lose nothing at an eighth of the size.
_SHRINK = 8
# The shares of the picture that become black and white.
_CLIPPED = (0.001, 0.995)
_CORNERS = (1, 0, 1, 0, 0, 1, 0, 1)


def _log_contrast(x: Lanes, *surrounds: Lanes) -> Lanes:
    product = x.broadcast(1)
    for surround in surrounds:
        product *= (surround > 0).select(x / surround + 1, 1)
    return functions.log(product)


def _stretch(x: Lanes, low: Lanes, span: Lanes, new_span: Lanes) -> Lanes:
    return ((x.to(F32) - low) / span).clip(0, 1) * new_span


def _square_root_curve(x: Lanes, peak: Lanes) -> Lanes:
    return (x.to(F32).max(0) * peak).sqrt()


def _add_saturated(x: Lanes, y: Lanes) -> Lanes:
    return (x + y).min(1) if x.type == F32 else x.widen() + y.widen()


def retinex(luma: Plane, peak: int) -> Plane:
    """Apply multi-scale retinex, which brings out dark detail; float, spanning limited range."""
    darkest = float(luma.min())
    light = per_pixel(_stretch, luma, darkest, float(luma.max()) - darkest or 1, 1, bits=FLOAT)
    shape, bilinear = tuple(-(-size // _SHRINK) for size in luma.shape), Kernel("bilinear")
    small = Scaler.between(bilinear, luma.shape, shape, FLOAT)(light)
    enlarged = Scaler.between(bilinear, shape, luma.shape, FLOAT)
    surrounds = (
        enlarged(gaussian_blur(small, s / _SHRINK, s / _SHRINK, "edge")) for s in _SURROUNDS
    )
    contrast = per_pixel(_log_contrast, light, *surrounds, bits=FLOAT)
    low, high = np.quantile(contrast[::3, ::3], _CLIPPED).tolist()
    # A flat picture has only rounding to stretch.
    return per_pixel(_stretch, contrast, low, max(high - low, 1e-3), peak * 219 / 255, bits=FLOAT)


@dataclass(frozen=True)
class RetinexEdgemask(Filter):
    name = "retinex_edgemask"
    summary = (
        "A grey mask of all luma edges, those in dark scenes too: kirsch, and tcanny on retinex."
    )
    group, takes_float = "Masks", True

    sigma: float = param(Number(0, 10, slider_high=5, whole=False), 1, "The blur of tcanny.")
    draft: bool = param(
        Flag(), False, "Brighten with a square root, which is quicker than retinex."
    )

    def is_idle(self, format: Format) -> bool:
        return False

    def check(self, formats: tuple[Format, ...]) -> Format:
        return replace(formats[0].of_plane(0), is_mask=True)

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        format, luma = self.check((frames[0].format,)), frames[0].planes[0]
        if self.draft:
            brightened = per_pixel(_square_root_curve, luma, format.peak, bits=FLOAT)
        else:
            brightened = retinex(luma, format.peak)
        slopes = Tcanny(sigma=self.sigma, mode=1).plane(0, format, brightened)
        faint = dilate_or_erode(slopes, format.bits, grows=False, coordinates=_CORNERS)
        strong = Kirsch().plane(0, format, luma)
        return Frame((per_pixel(_add_saturated, strong, faint, bits=format.bits),), format)

    def vpy(self, script: VpyScript) -> str:
        return script.adapter(self.name, **self.changed())

    def avs(self, script: AvsScript) -> str:
        raise UnsupportedInLanguageError(
            "AviSynth+'s usual plugins have no retinex; kirsch comes nearest"
        )


VPY_CALLS = {"retinex_edgemask": direct_call(RetinexEdgemask, "clip sigma draft")}
