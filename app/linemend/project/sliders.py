"""A preset's key sliders. One label may move parameters of several steps together."""

from dataclasses import replace
from typing import NamedTuple

from linemend.project.model import Project, Step
from linemend_filters.core.condition import THRESHOLD
from linemend_filters.core.frame import Format
from linemend_filters.core.params import Number, PerPlane, for_plane
from linemend_filters.core.spec import Filter

# In place of a parameter's name, it stands for the threshold of the step's condition.
WHEN = "when"


class PresetSlider(NamedTuple):
    label: str
    number: Number
    help: str
    # Pairs of a step's number and a parameter.
    targets: tuple[tuple[int, str], ...]


def slider_kinds(kind: type[Filter]) -> dict[str, tuple[Number, str]]:
    """Return the numeric parameters of a filter that a slider can move, with their help."""
    kinds = {WHEN: (THRESHOLD, "The threshold of the step's condition.")}
    for declared in kind.params():
        number = declared.kind.number if isinstance(declared.kind, PerPlane) else declared.kind
        if isinstance(number, Number):
            kinds[declared.name] = number, declared.help
    return kinds


def sliders_of(project: Project, preset: str) -> list[PresetSlider]:
    found: dict[str, PresetSlider] = {}
    for index, step in enumerate(project.steps):
        for name, label in step.sliders if step.preset == preset else ():
            if name != WHEN or step.when:
                old = found.get(label) or PresetSlider(
                    label, *slider_kinds(type(step.filter))[name], ()
                )
                found[label] = old._replace(targets=(*old.targets, (index, name)))
    return list(found.values())


def value_of(step: Step, name: str, format: Format) -> float:
    if name == WHEN and step.when:
        return step.when.threshold
    value: float = for_plane(step.filter.shown(name, format), 0)
    return value


def set_slider(project: Project, slider: PresetSlider, value: float) -> Project:
    """Set all the parameters that a slider moves. Raises ValueError."""
    steps = list(project.steps)
    for index, name in slider.targets:
        step = steps[index]
        if name == WHEN and step.when:
            steps[index] = replace(step, when=replace(step.when, threshold=value))
        else:
            steps[index] = replace(step, filter=replace(step.filter, **{name: value}))
    return replace(project, steps=tuple(steps))
