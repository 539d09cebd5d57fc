import glob
import os
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from linemend.commands.console import frames_option, give_up_stdout, progress, say, warn
from linemend.engine import advice
from linemend.engine.chain import Chain, checked_chain
from linemend.engine.render import PIPED, Render
from linemend.errors import UserError, reason
from linemend.media.writing.encoding import CODECS, Encoding
from linemend.media.writing.losses import kept, losses
from linemend.project.file import open_project
from linemend.project.model import Project

# In the output's name, it stands for the source's name without its suffix.
_NAME = "{name}"


class _Episode(NamedTuple):
    chain: Chain
    render: Render
    target: Path
    warnings: list[str]


def _sources(given: list[Path] | None) -> list[Path | None]:
    """Windows' shells leave wildcards to the program."""
    found: list[Path | None] = []
    for path in given or ():
        is_pattern = not os.path.lexists(path) and any(mark in str(path) for mark in "*?")
        # Square brackets are common in episodes' names, and mean nothing to Windows.
        matches = glob.glob(str(path).replace("[", "[[]")) if is_pattern else []  # noqa: PTH207
        found += map(Path, sorted(matches) or [str(path)])
    return list(dict.fromkeys(found)) or [None]


def _output_pattern(options: Namespace, is_series: bool) -> str:
    output: str = options.output
    if not is_series or _NAME in output:
        return output
    if not os.path.isdir(output):  # noqa: PTH112
        raise UserError(
            f"Several sources need an output each: give -o a folder that exists, or a name "
            f"with {_NAME} in it, such as {_NAME}-fixed.mkv."
        )
    return str(Path(output, _NAME + CODECS[options.codec or "ffv1"].suffixes[0]))


def _confirm(replaced: list[Path], options: Namespace) -> None:
    if options.overwrite or not (replaced and sys.stdin and sys.stdin.isatty()):
        return
    question, refusal = f"{replaced[0]} exists. Replace it?", f"{replaced[0]} was left as it is."
    if len(replaced) > 1:
        files = f"{replaced[0]} and {len(replaced) - 1} more"
        question, refusal = f"{files} exist. Replace them?", f"{files} were left as they are."
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise UserError(refusal)


def _episodes(
    options: Namespace, project: Project, sources: list[Path | None], pattern: str
) -> tuple[list[_Episode], Encoding]:
    """All are checked before the first is begun."""
    frames = frames_option("--frames", options.frames)
    episodes: list[_Episode] = []
    settings = options.codec, options.crf, options.preset
    if pattern == "-" and options.codec not in (None, PIPED.name):
        raise UserError(f"-o - pipes y4m only; give {options.codec} a file name.")
    encoding = Encoding.for_file(Path("-.y4m" if pattern == "-" else pattern), *settings)
    for source in sources:
        chain = checked_chain(project, source)
        render = Render(chain, frames)
        target = Path(pattern.replace(_NAME, chain.info.path.stem))
        if any(os.path.normcase(target) == os.path.normcase(e.target) for e in episodes):
            raise UserError(f"Two sources would be rendered to {target}; rename one.")
        warnings = [*advice.warnings(chain, project.source), *losses(render.plan(encoding))]
        episodes.append(_Episode(chain, render, target, warnings))
    return episodes, encoding


def _with_progress(episode: _Episode, label: str, work: Callable[[], None]) -> None:
    with progress(label, episode.render.total) as bar:
        episode.render.on_frame = bar.update
        work()
    warn(episode.render.warnings)


def _pipe(render: Render) -> None:
    if sys.stdout.isatty():
        raise UserError("-o - writes raw video; pipe it to an encoder, not to the terminal.")
    try:
        render.to_pipe(sys.stdout.buffer)
    except OSError as error:
        give_up_stdout()
        raise UserError(
            f"The output stopped taking frames after {render.done}: {reason(error)}."
        ) from None


def _write(episode: _Episode, encoding: Encoding, label: str) -> None:
    render, target = episode.render, episode.target
    _with_progress(episode, label, lambda: render.to_file(target, encoding))
    say(f"{render.summary(target, encoding)} {kept(render.plan(encoding))}".rstrip())


def run(options: Namespace) -> int:
    project, sources = open_project(options.input), _sources(options.source)
    is_series = len(sources) > 1
    episodes, encoding = _episodes(options, project, sources, _output_pattern(options, is_series))
    if options.output == "-":
        warn(episodes[0].warnings)
        _with_progress(episodes[0], "Rendering", lambda: _pipe(episodes[0].render))
        return 0
    inputs = [options.input, project.source, *(episode.chain.info.path for episode in episodes)]
    replaced = [file for each in episodes for file in each.render.replaced_by(each.target, inputs)]
    for episode in episodes:
        warn(f"{episode.chain.info.path.name}: " * is_series + text for text in episode.warnings)
    _confirm(replaced, options)
    if not is_series:
        _write(episodes[0], encoding, "Rendering")
        return 0
    failed = []
    for number, episode in enumerate(episodes, 1):
        try:
            _write(episode, encoding, f"Rendering {number} of {len(episodes)}")
        except UserError as error:
            # One bad episode must not cost the night's others.
            warn([str(error)])
            failed.append(episode.chain.info.path.name)
    if failed:
        raise UserError(f"{len(failed)} of {len(episodes)} were not rendered: {', '.join(failed)}.")
    return 0
