"""The cuts tool: keys for the previous and the next cut."""

from functools import partial
from typing import ClassVar

from linemend.analysis.cuts import find_cut
from linemend.tasks import Token
from linemend.ui.session.actions import GO, Action, ActionGroup, Actions
from linemend.ui.session.session import Session
from linemend.ui.tools import Tool
from linemend.view.exact import exact_evaluator
from linemend_filters.core.frame import Frame


class CutsTool(Tool):
    ACTIONS: ClassVar[Actions["CutsTool"]] = [
        ActionGroup(
            GO,
            [
                Action("previous_cut", "Previous cut", "Shift+C", lambda t: t.go_to_cut(-1)),
                Action("next_cut", "Next cut", "C", lambda t: t.go_to_cut(1)),
            ],
            section=7,
            order=10,
        )
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.runner = session.banner_task_runner("cuts")
        self._start = 0
        self.viewer.position_changed.connect(self._cancel_if_moved)

    def go_to_cut(self, direction: int) -> None:
        self.viewer.set_playing(False)
        self._start = self.viewer.n
        search = partial(self._search, self._start, direction)
        self.runner.start_titled("Looking for a cut", search, partial(self._arrive, direction))

    def _cancel_if_moved(self) -> None:
        if self.viewer.n != self._start:
            self.runner.cancel()

    def _search(self, start: int, direction: int, token: Token) -> int | None:
        def read(n: int) -> Frame | None:
            evaluator = exact_evaluator(self.viewer.shown_source, n, token)
            return evaluator.source if evaluator else None

        return find_cut(read, start, direction, self.viewer.shown_index.length, token)

    def _arrive(self, direction: int, n: int | None) -> None:
        if n is None:
            side = "after" if direction > 0 else "before"
            self.session.banner.say(f"There is no cut {side} frame {self._start}.", "info")
        else:
            self.viewer.go_to(n)
