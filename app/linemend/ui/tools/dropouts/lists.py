"""Imports and exports the dropouts as the lists that other tools use."""

from collections.abc import Callable

from linemend.errors import UserError
from linemend.project import dropout_lists
from linemend.ui.session.list_files import ask_for_list, report_import, write_lists
from linemend.ui.session.session import Session
from linemend.ui.tools.dropouts.review import Review
from linemend.ui.widgets import dialogs
from linemend_filters.core.frame_lists import FrameErrors
from linemend_filters.temporal.damage import BOTH_FIELDS, FIELD_NAMES, field_parities


def import_list(session: Session, review: Review) -> None:
    format = session.document.chain.source.format
    if not session.viewer.index.complete:
        raise UserError("The video is still being indexed; import the list once that is done.")
    if not (chosen := ask_for_list(session, "Import a list of frames")):
        return
    (path, listed), field = chosen, BOTH_FIELDS
    if dropout_lists.needs_field(listed, format):
        fields = {f"{w.title()} ({FIELD_NAMES[f]})": f for w, f in field_parities(format).items()}
        question = f"Which field does {path.name} describe? Even is the first of each frame."
        if not (answer := dialogs.choose(session.dialog_parent, question, [*fields, "Both"])):
            return
        field = fields.get(answer, BOTH_FIELDS)
    review.show_requested.emit()
    review.edit(dropout_lists.with_list(review.dropouts, listed, field, format), repair=True)
    report_import(session, "Accepted", path, listed)


def export_csv(session: Session) -> None:
    suggested = session.suggest_path("_dropouts.csv")
    if path := dialogs.ask_to_save(session.dialog_parent, "Export the dropouts", suggested, "CSV"):
        write_lists(session, {path: dropout_lists.csv_of(session.document.project.dropouts)})


def export_list(session: Session, layout: Callable[[FrameErrors], str]) -> None:
    """Export the damaged frames. Interlaced video gets an _even and an _odd file."""
    format, parent = session.document.chain.source.format, session.dialog_parent
    title = "Export a list for each field" if format.interlaced else "Export a list of frames"
    suggested = session.suggest_path("_bad_frames.txt")
    if not (target := dialogs.ask_to_save(parent, title, suggested, "List of frames")):
        return
    fields = {target: BOTH_FIELDS}
    if format.interlaced:
        words = field_parities(format).items()
        fields = {target.with_stem(f"{target.stem}_{word}"): field for word, field in words}
        if not dialogs.confirm_replacing(parent, fields):
            return
    dropouts = session.document.project.dropouts
    write_lists(session, {p: dropout_lists.list_of(dropouts, f, layout) for p, f in fields.items()})
