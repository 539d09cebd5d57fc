"""Imports and exports the lists of frames that other tools use."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from linemend.analysis.dirt import finding
from linemend.errors import UserError
from linemend.files import refuse_inputs, write_text
from linemend.project import dropout_lists
from linemend.project.frame_set import FrameSet
from linemend.project.lists import places
from linemend.project.lists.reading import FrameList
from linemend.project.lists.writing import list_text
from linemend.project.model import Project, step_label
from linemend.ui.session.list_files import ask_for_list, ask_for_target
from linemend.ui.widgets import dialogs
from linemend.ui.widgets.dialogs import Answer
from linemend.words import counted
from linemend_filters.core.frame_lists import Listed
from linemend_filters.temporal.damage import BOTH, FIELD_NAMES, fields_in_time

if TYPE_CHECKING:
    from linemend.ui.shell.window import Window


def import_list(window: "Window") -> None:
    review, format = window.work.review, window.document.chain.source.format
    if not window.viewer.index.complete:
        raise UserError("The video is still being indexed; import the list once that is done.")
    if not (chosen := ask_for_list(window, "Import a list of frames")):
        return
    (path, listed), field = chosen, BOTH
    if dropout_lists.needs_field(listed, format):
        fields = {f"{w.title()} ({FIELD_NAMES[f]})": f for w, f in fields_in_time(format).items()}
        question = f"Which field does {path.name} describe? Even is the first of each frame."
        if not (answer := dialogs.choose(window, question, [*fields, "Both"])):
            return
        field = fields.get(answer, BOTH)
    review.wanted.emit()
    review.edit(dropout_lists.with_list(review.dropouts, listed, field, format), repair=True)
    _report(window, "Accepted", path, listed)


def _report(window: "Window", verb: str, path: Path, listed: FrameList) -> None:
    news = f"{verb} {counted(listed.frames.count, 'frame')} from {path.name}."
    window.banner.say(" ".join([news, *listed.warnings]), "warning" if listed.warnings else "news")


def _import(
    window: "Window",
    title: str,
    held: str | None,
    edit: Callable[[Project, FrameSet, bool], Project],
) -> None:
    """`held` tells of the frames that are there already."""
    if not (chosen := ask_for_list(window, title)):
        return
    question = f"{held} Add those in {chosen[0].name}, or replace them?"
    if answer := dialogs.choose(window, question, ["Add", "Replace"]) if held else "Replace":
        window.document.edit(edit(window.document.project, chosen[1].frames, answer == "Add"))
        _report(window, "Imported", *chosen)


def _selected(window: "Window") -> int:
    if window.document.selected is None:
        raise UserError("Add a step first; the list is the selected step's.")
    return window.document.selected


def import_step_frames(window: "Window") -> None:
    index = _selected(window)
    step = window.document.project.steps[index]
    places.check_takes_frames(window.document.project, index)
    _import(
        window,
        f"Import the frames of {step_label(index, step)}",
        "The step has frames already." if step.frames else None,
        lambda project, frames, add: places.with_step_frames(project, index, frames, add),
    )


def import_pins(window: "Window") -> None:
    held = "Some frames are pinned already." if window.document.project.pins else None
    _import(window, "Import pins", held, places.with_pins)


def _export(window: "Window", frames: FrameSet, title: str, ending: str, usual: str) -> None:
    if chosen := ask_for_target(window, title, ending, usual):
        _write(window, {chosen[0]: list_text(frames, chosen[1])})


def export_step_frames(window: "Window") -> None:
    project, index = window.document.project, _selected(window)
    title = f"Export the frames of {step_label(index, project.steps[index])}"
    _export(window, places.step_frames(project, index), title, "_frames", "rfs")


def export_pins(window: "Window") -> None:
    _export(window, places.pins(window.document.project), "Export the pins", "_pins", "bookmarks")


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
