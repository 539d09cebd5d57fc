"""Edits to the list of steps. Each returns a new project with its links still right."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import count

from linemend.errors import UserError
from linemend.project.dropouts import Scan
from linemend.project.model import SOURCE, SOURCE_NAME, Outlier, Project, Step
from linemend_filters.spec import Filter, Remedy
from linemend_filters.temporal.dropout_repair import DropoutRepair
from linemend_filters.temporal.spec import TemporalFilter


def _free_name(steps: list[Step], wanted: str) -> str:
    taken = {SOURCE_NAME, *(step.name for step in steps)}
    names = (wanted if number == 1 else f"{wanted}_{number}" for number in count(1))
    return next(name for name in names if name not in taken)


def _present_name(steps: list[Step], index: int) -> str | None:
    return SOURCE_NAME if index == SOURCE else steps[index].name


def _name(steps: list[Step], index: int) -> str:
    """The step's name, which it is given if it has none."""
    if (name := _present_name(steps, index)) is None:
        name = _free_name(steps, "picture")
        steps[index] = replace(steps[index], name=name)
    return name


def _relink(steps: list[Step], after: int, old: str | None, to: int, picture_only: bool) -> None:
    """Make the steps beyond `after` take step `to` wherever they took the one named `old`."""
    for index in range(after + 1, len(steps)):
        inputs = list(steps[index].inputs)
        for slot in range(1 if picture_only else len(inputs)):
            if old is not None and inputs[slot] == old:
                inputs[slot] = _name(steps, to)
        steps[index] = replace(steps[index], inputs=tuple(inputs))


def _splice(steps: list[Step], index: int, added: list[Step]) -> None:
    """Put steps into the flow of the picture, so that nothing later goes around them."""
    before = _present_name(steps, index - 1)
    steps[index:index] = added
    last = index + len(added) - 1
    _relink(steps, last, before, last, picture_only=True)


def with_step(project: Project, index: int, step: Step) -> Project:
    return replace(project, steps=(*project.steps[:index], step, *project.steps[index + 1 :]))


def add(project: Project, index: int, filter: Filter) -> Project:
    """Insert a step, preceded by steps that make its other inputs."""
    steps = list(project.steps)
    added: list[Step] = []
    inputs: list[str | None] = [None]
    for key, maker in zip(filter.inputs[1:], filter.usual_inputs(), strict=True):
        inputs[0] = _name(steps, index - 1)
        inputs.append(_free_name([*steps, *added], key))
        added.append(Step(maker, name=inputs[-1], inputs=(inputs[0] if added else None,)))
    _splice(steps, index, [*added, Step(filter, inputs=tuple(inputs))])
    return replace(project, steps=tuple(steps))


def duplicate(project: Project, index: int) -> Project:
    steps, original = list(project.steps), project.steps[index]
    _splice(steps, index + 1, [replace(original, name=None, inputs=(None, *original.inputs[1:]))])
    return replace(project, steps=tuple(steps))


def remove(project: Project, index: int) -> Project:
    """Steps that took the removed one's result take its input. A reference that was made for
    it alone goes too, or that would be left as the picture."""
    links = project.links()
    steps, (taken, *references) = list(project.steps), links[index]
    _relink(steps, index, steps[index].name, taken, picture_only=False)
    if taken != index - 1 and index + 1 < len(steps):
        following = steps[index + 1]
        inputs = tuple(name or _name(steps, taken) for name in following.inputs)
        steps[index + 1] = replace(following, inputs=inputs)
    del steps[index]
    project = replace(project, steps=tuple(steps))
    readers = Counter(link for inputs in links for link in inputs)
    for reference in sorted(references, reverse=True):
        if reference != SOURCE and readers[reference] == 1:
            project = remove(project, reference)
    return project


def move(project: Project, index: int, to: int) -> Project:
    """Move a step so that it becomes number `to`."""
    steps, step = list(project.steps), project.steps[index]
    is_reference = any(step.name in later.inputs[1:] for later in steps if step.name)
    if is_reference or any(step.inputs):
        # Its place in the flow is fixed by name, so only its place in the list changes.
        steps.insert(to, steps.pop(index))
    else:
        _relink(steps, index, step.name, index - 1, picture_only=True)
        _splice(steps, to, [steps.pop(index)])
    try:
        return replace(project, steps=tuple(steps))
    except UserError:
        raise UserError("A step cannot come before a step whose result it takes.") from None


def rename(project: Project, index: int, name: str | None) -> Project:
    steps, old = list(project.steps), project.steps[index].name
    if name == old:
        return project
    if name is None and any(old in step.inputs for step in steps):
        raise UserError(f"A later step takes {old!r}, so it needs a name.")
    if name is not None and _free_name(steps, name) != name:
        raise UserError(f"The name {name!r} is taken.")
    steps[index] = replace(steps[index], name=name)
    _relink(steps, index, old, index, picture_only=False)
    return replace(project, steps=tuple(steps))


def link(project: Project, index: int, slot: int, to: int | None) -> Project:
    """Set one of a step's inputs to step number `to`, or with None to the step before."""
    steps = list(project.steps)
    inputs = list(steps[index].inputs)
    inputs[slot] = None if to is None else _name(steps, to)
    steps[index] = replace(steps[index], inputs=tuple(inputs))
    return replace(project, steps=tuple(steps))


def apply_remedy(project: Project, index: int, remedy: Remedy) -> Project:
    steps = list(project.steps)
    first, *others = remedy.filters
    steps[index] = replace(steps[index], filter=first)
    if others:
        _splice(steps, index + 1, [Step(filter) for filter in others])
    return replace(project, steps=tuple(steps))


def toggle_pin(project: Project, frame: int) -> Project:
    outliers = tuple(outlier for outlier in project.outliers if outlier.frame != frame)
    return replace(project, pins=tuple(sorted(set(project.pins) ^ {frame})), outliers=outliers)


def pin_outliers(project: Project, found: Iterable[Outlier]) -> Project:
    """They take the place of an earlier scan's. The other pins stay."""
    outliers, own = tuple(found), set(project.pins) - {old.frame for old in project.outliers}
    pins = own | {outlier.frame for outlier in outliers}
    return replace(project, pins=tuple(sorted(pins)), outliers=outliers)


def with_repair(project: Project) -> Project:
    """Unless a step mends dropouts already, one goes first: no other may smear them before it."""
    filters = [step.filter for step in project.steps]
    if any(isinstance(f, TemporalFilter) and f.is_guided for f in filters):
        return project
    return add(project, 0, DropoutRepair())


def with_scan(project: Project, scan: Scan) -> Project:
    return replace(project, dropouts=replace(project.dropouts, scan=scan))
