"""When a step applies: at scene changes, or where a statistic of the frame passes a threshold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from linemend_filters.compute.jit import SAMPLE_TYPES, kernel, reads, types, writes
from linemend_filters.core.frame import Frame, Plane
from linemend_filters.core.params import Choice, Number

SCENE_CHANGE = "scene_change"
# Each with its label, and the threshold that it starts with.
STATISTICS = {
    SCENE_CHANGE: ("scene changes", 0.05),
    "average": ("average level", 0.25),
    "min": ("lowest level", 0.25),
    "max": ("highest level", 0.75),
    "difference": ("change from last frame", 0.03),
}
THRESHOLD = Number(0, 1, whole=False, places=3)


@kernel(*[(*[reads(t, 2, "A")] * 2, writes(types.float64, 1)) for t in SAMPLE_TYPES])
def _row_differences(one: Plane, other: Plane, out: Plane) -> None:
    for y in range(len(out)):
        a, b, total = one[y], other[y], np.int64(0)
        for x in range(a.size):
            total += abs(np.int32(a[x]) - np.int32(b[x]))
        out[y] = total


def _summed_difference(one: Plane, other: Plane) -> float:
    if one.dtype.kind == "f":
        return float(np.abs(one - other).sum(dtype=np.float64))
    _row_differences(one, other, rows := np.empty(len(one)))
    return float(rows.sum())


@dataclass(frozen=True)
class Condition:
    """A test on a frame statistic, which is a fraction of the peak as in PlaneStats."""

    statistic: str = SCENE_CHANGE
    threshold: float = STATISTICS[SCENE_CHANGE][1]
    below: bool = False
    plane: int = 0

    def __post_init__(self) -> None:
        """Validate the fields. Raises ValueError."""
        kinds = {"statistic": Choice.of(*STATISTICS), "threshold": THRESHOLD, "plane": Number(0, 2)}
        for name, kind in kinds.items():
            try:
                object.__setattr__(self, name, kind.parse(getattr(self, name)))
            except ValueError as problem:
                raise ValueError(f"{name} {problem}") from None

    @property
    def compares_frames(self) -> bool:
        return self.statistic in (SCENE_CHANGE, "difference")

    @property
    def offsets(self) -> range:
        """The offsets of the frames whose measurements the test uses."""
        return range(-2, 4) if self.statistic == SCENE_CHANGE else range(1)

    @property
    def temporal_radius(self) -> int:
        return self.compares_frames - self.offsets[0]

    @property
    def measured(self) -> tuple[str, int]:
        """A key that is equal for conditions that can share their measurements."""
        return "difference" if self.compares_frames else self.statistic, self.plane

    def measure(self, frame: Frame, previous: Frame | None) -> float:
        plane, peak = frame.planes[self.plane], frame.format.peak
        if self.statistic in ("min", "max"):
            return float(getattr(plane, self.statistic)()) / peak
        if not self.compares_frames:
            return float(plane.sum(dtype=np.float64)) / (plane.size * peak)
        total = _summed_difference(plane, previous.planes[self.plane]) if previous else 0
        return total / (plane.size * peak)

    def value(self, measurement_at: Callable[[int], Any]) -> Any:
        """Return the value that is compared with the threshold.

        `measurement_at` gives the measurement at an offset, for one frame or as an array for
        many, and 0 beyond the clip's ends.
        """
        if self.statistic != SCENE_CHANGE:
            return measurement_at(0)
        # Motion lasts, and a cut stands out. Passing over the largest neighbour allows a flash.
        before, after = (
            measurement_at(cut)
            - np.sort([measurement_at(cut + by) for by in (-2, -1, 1, 2)], axis=0)[2]
            for cut in (0, 1)
        )
        return np.maximum(before, after)

    def passes(self, value: Any) -> Any:
        return value < self.threshold if self.below else value > self.threshold

    def __str__(self) -> str:
        label = STATISTICS[self.statistic][0]
        if self.statistic == SCENE_CHANGE:
            return f"{'between' if self.below else 'at'} {label}"
        return f"if {label} {'<' if self.below else '>'} {self.threshold:g}"
