"""The selected step's controls, made from its filter's declaration."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QFrame, QWidget

from linemend.analysis.dirt.auto import has_auto
from linemend.project import edits
from linemend.project.frame_set import FrameSet
from linemend.project.model import MASK, Step
from linemend.ui.session.condition_scanner import ConditionScanner
from linemend.ui.steps.editors import parameters as editors
from linemend.ui.steps.editors.condition import ConditionEditor
from linemend.ui.steps.editors.expression import ExpressionEditor
from linemend.ui.steps.editors.limit import LimitEditor
from linemend.ui.steps.editors.lines import LinesEditor
from linemend.ui.steps.editors.links import InputsEditor, mask_editor
from linemend.ui.steps.editors.parameters import Editor
from linemend.ui.steps.editors.region import RegionEditor
from linemend.ui.widgets.controls import (
    TextField,
    column,
    describe,
    label,
    labelled,
    row,
    text_button,
)
from linemend.view.lines import LineEntry
from linemend_filters.core import params
from linemend_filters.core.spec import Filter
from linemend_filters.dct.amdct import Amdct
from linemend_filters.expr.language import Expression

_EDITORS: dict[type[params.ParamKind], type[Editor]] = {
    params.Number: editors.NumberEditor,
    params.BitDepth: editors.ChoiceEditor,
    params.Neighbours: editors.NeighboursEditor,
    params.NumberList: editors.NumberListEditor,
    Expression: ExpressionEditor,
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
    """One step's controls. It is replaced when the selection or the kind of filter changes."""

    def __init__(self, scanner: ConditionScanner, index: int, step: Step) -> None:
        super().__init__()
        self.index, self.kind = index, type(step.filter)
        self._document = document = scanner.viewer.document
        self.editors = editors_for(step.filter)
        for editor in self.editors:
            editor.edited.connect(self._set_params)
            editor.pick_requested.connect(document.pick_requested)
            if isinstance(editor, LinesEditor):
                editor.touched.connect(partial(self._touch_line, editor.kind.axis))
                editor.auto_requested.connect(partial(self._auto_line, editor.kind.axis))
        self._frames = TextField(
            "frames", "all", "Such as 0-1199, 1500. Or mark a range with Q and W; E adds it."
        )
        self._frames.editingFinished.connect(self._set_frames)
        self._name = TextField("name", "none", "A name by which later steps can use this result.")
        self._name.editingFinished.connect(self._rename)
        self._inputs, self._mask = InputsEditor(document, index), mask_editor(document, index)
        self._limit, self.when = LimitEditor(document, index), ConditionEditor(scanner, index)
        self._region = RegionEditor(document, index)
        heading = row(label(step.filter.name, "heading"), None)
        if has_auto(step.filter) or isinstance(step.filter, Amdct):
            auto = text_button("Auto", partial(document.auto_requested.emit, index, None))
            describe(auto, "Auto", "Measure this step's input, and set the step from that")
            heading.addWidget(auto)
        self.setLayout(
            column(
                heading,
                label(step.filter.summary, "hint", wrap=True),
                *self.editors,
                QFrame(frameShape=QFrame.Shape.HLine, frameShadow=QFrame.Shadow.Sunken),
                self._inputs,
                self._mask,
                self._limit,
                self._region,
                labelled("frames", self._frames),
                self.when,
                labelled("name", self._name),
                None,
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
        self._inputs.refresh()
        has_own_mask = MASK in step.filter.inputs
        self._mask.refresh(None if has_own_mask else "none")
        for part, is_set in (
            (self._mask, step.mask),
            (self._limit, step.limit),
            (self.when, step.when),
        ):
            part.setVisible(step.filter.keeps_size or bool(is_set))
        self._limit.refresh()
        self.when.refresh()

    def _set_params(self, changes: dict[str, Any], gesture: object) -> None:
        if self.is_current:
            self._document.set_params(self.index, changes, gesture)

    def _touch_line(self, axis: params.Axis, position: int) -> None:
        self._document.select(self.index, LineEntry(self.index, axis, position))

    def _auto_line(self, axis: params.Axis, position: int) -> None:
        self._document.auto_requested.emit(self.index, LineEntry(self.index, axis, position))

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
            self._document.try_edit(lambda p: edits.rename(p, self.index, name or None))
