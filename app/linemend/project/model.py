from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from linemend.errors import UserError
from linemend.project.dropouts import Dropouts
from linemend.project.frame_set import FrameSet
from linemend.project.limits import check_step_count
from linemend_filters.core.condition import Condition
from linemend_filters.core.frame import FieldOrder
from linemend_filters.core.sides import Margins
from linemend_filters.core.spec import Filter
from linemend_filters.merging.limit_filter import LimitFilter

# The name, and the step number, that stand for the unfiltered video.
SOURCE_NAME = "source"
SOURCE = -1
# The keys of a step's links, beside those that its filter declares.
PICTURE, MASK, MEASURED = "input", "mask", "of"


@dataclass(frozen=True)
class Step:
    filter: Filter
    enabled: bool = True
    name: str | None = None
    # A name for each of the filter's inputs. None is the step before, or after the first, no input.
    inputs: tuple[str | None, ...] = ()
    # None means all frames.
    frames: FrameSet | None = None
    # Lines of the input that the filter never sees, and leaves as they are.
    region: Margins | None = None
    # The step whose result says where this one counts. masked_merge has its own among its inputs.
    mask: str | None = None
    limit: LimitFilter | None = None
    when: Condition | None = None
    # The step whose result the condition measures, if not the usual one.
    of: str | None = None
    # The title of the preset that it came with, and the (parameter, label) pairs that it offers.
    preset: str | None = None
    sliders: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "region", self.region if any(self.region or ()) else None)
        object.__setattr__(self, "of", self.of if self.when else None)
        count = max((slot for slot, name in enumerate(self.inputs) if name), default=0) + 1
        object.__setattr__(self, "inputs", (*self.inputs, None)[:count])

    @property
    def links(self) -> dict[str, str | None]:
        """The names that it takes, by key. The picture comes first, and only it may be None."""
        named = dict(zip(self.filter.inputs, self.inputs, strict=False))
        pairs = (*named.items(), (MASK, self.mask), (MEASURED, self.of))
        return {key: name for key, name in pairs if name or key == PICTURE}

    def with_link(self, key: str, name: str | None) -> "Step":
        if key in self.filter.inputs:
            names = self.links | {key: name}
            return replace(self, inputs=tuple(map(names.get, self.filter.inputs)))
        return replace(self, mask=name) if key == MASK else replace(self, of=name)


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
    """A source and its steps. It can't be made unless every link between them is sound."""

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
    # Whether the source is opened with the other parts of its set.
    join: bool = False
    # For a source whose frames have no times.
    rate: Fraction | None = None
    # The source script with its edits, which are undone with the others but saved to the script.
    script_text: str | None = None

    def __post_init__(self) -> None:
        check_step_count(len(self.steps))
        self.links()

    def links(self) -> list[dict[str, int]]:
        """Return, for each step, the numbers of the steps that it takes, by key."""
        named, links = {SOURCE_NAME: SOURCE}, []
        for index, step in enumerate(self.steps):
            numbers = {}
            for key, name in step.links.items():
                if name is not None and name not in named:
                    raise UserError(
                        f"{step_label(index, step)}: {key} is {name!r}, "
                        "but no step before it has that name"
                    )
                numbers[key] = index - 1 if name is None else named[name]
            links.append(numbers)
            if step.name in named:
                raise UserError(f"{step_label(index, step)}: the name {step.name!r} is taken")
            if step.name is not None:
                named[step.name] = index
        return links

    def describe_step(self, index: int) -> str:
        """Name a step for a message that must tell steps apart."""
        if index == SOURCE:
            return "the source"
        step = self.steps[index]
        return step_label(index, step) + f" {step.name!r}" * bool(step.name)
