"""The dialog that reads pasted script lines as steps."""

from collections.abc import Sequence

from PySide6.QtGui import QFontDatabase, QGuiApplication
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from linemend.engine.chain import Chain
from linemend.errors import UserError
from linemend.project import edits
from linemend.project.model import SOURCE, Step
from linemend.scripts.reading.paste import read_steps
from linemend.ui.session.document import Document
from linemend.ui.widgets.controls import Throttle, column, label, row, text_button
from linemend.words import counted

_HINT = (
    "VapourSynth or AviSynth+ lines. They are read, never run. The steps follow the selected one."
)


class PasteDialog(QDialog):
    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent)
        self.setWindowTitle("Paste script lines")
        selected = SOURCE if document.selected is None else document.selected
        self._format = document.chain.result_of(selected).format
        self._chain, self._position = document.chain, selected + 1
        self.steps: tuple[Step, ...] = ()
        self.lines = QPlainTextEdit(QGuiApplication.clipboard().text(), tabChangesFocus=True)
        self.lines.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.lines.setAccessibleName("Script lines")
        self.report = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.report.setAccessibleName("What was understood")
        self._add = text_button("Add", self._accept)
        self._add.setDefault(True)
        buttons = row(None, self._add, text_button("Cancel", self.reject))
        layout = column(
            label(_HINT, "hint", wrap=True), self.lines, self.report, buttons, margin=10
        )
        layout.setStretch(1, 3)
        layout.setStretch(2, 2)
        self.setLayout(layout)
        self.resize(820, 500)
        self._throttle = Throttle(self, 200, self._read)
        self.lines.textChanged.connect(self._throttle.request)
        self._read()

    def _step_errors(self) -> list[str]:
        """Return why some of the steps would be skipped on this video."""
        project = edits.insert(self._chain.project, self._position, self.steps)
        errors = Chain(project, self._chain.info, self._chain).errors
        added = range(self._position, self._position + len(self.steps))
        return [f"Step {index + 1}: {errors[index]}." for index in added if index in errors]

    def _read(self) -> None:
        try:
            self.steps, problems, caveats = read_steps(self.lines.toPlainText(), self._format)
            sections: dict[str, Sequence[object]] = {
                "Left out:": problems,
                "Close, or assumed:": caveats,
                "Not possible on this video:": self._step_errors() if self.steps else [],
            }
        except UserError as error:
            self.steps, report = (), [str(error)]
        else:
            report = [f"Steps: {', '.join(step.filter.name for step in self.steps) or 'none'}"]
            for heading, entries in sections.items():
                report += ["", heading, *map(str, entries)] if entries else []
        self.report.setPlainText("\n".join(report))
        self._add.setText(f"Add {counted(len(self.steps), 'step')}")
        self._add.setEnabled(bool(self.steps))

    def _accept(self) -> None:
        self._read()
        if self.steps:
            self.accept()
