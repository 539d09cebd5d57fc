"""The video as it will be written: its pixel format, shape and tags."""

from dataclasses import dataclass, replace
from fractions import Fraction

import av

from linemend.errors import UserError
from linemend.media.colour import MATRICES, UNSPECIFIED, read_colour
from linemend.media.info import VideoInfo
from linemend.media.pixels import ffmpeg_name, layout_of
from linemend.media.writing.encoding import Encoding
from linemend.media.writing.extras import Extras
from linemend_filters.core.frame import Format

LEFT_SITED = 1
_RGB_MATRIX, _LIMITED, _FULL = 0, 1, 2


@dataclass(frozen=True)
class Plan:
    source: VideoInfo
    extras: Extras
    encoding: Encoding
    # Of the frames that the filters give.
    given: Format
    pixel_aspect: Fraction | None

    def __post_init__(self) -> None:
        stored, label = self.stored, self.encoding.codec.label
        if self.encoding.name == "y4m" and stored.subsampling in ("4:4:0", "4:1:0"):
            raise UserError(f"y4m cannot hold {stored.subsampling} video; render to .mkv instead.")
        if self.encoding.name in ("x264", "x265"):
            in_fields = stored.interlaced and self.encoding.name == "x264"
            across, down = 1 << stored.shift_x, 1 << stored.shift_y + in_fields
            if stored.width % across or stored.height % down:
                raise UserError(
                    f"{label} needs this video's width to divide by {across} and its height by "
                    f"{down}, but it is {stored.width}×{stored.height}; crop it or add borders."
                )

    @property
    def preset(self) -> str:
        profile = "4444" if self.given.plane_count > 1 and not self.given.shift_x else "hq"
        return self.encoding.preset or self.encoding.codec.default_preset or profile

    @property
    def restores_rgb(self) -> bool:
        """Whether an RGB source, which the filters see as YUV, is written as it came."""
        is_as_read = self.source.is_rgb and self.given.name == self.source.format.name
        is_as_read &= self.source.colour.matrix == "bt709" and not self.given.full_range
        return is_as_read and self.encoding.name in ("ffv1", "png")

    @property
    def is_rgb(self) -> bool:
        return self.restores_rgb or (self.encoding.name == "png" and self.given.plane_count > 1)

    @property
    def stored(self) -> Format:
        """The codec's format that is nearest to the filters' output."""
        given, name = self.given, self.encoding.name
        if self.is_rgb or name == "png":
            bits = layout_of(self.source.pixel_format).rgb_bits if self.restores_rgb else given.bits
            bits = 16 if name == "png" and bits > 8 else bits
            return replace(given, bits=bits, shift_x=0, shift_y=0, full_range=True)
        if name == "prores":
            shift = 0 if self.preset.startswith("4444") else 1
            return replace(
                given, bits=10, shift_x=shift, shift_y=0, plane_count=3, full_range=False
            )
        return given if name == "y4m" else _nearest(given, self.encoding)

    @property
    def pixel_format(self) -> str:
        bits = self.stored.bits
        if self.encoding.name == "png":
            return (("gray", "gray16be"), ("rgb24", "rgb48be"))[self.is_rgb][bits > 8]
        if self.is_rgb:
            return "bgr0" if bits == 8 else f"gbrp{bits}le"
        return ffmpeg_name(self.stored)

    @property
    def chroma_location(self) -> int:
        """The stored siting, as FFmpeg's number. Resampled chroma goes on the left."""
        given, stored = self.given, self.stored
        if stored.plane_count == 1 or stored.shifts(1) == (0, 0):
            return 0
        if self.encoding.name == "prores" or given.shifts(1) != stored.shifts(1):
            return LEFT_SITED
        return self.extras.chroma_location or 0

    @property
    def tags(self) -> dict[str, int]:
        """The colour tags by PyAV's names, for the encoder and for each picture."""
        colour, stored = self.source.colour, self.stored
        matrix, size = colour.matrix_code, (stored.width, stored.height)
        guess = read_colour(size, UNSPECIFIED, colour.primaries, colour.transfer, False).matrix
        if self.is_rgb:
            matrix = _RGB_MATRIX
        elif colour.matrix_guessed and guess != colour.matrix:
            # At its new size, a player would guess another.
            matrix = MATRICES[colour.matrix].codes[0]
        # Players take untagged grey for full range, and untagged YUV for limited.
        is_guessed_alike = stored.plane_count == self.source.format.plane_count
        limited = 0 if colour.range_guessed and is_guessed_alike else _LIMITED
        return {
            "colorspace": matrix,
            "color_primaries": colour.primaries,
            "color_trc": colour.transfer,
            "color_range": _FULL if stored.full_range else limited,
        }


def _nearest(given: Format, encoding: Encoding) -> Format:
    """Choose the encoder's format that keeps all of the chroma, and the depth if it can."""
    try:
        known = {each.name for each in av.Codec(encoding.codec.encoder, "w").video_formats or ()}
    except ValueError:
        raise UserError(f"The installed PyAV has no {encoding.codec.label} encoder.") from None
    possible = [
        candidate
        for bits in range(8, 17)
        for x in range(given.shift_x + 1)
        for y in range(given.shift_y + 1)
        if (x, y) == given.shifts(1) or y <= x <= 1
        if ffmpeg_name(candidate := replace(given, bits=bits, shift_x=x, shift_y=y)) in known
    ]
    return min(
        possible, key=lambda f: (max(given.bits - f.bits, 0), -f.shift_x - f.shift_y, f.bits)
    )
