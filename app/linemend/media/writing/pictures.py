"""Turns our frames into the pictures that an encoder takes."""

from dataclasses import replace
from fractions import Fraction

import av
import numpy as np
from av.filter import Graph

from linemend.media.colour import MATRICES
from linemend.media.pixels import from_frame
from linemend.media.writing.plan import LEFT_SITED, Plan
from linemend_filters.core.frame import Frame

_LOCATIONS = ("left", "left", "center", "topleft", "top", "bottomleft", "bottom")
_RANGES = ("limited", "full")


def _as_rgb(frame: Frame, bits: int) -> av.VideoFrame:
    """Invert `rgb.to_yuv`. FFmpeg's scaler rounds too coarsely to give the colours back."""
    format, peak = frame.format, (1 << bits) - 1
    red_share, blue_share = MATRICES["bt709"][2:]
    luma, to_blue, to_red = (
        (plane - np.float32(offset * format.scale)) * np.float32(peak / span / format.scale)
        for plane, offset, span in zip(frame.planes, (16, 128, 128), (219, 224, 224), strict=True)
    )
    red = luma + np.float32(2 - 2 * red_share) * to_red
    blue = luma + np.float32(2 - 2 * blue_share) * to_blue
    green = (luma - red_share * red - blue_share * blue) / (1 - red_share - blue_share)
    pixels = np.stack([np.rint(colour).clip(0, peak) for colour in (red, green, blue)], axis=-1)
    if bits == 8:
        return av.VideoFrame.from_ndarray(pixels.astype(np.uint8), "rgb24")
    return av.VideoFrame.from_ndarray(pixels.astype(np.uint16), f"gbrp{bits}le")


def _with_chroma(frame: Frame) -> Frame:
    """Add neutral chroma, since the scaler would take any grey picture for full range."""
    format = replace(frame.format, plane_count=3, shift_x=0, shift_y=0)
    neutral = np.broadcast_to(format.dtype(format.black(1)), format.shape(1))
    return Frame((frame.planes[0], neutral, neutral), format)


def _stays_grey(plan: Plan) -> bool:
    return plan.stored.plane_count == 1 and plan.stored.full_range == plan.given.full_range


def _filters(plan: Plan) -> list[tuple[str, str]]:
    """List the FFmpeg filters that convert and tag a picture for the encoder."""
    given, stored, filters = plan.given, plan.stored, []
    location = plan.extras.chroma_location or LEFT_SITED
    moves_chroma = (plan.chroma_location or location) != location
    if not plan.restores_rgb and (plan.is_rgb or stored != given or moves_chroma):
        matrix, stays_grey = plan.source.colour.matrix, _stays_grey(plan)
        options = {
            "flags": "bicubic+accurate_rnd+full_chroma_int",
            "interl": int(given.interlaced),
            "in_color_matrix": matrix,
            "out_color_matrix": matrix,
            "in_range": _RANGES[given.full_range or stays_grey],
            "out_range": _RANGES[stored.full_range or stays_grey],
            "in_chroma_loc": _LOCATIONS[location],
            "out_chroma_loc": _LOCATIONS[plan.chroma_location],
        }
        filters.append(("scale", ":".join(f"{key}={value}" for key, value in options.items())))
    filters.append(("format", plan.pixel_format))
    if given.interlaced:
        filters.append(("setfield", given.field_order))
    if aspect := plan.pixel_aspect:
        over, under = aspect.as_integer_ratio()
        filters.append(("setsar", f"{over}/{under}:max={max(over, under)}"))
    return filters


class Converter:
    """Converts frames for an encoder, for one thread at a time."""

    def __init__(self, plan: Plan) -> None:
        self._filters, self._tags = _filters(plan), plan.tags
        self._rgb_bits = plan.stored.bits if plan.restores_rgb else 0
        self._needs_chroma = plan.given.plane_count == 1 and not _stays_grey(plan)
        self._graph: Graph | None = None

    def picture(self, frame: Frame) -> av.VideoFrame:
        if self._rgb_bits:
            picture = _as_rgb(frame, self._rgb_bits)
        else:
            picture = from_frame(_with_chroma(frame) if self._needs_chroma else frame)
        if self._graph is None:
            self._graph = graph = Graph()
            source = graph.add_buffer(
                width=picture.width,
                height=picture.height,
                format=picture.format,
                time_base=Fraction(1, 1000),
            )
            nodes = [graph.add(name, arguments) for name, arguments in self._filters]
            graph.link_nodes(source, *nodes, graph.add("buffersink")).configure()
        self._graph.vpush(picture)
        picture = self._graph.vpull()
        for name, value in self._tags.items():
            setattr(picture, name, value)
        return picture
