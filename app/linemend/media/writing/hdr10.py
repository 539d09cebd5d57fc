"""HDR10's static data: the mastering display, and the content's light levels."""

import struct
from collections.abc import Mapping
from typing import NamedTuple


class Hdr10(NamedTuple):
    # x and y of red, green, blue and white.
    chromaticities: tuple[float, ...] = ()
    # The display's most and least, in cd/m².
    luminances: tuple[float, ...] = ()
    # MaxCLL and MaxFALL.
    light_levels: tuple[int, ...] = ()

    @classmethod
    def read(cls, side_data: Mapping[str, bytes]) -> "Hdr10":
        """Parse a picture's side data, which holds FFmpeg's C structures."""
        found = cls()
        if data := side_data.get("MASTERING_DISPLAY_METADATA"):
            *parts, has_colours, has_luminances = struct.unpack_from("22i", data)
            ratios = tuple(a / (b or 1) for a, b in zip(parts[::2], parts[1::2], strict=True))
            found = cls(ratios[:8] if has_colours else (), ratios[:7:-1] if has_luminances else ())
        if data := side_data.get("CONTENT_LIGHT_LEVEL"):
            found = found._replace(light_levels=struct.unpack_from("2I", data))
        return found

    def parameters(self, display_key: str, levels_key: str) -> dict[str, str]:
        """Format it for x264 or x265, which need all of the mastering display or none."""
        found = {}
        if self.chromaticities and self.luminances:
            units = [round(value * 50_000) for value in self.chromaticities]
            units += [round(value * 10_000) for value in self.luminances]
            found[display_key] = "G({2},{3})B({4},{5})R({0},{1})WP({6},{7})L({8},{9})".format(
                *units
            )
        if self.light_levels:
            found[levels_key] = ",".join(map(str, self.light_levels))
        return found
