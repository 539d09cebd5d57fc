"""The command line. It imports a command only to run it, so that --help is quick."""

import argparse
import importlib
import io
import logging
import signal
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from linemend import consent
from linemend.commands import permissions
from linemend.commands.options import COMMANDS, add_source_options, add_window_options
from linemend.errors import UserError
from linemend.logs import logging_enabled

_USAGE = "linemend [VIDEO or PROJECT] [options]\n       linemend COMMAND ..."
_log = logging.getLogger(__name__)


class Parser(argparse.ArgumentParser):
    """An argument parser whose errors are one line long."""

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog.split()[0]}: {message}; see {self.prog} --help.\n")


def _split_project_from_sources(
    parser: argparse.ArgumentParser, options: argparse.Namespace
) -> None:
    """Take the project back from --source, which consumes it in `--source VIDEO PROJECT`."""
    if options.input is None:
        if len(options.source or ()) < 2:
            parser.error("the following arguments are required: PROJECT")
        options.input = options.source.pop()


def _add_verbose_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--verbose", action="store_true", help="log in detail to standard error")


def _window_parser() -> argparse.ArgumentParser:
    from importlib import metadata

    listed = "\n".join(f"  {name:<10}{command.summary}" for name, command in COMMANDS.items())
    parser = Parser(
        "linemend",
        usage=_USAGE,
        description="A previewer for repairing video. Without a command, it opens the window.",
        epilog=f"commands, each with its own --help:\n{listed}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("input", type=Path, nargs="?", metavar="FILE", help="a video or a project")
    parser.add_argument(
        "--version", action="version", version=f"linemend {metadata.version('linemend')}"
    )
    add_window_options(parser)
    add_source_options(parser)
    permissions.add_options(parser)
    _add_verbose_option(parser)
    parser.set_defaults(module="window", demo=None)
    return parser


def _command_parser(name: str) -> argparse.ArgumentParser:
    add_options, summary = COMMANDS[name]
    description = f"{summary[0].upper()}{summary[1:]}."
    parser = Parser(f"linemend {name}", description=description, allow_abbrev=False)
    parser.set_defaults(module=name)
    add_options(parser)
    if name not in ("demo", "params"):
        add_source_options(parser)
        permissions.add_options(parser)
    _add_verbose_option(parser)
    return parser


def _exit_on_signal(number: int, frame: object) -> NoReturn:
    # As an exception, it lets a render remove its temporary file.
    raise SystemExit(128 + number)


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words and words[0] in COMMANDS:
        parser = _command_parser(words[0])
        options = parser.parse_args(words[1:])
        if words[0] == "render":
            _split_project_from_sources(parser, options)
    else:
        options = _window_parser().parse_args(words)
    return run_command("linemend", options, owns_process=arguments is None)


def run_command(program: str, options: argparse.Namespace, owns_process: bool) -> int:
    """Run the command that `options.module` names, and return the exit status."""
    if owns_process and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, _exit_on_signal)
        # On Windows a pipe gets the local code page. Few names fit that, or ASCII.
        if isinstance(sys.stdout, io.TextIOWrapper) and (
            sys.platform == "win32" or sys.stdout.encoding == "ascii"
        ):
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    with logging_enabled(getattr(options, "verbose", False)):
        _log.info("Running %s on %s", options.module, getattr(options, "input", None) or "no file")
        try:
            with consent.answering(permissions.answerer(options)):
                command = importlib.import_module(f"linemend.commands.{options.module}")
                return int(command.run(options))
        except UserError as error:
            _log.error("%s", error, exc_info=_log.isEnabledFor(logging.DEBUG))
            message, status = str(error), 1
        except MemoryError:
            _log.exception("Out of memory")
            message, status = "there is not enough memory for this video.", 1
        except KeyboardInterrupt:
            message, status = "interrupted.", 130
        except Exception:
            _log.exception("Unexpected error")
            raise
    print(f"{program}: {message}", file=sys.stderr)
    return status
