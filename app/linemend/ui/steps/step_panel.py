"""Under the list: a preset's sliders, the selected step's form, and what is wrong with it."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QScrollArea, QWidget

from linemend.engine.advice import Advice, advice
from linemend.project import edits
from linemend.ui.session.session import Session
from linemend.ui.steps.editors.lines import LinesEditor
from linemend.ui.steps.preset_sliders import PresetSliders
from linemend.ui.steps.step_form import StepForm
from linemend.ui.widgets.controls import column, discard, label, panel, text_button
from linemend.view.lines import LineEntry


class StepPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        document, actions = session.document, session.actions
        self._scanner, self._document = session.conditions, document
        self.form: StepForm | None = None
        self._shown_line: LineEntry | None = None
        self._scroll = QScrollArea(widgetResizable=True)
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.sliders = PresetSliders(document)
        self._column = column(self.sliders, margin=6)
        self._scroll.setWidget(panel("", self._column))
        searches = [
            text_button(a.starter, actions[a.name].trigger) for a in actions.declared if a.starter
        ]
        by_hand = "Or add a step, or click a dirty row or column in the Borders view."
        self._empty = panel(
            "", column(*searches, label(by_hand, "hint", wrap=True), margin=8, spacing=6)
        )
        # Below the controls, so that none moves under the pointer when it appears.
        self.reason, self.remedy = label(wrap=True), text_button("", self._apply_remedy)
        self._problem = panel("problem", column(self.reason, self.remedy, margin=6))
        self.setLayout(column(self._empty, self._scroll, self._problem))
        # The form waits for the first change, when this has its place: moving it there is slow.
        document.connect_throttled(self, self._refresh)

    def _note(self) -> Advice | None:
        """Return the selected step's error, or failing that a warning."""
        chain, selected = self._document.chain, self._document.selected
        if selected is not None and (error := chain.errors.get(selected)):
            return Advice(f"{error}. Until then, this step is skipped.", error.remedy)
        return None if selected is None else advice(chain, selected)

    def _apply_remedy(self) -> None:
        note, index = self._note(), self._document.selected
        if note and (remedy := note.remedy) and index is not None:
            self._document.try_edit(lambda project: edits.apply_remedy(project, index, remedy))

    def _refresh(self) -> None:
        document = self._document
        if self.form and not self.form.is_current:
            self._column.removeWidget(self.form)
            discard(self.form)
            self.form = None
        if self.form is None and document.selected is not None and document.step:
            self.form = StepForm(self._scanner, document.selected, document.step)
            self._column.addWidget(self.form, 1)
            self._scroll.verticalScrollBar().setValue(0)
        self.sliders.refresh()
        if self.form:
            self.form.refresh()
        self._empty.setVisible(self.form is None)
        note = self._note()
        self._problem.setVisible(note is not None)
        if note:
            tone = "problem" if document.selected in document.chain.errors else "warning"
            if tone != self._problem.objectName():
                self._problem.setObjectName(tone)
                self.style().polish(self._problem)
            self.reason.setText(note.text)
            self.remedy.setText(note.remedy.label if note.remedy else "")
            self.remedy.setVisible(note.remedy is not None)
        if document.line != self._shown_line:
            self._shown_line = document.line
            # A new row has no place until the layout has run.
            QTimer.singleShot(20, self, self._reveal_line)

    def _reveal_line(self) -> None:
        line = self._document.line
        for editor in self.form.editors if self.form and line else ():
            if isinstance(editor, LinesEditor) and line and editor.kind.axis == line.axis:
                self._scroll.ensureWidgetVisible(editor.rows[line.position], 0, 0)
