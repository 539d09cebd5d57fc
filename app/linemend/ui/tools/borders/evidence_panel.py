"""Why each step was proposed: its lines' levels before and after, and how it was checked."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QListWidget, QWidget

from linemend.analysis.dirt.proposals import LineProfile
from linemend.analysis.dirt.solution import Solution
from linemend.ui.session.viewer import Viewer
from linemend.ui.tools.borders.levels_panel import add_before_after_curves, legend
from linemend.ui.widgets.controls import Picker, column, label, panel, row, text_button
from linemend.ui.widgets.plot import Plot
from linemend.words import counted
from linemend_filters.core.frame import PLANE_NAMES
from linemend_filters.geometry.crop import Crop

# In 8-bit levels: the least that the plot spans.
_MIN_SPAN = 8


class EvidencePanel(QWidget):
    # The user wants the bars masked, or else cropped.
    masking_requested = Signal(bool)

    def __init__(self, viewer: Viewer, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._viewer, self._document = viewer, viewer.document
        self.solution: Solution | None = None
        self.summary, self.reason = label(style="hint", wrap=True), label(wrap=True)
        self.list = QListWidget()
        self.list.setAccessibleName("Proposed steps")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._show_proposal)
        self.list.itemClicked.connect(self._visit)
        self._side, self._caption = (
            Picker("Side", self._show_levels),
            label(style="hint", wrap=True),
        )
        self._plot = Plot(self.font(), 38)
        self._plot.setAccessibleName("Line levels before and after")
        self._plot.setFixedHeight(160)
        self._plot.getAxis("bottom").setTickSpacing(1, 1)
        self.before, self.after = add_before_after_curves(self._plot)
        self._levels = panel(
            "", column(row(self._side, None, *legend()), self._plot, self._caption)
        )
        self._full = text_button("Read every frame", actions["all_dirt"].trigger)
        self._lists = text_button("Save the frame lists…", actions["dirt_lists"].trigger)
        self._masking = text_button("", self._switch_masking)
        parts = (
            self.summary,
            self.list,
            self.reason,
            self._levels,
            row(self._masking, None),
            row(self._full, self._lists, None),
        )
        self.setLayout(column(*parts, margin=6, spacing=6))

    def show_solution(self, solution: Solution) -> None:
        self.solution, survey = solution, solution.survey
        text = f"Measured on {len(survey.edges)} of {counted(survey.length, 'frame')}."
        if not solution.proposals:
            text += " Nothing needs a fix."
        if solution.pins:
            text += " The frames with the most remaining error are pinned."
        self.summary.setText(text)
        self._full.setVisible(not survey.is_complete)
        self._lists.setVisible(survey.is_complete)
        self.list.clear()
        steps = [proposal.step for proposal in solution.proposals]
        self._masking.setText(
            "Crop the bars" if solution.masks else "Mask the bars, and keep the size"
        )
        self._masking.setVisible(solution.masks or any(isinstance(s.filter, Crop) for s in steps))
        for step in steps:
            frames = f"  [{str(step.frames)[:80]}]" if step.frames else ""
            self.list.addItem(
                f"{step.filter.name}{frames}{'' if step.enabled else ': doubtful, off'}"
            )
        self._show_proposal(-1)
        self.list.setCurrentRow(0)

    def _switch_masking(self) -> None:
        self.masking_requested.emit(not (self.solution and self.solution.masks))

    def _show_proposal(self, position: int) -> None:
        proposal = self.solution.proposals[position] if self.solution and position >= 0 else None
        self.reason.setText(f"{proposal.reason} {proposal.evidence}" if proposal else "")
        self._levels.setVisible(bool(proposal and proposal.levels))
        if proposal and proposal.levels:
            options = [
                (f"{each.side}, {PLANE_NAMES[each.plane]}", each) for each in proposal.levels
            ]
            self._side.show_options(options, proposal.levels[0])
            self._show_levels(proposal.levels[0])
        self._visit()

    def _visit(self) -> None:
        """Select the proposal's step, unless it has been edited, and a frame that it applies to."""
        if self.solution and (position := self.list.currentRow()) >= 0:
            step, steps = self.solution.proposals[position].step, self._document.project.steps
            if step in steps:
                self._document.select(steps.index(step))
            if step.frames and self._viewer.n not in step.frames:
                self._viewer.go_to(sum(step.frames.ranges[0]) // 2)

    def _show_levels(self, chosen: Any) -> None:
        levels: LineProfile = chosen
        self.before.setData(levels.before)
        self.after.setData(levels.after)
        low, high = min(levels.before + levels.after), max(levels.before + levels.after)
        span = max(high - low, _MIN_SPAN * self._document.chain.source.format.scale)
        self._plot.setXRange(-0.5, len(levels.before) - 0.5, padding=0)
        self._plot.setYRange(
            (low + high) / 2 - 0.6 * span, (low + high) / 2 + 0.6 * span, padding=0
        )
        self._caption.setText(
            f"Each line's mean over {counted(levels.frames, 'frame')}, from the edge inwards."
        )
