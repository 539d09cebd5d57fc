"""Linemend's filters for VapourSynth scripts. This module is public, and loads no Qt."""

from typing import Any

import numpy as np

from linemend_filters.dct.amdct import Amdct
from linemend_filters.frame import SUBSAMPLINGS, Format, Frame
from linemend_filters.spec import Filter

__all__ = ["amdct"]


def amdct(clip: Any, **parameters: Any) -> Any:
    """`clip` through the amdct filter, with the parameters of the project file.

    It takes YUV or grey of 8 to 16 bits, and raises ValueError on anything else or on a wrong
    value. Unless `interlaced` is given, each frame's _FieldBased decides.
    """
    return _filtered(clip, Amdct(**parameters))


def _filtered(clip: Any, filter: Filter) -> Any:
    layout = clip.format
    if not (layout and clip.width):
        raise filter.error("the clip must keep one size and format")
    shifts = layout.subsampling_w, layout.subsampling_h
    is_whole = layout.sample_type.name == "INTEGER" and layout.bits_per_sample <= 16
    if layout.color_family.name == "RGB" or not is_whole or shifts not in SUBSAMPLINGS:
        raise filter.error(f"the clip must be YUV or grey of 8 to 16 bits, not {layout.name}")
    shape = clip.width, clip.height, layout.bits_per_sample, *shifts, layout.num_planes
    progressive, interlaced = Format(*shape), Format(*shape, field_order="tff")
    filter.check((progressive,))
    if filter.is_idle(progressive):
        return clip

    def modify(n: int, f: Any) -> Any:
        planes = tuple(np.asarray(f[index]) for index in range(layout.num_planes))
        frame = Frame(planes, interlaced if f.props.get("_FieldBased") else progressive).freeze()
        out = f.copy()
        for index, plane in enumerate(filter.apply((frame,)).planes):
            if plane is not planes[index]:
                np.asarray(out[index])[:] = plane
        return out

    return clip.std.ModifyFrame(clip, modify)
