"""The sweep sheet: its controls, and what they ask of the grid."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QSizePolicy

from linemend.project.sweep import SweepTarget, parse_values, suggest_values, sweep_targets
from linemend.ui.picture.sheet import Sheet
from linemend.ui.session.session import Session
from linemend.ui.tools.sweep.grid import SweepGrid
from linemend.ui.tools.sweep.script_sweep import ScriptSweep
from linemend.ui.widgets.controls import Picker, TextField, icon_button, label, text_button
from linemend.view.request import PreviewRequest
from linemend.view.settings import ZOOMS
from linemend.view.sweep import SweepColumn, filling_zoom, first_centre, sweep_column

_ROWS = 5
_HINT = "Point for Before, click to take a value, drag to pan"


class SweepSheet(Sheet):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._viewer, self._document = session.viewer, session.document
        self._target: SweepTarget | None = None
        # What the values are for: a step and its kind, or a script's line; and the target.
        self._subject: object = None
        self._values: list[float] = []
        self._page = 0
        self.script = ScriptSweep(session, session.tuner) if session.tuner else None
        if self.script:
            self.script.evaluated.connect(self._refresh)
        self.grid = grid = SweepGrid(session)
        self._step = Picker("Step", self._select_step, "The step to tune")
        self._parameter = Picker("Parameter", self._select_target, "The number to vary")
        self._zoom = Picker(
            "Sheet's zoom", self._set_zoom, "Screen pixels for each pixel (+ and -)"
        )
        for picker in (self._step, self._parameter):
            picker.setSizeAdjustPolicy(Picker.SizeAdjustPolicy.AdjustToContents)
        self._text = TextField("Values", "", "The value of each column, such as 4 8 12")
        self._text.setFixedWidth(190)
        self._text.editingFinished.connect(self._read_values)
        self._text.returnPressed.connect(grid.setFocus)
        self._pages, hint = label(), label(_HINT, "hint")
        hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._turners = [
            icon_button("chevron-up", "Earlier pins (PgUp)", lambda: self._turn_page(-1)),
            icon_button("chevron-down", "Later pins (PgDn)", lambda: self._turn_page(1)),
        ]
        save = text_button("Save as PNG…", session.actions["save_sweep"].trigger)
        controls = self._step, self._parameter, label("Values"), self._text, self._zoom
        self.assemble(grid, *controls, self._pages, *self._turners, hint, save, stretched=hint)
        grid.chosen.connect(self._take)
        grid.page_turned.connect(self._turn_page)
        for signal in (grid.rescaled, self._document.changed, self._viewer.view_changed):
            signal.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self._subject, self.grid.centres = None, {}
        self._refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self.grid.release()
        if self.script:
            self.script.release()

    @property
    def is_busy(self) -> bool:
        return self.grid.runner.running or bool(self.script and self.script.runner.running)

    @property
    def _swept_script(self) -> ScriptSweep | None:
        """The source script, if it is swept and not a step."""
        document = self._document
        return self.script if document.script_line or not document.project.steps else None

    def _select_step(self, index: Any) -> None:
        (self._document.select_script_line if self._swept_script else self._document.select)(index)

    def _select_target(self, target: Any) -> None:
        self._target = target
        self._refresh()

    def _set_zoom(self, zoom: Any) -> None:
        self.grid.set_zoom(zoom)

    def _turn_page(self, by: int) -> None:
        self._page = max(self._page + by, 0)
        self._refresh()

    def _read_values(self) -> None:
        if (text := self._text.take()) is not None and self._target:
            try:
                self._values = parse_values(text, self._target.number)
            except ValueError as problem:
                self._document.refused.emit(f"The values {problem}.")
            self._refresh()

    def _take(self, column: SweepColumn) -> None:
        if column.request:
            self._document.edit(column.request.chain.project)
        else:
            self._document.refused.emit(f"{column.problem}.")

    def _choose_target(self) -> None:
        """Keep the target while the step has it; else take the selected line, or the first."""
        document, script, targets = self._document, self._swept_script, []
        if script:
            targets = script.targets()
        elif document.selected is not None and document.step:
            targets = sweep_targets(document.step, document.chain.format_for(document.selected))
        if (line := document.line) and self._subject is None:
            own = (t for t in targets if t.line and (t.line[0], t.position) == line[1:])
            self._target = next(own, self._target)
        if self._target not in targets:
            self._target = next(iter(targets), None)
        self._parameter.show_options([(target.label, target) for target in targets], self._target)
        steps = enumerate(document.project.steps)
        titles = [(f"{at + 1} {(step.name or step.filter.name)[:24]}", at) for at, step in steps]
        options = (script.lines(), document.script_line) if script else (titles, document.selected)
        self._step.show_options(*options)

    def _show_page(self) -> None:
        pins = self._document.project.pins or (self._viewer.n,)
        # Pages of nearly equal length, so that none has a single row.
        pages = -(-len(pins) // _ROWS)
        rows, self._page = -(-len(pins) // pages), min(self._page, pages - 1)
        start = min(self._page * rows, len(pins) - rows)
        self.grid.frames = list(pins[start : start + rows])
        self._pages.setText(f"Pins {start + 1}–{start + rows} of {len(pins)}")
        for part in (self._pages, *self._turners):
            part.setVisible(pages > 1)

    def _prepare(
        self, holder: object, target: SweepTarget, suggest: Callable[[], list[float]]
    ) -> PreviewRequest:
        """Set the values, the zoom and the rows for a target, and return the request for a cell."""
        grid = self.grid
        if (holder, target) != self._subject:
            self._subject, self._values = (holder, target), suggest()
            grid.centres = {} if target.line else grid.centres
        base = self._viewer.describe_request(grid.cell_area(len(grid.frames), len(self._values)), 1)
        if not grid.is_zoom_chosen:
            grid.zoom = filling_zoom(base, target)
        grid.name = target.label
        for n in grid.frames:
            grid.centres.setdefault(n, first_centre(base, target, n))
        return base

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        self._choose_target()
        self._show_page()
        document, grid, target = self._document, self.grid, self._target
        index, step, grid.columns = document.selected, document.step, []
        if script := self._swept_script:
            grid.notice = "Choose a line of the script that has numbers."
            if target:
                base = self._prepare(document.script_line, target, partial(script.suggest, target))
                grid.present = script.present(target)
                grid.columns = script.columns(base, target, self._values)
        elif document.script_modified:
            grid.notice = "Save the script first; the steps are swept on the saved one."
        elif index is None or step is None:
            grid.notice = "Add a step first; the sheet shows it at several values."
        elif target is None or not step.enabled:
            grid.notice = "This step is switched off." if target else "This step has no numbers."
        else:
            format, info = document.chain.format_for(index), self._viewer.index.info
            base = self._prepare(
                (index, type(step.filter)), target, partial(suggest_values, target, step, format)
            )
            grid.present = target.value_in(step, format)
            grid.columns = [
                sweep_column(base, document.chain, info, target, v) for v in self._values
            ]
        self._zoom.show_options([(f"{zoom}×", zoom) for zoom in ZOOMS], grid.zoom)
        self._text.show_text("  ".join(f"{column.value:g}" for column in grid.columns))
        grid.refresh()
