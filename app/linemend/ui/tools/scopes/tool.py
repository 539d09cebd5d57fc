"""The scopes tool: a dock of its own, which starts hidden."""

from typing import ClassVar

from linemend.ui.session.actions import WINDOW, Action, ActionGroup, Actions
from linemend.ui.session.session import Session
from linemend.ui.tools import Panel, Tool
from linemend.ui.tools.scopes.panel import ScopesPanel


class ScopesTool(Tool):
    ACTIONS: ClassVar[Actions["ScopesTool"]] = [
        ActionGroup(
            WINDOW,
            [
                Action(
                    "scopes",
                    "Scopes",
                    "F4",
                    lambda t: t.toggle(),
                    checked=lambda t: t.is_shown,
                    help="The waveform, histogram and vectorscope of Before and After",
                )
            ],
            section=-20,
            order=10,
        )
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.panel = ScopesPanel(session)
        self.panels = [Panel("Scopes", self.panel, order=60, own_dock=True)]

    @property
    def is_shown(self) -> bool:
        dock = self.panel.parentWidget()
        return dock is not None and not dock.isHidden()

    def toggle(self) -> None:
        (self.panels[0].hide if self.is_shown else self.panels[0].show)()

    @property
    def settled(self) -> bool:
        return self.panel.settled
