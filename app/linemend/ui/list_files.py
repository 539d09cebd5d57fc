"""Imports and exports the lists of frames that other tools use."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from linemend.analysis.dirt import finding
from linemend.errors import UserError
from linemend.files import refuse_inputs, write_text
from linemend.project import dropout_lists
from linemend.ui import dialogs
from linemend.ui.dialogs import Answer
from linemend_filters.frame_lists import Listed
from linemend_filters.temporal.damage import BOTH, FIELD_NAMES, fields_in_time

if TYPE_CHECKING:
    from linemend.ui.window import Window


def import_list(window: "Window") -> None:
    review, index, format = (
        window.work.review,
        window.viewer.index,
        window.document.chain.source.format,
    )
    if not index.complete:
        raise UserError("The video is still being indexed; import the list once that is done.")
    folder, kinds = window.exports.suggest("").parent, "ConditionalReader or FrameSel (*.txt)"
    if not (path := dialogs.ask_to_open(window, "Import a list of frames", folder, kinds)):
        return
    frames, fields = dropout_lists.read_list(path, index.count), {"Both": BOTH}
    if format.interlaced:
        named = {f"{w.title()} ({FIELD_NAMES[f]})": f for w, f in fields_in_time(format).items()}
        fields = named | fields
    question = f"Which field does {path.name} describe? Even is the first of each frame."
    if answer := dialogs.choose(window, question, list(fields)) if format.interlaced else "Both":
        review.wanted.emit()
        review.edit(
            dropout_lists.imported(review.dropouts, frames, fields[answer], format), repair=True
        )
        window.banner.say(f"Accepted {frames.count} frames from {path.name}.", "news")


def _may_replace(window: "Window", paths: Iterable[Path]) -> bool:
    """For files that the file dialog has not asked about."""
    taken = " and ".join(path.name for path in paths if path.exists())
    answers = Answer.Yes | Answer.Cancel
    return not taken or dialogs.ask(window, f"Replace {taken}?", answers) == Answer.Yes


def _write(window: "Window", texts: dict[Path, str]) -> None:
    for target, text in texts.items():
        refuse_inputs(target, [window.document.project.source, window.document.path])
        write_text(target, text)
    window.banner.say(f"Wrote {' and '.join(map(str, texts))}.", "news")


def export_csv(window: "Window") -> None:
    suggested = window.exports.suggest("_dropouts.csv")
    if target := dialogs.ask_to_save(window, "Export the dropouts", suggested, "CSV"):
        _write(window, {target: dropout_lists.csv_of(window.document.project.dropouts)})


def export_list(window: "Window", layout: Callable[[Listed], str]) -> None:
    """Interlaced video gets one for each field, with _even and _odd after the chosen name."""
    format, suggested = (
        window.document.chain.source.format,
        window.exports.suggest("_bad_frames.txt"),
    )
    title = "Export a list for each field" if format.interlaced else "Export a list of frames"
    if not (target := dialogs.ask_to_save(window, title, suggested, "List of frames")):
        return
    fields = {target: BOTH}
    if format.interlaced:
        words = fields_in_time(format).items()
        fields = {target.with_stem(f"{target.stem}_{word}"): field for word, field in words}
        if not _may_replace(window, fields):
            return
    dropouts = window.document.project.dropouts
    _write(window, {path: dropout_lists.list_of(dropouts, f, layout) for path, f in fields.items()})


def export_dirty_frames(window: "Window") -> None:
    solution = window.work.evidence.solution
    if not (solution and solution.survey.is_complete):
        raise UserError("First run Find ▸ Dirty lines, from every frame.")
    suggested = window.exports.suggest("-dirty-frames.txt")
    if target := dialogs.ask_to_save(
        window, "Export the dirty frames", suggested, "List of frames"
    ):
        names = finding.list_names(target)
        if _may_replace(window, names[1:]):
            _write(window, dict(zip(names, finding.list_texts(solution), strict=True)))
