import glob
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from linemend.commands.console import frames_option, give_up_stdout, progress, say, step_named, warn
from linemend.commands.permissions import at_a_terminal, confirmed
from linemend.engine import advice
from linemend.engine.chain import checked_chain
from linemend.engine.render import PIPED, Render
from linemend.errors import UserError
from linemend.files import refuse_inputs
from linemend.media.writing.encoding import CODECS, Encoding
from linemend.media.writing.losses import kept, losses
from linemend.project.file import open_project
from linemend.project.frame_set import FrameSet
from linemend.project.model import Project

# In the output's name, it stands for the source's name without its suffix.
_NAME = "{name}"


class _Order(NamedTuple):
    """What is the same for each source."""

    project: Project
    frames: FrameSet | None
    pattern: str
    encoding: Encoding
    # The step whose result is rendered, if not the last.
    step: int | None

    def target(self, source: Path) -> Path:
        return Path(self.pattern.replace(_NAME, source.stem))

    def open(self, source: Path) -> tuple[Render, list[str]]:
        """With what to warn of before it starts."""
        chain = checked_chain(self.project, source)
        chain = chain if self.step is None else chain.viewing(self.step)
        render = Render(chain, self.frames)
        advised = advice.warnings(chain, self.project.source)
        return render, [*advised, *losses(render.plan(self.encoding))]


def _sources(given: list[Path]) -> list[Path]:
    """Windows' shells leave wildcards to the program."""
    found: list[Path] = []
    for path in given:
        is_pattern = not os.path.lexists(path) and any(mark in str(path) for mark in "*?")
        # Square brackets are common in episodes' names, and mean nothing to Windows.
        matches = glob.glob(str(path).replace("[", "[[]")) if is_pattern else []  # noqa: PTH207
        found += map(Path, sorted(matches) or [str(path)])
    return list(dict.fromkeys(found))


def _output_pattern(options: Namespace, is_series: bool) -> str:
    output: str = options.output
    if options.source and output != "-" and os.path.isdir(output):  # noqa: PTH112
        return str(Path(output, _NAME + CODECS[options.codec or "ffv1"].suffixes[0]))
    if is_series and _NAME not in output:
        raise UserError(
            f"Several sources need an output each: give -o a folder that exists, or a name "
            f"with {_NAME} in it, such as {_NAME}-fixed.mkv."
        )
    return output


def _encoding(options: Namespace, pattern: str) -> Encoding:
    if pattern == "-" and options.codec not in (None, PIPED.name):
        raise UserError(f"-o - pipes y4m only; give {options.codec} a file name.")
    named = Path("-.y4m" if pattern == "-" else pattern)
    return Encoding.for_file(named, options.codec, options.crf, options.preset)


def _confirm(replaced: list[Path], options: Namespace) -> None:
    if options.overwrite or not (replaced and at_a_terminal()):
        return
    question, refusal = f"{replaced[0]} exists. Replace it?", f"{replaced[0]} was left as it is."
    if len(replaced) > 1:
        files = f"{replaced[0]} and {len(replaced) - 1} more"
        question, refusal = f"{files} exist. Replace them?", f"{files} were left as they are."
    if not confirmed(question):
        raise UserError(refusal)


@contextmanager
def _watched(render: Render, label: str = "Rendering") -> Iterator[None]:
    with progress(label, render.total) as bar:
        render.on_frame = bar.update
        yield
    warn(render.warnings)


def _pipe(render: Render) -> None:
    if sys.stdout.isatty():
        raise UserError("-o - writes raw video; pipe it to an encoder, not to the terminal.")
    try:
        with _watched(render):
            render.to_pipe(sys.stdout.buffer)
    except OSError as error:
        raise UserError(
            f"The output stopped taking frames after {render.done}: {give_up_stdout(error)}."
        ) from None


def _write(render: Render, target: Path, encoding: Encoding, label: str = "Rendering") -> None:
    with _watched(render, label):
        render.to_file(target, encoding)
    say(f"{render.summary(target, encoding)} {kept(render.plan(encoding))}".rstrip())


def _one(order: _Order, source: Path, options: Namespace) -> None:
    (render, warnings), target = order.open(source), order.target(source)
    if order.pattern == "-":
        warn(warnings)
        _pipe(render)
        return
    replaced = render.replaced_by(target, [options.input, order.project.source])
    warn(warnings)
    _confirm(replaced, options)
    _write(render, target, order.encoding)


def _check_episode(order: _Order, source: Path) -> list[Path]:
    """The files that it would replace. It is not kept open, since a script is a process."""
    try:
        render, warnings = order.open(source)
    except UserError as error:
        raise UserError(f"{source.name}: " * (source.name not in str(error)) + str(error)) from None
    warn(f"{source.name}: {warning}" for warning in warnings)
    return render.replaced_by(order.target(source))


def _series(order: _Order, sources: list[Path], options: Namespace) -> None:
    """All are checked before the first is begun."""
    targets = [os.path.normcase(os.path.realpath(order.target(source))) for source in sources]
    for source, target in zip(sources, targets, strict=True):
        if targets.count(target) > 1:
            raise UserError(f"Two sources would be rendered to {order.target(source)}; rename one.")
    replaced = [file for source in sources for file in _check_episode(order, source)]
    for file in replaced:
        refuse_inputs(file, [options.input, order.project.source, *sources])
    _confirm(replaced, options)
    failed = []
    for number, source in enumerate(sources, 1):
        label = f"Rendering {number} of {len(sources)}"
        try:
            _write(order.open(source)[0], order.target(source), order.encoding, label)
        except UserError as error:
            # One bad episode must not cost the night's others.
            warn([str(error)])
            failed.append(source.name)
    if failed:
        raise UserError(f"{len(failed)} of {len(sources)} were not rendered: {', '.join(failed)}.")


def run(options: Namespace) -> int:
    frames, project = frames_option("--frames", options.frames), open_project(options.input)
    sources = _sources(options.source) if options.source else [project.source]
    pattern = _output_pattern(options, len(sources) > 1)
    step = None if options.step is None else step_named(project, options.step)
    order = _Order(project, frames, pattern, _encoding(options, pattern), step)
    if len(sources) > 1:
        _series(order, sources, options)
    else:
        _one(order, sources[0], options)
    return 0
