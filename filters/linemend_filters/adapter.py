"""Linemend's filters for VapourSynth scripts. This module is public, and loads no Qt.

Each function takes a YUV or grey clip of 8 to 16 bits and the parameters of the project file, and
raises ValueError on any other clip or on a wrong value. Each frame's _FieldBased says whether it
is interlaced.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from linemend_filters.core.frame import FLOAT, SUBSAMPLINGS, Format, Frame
from linemend_filters.core.spec import Filter
from linemend_filters.dct.amdct import Amdct
from linemend_filters.masks.retinex_edgemask import RetinexEdgemask
from linemend_filters.masks.tcanny import Tcanny
from linemend_filters.restore.deband import Deband
from linemend_filters.temporal.damage import Damage
from linemend_filters.temporal.degrain import Degrain
from linemend_filters.temporal.dropout_repair import DropoutRepair
from linemend_filters.temporal.spec import TemporalFilter
from linemend_filters.temporal.spotless import Spotless

__all__ = ["amdct", "deband", "degrain", "dropout_repair", "retinex_edgemask", "spotless", "tcanny"]

_Dropouts = Iterable[Sequence[Any]]


def amdct(clip: Any, **parameters: Any) -> Any:
    """Apply the amdct filter to `clip`."""
    return _filter_clip(clip, Amdct(**parameters))


def dropout_repair(clip: Any, dropouts: _Dropouts, **parameters: Any) -> Any:
    """Mend the `dropouts` of `clip`.

    Each is (frame, field, first row, last row, first column, last column), with all ends included;
    the field is "top", "bottom" or "frame". Its kind, such as "chroma", may follow.
    """
    return _filter_clip_temporally(clip, DropoutRepair(**parameters), dropouts)


def spotless(clip: Any, dropouts: _Dropouts | None = None, **parameters: Any) -> Any:
    """Apply the spotless filter to all of `clip`, or to the fields that have `dropouts`."""
    parameters.setdefault("only_flagged", dropouts is not None)
    return _filter_clip_temporally(clip, Spotless(**parameters), dropouts or ())


def degrain(clip: Any, **parameters: Any) -> Any:
    """Apply the degrain filter to `clip`."""
    return _filter_clip_temporally(clip, Degrain(**parameters), ())


def deband(clip: Any, **parameters: Any) -> Any:
    """Apply the deband filter to `clip`."""
    return _filter_clip(clip, Deband(**parameters))


def retinex_edgemask(clip: Any, **parameters: Any) -> Any:
    """Return the retinex_edgemask filter's grey mask. `clip` may be float too."""
    return _filter_clip(clip, RetinexEdgemask(**parameters))


def tcanny(clip: Any, **parameters: Any) -> Any:
    """Apply the tcanny filter to `clip`, which may be float too."""
    return _filter_clip(clip, Tcanny(**parameters))


def _clip_format(clip: Any, filter: Filter) -> Format:
    layout = clip.format
    if not (layout and clip.width):
        raise filter.error("the clip must keep one size and format")
    shifts, bits = (layout.subsampling_w, layout.subsampling_h), layout.bits_per_sample
    fits = (
        bits <= 16 if layout.sample_type.name == "INTEGER" else filter.takes_float and bits == FLOAT
    )
    if layout.color_family.name == "RGB" or not fits or shifts not in SUBSAMPLINGS:
        raise filter.error(f"the clip must be YUV or grey of 8 to 16 bits, not {layout.name}")
    format = Format(clip.width, clip.height, bits, *shifts, layout.num_planes)
    filter.check((format,))
    return format


def _from_vs_frame(vs_frame: Any, format: Format) -> Frame:
    planes = tuple(np.asarray(vs_frame[index]) for index in range(format.plane_count))
    is_interlaced = vs_frame.props.get("_FieldBased")
    return Frame(planes, replace(format, field_order="tff") if is_interlaced else format).freeze()


def _to_vs_frame(vs_frame: Any, before: Frame, after: Frame) -> Any:
    out = vs_frame.copy()
    for index, plane in enumerate(after.planes):
        if plane is not before.planes[index]:
            np.asarray(out[index])[:] = plane
    return out


def _filter_clip(clip: Any, filter: Filter) -> Any:
    format = _clip_format(clip, filter)
    result, blank = filter.check((format,)), clip
    if result != format:
        layout = clip.format.replace(bits_per_sample=result.bits, sample_type=int(result.is_float))
        if result.plane_count == 1:
            layout = layout.replace(
                color_family=type(layout.color_family).GRAY, subsampling_w=0, subsampling_h=0
            )
        blank = clip.std.BlankClip(format=layout.id, keep=True).std.CopyFrameProps(clip)

    def modify(n: int, f: Any) -> Any:
        frame = _from_vs_frame(f[0], format)
        after = (
            filter.apply_temporal(n, {n: frame})
            if isinstance(filter, TemporalFilter)
            else filter.apply((frame,))
        )
        return _to_vs_frame(f[1], frame, after)

    return clip if filter.is_idle(format) else blank.std.ModifyFrame([clip, blank], modify)


def _filter_clip_temporally(clip: Any, filter: TemporalFilter, dropouts: _Dropouts) -> Any:
    format = _clip_format(clip, filter)
    try:
        filter = replace(filter, damage=Damage.parse(dropouts).within(format))
    except ValueError as problem:
        raise filter.error(f"in dropouts, {problem}") from None
    offsets = range(-filter.temporal_radius, filter.temporal_radius + 1)

    def shift_clip(by: int) -> Any:
        return clip.std.FrameEval(lambda n: clip[min(max(n + by, 0), len(clip) - 1)])

    def modify(n: int, f: Any) -> Any:
        pairs = zip(offsets, f, strict=True)
        frames = {
            n + by: _from_vs_frame(one, format) for by, one in pairs if 0 <= n + by < len(clip)
        }
        return _to_vs_frame(f[filter.temporal_radius], frames[n], filter.apply_temporal(n, frames))

    filtered = clip.std.ModifyFrame([shift_clip(by) for by in offsets], modify)
    return clip.std.FrameEval(lambda n: filtered if filter.changes(n) else clip)
