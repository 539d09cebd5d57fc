"""The control that overrides one of the source's tags."""

from dataclasses import replace
from typing import Any

from linemend.analysis import field_order
from linemend.media.colour import MATRICES
from linemend.project.file import OVERRIDES
from linemend.ui.session.viewer import Viewer
from linemend.ui.widgets.controls import Picker

_TITLES = {"matrix": "Matrix", "range": "Range", "field_order": "Field order"}
_WORDS = {name: matrix.label for name, matrix in MATRICES.items()} | field_order.FIELD_ORDER_LABELS


class OverridePicker(Picker):
    """A combo box of the source's own tag, and the values that can override it."""

    def __init__(self, viewer: Viewer, key: str) -> None:
        super().__init__(_TITLES[key], self._set)
        self._document, self._key, info = viewer.document, key, viewer.index.info
        value, guessed = {
            "matrix": (info.colour.matrix, info.colour.matrix_guessed),
            "range": ("full" if info.format.full_range else "limited", info.colour.range_guessed),
            "field_order": (info.format.field_order, not info.format.interlaced),
        }[key]
        untagged = "assumed" if key == "field_order" else "guessed"
        own = f"{_WORDS.get(value, value)} ({untagged if guessed else 'as tagged'})"
        self._choices = [(own, None), *((_WORDS.get(word, word), word) for word in OVERRIDES[key])]
        self._document.changed.connect(self._refresh)
        self._refresh()

    def _set(self, value: Any) -> None:
        self._document.edit(replace(self._document.project, **{self._key: value}))

    def _refresh(self) -> None:
        self.show_options(self._choices, getattr(self._document.project, self._key))
