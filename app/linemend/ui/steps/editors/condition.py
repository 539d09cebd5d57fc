"""The controls for a step's condition, with a count of the frames where it holds."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from linemend.project.model import MEASURED
from linemend.ui.session.condition_scanner import ConditionScanner
from linemend.ui.steps.editors.links import LinkEditor
from linemend.ui.widgets.controls import Picker, column, icon_button, label, labelled, panel, row
from linemend.ui.widgets.slider_row import SliderRow
from linemend.words import counted
from linemend_filters.core.condition import SCENE_CHANGE, STATISTICS, THRESHOLD, Condition
from linemend_filters.core.frame import PLANE_NAMES

_HELP = "A share of the peak, as in PlaneStats. For a cut, how far it must stand out from motion."


class ConditionEditor(QWidget):
    def __init__(self, scanner: ConditionScanner, index: int) -> None:
        super().__init__()
        self._scanner, self._document, self._index = scanner, scanner.viewer.document, index
        self._statistic = Picker("when", self._choose, "What decides whether the step applies.")
        self._side = Picker(
            "side",
            partial(self._set, "below"),
            "Whether the step applies above or below the threshold.",
        )
        self._plane = Picker("plane", partial(self._set, "plane"), "The plane that is measured.")
        self._threshold = SliderRow("threshold", THRESHOLD, _HELP, self._side)
        self._threshold.edited.connect(partial(self._set, "threshold"))
        self._threshold.reset.connect(self._reset)
        help = "The step whose result is measured."
        self._of = LinkEditor(self._document, index, MEASURED, help, self._plane)
        self.count = label(style="hint")
        steps = [
            icon_button(icon, f"{word} frame where it applies", partial(scanner.step, by))
            for icon, word, by in (("chevron-left", "Previous", -1), ("chevron-right", "Next", 1))
        ]
        details = column(self._threshold, self._of, row(self.count, None, *steps), spacing=3)
        self._details = panel("", details)
        self.setLayout(
            column(labelled("when", self._statistic.shrinkable()), self._details, spacing=3)
        )
        scanner.changed.connect(self._show_count)

    @property
    def _when(self) -> Condition | None:
        return self._document.project.steps[self._index].when

    def _choose(self, statistic: Any) -> None:
        when = statistic and Condition(statistic, STATISTICS[statistic][1])
        self._document.change_step(self._index, when=when)

    def _set(self, name: str, value: Any, gesture: object = None) -> None:
        if self._when:
            when = replace(self._when, **{name: value})
            self._document.change_step(self._index, gesture, when=when)

    def _reset(self) -> None:
        if self._when:
            self._set("threshold", STATISTICS[self._when.statistic][1])

    def _show_count(self) -> None:
        text, progress = (
            f"Applies to {counted(len(self._scanner.frames), 'frame')}",
            self._scanner.progress,
        )
        self.count.setText(text if progress is None else f"{text} so far; {progress:.0%} measured")

    def refresh(self) -> None:
        when, options = self._when, [(text, name) for name, (text, _) in STATISTICS.items()]
        self._statistic.show_options([("always", None), *options], when and when.statistic)
        self._details.setVisible(when is not None)
        if when:
            self._side.show_options([("above", False), ("below", True)], when.below)
            self._plane.show_options(zip(PLANE_NAMES, range(3), strict=True), when.plane)
            self._threshold.show_value(when.threshold)
            self._of.refresh("the source" if when.statistic == SCENE_CHANGE else "the step's input")
            self._show_count()
