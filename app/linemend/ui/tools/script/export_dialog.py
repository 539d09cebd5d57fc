"""The dialog that shows a script, how closely each step exports and what to install."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QCheckBox, QDialog, QTableWidget, QTableWidgetItem, QWidget

from linemend.errors import UserError
from linemend.project.model import SOURCE, SOURCE_NAME
from linemend.scripts.export import LANGUAGES, draft, unavailable
from linemend.scripts.fidelity import Fidelity
from linemend.scripts.installing import install_lines
from linemend.scripts.patches import mended_frames
from linemend.scripts.verify import verify_unsaved
from linemend.scripts.writer import Exported, Options
from linemend.tasks import Progress
from linemend.ui.session.task_runner import TaskRunner
from linemend.ui.session.viewer import Viewer
from linemend.ui.tools.script.script_view import ScriptView
from linemend.ui.widgets import theme
from linemend.ui.widgets.controls import Picker, column, describe, label, row, text_button

_COLOURS = {
    "exact": theme.VERDICTS[1],
    "close": theme.BEFORE,
    "another method": theme.PROBLEM,
    "unavailable": theme.PROBLEM,
}
_PATCHED = "The mended frames come from a lossless file, which is written beside the script."
_MAX_TABLE_HEIGHT = 190
_SWITCHES = {
    "patches": ("Patches", f"{_PATCHED} That is exact, and needs nothing of Linemend's"),
    "snippet": ("Snippet", "Only the steps, to paste into a script of your own"),
    "plugins": ("Plugins only", "Use MVTools and others that come close, and not Linemend itself"),
    "leaves_out": (
        "Leave out what is unavailable",
        "The script's output will then differ from the preview",
    ),
}


class ExportDialog(QDialog):
    """Chooses a script's language and options, which it leaves in `suffix` and `options`."""

    def __init__(self, parent: QWidget, viewer: Viewer, suffix: str, snippet: bool) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export a script")
        self._viewer, self._chain, self._index = viewer, viewer.document.chain, viewer.index
        self.suffix, self.options = (
            suffix,
            Options(snippet, patches=bool(mended_frames(self._chain))),
        )
        # Whether it was accepted to copy a script whose files have yet to be written.
        self.copies = False
        self._runner = TaskRunner("verify", self._show_failure, low_priority=False)
        self._language = Picker("Language", self._choose)
        self._switches = {name: QCheckBox(text) for name, (text, _) in _SWITCHES.items()}
        for name, box in self._switches.items():
            describe(box, *_SWITCHES[name])
            box.clicked.connect(partial(self._switch, name, box))
        self.table = self._make_table()
        self.text, self.needs = ScriptView("Script"), ScriptView("What to install", False)
        self.text.setLineWrapMode(ScriptView.LineWrapMode.NoWrap)
        self._warnings, self.state = label(wrap=True), label(wrap=True)
        for text in (self._warnings, self.state):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._verify, self._save = (
            text_button("Verify", self._start),
            text_button("Save…", self.accept),
        )
        describe(self._verify, "Verify", "Run the script, and compare its frames with the preview")
        self._copy_button = text_button("Copy", self._copy)
        self._save.setDefault(True)
        choices = row(self._language, *self._switches.values(), None, spacing=12)
        close = text_button("Cancel", self.reject)
        buttons = row(self._verify, None, self._copy_button, self._save, close)
        parts = choices, self.table, self.text, self.needs, self._warnings, self.state, buttons
        self.setLayout(layout := column(*parts, margin=10, spacing=8))
        layout.setStretchFactor(self.text, 1)
        self.resize(960, 660)
        self._runner.progressed.connect(self._show_progress)
        self._runner.running_changed.connect(self._label_verify_button)
        viewer.position_changed.connect(self._follow_index)
        self._refresh()

    def _make_table(self) -> QTableWidget:
        table = QTableWidget(0, len(LANGUAGES) + 2)
        table.setShowGrid(False)
        table.setAccessibleName("Steps")
        table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        table.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        table.setTabKeyNavigation(False)
        table.verticalHeader().hide()
        table.horizontalHeader().setStretchLastSection(True)
        table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        table.horizontalHeader().sectionResized.connect(self._fit_table)
        return table

    def _fit_table(self) -> None:
        """Give the table the height of its rows, so that the script has the rest."""
        table = self.table
        table.resizeRowsToContents()
        height = table.horizontalHeader().sizeHint().height() + table.verticalHeader().length()
        table.setFixedHeight(min(height + 2 * table.frameWidth(), _MAX_TABLE_HEIGHT))

    def _show_needs(self, packages: list[str]) -> None:
        lines = install_lines(packages, self.suffix)
        self.needs.show_text("\n".join(lines))
        self.needs.setFixedHeight(self.needs.fontMetrics().lineSpacing() * min(len(lines), 6) + 14)

    def _copy(self) -> None:
        assert isinstance(self._script, Exported)
        if self._script.file_names:
            self.copies = True
            self.accept()
        else:
            QGuiApplication.clipboard().setText(self._script.text)
            self._copy_button.setText("Copied")

    def _choose(self, suffix: Any) -> None:
        self.suffix = suffix
        self._refresh()

    def _switch(self, name: str, box: QCheckBox, checked: bool = False) -> None:
        changes: dict[str, Any] = {name: box.isChecked()}
        self.options = replace(self.options, **changes)
        self._refresh()

    def _follow_index(self) -> None:
        if self.options.length is None:
            if self._index.complete:
                self._refresh()
            else:
                self._show_state()

    def _draft(self, suffix: str, **changes: Any) -> Exported | UserError:
        try:
            return draft(self._chain, suffix, replace(self.options, **changes))
        except UserError as error:
            return error

    def _fill(self, drafts: dict[str, Exported | UserError]) -> None:
        marks = {
            suffix: {step.step: step for step in script.fidelity}
            for suffix, script in drafts.items()
            if isinstance(script, Exported)
        }
        steps, shown = self._chain.project.steps, drafts[self.suffix]
        patched = shown.patches.steps if isinstance(shown, Exported) and shown.patches else {}
        numbers = list(range(len(steps)))
        if any(SOURCE in each for each in marks.values()):
            numbers.insert(0, SOURCE)
        self.table.setRowCount(len(numbers))
        self.table.setHorizontalHeaderLabels(
            ["Step", *LANGUAGES.values(), f"In {LANGUAGES[self.suffix]}"]
        )
        for at, n in enumerate(numbers):
            idle = "exact" if n == SOURCE else "not needed" if steps[n].enabled else "off"
            found: dict[str, Fidelity | None] = {s: each.get(n) for s, each in marks.items()}
            verdicts = [
                f.verdict if (f := found.get(s)) else idle if s in found else "unavailable"
                for s in LANGUAGES
            ]
            name = SOURCE_NAME if n == SOURCE else f"{n + 1}  {steps[n].filter.name}"
            note = chosen.note if (chosen := found.get(self.suffix)) else ""
            note = note or _PATCHED * (n in patched)
            for place, text in enumerate([name, *verdicts, note]):
                self.table.setItem(at, place, item := QTableWidgetItem(text))
                if 0 < place <= len(verdicts):
                    item.setForeground(_COLOURS.get(text, theme.DIM))
        for place in range(len(LANGUAGES) + 1):
            self.table.resizeColumnToContents(place)
        self._fit_table()

    def _refresh(self) -> None:
        self._runner.cancel()
        if self._index.complete:
            self.options = self.options.with_index(self._index)
        drafts = {suffix: self._draft(suffix) for suffix in LANGUAGES}
        self._script = script = drafts[self.suffix]
        self._fill(drafts)
        self._language.show_options([(name, s) for s, name in LANGUAGES.items()], self.suffix)
        for name, box in self._switches.items():
            box.setChecked(is_on := getattr(self.options, name))
            other = self._draft(self.suffix, **{name: not is_on})
            box.setVisible(name == "snippet" or (isinstance(script, Exported) and other != script))
        shown = script if isinstance(script, Exported) else Exported("", {}, [], [])
        self.text.show_text("" if unavailable(shown) else shown.text)
        self._show_needs(shown.packages)
        self._warnings.setText("\n".join(shown.warnings))
        self._warnings.setVisible(bool(shown.warnings))
        self._copy_button.setText("Copy…" if shown.file_names else "Copy")
        with_files = ", and write its files to your script's folder" * bool(shown.file_names)
        describe(self._copy_button, "Copy", f"Copy the script{with_files}")
        self._show_state()

    def _show_state(self) -> None:
        script, index = self._script, self._index
        problem = str(script) if isinstance(script, UserError) else ""
        if isinstance(script, Exported) and unavailable(script):
            problem = "Leave out the unavailable steps, or choose the other language."
        counting = f"Counting the frames, which the script checks: {index.count} so far"
        is_ready = index.complete or (self.options.snippet and not self.options.patches)
        self.state.setText(problem or ("" if is_ready else counting))
        for button in (self._save, self._copy_button):
            button.setEnabled(not self.state.text())
        self._verify.setEnabled(not problem and index.complete)

    def _label_verify_button(self) -> None:
        self._verify.setText("Stop" if self.is_checking else "Verify")

    def _start(self) -> None:
        if self.is_checking:
            self._refresh()
            return
        verify = partial(verify_unsaved, self._chain, self._index, self.suffix, self.options)
        self.state.setText(f"Starting {LANGUAGES[self.suffix]}, which may have to index the video…")
        self._runner.start(verify, lambda result: self.state.setText(str(result)))

    def _show_progress(self, progress: Progress) -> None:
        if progress.done:
            self.state.setText(f"{progress.stage}: {progress.done} of {progress.total} frames…")

    def _show_failure(self, error: Exception) -> None:
        if isinstance(error, UserError):
            self.state.setText(f"Not verified. {error}")
        else:
            self.state.setText("The check failed.")
            self._viewer.report_error(error)

    @property
    def is_checking(self) -> bool:
        return self._runner.running

    def done(self, result: int) -> None:
        self._runner.close()
        super().done(result)
