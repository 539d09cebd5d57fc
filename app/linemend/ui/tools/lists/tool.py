"""The lists tool: imports and exports a step's frames and the pins, in other tools' formats."""

from collections.abc import Callable
from typing import ClassVar

from linemend.errors import UserError
from linemend.project.frame_set import FrameSet
from linemend.project.lists import places
from linemend.project.lists.formats import FORMATS
from linemend.project.lists.writing import list_text
from linemend.project.model import Project, step_label
from linemend.ui.session.actions import EXPORT, FILE, Action, ActionGroup, Actions
from linemend.ui.session.list_files import ask_for_list, report_import, write_lists
from linemend.ui.tools import Tool
from linemend.ui.widgets import dialogs


class ListsTool(Tool):
    ACTIONS: ClassVar[Actions["ListsTool"]] = [
        ActionGroup(
            FILE,
            [
                Action(
                    "import_frames", "Import the step's frames…", "", lambda t: t.import_frames()
                ),
                Action("import_pins", "Import pins…", "", lambda t: t.import_pins()),
            ],
            section=10,
        ),
        ActionGroup(
            EXPORT,
            [
                Action("export_frames", "The step's frames…", "", lambda t: t.export_frames()),
                Action("export_pins", "Pins…", "", lambda t: t.export_pins()),
            ],
            order=20,
        ),
    ]

    def import_frames(self) -> None:
        index = self._selected_step()
        step = self.document.project.steps[index]
        places.check_takes_frames(self.document.project, index)
        self._import(
            f"Import the frames of {step_label(index, step)}",
            "The step has frames already." if step.frames else None,
            lambda project, frames, add: places.with_step_frames(project, index, frames, add),
        )

    def import_pins(self) -> None:
        existing = "Some frames are pinned already." if self.document.project.pins else None
        self._import("Import pins", existing, places.with_pins)

    def export_frames(self) -> None:
        project, index = self.document.project, self._selected_step()
        title = f"Export the frames of {step_label(index, project.steps[index])}"
        self._export(places.step_frames(project, index), title, "_frames", "rfs")

    def export_pins(self) -> None:
        self._export(places.pins(self.document.project), "Export the pins", "_pins", "bookmarks")

    def _selected_step(self) -> int:
        if self.document.selected is None:
            raise UserError("Add a step first; a list of frames belongs to the selected step.")
        return self.document.selected

    def _import(
        self, title: str, existing: str | None, edit: Callable[[Project, FrameSet, bool], Project]
    ) -> None:
        """Import a list. If `existing` says that there are frames, ask whether to keep them."""
        if not (chosen := ask_for_list(self.session, title)):
            return
        answer: str | None = "Replace"
        if existing:
            question = f"{existing} Add those in {chosen[0].name}, or replace them?"
            answer = dialogs.choose(self.session.dialog_parent, question, ["Add", "Replace"])
        if answer:
            self.document.edit(edit(self.document.project, chosen[1].frames, answer == "Add"))
            report_import(self.session, "Imported", *chosen)

    def _export(self, frames: FrameSet, title: str, ending: str, default_format: str) -> None:
        names = [default_format, *(name for name in FORMATS if name != default_format)]
        suggested = self.session.suggest_path(ending + FORMATS[default_format].suffix)
        kinds = [FORMATS[name] for name in names]
        if chosen := dialogs.ask_to_save_as(self.session.dialog_parent, title, suggested, kinds):
            write_lists(self.session, {chosen[0]: list_text(frames, names[chosen[1]])})
