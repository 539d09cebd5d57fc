"""A picture as it was decoded: planar, in its own depth and subsampling."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Plane = NDArray[Any]
FieldOrder = Literal["progressive", "tff", "bff"]

PLANE_NAMES = ("Y", "U", "V")
# The values of the _FieldBased frame property.
FIELD_BASED = {"progressive": 0, "bff": 1, "tff": 2}
MAX_SIZE = 16384
# The depth that stands for floating point. There luma is 0 to 1, and chroma −0.5 to 0.5.
FLOAT = 32
# By (log2 of the horizontal, log2 of the vertical) chroma subsampling.
SUBSAMPLINGS = {
    (0, 0): "444",
    (1, 0): "422",
    (1, 1): "420",
    (2, 0): "411",
    (0, 1): "440",
    (2, 2): "410",
}
# In the order of the _ChromaLocation frame property: towards which side each lies, as (x, y).
SITINGS = {
    "left": (-1, 0),
    "center": (0, 0),
    "top_left": (-1, -1),
    "top": (0, -1),
    "bottom_left": (-1, 1),
    "bottom": (0, 1),
}


def subsampled_length(length: int, shift: int) -> int:
    """Return how many chroma samples it takes to cover `length` luma samples."""
    return -(-length >> shift)


@dataclass(frozen=True)
class Format:
    width: int
    height: int
    bits: int = 8
    shift_x: int = 1
    shift_y: int = 1
    plane_count: int = 3
    full_range: bool = False
    field_order: FieldOrder = "progressive"
    # Where the chroma samples lie, as in the _ChromaLocation frame property.
    siting: int = field(default=0, compare=False)
    # Whether its values are weights, and not light.
    is_mask: bool = field(default=False, compare=False)

    @property
    def is_float(self) -> bool:
        return self.bits == FLOAT

    @property
    def dtype(self) -> type[np.uint8] | type[np.uint16] | type[np.float32]:
        return np.uint8 if self.bits == 8 else np.float32 if self.is_float else np.uint16

    @property
    def peak(self) -> int:
        return 1 if self.is_float else (1 << self.bits) - 1

    @property
    def scale(self) -> int:
        """The factor from the 8-bit scale to this integer depth."""
        return 1 << (self.bits - 8)

    @property
    def unit(self) -> float:
        """One level of the 8-bit scale, at any depth."""
        return 1 / 255 if self.is_float else self.scale

    @property
    def middle(self) -> int:
        """The value of neutral chroma, and of no difference in MakeDiff."""
        return self.black(1)

    @property
    def interlaced(self) -> bool:
        return self.field_order != "progressive"

    @property
    def has_whole_fields(self) -> bool:
        """Whether it is interlaced, and its chroma rows can be shared out between the fields."""
        return self.interlaced and not self.height % (2 << self.shift_y)

    @property
    def subsampling(self) -> str:
        """The chroma subsampling as text, such as 4:2:0."""
        return ":".join(SUBSAMPLINGS[self.shift_x, self.shift_y])

    @property
    def name(self) -> str:
        """FFmpeg's name without the byte order, such as yuv420p10."""
        depth = "" if self.bits == 8 else "f32" if self.is_float else str(self.bits)
        if self.plane_count == 1:
            return f"gray{depth}"
        return f"yuv{SUBSAMPLINGS[self.shift_x, self.shift_y]}p{depth}"

    @property
    def frame_bytes(self) -> int:
        samples = sum(rows * columns for rows, columns in map(self.shape, range(self.plane_count)))
        return samples * np.dtype(self.dtype).itemsize

    def shifts(self, plane: int) -> tuple[int, int]:
        return (self.shift_x, self.shift_y) if plane else (0, 0)

    def shape(self, plane: int) -> tuple[int, int]:
        shift_x, shift_y = self.shifts(plane)
        return subsampled_length(self.height, shift_y), subsampled_length(self.width, shift_x)

    def black(self, plane: int) -> int:
        if self.is_float:
            return 0
        if plane:
            return 128 * self.scale
        return 0 if self.full_range else 16 * self.scale

    def resized(self, width: int, height: int) -> "Format":
        return replace(self, width=width, height=height)

    def of_plane(self, plane: int) -> "Format":
        """Return the format of one plane taken as a grey picture."""
        height, width = self.shape(plane)
        return replace(self, width=width, height=height, shift_x=0, shift_y=0, plane_count=1)

    @property
    def layout(self) -> tuple[int, ...]:
        """The size, subsampling and plane count: what two inputs must have in common."""
        return self.width, self.height, self.shift_x, self.shift_y, self.plane_count

    def __str__(self) -> str:
        return f"{self.width}×{self.height} {self.name}"


class Area(NamedTuple):
    """A rectangle of pixels; `right` and `bottom` lie just outside it."""

    left: int
    top: int
    right: int
    bottom: int

    def on_plane(self, format: Format, plane: int) -> "Area":
        """Return the samples of a plane that cover this area, in either field."""
        x, y = format.shifts(plane)
        top, bottom = (self.top >> y) - bool(y), subsampled_length(self.bottom, y) + bool(y)
        return Area(self.left >> x, max(top, 0), subsampled_length(self.right, x), bottom)

    @property
    def size(self) -> tuple[int, int]:
        return self.right - self.left, self.bottom - self.top

    @property
    def slices(self) -> tuple[slice, slice]:
        """Its rows and columns, to index a plane with."""
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def moved(self, x: int, y: int) -> "Area":
        return Area(self.left + x, self.top + y, self.right + x, self.bottom + y)

    def union(self, other: "Area") -> "Area":
        """Return the bounding box of both areas."""
        return Area(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))

    def grown(self, by: int) -> "Area":
        return Area(self.left - by, self.top - by, self.right + by, self.bottom + by)

    def inside(self, format: Format) -> "Area":
        """Return the area clipped to the picture, at least one pixel in size."""
        left = min(max(self.left, 0), format.width - 1)
        top = min(max(self.top, 0), format.height - 1)
        right, bottom = min(self.right, format.width), min(self.bottom, format.height)
        return Area(left, top, max(right, left + 1), max(bottom, top + 1))


@dataclass(frozen=True, eq=False)
class Frame:
    """Planes and their format.

    A read-only plane may be shared. A writable plane belongs to whoever holds the frame, and
    passing the frame to a filter hands it over. So a run of border filters copies a plane once,
    not once a filter. Call `freeze` before keeping a frame or using it twice.
    """

    planes: tuple[Plane, ...]
    format: Format

    def freeze(self) -> "Frame":
        for plane in self.planes:
            plane.flags.writeable = False
        return self

    def editable(self, index: int) -> Plane:
        """Return a writable plane: the plane itself if this frame owns it, else a copy."""
        plane = self.planes[index]
        return plane if plane.flags.writeable else plane.copy()

    def with_planes(self, changed: Mapping[int, Plane]) -> "Frame":
        planes = tuple(changed.get(index, plane) for index, plane in enumerate(self.planes))
        return Frame(planes, self.format)
