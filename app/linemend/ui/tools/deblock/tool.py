"""The deblocking tool: finds blocking and outlier frames, and offers the tuning guide."""

from functools import partial
from typing import ClassVar

from linemend.analysis.blocking.proposals import Deblocking
from linemend.analysis.outlier_scan import scan
from linemend.analysis.outliers import ScoredOutlier, choose_outliers
from linemend.project import edits
from linemend.tasks import Token
from linemend.ui.picture.view_actions import view_option
from linemend.ui.session.actions import FIND, VIEW, Action, ActionGroup, Actions
from linemend.ui.session.session import Session
from linemend.ui.tools import Panel, Tool
from linemend.ui.tools.deblock.evidence_panel import BlockingPanel
from linemend.ui.tools.deblock.finder import BlockingFinder
from linemend.ui.tools.deblock.guide_panel import GuidePanel

_STRENGTH_HELP = "How strongly the selected step treats each block"
_NO_OUTLIERS = "No outliers: every frame is black, blank or part of a fade."


class DeblockTool(Tool):
    ACTIONS: ClassVar[Actions["DeblockTool"]] = [
        ActionGroup(
            FIND,
            [
                Action(
                    "blocking",
                    "Blocking",
                    "Ctrl+Shift+B",
                    lambda t: t.finder.start(full=False),
                    starter="Find and remove blocking",
                ),
                Action(
                    "all_blocking",
                    "Blocking, from every frame",
                    "",
                    lambda t: t.finder.start(full=True),
                ),
                Action(
                    "outliers",
                    "Outlier frames",
                    "Ctrl+F",
                    lambda t: t.find_outliers(sampled=True),
                ),
                Action(
                    "all_outliers",
                    "Outlier frames, from every frame",
                    "",
                    lambda t: t.find_outliers(sampled=False),
                ),
            ],
            order=20,
        ),
        ActionGroup(
            VIEW,
            [
                view_option(
                    "overlay", "Block strength", "O", _STRENGTH_HELP, ("overlay", True), off=False
                )
            ],
            section=40,
        ),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.runner = session.banner_task_runner("outliers")
        self.guide = GuidePanel(self.viewer, session.actions)
        self._guide_page = Panel("Guide", self.guide, order=40, available=False)
        self.finder: BlockingFinder = BlockingFinder(session)
        self.evidence = BlockingPanel()
        self._evidence_page = Panel("Blocking", self.evidence, order=45, available=False)
        self.panels = [self._guide_page, self._evidence_page]
        self.evidence.temporal_requested.connect(self.finder.set_temporal)
        self.finder.found.connect(self._show_blocking)
        self.document.changed.connect(self._offer_guide)

    def _show_blocking(self, found: Deblocking) -> None:
        self.evidence.show_result(found)
        self._evidence_page.show()
        for outlier in found.outliers:
            if outlier.label == "blockiest":
                self.viewer.go_to_outlier(outlier)
                frames = (proposal.step.frames for proposal in found.proposals)
                covering = (n for n, own in enumerate(frames) if not own or outlier.frame in own)
                self.document.select(next(covering, 0))

    def _offer_guide(self) -> None:
        """Show the guide while the selected step's filter has one."""
        step, page = self.document.step, self._guide_page
        if (has_guide := bool(step and step.filter.guide)) != page.is_available:
            (page.show if has_guide else page.hide)()

    def find_outliers(self, sampled: bool) -> None:
        self.runner.start_titled("Finding outlier frames", partial(self._scan, sampled), self._pin)

    def _scan(self, sampled: bool, token: Token) -> list[ScoredOutlier]:
        """Wait for the index, and measure the frames. Runs on the task's thread."""
        index = self.viewer.shown_index
        while not index.wait_for(1 << 62, 0.1):
            token.raise_if_cancelled()
            token.report("Indexing", index.count, index.length)
        samples = scan(index, sampled, token.is_cancelled, partial(token.report, "Measuring"))
        return choose_outliers(samples, index.info.format)

    def _pin(self, found: list[ScoredOutlier]) -> None:
        self.session.curves_changed.emit()
        if found:
            outliers = [outlier for outlier, _ in found]
            self.document.edit(edits.pin_outliers(self.document.project, outliers))
            self.guide.show_frame()
        else:
            self.session.banner.say(_NO_OUTLIERS, "warning")
