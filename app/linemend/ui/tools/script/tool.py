"""The script tool: the live Script panel, exporting a script, and pasting lines of one."""

from functools import partial
from typing import ClassVar

from linemend.errors import UserError
from linemend.media.frame_times import describe_drift, index_timecodes, measure_drift
from linemend.scripts.export import LANGUAGES, export_script
from linemend.ui.session.actions import EDIT, EXPORT, Action, ActionGroup, Actions, StandardKey
from linemend.ui.session.session import Session
from linemend.ui.session.timecodes import offer_timecodes
from linemend.ui.tools import Panel, Tool
from linemend.ui.tools.script.export_dialog import ExportDialog
from linemend.ui.tools.script.panel import ScriptPanel
from linemend.ui.tools.script.paste_dialog import PasteDialog
from linemend.ui.widgets import dialogs


class ScriptTool(Tool):
    ACTIONS: ClassVar[Actions["ScriptTool"]] = [
        ActionGroup(
            EDIT,
            [Action("paste", "Paste script lines…", StandardKey.Paste, lambda t: t.paste())],
            section=20,
        ),
        ActionGroup(
            EXPORT,
            [
                Action("export_vpy", "VapourSynth script…", "Ctrl+E", lambda t: t.export(".vpy")),
                Action(
                    "export_avs", "AviSynth+ script…", "Ctrl+Shift+E", lambda t: t.export(".avs")
                ),
            ],
        ),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.panel = ScriptPanel(self.viewer)
        self.panel.export_requested.connect(self._export_from_panel)
        self.panels = [Panel("Script", self.panel, order=20, width=480)]

    def paste(self) -> None:
        dialog = PasteDialog(self.session.dialog_parent, self.document)
        if dialog.exec():
            self.document.add_steps(dialog.steps)
        dialog.deleteLater()

    def export(self, suffix: str, snippet: bool = False) -> None:
        chain, parent = self.document.chain, self.session.dialog_parent
        chain.raise_errors()
        dialog = ExportDialog(parent, self.viewer, suffix, snippet)
        is_accepted, kind = dialog.exec(), f"{LANGUAGES[dialog.suffix]} script"
        dialog.deleteLater()
        title, suggested = f"Export a {kind}", self.session.suggest_path(dialog.suffix)
        if is_accepted and (target := dialogs.ask_to_save(parent, title, suggested, kind)):
            beside = export_script(chain, target, dialog.options).files
            self.session.banner.say(f"Wrote {', '.join([str(target), *beside])}.", "info")
            index = self.viewer.index
            if (
                not dialog.options.snippet
                and (drift := measure_drift(index)).first_frame is not None
            ):
                choices = offer_timecodes(self.session, partial(index_timecodes, index))
                warning = describe_drift(drift, "A script")
                self.session.banner.say(warning, "warning", "timecodes", choices)

    def _export_from_panel(self, suffix: str, snippet: bool) -> None:
        try:
            self.export(suffix, snippet)
        except UserError as error:
            self.session.banner.problem(str(error))
