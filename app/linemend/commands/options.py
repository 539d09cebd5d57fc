"""Each command's options. They are apart from the commands, so that --help is quick."""

import argparse
from argparse import ArgumentParser
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from linemend.media.writing.encoding import CODECS, codec_name
from linemend.project.frame_rate import parse_rate
from linemend.project.lists.formats import FORMATS
from linemend_resources import DEMOS


def _megabytes(text: str) -> int:
    if not text.isdecimal() or int(text) < 64:
        raise argparse.ArgumentTypeError(f"must be a whole number, 64 or more, not {text!r}")
    return int(text)


def _rate(text: str) -> Fraction:
    try:
        return parse_rate(text)
    except ValueError as problem:
        raise argparse.ArgumentTypeError(str(problem)) from None


def add_source_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--join", action="store_true", help="open a DVD's VOB parts, or numbered images, as one")
    add(
        "--rate",
        "--fps",
        type=_rate,
        metavar="FPS",
        help="the frame rate of numbered images or a bare stream, such as 24000/1001",
    )


def _add_timecodes_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--timecodes", metavar="F", help="write the frames' times too, for mkvmerge or x264"
    )


def add_window_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--screenshot", type=Path, metavar="F.png", help="save the settled window and exit"
    )
    views = "frame", "borders", "edges", "scopes", "sweep", "contact"
    parser.add_argument(
        "--view", choices=views, metavar="NAME", help=f"open in this view: {', '.join(views)}"
    )
    parser.add_argument(
        "--cache-mb",
        type=_megabytes,
        default=1024,
        metavar="N",
        help="memory for cached frames, in MB (default: 1024)",
    )


def _add_render_options(parser: ArgumentParser) -> None:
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
    _add_timecodes_option(parser)
    _add_overwrite_option(parser)


def _add_output_options(parser: ArgumentParser, output_help: str) -> None:
    parser.add_argument("input", type=Path, metavar="PROJECT", help="a project, or a video")
    parser.add_argument("-o", "--output", required=True, metavar="OUT", help=output_help)
    parser.add_argument(
        "--source", type=Path, metavar="VIDEO", help="use this video in place of the project's"
    )
    _add_overwrite_option(parser)


def _add_overwrite_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-y",
        "--overwrite",
        action="store_true",
        help="replace the output without asking at a terminal",
    )


def _add_export_options(parser: ArgumentParser) -> None:
    _add_output_options(parser, "a .vpy or .avs file")
    for flag, help in {
        "--snippet": "only the steps, for a script of your own",
        "--patches": "write the mended dropouts to a lossless file, which the script splices in",
        "--plugins": "in a .vpy, use MVTools and others that come close, and not Linemend itself",
        "--leave-out": "go without the steps that the language cannot do",
        "--no-count": "do not count the video's frames, which the script would check",
        "--verify": "run the script, and compare its frames with the preview's",
    }.items():
        parser.add_argument(flag, action="store_true", help=help)
    _add_timecodes_option(parser)


def _add_preset_options(parser: ArgumentParser) -> None:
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


def _add_paste_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("script", metavar="SCRIPT", help="a file with the lines; - is standard input")
    add("input", type=Path, metavar="VIDEO", help="a video, or a project to add to")
    add("-o", "--output", required=True, metavar="PROJECT", help="the project to write")
    _add_overwrite_option(parser)


def _add_params_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("script", metavar="SCRIPT", help="a .vpy or an .avs")
    add("--json", action="store_true", help="print JSON")
    add("--set", action="append", metavar="ID=VALUE", help="change a value; it may be repeated")
    add("-o", "--output", metavar="OUT", help="the changed script to write")
    _add_overwrite_option(parser)


def _add_solve_options(parser: ArgumentParser) -> None:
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
    add("--mask", action="store_true", help="keep the size: make the bars black, and crop nothing")
    add("--json", action="store_true", help="print JSON")
    _add_overwrite_option(parser)


def _add_deblock_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="VIDEO", help="a video, or a project to add to")
    add("-o", "--output", metavar="PROJECT", help="write a project with the steps")
    add(
        "--temporal", action="store_true", help="add a motion-compensated average, which gains more"
    )
    add("--full", action="store_true", help="measure every frame of a long video, not a sample")
    add("--json", action="store_true", help="print JSON")
    _add_overwrite_option(parser)


def _add_dropout_options(parser: ArgumentParser) -> None:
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
    for name, kind in (("csv", "CSV"), ("html", "one web page, with pictures of the worst hits")):
        add(f"--record-{name}", metavar="F", help=f"write a record of the repair as {kind}")
    _add_overwrite_option(parser)


def _add_frames_options(parser: ArgumentParser) -> None:
    add, formats = parser.add_argument, ", ".join(FORMATS)
    add("input", type=Path, metavar="FILE", help="a list to convert, or a project")
    add("-o", "--output", metavar="OUT", help="the list to write; with --import, the project")
    add("--import", dest="imported", type=Path, metavar="LIST", help="put this in the project")
    place = parser.add_mutually_exclusive_group().add_argument
    place(
        "--step",
        metavar="STEP",
        help="the frames of the step with this name or number, from 1, or of its condition",
    )
    place("--pins", action="store_true", help="the pinned frames")
    place("--dropouts", action="store_true", help="the frames with a dropout to mend")
    add("--add", action="store_true", help="keep the step's frames or the pins that are there")
    add(
        "--field",
        type=str.lower,
        choices=["even", "odd", "both"],
        help="with --dropouts, the field that the list is of; even is the first of each frame",
    )
    for flag, purpose in (
        ("from", f"how to read the list, where that is in doubt: {formats}"),
        ("to", "the format to write (default: by the suffix of OUT, else ranges)"),
    ):
        add(
            f"--{flag}",
            dest=f"{flag}_format",
            type=str.lower,
            choices=FORMATS,
            metavar="FORMAT",
            help=purpose,
        )
    add("--length", type=int, metavar="N", help="the video's frames, for a list to convert")
    _add_overwrite_option(parser)


def _add_demo_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "demo",
        nargs="?",
        choices=DEMOS,
        default=DEMOS[0],
        help="dirty lines (the default), a tape's dropouts, or a blocky encode",
    )
    add_window_options(parser)
    parser.set_defaults(module="window", input=None, join=False, rate=None)


def _add_info_options(parser: ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="VIDEO", help="a video, or a project")
    parser.add_argument("--json", action="store_true", help="print JSON")


def _add_outlier_options(parser: ArgumentParser) -> None:
    _add_info_options(parser)
    parser.add_argument("--all", action="store_true", help="measure every frame, not a sample")
    parser.add_argument(
        "-o", "--output", metavar="PROJECT", help="write a project with them pinned"
    )
    _add_overwrite_option(parser)


class Command(NamedTuple):
    add_options: Callable[[ArgumentParser], None]
    summary: str


COMMANDS = {
    "demo": Command(_add_demo_options, "open a bundled damaged clip, with a short tour"),
    "info": Command(
        _add_info_options, "print a video's frames, size, format, rate, field order and colour"
    ),
    "render": Command(
        _add_render_options, "write FFV1, y4m, ProRes, x264, x265 or PNG files, or pipe y4m"
    ),
    "export": Command(_add_export_options, "write a VapourSynth or AviSynth+ script"),
    "solve": Command(
        _add_solve_options, "find black bars and dirty lines, and write the steps that fix them"
    ),
    "deblock": Command(
        _add_deblock_options, "measure blocking, and write the steps that remove it"
    ),
    "outliers": Command(_add_outlier_options, "list the frames that are worth tuning a filter on"),
    "dropouts": Command(
        _add_dropout_options,
        "find a tape capture's dropouts, and write their repair or lists of them",
    ),
    "preset": Command(
        _add_preset_options,
        "list the presets, add one to a project, or save a project's steps as one",
    ),
    "paste": Command(_add_paste_options, "read lines of a script as steps, without running them"),
    "params": Command(_add_params_options, "list or change a script's values, without running it"),
    "frames": Command(
        _add_frames_options, "convert a list of frames, or move one into or out of a project"
    ),
}
