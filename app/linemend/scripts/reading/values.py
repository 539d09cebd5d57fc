"""The values that a script's expressions evaluate to."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, NamedTuple

from linemend.project.model import PICTURE, Step
from linemend_filters.core.calls import Arguments, NotUnderstoodError
from linemend_filters.core.frame import Format
from linemend_filters.core.spec import Filter, FilterError

_serials = count()


class Symbol(NamedTuple):
    """A dotted name, such as core.std.Maximum or vs.GRAY, with any arguments bound to it."""

    name: str
    bound: tuple[tuple[str, Any], ...] = ()


@dataclass(frozen=True, eq=False)
class Clip:
    """The source, or a step with the clips that it takes."""

    format: Format
    step: Step | None = None
    links: dict[str, "Clip"] = field(default_factory=dict)
    serial: int = field(default_factory=lambda: next(_serials))
    # Frame properties set on it, which only the next call may heed.
    tags: dict[str, Any] = field(default_factory=dict)
    # Whether a call on the way was passed over, so that it may be anything, a mask for one.
    is_unknown: bool = False

    @property
    def filter(self) -> Filter | None:
        return self.step.filter if self.step else None

    def is_same(self, other: "Clip | None") -> bool:
        return other is not None and self.serial == other.serial

    def apply(self, filter: Filter, **others: "Clip") -> "Clip":
        """Return the clip after a filter. A bad setting is kept, and its step says why."""
        format = self.format
        with suppress(FilterError, IndexError, ValueError):
            format = filter.check((format, *(clip.format for clip in others.values())))
        plain = Clip(format, Step(filter), is_unknown=self.is_unknown)
        return plain.changed(links={PICTURE: self, **others})

    def changed(self, links: dict[str, "Clip"], **changes: Any) -> "Clip":
        """Return a copy of this step with other links or fields."""
        assert self.step
        if any(
            clip.is_unknown > (self.links | links)[PICTURE].is_unknown for clip in links.values()
        ):
            raise NotUnderstoodError("it takes a clip from a call that was not understood")
        step = replace(self.step, **changes)
        return replace(self, step=step, links=self.links | links, serial=next(_serials), tags={})


class ClipArguments(Arguments):
    """A call's arguments, some of which are clips."""

    def clips(self, *names: str) -> list[Clip]:
        value = self.take(*names)
        clips = value if isinstance(value, list) else [value]
        if not clips or not all(isinstance(clip, Clip) for clip in clips):
            raise NotUnderstoodError(f"{self.function} lacks its {names[0]}")
        return clips

    def clip(self, *names: str) -> Clip:
        return self.clips(*names or ("clip", "clipa", "src", "c"))[0]
