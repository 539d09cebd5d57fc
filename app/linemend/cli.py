"""The command line. It imports a command only to run it, so that --help is quick."""

import argparse
import importlib
import signal
import sys
import threading
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import NoReturn

from linemend import consent
from linemend.commands import frames_options, permissions
from linemend.errors import UserError
from linemend.media.writing.encoding import CODECS, codec_name

_USAGE = "linemend [VIDEO or PROJECT] [options]\n       linemend COMMAND ..."
_COMMANDS = {
    "demo": "open the bundled damaged clip",
    "info": "print a video's frames, size, format, rate, field order and colour",
    "render": "write FFV1, y4m, ProRes, x264, x265 or PNG files, or pipe y4m",
    "export": "write a VapourSynth or AviSynth+ script",
    "solve": "find black bars and dirty lines, and write the steps that fix them",
    "outliers": "list the frames that are worth tuning a filter on",
    "dropouts": "find a tape capture's dropouts, and write their repair or lists of them",
    "preset": "list the presets, add one to a project, or save a project's steps as one",
    "paste": "read lines of a script as steps, without running them",
    "frames": "convert a list of frames, or move one into or out of a project",
}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog.split()[0]}: {message}; see {self.prog} --help.\n")


def _megabytes(text: str) -> int:
    if not text.isdecimal() or int(text) < 64:
        raise argparse.ArgumentTypeError(f"must be a whole number, 64 or more, not {text!r}")
    return int(text)


def _add_window_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--screenshot", type=Path, metavar="F.png", help="save the settled window and exit"
    )
    parser.add_argument(
        "--cache-mb",
        type=_megabytes,
        default=1024,
        metavar="N",
        help="memory for cached frames, in MB (default: 1024)",
    )


def _add_render_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    parser.usage = "linemend render PROJECT -o OUT [options]"
    add("input", type=Path, nargs="?", metavar="PROJECT", help="a project, or a video")
    add(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="a .mkv (FFV1), .y4m, .mov (ProRes) or .mp4 (x264) file, PNG files such as "
        "frames/%%05d.png, or - to pipe y4m; {name} stands for the source's name",
    )
    add(
        "--frames",
        metavar="10-20",
        help="frames and ranges, both ends included, or a file that lists them",
    )
    add("--step", metavar="STEP", help="the result of the step with this name or number, from 1")
    add("--codec", type=codec_name, choices=CODECS, help="in place of the one that OUT suggests")
    add(
        "--crf",
        "--quality",
        type=float,
        metavar="N",
        help="from 0, lossless, to 51 (default: 18 for x264, 20 for x265)",
    )
    add(
        "--preset",
        "--profile",
        type=str.lower,
        metavar="NAME",
        help="x264, x265: ultrafast to placebo (default: medium); "
        "ProRes: proxy, lt, standard, hq, 4444 or 4444xq (default: hq, or 4444 for 4:4:4)",
    )
    add(
        "--source",
        type=Path,
        nargs="+",
        action="extend",
        metavar="VIDEO",
        help="use this video in place of the project's, or each of several in turn",
    )
    _add_overwrite_option(parser)


def _find_project(parser: argparse.ArgumentParser, options: argparse.Namespace) -> None:
    """In `render --source VIDEO PROJECT`, --source has taken both."""
    if options.input is None:
        if len(options.source or ()) < 2:
            parser.error("the following arguments are required: PROJECT")
        options.input = options.source.pop()


def _add_output_options(parser: argparse.ArgumentParser, output_help: str) -> None:
    parser.add_argument("input", type=Path, metavar="PROJECT", help="a project, or a video")
    parser.add_argument("-o", "--output", required=True, metavar="OUT", help=output_help)
    parser.add_argument(
        "--source", type=Path, metavar="VIDEO", help="use this video in place of the project's"
    )
    _add_overwrite_option(parser)


def _add_overwrite_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-y",
        "--overwrite",
        action="store_true",
        help="replace the output without asking at a terminal",
    )


def _add_export_options(parser: argparse.ArgumentParser) -> None:
    _add_output_options(parser, "a .vpy or .avs file")
    for flag, help in {
        "--snippet": "only the steps, for a script of your own",
        "--plugins": "in a .vpy, use MVTools and others that come close, and not Linemend itself",
        "--leave-out": "go without the steps that the language cannot do",
        "--no-count": "do not count the video's frames, which the script would check",
        "--verify": "run the script, and compare its frames with the preview's",
    }.items():
        parser.add_argument(flag, action="store_true", help=help)


def _add_preset_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", nargs="?", metavar="PRESET", help="a title or a .toml file; without it, list them")
    add("input", type=Path, nargs="?", metavar="VIDEO", help="a video, or a project")
    add("-o", "--output", metavar="PROJECT", help="write a project with the preset's steps")
    add("--step", metavar="STEP", help="add it after this step, or as its mask (default: the last)")
    add("--set", action="append", default=[], metavar="SLIDER=N", help="move one of its sliders")
    add(
        "--save",
        action="store_true",
        help="save the project's steps, or those of --step, as PRESET",
    )
    _add_overwrite_option(parser)


def _add_paste_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("script", metavar="SCRIPT", help="a file with the lines; - is standard input")
    add("input", type=Path, metavar="VIDEO", help="a video, or a project to add to")
    add("-o", "--output", required=True, metavar="PROJECT", help="the project to write")
    _add_overwrite_option(parser)


def _add_solve_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="VIDEO", help="a video, or a project to add to")
    add("-o", "--output", metavar="PROJECT", help="write a project with the steps")
    add("--full", action="store_true", help="read every frame, and list the dirty ones beside -o")
    add(
        "--frame-list",
        type=Path,
        metavar="F",
        help="as --full, with the dirty frames in F and their zones in merged-F",
    )
    add("--json", action="store_true", help="print JSON")
    _add_overwrite_option(parser)


def _add_dropout_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="VIDEO", help="a video, or a project whose scan to go on from")
    add("-o", "--output", metavar="PROJECT", help="write a project with them and the repair step")
    add("--field-order", choices=["tff", "bff", "progressive"], help="in place of the file's own")
    add("--threshold", type=float, metavar="SCORE", help="the least score of a hit (default: 12)")
    add(
        "--margins",
        type=int,
        nargs=4,
        metavar=("LEFT", "TOP", "RIGHT", "BOTTOM"),
        help="lines that are not searched (default: 12 8 12 16)",
    )
    add("--exclude", metavar="10-20", help="frames and ranges to leave out, both ends included")
    add("--rescan", action="store_true", help="measure again what the project holds")
    add("--output-csv", metavar="F", help="write a CSV file; - is standard output")
    for name, kind in (("avisynth", "ConditionalReader"), ("framesel", "FrameSel")):
        add(
            f"--output-{name}",
            metavar="F",
            help=f"write a {kind} list; with {{field}} in the name, one for even and one for odd",
        )
    _add_overwrite_option(parser)


def _window_parser() -> argparse.ArgumentParser:
    listed = "\n".join(f"  {name:<10}{summary}" for name, summary in _COMMANDS.items())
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
    _add_window_options(parser)
    permissions.add_options(parser)
    parser.set_defaults(module="window", demo=False)
    return parser


def _command_parser(name: str) -> argparse.ArgumentParser:
    description = _COMMANDS[name][0].upper() + _COMMANDS[name][1:] + "."
    parser = Parser(f"linemend {name}", description=description, allow_abbrev=False)
    parser.set_defaults(module=name)
    match name:
        case "demo":
            _add_window_options(parser)
            parser.set_defaults(module="window", demo=True, input=None)
        case "info":
            parser.add_argument("input", type=Path, metavar="VIDEO", help="a video, or a project")
            parser.add_argument("--json", action="store_true", help="print JSON")
        case "render":
            _add_render_options(parser)
        case "export":
            _add_export_options(parser)
        case "preset":
            _add_preset_options(parser)
        case "paste":
            _add_paste_options(parser)
        case "solve":
            _add_solve_options(parser)
        case "dropouts":
            _add_dropout_options(parser)
        case "outliers":
            parser.add_argument("input", type=Path, metavar="VIDEO", help="a video, or a project")
            parser.add_argument("--json", action="store_true", help="print JSON")
            parser.add_argument(
                "--all", action="store_true", help="measure every frame, not a sample"
            )
            parser.add_argument(
                "-o", "--output", metavar="PROJECT", help="write a project with them pinned"
            )
            _add_overwrite_option(parser)
        case "frames":
            frames_options.add_options(parser)
            _add_overwrite_option(parser)
    if name != "demo":
        permissions.add_options(parser)
    return parser


def _terminated(number: int, frame: object) -> NoReturn:
    # As an exception, it lets a render remove its temporary file.
    raise SystemExit(128 + number)


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words and words[0] in _COMMANDS:
        parser = _command_parser(words[0])
        options = parser.parse_args(words[1:])
        if words[0] == "render":
            _find_project(parser, options)
    else:
        options = _window_parser().parse_args(words)
    return run_command("linemend", options, arguments is None)


def run_command(program: str, options: argparse.Namespace, owns_process: bool) -> int:
    if owns_process and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, _terminated)
    try:
        with consent.answering(permissions.answerer(options)):
            return int(importlib.import_module(f"linemend.commands.{options.module}").run(options))
    except UserError as error:
        print(f"{program}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(f"{program}: interrupted.", file=sys.stderr)
        return 130
