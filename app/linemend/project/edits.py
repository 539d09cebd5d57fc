"""Edits to the list of steps. Each returns a new project with its links still right."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from linemend.errors import UserError
from linemend.project.dropouts import Scan
from linemend.project.model import MASK, PICTURE, SOURCE, SOURCE_NAME, Outlier, Project, Step
from linemend.project.wiring import Wiring, free_name
from linemend_filters.core.spec import Filter, Remedy
from linemend_filters.samples.planes import ExtractPlane
from linemend_filters.temporal.damage import ScanMargins
from linemend_filters.temporal.dropout_repair import DropoutRepair
from linemend_filters.temporal.spec import TemporalFilter

# The groups of filters that masks are made with. The first two serve nothing else.
_MASK_GROUPS = "Masks", "Mask shaping", "Expressions", "Planes and depth", "Blur"


def with_step(project: Project, index: int, step: Step) -> Project:
    return replace(project, steps=(*project.steps[:index], step, *project.steps[index + 1 :]))


def _splice(wiring: Wiring, index: int, added: Sequence[Step]) -> int:
    """Insert steps, relink the later ones to their result, and return the last one's number.

    A later step whose picture came from just above keeps its other links, so that one which
    compared the picture with itself now has something to compare.
    """
    later, before = wiring.order[index:], index - 1
    last = wiring.place(index, added, before)
    for reader in later:
        if wiring.links[reader][PICTURE] == before:
            wiring.links[reader][PICTURE] = last
        else:
            wiring.reroute([reader], before, last)
    return last


def insert(project: Project, index: int, added: Sequence[Step]) -> Project:
    """Insert steps that link only to each other, and to the source as what flows into them."""
    _splice(wiring := Wiring(project), index, added)
    return wiring.project()


def add(project: Project, index: int, filter: Filter) -> Project:
    """Insert a step, preceded by steps that make its other inputs.

    An input with no default filter is linked to the picture from before the step above.
    """
    makers = dict(zip(filter.inputs[1:], filter.default_inputs(), strict=False))
    added = [Step(maker, name=key, inputs=(SOURCE_NAME,)) for key, maker in makers.items()]
    wiring = Wiring(project)
    earlier = wiring.links[index - 1][PICTURE] if index else SOURCE
    last = _splice(wiring, index, [*added, Step(filter, inputs=(SOURCE_NAME, *makers))])
    for key in filter.required_inputs():
        wiring.links[last].setdefault(key, earlier)
    return wiring.project()


def _prune(wiring: Wiring, previously_needed: set[int], output: int) -> Project:
    """Remove the steps that the output needed before an edit, and no longer does."""
    for step in previously_needed.intersection(wiring.order) - wiring.needed_for(output):
        wiring.drop(step)
    return wiring.project()


def add_mask(project: Project, index: int, steps: Sequence[Step]) -> Project:
    """Give a step a mask made from its picture, replacing the steps that made its old one."""
    wiring, output = Wiring(project), len(project.steps) - 1
    needed, links = wiring.needed_for(output), wiring.links[index]
    links[MASK] = wiring.place(index, steps, links[PICTURE])
    return _prune(wiring, needed, output)


def duplicate(project: Project, index: int) -> Project:
    wiring = Wiring(project)
    copy = _splice(wiring, index + 1, [Step(project.steps[index].filter)])
    wiring.steps[copy] = replace(project.steps[index], name=None, sliders=())
    wiring.links[copy] = wiring.links[index] | {PICTURE: index}
    return wiring.project()


def remove(project: Project, index: int) -> Project:
    """Remove a step. Its readers get its input, but a step whose whole mask it was is unmasked."""
    wiring, output = Wiring(project), len(project.steps) - 1
    needed, picture, flow = wiring.needed_for(output), wiring.links[index][PICTURE], wiring.flow()
    for step, links in zip(project.steps, wiring.links, strict=True):
        if step.mask and links[MASK] == index and picture in flow and index not in flow:
            del links[MASK]
    wiring.drop(index)
    return _prune(wiring, needed, picture if index == output else output)


def next_place(project: Project, index: int, direction: int) -> int:
    """Return the step that this one passes when moved up or down, skipping its own mask."""
    flow = Wiring(project).flow()
    is_carrying = direction < 0 and index in flow[2:]
    return flow[flow.index(index) - 1] if is_carrying else index + direction


def _rotate_groups(wiring: Wiring, groups: list[list[int]], up: bool) -> None:
    """Move the last group of steps first, or the first last, and relink them."""
    start, stop = groups[0][0], groups[-1][-1] + 1
    picture = wiring.links[groups[0][-1]][PICTURE]
    groups = [groups[-1], *groups[:-1]] if up else [*groups[1:], groups[0]]
    for group in groups:
        wiring.reroute(group, wiring.links[group[-1]][PICTURE], picture)
        picture = group[-1]
    wiring.reroute(wiring.order[stop:], stop - 1, picture)
    wiring.order[start:stop] = [step for group in groups for step in group]


def move(project: Project, index: int, to: int) -> tuple[Project, int]:
    """Move a step past step `to`, with its mask and reference steps; also return its new number."""
    wiring = Wiring(project)
    flow, (first, last) = wiring.flow(), sorted((index, to))
    groups = [list(range(a + 1, b + 1)) for a, b in pairwise(flow) if a < last and b >= first]
    is_one_branch = all(wiring.links[i + 1][PICTURE] == i not in flow for i in range(first, last))
    if index in flow and len(groups) > 1:
        _rotate_groups(wiring, groups, to < index)
    elif is_one_branch:
        _rotate_groups(wiring, [[step] for step in range(first, last + 1)], to < index)
    else:
        wiring.order.insert(to, wiring.order.pop(index))
    moved = wiring.project()
    if {*wiring.flow()} != {*flow}:
        raise UserError("The last step is the output, so it must be one that the picture reaches.")
    return moved, wiring.order.index(index)


def rename(project: Project, index: int, name: str | None) -> Project:
    wiring, old = Wiring(project), project.steps[index].name
    if name == old:
        return project
    readers = [at for at, step in enumerate(project.steps) if old in step.links.values()]
    if name is None and readers:
        raise UserError(
            f"{old!r} needs a name, because {project.describe_step(readers[0])} takes it."
        )
    if name is not None and free_name((step.name for step in project.steps), name) != name:
        raise UserError(f"The name {name!r} is taken.")
    wiring.steps[index] = replace(wiring.steps[index], name=name)
    return wiring.project()


def _mask_source(wiring: Wiring, step: int) -> int:
    """Return the picture from which the run of mask steps that ends in `step` starts."""
    picture = step
    while step != SOURCE and (filter := wiring.steps[step].filter).group in _MASK_GROUPS:
        step = wiring.links[step][PICTURE]
        if filter.group in _MASK_GROUPS[:2] or isinstance(filter, ExtractPlane):
            picture = step
    return picture


def link(project: Project, index: int, key: str, to: int | None) -> Project:
    """Link one of a step's inputs to step `to`. None is the default picture, or no link."""
    wiring = Wiring(project)
    links = wiring.links[index]
    if to is None and key != PICTURE:
        links.pop(key, None)
    else:
        links[key] = index - 1 if to is None else to
    if key == MASK and to == links[PICTURE]:
        # The steps above were meant as the mask, so the picture must flow past them.
        links[PICTURE] = _mask_source(wiring, to)
    return wiring.project()


def apply_remedy(project: Project, index: int, remedy: Remedy) -> Project:
    first, *others = remedy.filters
    if remedy.goes_before:
        wiring = Wiring(project)
        links = wiring.links[index]
        links[PICTURE] = wiring.place(index, [Step(first)], links[PICTURE])
        return wiring.project()
    project = with_step(project, index, replace(project.steps[index], filter=first))
    return insert(project, index + 1, [Step(filter) for filter in others]) if others else project


def toggle_pin(project: Project, frame: int) -> Project:
    outliers = tuple(outlier for outlier in project.outliers if outlier.frame != frame)
    return replace(project, pins=tuple(sorted(set(project.pins) ^ {frame})), outliers=outliers)


def pin_outliers(project: Project, found: Iterable[Outlier]) -> Project:
    """Pin these outliers in place of an earlier scan's. The other pins stay."""
    outliers, own = tuple(found), set(project.pins) - {old.frame for old in project.outliers}
    pins = own | {outlier.frame for outlier in outliers}
    return replace(project, pins=tuple(sorted(pins)), outliers=outliers)


def with_repair(project: Project) -> Project:
    """Add dropout_repair first, before any step can smear them, unless one mends dropouts."""
    filters = [step.filter for step in project.steps]
    if any(isinstance(f, TemporalFilter) and f.uses_dropouts for f in filters):
        return project
    return add(project, 0, DropoutRepair())


def with_margins(project: Project, margins: ScanMargins) -> Project:
    return replace(project, dropouts=replace(project.dropouts, margins=margins))


def with_scan(project: Project, scan: Scan) -> Project:
    return replace(project, dropouts=replace(project.dropouts, scan=scan))
