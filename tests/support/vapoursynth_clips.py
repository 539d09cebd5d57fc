"""Moves frames into and out of real VapourSynth."""

import numpy as np

from linemend_filters.core.script import Code, Requirements, VpyScript


def to_clip(vs, frame, length=1):
    format = frame.format
    family = vs.YUV if format.plane_count == 3 else vs.GRAY
    layout = vs.core.query_video_format(
        family, int(format.is_float), format.bits, format.shift_x, format.shift_y
    )
    blank = vs.core.std.BlankClip(
        width=format.width, height=format.height, format=layout.id, length=length, keep=True
    )
    filled = blank.get_frame(0).copy()
    for index, plane in enumerate(frame.planes):
        np.asarray(filled[index])[:] = plane
    filled.props["_ChromaLocation"] = format.siting
    filled.props["_Range"] = int(format.full_range)
    filled.props["_FieldBased"] = ["progressive", "bff", "tff"].index(format.field_order)
    return vs.core.std.ModifyFrame(blank, blank, lambda n, f: filled)


def planes_of(clip, n=0):
    with clip.get_frame(n) as frame:
        return [np.array(frame[index]) for index in range(clip.format.num_planes)]


def run_exported(vs, filter, *frames):
    """The planes that the filter's own .vpy expression gives."""
    if filter.is_idle(frames[0].format):
        return frames[0].planes
    names = [Code(f"clip{index}") for index in range(len(frames))]
    script = VpyScript(tuple(names), frames[0].format, Requirements())
    script.other_formats = tuple(frame.format for frame in frames[1:])
    expression = filter.vpy(script)
    scope = {name: to_clip(vs, frame) for name, frame in zip(names, frames, strict=True)}
    scope["core"], lines = vs.core, [*script.needs.imports, *script.needs.helpers.values()]
    exec("\n".join([*lines, *script.statements, f"out = {expression}"]), scope)
    return planes_of(scope["out"])
