"""The four sides of a picture, so that a border filter is written for one of them."""

from typing import Literal, NamedTuple

from linemend_filters.core.frame import Area, Format, Plane, subsampled_length

Side = Literal["left", "right", "top", "bottom"]
SIDES: tuple[Side, ...] = ("left", "right", "top", "bottom")


class Margins(NamedTuple):
    left: int
    right: int
    top: int
    bottom: int

    def on_plane(self, format: Format, plane: int) -> "Margins":
        """Convert these luma margins to a plane's own samples, rounding up."""
        shift_x, shift_y = format.shifts(plane)
        return Margins(
            subsampled_length(self.left, shift_x),
            subsampled_length(self.right, shift_x),
            subsampled_length(self.top, shift_y),
            subsampled_length(self.bottom, shift_y),
        )

    def misalignment(self, format: Format) -> "Margins":
        """Return the lines of each side that a crop cannot take without splitting chroma."""
        step_x, step_y = 1 << format.shift_x, 1 << format.shift_y
        # An odd-sized source may keep its odd size, or be cut to an even one.
        return Margins(
            self.left % step_x,
            min(self.right % step_x, (self.right - format.width) % step_x),
            self.top % step_y,
            min(self.bottom % step_y, (self.bottom - format.height) % step_y),
        )

    def minus(self, other: "Margins") -> "Margins":
        return Margins(*(max(own - taken, 0) for own, taken in zip(self, other, strict=True)))

    def area(self, format: Format) -> Area:
        """Return the area that is left inside the margins."""
        return Area(self.left, self.top, format.width - self.right, format.height - self.bottom)

    def area_if_clear(self, area: Area, format: Format) -> Area | None:
        """Return `area` if it is clear of these lines, even counted in chroma; else None."""
        gaps = area.left, format.width - area.right, area.top, format.height - area.bottom
        clear = all(gap >= 4 * count + 4 for gap, count in zip(gaps, self, strict=True) if count)
        return area if clear else None

    def of(self, side: Side) -> int:
        return self[SIDES.index(side)]

    def arguments(self) -> dict[str, int]:
        """Return the non-zero sides as keyword arguments."""
        return {side: count for side, count in zip(SIDES, self, strict=True) if count}

    def __str__(self) -> str:
        return ", ".join(f"{side}={count}" for side, count in self.arguments().items())


NO_MARGINS = Margins(0, 0, 0, 0)


def is_vertical(side: str) -> bool:
    return side in ("left", "right")


def lines_from(plane: Plane, side: Side) -> Plane:
    """Return a view whose row 0 is the outermost line of `side`, running right or down."""
    lines = plane.T if is_vertical(side) else plane
    return lines[::-1] if side in ("right", "bottom") else lines


def lines_per_chroma(format: Format, side: str) -> int:
    """Return how many of a side's luma lines share one line of chroma."""
    return 1 << (format.shift_x if is_vertical(side) else format.shift_y)


def lines_across(format: Format, plane: int, side: Side) -> int:
    """Return the number of lines between `side` and the opposite side."""
    return format.shape(plane)[1 if is_vertical(side) else 0]
