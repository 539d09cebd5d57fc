"""How a filter that looks at neighbouring frames declares itself."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

from linemend_filters.core.frame import Frame
from linemend_filters.core.spec import Filter
from linemend_filters.temporal.damage import Damage


@dataclass(frozen=True)
class TemporalFilter(Filter):
    # Not a parameter: the chain fills it in with the project's dropouts, in the input's pixels.
    damage: Damage = field(default=Damage(), kw_only=True)

    @property
    @abstractmethod
    def temporal_radius(self) -> int:
        """How many frames it needs on each side."""

    @property
    def uses_dropouts(self) -> bool:
        """Whether it works from the project's dropouts."""
        return True

    @abstractmethod
    def changes(self, n: int) -> bool:
        """Whether there is anything to do at frame n."""

    @abstractmethod
    def apply_temporal(self, n: int, frames: Mapping[int, Frame]) -> Frame:
        """Filter frame n. `frames` holds it and its neighbours that exist, all read-only."""

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        """Filter a clip of one frame."""
        return self.apply_temporal(0, {0: frames[0].freeze()}) if self.changes(0) else frames[0]
