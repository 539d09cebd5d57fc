"""The selected step's controls, made from its filter's declaration."""

from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from linemend.analysis.dirt.auto import has_auto
from linemend.engine.advice import Advice, advice
from linemend.project import edits
from linemend.project.frame_set import FrameSet
from linemend.project.model import SOURCE, SOURCE_NAME, Step
from linemend.ui import editors
from linemend.ui.document import Document
from linemend.ui.editors import Editor, labelled
from linemend.ui.lines_editor import LinesEditor
from linemend.ui.region_editor import RegionEditor
from linemend.ui.widgets import Picker, TextField, column, describe, label, panel, row, text_button
from linemend.view.lines import Entry
from linemend_filters import params
from linemend_filters.spec import Filter

_EDITORS: dict[type[params.Kind], type[Editor]] = {
    params.Number: editors.NumberEditor,
    params.Level: editors.LevelEditor,
    params.Grid: editors.GridEditor,
    params.PerPlane: editors.PerPlaneEditor,
    params.Choice: editors.ChoiceEditor,
    params.Flag: editors.FlagEditor,
    params.Planes: editors.PlanesEditor,
    params.Protection: editors.ProtectionEditor,
    params.LineValues: LinesEditor,
}


def editors_for(filter: Filter) -> list[Editor]:
    declared = filter.params()
    # A list of line numbers is edited together with its values.
    covered = {p.kind.lines for p in declared if isinstance(p.kind, params.LineValues)}
    return [_EDITORS[type(p.kind)](p) for p in declared if p.name not in covered]


class StepForm(QWidget):
    """For one place in the list and one kind of filter."""

    def __init__(self, document: Document, index: int, step: Step) -> None:
        super().__init__()
        self.index, self.kind = index, type(step.filter)
        self._document = document
        self.editors = editors_for(step.filter)
        for editor in self.editors:
            editor.edited.connect(self._set_params)
            editor.pick_wanted.connect(document.pick_wanted)
            if isinstance(editor, LinesEditor):
                editor.touched.connect(partial(self._touch_line, editor.kind.axis))
                editor.auto_wanted.connect(partial(self._auto_line, editor.kind.axis))
        self._frames = TextField(
            "frames", "all", "Such as 0-1199, 1500. Or mark a range with Q and W; E adds it."
        )
        self._frames.editingFinished.connect(self._set_frames)
        self._name = TextField("name", "none", "A name by which later steps can take this result.")
        self._name.editingFinished.connect(self._rename)
        self._inputs = {
            key: Picker(key, partial(self._link, slot), "The step whose result this one takes.")
            for slot, key in enumerate(step.filter.inputs)
        }
        for picker in self._inputs.values():
            picker.setSizeAdjustPolicy(
                Picker.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
            )
        self._region = RegionEditor(document, index)
        auto = text_button("Auto", partial(document.auto_wanted.emit, index, None))
        describe(auto, "Auto", "Measure this step's input, and set the step from that")
        common = {"frames": self._frames, "name": self._name, **self._inputs}
        self.setLayout(
            column(
                row(label(step.filter.name, "heading"), None, *[auto] * has_auto(step.filter)),
                label(step.filter.summary, "hint", wrap=True),
                *self.editors,
                QFrame(frameShape=QFrame.Shape.HLine, frameShadow=QFrame.Shadow.Sunken),
                self._region,
                *(labelled(name, field) for name, field in common.items()),
                None,
                margin=6,
                spacing=3,
            )
        )

    @property
    def is_current(self) -> bool:
        step = self._document.step
        return self._document.selected == self.index and bool(
            step and type(step.filter) is self.kind
        )

    def refresh(self) -> None:
        document, line = self._document, self._document.line
        steps = document.project.steps
        step, format = steps[self.index], document.chain.format_for(self.index)
        for editor in self.editors:
            editor.show_filter(step.filter, format)
            if isinstance(editor, LinesEditor):
                editor.highlight(line.position if line and line.axis == editor.kind.axis else None)
        self._frames.show_text(str(step.frames or ""))
        self._region.refresh()
        self._name.show_text(step.name or "")
        earlier: list[tuple[str, object]] = [(SOURCE_NAME, SOURCE)]
        earlier += [(f"{i + 1}  {s.name or s.filter.name}", i) for i, s in enumerate(steps)]
        links = document.project.links()[self.index]
        for slot, picker in enumerate(self._inputs.values()):
            options = [("the step before", None)] * (slot == 0) + earlier[: self.index + 1]
            picker.show_options(options, links[slot] if step.inputs[slot] else None)

    def _set_params(self, changes: dict[str, Any], gesture: object) -> None:
        if self.is_current:
            self._document.set_params(self.index, changes, gesture)

    def _touch_line(self, axis: params.Axis, position: int) -> None:
        self._document.select(self.index, Entry(self.index, axis, position))

    def _auto_line(self, axis: params.Axis, position: int) -> None:
        self._document.auto_wanted.emit(self.index, Entry(self.index, axis, position))

    def _set_frames(self) -> None:
        if (text := self._frames.take()) is None or not self.is_current:
            return
        try:
            frames = FrameSet.parse(text) if text and text != "all" else None
        except ValueError as problem:
            self._frames.setModified(True)
            self._document.refused.emit(f"frames: {problem}.")
            return
        self._document.change_step(self.index, frames=frames)

    def _rename(self) -> None:
        if (name := self._name.take()) is not None and self.is_current:
            self._document.restructure(lambda p: edits.rename(p, self.index, name or None))

    def _link(self, slot: int, to: Any) -> None:
        self._document.restructure(lambda project: edits.link(project, self.index, slot, to))


class StepPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.form: StepForm | None = None
        self._shown_line: Entry | None = None
        self._scroll = QScrollArea(widgetResizable=True)
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._empty = label(
            "Click a dirty row or column in the Borders view, or add a step. "
            "If there are black bars, begin with crop.",
            "hint",
            wrap=True,
        )
        self._empty.setMargin(8)
        # Below the controls, so that none moves under the pointer when it appears.
        self.reason, self.remedy = label(wrap=True), text_button("", self._apply_remedy)
        self._problem = panel("problem", column(self.reason, self.remedy, margin=6))
        self.setLayout(column(self._empty, self._scroll, self._problem))
        document.changed.connect(self._refresh)
        self._refresh()

    def _note(self) -> Advice | None:
        """The selected step's error, or failing that a warning."""
        chain, selected = self._document.chain, self._document.selected
        if selected is not None and (error := chain.errors.get(selected)):
            return Advice(f"{error}. Until then, this step is skipped.", error.remedy)
        return None if selected is None else advice(chain, selected)

    def _apply_remedy(self) -> None:
        note, index = self._note(), self._document.selected
        if note and (remedy := note.remedy) and index is not None:
            self._document.restructure(lambda project: edits.apply_remedy(project, index, remedy))

    def _refresh(self) -> None:
        document = self._document
        if self.form and not self.form.is_current:
            self.form = None
            self._scroll.takeWidget().deleteLater()
        if self.form is None and document.selected is not None and document.step:
            self.form = StepForm(document, document.selected, document.step)
            self._scroll.setWidget(self.form)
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
