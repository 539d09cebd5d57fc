"""How the picture is looked at. None of this changes an export."""

from dataclasses import asdict, dataclass, fields, replace
from typing import Any, Literal, NamedTuple, get_args

Mode = Literal["frame", "borders", "edges"]
Compare = Literal["hover", "wipe", "split", "diff"]
Showing = Literal["output", "step", "mask", "tint"]
Fields = Literal["woven", "top", "bottom", "bob"]

ZOOMS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
GAINS = (1, 2, 4, 8, 16, 32, 64)
MAX_BOOST = 10
_ALLOWED: dict[str, Any] = {
    "mode": ("frame", "borders", "edges"),
    "compare": ("hover", "wipe", "split", "diff"),
    "showing": ("output", "step", "mask", "tint"),
    "plane": (None, 0, 1, 2),
    "boost": range(MAX_BOOST + 1),
    "gain": GAINS,
    "black_threshold": range(256),
    "against_input": (False, True),
    "swapped": (False, True),
    "overlay": (False, True),
    "fields": get_args(Fields),
    **dict.fromkeys(
        ("square_pixels", "rotates", "whole_sides", "skips_bars", "tints_illegal"), (False, True)
    ),
}


class Camera(NamedTuple):
    # Device pixels for each pixel of the picture; 0 is the view's own choice.
    zoom: int = 0
    # What is in the middle, as a share of the width and the height.
    x: float = 0.5
    y: float = 0.5


@dataclass(frozen=True)
class ViewSettings:
    mode: Mode = "borders"
    compare: Compare = "hover"
    # What After is: the output, the selected step's result, its mask, or the output under that.
    showing: Showing = "output"
    plane: int | None = None
    boost: int = 0
    # The amplification of the difference.
    gain: int = 8
    # In the edges view, luma under this 8-bit level is marked; 0 is off.
    black_threshold: int = 0
    # Whether Before is the selected step's input, and not the source.
    against_input: bool = False
    swapped: bool = False
    # Whether the selected step's strength in each block is shown over After.
    overlay: bool = False
    # What is shown of an interlaced picture. "bob" is each field in turn.
    fields: Fields = "woven"
    # Whether a fitted picture ignores the pixel aspect ratio.
    square_pixels: bool = False
    # Whether the Frame view follows the video's rotation tag.
    rotates: bool = True
    # In the Borders view: each side from end to end, and strips on the picture's edge inside bars.
    whole_sides: bool = True
    skips_bars: bool = True
    # Whether levels outside the limited range are tinted.
    tints_illegal: bool = False
    frame_camera: Camera = Camera()
    borders_camera: Camera = Camera()
    edges_camera: Camera = Camera()

    @property
    def camera(self) -> Camera:
        camera: Camera = getattr(self, f"{self.mode}_camera")
        return camera

    def with_camera(self, camera: Camera) -> "ViewSettings":
        inside = Camera(camera.zoom, min(max(camera.x, 0), 1), min(max(camera.y, 0), 1))
        change: dict[str, Any] = {f"{self.mode}_camera": inside}
        return replace(self, **change)

    def stored(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> "ViewSettings":
        """Build settings from stored values, with defaults for any that are missing or invalid."""
        values: dict[str, Any] = {}
        for name in {field.name for field in fields(cls)} & stored.keys():
            match stored[name]:
                case [int(zoom), int() | float() as x, int() | float() as y]:
                    if name not in _ALLOWED and zoom in (0, *ZOOMS) and 0 <= x <= 1 >= y >= 0:
                        values[name] = Camera(zoom, x, y)
                case str() | int() | None as value if value in _ALLOWED.get(name, ()):
                    values[name] = value
        return cls(**values)


def next_zoom(zoom: float, steps: int) -> int:
    """Return the zoom one stop above or below; 0 when there is none below."""
    if steps > 0:
        return next((stop for stop in ZOOMS if stop > zoom), ZOOMS[-1])
    return next((stop for stop in reversed(ZOOMS) if stop < zoom), 0)
