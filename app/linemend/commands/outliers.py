"""`linemend outliers`: list the frames that are worth tuning a filter on."""

import json
from argparse import Namespace
from functools import partial

from linemend.analysis.outlier_scan import scan
from linemend.analysis.outliers import choose_outliers
from linemend.commands.console import (
    build_index,
    open_input,
    progress_bar,
    project_target,
    say,
)
from linemend.media.timing.timecode import timecode
from linemend.project import edits, file


def run(options: Namespace) -> int:
    project = open_input(options)
    target = project_target(options, project)
    index = build_index(project)
    with progress_bar() as token:
        report = partial(token.report, "Measuring")
        found = choose_outliers(
            scan(index, not options.all, token.is_cancelled, report), index.info.format
        )
    if options.json:
        rows = [o._asdict() | {"time": index.time(o.frame), "score": round(s, 4)} for o, s in found]
        print(json.dumps(rows, indent=2))
    else:
        for (n, label, x, y), _ in found:
            print(f"{label:<13}frame {n:<8}{timecode(index.time(n)):<13}x {x}, y {y}")
    if not found:
        say("No frame is worth tuning on: all are black, blank or part of a fade.")
    if target:
        file.save(edits.pin_outliers(project, [outlier for outlier, _ in found]), target)
    return 0
