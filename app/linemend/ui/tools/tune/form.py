"""The controls of one line of the script, or its starred ones."""

from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLayout, QSizePolicy, QToolButton, QWidget

from linemend.scripts.tuning.line_lists import LineLists, find_line_lists
from linemend.scripts.tuning.ranges import ControlRange, control_range
from linemend.scripts.tuning.script import Control, UserScript
from linemend.syntax.encoding import printable
from linemend.syntax.outline import CallSite
from linemend.ui.session.script_tuner import ScriptTuner
from linemend.ui.tools.tune.auto import AutoRequest, is_measurable
from linemend.ui.tools.tune.editors import ControlEditor, LineListsEditor, editor_kind
from linemend.ui.widgets.controls import column, describe, icon_button, label, row, text_button
from linemend.ui.widgets.theme import icon
from linemend_filters.core.frame import Format

# A long list of frame ranges would take seconds to lay out.
_MAX_CONTROLS = 60


class _Entry(NamedTuple):
    control: Control
    make: Callable[[], ControlEditor]
    kind: object


class LineForm(QWidget):
    # A control's id.
    star_clicked = Signal(str)
    auto_requested = Signal(AutoRequest)

    def __init__(
        self, tuner: ScriptTuner, line: int, format: Format, only: Collection[str] | None = None
    ) -> None:
        """With `only`, it has those controls alone."""
        super().__init__()
        self._tuner, self.line, self._format, self.only = tuner, line, format, only
        self.editors: dict[str, ControlEditor] = {}
        self.stars: dict[str, QToolButton] = {}
        self._ranges: dict[str, ControlRange] = {}
        self._starred: set[str] = set()
        entries, layout = self._entries(), column(spacing=2)
        self._kinds = [entry.kind for entry in entries]
        for at, (control, make, _) in enumerate(entries):
            call = control.site.place.call
            if not at or call is not entries[at - 1].control.site.place.call:
                layout.addLayout(self._heading(call))
            layout.addLayout(self._row(control, make()))
        if only is None and len(entries) == _MAX_CONTROLS:
            more = f"Only the first {_MAX_CONTROLS} are shown; linemend params sets any."
            layout.addWidget(label(more, "hint", wrap=True))
        self.setLayout(layout)

    def _entries(self) -> list[_Entry]:
        script, saved = self._tuner.script, self._tuner.opened.script
        pairs = {pair.values.id: pair for pair in find_line_lists(script, self.line)}
        paired = {pair.numbers.id for pair in pairs.values()}
        wanted = (c for c in script.controls_of[self.line] if c.id not in paired)
        entries = []
        for control in [c for c in wanted if self.only is None or c.id in self.only][
            :_MAX_CONTROLS
        ]:
            id, first = control.id, saved.controls[control.id]
            if id in pairs:
                entries.append(_Entry(control, partial(self._line_editor, pairs[id]), LineLists))
                continue
            if id not in self._ranges:
                self._ranges[id] = control_range(saved, first, self._tuner.signatures, self._format)
            kind = editor_kind(first, control, self._ranges[id])
            entries.append(_Entry(control, partial(kind, first, self._ranges[id]), kind))
        return entries

    @property
    def is_current(self) -> bool:
        """Whether its editors still suit the values, which a list of another length may not."""
        return self._kinds == [entry.kind for entry in self._entries()]

    def _call_index(self, call: CallSite | None) -> int:
        calls = self._tuner.script.lines[self.line].calls
        return next(at for at, each in enumerate(calls) if each is call)

    def _line_editor(self, lists: LineLists) -> ControlEditor:
        editor, call = LineListsEditor(lists), self._call_index(lists.values.site.place.call)
        editor.auto_requested.connect(
            lambda at: self.auto_requested.emit(AutoRequest(self.line, call, lists, at))
        )
        return editor

    def _heading(self, call: CallSite | None) -> QLayout:
        script, name = self._tuner.script, printable(call.function) if call else "assigned"
        title = label(name if self.only is None else f"{name}, line {self.line}", "heading")
        title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        heading = row(title)
        heading.setStretch(0, 1)
        if call and is_measurable(script, script.lines[self.line], call):
            request = AutoRequest(self.line, self._call_index(call))
            auto = text_button("Auto", partial(self.auto_requested.emit, request))
            describe(auto, f"Auto for {name}", "Measure this call's input, and set its values")
            heading.addWidget(auto)
        return heading

    def _row(self, control: Control, editor: ControlEditor) -> QLayout:
        id = control.id
        editor.edited.connect(self._tuner.set_values)
        star = icon_button("star-outline", f"Star {id}", partial(self.star_clicked.emit, id))
        self.editors[id], self.stars[id] = editor, star
        made = row(star, editor, spacing=0)
        made.setAlignment(star, Qt.AlignmentFlag.AlignTop)
        return made

    def show_script(self, script: UserScript, format: Format, starred: Collection[str]) -> None:
        for editor in self.editors.values():
            editor.show_script(script, format)
        for id in self.stars.keys() & (self._starred ^ {*starred}):
            self.stars[id].setIcon(icon("star" if id in starred else "star-outline"))
        self._starred = {*starred}
