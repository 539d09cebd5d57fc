"""The key sliders of the preset that the selected step, or its mask, came with."""

from functools import partial

from PySide6.QtWidgets import QFrame, QWidget

from linemend.project import sliders
from linemend.project.sliders import PresetSlider
from linemend.ui.session.document import Document
from linemend.ui.widgets.controls import column, discard, label
from linemend.ui.widgets.slider_row import SliderRow


class PresetSliders(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._groups: dict[str, list[PresetSlider]] = {}
        self._parts: list[QWidget] = []
        self._rows: dict[PresetSlider, SliderRow] = {}
        self._column = column(spacing=3)
        self.setLayout(self._column)

    def _wanted(self) -> dict[str, list[PresetSlider]]:
        project, selected = self._document.project, self._document.selected
        steps = [] if selected is None else [selected, self._document.chain.mask_for(selected)]
        titles = (project.steps[step].preset for step in steps if step is not None and step >= 0)
        groups = {title: sliders.sliders_of(project, title) for title in titles if title}
        return {title: listed for title, listed in groups.items() if listed}

    def _rebuild(self) -> None:
        for part in self._parts:
            discard(part)
        self._parts, self._rows = [], {}
        for title, listed in self._groups.items():
            self._parts.append(label(title, "heading", wrap=True))
            for slider in listed:
                steps = ", ".join(sorted({str(index + 1) for index, _ in slider.targets}))
                names = " and ".join(dict.fromkeys(name for _, name in slider.targets))
                help = f"{slider.help} It sets {names} in step {steps}."
                self._rows[slider] = made = SliderRow(slider.label, slider.number, help)
                made.reset_button.hide()
                made.edited.connect(partial(self._move, slider))
                self._parts.append(made)
        self._parts.append(QFrame(frameShape=QFrame.Shape.HLine, frameShadow=QFrame.Shadow.Sunken))
        for part in self._parts:
            self._column.addWidget(part)

    def _move(self, slider: PresetSlider, value: float, gesture: object) -> None:
        try:
            self._document.edit(sliders.set_slider(self._document.project, slider, value), gesture)
        except ValueError as problem:
            self._document.refused.emit(f"{problem}.")

    def refresh(self) -> None:
        if (wanted := self._wanted()) != self._groups:
            self._groups = wanted
            self._rebuild()
        self.setVisible(bool(wanted))
        for slider, made in self._rows.items():
            index, name = slider.targets[0]
            step, format = (
                self._document.project.steps[index],
                self._document.chain.format_for(index),
            )
            value = sliders.value_of(step, name, format)
            made.show_value(value, format.peak, step.filter.stride(name, format))
