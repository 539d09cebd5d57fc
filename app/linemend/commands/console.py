"""What the commands say and ask. All of it goes to standard error."""

import errno
import os
import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from itertools import filterfalse
from pathlib import Path
from typing import NoReturn

from tqdm import tqdm

from linemend.commands.permissions import at_a_terminal, confirmed
from linemend.errors import UserError, reason
from linemend.files import check_target, refuse_inputs, write_text
from linemend.media.index import Index
from linemend.media.info import VideoInfo, probe
from linemend.project import file
from linemend.project.frame_set import FrameSet
from linemend.project.lists.detection import Ambiguous
from linemend.project.lists.reading import NeedsLength, read_list
from linemend.project.model import Project


def say(text: str) -> None:
    print(text, file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"linemend: warning: {warning}")


def progress(label: str, total: int) -> "tqdm[NoReturn]":
    """A bar that short jobs never show, and that doesn't flood a log."""
    interval = 0.2 if sys.stderr.isatty() else 5
    return tqdm(
        desc=label, total=total or None, unit=" frames", delay=1, mininterval=interval, leave=False
    )


def source_info(project: Project) -> VideoInfo:
    return probe(project.source).overridden(project.matrix, project.range, project.field_order)


def indexed(project: Project, info: VideoInfo | None = None) -> Index:
    info = info or source_info(project)
    index = Index(info)
    with progress("Indexing", info.estimated_frames) as bar:
        index.build(on_frame=lambda *_: bar.update())
    if index.error:
        raise UserError(index.error)
    warn(index.warnings)
    return index


def output_file(options: Namespace, inputs: Iterable[Path]) -> Path:
    """The file to write, once it is known to be no input and, at a terminal, not wanted."""
    target = Path(options.output)
    refuse_inputs(target, inputs)
    asks = not options.overwrite and at_a_terminal() and target.is_file()
    if asks and not confirmed(f"{target} exists. Replace it?"):
        raise UserError(f"{target} was left as it is.")
    return target


def project_target(options: Namespace, project: Project) -> Path | None:
    """Where a command that finds things writes its project, if anywhere."""
    if not options.output:
        return None
    if not file.is_project(Path(options.output)):
        raise UserError(f"Cannot write {options.output}: the name must end in {file.SUFFIX}.")
    check_target(Path(options.output))
    return output_file(options, [project.source])


def step_named(project: Project, wanted: str) -> int:
    names = [step.name for step in project.steps]
    numbers = [str(number) for number in range(1, len(names) + 1)]
    for known in (names, numbers):
        if wanted in known:
            return known.index(wanted)
    listed = ", ".join(
        f"{number} ({step.name or step.filter.name})"
        for number, step in zip(numbers, project.steps, strict=True)
    )
    raise UserError(f"There is no step {wanted!r}; the project has {listed or 'none'}.")


def frames_option(flag: str, text: str | None) -> FrameSet | None:
    """Frames and ranges, or failing that the name of a list of them."""
    if text is None:
        return None
    try:
        return FrameSet.parse(text)
    except ValueError as problem:
        if not os.path.isfile(text):  # noqa: PTH113
            no_file = ", and no file has that name" * bool(Path(text).suffix)
            raise UserError(f"{flag}: {problem}{no_file}.") from None
    try:
        listed = read_list(Path(text))
    except (Ambiguous, NeedsLength) as doubt:
        raise UserError(f"{str(doubt).rstrip('.')}; convert it with linemend frames.") from None
    warn(listed.warnings)
    return listed.frames


def _is_stream(name: str) -> bool:
    return name == "-" or Path(name).is_char_device() or Path(name).is_fifo()


def check_outputs(names: Iterable[str], inputs: Sequence[Path], *others: str | None) -> None:
    """Refuses, before any long work, the names that `write_output` could not or must not write."""
    taken = {os.path.realpath(name) for name in others if name}
    for name in filterfalse(_is_stream, names):
        check_target(Path(name))
        refuse_inputs(Path(name), inputs)
        if os.path.realpath(name) in taken:
            raise UserError(f"{name} is named for two outputs; give each its own file.")
        taken.add(os.path.realpath(name))


def write_output(name: str, text: str) -> None:
    """To a file, a pipe or, for -, standard output."""
    if not _is_stream(name):
        write_text(Path(name), text)
        return
    try:
        with nullcontext(sys.stdout) if name == "-" else Path(name).open("w") as stream:
            print(text, end="", file=stream, flush=True)
    except OSError as error:
        cause = give_up_stdout(error) if name == "-" else reason(error)
        raise UserError(f"Cannot write to {name}: {cause}.") from None


def give_up_stdout(error: OSError) -> str:
    """Or Python would try a closed pipe again as it exits, with a traceback. Gives the cause."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    # That is Windows' word for it.
    return "broken pipe" if error.errno == errno.EINVAL else reason(error)
