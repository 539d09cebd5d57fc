"""The script, as it would be exported now."""

from dataclasses import replace
from functools import cached_property

from PySide6.QtCore import Signal
from PySide6.QtGui import QGuiApplication, QShowEvent
from PySide6.QtWidgets import QCheckBox, QWidget

from linemend.errors import UserError
from linemend.scripts.export import LANGUAGES, script_for
from linemend.scripts.writer import Options
from linemend.ui.session.viewer import Viewer
from linemend.ui.tools.script.script_view import ScriptView
from linemend.ui.widgets.controls import Picker, Throttle, column, describe, row, text_button


class ScriptPanel(QWidget):
    # The suffix, and whether only the steps are wanted.
    export_requested = Signal(str, bool)

    def __init__(self, viewer: Viewer) -> None:
        super().__init__()
        self._document, self._index = viewer.document, viewer.index
        self.language = Picker("Language", self.choose_language)
        self.snippet = QCheckBox("Snippet")
        describe(self.snippet, "Snippet", "Only the steps, to paste into a script of your own")
        self.snippet.clicked.connect(self._refresh)
        self.text = ScriptView("Script")
        self.copy_button = text_button("Copy", self._copy)
        self._save = text_button(
            "Export…", lambda: self.export_requested.emit(self.suffix, self.snippet.isChecked())
        )
        self.setLayout(
            column(
                row(self.language, self.snippet, None),
                self.text,
                row(self.copy_button, self._save),
                margin=6,
            )
        )
        self._throttle = Throttle(self, 100, self._refresh)
        viewer.document.changed.connect(self._throttle.request)
        viewer.indexed.connect(self._throttle.request)
        self.choose_language(".vpy")

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def choose_language(self, suffix: object) -> None:
        self.suffix = str(suffix)
        self.language.show_options([(name, s) for s, name in LANGUAGES.items()], self.suffix)
        self._refresh()

    def _copy(self) -> None:
        self._refresh()
        if self.copy_button.isEnabled():
            QGuiApplication.clipboard().setText(self.text.toPlainText())
            self.copy_button.setText("Copied")

    @cached_property
    def _indexed_options(self) -> Options:
        return Options().with_index(self._index)

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        try:
            options = self._indexed_options if self._index.complete else Options()
            options = replace(options, snippet=self.snippet.isChecked())
            text, is_valid = script_for(self._document.chain, self.suffix, options).text, True
        except UserError as error:
            text, is_valid = str(error), False
        self.copy_button.setEnabled(is_valid)
        if self.text.show_text(text):
            self.copy_button.setText("Copy")
