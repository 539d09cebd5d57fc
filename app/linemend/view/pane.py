"""A pane: a rectangle of the canvas, and the pixels of the picture that it shows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from linemend_filters.core.frame import Area, Plane
from linemend_filters.core.params import Axis

# "rows" and "columns" are the point-zoomed strips; the two sides show the same lines end to end.
Role = Literal["whole", "overview", "corner", "rows", "columns", "row_side", "column_side"]


class Rect(NamedTuple):
    x: int
    y: int
    width: int
    height: int


class Orientation(NamedTuple):
    """A rotation by quarter turns, or a mirror: the axes are swapped first, and then flipped."""

    transposed: bool = False
    flips_x: bool = False
    flips_y: bool = False

    @classmethod
    def of(cls, display_matrix: tuple[int, ...]) -> "Orientation":
        """Return the one that is nearest to FFmpeg's display matrix."""
        if not display_matrix:
            return cls()
        a, b, _, c, d = display_matrix[:5]
        return cls(True, c < 0, b < 0) if abs(b) > abs(a) else cls(False, a < 0, d < 0)

    def to_screen(self, x: float, y: float) -> tuple[float, float]:
        """Turn a vector of the picture into one of the screen."""
        x, y = (y, x) if self.transposed else (x, y)
        return -x if self.flips_x else x, -y if self.flips_y else y

    def to_picture(self, x: float, y: float) -> tuple[float, float]:
        """Turn a vector of the screen into one of the picture."""
        x, y = -x if self.flips_x else x, -y if self.flips_y else y
        return (y, x) if self.transposed else (x, y)


UPRIGHT = Orientation()


@dataclass(frozen=True, eq=False)
class Pane:
    """Where some columns and rows of the picture are drawn, in device pixels."""

    role: Role
    x: int
    y: int
    # The column and the row of the picture at which each of the pane's samples lies.
    columns: Plane
    rows: Plane
    # Device pixels for each pixel of the picture; the lesser, where the two axes differ.
    scale: float
    # In a split view, the half that shows Before.
    is_before: bool = False
    # Its width and height before it is turned, where samples are not whole squares.
    stretched_to: tuple[int, int] | None = None
    orientation: Orientation = UPRIGHT
    # The parity of the only rows that it shows. Each then covers the row below it too.
    field: int | None = None
    # Whether a sample is the mean of all the pixels that it stands for.
    averages: bool = False

    @property
    def zoom(self) -> int:
        return max(int(self.scale), 1)

    @cached_property
    def size(self) -> tuple[int, int]:
        """Its width and height before it is turned."""
        return self.stretched_to or (len(self.columns) * self.zoom, len(self.rows) * self.zoom)

    @cached_property
    def rect(self) -> Rect:
        return Rect(
            self.x, self.y, *(self.size[::-1] if self.orientation.transposed else self.size)
        )

    @cached_property
    def area(self) -> Area:
        """The part of the picture that it shows."""
        left, top = int(self.columns.min()), int(self.rows.min())
        return Area(left, top, int(self.columns.max()) + 1, int(self.rows.max()) + 1)

    @property
    def read_area(self) -> Area:
        """The part of the picture that its samples are read from."""
        return self.area if self.field is None else self.area.grown(1)

    @cached_property
    def shown_rows(self) -> Plane:
        """The row of the picture that each sample is read from."""
        if self.field is None:
            return self.rows
        rows: Plane = np.maximum(self.rows - ((self.rows - self.field) & 1), self.field)
        return rows

    def lines(self, axis: Axis) -> Plane:
        return self.shown_rows if axis == "row" else self.columns

    def contains(self, x: float, y: float) -> bool:
        return 0 <= x - self.x < self.rect.width and 0 <= y - self.y < self.rect.height

    def to_canvas(self, across: float, down: float) -> tuple[float, float]:
        """Return the point that lies at these shares of its columns and its rows."""
        x, y = self.orientation.to_screen(across - 0.5, down - 0.5)
        return self.x + (x + 0.5) * self.rect.width, self.y + (y + 0.5) * self.rect.height

    def nearest_pixel(self, x: float, y: float) -> tuple[int, int]:
        """Return the pixel of the picture that is drawn at a device pixel, or nearest to it."""
        across, down = self.orientation.to_picture(
            (x // 1 + 0.5 - self.x) / self.rect.width - 0.5,
            (y // 1 + 0.5 - self.y) / self.rect.height - 0.5,
        )
        column = self.columns.take(int((across + 0.5) * len(self.columns)), mode="clip")
        row = self.shown_rows.take(int((down + 0.5) * len(self.rows)), mode="clip")
        return int(column), int(row)

    def enlarge(self, tile: Plane) -> Plane:
        """Return its tile as it lies on the screen: repeated to its size, and turned."""
        for axis, length in enumerate(self.size[::-1]):
            tile = tile.take((2 * np.arange(length) + 1) * tile.shape[axis] // (2 * length), axis)
        transposed, flips_x, flips_y = self.orientation
        tile = tile.T if transposed else tile
        return np.ascontiguousarray(tile[:: -1 if flips_y else 1, :: -1 if flips_x else 1])
