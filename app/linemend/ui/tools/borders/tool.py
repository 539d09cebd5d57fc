"""The borders tool: its actions, and the Lines and Evidence panels."""

from typing import ClassVar

from linemend.analysis.dirt import finding
from linemend.analysis.dirt.solution import Solution
from linemend.errors import UserError
from linemend.ui.session.actions import EXPORT, FIND, Action, ActionGroup, Actions
from linemend.ui.session.list_files import write_lists
from linemend.ui.session.session import Session
from linemend.ui.tools import Panel, Tool
from linemend.ui.tools.borders.dirt_finder import DirtFinder
from linemend.ui.tools.borders.evidence_panel import EvidencePanel
from linemend.ui.tools.borders.levels_panel import LevelsPanel
from linemend.ui.widgets import dialogs


class BordersTool(Tool):
    ACTIONS: ClassVar[Actions["BordersTool"]] = [
        ActionGroup(
            FIND,
            [
                Action(
                    "dirt",
                    "Dirty lines",
                    "Ctrl+L",
                    lambda t: t.finder.start(full=False),
                    starter="Find black bars and dirty lines",
                ),
                Action(
                    "all_dirt", "Dirty lines, from every frame", "", lambda t: t.finder.start(True)
                ),
            ],
        ),
        ActionGroup(
            EXPORT,
            [Action("dirt_lists", "Lists of dirty frames…", "", lambda t: t.export_lists())],
            order=30,
        ),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.finder: DirtFinder = DirtFinder(session)
        self.levels = LevelsPanel(self.viewer)
        self.evidence = EvidencePanel(self.viewer, session.actions)
        self._evidence_page = Panel("Evidence", self.evidence, order=50, width=340, available=False)
        self.panels = [Panel("Lines", self.levels, order=0), self._evidence_page]
        self.levels.line_clicked.connect(session.line_picked)
        self.evidence.masking_requested.connect(self.finder.set_masking)
        self.finder.solved.connect(self._show_solution)

    @property
    def settled(self) -> bool:
        return not self.levels.throttle.isActive()

    def _show_solution(self, solution: Solution) -> None:
        self.session.curves_changed.emit()
        self.evidence.show_solution(solution)
        self._evidence_page.show()
        self.session.user_did.emit("dirt")

    def export_lists(self) -> None:
        solution, parent = self.evidence.solution, self.session.dialog_parent
        if not (solution and solution.survey.is_complete):
            raise UserError("First run Find ▸ Dirty lines, from every frame.")
        title, suggested = "Export the dirty frames", self.session.suggest_path("-dirty-frames.txt")
        if target := dialogs.ask_to_save(parent, title, suggested, "List of frames"):
            names, texts = finding.list_names(target), finding.list_texts(solution)
            if dialogs.confirm_replacing(parent, names[1:]):
                write_lists(self.session, dict(zip(names, texts, strict=True)))
