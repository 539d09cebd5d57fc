"""The Dropouts page: the scan and its settings, the list, and the selected hit."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from PySide6.QtGui import QAction, QHideEvent, QShowEvent
from PySide6.QtWidgets import QAbstractSpinBox, QGridLayout, QMenu, QToolButton, QWidget

from linemend.project.dropout_keys import MARGIN, THRESHOLD
from linemend.project.frame_set import FrameSet
from linemend.project.history import Burst
from linemend.project.hit_table import SURE_SCORE
from linemend.ui.steps.editors.override import OverridePicker
from linemend.ui.tools.dropouts.hit_table import HitTableView
from linemend.ui.tools.dropouts.review import Review
from linemend.ui.tools.dropouts.score_plot import ScorePlot
from linemend.ui.widgets.controls import (
    Picker,
    TextField,
    column,
    describe,
    label,
    menu_button,
    panel,
    progress_bar,
    row,
    text_button,
)
from linemend.ui.widgets.slider_row import NumberBox, SliderRow
from linemend.view.hits import edit_patch, filter_options
from linemend.words import counted
from linemend_filters.temporal.damage import FIELD_NAMES, DropoutKind, Patch, ScanMargins

_LISTS = ("import_list", "export_csv", "export_reader", "export_framesel", "export_record")
_BUTTONS = ("accept", "reject", "add_dropout", "contact")


def _number_box(name: str, help: str, on_change: Any) -> NumberBox:
    box = NumberBox(MARGIN)
    describe(box, name, help)
    box.valueChanged.connect(lambda value: on_change(int(value)))
    return box


class HitEditor(QWidget):
    """Controls for the selected hit's field, rows, columns and kind."""

    def __init__(self, review: Review) -> None:
        super().__init__()
        self._review, self._burst = review, Burst()
        self._field = Picker("Field", partial(self._set, "field"), "The field that is damaged")
        self._kind = Picker("Kind", self._set_kind, "In a chroma streak, luma is left alone")
        self._boxes = {
            name: _number_box(name.replace("_", " ").capitalize(), "", partial(self._set, name))
            for name in Patch._fields[2:]
        }
        first, last, left, right = self._boxes.values()
        for box in (first, last):
            box.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.UpDownArrows)
            box.setFixedWidth(box.width() + 12)
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        grid.addLayout(row(first, last, None, self._field), 0, 1)
        grid.addLayout(row(left, right, None, self._kind), 1, 1)
        for line, text in enumerate(("Rows", "Columns")):
            grid.addWidget(label(text), line, 0)
        self.setLayout(grid)

    def _set(self, name: str, value: Any) -> None:
        if hit := self._review.selected:
            patch = edit_patch(hit.patch, name, value, self._review.document.chain.source.format)
            self._review.reshape(patch, self._burst.gesture((patch.frame, name)))

    def _set_kind(self, kind: Any) -> None:
        if hit := self._review.selected:
            self._review.reshape(hit.patch, kind=kind)

    def refresh(self) -> None:
        hit = self._review.selected
        self.setEnabled(hit is not None)
        self._field.show_options(
            [(n, i) for i, n in enumerate(FIELD_NAMES)], hit and hit.patch.field
        )
        self._kind.show_options([(kind.word, kind) for kind in DropoutKind], hit and hit.kind)
        for name, box in self._boxes.items():
            box.show_value(getattr(hit.patch, name) if hit else 0)
            box.setSingleStep(hit.patch.rows.step if hit and name.endswith("row") else 1)


class DropoutPanel(QWidget):
    def __init__(self, review: Review, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._review = review
        self.scan_button, self.status = text_button("", self._scan), label(style="hint", wrap=True)
        lists = QMenu(self)
        lists.addActions([actions[name] for name in _LISTS])
        self.plot, self.editor = ScorePlot(review), HitEditor(review)
        self.table: HitTableView = HitTableView(review)
        self._threshold = SliderRow(
            "Threshold",
            THRESHOLD,
            f"Hits that score less are left alone; under {SURE_SCORE}, they are doubtful.",
            width=64,
        )
        self._threshold.edited.connect(
            lambda value, gesture: review.change_settings(gesture, threshold=value)
        )
        self._threshold.reset.connect(partial(review.change_settings, threshold=SURE_SCORE))
        buttons = [QToolButton() for _ in _BUTTONS]
        for button, name in zip(buttons, _BUTTONS, strict=True):
            button.setDefaultAction(actions[name])
            button.setObjectName("boxed")
        *buttons, contact = buttons
        self.progress = progress_bar()
        self.progress.setRange(0, 0)
        heading = row(
            self.scan_button,
            column(self.status, self.progress, spacing=1),
            menu_button("Lists ▾", lists),
        )
        heading.setStretch(1, 1)
        layout = column(
            heading,
            self._settings(contact),
            self.plot,
            self._threshold,
            self.table,
            row(*buttons, None),
            self.editor,
            margin=6,
        )
        layout.setStretchFactor(self.table, 1)
        self.setLayout(layout)
        for signal in (
            review.changed,
            review.scanner.changed,
            review.document.changed,
            review.viewer.indexed,
        ):
            signal.connect(self._refresh)

    def _settings(self, contact: QWidget) -> QWidget:
        self._margins = [
            _number_box(
                f"{side.title()} margin",
                f"Lines at the {side} that are not searched. They are tinted on the picture.",
                partial(self._set_margin, side),
            )
            for side in ScanMargins._fields
        ]
        self._exclude = TextField(
            "Exclude",
            "no frames",
            "Frames to leave alone, such as 0-99, 1500. Or mark a range and press Shift+E.",
        )
        self.filter = Picker("Show", self._show_only, "The hits to list").shrinkable()
        self._exclude.editingFinished.connect(self._set_excluded)
        margins = row(spacing=2)
        for side, box in zip(ScanMargins._fields, self._margins, strict=True):
            box.setFixedWidth(38)
            margins.addWidget(label(side[0].upper(), "hint"))
            margins.addWidget(box)
            margins.addStretch()
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        grid.addWidget(OverridePicker(self._review.viewer, "field_order"), 0, 1)
        grid.addLayout(margins, 1, 1)
        grid.addWidget(self._exclude, 2, 1)
        grid.addLayout(row(self.filter, contact), 3, 1)
        for line, text in enumerate(("Fields", "Margins", "Exclude", "Show")):
            grid.addWidget(label(text), line, 0)
        return panel("", grid)

    def showEvent(self, event: QShowEvent) -> None:
        self._review.set_mode(shown=True)
        self._refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self._review.set_mode(shown=False)

    def _scan(self) -> None:
        scanner = self._review.scanner
        if scanner.running:
            scanner.cancel()
        elif scanner.scan_to_resume().complete:
            scanner.start(rescan=True)
        else:
            self._review.find()

    def _show_only(self, filter: Any) -> None:
        self._review.show_only(filter)

    def _set_margin(self, side: str, lines: int) -> None:
        self._review.change_settings(
            margins=self._review.dropouts.margins._replace(**{side: lines})
        )

    def _set_excluded(self) -> None:
        if (text := self._exclude.take()) is None:
            return
        try:
            self._review.change_settings(excluded=FrameSet.parse(text) if text else None)
        except ValueError as problem:
            self._exclude.setModified(True)
            self._review.document.refused.emit(f"Exclude: {problem}.")

    def _state(self) -> tuple[str, str]:
        """Return the scan button's text, and the status."""
        review, scanner = self._review, self._review.scanner
        listing, scan_to_resume = review.dropouts.listing, scanner.scan_to_resume()
        waiting, count = int(listing.is_waiting.sum()), counted(len(listing.rows), "hit")
        if scanner.running:
            return "Cancel", f"{count}; {scanner.progress()}"
        if scan_to_resume.complete:
            return "Rescan", f"{count}; {waiting or 'none'} to review"
        if scan_to_resume.frames:
            return "Resume", f"{count}; stopped at {scanner.progress()}"
        return "Scan", "Settings have changed" if review.dropouts.scan.frames else "Not scanned"

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        dropouts, (button, status) = self._review.dropouts, self._state()
        self.scan_button.setText(button)
        self.status.setText(status)
        self.progress.setVisible(self._review.scanner.running)
        self.progress.setRange(0, self._review.viewer.index.length if dropouts.scan.frames else 0)
        self.progress.setValue(dropouts.scan.frames)
        for box, lines in zip(self._margins, dropouts.margins, strict=True):
            box.show_value(lines)
        self._exclude.show_text(str(dropouts.excluded or ""))
        self._threshold.show_value(dropouts.threshold)
        chosen = self._review.filter
        self.filter.show_options(filter_options(dropouts.listing, chosen), chosen)
        self.plot.refresh()
        self.editor.refresh()
