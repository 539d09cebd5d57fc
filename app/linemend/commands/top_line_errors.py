"""`top_line_errors`: list the bad frames of a difference video."""

from argparse import Namespace
from contextlib import closing
from itertools import islice

import numpy as np

from linemend.analysis.line_errors import DropoutRule, rgb_frames
from linemend.commands.console import check_outputs, say, write_output
from linemend.errors import UserError
from linemend_filters.core.frame import Plane
from linemend_filters.core.frame_lists import FrameErrors, conditional_reader, frame_sel

_LIMIT = 1 << 16


def _csv(frames: FrameErrors) -> str:
    return "frame_number,error\n" + "".join(f"{n},{error}\n" for n, error in frames)


def _rule(options: Namespace) -> DropoutRule | None:
    if options.frame_error_function == "mean":
        return None
    if options.filter_kernel_size % 2 != 1 or not 0 < options.filter_kernel_size < _LIMIT:
        raise UserError(f"--filter-kernel-size must be odd, and from 1 to {_LIMIT - 1}.")
    if not 0 < options.top_n < _LIMIT:
        raise UserError(f"--top-n must be from 1 to {_LIMIT - 1}.")
    return DropoutRule(
        options.top_n,
        options.filter_kernel_size,
        options.min_dropout_intensity,
        options.min_change_intensity,
        options.max_changed_rows,
    )


def _frame_error(rgb: Plane, rule: DropoutRule | None, debug: bool) -> float | None:
    if rule is None:
        mean = int(rgb.sum(dtype=np.uint64)) / rgb.size
        if debug:
            print(f"Mean value for frame: {mean}")
        return mean
    if not len(errors := rule.row_errors(rgb)):
        return None
    ranked = np.sort(errors)[::-1]
    for order, values in (("in order of appearance", errors), ("sorted by value", ranked)):
        if debug:
            print(f"Mean pixel value for each filtered row, {order}:\n{values}\n")
    return rule.frame_error(ranked)


def run(options: Namespace) -> int:
    outputs = [
        (options.output_csv, _csv),
        (options.output_avisynth, conditional_reader),
        (options.output_framesel, frame_sel),
    ]
    check_outputs([name for name, _ in outputs if name], [options.filename])
    rule, excluded, listed = _rule(options), options.exclude_frames or [], []
    with closing(rgb_frames(options.filename)) as frames:
        n = -1
        for n, rgb in enumerate(islice(frames, max(options.num_frames, 0) or None)):
            if n % 100 == 0:
                say(f"Processing frame {n}")
            error = _frame_error(rgb, rule, n == options.debug_frame)
            is_bad = error is not None and error >= options.frame_threshold
            if is_bad and not any(n in span for span in excluded):
                listed.append((n, error))
    if n < 0:
        raise UserError(f"{options.filename} has no picture that can be decoded.")
    listed.sort(key=lambda entry: entry[1] or 0, reverse=True)
    for name, layout in outputs:
        if name:
            write_output(name, layout(listed))
    return 0
