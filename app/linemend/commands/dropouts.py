"""`linemend dropouts`: scan a tape capture, and write its repair or lists of the hits."""

from argparse import Namespace
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from linemend.analysis.dropouts.margins import are_unset, measure_margins
from linemend.analysis.dropouts.scan import DropoutScan
from linemend.analysis.dropouts.summary import scan_warnings
from linemend.analysis.field_order import (
    detect_field_order,
    field_order_warning,
    needs_field_order_check,
)
from linemend.analysis.repair_record import gather_record
from linemend.commands.console import (
    check_outputs,
    compile_kernels,
    open_input,
    parse_frames_option,
    probe_source,
    progress_bar,
    project_target,
    say,
    warn,
    write_output,
)
from linemend.engine.chain import Chain
from linemend.engine.source import Source
from linemend.errors import UserError
from linemend.media.index import Index
from linemend.project import edits, file
from linemend.project.dropout_keys import MARGIN, THRESHOLD
from linemend.project.dropout_lists import csv_of, list_of, names_for
from linemend.project.dropouts import DOUBTFUL, Dropouts
from linemend.project.model import Project
from linemend.project.repair_record import record_csv
from linemend.view.record_page import record_page
from linemend.words import counted
from linemend_filters.core.frame import Format
from linemend_filters.core.frame_lists import conditional_reader, frame_sel
from linemend_filters.temporal.damage import ScanMargins

_RECORD_CACHE_BYTES = 128 << 20


def _with_options(project: Project, options: Namespace) -> Project:
    dropouts = project.dropouts
    try:
        flag = "--threshold"
        if options.threshold is not None:
            dropouts = replace(dropouts, threshold=THRESHOLD.parse(options.threshold))
        flag = "--margins"
        if options.margins is not None:
            dropouts = replace(
                dropouts, margins=ScanMargins(*(int(MARGIN.parse(n)) for n in options.margins))
            )
    except ValueError as problem:
        raise UserError(f"{flag} {problem}.") from None
    if excluded := parse_frames_option("--exclude", options.exclude):
        dropouts = replace(dropouts, excluded=excluded)
    return replace(
        project, dropouts=dropouts, field_order=options.field_order or project.field_order
    )


def _list_outputs(
    options: Namespace, format: Format
) -> list[tuple[str, Callable[[Dropouts], str]]]:
    """Return the name of each list to write, with the function that formats it."""
    lists: list[tuple[str, Callable[[Dropouts], str]]] = []
    layouts = (options.output_avisynth, conditional_reader), (options.output_framesel, frame_sel)
    for name, layout in layouts:
        for each, field in names_for(name, format).items() if name else ():
            lists.append((each, partial(list_of, field=field, layout=layout)))
    if options.output_csv or not (
        lists or options.output or options.record_csv or options.record_html
    ):
        lists.insert(0, (options.output_csv or "-", csv_of))
    return lists


def _write_records(project: Project, csv_name: str | None, page_name: str | None) -> None:
    source = Source(project.source, _RECORD_CACHE_BYTES, join=project.join, rate=project.rate)
    with closing(source), progress_bar() as token:
        chain = Chain(project, source.info)
        record = gather_record(chain, source.index, token)
        if csv_name:
            write_output(csv_name, record_csv(record))
        if page_name:
            write_output(page_name, record_page(record, chain, source, token))


def run(options: Namespace) -> int:
    project = _with_options(open_input(options), options)
    info = probe_source(project)
    lists = _list_outputs(options, info.format)
    inputs = [options.input, project.source, *map(Path, filter(None, [options.exclude]))]
    records = options.record_csv, options.record_html
    check_outputs([*(name for name, _ in lists), *filter(None, records)], inputs, options.output)
    target = project_target(options, project)
    project = edits.with_repair(project)
    needs_margins = options.margins is None and are_unset(project.dropouts)
    if options.rescan or not project.dropouts.scan.complete:
        dirt = ["linemend.analysis.dirt"] if needs_margins else []
        compile_kernels(info.format, "linemend.analysis.dropouts", *dirt)
    if needs_margins:
        project = edits.with_margins(project, measure_margins(info))
        if project.dropouts.margins != ScanMargins():
            margins = " ".join(map(str, project.dropouts.margins))
            say(f"The margins are {margins}, to cover the blanking and the head switching.")
    scan = project.dropouts.scan_to_resume(info.format.interlaced, options.rescan)
    if needs_field_order_check(project, scan) and (detected := detect_field_order(info)):
        warn([f"{field_order_warning(detected)} If so, add --field-order {detected}."])
    index = Index(info)
    index.load()
    try:
        if not scan.complete:
            job = DropoutScan(index, scan)
            with progress_bar() as token, closing(job.stages()) as stages:
                for scan in stages:
                    token.report("Scanning", scan.frames, index.length)
            warn(job.warnings)
    finally:
        project = edits.with_scan(project, scan)
        if target and (scan.frames or scan.complete):
            file.save(project, target)
            if not scan.complete:
                say(f"Stopped at frame {scan.frames}; scanning {target} carries on from there.")
    for name, text in lists:
        write_output(name, text(project.dropouts))
    if any(records):
        _write_records(project, *records)
    warn(scan_warnings(project.dropouts))
    order = f"taken as {info.format.field_order}"
    say(f"Dropouts: {len(project.dropouts.damage)} in {scan.frames} frames, {order}.")
    if doubtful := project.dropouts.listing.count_of(DOUBTFUL):
        say(f"Left alone: {counted(doubtful, 'doubtful hit')}, which the window lists for review.")
    return 0
