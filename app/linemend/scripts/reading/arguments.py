"""A call's arguments, some of which are clips, and how a reader of a call is declared."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from linemend.scripts.reading.report import Report
from linemend.scripts.reading.values import Clip, Symbol, Unknown
from linemend.scripts.reading.zones import ZoneLists
from linemend_filters.core.calls import Arguments, NotUnderstoodError


class Host(Protocol):
    """What a reader may ask of the script that its call is in."""

    report: Report
    zones: ZoneLists

    def as_clip(self, value: Any) -> Clip | None: ...

    def call(self, function: Any, given: list[Any], named: dict[str, Any]) -> Any: ...

    def read_file(self, name: str) -> str: ...


class Call(NamedTuple):
    # The names of its arguments, in their order. A last one with a star takes all the rest.
    order: str
    read: Callable[["ClipArguments"], Any]
    # How many clips it begins with. Given fewer, AviSynth puts `last` first.
    clips: int = 1


def _require_known(value: Any) -> None:
    if isinstance(value, list):
        for entry in value:
            _require_known(entry)
    elif isinstance(value, Unknown | Clip) or (isinstance(value, Symbol) and not value.is_constant):
        what = "a call's result" if isinstance(value, Clip) else value.name
        raise NotUnderstoodError(f"the value of {what} is not known without running the script")


class ClipArguments(Arguments):
    def __init__(
        self,
        function: str,
        order: str,
        positional: list[Any],
        named: dict[str, Any],
        libraries: tuple[str, ...],
        host: Host,
    ) -> None:
        if "*" in order:
            count = len(order.split()) - 1
            positional = [
                *positional[:count],
                *[None] * (count - len(positional)),
                positional[count:],
            ]
        super().__init__(function, order.replace("*", ""), positional, named, libraries)
        self.host = host
        # The clips that the call's result is made from.
        self.used: list[Clip] = []
        # The clip to go on with if the call is left out, where that is not its first.
        self.fallback: Clip | None = None

    def take_any(self, *names: str) -> Any:
        """Take a value of any kind, such as a function."""
        return super().take(*names)

    def take(self, *names: str, default: Any = None) -> Any:
        _require_known(value := super().take(*names, default=default))
        return value

    def use(self, value: Any, name: str = "clip") -> Clip:
        """Return a value as a clip that the result is made from."""
        if not (clip := self.host.as_clip(value)):
            raise NotUnderstoodError(f"{self.function} lacks its {name}")
        self.used.append(clip)
        return clip

    def clips(self, *names: str) -> list[Clip]:
        value = self.take_any(*names)
        entries = value if isinstance(value, list) and value else [value]
        return [self.use(entry, names[0]) for entry in entries]

    def clip(self, *names: str) -> Clip:
        names = names or ("clip", "clipa", "src", "c", "input")
        return self.use(self.take_any(*names), names[0])

    def finish(self) -> None:
        self.take_any("prop_src", "sample_clip")
        super().finish()
