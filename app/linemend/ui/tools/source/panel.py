"""What the source is, and the overrides of its tags."""

from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QSizePolicy, QWidget

from linemend.analysis import field_order
from linemend.media.colour import MATRICES
from linemend.project.file import OVERRIDES
from linemend.ui.session.viewer import Viewer
from linemend.ui.widgets.controls import Picker, column, label, tooltip

_TITLES = {"matrix": "Matrix", "range": "Range", "field_order": "Field order"}
_WORDS = {name: matrix.label for name, matrix in MATRICES.items()} | field_order.FIELD_ORDER_LABELS


class OverridePicker(Picker):
    """Chooses between what the source is tagged with and each value that can override it."""

    def __init__(self, viewer: Viewer, key: str) -> None:
        super().__init__(_TITLES[key], self._set)
        self._document, self._key, info = viewer.document, key, viewer.index.info
        value, guessed = {
            "matrix": (info.colour.matrix, info.colour.matrix_guessed),
            "range": ("full" if info.format.full_range else "limited", info.colour.range_guessed),
            "field_order": (info.format.field_order, not info.format.interlaced),
        }[key]
        doubt = "assumed" if key == "field_order" else "guessed"
        own = f"{_WORDS.get(value, value)} ({doubt if guessed else 'as tagged'})"
        self._choices = [(own, None), *((_WORDS.get(word, word), word) for word in OVERRIDES[key])]
        self._document.changed.connect(self._refresh)
        self._refresh()

    def _set(self, value: Any) -> None:
        self._document.edit(replace(self._document.project, **{self._key: value}))

    def _refresh(self) -> None:
        self.show_options(self._choices, getattr(self._document.project, self._key))


class SourcePanel(QWidget):
    def __init__(self, viewer: Viewer) -> None:
        super().__init__()
        self._viewer = viewer
        info = viewer.index.info
        name = label(info.path.name, "heading", wrap=True)
        name.setToolTip(tooltip(str(info.path)))
        name.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._facts = label(wrap=True)
        layout = column(name, self._facts, margin=8, spacing=6)
        self.pickers = {key: OverridePicker(viewer, key) for key in OVERRIDES}
        for key, picker in self.pickers.items():
            layout.addLayout(column(label(_TITLES[key], "hint"), picker, spacing=1))
        note = "These change how the picture is shown and tagged, never its code values."
        layout.addWidget(label(note, "hint", wrap=True))
        layout.addStretch()
        self.setLayout(layout)
        viewer.document.changed.connect(self._refresh)
        viewer.indexed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        index, document = self._viewer.index, self._viewer.document
        info, format = index.info, index.info.format
        about = "" if index.complete else "About "
        facts = [
            f"{format}, {info.codec}",
            f"{about}{index.length} frames at {float(info.rate):.5g} fps",
            document.chain.info.describe_colour(),
        ]
        if info.is_rgb:
            facts.append(f"RGB is converted to {format.name}, limited-range BT.709.")
        self._facts.setText("\n".join([*facts, *index.warnings]))
