"""Saving a timecodes file, which both a render and a script may need."""

from collections.abc import Callable

from linemend.errors import UserError
from linemend.files import refuse_inputs, write_text
from linemend.ui.session.session import Session
from linemend.ui.widgets import dialogs
from linemend.ui.widgets.banner import Choices


def save_timecodes(session: Session, text: str) -> None:
    suggested, document = session.suggest_path("-timecodes.txt"), session.document
    if target := dialogs.ask_to_save(session.dialog_parent, "Save timecodes", suggested, "Text"):
        try:
            refuse_inputs(target, [document.project.source, document.path])
            write_text(target, text)
        except UserError as error:
            session.banner.problem(str(error))
        else:
            session.banner.say(f"Wrote {target}.", "info")


def offer_timecodes(session: Session, make_text: Callable[[], str]) -> Choices:
    """Return the banner's button that saves them."""
    session.on_close(lambda: session.banner.dismiss("timecodes"))

    def save() -> None:
        session.banner.dismiss("timecodes")
        save_timecodes(session, make_text())

    return {"Save timecodes…": save}
