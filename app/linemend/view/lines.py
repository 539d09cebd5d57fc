"""Maps a row or column on the screen to the step that holds its value."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from linemend.engine.chain import Chain
from linemend.project import edits
from linemend.project.model import Project
from linemend_filters.core.params import Axis, LineValues
from linemend_filters.core.registry import all_filters
from linemend_filters.core.sides import NO_MARGINS
from linemend_filters.core.spec import Filter


class LineEntry(NamedTuple):
    """One line's place in a step's lists."""

    step: int
    axis: Axis
    position: int


def _line_param(filter: type[Filter] | Filter, axis: Axis) -> tuple[str, LineValues] | None:
    for declared in filter.params():
        if isinstance(declared.kind, LineValues) and declared.kind.axis == axis:
            return declared.name, declared.kind
    return None


def _line_range(chain: Chain, step: int, axis: Axis) -> tuple[int, int]:
    """Return how many lines a step's filter is given, and which is the output's first.

    The count is 0 if the picture is resized after the step.
    """
    node, format, along = chain.input_of(step), chain.format_for(step), int(axis == "row")
    corner = (chain.project.steps[step].region or NO_MARGINS).area(node.format)
    size = (format.width, format.height)[along] if node.resized_by == chain.output.resized_by else 0
    return size, chain.output.offset_in(node)[along] - corner[along]


def entries(
    chain: Chain, axis: Axis, n: int, selected: int | None
) -> Iterator[tuple[LineEntry, int]]:
    """Yield the lines of the selected step and of frame n's steps, with their output numbers."""
    for index, step in enumerate(chain.project.steps):
        is_wanted = index == selected or step.frames is None or n in step.frames
        if is_wanted and (found := _line_param(step.filter, axis)):
            size, first = _line_range(chain, index, axis)
            for position, number in enumerate(getattr(step.filter, found[1].lines) if size else ()):
                yield (
                    LineEntry(index, axis, position),
                    (number + size if number < 0 else number) - first,
                )


def _with_lists(project: Project, index: int, changes: dict[str, Any]) -> Project:
    step = project.steps[index]
    return edits.with_step(project, index, replace(step, filter=replace(step.filter, **changes)))


def pick(
    chain: Chain, n: int, selected: int | None, axis: Axis, line: int
) -> tuple[Project, LineEntry]:
    """Find or add the entry for a line of the output, adding a step for it if need be."""
    project, used = chain.project, chain.used_steps() - chain.side_steps()

    def can_hold(index: int) -> bool:
        step = project.steps[index]
        size, first = _line_range(chain, index, axis)
        in_effect = step.enabled and index in used and (step.frames is None or n in step.frames)
        return in_effect and _line_param(step.filter, axis) is not None and 0 <= line + first < size

    holders = sorted(filter(can_hold, range(len(project.steps))), key=lambda i: i == selected)
    listed = {
        entry.step: entry for entry, number in entries(chain, axis, n, selected) if number == line
    }
    for index in reversed(holders):
        if index in listed:
            return project, listed[index]
    if holders:
        index, number = holders[-1], line + _line_range(chain, holders[-1], axis)[1]
    else:
        kind = next(kind for kind in all_filters().values() if _line_param(kind, axis))
        index, number = len(project.steps), line
        project = edits.add(project, index, kind.defaults_for(chain.output.format))
    holder = project.steps[index].filter
    found = _line_param(holder, axis)
    assert found is not None
    numbers, values = getattr(holder, found[1].lines), getattr(holder, found[0])
    changes = {found[1].lines: (*numbers, number), found[0]: (*values, 0)}
    return _with_lists(project, index, changes), LineEntry(index, axis, len(numbers))


def value_of(project: Project, entry: LineEntry) -> float | None:
    """Return a line's value, or None if an undo or an edit has removed its entry."""
    if entry.step < len(project.steps):
        holder = project.steps[entry.step].filter
        found = _line_param(holder, entry.axis)
        if found and entry.position < len(values := getattr(holder, found[0])):
            return float(values[entry.position])
    return None


def number_of(project: Project, entry: LineEntry) -> int:
    holder = project.steps[entry.step].filter
    found = _line_param(holder, entry.axis)
    assert found is not None
    return int(getattr(holder, found[1].lines)[entry.position])


def nudge(project: Project, entry: LineEntry, by: int) -> Project:
    return with_value(project, entry, round((value_of(project, entry) or 0) + by, 6))


def with_value(project: Project, entry: LineEntry, value: float) -> Project:
    holder = project.steps[entry.step].filter
    found = _line_param(holder, entry.axis)
    assert found is not None
    name, (low, high) = found[0], (found[1].number.low, found[1].number.high)
    values = list(getattr(holder, name))
    values[entry.position] = min(max(value, low), high)
    return _with_lists(project, entry.step, {name: values})
