"""Decides whether a command may run a script or reach a share that a project names."""

import io
import sys
from argparse import ArgumentParser, Namespace
from functools import cache
from pathlib import Path

from linemend.consent import Answerer, Request
from linemend.errors import UserError


def add_options(parser: ArgumentParser) -> None:
    for kind, action in (("script", "run the script"), ("network", "connect to the Windows share")):
        parser.add_argument(
            f"--allow-{kind}",
            action="store_true",
            help=f"{action} that a project names as its source, without asking",
        )


def is_interactive() -> bool:
    if not (sys.stdin and sys.stdin.isatty()):
        return False
    # Windows calls NUL a terminal too, and a scheduled job reads from that.
    raw = getattr(getattr(sys.stdin, "buffer", None), "raw", None)
    return sys.platform != "win32" or not isinstance(raw, io.FileIO)


def confirm(question: str) -> bool:
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def answerer(options: Namespace) -> Answerer:
    """Allow what the command line names or a flag allows, and ask at a terminal for the rest."""
    sources = getattr(options, "source", None)
    typed = [
        getattr(options, "input", None),
        *(sources if isinstance(sources, list) else [sources]),
    ]
    named = {Path(path).absolute() for path in typed if path}

    @cache
    def answer(request: Request) -> bool:
        if request.path in named or getattr(options, f"allow_{request.kind}", False):
            return True
        # The window asks for itself, and a question that goes to a log is never seen.
        if options.module == "window" or not (is_interactive() and sys.stderr.isatty()):
            return False
        if not confirm(f"{request}. {request.action}?"):
            raise UserError(f"{request.path.name} was not opened.")
        return True

    return answer
