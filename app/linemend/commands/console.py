"""What the commands say and ask. All of it goes to standard error."""

import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import NoReturn

from tqdm import tqdm

from linemend.errors import UserError
from linemend.files import refuse_inputs
from linemend.media.index import Index
from linemend.media.info import probe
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


def indexed(project: Project) -> Index:
    info = probe(project.source).overridden(project.matrix, project.range, project.field_order)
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
    if not options.overwrite and sys.stdin and sys.stdin.isatty() and target.is_file():
        print(f"{target} exists. Replace it? [y/N] ", end="", file=sys.stderr, flush=True)
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise UserError(f"{target} was left as it is.")
    return target
