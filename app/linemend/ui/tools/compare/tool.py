"""The compare tool: keeps settings as A, and saves Before and After as pictures and a page."""

from contextlib import ExitStack
from dataclasses import replace
from typing import ClassVar

from linemend.files import refuse_inputs, replacing
from linemend.ui.session.actions import EXPORT, VIEW, Action, ActionGroup, Actions
from linemend.ui.tools import Tool
from linemend.ui.tools.compare.files import comparison_files
from linemend.ui.widgets import dialogs
from linemend.view.comparison import compare

_WHICH_PART = (
    "Before and After are saved as two labelled PNG files, and as one page that swaps them "
    "under the pointer. What should they show?"
)
_PARTS = {"The whole frame": False, "What is in view": True}


class CompareTool(Tool):
    ACTIONS: ClassVar[Actions["CompareTool"]] = [
        ActionGroup(
            EXPORT, [Action("comparison", "This comparison…", "", lambda t: t.save())], order=50
        ),
        ActionGroup(
            VIEW,
            [
                Action(
                    "keep",
                    "Keep these settings as A",
                    "Ctrl+K",
                    lambda t: t.keep(),
                    help="Go on editing, and compare with them",
                ),
                Action(
                    "against_kept",
                    "Before is A",
                    "Shift+A",
                    lambda t: t.viewer.compare_with_kept(not t.viewer.kept_output),
                    enabled=lambda t: t.viewer.kept is not None,
                    checked=lambda t: t.viewer.kept_output is not None,
                ),
                Action(
                    "restore_kept",
                    "Go back to A's steps",
                    "Ctrl+Shift+K",
                    lambda t: t.restore_kept(),
                    enabled=lambda t: t.viewer.kept is not None,
                ),
            ],
            section=35,
        ),
    ]

    def keep(self) -> None:
        self.viewer.keep(self.document.project)
        text = "Kept as A. Go on editing: Hover, Wipe, Split and Diff now compare with A."
        self.session.banner.say(text, "info")

    def restore_kept(self) -> None:
        if kept := self.viewer.kept:
            self.document.edit(
                replace(self.document.project, steps=kept.steps, script_text=kept.script_text)
            )

    def save(self) -> None:
        preview, parent = self.viewer.finished_preview(), self.session.dialog_parent
        if not (part := dialogs.choose(parent, _WHICH_PART, list(_PARTS))):
            return
        suggested = self.session.suggest_path(f"-{preview.n}.html")
        if not (page := dialogs.ask_to_save(parent, "Save the comparison", suggested, "Page")):
            return
        files = comparison_files(page, compare(preview, as_in_view=_PARTS[part]))
        for target in files:
            refuse_inputs(target, [self.document.project.source, self.document.path])
        if not dialogs.confirm_replacing(parent, [file for file in files if file != page]):
            return
        with ExitStack() as all_or_none:
            for target, data in files.items():
                all_or_none.enter_context(replacing(target)).write_bytes(data)
        names = ", ".join(file.name for file in files)
        self.session.banner.say(f"Wrote {names} in {page.parent}.", "info")
