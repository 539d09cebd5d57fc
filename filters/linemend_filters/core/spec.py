"""How a filter declares itself.

A filter is a frozen dataclass. Its fields are its parameters, so an instance is one checked
setting: hashable, comparable and safe to hand to any thread.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, ClassVar, NamedTuple, Self

from linemend_filters.core.frame import Area, Format, Frame, Plane
from linemend_filters.core.params import Kind
from linemend_filters.core.script import AvsScript, VpyScript


class FilterError(ValueError):
    """A setting that can't work. The message begins with the filter's name."""

    def __init__(self, message: str, remedy: "Remedy | None" = None) -> None:
        super().__init__(message)
        self.remedy = remedy


class Mismatch(FilterError):
    """An input that does not go with the first. Whoever knows the steps can name them."""

    def __init__(self, filter: "Filter", formats: tuple[Format, ...], slot: int, rule: str) -> None:
        self.key, self.rule, self.formats = filter.inputs[slot], rule, (formats[0], formats[slot])
        super().__init__(
            f"{filter.name}: {self.key} is {formats[slot]}, but input is {formats[0]}; {rule}"
        )


@dataclass(frozen=True)
class Remedy:
    """Filters that do what a refused one was meant to do."""

    label: str
    filters: tuple["Filter", ...]
    # Whether the one filter prepares the refused one's picture, and does not take its place.
    goes_before: bool = False


@dataclass(frozen=True)
class Param:
    name: str
    kind: Kind
    default: Any
    help: str


class GuideStep(NamedTuple):
    """One step of tuning a filter."""

    params: tuple[str, ...]
    # The labels of the outlier frames to judge it on.
    frames: tuple[str, ...]
    advice: str


def param(kind: Kind, default: Any, help: str) -> Any:
    """Declare a dataclass field as a parameter."""
    return field(default=default, metadata={"kind": kind, "help": help})


@dataclass(frozen=True)
class Filter(ABC):
    name: ClassVar[str]
    summary: ClassVar[str]
    group: ClassVar[str]
    # The first input is the picture; the others are named as their users know them.
    inputs: ClassVar[tuple[str, ...]] = ("input",)
    # Help for those after the first. One that is left out repeats the one before it.
    input_help: ClassVar[str] = "A second input."
    # Whether it is a filter of the project file, and not a part of another.
    is_listed: ClassVar[bool] = True
    takes_float: ClassVar[bool] = False
    # Whether it is worth running on the part in view first, through `apply_roi`.
    is_slow: ClassVar[bool] = False
    keeps_size: ClassVar[bool] = True
    guide: ClassVar[tuple[GuideStep, ...]] = ()

    def __post_init__(self) -> None:
        for declared in self.params():
            value = getattr(self, declared.name)
            if value is None and declared.default is None:
                continue
            try:
                object.__setattr__(self, declared.name, declared.kind.parse(value))
            except ValueError as problem:
                raise self.error(f"{declared.name} {problem}") from None

    @classmethod
    @cache
    def params(cls) -> tuple[Param, ...]:
        return tuple(
            Param(f.name, f.metadata["kind"], f.default, f.metadata["help"])
            for f in fields(cls)
            if f.metadata
        )

    @classmethod
    def defaults_for(cls, format: Format) -> Self:
        """The setting that a step added in the window begins with."""
        return cls()

    @classmethod
    def usual_inputs(cls) -> tuple["Filter", ...]:
        """For each input after the first, the filter that usually makes it from the picture."""
        return ()

    def required_inputs(self) -> Collection[str]:
        return self.inputs

    def like(self, format: Format) -> Self:
        """For a filter with the input `like`: the setting that gives that input's size or depth.
        Its pixels are not needed."""
        return self

    def precompute(self) -> "Filter | None":
        """The slow part of its work, which some parameters leave alone. Its result is cached
        apart, and may be given as a last input."""
        return None

    def changed(self) -> dict[str, Any]:
        """The parameters that differ from their defaults."""
        values = ((declared, getattr(self, declared.name)) for declared in self.params())
        return {declared.name: value for declared, value in values if value != declared.default}

    def shown(self, name: str, format: Format) -> Any:
        """What a parameter's control shows. Overridden where None means a default by format."""
        return getattr(self, name)

    def stride(self, name: str, format: Format) -> int:
        """What a dragged slider snaps to, where the values between are refused."""
        return 1

    def planes_of(self, format: Format) -> list[int]:
        """The planes that both the format and the `planes` parameter, if there is one, have."""
        return [p for p in getattr(self, "planes", range(3)) if p < format.plane_count]

    def error(self, problem: str, remedy: Remedy | None = None) -> FilterError:
        return FilterError(f"{self.name}: {problem}", remedy)

    def require_alike(self, formats: tuple[Format, ...], depth_too: bool = True) -> None:
        for slot, format in enumerate(formats):
            if format.layout != formats[0].layout:
                raise Mismatch(self, formats, slot, "they must have one size and the same planes")
            if depth_too and format.bits != formats[0].bits:
                raise Mismatch(self, formats, slot, "a depth step can give them one depth")

    def check(self, formats: tuple[Format, ...]) -> Format:
        """The result's format. Raises FilterError if the setting can't work on these inputs."""
        return formats[0]

    def origin(self) -> tuple[float, float]:
        """Where the result's top left corner lies in the input, as (x, y)."""
        return 0, 0

    def stretch(self, format: Format) -> tuple[float, float] | None:
        """For a filter that resamples: the input's pixels for each of the result's, as (x, y)."""
        return None

    def input_roi(self, area: Area, format: Format) -> Area | None:
        """The part of the inputs that `area` of the result comes from; None for all of them."""
        return None

    def apply_roi(self, frames: tuple[Frame, ...], area: Area) -> Frame:
        """As `apply` in `area`. Elsewhere the result may be anything."""
        return self.apply(frames)

    def block_strengths(self, frame: Frame) -> tuple[Plane, tuple[int, int]] | None:
        """For a filter that adapts: its strength in each block, and a block's width and height."""
        return None

    @abstractmethod
    def is_idle(self, format: Format) -> bool:
        """Whether this setting changes nothing. An idle filter is neither run nor exported."""

    @abstractmethod
    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        """Filter inputs that passed `check`. Any thread may call; see `Frame` on ownership."""

    @abstractmethod
    def vpy(self, script: VpyScript) -> str:
        """The VapourSynth expression for this setting."""

    @abstractmethod
    def avs(self, script: AvsScript) -> str:
        """The AviSynth+ expression for this setting."""
