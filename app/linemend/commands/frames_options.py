"""The options of `linemend frames`, apart from the command so that --help is quick."""

from argparse import ArgumentParser
from pathlib import Path

from linemend.project.lists.formats import FORMATS


def add_options(parser: ArgumentParser) -> None:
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
