"""Puts a tool's page and the steps in one panel, as two tabs."""

from PySide6.QtWidgets import QTabWidget, QWidget

from linemend.ui.session.document import Document
from linemend.ui.tools import Panel


class StepTabs(QTabWidget):
    """It starts on the page unless there are steps, and turns to them when they change."""

    def __init__(self, page: Panel, steps: QWidget, document: Document) -> None:
        super().__init__(documentMode=True)
        self._page, self._document = page, document
        self._steps, self._line = document.project.steps, document.script_line
        self.tabBar().setAccessibleName("Script or steps")
        self.addTab(page.widget, page.title)
        self.addTab(steps, "Steps after it")
        self.setCurrentIndex(int(bool(self._steps) and not self._line))
        self.currentChanged.connect(lambda tab: page.covered.emit() if tab else None)
        document.changed.connect(self._follow)

    def _follow(self) -> None:
        document, steps, line = self._document, self._steps, self._line
        self._steps, self._line = document.project.steps, document.script_line
        if self._steps != steps:
            self.setCurrentIndex(1)
        elif self._line not in (None, line):
            self.setCurrentIndex(0)
