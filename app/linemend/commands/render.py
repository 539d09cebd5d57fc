"""`linemend render`: write one video, or a series of them."""

import glob
import math
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from linemend.commands.console import (
    check_outputs,
    discard_stdout,
    find_step,
    join_offer,
    load_chain,
    open_input,
    parse_frames_option,
    progress_bar,
    say,
    warn,
    write_output,
)
from linemend.commands.permissions import confirm, is_interactive
from linemend.engine import advice
from linemend.engine.render import PIPED, Render
from linemend.errors import UserError
from linemend.files import refuse_inputs
from linemend.media.timing.frame_times import timecodes_text
from linemend.media.writing.encoding import CODECS, Encoding
from linemend.media.writing.extras import read_extras
from linemend.media.writing.losses import describe_kept, describe_losses
from linemend.project.frame_set import FrameSet
from linemend.project.model import Project
from linemend.tasks import Token

# In the output's name, it stands for the source's name without its suffix.
_NAME_FIELD = "{name}"


class _Batch(NamedTuple):
    """The settings that all sources of one command share."""

    project: Project
    frames: FrameSet | None
    pattern: str
    encoding: Encoding
    # The step whose result is rendered, if not the last.
    step: int | None
    # The name of the timecodes file, if one is wanted.
    timecodes: str | None

    def target(self, source: Path) -> Path:
        return Path(self.pattern.replace(_NAME_FIELD, source.stem))

    def open(self, source: Path) -> tuple[Render, list[str]]:
        """Prepare one source's render, and return it with the warnings to print first."""
        chain = load_chain(self.project, source, warns=False)
        chain = chain if self.step is None else chain.with_output_at(self.step)
        # Only a file that holds tracks needs them followed to its end.
        scanned = (self.frames.last + 1 if self.frames else math.inf) if self.encoding.muxer else 0
        render = Render(chain, self.frames, read_extras(chain.info, scanned))
        advised = advice.warnings(chain, self.project.source)
        return render, [
            *join_offer(chain.info),
            *advised,
            *describe_losses(render.plan(self.encoding)),
        ]

    def timecodes_of(self, source: Path) -> list[str]:
        return [self.timecodes.replace(_NAME_FIELD, source.stem)] if self.timecodes else []

    def finish(self, render: Render, source: Path) -> None:
        """Write the timecodes of a finished render, or offer them if it needs them."""
        for name in self.timecodes_of(source):
            write_output(name, timecodes_text(render.times))
        if render.drift_warning and not self.timecodes:
            warn([f"{render.drift_warning} Add --timecodes FILE to write one."])


def _expand_wildcards(given: list[Path]) -> list[Path]:
    """Expand * and ?, which Windows' shells leave to the program."""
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
        return str(Path(output, _NAME_FIELD + CODECS[options.codec or "ffv1"].suffixes[0]))
    if is_series and _NAME_FIELD not in output:
        raise UserError(
            f"Several sources need an output each: give -o a folder that exists, or a name "
            f"with {_NAME_FIELD} in it, such as {_NAME_FIELD}-fixed.mkv."
        )
    return output


def _encoding(options: Namespace, pattern: str) -> Encoding:
    if pattern == "-" and options.codec not in (None, PIPED.name):
        raise UserError(f"-o - pipes y4m only; give {options.codec} a file name.")
    named = Path("-.y4m" if pattern == "-" else pattern)
    return Encoding.for_file(named, options.codec, options.crf, options.preset)


def _confirm_replacing(replaced: list[Path], options: Namespace) -> None:
    if options.overwrite or not (replaced and is_interactive()):
        return
    question, refusal = f"{replaced[0]} exists. Replace it?", f"{replaced[0]} was left as it is."
    if len(replaced) > 1:
        files = f"{replaced[0]} and {len(replaced) - 1} more"
        question, refusal = f"{files} exist. Replace them?", f"{files} were left as they are."
    if not confirm(question):
        raise UserError(refusal)


@contextmanager
def _render_progress(render: Render, label: str = "Rendering") -> Iterator[Token]:
    """Show a progress bar, and print the render's warnings after it."""
    with progress_bar(label) as token:
        yield token
    warn(render.warnings)


def _pipe(render: Render) -> None:
    if sys.stdout.isatty():
        raise UserError("-o - writes raw video; pipe it to an encoder, not to the terminal.")
    try:
        with _render_progress(render) as token:
            render.to_pipe(sys.stdout.buffer, token)
    except OSError as error:
        raise UserError(
            f"The output stopped taking frames after {render.done}: {discard_stdout(error)}."
        ) from None


def _write(render: Render, target: Path, encoding: Encoding, label: str = "Rendering") -> None:
    with _render_progress(render, label) as token:
        render.to_file(target, encoding, token)
    say(f"{render.summary(target, encoding)} {describe_kept(render.plan(encoding))}".rstrip())


def _render_one(batch: _Batch, source: Path, options: Namespace) -> None:
    (render, warnings), target = batch.open(source), batch.target(source)
    inputs = [options.input, batch.project.source, source]
    check_outputs(batch.timecodes_of(source), inputs, str(target))
    if batch.pattern == "-":
        warn(warnings)
        _pipe(render)
    else:
        replaced = render.replaced_by(target, inputs)
        warn(warnings)
        _confirm_replacing(replaced, options)
        _write(render, target, batch.encoding)
    batch.finish(render, source)


def _check_episode(batch: _Batch, source: Path) -> list[Path]:
    """Check one source and return the files it would replace. No script is left running."""
    try:
        render, warnings = batch.open(source)
    except UserError as error:
        prefix = "" if source.name in str(error) else f"{source.name}: "
        raise UserError(f"{prefix}{error}") from None
    warn(f"{source.name}: {warning}" for warning in warnings)
    return render.replaced_by(batch.target(source))


def _render_series(batch: _Batch, sources: list[Path], options: Namespace) -> None:
    """Render several sources, after checking them all."""
    targets = [os.path.normcase(os.path.realpath(batch.target(source))) for source in sources]
    for source, target in zip(sources, targets, strict=True):
        if targets.count(target) > 1:
            raise UserError(f"Two sources would be rendered to {batch.target(source)}; rename one.")
    replaced = [file for source in sources for file in _check_episode(batch, source)]
    inputs = [options.input, batch.project.source, *sources]
    for file in replaced:
        refuse_inputs(file, inputs)
    check_outputs((name for each in sources for name in batch.timecodes_of(each)), inputs, *targets)
    _confirm_replacing(replaced, options)
    failed = []
    for number, source in enumerate(sources, 1):
        label = f"Rendering {number} of {len(sources)}"
        try:
            render, _ = batch.open(source)
            _write(render, batch.target(source), batch.encoding, label)
            batch.finish(render, source)
        except UserError as error:
            # One bad episode must not cost the night's others.
            warn([str(error)])
            failed.append(source.name)
    if failed:
        raise UserError(f"{len(failed)} of {len(sources)} were not rendered: {', '.join(failed)}.")


def run(options: Namespace) -> int:
    frames, project = parse_frames_option("--frames", options.frames), open_input(options)
    sources = _expand_wildcards(options.source) if options.source else [project.source]
    pattern = _output_pattern(options, len(sources) > 1)
    step = None if options.step is None else find_step(project, options.step)
    batch = _Batch(project, frames, pattern, _encoding(options, pattern), step, options.timecodes)
    if options.timecodes == "-" == pattern:
        raise UserError("--timecodes needs a file name, since the video goes to standard output.")
    if len(sources) > 1 and options.timecodes and _NAME_FIELD not in options.timecodes:
        raise UserError(f"Several sources need timecodes each: put {_NAME_FIELD} in that name.")
    if len(sources) > 1:
        _render_series(batch, sources, options)
    else:
        _render_one(batch, sources[0], options)
    return 0
