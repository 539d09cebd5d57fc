from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from linemend.errors import UserError
from linemend.project.dropouts import Dropouts
from linemend.project.frame_set import FrameSet
from linemend_filters.frame import FieldOrder
from linemend_filters.sides import Margins
from linemend_filters.spec import Filter

# The name, and the step number, that stand for the unfiltered video.
SOURCE_NAME = "source"
SOURCE = -1


@dataclass(frozen=True)
class Step:
    filter: Filter
    enabled: bool = True
    name: str | None = None
    # A name for each of the filter's inputs; None, or no entry, means the step before.
    inputs: tuple[str | None, ...] = ()
    # None means all frames.
    frames: FrameSet | None = None
    # Lines of the input that the filter never sees, and leaves as they are.
    region: Margins | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "region", self.region if any(self.region or ()) else None)
        missing = len(self.filter.inputs) - len(self.inputs)
        object.__setattr__(self, "inputs", (*self.inputs, *[None] * missing))


class Outlier(NamedTuple):
    """Why a frame is pinned, and the middle of its most telling area in the source."""

    frame: int
    label: str
    x: int
    y: int


def step_label(index: int, step: Step) -> str:
    return f"step {index + 1} ({step.filter.name})"


@dataclass(frozen=True)
class Project:
    """Every link between steps is sound, or the project can't be made."""

    source: Path
    steps: tuple[Step, ...] = ()
    pins: tuple[int, ...] = ()
    # These three override the source's tags.
    matrix: str | None = None
    range: str | None = None
    field_order: FieldOrder | None = None
    # Each is of a pinned frame.
    outliers: tuple[Outlier, ...] = ()
    dropouts: Dropouts = Dropouts()

    def __post_init__(self) -> None:
        self.links()

    def links(self) -> list[tuple[int, ...]]:
        """For each step, the numbers of the steps that it takes as inputs."""
        named, links = {SOURCE_NAME: SOURCE}, []
        for index, step in enumerate(self.steps):
            for key, name in zip(step.filter.inputs, step.inputs, strict=True):
                if name is not None and name not in named:
                    raise UserError(
                        f"{step_label(index, step)}: {key} is {name!r}, "
                        "but no step before it has that name"
                    )
            links.append(tuple(index - 1 if name is None else named[name] for name in step.inputs))
            if step.name in named:
                raise UserError(f"{step_label(index, step)}: the name {step.name!r} is taken")
            if step.name is not None:
                named[step.name] = index
        return links
