"""Shows what a save would change in a script, and asks."""

import html
from collections.abc import Sequence

from PySide6.QtGui import QColor, QFontDatabase
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QTextEdit, QWidget

from linemend.scripts.tuning.saving import ChangedLine
from linemend.ui.widgets import theme
from linemend.ui.widgets.controls import column, label

_Button = QDialogButtonBox.StandardButton


def _marked(text: str, spans: Sequence[range], colour: QColor) -> str:
    parts, done = list[str](), 0
    for span in spans:
        changed = html.escape(text[span.start : span.stop])
        style = f"background: {colour.name()}; color: black"
        parts += html.escape(text[done : span.start]), f'<span style="{style}">{changed}</span>'
        done = span.stop
    return "".join(parts) + html.escape(text[done:])


def _as_html(line: ChangedLine) -> str:
    old, new = line.changed_spans()
    return (
        f"<p><b>Line {line.number}</b><br>− {_marked(line.old, old, theme.BEFORE)}"
        f"<br>+ {_marked(line.new, new, theme.AFTER)}</p>"
    )


class SaveScriptDialog(QDialog):
    def __init__(self, parent: QWidget, name: str, lines: Sequence[ChangedLine], note: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Save the script")
        self.changes = QTextEdit(readOnly=True, tabChangesFocus=True)
        self.changes.setAccessibleName("Changes")
        self.changes.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.changes.setHtml("".join(map(_as_html, lines)))
        buttons = QDialogButtonBox(_Button.Save | _Button.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.question = label(f"{note}Write these changes to {name}?", wrap=True)
        self.setLayout(column(self.question, self.changes, buttons, margin=10, spacing=8))
        self.resize(820, 400)
        buttons.button(_Button.Save).setFocus()
