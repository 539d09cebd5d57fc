"""The script tool: the live Script panel, exporting a script, and pasting lines of one."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import ClassVar

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFileDialog

from linemend.engine.chain import Chain
from linemend.errors import UserError
from linemend.files import refuse_inputs
from linemend.media.timing.frame_times import describe_drift, index_timecodes, measure_drift
from linemend.scripts.export import (
    LANGUAGES,
    export_script,
    script_for,
    step_script,
    write_sidecars,
)
from linemend.scripts.writer import Exported, Options
from linemend.tasks import Token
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
            [
                Action(
                    "copy_step",
                    "Copy the step's script line",
                    "Ctrl+Shift+C",
                    lambda t: t.copy_step(),
                    enabled=lambda t: t.document.selected is not None,
                ),
                Action("paste", "Paste script lines…", StandardKey.Paste, lambda t: t.paste()),
            ],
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
        self._runner = session.banner_task_runner("patches")
        self.panel = ScriptPanel(self.viewer)
        if self.viewer.index.info.codec == "avisynth":
            self.panel.choose_language(".avs")
        self.panel.export_requested.connect(self._export_from_panel)
        self.panels = [Panel("Script", self.panel, order=20, width=480)]

    def paste(self) -> None:
        dialog = PasteDialog(self.session.dialog_parent, self.document)
        if dialog.exec():
            self.document.add_steps(dialog.steps)
        dialog.deleteLater()

    def export(self, suffix: str, snippet: bool = False) -> None:
        if not self.document.check_script_saved():
            return
        chain, parent = self.document.chain, self.session.dialog_parent
        chain.raise_errors()
        dialog = ExportDialog(parent, self.viewer, suffix, snippet)
        is_accepted = dialog.exec()
        dialog.deleteLater()
        self.panel.choose_language(dialog.suffix)
        if is_accepted and dialog.copies:
            self._copy_with_files(chain, dialog.suffix, dialog.options)
        elif is_accepted:
            self._save(chain, dialog.suffix, dialog.options)

    def copy_step(self) -> None:
        """Copy the selected step's lines, in the language that was last chosen."""
        assert self.document.selected is not None
        chain, index, suffix = self.document.chain, self.document.selected, self.panel.suffix
        script, step = step_script(chain, index, suffix), chain.project.describe_step(index)
        if script.files:
            raise UserError(f"The line for {step} reads files; copy it from the export dialog.")
        QGuiApplication.clipboard().setText(script.text)
        sentences = [f"Copied {step} for {LANGUAGES[suffix]}."]
        sentences += [f"It needs {', '.join(script.packages)}."] * bool(script.packages)
        sentences += [f.sentence(chain.project) for f in script.fidelity if f.verdict != "exact"]
        self.session.banner.say(" ".join(sentences), "info")

    def _may_write_files(self, script: Exported, folder: Path) -> bool:
        """Refuse to write a script's files over the project, and ask before replacing patches."""
        for name in script.file_names:
            refuse_inputs(folder / name, [self.document.path, self.document.project.source])
        replaced = [folder / script.patches.name] if script.patches else []
        return dialogs.confirm_replacing(self.session.dialog_parent, replaced)

    def _write(
        self, script: Exported, work: Callable[[Token], object], then: Callable[[], object]
    ) -> None:
        """Do the writing: at once, or in the background if there are frames to mend."""
        if not script.patches:
            work(Token())
            then()
        elif self._runner.running:
            raise UserError("Patches are still being written; wait for that, or cancel it.")
        else:
            self._runner.start_titled(f"Writing {script.patches.name}", work, lambda _: then())

    def _save(self, chain: Chain, suffix: str, options: Options) -> None:
        kind, suggested = f"{LANGUAGES[suffix]} script", self.session.suggest_path(suffix)
        target = dialogs.ask_to_save(
            self.session.dialog_parent, f"Export a {kind}", suggested, kind
        )
        if not target:
            return
        script, index = script_for(chain, suffix, options, target.stem), self.viewer.index

        def report() -> None:
            self.session.banner.say(
                f"Wrote {', '.join([str(target), *script.file_names])}.", "info"
            )
            if not options.snippet and (drift := measure_drift(index)).first_frame is not None:
                choices = offer_timecodes(self.session, partial(index_timecodes, index))
                warning = describe_drift(drift, "A script")
                self.session.banner.say(warning, "warning", "timecodes", choices)

        if self._may_write_files(script, target.parent):
            self._write(script, partial(export_script, chain, target, options, index), report)

    def _copy_with_files(self, chain: Chain, suffix: str, options: Options) -> None:
        script, start = script_for(chain, suffix, options), self.session.suggest_path(suffix).parent
        names = " and ".join(script.file_names)
        chosen = QFileDialog.getExistingDirectory(
            self.session.dialog_parent, f"Choose your script's folder, for {names}", str(start)
        )

        def copy() -> None:
            QGuiApplication.clipboard().setText(script.text)
            self.session.banner.say(f"Copied the script, and wrote {names} to {chosen}.", "info")

        if chosen and self._may_write_files(script, Path(chosen)):
            work = partial(write_sidecars, script, chain, Path(chosen), self.viewer.index)
            self._write(script, work, copy)

    def _export_from_panel(self, suffix: str, snippet: bool) -> None:
        try:
            self.export(suffix, snippet)
        except UserError as error:
            self.session.banner.problem(str(error))
