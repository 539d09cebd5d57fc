"""Saves a run of steps as a preset of the user's own."""

from typing import Any

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QWidget

from linemend.engine.preset_steps import as_preset
from linemend.errors import UserError
from linemend.project import presets
from linemend.ui.session.document import Document
from linemend.ui.steps.editors.links import step_options
from linemend.ui.widgets import dialogs
from linemend.ui.widgets.controls import Picker, column, describe, label, labelled

_HINT = "The preset will appear in the Add menu. The steps' frames are not kept."


class PresetDialog(QDialog):
    def __init__(self, parent: QWidget, document: Document) -> None:
        if document.selected is None:
            raise UserError("There are no steps to save yet.")
        super().__init__(parent)
        self.setWindowTitle("Save as a preset")
        self._chain = document.chain
        self.title = QLineEdit()
        describe(self.title, "Title")
        self.ends = [Picker(name, self._picked) for name in ("First step", "Last step")]
        options = step_options(document.project, len(document.project.steps))
        usual = presets.related_steps(document.project, document.selected)
        for picker, index in zip(self.ends, usual, strict=True):
            picker.show_options(options, index)
        self.note = label(_HINT, wrap=True)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self._save)
        buttons.rejected.connect(self.reject)
        fields = [labelled(field.accessibleName(), field) for field in (self.title, *self.ends)]
        self.setLayout(column(*fields, self.note, None, buttons, margin=12, spacing=8))
        self.resize(420, 220)

    def _picked(self, index: Any) -> None:
        self.note.setText(_HINT)

    def _save(self) -> None:
        title = self.title.text().strip()
        first, last = sorted(picker.currentIndex() for picker in self.ends)
        try:
            preset = as_preset(self._chain, first, last, title)
            if presets.file_of(title).exists():
                question = f"You have a preset called {title}. Replace it?"
                if not dialogs.confirm(self, question):
                    return
            presets.save(preset)
        except UserError as error:
            self.note.setText(str(error))
        else:
            self.accept()


def save_preset(parent: QWidget, document: Document) -> None:
    dialog = PresetDialog(parent, document)
    dialog.exec()
    dialog.deleteLater()
