"""Turns pasted script text into steps, and reports the lines that gave none."""

import re
from collections import Counter
from dataclasses import replace
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from linemend.errors import UserError
from linemend.project.limits import MAX_STEPS
from linemend.project.model import MEASURED, PICTURE, SOURCE_NAME, Step
from linemend.scripts.reading.avs_syntax import avs_statements
from linemend.scripts.reading.caller import Caller
from linemend.scripts.reading.combining import CUTS
from linemend.scripts.reading.report import Caveat, Problem, Report
from linemend.scripts.reading.timeline import WHOLE
from linemend.scripts.reading.values import Clip
from linemend.scripts.reading.vpy_syntax import vpy_statements
from linemend.scripts.reading.walk import Interpreter
from linemend.scripts.reading.zones import ZoneLists, split_lists
from linemend_filters.core.condition import SCENE_CHANGE
from linemend_filters.core.frame import Format

MAX_CHARACTERS = 2_000_000
_GENERIC_NAMES = "clip", "fixed", "part"
_SURELY_PYTHON = re.compile(
    r"^(import \w|from [\w.]+ import |def \w+\(|[^#\n]*?(\.std\.|\bcore\.|\.set_output\b))",
    re.MULTILINE,
)


class Pasted(NamedTuple):
    # As `edits.insert` takes them.
    steps: tuple[Step, ...]
    # What was left out.
    problems: list[Problem]
    # Where the steps only come close, or something was assumed.
    caveats: list[Caveat]


def _upstream(output: Clip) -> list[Clip]:
    found, pending = dict[int, Clip](), [output]
    while pending:
        if (clip := pending.pop()).step and clip.serial not in found:
            found[clip.serial] = clip
            pending += clip.links.values()
    return [found[serial] for serial in sorted(found)]


def _links(clip: Clip) -> dict[str, Clip]:
    """Return a clip's links, without the one that its condition measures by default."""
    links, when = dict(clip.links), clip.step and clip.step.when
    if when and MEASURED in links:
        is_on_source = when.statistic == SCENE_CHANGE
        if not links[MEASURED].step if is_on_source else links[MEASURED].is_same(links[PICTURE]):
            del links[MEASURED]
    return links


def _steps(output: Clip, variables: dict[int, str]) -> tuple[Step, ...]:
    clips = [] if output.origin.is_blank else _upstream(output)
    if len(clips) > MAX_STEPS:
        raise UserError(f"The script gives over {MAX_STEPS:,} steps; paste a part of it.")
    steps, taken, uses = dict[int, Step](), {SOURCE_NAME}, Counter[str]()

    def name_of(clip: Clip) -> str:
        if not clip.step:
            return SOURCE_NAME
        if name := steps[clip.serial].name:
            return name
        wanted = variables.get(clip.serial, "picture")
        name = wanted = "picture" if wanted in _GENERIC_NAMES else wanted
        while name in taken:
            uses[wanted] += 1
            name = f"{wanted}_{uses[wanted] + 1}"
        taken.add(name)
        steps[clip.serial] = replace(steps[clip.serial], name=name)
        return name

    previous = None
    for clip in clips:
        step = clip.step
        assert step
        for key, link in _links(clip).items():
            follows = link.is_same(previous) if previous else not link.step
            if key != PICTURE or not follows:
                step = step.with_link(key, name_of(link))
        steps[clip.serial], previous = step, clip
    return tuple(steps.values())


def _read(text: str, format: Format, is_avs: bool, folder: Path | None) -> tuple[Pasted, int]:
    """Read the text in one language, and count the calls whose names it knows."""
    report = Report(text)
    caller = Caller(format, is_avs, report, folder)
    if is_avs:
        text, lists = split_lists(text)
        statements = avs_statements(text)
        caller.zones = ZoneLists(statements, lists, caller.read_file)
    walk = Interpreter(caller)
    walk.run_script(statements if is_avs else vpy_statements(text))
    problems, caveats = report.summary(walk.output.trace)
    if walk.output.timeline == WHOLE:
        caveats = [caveat for caveat in caveats if caveat.reason != CUTS]
    return Pasted(_steps(walk.output, walk.names), problems, caveats), report.known_calls


def read_steps(text: str, format: Format, path: Path | None = None) -> Pasted:
    """Read steps for an input of `format`.

    The text is read in whichever language makes more of it. The script's `path` settles a tie,
    and tells where its lists of frames lie.
    """
    if len(text) > MAX_CHARACTERS:
        raise UserError(
            f"The script is over {MAX_CHARACTERS:,} characters; paste only its filters."
        )
    text = re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").replace("\xa0", " "))
    is_named_avs = path is not None and path.suffix.lower() in (".avs", ".avsi")
    readings, errors = [], []
    for is_avs in [False] if _SURELY_PYTHON.search(text) else [False, True]:
        try:
            pasted, known_calls = _read(text, format, is_avs, path and path.parent)
        except UserError as error:
            errors.append(error)
            continue
        is_misnamed = path is not None and is_avs != is_named_avs
        readings.append(
            ((not pasted.steps, -known_calls, is_misnamed, len(pasted.problems)), pasted)
        )
    if errors and not any(pasted.steps for _, pasted in readings):
        raise errors[0]
    return min(readings, key=itemgetter(0))[1]
