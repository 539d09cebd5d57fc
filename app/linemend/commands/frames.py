"""`linemend frames`: convert a frame list, or move one into or out of a project."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np

from linemend.analysis.conditions import matching_frames, measure_frames
from linemend.commands.console import (
    build_index,
    check_outputs,
    confirm_output,
    find_step,
    load_chain,
    open_input,
    probe_source,
    progress_bar,
    project_target,
    say,
    warn,
    write_output,
)
from linemend.errors import UserError
from linemend.media.index import Index
from linemend.project import dropout_lists, edits, file
from linemend.project.frame_set import FrameSet
from linemend.project.lists import places
from linemend.project.lists.detection import AmbiguousListError
from linemend.project.lists.formats import format_by_suffix
from linemend.project.lists.reading import FrameList, UnknownLengthError, read_list
from linemend.project.lists.writing import list_text
from linemend.project.model import Project
from linemend_filters.core.frame import Format
from linemend_filters.temporal.damage import BOTH_FIELDS, field_parities


def _read(path: Path, length: int | None, format: str | None) -> FrameList:
    try:
        listed = read_list(path, length, format)
    except AmbiguousListError as error:
        flags = " or ".join(f"--from {name}" for name in error.readings)
        raise UserError(f"{str(error).rstrip('.')}; add {flags}.") from None
    warn(listed.warnings)
    return listed


def _parse_field(word: str | None, format: Format) -> int:
    if word in (None, "both"):
        return BOTH_FIELDS
    if not format.interlaced:
        raise UserError(f"--field {word} is for interlaced video, but this is progressive.")
    return field_parities(format)[str(word)]


def _with_dropouts(project: Project, options: Namespace) -> tuple[Project, FrameList]:
    index = build_index(project)
    listed, format = _read(options.imported, index.count, options.from_format), index.info.format
    if options.field is None and dropout_lists.needs_field(listed, format):
        raise UserError("The video is interlaced; add --field even, odd or both.")
    dropouts = dropout_lists.with_list(
        project.dropouts, listed, _parse_field(options.field, format), format
    )
    return edits.with_repair(replace(project, dropouts=dropouts)), listed


def _with_frames(project: Project, options: Namespace) -> tuple[Project, FrameList]:
    step = None if options.pins else find_step(project, options.step)
    # Counting a film's frames takes minutes, so it is done only for a list that needs it.
    index = Index(probe_source(project))
    try:
        listed = _read(options.imported, index.count if index.load() else None, options.from_format)
    except UnknownLengthError:
        listed = _read(options.imported, build_index(project).count, options.from_format)
    if step is None:
        return places.with_pins(project, listed.frames, options.add), listed
    return places.with_step_frames(project, step, listed.frames, options.add), listed


def _import(options: Namespace) -> None:
    project = open_input(options)
    if (target := project_target(options, project)) is None:
        raise UserError("--import needs -o, with the project to write.")
    project, listed = (_with_dropouts if options.dropouts else _with_frames)(project, options)
    file.save(project, target)
    say(f"Wrote {target}, with {listed.frames.count} frames from {options.imported}.")


def _condition_frames(project: Project, step: int) -> FrameSet:
    chain, measured = load_chain(project), []
    gate = chain.gate_of(step)
    if gate is None:
        raise UserError(
            f"The condition of {project.describe_step(step)} has no such plane to measure."
        )
    with progress_bar() as token:
        for value in measure_frames(Index(chain.info), gate, token.is_cancelled):
            measured.append(value)
            token.report("Measuring", len(measured), chain.info.estimated_frames)
    frames = matching_frames(gate.condition, np.array(measured), project.steps[step].frames)
    if not len(frames):
        raise UserError(f"The condition of {project.describe_step(step)} holds in no frame.")
    return FrameSet.of_frames(frames.tolist())


def _project_frames(project: Project, options: Namespace) -> FrameSet:
    if options.pins:
        return places.pins(project)
    if options.step is not None:
        step = find_step(project, options.step)
        return (
            _condition_frames(project, step)
            if project.steps[step].when
            else places.step_frames(project, step)
        )
    is_whole = options.field in (None, "both")
    field = BOTH_FIELDS if is_whole else _parse_field(options.field, probe_source(project).format)
    return dropout_lists.frames_of(project.dropouts, field)


def _write(frames: FrameSet, options: Namespace, inputs: list[Path]) -> None:
    name = options.output or "-"
    if file.is_project(Path(name)):
        raise UserError(f"{name} is a project's name; to put a list in a project, use --import.")
    check_outputs([name], inputs)
    if name != "-":
        confirm_output(options, inputs)
    write_output(
        name, list_text(frames, options.to_format or format_by_suffix(Path(name)) or "ranges")
    )


def _check_options(options: Namespace) -> None:
    has_place = options.pins or options.dropouts or options.step is not None
    has_project = bool(options.imported) or file.is_project(options.input)
    if has_project and not has_place:
        raise UserError(
            "Say which of the project's frames are meant: --step, --pins or --dropouts."
        )
    for given, flag, fits, purpose in (
        (has_place, "--step, --pins or --dropouts", has_project, "a project"),
        (options.field, "--field", options.dropouts, "--dropouts"),
        (options.add, "--add", options.imported, "--import"),
        (options.to_format, "--to", not options.imported, "a list to write"),
        (options.from_format, "--from", options.imported or not has_project, "a list to read"),
        (options.length is not None, "--length", not has_project, "a list to convert"),
    ):
        if given and not fits:
            raise UserError(f"{flag} goes only with {purpose}.")
    if options.length is not None and options.length < 1:
        raise UserError("--length must be 1 or more.")


def run(options: Namespace) -> int:
    _check_options(options)
    if options.imported:
        _import(options)
    elif file.is_project(options.input):
        project = file.load(options.input)
        _write(_project_frames(project, options), options, [options.input, project.source])
    else:
        try:
            listed = _read(options.input, options.length, options.from_format)
        except UnknownLengthError as error:
            raise UserError(f"{str(error).rstrip('.')}; add --length.") from None
        _write(listed.frames, options, [options.input])
    return 0
