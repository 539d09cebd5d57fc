"""The tuning tool: the panel of a source script's values, and saving them."""

from typing import ClassVar

from linemend.errors import UserError
from linemend.files import refuse_inputs
from linemend.scripts.tuning.line_lists import find_line_lists
from linemend.scripts.tuning.saving import changed_lines, read_file, write_file
from linemend.scripts.tuning.script import carry_edits
from linemend.ui.session.actions import FILE, Action, ActionGroup, Actions
from linemend.ui.session.script_tuner import ScriptTuner
from linemend.ui.session.session import Session
from linemend.ui.tools import Panel, Tool
from linemend.ui.tools.tune.auto import CallSetter
from linemend.ui.tools.tune.panel import TunePanel
from linemend.ui.tools.tune.save_dialog import SaveScriptDialog
from linemend.ui.widgets import dialogs
from linemend_filters.core.params import Axis


class TuneTool(Tool):
    ACTIONS: ClassVar[Actions["TuneTool"]] = [
        ActionGroup(
            FILE,
            [
                Action(
                    "save_script",
                    "Save the script…",
                    "",
                    lambda t: t.save(),
                    enabled=lambda t: t.document.script_modified,
                ),
                Action(
                    "save_script_as",
                    "Save the script as…",
                    "",
                    lambda t: t.save_as(),
                    enabled=lambda t: t.session.tuner is not None,
                ),
            ],
            section=20,
            order=10,
        )
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        if (tuner := session.tuner) is None:
            return
        self.setter, self.panel = CallSetter(session, tuner), TunePanel(session, tuner)
        self.panel.auto_requested.connect(self.setter.start)
        self._page = Panel("Your script", self.panel, order=0, beside_steps=True)
        self._page.covered.connect(lambda: self.document.select_script_line(None))
        self.panels = [self._page]
        self.viewer.script_line_clicked.connect(lambda line: self._add_line(*line))
        session.save_hooks.append(self.save)

    @property
    def _tuner(self) -> ScriptTuner:
        assert self.session.tuner
        return self.session.tuner

    @property
    def settled(self) -> bool:
        return not (self.session.tuner and self._tuner.runner.running)

    def _add_line(self, axis: Axis, number: int) -> None:
        """Add a clicked row or column to the lists of the selected line's call."""
        script, shown, line = (
            self._tuner.script,
            self.viewer.script_preview,
            self.document.script_line,
        )
        pairs = (
            [pair for pair in find_line_lists(script, line) if pair.axis == axis] if line else []
        )
        format = self.viewer.chain.output.format
        if pairs and shown and shown.before and shown.before.format.layout == format.layout:
            numbers, values = pairs[-1].read(script)
            if number not in (n % format.layout[axis == "row"] for n in numbers):
                lists = {
                    pairs[-1].numbers.id: [*numbers, number],
                    pairs[-1].values.id: [*values, 0],
                }
                self._tuner.set_values(lists)
        elif self.viewer.view.mode == "borders":
            advice = f"To add a {axis}, select a line whose call lists {axis}s, or save the script."
            self.session.banner.say(advice, "info")

    def save(self) -> bool:
        """Show the changes, and write them into the script's file. Return whether that was done."""
        saved, edited, note = self.document.saved_script, self._tuner.script, ""
        assert saved
        on_disk = read_file(saved.path)
        if on_disk.data != saved.data:
            edited, left = carry_edits(saved.script, edited, on_disk.script)
            if left:
                raise UserError(
                    f"{saved.path.name} was changed in another program, also in the line of "
                    f"{left[0].id}. Nothing was written; use Save as, or reload it."
                )
            note = f"{saved.path.name} was changed in another program; those changes stay. "
        changes = changed_lines(on_disk.script, edited)
        dialog = SaveScriptDialog(self.session.dialog_parent, saved.path.name, changes, note)
        is_accepted = dialog.exec()
        dialog.deleteLater()
        if is_accepted:
            write_file(on_disk._replace(script=edited), expected=on_disk.data)
            # The reload brings in the other program's changes.
            self.document.mark_script_saved(saved._replace(script=self._tuner.script))
            self._tuner.reload_needed.emit()
        return bool(is_accepted)

    def save_as(self) -> None:
        """Write the edited script to another file. The open one stays as it is."""
        saved, parent = self.document.saved_script, self.session.dialog_parent
        assert saved
        suggested = saved.path.with_stem(f"{saved.path.stem}-tuned")
        if not (target := dialogs.ask_to_save(parent, "Save the script as", suggested, "Script")):
            return
        if target.exists() and saved.path.exists() and target.samefile(saved.path):
            self.save()
            return
        refuse_inputs(target, [saved.path, self.document.path])
        write_file(saved._replace(path=target, script=self._tuner.script))
        self.document.copied_script_text = self._tuner.script.text
        self.session.banner.say(f"Wrote {target}. {saved.path.name} is still the one open.", "info")
