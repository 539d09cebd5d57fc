"""The source tool: the Source panel, the source's warnings, and the offer of its set."""

from linemend.ui.session.session import Session
from linemend.ui.tools import Panel, Tool
from linemend.ui.tools.source.panel import SourcePanel


class SourceTool(Tool):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.panel = SourcePanel(self.viewer)
        self.panels = [Panel("Source", self.panel, order=30)]
        self.viewer.indexed.connect(self._show_warnings)
        session.on_close(lambda: session.banner.dismiss("source", "join"))
        info = self.viewer.index.info
        if info.offered_set:
            offer = f"{info.path.name} is one of {info.offered_set}."
            session.banner.say(offer, "info", "join", {"Open them as one": self.panel.join.click})
        self._show_warnings()

    def _show_warnings(self) -> None:
        index = self.viewer.index
        if warnings := [*filter(None, [index.error]), *index.info.warnings, *index.warnings]:
            self.session.banner.say("\n".join(warnings), "warning", "source")
