"""The formats that can be written. The command line's --help reads this, so it imports little."""

from dataclasses import dataclass
from pathlib import Path

from linemend.errors import UserError

# FFmpeg's name for each container.
MUXERS = {".mkv": "matroska", ".mov": "mov", ".mp4": "mp4"}
WORST_CRF = 51
_SPEEDS = (
    *("ultrafast", "superfast", "veryfast", "faster", "fast"),
    *("medium", "slow", "slower", "veryslow", "placebo"),
)
PRORES_PROFILES = ("proxy", "lt", "standard", "hq", "4444", "4444xq")


@dataclass(frozen=True)
class Codec:
    label: str
    # FFmpeg's name.
    encoder: str
    suffixes: tuple[str, ...]
    presets: tuple[str, ...] = ()
    # None where the quality cannot be set.
    default_crf: float | None = None
    # Empty where it depends on the video.
    default_preset: str = ""


CODECS = {
    "ffv1": Codec("FFV1", "ffv1", (".mkv",)),
    "y4m": Codec("y4m", "", (".y4m",)),
    "prores": Codec("ProRes", "prores_ks", (".mov", ".mkv"), PRORES_PROFILES),
    "x264": Codec("x264", "libx264", (".mp4", ".mkv", ".mov"), _SPEEDS, 18, "medium"),
    "x265": Codec("x265", "libx265", (".mp4", ".mkv", ".mov"), _SPEEDS, 20, "medium"),
    "png": Codec("PNG", "png", (".png",)),
}
_OTHER_NAMES = {"h264": "x264", "libx264": "x264", "hevc": "x265", "h265": "x265"}
_OTHER_NAMES |= {"libx265": "x265", "prores_ks": "prores"}


def codec_name(text: str) -> str:
    return _OTHER_NAMES.get(text.lower(), text.lower())


def join_words(words: list[str] | tuple[str, ...], joint: str = "or") -> str:
    return f" {joint} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


@dataclass(frozen=True)
class Encoding:
    """A codec in a container. What is None has the codec's usual value."""

    name: str
    suffix: str
    crf: float | None = None
    preset: str | None = None

    def __post_init__(self) -> None:
        codec = self.codec
        if self.suffix not in codec.suffixes:
            raise UserError(
                f"For {codec.label}, the name must end in {join_words(codec.suffixes)}."
            )
        if self.crf is not None and codec.default_crf is None:
            raise UserError(f"{codec.label} has no CRF; that is for the codecs x264 and x265.")
        if self.crf is not None and not 0 <= self.crf <= WORST_CRF:
            raise UserError(f"The CRF must be from 0 to {WORST_CRF}, not {self.crf:g}.")
        if self.preset is not None and self.preset not in codec.presets:
            known = f"only {join_words(codec.presets, 'and')}" if codec.presets else "nor any other"
            raise UserError(f"{codec.label} has no preset {self.preset!r}, {known}.")

    @classmethod
    def for_file(
        cls,
        target: Path,
        name: str | None = None,
        crf: float | None = None,
        preset: str | None = None,
    ) -> "Encoding":
        """Without a codec's `name`, the first that goes in such a file."""
        suffix = target.suffix.lower()
        name = name or next((n for n, codec in CODECS.items() if suffix in codec.suffixes), None)
        if name is None:
            known = list(dict.fromkeys(codec.suffixes[0] for codec in CODECS.values()))
            raise UserError(f"Cannot render to {target}: the name must end in {join_words(known)}.")
        return cls(name, suffix, crf, preset)

    @property
    def codec(self) -> Codec:
        return CODECS[self.name]

    @property
    def muxer(self) -> str | None:
        """None for what holds nothing but pictures."""
        return MUXERS.get(self.suffix)
