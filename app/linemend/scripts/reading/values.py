"""The values that a script's expressions evaluate to."""

import ast
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from linemend.project.model import PICTURE, Step
from linemend.scripts.reading.report import Trace
from linemend.scripts.reading.timeline import WHOLE, Timeline
from linemend_filters.core.calls import NotUnderstoodError
from linemend_filters.core.frame import Format
from linemend_filters.core.spec import Filter, FilterError, InputMismatchError
from linemend_filters.merging.masked_merge import MaskedMerge
from linemend_filters.merging.merge import Merge
from linemend_filters.samples.planes import ShufflePlanes

_serials = count()
# For these, clipb and clipc are other pictures, which a missing filter does not make meaningless.
_TAKE_PICTURES = Merge, MaskedMerge, ShufflePlanes


class TupleValue(list[Any]):
    """A script's tuple. Most calls take it as a list, but in frame ranges it is a range."""


@dataclass(frozen=True, eq=False, repr=False)
class Unknown:
    """A value that only running the script would give."""

    name: str

    def __repr__(self) -> str:
        return self.name


@dataclass(frozen=True, repr=False)
class Symbol:
    """A name that is not a variable, such as core.std.Maximum or vs.GRAY."""

    name: str
    # The value whose method or attribute it is.
    owner: Any = field(default=None, compare=False)
    is_imported: bool = field(default=False, compare=False)

    def __repr__(self) -> str:
        return self.name

    @property
    def is_constant(self) -> bool:
        """Whether it is one of VapourSynth's own names, such as vs.GRAY."""
        return self.name.startswith("vs.")

    @property
    def is_unset(self) -> bool:
        """Whether it is one word that nothing has defined, as a snippet's clip is."""
        return self.owner is None and not self.is_imported and "." not in self.name


@dataclass(frozen=True, eq=False, repr=False)
class Function:
    """A function that the script defines, which can be followed."""

    name: str
    call: Callable[[list[Any], dict[str, Any]], Any]
    tree: ast.Lambda | ast.FunctionDef

    def __repr__(self) -> str:
        return self.name


@dataclass(frozen=True, eq=False, repr=False)
class Partial:
    """A function with some of its arguments, from functools.partial."""

    function: Any
    given: list[Any]
    named: dict[str, Any]

    def __repr__(self) -> str:
        return "a function"


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a clip's frames come from. Only the output's origin can be the project's video."""

    name: str
    is_blank: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Clip:
    """A source, or a step with the clips that it takes."""

    format: Format
    origin: Origin
    step: Step | None = None
    links: dict[str, "Clip"] = field(default_factory=dict)
    serial: int = field(default_factory=lambda: next(_serials))
    # Frame properties set on it, which only the next call may heed.
    tags: dict[str, Any] = field(default_factory=dict)
    timeline: Timeline = WHOLE
    # A bit for each call on its way that was left out. After one it may be anything, even a mask.
    gaps: int = 0
    trace: Trace | None = None

    def __repr__(self) -> str:
        return "a clip"

    @property
    def filter(self) -> Filter | None:
        return self.step.filter if self.step else None

    @property
    def is_plain(self) -> bool:
        """Whether it is a filter on all of each frame, with no mask or condition."""
        return (
            self.step is not None
            and self.step == Step(self.step.filter)
            and not (self.links.keys() - set(self.step.filter.inputs))
        )

    def is_same(self, other: "Clip | None") -> bool:
        return other is not None and self.serial == other.serial

    def in_place_of(self, other: "Clip") -> "Clip":
        """Return this step with the frames of another clip, and the calls that it lacks."""
        return replace(self, timeline=other.timeline, gaps=other.gaps)

    def require_same_frames(self, other: "Clip") -> None:
        if other.origin is not self.origin:
            raise NotUnderstoodError(
                f"it combines {self.origin.name} with {other.origin.name}, "
                "and a project has one source"
            )
        if other.timeline != self.timeline:
            raise NotUnderstoodError("its clips are trimmed or spliced differently")

    def apply(self, filter: Filter, **others: "Clip") -> "Clip":
        """Return the clip after a filter. A bad setting is kept, and its step says why."""
        made = replace(self, step=Step(filter), links={PICTURE: self}).changed(others)
        if self.format.is_float and not filter.takes_float:
            return made
        try:
            format = filter.check((self.format, *(clip.format for clip in others.values())))
        except InputMismatchError as error:
            raise NotUnderstoodError(str(error)) from None
        except (FilterError, IndexError, ValueError):
            return made
        return replace(made, format=format)

    def changed(self, links: dict[str, "Clip"], **changes: Any) -> "Clip":
        """Return a copy of this step with other links or fields."""
        assert self.step
        picture = links.get(PICTURE, self.links[PICTURE])
        for key, clip in links.items():
            picture.require_same_frames(clip)
            is_picture = key in ("clipb", "clipc") and isinstance(self.filter, _TAKE_PICTURES)
            if clip.gaps & ~picture.gaps and not is_picture:
                raise NotUnderstoodError(f"its {key} comes from a call that was left out")
        step = replace(self.step, **changes)
        return replace(self, step=step, links=self.links | links, serial=next(_serials), tags={})
