"""The numbers of a step that can be swept, and values to try for each."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from linemend.project.model import Step
from linemend_filters.core.condition import THRESHOLD
from linemend_filters.core.frame import PLANE_NAMES, Format
from linemend_filters.core.params import (
    Axis,
    LineValues,
    Number,
    NumberList,
    PerPlane,
    Protection,
)
from linemend_filters.core.spec import Filter

MAX_VALUES = 9
_SUGGESTED = 5
# A slider's usual range is crossed in this many suggested steps.
_STEPS_IN_RANGE = 8
# The same for a line's value, which is a few levels off at most.
_LINE_STEP = 4


class SweepTarget(NamedTuple):
    """One number in a step."""

    label: str
    number: Number
    # The step's field that holds it: "filter", "limit" or "when".
    # With "script", `name` is a control's id.
    holder: str
    name: str
    # Its place, where the parameter is a list.
    position: int | None = None
    # The row or column whose value it is.
    line: tuple[Axis, int] | None = None

    def value_in(self, step: Step, format: Format) -> float:
        holder = getattr(step, self.holder)
        value = holder.shown(self.name, format) if self.holder != "when" else holder.threshold
        return float((value if self.position is None else value[self.position]) or 0)

    def with_value(self, step: Step, value: float) -> Step:
        """Return the step with this value. Raises ValueError or FilterError."""
        holder: Any = getattr(step, self.holder)
        new: Any = self.number.parse(value)
        if (at := self.position) is not None:
            old = getattr(holder, self.name)
            new = (*old[:at], new, *old[at + 1 :])
        return replace(step, **{self.holder: replace(holder, **{self.name: new})})


def _filter_targets(filter: Filter, holder: str, format: Format) -> Iterator[SweepTarget]:
    declared = filter.params()
    line_numbers = {each.kind.lines for each in declared if isinstance(each.kind, LineValues)}
    for param in declared:
        name, kind, value = param.name, param.kind, getattr(filter, param.name)
        label = name if holder == "filter" else f"{holder} {name}"
        entries = range(len(value)) if isinstance(value, tuple) else None
        if isinstance(kind, Number):
            yield SweepTarget(label, kind, holder, name)
        elif isinstance(kind, LineValues):
            for at, line in zip(entries or (), getattr(filter, kind.lines), strict=False):
                place = kind.axis, line
                yield SweepTarget(f"{kind.axis} {line}", kind.number, holder, name, at, place)
        elif isinstance(kind, NumberList) and name not in line_numbers:
            for at in entries or ():
                yield SweepTarget(f"{label} {at + 1}", kind.number, holder, name, at)
        elif isinstance(kind, PerPlane | Protection):
            is_planes = isinstance(kind, PerPlane)
            number = kind.number if isinstance(kind, PerPlane) else Number(0, 255)
            if entries is None and not isinstance(filter.shown(name, format), tuple):
                yield SweepTarget(label, number, holder, name)
            for at, word in zip(
                entries or (), PLANE_NAMES if is_planes else ("low", "high"), strict=False
            ):
                yield SweepTarget(f"{label} {word}", number, holder, name, at)


def sweep_targets(step: Step, format: Format) -> list[SweepTarget]:
    """Return the numbers of a step's filter, limit and condition, for an input of this format."""
    targets = list(_filter_targets(step.filter, "filter", format))
    if step.limit:
        targets += _filter_targets(step.limit, "limit", format)
    if step.when:
        targets.append(SweepTarget("when threshold", THRESHOLD, "when", "threshold"))
    return targets


def suggest_values(target: SweepTarget, step: Step, format: Format) -> list[float]:
    stride = step.filter.stride(target.name, format) if target.holder == "filter" else 1
    return values_around(target, target.value_in(step, format), format, stride)


def values_around(target: SweepTarget, present: float, format: Format, stride: int) -> list[float]:
    """Return a few evenly spaced values, among them the present one."""
    number = target.number
    low = min(number.low if number.slider_low is None else number.slider_low, present)
    high = max(format.peak if number.is_code_value else number.slider_high or number.high, present)
    gap = _LINE_STEP if target.line else (high - low) / _STEPS_IN_RANGE
    # A slider may reach far beyond the value at hand, as a crop's does.
    gap = min(gap, max(abs(present) / 2, _LINE_STEP))
    gap = max(round(gap / stride), 1) * stride if number.whole or gap > 1 else float(f"{gap:.1g}")
    # Nearest first, so that at an end of the range the values all lie on one side.
    tried = (round(present + by * gap, 6) for by in sorted(range(-_SUGGESTED, _SUGGESTED), key=abs))
    return sorted([value for value in tried if low <= value <= high][:_SUGGESTED])


def parse_values(text: str, number: Number) -> list[float]:
    """Parse numbers with spaces or commas between them. Raises ValueError."""
    try:
        values = list(dict.fromkeys(map(float, text.replace(",", " ").split())))
    except ValueError:
        raise ValueError("must be numbers, such as 4 8 12.5") from None
    if not 1 <= len(values) <= MAX_VALUES:
        raise ValueError(f"must be from 1 to {MAX_VALUES} numbers")
    return [number.parse(int(value) if value.is_integer() else value) for value in values]
