"""What the commands share: messages and progress on standard error, and checks of outputs."""

import errno
import os
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace
from itertools import filterfalse
from pathlib import Path
from typing import Any

from linemend.commands.permissions import confirm, is_interactive
from linemend.engine import warm_up
from linemend.engine.chain import Chain, checked_chain
from linemend.errors import UserError, reason
from linemend.files import check_target, refuse_inputs, write_text
from linemend.media.index import Index
from linemend.media.info import VideoInfo, probe
from linemend.project import file
from linemend.project.frame_set import FrameSet
from linemend.project.lists.detection import AmbiguousListError
from linemend.project.lists.reading import UnknownLengthError, read_list
from linemend.project.model import Project
from linemend.tasks import Progress, Token
from linemend_filters.compute import jit
from linemend_filters.core.frame import Format

# In seconds: before a bar appears, and between its redrawings.
_TERMINAL_DELAY, _TERMINAL_INTERVAL, _FILE_INTERVAL = 1, 0.2, 5


def say(text: str) -> None:
    print(text, file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"linemend: warning: {warning}")


class _Bar:
    """A progress bar that appears after a delay. Until then, tqdm is not even imported."""

    def __init__(self, label: str) -> None:
        self._label, self._start, self._lock = label, time.monotonic(), threading.Lock()
        self._is_terminal = sys.stderr.isatty()
        self._delay = _TERMINAL_DELAY if self._is_terminal else _FILE_INTERVAL
        self._bar: Any = None
        self._compiled = 0

    def _open(self, **options: Any) -> None:
        from tqdm import tqdm

        self.close()
        interval = _TERMINAL_INTERVAL if self._is_terminal else _FILE_INTERVAL
        self._bar = tqdm(leave=False, mininterval=interval, **options)

    def draw(self, progress: Progress) -> None:
        title, total = self._label or progress.stage, progress.total or None
        with self._lock:
            if self._bar is not None and self._bar.desc == title and progress.done >= self._bar.n:
                self._bar.total = total
                self._bar.update(progress.done - self._bar.n)
            elif time.monotonic() - self._start > self._delay:
                unit = " kernels" if progress.stage == warm_up.STAGE else " frames"
                self._open(desc=title, total=total, initial=progress.done, unit=unit, miniters=1)

    def note_compiling(self, kernel: jit.JitKernel[Any, Any], signature: int) -> None:
        """Say at a terminal why nothing moves. How many kernels will be needed is not known."""
        if self._is_terminal:
            with self._lock:
                self._compiled += 1
                part = kernel.module.rpartition(".")[2]
                self._open(bar_format=f"{warm_up.STAGE}: kernel {self._compiled}, for {part}")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@contextmanager
def progress_bar(label: str = "") -> Iterator[Token]:
    """Yield a token whose reports draw a bar, titled with `label` or else with the stage.

    Short jobs never show it, and it is redrawn rarely when standard error is a file.
    """
    with closing(_Bar(label)) as bar, jit.before_compiling(bar.note_compiling):
        yield Token(bar.draw)


def compile_kernels(format: Format, *packages: str) -> None:
    """Compile on every core what the cache lacks of these packages, with a progress bar."""
    with progress_bar() as token:
        warm_up.compile_ahead(packages, format.dtype, token)


def open_input(options: Namespace) -> Project:
    """Open the project or the video that a command was given, with --join and --rate."""
    project = file.open_project(options.input)
    return replace(project, join=project.join or options.join, rate=options.rate or project.rate)


def join_offer(info: VideoInfo) -> list[str]:
    """Return the advice for a file that is one of a set, if it is."""
    if info.offered_set is None:
        return []
    return [
        f"{info.path.name} is one of {info.offered_set}; add --join to open them as one source."
    ]


def probe_source(project: Project) -> VideoInfo:
    """Probe the project's source, warn of what that finds, and apply the overrides of its tags."""
    info = probe(project.source, join=project.join, rate=project.rate)
    info = info.overridden(project.matrix, project.range, project.field_order)
    warn([*info.warnings, *join_offer(info)])
    return info


def load_chain(project: Project, source: Path | None = None, warns: bool = True) -> Chain:
    """Build the checked chain, and warn of what probing its source has found."""
    chain = checked_chain(project, source)
    warn([*chain.info.warnings, *join_offer(chain.info)] if warns else ())
    return chain


def build_index(project: Project, info: VideoInfo | None = None) -> Index:
    """Load or build the source's complete index, with a progress bar."""
    info = info or probe_source(project)
    index = Index(info)
    with progress_bar() as token:
        index.build(
            token.is_cancelled,
            lambda n, *_: token.report("Indexing", n + 1, info.estimated_frames),
        )
    if index.error:
        raise UserError(index.error)
    warn(index.warnings)
    return index


def confirm_output(options: Namespace, inputs: Iterable[Path]) -> Path:
    """Return -o as a path. Refuse an input, and ask at a terminal before replacing a file."""
    target = Path(options.output)
    refuse_inputs(target, inputs)
    asks = not options.overwrite and is_interactive() and target.is_file()
    if asks and not confirm(f"{target} exists. Replace it?"):
        raise UserError(f"{target} was left as it is.")
    return target


def project_target(options: Namespace, project: Project) -> Path | None:
    """Return the checked project file that -o names, or None without -o."""
    if not options.output:
        return None
    if not file.is_project(Path(options.output)):
        raise UserError(f"Cannot write {options.output}: the name must end in {file.SUFFIX}.")
    check_target(Path(options.output))
    return confirm_output(options, [project.source])


def find_step(project: Project, wanted: str) -> int:
    """Return the index of the step with this name or number, counted from 1."""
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


def parse_frames_option(flag: str, text: str | None) -> FrameSet | None:
    """Parse frames and ranges, or else read the list file of that name."""
    if text is None:
        return None
    try:
        return FrameSet.parse(text)
    except ValueError as problem:
        if not os.path.isfile(text):  # noqa: PTH113
            no_file = ", and no file has that name" if Path(text).suffix else ""
            raise UserError(f"{flag}: {problem}{no_file}.") from None
    try:
        listed = read_list(Path(text))
    except (AmbiguousListError, UnknownLengthError) as error:
        raise UserError(f"{str(error).rstrip('.')}; convert it with linemend frames.") from None
    warn(listed.warnings)
    return listed.frames


def _is_stream(name: str) -> bool:
    return name == "-" or Path(name).is_char_device() or Path(name).is_fifo()


def check_outputs(names: Iterable[str], inputs: Sequence[Path], *others: str | None) -> None:
    """Refuse, before any long work, the names that `write_output` cannot or must not write."""
    taken = {os.path.realpath(name) for name in others if name}
    for name in filterfalse(_is_stream, names):
        check_target(Path(name))
        refuse_inputs(Path(name), inputs)
        if os.path.realpath(name) in taken:
            raise UserError(f"{name} is named for two outputs; give each its own file.")
        taken.add(os.path.realpath(name))


def write_output(name: str, text: str) -> None:
    """Write text to a file, a pipe or, for -, standard output."""
    if not _is_stream(name):
        write_text(Path(name), text)
        return
    try:
        with nullcontext(sys.stdout) if name == "-" else Path(name).open("w") as stream:
            print(text, end="", file=stream, flush=True)
    except OSError as error:
        cause = discard_stdout(error) if name == "-" else reason(error)
        raise UserError(f"Cannot write to {name}: {cause}.") from None


def discard_stdout(error: OSError) -> str:
    """Point standard output at the null device after this error, and return the error's cause.

    Otherwise Python would flush the closed pipe as it exits, and print a traceback.
    """
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    # Windows reports a broken pipe as EINVAL.
    return "broken pipe" if error.errno == errno.EINVAL else reason(error)
