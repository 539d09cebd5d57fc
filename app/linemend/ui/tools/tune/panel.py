"""The script's lines, and under them the starred controls and those of the selected line."""

from PySide6.QtCore import QSignalBlocker, QSize, Qt, Signal
from PySide6.QtWidgets import QListWidget, QScrollArea, QSplitter, QWidget

from linemend.ui.session.script_tuner import ScriptTuner
from linemend.ui.session.session import Session
from linemend.ui.tools.tune.auto import AutoRequest
from linemend.ui.tools.tune.form import LineForm
from linemend.ui.widgets.controls import column, discard, label, panel, row, text_button, tooltip
from linemend.ui.widgets.theme import icon
from linemend.view import preferences

_HEIGHTS = 200, 330
_HINT = "Select a line to tune its values, and to compare the clip before and after it."


class TunePanel(QWidget):
    auto_requested = Signal(AutoRequest)

    def __init__(self, session: Session, tuner: ScriptTuner) -> None:
        super().__init__()
        self._viewer, self._document, self._tuner = session.viewer, session.document, tuner
        self._path, script = tuner.opened.path, tuner.script
        self.starred = [id for id in preferences.load_stars(self._path) if id in script.controls]
        # For each row of the list, its line; the first row is the whole script.
        self._numbers: list[int | None] = [None, *script.lines]
        self._marks: dict[int, tuple[str, str]] = {}
        self.list = QListWidget()
        self.list.setAccessibleName("The script's lines")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setIconSize(QSize(12, 12))
        self.list.addItems(["The whole script", *[""] * len(script.lines)])
        self.list.currentRowChanged.connect(self._select)
        self.forms: list[LineForm] = []
        self._forms, self.note = column(spacing=6), label(style="hint", wrap=True)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setWidget(panel("", column(self._forms, self.note, None, margin=6, spacing=6)))
        splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        splitter.addWidget(self.list)
        splitter.addWidget(scroll)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes(list(_HEIGHTS))
        # Below the controls, so that none moves under the pointer when it appears.
        self.problem = label(wrap=True)
        self.problem.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._problem = panel("problem", column(self.problem, margin=6))
        self.save_button = text_button("Save…", session.actions["save_script"].trigger)
        save_as = text_button("Save as…", session.actions["save_script_as"].trigger)
        self._state = label(style="hint")
        layout = column(
            splitter, self._problem, row(self._state, None, self.save_button, save_as, margin=4)
        )
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self._document.connect_throttled(self, self._refresh)
        tuner.evaluated.connect(self._show_outcome)

    def _select(self, at: int) -> None:
        if at >= 0:
            self._document.select_script_line(self._numbers[at])

    def _toggle_star(self, id: str) -> None:
        if id in self.starred:
            self.starred.remove(id)
        else:
            self.starred.append(id)
        preferences.store_stars(self._path, self.starred)
        self._refresh()

    def _show_lines(self) -> None:
        script, saved, problem = (
            self._tuner.script,
            self._document.saved_script,
            self._tuner.problem,
        )
        assert saved
        for at, (number, line) in enumerate(script.lines.items(), 1):
            text = script.outline.source(line.span)
            is_edited = text != saved.script.outline.source(saved.script.lines[number].span)
            mark = "alert" if problem and problem.line == number else "pencil" if is_edited else ""
            if self._marks.get(number) != (text, mark):
                self._marks[number], item = (text, mark), self.list.item(at)
                item.setText(f"{number}  {script.line_text(line)}")
                item.setToolTip(tooltip(item.text()))
                item.setData(Qt.ItemDataRole.DecorationRole, icon(mark) if mark else None)
        with QSignalBlocker(self.list):
            self.list.setCurrentRow(self._numbers.index(self._document.script_line))

    def _show_forms(self) -> None:
        script, selected = self._tuner.script, self._document.script_line
        format = self._viewer.shown_source.info.format
        # A star keeps a control at hand while another line is on show.
        wanted: dict[int, list[str] | None] = {selected: None} if selected else {}
        for control in script.controls.values():
            if control.id in self.starred and control.line.number != selected:
                wanted[control.line.number] = [*(wanted.get(control.line.number) or ()), control.id]
        present = {form.line: form.only for form in self.forms if form.is_current}
        if list(present.items()) != list(wanted.items()) or len(present) != len(self.forms):
            for form in self.forms:
                self._forms.removeWidget(form)
                discard(form)
            self.forms = [
                LineForm(self._tuner, line, format, only) for line, only in wanted.items()
            ]
            for form in self.forms:
                form.star_clicked.connect(self._toggle_star)
                form.auto_requested.connect(self.auto_requested)
                self._forms.addWidget(form)
        for form in self.forms:
            form.show_script(script, format, self.starred)

    def _show_outcome(self) -> None:
        problem, shown = self._tuner.problem, self._viewer.script_preview
        if (text := problem.text if problem else "") != self.problem.text():
            self._show_lines()
        self.problem.setText(text)
        self._problem.setVisible(problem is not None)
        self.note.setText(shown.note if shown else "" if self.forms else _HINT)

    def _refresh(self) -> None:
        self._show_lines()
        self._show_forms()
        self._show_outcome()
        self.save_button.setEnabled(self._document.script_modified)
        self._state.setText("Not saved" if self._document.script_modified else "")
