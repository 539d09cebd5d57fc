"""Walks through tuning the selected step: a slider or two at a time, with the frames for them."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QWidget

from linemend.project.model import Outlier
from linemend.ui.session.viewer import Viewer
from linemend.ui.steps.editors.parameters import Editor
from linemend.ui.steps.step_form import editors_for
from linemend.ui.widgets.controls import column, discard, label, panel, row, text_button
from linemend_filters.core.spec import GuideStep


class GuidePanel(QWidget):
    def __init__(self, viewer: Viewer, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._viewer, self._document = viewer, viewer.document
        self._position = 0
        self._shown: object = None
        self._editors: list[Editor] = []
        self._page, self._holder = QWidget(), column()
        self._find = actions["outliers"]
        self._back = text_button("Back", partial(self._turn, -1))
        self._next = text_button("Next", partial(self._turn, 1))
        self._overlay = QCheckBox("Show block strength")
        self._overlay.clicked.connect(lambda on: viewer.set_view(overlay=on))
        auto = text_button("Start from Auto", self._auto)
        parts = row(self._back, self._next), auto, self._holder, None, self._overlay
        self.setLayout(column(*parts, margin=8, spacing=10))
        self._document.changed.connect(self._refresh)
        viewer.view_changed.connect(self._refresh)

    def _auto(self) -> None:
        if self._document.selected is not None:
            self._document.auto_requested.emit(self._document.selected, None)

    def _guide(self) -> tuple[GuideStep, ...]:
        return self._document.step.filter.guide if self._document.step else ()

    def _frames_for(self, step: GuideStep) -> list[Outlier]:
        return [
            o
            for wanted in step.frames
            for o in self._document.project.outliers
            if o.label == wanted
        ]

    def _turn(self, by: int) -> None:
        """Go to another page. The first follows the last, since the settings affect each other."""
        self._position += by
        self._refresh()
        self.show_frame()

    def show_frame(self) -> None:
        """Go to the first of the frames that this step is judged on."""
        if self.isVisible() and (guide := self._guide()):
            for outlier in self._frames_for(guide[self._position])[:1]:
                self._viewer.go_to_outlier(outlier)

    def _edit(self, changes: dict[str, Any], gesture: object) -> None:
        if self._document.selected is not None:
            self._document.set_params(self._document.selected, changes, gesture)

    def _make_page(self, step: GuideStep, editors: list[Editor]) -> QWidget:
        self._editors = [editor for editor in editors if editor.param.name in step.params]
        for editor in self._editors:
            editor.edited.connect(self._edit)
            editor.pick_requested.connect(self._document.pick_requested)
        buttons = [
            text_button(
                f"{outlier.label}: {outlier.frame}", partial(self._viewer.go_to_outlier, outlier)
            )
            for outlier in self._frames_for(step)
        ]
        note = "Judge it on:" if buttons else f"No frame is pinned as {' or '.join(step.frames)}."
        title = f"Step {self._position + 1} of {len(self._guide())}: {step.params[0]}"
        parts = column(
            label(title, "heading"),
            label(step.advice, wrap=True),
            *self._editors,
            label(note, "hint", wrap=True),
            *(buttons or [text_button("Find outlier frames", self._find.trigger)]),
            spacing=8,
        )
        return panel("", parts)

    def _refresh(self) -> None:
        document, guide = self._document, self._guide()
        self._overlay.setChecked(self._viewer.view.overlay)
        if not guide or document.step is None or document.selected is None:
            return
        self._position %= len(guide)
        step, filter = guide[self._position], document.step.filter
        if (step, document.project.outliers) != self._shown:
            self._shown = step, document.project.outliers
            discard(self._page)
            self._page = self._make_page(step, editors_for(filter))
            self._holder.addWidget(self._page)
            self._back.setEnabled(self._position > 0)
            self._next.setText("Next" if self._position + 1 < len(guide) else "Check again")
        for editor in self._editors:
            editor.show_filter(filter, document.chain.format_for(document.selected))
