"""The sweep tool: opens the sheet, and saves it as a picture."""

from collections.abc import Mapping
from typing import ClassVar

from linemend.errors import UserError
from linemend.files import refuse_inputs
from linemend.ui.session.actions import EXPORT, VIEW, Action, ActionGroup, Actions
from linemend.ui.session.session import Session
from linemend.ui.tools import Tool
from linemend.ui.tools.sweep.sheet import SweepSheet
from linemend.ui.widgets import dialogs
from linemend.ui.widgets.images import write_png

_NAME = "sweep"


class SweepTool(Tool):
    GESTURES: ClassVar[Mapping[str, str]] = {
        "Take a swept value": "Click it; or Left or Right, then Enter"
    }
    ACTIONS: ClassVar[Actions["SweepTool"]] = [
        ActionGroup(
            VIEW,
            [
                Action(
                    _NAME,
                    "Sweep",
                    "Ctrl+T",
                    lambda t: t.toggle_sheet(_NAME),
                    checked=lambda t: t.viewer.sheet == _NAME,
                    help="One parameter at several values, on the pinned frames",
                    toolbar=1,
                )
            ],
            order=10,
        ),
        ActionGroup(
            EXPORT,
            [
                Action(
                    "save_sweep",
                    "The sweep sheet…",
                    "",
                    lambda t: t.save(),
                    enabled=lambda t: t.viewer.sheet == _NAME,
                )
            ],
            order=55,
        ),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.sheet: SweepSheet | None = None
        self.sheets = {_NAME: self._make_sheet}

    def _make_sheet(self) -> SweepSheet:
        self.sheet = SweepSheet(self.session)
        return self.sheet

    @property
    def settled(self) -> bool:
        return not (self.sheet and self.sheet.is_busy)

    def save(self) -> None:
        sheet = self.sheet
        if not sheet or sheet.is_busy or not (sheet.grid.columns and sheet.grid.is_complete):
            raise UserError("The sheet is not filled yet; save it once it is.")
        image, suggested = sheet.grid.to_image(), self.session.suggest_path("-sweep.png")
        parent = self.session.dialog_parent
        if target := dialogs.ask_to_save(parent, "Save the sweep sheet", suggested, "PNG picture"):
            refuse_inputs(target, [self.document.project.source])
            write_png(image, target)
            self.session.banner.say(f"Wrote {target}.", "info")
