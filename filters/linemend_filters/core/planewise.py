"""The base of filters that process each chosen plane separately, and pass the others through."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from linemend_filters.core.frame import Area, Format, Frame, Plane
from linemend_filters.core.params import PerPlane, Planes, for_plane
from linemend_filters.core.script import AvsScript, Code, VpyScript
from linemend_filters.core.spec import Filter, param


def planes_param() -> Any:
    return param(Planes(), (0, 1, 2), "The planes to filter. The others pass as they are.")


@dataclass(frozen=True)
class Planewise(Filter):
    takes_float = True
    makes_mask: ClassVar[bool] = False
    # The VapourSynth function that has the same parameters, and the package that it is in.
    function: ClassVar[str]
    package: ClassVar[str | None] = None

    def radius(self) -> int | None:
        """Return the spatial radius in samples, or None if it is unbounded."""
        return 0

    @abstractmethod
    def plane(self, index: int, format: Format, *planes: Plane) -> Plane: ...

    def is_idle(self, format: Format) -> bool:
        return not self.planes_of(format)

    def check(self, formats: tuple[Format, ...]) -> Format:
        self.require_same_format(formats)
        format, radius = formats[0], self.radius()
        min_size = max(radius + 1, 4) if radius else 1
        if any(min(format.shape(index)) < min_size for index in self.planes_of(format)):
            raise self.error(f"each plane must be at least {min_size}×{min_size}")
        return replace(format, is_mask=True) if self.makes_mask else format

    def code_value(self, name: str, format: Format, plane: int, default: float) -> float:
        """Return a parameter that is a code value, checked and rounded for this depth."""
        if (value := getattr(self, name)) is None:
            return default
        number: float = for_plane(value, plane)
        if format.is_float:
            return number
        if not 0 <= number <= format.peak:
            raise self.error(f"{name} must be from 0 to {format.peak} at this depth, not {number}")
        return int(number + 0.5)

    def input_roi(self, area: Area, format: Format) -> Area | None:
        # A chroma sample spans up to four pixels.
        return None if (radius := self.radius()) is None else area.grown(4 * radius)

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        format, planes = frames[0].format, list(frames[0].planes)
        for index in self.planes_of(format):
            planes[index] = self.plane(index, format, *(frame.planes[index] for frame in frames))
        return Frame(tuple(planes), self.check(tuple(frame.format for frame in frames)))

    def arguments(self, format: Format) -> dict[str, Any]:
        """Return the script arguments that differ from their defaults, for this format."""
        arguments = self.changed()
        for declared in self.params():
            value = arguments.get(declared.name)
            if isinstance(declared.kind, PerPlane) and isinstance(value, tuple):
                arguments[declared.name] = value[: format.plane_count]
        arguments.pop("planes", None)
        if hasattr(self, "planes") and len(self.planes_of(format)) < format.plane_count:
            arguments["planes"] = self.planes_of(format)
        return arguments

    def vpy(self, script: VpyScript) -> str:
        script.needs.packages.update(filter(None, [self.package]))
        return script.call(f"core.{self.function}", *script.inputs, **self.arguments(script.format))

    def avs_expr(self, script: AvsScript, expression: Callable[[int], str], *clips: Code) -> Code:
        """Write an AviSynth Expr on the chosen planes. There x[1,0] is the right neighbour."""
        format, chosen = script.format, self.planes_of(script.format)
        texts = [expression(i) if i in chosen else "" for i in range(format.plane_count)]
        return script.expr(clips or script.inputs, texts)


def rpn_reduce(terms: list[str], operator: str) -> str:
    """Combine the terms with a binary operator, in reverse Polish notation."""
    return " ".join([terms[0], *(f"{term} {operator}" for term in terms[1:])])


def avs_pixel(x: int, y: int) -> str:
    return f"x[{x},{y}]" if x or y else "x"
