"""The compare tool: saves Before and After as pictures, and as a page that swaps them."""

from contextlib import ExitStack
from typing import ClassVar

from linemend.files import refuse_inputs, replacing
from linemend.ui.session.actions import EXPORT, Action, ActionGroup, Actions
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
        )
    ]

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
