"""How a filter declares itself.

A filter is a frozen dataclass. Its fields are its parameters, so an instance is one checked
setting: hashable, comparable and safe to hand to any thread.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, ClassVar, NamedTuple, Self

from linemend_filters.core.frame import Area, Format, Frame, Plane
from linemend_filters.core.params import ParamKind
from linemend_filters.core.script import AvsScript, VpyScript
from linemend_filters.core.sides import Margins


class FilterError(ValueError):
    """A setting that can't work. The message begins with the filter's name."""

    def __init__(self, message: str, remedy: "Remedy | None" = None) -> None:
        super().__init__(message)
        self.remedy = remedy


class InputMismatchError(FilterError):
    """Raised for an input that does not match the first. The chain adds the steps' names."""

    def __init__(self, filter: "Filter", formats: tuple[Format, ...], slot: int, rule: str) -> None:
        self.key, self.rule, self.formats = filter.inputs[slot], rule, (formats[0], formats[slot])
        super().__init__(
            f"{filter.name}: {self.key} is {formats[slot]}, but input is {formats[0]}; {rule}"
        )


@dataclass(frozen=True)
class Remedy:
    """A fix offered with an error: filters that do what the refused one was meant to do."""

    label: str
    filters: tuple["Filter", ...]
    # Whether the one filter prepares the refused one's picture, and does not take its place.
    goes_before: bool = False


@dataclass(frozen=True)
class Param:
    name: str
    kind: ParamKind
    default: Any
    help: str


class GuideStep(NamedTuple):
    """One step of tuning a filter."""

    params: tuple[str, ...]
    # The labels of the outlier frames to judge it on.
    frames: tuple[str, ...]
    advice: str


def param(kind: ParamKind, default: Any, help: str) -> Any:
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
        """Return the setting that a step added in the window starts with."""
        return cls()

    @classmethod
    def default_inputs(cls) -> tuple["Filter", ...]:
        """Return, for each input after the first, the filter that makes it by default."""
        return ()

    def required_inputs(self) -> Collection[str]:
        return self.inputs

    def like(self, format: Format) -> Self:
        """Return the setting that gives the size or depth of the input named `like`."""
        return self

    def precompute(self) -> "Filter | None":
        """Return a filter for the slow part of the work, which some parameters don't affect.

        Its result is cached separately, and may be passed as a last input.
        """
        return None

    def changed(self) -> dict[str, Any]:
        """Return the parameters that differ from their defaults."""
        values = ((declared, getattr(self, declared.name)) for declared in self.params())
        return {declared.name: value for declared, value in values if value != declared.default}

    def shown(self, name: str, format: Format) -> Any:
        """Return the value for a parameter's control, with None resolved for this format."""
        return getattr(self, name)

    def stride(self, name: str, format: Format) -> int:
        """Return the step that a slider snaps to, where the values between are refused."""
        return 1

    def planes_of(self, format: Format) -> list[int]:
        """Return the format's planes that the `planes` parameter, if any, selects."""
        return [p for p in getattr(self, "planes", range(3)) if p < format.plane_count]

    def error(self, problem: str, remedy: Remedy | None = None) -> FilterError:
        return FilterError(f"{self.name}: {problem}", remedy)

    def require_same_format(self, formats: tuple[Format, ...], check_depth: bool = True) -> None:
        for slot, format in enumerate(formats):
            if format.layout != formats[0].layout:
                raise InputMismatchError(
                    self, formats, slot, "they must have one size and the same planes"
                )
            if check_depth and format.bits != formats[0].bits:
                raise InputMismatchError(
                    self, formats, slot, "a depth step can give them one depth"
                )

    def check(self, formats: tuple[Format, ...]) -> Format:
        """Return the result's format. Raises FilterError if these inputs can't be filtered."""
        return formats[0]

    def origin(self) -> tuple[float, float]:
        """Return where the result's top left corner lies in the input, as (x, y)."""
        return 0, 0

    def stretch(self, format: Format) -> tuple[float, float] | None:
        """Return the input pixels per result pixel, as (x, y); None unless it resamples."""
        return None

    def input_roi(self, area: Area, format: Format) -> Area | None:
        """Return the part of the inputs that `area` of the result depends on; None for all."""
        return None

    def apply_roi(self, frames: tuple[Frame, ...], area: Area) -> Frame:
        """Filter only `area`. The rest of the result is undefined."""
        return self.apply(frames)

    def borders_read(self, slot: int, format: Format) -> Mapping[int, Margins] | None:
        """Return the lines, by plane, if nothing but borders is read of the input in this slot."""
        return None

    def apply_borders(self, frames: tuple[Frame, ...], borders: Mapping[int, Margins]) -> Frame:
        """Filter only these lines of these planes. The rest of the result is undefined."""
        return self.apply(frames)

    def block_strengths(self, frame: Frame) -> tuple[Plane, tuple[int, int]] | None:
        """Return an adaptive filter's strength in each block, and the block size."""
        return None

    @abstractmethod
    def is_idle(self, format: Format) -> bool:
        """Whether this setting changes nothing. An idle filter is neither run nor exported."""

    @abstractmethod
    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        """Filter inputs that passed `check`. Any thread may call; see `Frame` on ownership."""

    @abstractmethod
    def vpy(self, script: VpyScript) -> str:
        """Return the VapourSynth expression for this setting."""

    @abstractmethod
    def avs(self, script: AvsScript) -> str:
        """Return the AviSynth+ expression for this setting."""
