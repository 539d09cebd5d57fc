"""Converts a running script's output to our formats and frames."""

import weakref
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from linemend.errors import UserError
from linemend.files import register_inputs
from linemend.media import rgb
from linemend.media.colour import UNSPECIFIED, Colour, read_colour
from linemend.media.pixels import check_size, ffmpeg_name, layout_of
from linemend.media.script_process import Reply, ScriptProcess, parse_format, parse_planes
from linemend.media.timing.rate import DEFAULT_RATE
from linemend_filters.core.frame import FIELD_BASED, Format, Frame

# For frames that are asked for before their turn.
_AHEAD_BYTES = 128 << 20


class ScriptClip:
    """A clip of a running script. Any thread may call."""

    def __init__(
        self, process: ScriptProcess, described: dict[str, Any], variant: str = ""
    ) -> None:
        """`variant` tells it from the script's output as it was opened, also in later runs."""
        self.process, self.variant, path = process, variant, process.path
        # Equal numbers are one clip.
        self.number: int = described["clip"]
        weakref.finalize(self, process.released.append, self.number)
        self.length: int = described["length"]
        # The engine's name for a format that had to become 16-bit integers.
        self.converted_from: str | None = described["converted_from"]
        self._properties: dict[str, int] = described["properties"]
        self._served, (width, height) = parse_format(described), described["size"]
        self._is_rgb: bool = described["rgb"]
        try:
            self.pixel_format = ffmpeg_name(self._served)
            if self._is_rgb:
                self.pixel_format = self.pixel_format.replace("yuv444p", "gbrp")
            plain = layout_of(self.pixel_format).format
        except (KeyError, ValueError):
            raise UserError(
                f"{path} gives a subsampling that is not supported at its depth; "
                "resize it to 4:2:0, 4:2:2 or 4:4:4."
            ) from None
        check_size(width, height)
        self.format, self.colour = self._read_tags(plain.resized(width, height))
        self.chroma_location = self._properties.get("_ChromaLocation", -1) + 1
        self.pixel_aspect = self._ratio("_SARNum", "_SARDen")
        own_rate = Fraction(*described["rate"])
        self.rate = own_rate or self._ratio("_DurationDen", "_DurationNum") or DEFAULT_RATE
        self.warnings = []
        if not own_rate:
            self.warnings.append(
                f"{path.name} has no constant frame rate; its frames are timed at "
                f"{float(self.rate):.5g} fps."
            )
        self.most_ahead: int = min(described["threads"], _AHEAD_BYTES // self._served.frame_bytes)

    def _ratio(self, above: str, below: str) -> Fraction | None:
        numerator, denominator = (self._properties.get(name, 0) for name in (above, below))
        return Fraction(numerator, denominator) if min(numerator, denominator) > 0 else None

    def _read_tags(self, format: Format) -> tuple[Format, Colour]:
        """Add the tags that the first frame's properties give."""
        tags = self._properties
        matrix, primaries, transfer = (
            tags.get(name, UNSPECIFIED) for name in ("_Matrix", "_Primaries", "_Transfer")
        )
        for order, code in FIELD_BASED.items():
            if code == tags.get("_FieldBased"):
                format = replace(format, field_order=order)  # type: ignore[arg-type]
        if self._is_rgb:
            return format, Colour("bt709", False, False, 1, primaries, transfer)
        # The older property counts the other way round.
        is_full = tags["_Range"] == 1 if "_Range" in tags else tags.get("_ColorRange") == 0
        has_range = "_Range" in tags or "_ColorRange" in tags
        return (
            replace(format, full_range=is_full, siting=tags.get("_ChromaLocation", 0)),
            read_colour((format.width, format.height), matrix, primaries, transfer, has_range),
        )

    def to_frame(self, data: bytes) -> Frame:
        planes = parse_planes(self._served, data)
        if self._is_rgb:
            red, green, blue = planes
            planes = list(rgb.to_yuv(red, green, blue, self._served.bits, self.format))
        return Frame(tuple(planes), self.format).freeze()


def open_script(path: Path, cancelled: Callable[[], bool]) -> ScriptClip:
    """Run a script, if that is allowed, and return its output."""
    process = ScriptProcess(path, cancelled)
    register_inputs(path, map(Path, process.description["reads"]))
    return ScriptClip(process, process.description)


class ScriptReader:
    """Reads a script's frames, for one thread at a time.

    In a run of frames it asks ahead, so that VapourSynth can use all its threads.
    """

    def __init__(self, clip: ScriptClip) -> None:
        self._clip = clip
        self._asked: dict[int, Future[Reply]] = {}
        self._last, self._run = -2, 0

    def read(self, n: int, cancelled: Callable[[], bool]) -> Frame:
        clip, process = self._clip, self._clip.process
        self._last, self._run = n, self._run + 1 if n == self._last + 1 else 0
        # A short run, such as a frame with its neighbours, wastes little.
        wanted = range(n, min(n + min(self._run // 2, clip.most_ahead) + 1, clip.length))
        self._asked = {i: self._asked.get(i) or process.request(i, clip.number) for i in wanted}
        return clip.to_frame(process.result(self._asked.pop(n), cancelled)[1])
