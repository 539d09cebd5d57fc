"""Find ▸ Blocking, and Auto on an amdct step."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from linemend.analysis.blocking import proposals
from linemend.analysis.blocking.proposals import Deblocking
from linemend.engine.chain import Chain
from linemend.project import edits
from linemend.project.model import Step
from linemend.tasks import Token
from linemend.ui.session.session import Session
from linemend_filters.dct.amdct import Amdct

_CHANGED = "The step changed while it was measuring, so nothing was applied; try again."
_TWICE = "There was an amdct step already; together they will smooth too much."


class BlockingFinder(QObject):
    # It carries the `Deblocking`.
    found = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._document, self._banner = session.document, session.banner
        self.runner = session.banner_task_runner("blocking")
        self._proposed: list[Step] = []
        self.temporal = self.full = False
        self._document.auto_requested.connect(self._auto)

    def start(self, full: bool) -> None:
        if not self._document.check_script_saved():
            return
        self.full, chain, temporal = full, self._document.chain, self.temporal

        def work(token: Token) -> Deblocking:
            return proposals.find_blocking(
                chain,
                temporal=temporal,
                full=full,
                cancelled=token.is_cancelled,
                progress=token.report,
            )

        self.runner.start_titled("Finding blocking", work, self._propose)

    def set_temporal(self, temporal: bool) -> None:
        """Propose again, with or without degrain."""
        self.temporal = temporal
        self.start(self.full)

    def _propose(self, found: Deblocking) -> None:
        project, count = self._document.project, len(self._proposed)
        # A rerun takes the place of the last proposal, unless that has been edited.
        if list(project.steps[:count]) == self._proposed:
            for _ in range(count):
                project = edits.remove(project, 0)
        if not found.proposals:
            self._banner.say(" ".join([*found.evidence, proposals.NOTHING_TO_DEBLOCK]), "info")
        elif proposals.has_amdct(project):
            self._banner.say(_TWICE, "warning")
        project = proposals.with_deblocking(project, found)
        self._proposed = list(project.steps[: len(found.proposals)])
        if project != self._document.project:
            self._document.edit(project)
        if found.proposals:
            self._document.select(0)
        self.found.emit(found)

    def _auto(self, index: int, entry: object) -> None:
        chain = self._document.chain
        if (
            isinstance(chain.project.steps[index].filter, Amdct)
            and self._document.check_script_saved()
        ):
            self.runner.start_titled(
                "Measuring the step's input",
                lambda token: proposals.auto_amdct(chain, index, token.is_cancelled, token.report),
                partial(self._set_filter, chain, index),
            )

    def _set_filter(
        self, measured: Chain, index: int, result: tuple[Amdct | None, list[str]]
    ) -> None:
        (filter, evidence), chain = result, self._document.chain
        is_same_step = chain.project.steps[index : index + 1] == (measured.project.steps[index],)
        if not is_same_step or chain.input_of(index).key != measured.input_of(index).key:
            self._banner.say(_CHANGED, "warning")
        elif filter is None:
            self._banner.say(" ".join([*evidence, "The step was left as it was."]), "info")
        else:
            self._document.change_step(index, filter=filter)
            self._banner.say(" ".join([*evidence, f"So quant is {filter.quant}."]), "info")
