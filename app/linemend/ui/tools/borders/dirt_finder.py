"""Find ▸ Dirty lines, and the Auto buttons."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from linemend.analysis.dirt import finding
from linemend.analysis.dirt.auto import Auto, has_auto
from linemend.analysis.dirt.solution import Solution
from linemend.engine.chain import Chain
from linemend.project import edits
from linemend.project.model import Step
from linemend.tasks import Token
from linemend.ui.session.session import Session
from linemend.view import lines
from linemend.view.lines import LineEntry
from linemend_filters.core.spec import Filter

_CHANGED = "The steps changed while it was measuring, so nothing was applied; try again."


class DirtFinder(QObject):
    # It carries the solution.
    solved = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._viewer, self._document, self._banner = (
            session.viewer,
            session.document,
            session.banner,
        )
        self.runner, self.auto_runner = map(session.banner_task_runner, ("dirt", "auto"))
        self._proposed: tuple[Step, ...] = ()
        # Whether bars are to be made black and kept, and not cropped.
        self._masks = False
        self._full = False
        self._document.auto_requested.connect(self._auto)

    def _chain_without_proposal(self) -> Chain:
        """Return the chain without the last proposal, if unedited, so that a rerun replaces it."""
        project, count = self._document.project, len(self._proposed)
        for at in range(len(project.steps) if count else 0):
            if project.steps[at : at + count] == self._proposed:
                for _ in range(count):
                    project = edits.remove(project, at)
                break
        return Chain(project, self._viewer.index.info)

    def start(self, full: bool) -> None:
        if not self._document.check_script_saved():
            return
        chain, self._full = self._chain_without_proposal(), full
        find = partial(finding.find, chain, full, masks=self._masks)
        self.runner.start_titled(
            "Finding dirty lines",
            lambda token: find(token.is_cancelled, token.report),
            partial(self._propose, chain),
        )

    def set_masking(self, masks: bool) -> None:
        """Propose again, with the bars masked or cropped."""
        self._masks = masks
        self.start(self._full)

    def _propose(self, measured: Chain, solution: Solution) -> None:
        chain = self._chain_without_proposal()
        at, picture = finding.place_for_fixes(chain)
        if picture.key != finding.place_for_fixes(measured)[1].key:
            self._banner.say(_CHANGED, "warning")
            return
        self._proposed = tuple(proposal.step for proposal in solution.proposals)
        self._document.edit(finding.with_solution(chain, solution))
        if solution.proposals:
            self._document.select(at)
            self._viewer.set_view(mode="borders")
        notes = list(solution.warnings)
        if not solution.proposals:
            notes.append(finding.NOTHING_FOUND)
        if notes:
            self._banner.say("\n".join(notes), "warning" if solution.warnings else "info")
        self.solved.emit(solution)

    def _auto(self, index: int, entry: LineEntry | None) -> None:
        chain = self._document.chain
        if not (
            has_auto(chain.project.steps[index].filter) and self._document.check_script_saved()
        ):
            return

        def auto(token: Token) -> Auto:
            return Auto(chain, index, token.is_cancelled, token.report)

        if entry is None:
            self.auto_runner.start_titled(
                "Measuring the step's input",
                lambda token: auto(token).step(),
                partial(self._set_filter, chain, index),
            )
            return
        number = lines.number_of(chain.project, entry)
        self.auto_runner.start_titled(
            f"Measuring {entry.axis} {number}",
            lambda token: auto(token).line(entry.axis, number),
            partial(self._set_value, chain, entry),
        )

    def _check_unchanged(self, measured: Chain, index: int) -> bool:
        """Return whether the step and its input are as they were measured, and warn if not."""
        chain, old = self._document.chain, measured.project.steps[index]
        steps = chain.project.steps
        is_there = index < len(steps) and type(steps[index].filter) is type(old.filter)
        if (
            is_there
            and replace(steps[index], filter=old.filter) == old
            and chain.input_of(index).key == measured.input_of(index).key
        ):
            return True
        self._banner.say(_CHANGED, "warning")
        return False

    def _set_filter(self, measured: Chain, index: int, filter: Filter) -> None:
        if not self._check_unchanged(measured, index):
            return
        if filter.is_idle(measured.format_for(index)):
            self._banner.say(
                f"Auto found nothing for {filter.name} to do, and left it as it was.", "info"
            )
        else:
            self._document.change_step(index, filter=filter)

    def _set_value(self, measured: Chain, entry: LineEntry, value: float) -> None:
        project = self._document.project
        if (
            self._check_unchanged(measured, entry.step)
            and lines.value_of(project, entry) is not None
            and lines.number_of(project, entry) == lines.number_of(measured.project, entry)
        ):
            self._document.edit(lines.with_value(project, entry, value))
