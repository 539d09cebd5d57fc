"""Turns pasted script text into steps, and reports the lines that gave none."""

from dataclasses import replace
from typing import NamedTuple

from linemend.errors import UserError
from linemend.project.model import MEASURED, PICTURE, SOURCE_NAME, Step
from linemend.project.wiring import free_name
from linemend.scripts.reading.statements import avs_statements, vpy_statements
from linemend.scripts.reading.values import Clip
from linemend.scripts.reading.walk import Interpreter, Problem
from linemend_filters.core.condition import SCENE_CHANGE
from linemend_filters.core.frame import Format
from linemend_filters.temporal.spec import TemporalFilter

MAX_CHARACTERS = 2_000_000
_GENERIC_NAMES = "clip", "fixed", "part"


class Pasted(NamedTuple):
    # As `edits.insert` takes them.
    steps: tuple[Step, ...]
    problems: list[Problem]


def _upstream(output: Clip) -> list[Clip]:
    found, pending = dict[int, Clip](), [output]
    while pending:
        if (clip := pending.pop()).step and clip.serial not in found:
            found[clip.serial] = clip
            pending += clip.links.values()
    return [found[serial] for serial in sorted(found)]


def _links(clip: Clip, walk: Interpreter) -> dict[str, Clip]:
    """Return a clip's links, without the one that its condition measures by default."""
    when = clip.step and clip.step.when
    usual = walk.source if when and when.statistic == SCENE_CHANGE else clip.links[PICTURE]
    return {k: link for k, link in clip.links.items() if k != MEASURED or not link.is_same(usual)}


def _steps(walk: Interpreter) -> tuple[Step, ...]:
    names, steps, places = {walk.source.serial: SOURCE_NAME}, list[Step](), dict[int, int]()
    previous = walk.source
    for clip in _upstream(walk.output):
        step = clip.step
        assert step
        for key, link in _links(clip, walk).items():
            if key == PICTURE and link.is_same(previous):
                continue
            if link.serial not in names:
                wanted = walk.names.get(link.serial, "picture")
                wanted = "picture" if wanted in _GENERIC_NAMES else wanted
                names[link.serial], at = free_name(names.values(), wanted), places[link.serial]
                steps[at] = replace(steps[at], name=names[link.serial])
            step = step.with_link(key, names[link.serial])
        places[clip.serial], previous = len(steps), clip
        steps.append(step)
    return tuple(steps)


def _warnings(walk: Interpreter) -> list[Problem]:
    remarks = []
    for serial, (statement, clip) in walk.results.items():
        if clip.step and serial not in walk.taken and serial != walk.output.serial:
            remarks.append(Problem(*statement[:2], "the output does not take its result"))
        elif isinstance(clip.filter, TemporalFilter) and clip.filter.uses_dropouts:
            remarks.append(Problem(*statement[:2], "it mends the project's dropouts, not these"))
    return remarks


def _read(text: str, format: Format, is_avs: bool) -> Pasted:
    walk = Interpreter(format, is_avs)
    for statement in (avs_statements if is_avs else vpy_statements)(text):
        walk.run(statement)
    return Pasted(_steps(walk), sorted(dict.fromkeys([*walk.problems, *_warnings(walk)])))


def read_steps(text: str, format: Format) -> Pasted:
    """Read steps in whichever language more of the text parses in, for an input of `format`."""
    if len(text) > MAX_CHARACTERS:
        raise UserError(f"The script is over {MAX_CHARACTERS} characters; paste only its filters.")
    text = "\n".join(text.lstrip("\ufeff").replace("\xa0", " ").splitlines())
    readings = (_read(text, format, is_avs) for is_avs in (False, True))
    return min(readings, key=lambda pasted: (not pasted.steps, len(pasted.problems)))
