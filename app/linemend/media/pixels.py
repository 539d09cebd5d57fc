"""Converts between PyAV's frames and ours."""

from dataclasses import dataclass, replace
from functools import cache

import av
import numpy as np
import xxhash

from linemend.errors import UserError
from linemend.media import rgb
from linemend.media.graph import through_filter
from linemend_filters.core.frame import MAX_SIZE, SUBSAMPLINGS, Format, Frame, Plane

_DEPTHS = (8, 9, 10, 12, 14, 16)


@dataclass(frozen=True)
class Layout:
    """How a decoder's pixel format becomes ours."""

    # Ours, with a size of 0×0.
    format: Format
    # The planar FFmpeg format that holds the same samples.
    planar: str
    # The depth of an RGB source, else 0.
    rgb_bits: int


def ffmpeg_name(format: Format) -> str:
    return format.name + ("" if format.bits == 8 else "le")


@cache
def layout_of(pixel_format: str) -> Layout:
    described = av.VideoFormat(pixel_format, 16, 16)
    colours = [part for part in described.components if not part.is_alpha]
    deepest = max((part.bits for part in colours), default=8)
    bits = next((depth for depth in _DEPTHS if depth >= deepest), 16)
    if described.is_rgb or described.has_palette or described.is_bayer:
        planar = "gbrp" if bits == 8 else f"gbrp{bits}le"
        return Layout(Format(0, 0, rgb.yuv_bits(bits), 0, 0), planar, bits)
    if len(colours) < 3:
        format = Format(0, 0, bits, 0, 0, plane_count=1)
    else:
        shift_x = (16 // described.chroma_width(16)).bit_length() - 1
        shift_y = (16 // described.chroma_height(16)).bit_length() - 1
        if (shift_x, shift_y) not in SUBSAMPLINGS:
            raise UserError(f"The pixel format {pixel_format} is not supported.")
        format = Format(0, 0, bits, shift_x, shift_y)
    # Full-range and alpha formats hold the planes that we want as they are.
    as_is = pixel_format.replace("yuvj", "yuv").replace("yuva", "yuv") == ffmpeg_name(format)
    return Layout(format, pixel_format if as_is else ffmpeg_name(format), 0)


def check_size(width: int, height: int) -> None:
    if max(width, height) > MAX_SIZE:
        raise UserError(f"{width}×{height} is over {MAX_SIZE} pixels a side.")


def format_of(picture: av.VideoFrame) -> Format:
    """Return a picture's size, depth and subsampling, without range and field order."""
    check_size(picture.width, picture.height)
    return replace(
        layout_of(picture.format.name).format, width=picture.width, height=picture.height
    )


def _plane_views(picture: av.VideoFrame, bits: int, count: int) -> list[Plane]:
    views = []
    for plane in picture.planes[:count]:
        dtype = np.dtype(np.uint8 if bits == 8 else "<u2")
        shape, strides = (plane.height, plane.width), (plane.line_size, dtype.itemsize)
        views.append(np.ndarray(shape, dtype, memoryview(plane), strides=strides))
    return views


def is_in_format(picture: av.VideoFrame, format: Format) -> bool:
    own = format_of(picture)
    return (own.layout, own.bits) == (format.layout, format.bits)


def _nearest(new: int, old: int, by_field: bool = False) -> Plane:
    """Return the old sample that lies nearest to each new one."""
    nearest: Plane = (2 * np.arange(new) + 1) * old // (2 * new)
    if by_field and not (new % 2 or old % 2):
        nearest = np.repeat(_nearest(new // 2, old // 2), 2) * 2 + np.arange(new) % 2
    return nearest


def _convert_format(frame: Frame, format: Format) -> Frame:
    """Point-resize a frame into another format, in a way that a script can repeat exactly."""
    planes, shift = [], format.bits - frame.format.bits
    for index in range(format.plane_count):
        if index >= frame.format.plane_count:
            planes.append(np.full(format.shape(index), format.black(index), format.dtype))
            continue
        (height, width), old = format.shape(index), frame.planes[index].astype(np.uint32)
        rows = old[_nearest(height, old.shape[0], format.interlaced)]
        plane = rows[:, _nearest(width, old.shape[1])]
        planes.append(
            np.ascontiguousarray(plane << shift if shift >= 0 else plane >> -shift, format.dtype)
        )
    return Frame(tuple(planes), format).freeze()


def to_frame(picture: av.VideoFrame, format: Format) -> Frame:
    """Return a read-only frame in `format`, which may share the decoder's memory."""
    if not is_in_format(picture, format):
        return _convert_format(to_frame(picture, format_of(picture)), format)
    layout = layout_of(picture.format.name)
    if picture.format.name != layout.planar:
        # One thread: the scaler would start a pool of its own for each frame.
        picture = picture.reformat(format=layout.planar, interpolation="POINT", threads=1)
    elif picture.planes[0].line_size < 0:
        picture = through_filter(picture, "copy") or picture
    if layout.rgb_bits:
        green, blue, red = _plane_views(picture, layout.rgb_bits, 3)
        return Frame(rgb.to_yuv(red, green, blue, layout.rgb_bits, format), format).freeze()
    return Frame(tuple(_plane_views(picture, format.bits, format.plane_count)), format).freeze()


def detached(frame: Frame) -> Frame:
    """Copy a frame out of the decoder's buffers, which it would never give back."""
    return Frame(tuple(plane.copy() for plane in frame.planes), frame.format).freeze()


def from_frame(frame: Frame) -> av.VideoFrame:
    format = frame.format
    picture = av.VideoFrame(format.width, format.height, ffmpeg_name(format))
    views = _plane_views(picture, format.bits, format.plane_count)
    for view, plane in zip(views, frame.planes, strict=True):
        view[:] = plane
    return picture


def digest(frame: Frame) -> int:
    """Hash a frame's pixels to 64 bits."""
    state = xxhash.xxh3_64()
    for plane in frame.planes:
        state.update(np.ascontiguousarray(plane).data)
    return state.intdigest()
