"""How a filter's module declares the script calls that pasting reads as that filter.

The module has the dictionaries `VPY_CALLS` and `AVS_CALLS`. A key is a function's name in lower
case; for VapourSynth, the last one or two parts of its dotted name.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from linemend_filters.core.frame import Format
from linemend_filters.core.spec import Filter

F = TypeVar("F", bound=Filter)
# MaskTools' mode for a plane that is filtered.
_PROCESS = 3


class NotUnderstoodError(Exception):
    """Raised for script text that cannot be read as a step. The message says why."""


class Arguments:
    """One call's arguments, by lower-case name. Each must be taken, or the call is refused."""

    def __init__(
        self,
        function: str,
        order: str,
        positional: list[Any],
        named: dict[str, Any],
        libraries: tuple[str, ...] = (),
    ) -> None:
        """`libraries` are the modules or plugins that the function may be from, likeliest first."""
        keys = order.lower().split()
        if len(positional) > len(keys):
            raise NotUnderstoodError(f"{function} has more arguments than Linemend knows")
        self.function, self.libraries = function, libraries
        # How the step differs from the call, or what was assumed in reading it.
        self.caveats: list[str] = []
        self.left = dict(zip(keys, positional, strict=False))
        self.left |= {name.lower(): value for name, value in named.items()}

    def take(self, *names: str, default: Any = None) -> Any:
        found = [value for name in names if (value := self.left.pop(name, None)) is not None]
        return found[0] if found else default

    def library(self, *known: str) -> str:
        """Return the known library that the function is from; if it is from none, the first."""
        found = next((name for name in self.libraries if name in known), None)
        if self.libraries and not found:
            self.caveats.append(f"{self.function} is taken for {known[0]}'s")
        return found or known[0]

    def take_planes(self, *defaults: int) -> tuple[int, ...]:
        """Take AviSynth's plane modes y, u and v, and return the planes that are filtered."""
        modes = (self.take(name, default=d) for name, d in zip("yuv", defaults, strict=True))
        return tuple(plane for plane, mode in enumerate(modes) if mode == _PROCESS)

    def build(self, kind: type[F], **given: Any) -> F:
        """Make the filter, with the remaining arguments as its parameters."""
        for declared in kind.params():
            if (value := self.take(declared.name.lower())) is not None:
                given[declared.name] = value
        return kind(**{name: value for name, value in given.items() if value is not None})

    def finish(self) -> None:
        # These choose how the work is done, and not what comes of it.
        self.take("opt", "ncpu", "algorithm", "planar", "prop_src", "sample_clip", "tm")
        for name, value in self.left.items():
            if value is not None:
                raise NotUnderstoodError(f"Linemend's {self.function} has no {name}")


class FilterCall(NamedTuple):
    # The names of the function's arguments, in their order.
    order: str
    # Makes the filter for an input of this format. It leaves the clips for the caller to take.
    read: Callable[[Arguments, Format], Filter]


def with_caveat(call: FilterCall, caveat: str) -> FilterCall:
    """Describe a function that is read like another, with a remark for the user."""

    def read(arguments: Arguments, format: Format) -> Filter:
        arguments.caveats.append(caveat)
        return call.read(arguments, format)

    return FilterCall(call.order, read)


def direct_call(kind: type[Filter], order: str, **given: Any) -> FilterCall:
    """Describe a function that has the filter's own parameters."""
    return FilterCall(order, lambda arguments, format: arguments.build(kind, **given))
