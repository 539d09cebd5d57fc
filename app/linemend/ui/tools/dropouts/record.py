"""Exports the record of the repair, in the background."""

from pathlib import Path

from linemend.analysis.repair_record import gather_record
from linemend.files import refuse_inputs, write_text
from linemend.project.repair_record import record_csv
from linemend.tasks import Token
from linemend.ui.session.session import Session
from linemend.ui.session.task_runner import BannerTaskRunner
from linemend.ui.widgets import dialogs
from linemend.view.record_page import record_page

_KINDS = ("Web page, with pictures", ".html"), ("CSV", ".csv")


def export_record(session: Session, runner: BannerTaskRunner) -> None:
    document, source = session.document, session.viewer.source
    document.chain.raise_errors()
    title, suggested = "Export a record of the repair", session.suggest_path("-repair.html")
    if not (chosen := dialogs.ask_to_save_as(session.dialog_parent, title, suggested, _KINDS)):
        return
    (target, kind), chain = chosen, document.chain
    refuse_inputs(target, [document.project.source, document.path])

    def write(token: Token) -> Path:
        record = gather_record(chain, source.index, token)
        text = record_csv(record) if kind else record_page(record, chain, source, token)
        token.raise_if_cancelled()
        write_text(target, text)
        return target

    runner.start_titled(
        "Writing the record", write, lambda path: session.banner.say(f"Wrote {path}.", "info")
    )
