"""The controls for a step's limit: how far it may change a pixel."""

from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QCheckBox, QWidget

from linemend.project.step_keys import LIMIT_KEYS
from linemend.ui.session.document import Document
from linemend.ui.steps.editors.parameters import NumberEditor
from linemend.ui.widgets.controls import column, describe, labelled
from linemend_filters.merging.limit_filter import LimitFilter


class LimitEditor(QWidget):
    def __init__(self, document: Document, index: int) -> None:
        super().__init__()
        self._document, self._index = document, index
        self._switch = QCheckBox()
        describe(self._switch, "limit", "Keep the step's small changes, and undo its large ones.")
        self._switch.clicked.connect(
            lambda on: document.change_step(index, limit=LimitFilter() if on else None)
        )
        self._editors = [NumberEditor(p) for p in LimitFilter.params() if p.name in LIMIT_KEYS]
        for editor in self._editors:
            editor.edited.connect(self._set)
        self.setLayout(column(labelled("limit", self._switch, None), *self._editors, spacing=3))

    def _set(self, changes: dict[str, Any], gesture: object) -> None:
        if limit := self._document.project.steps[self._index].limit:
            self._document.change_step(self._index, gesture, limit=replace(limit, **changes))

    def refresh(self) -> None:
        limit = self._document.project.steps[self._index].limit
        self._switch.setChecked(limit is not None)
        for editor in self._editors:
            editor.setVisible(limit is not None)
            if limit:
                editor.show_filter(limit, self._document.chain.format_for(self._index))
