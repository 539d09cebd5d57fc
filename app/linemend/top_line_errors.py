"""The command line of top_line_errors, which stands in for the tool of that name."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from linemend.cli import Parser, run_command

_NUMBERS = {
    "--num-frames": (0, "stop after this many frames; 0 reads all"),
    "--top-n": (1, "find-dropouts: how many of the worst rows are averaged"),
    "--filter-kernel-size": (15, "find-dropouts: the odd width of the running mean along a row"),
    "--min-dropout-intensity": (190, "find-dropouts: a row whose mean reaches this has a dropout"),
    "--min-change-intensity": (150, "find-dropouts: a row whose mean reaches this has changed"),
    "--max-changed-rows": (20, "find-dropouts: a frame with more changed rows is left out"),
}


def _frames(text: str) -> range:
    try:
        start, *end = map(int, text.split(","))
        if len(end) < 2 and start <= max(end, default=start):
            return range(start, end[0] if end else start + 1)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is neither N nor START,END with START first")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser(
        "top_line_errors",
        description="List the bad frames of a difference video from AviSynth's Overlay, worst "
        "first. `linemend dropouts` finds them in the capture itself.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("filename", type=Path, help="the difference video")
    add(
        "--frame-error-function",
        choices=["find-dropouts", "mean"],
        required=True,
        help="the mean of a frame's worst rows, or of all of it",
    )
    add("--frame-threshold", type=float, default=137.0, help="the least error of a listed frame")
    add("--exclude-frames", type=_frames, nargs="*", help="N, or START,END without END")
    add("--debug-frame", type=int, help="print this frame's errors")
    for name, kind in (("csv", "CSV"), ("avisynth", "ConditionalReader"), ("framesel", "FrameSel")):
        add(f"--output-{name}", metavar="F", help=f"a {kind} file to write; - is standard output")
    for flag, (default, meaning) in _NUMBERS.items():
        add(flag, type=int, default=default, metavar="N", help=meaning)
    parser.set_defaults(module="top_line_errors")
    return run_command(parser.prog, parser.parse_args(arguments), arguments is None)
