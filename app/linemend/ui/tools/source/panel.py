"""What the source is, and the overrides of its tags."""

from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QLineEdit, QSizePolicy, QWidget

from linemend.media.timing.frame_times import measure_drift
from linemend.project.file import OVERRIDES
from linemend.project.frame_rate import parse_rate
from linemend.ui.session.viewer import Viewer
from linemend.ui.steps.editors.override import OverridePicker
from linemend.ui.widgets.controls import column, describe, label, tooltip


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
        self.join = QCheckBox("Open all parts as one")
        describe(self.join, self.join.text(), "This changes the frame numbers")
        self.join.clicked.connect(self._set_join)
        layout.addWidget(self.join)
        # A name with a placeholder has no single part to go back to.
        self.join.setVisible(
            bool(info.offered_set or (info.file_set and info.path in info.input.files))
        )
        self.rate = QLineEdit(placeholderText="such as 25, 23.976 or 50/3")
        self.rate.setAccessibleName("Frame rate")
        self.rate.editingFinished.connect(self._set_rate)
        if not (info.timing.tick or info.script):
            layout.addLayout(column(label("Frame rate", "hint"), self.rate, spacing=1))
        self._drift = ""
        self.pickers = {key: OverridePicker(viewer, key) for key in OVERRIDES}
        for picker in self.pickers.values():
            layout.addLayout(column(label(picker.accessibleName(), "hint"), picker, spacing=1))
        note = "These change how the picture is shown and tagged, never its code values."
        layout.addWidget(label(note, "hint", wrap=True))
        layout.addStretch()
        self.setLayout(layout)
        viewer.document.changed.connect(self._refresh)
        viewer.indexed.connect(self._measure_drift)
        self._measure_drift()

    def _set_join(self) -> None:
        document = self._viewer.document
        document.edit(replace(document.project, join=self.join.isChecked()))

    def _set_rate(self) -> None:
        document, text = self._viewer.document, self.rate.text().strip()
        try:
            rate = parse_rate(text) if text else None
        except ValueError as problem:
            document.refused.emit(f"The frame rate {problem}.")
            rate = document.project.rate
        self.rate.setText(str(rate or ""))
        if rate != document.project.rate:
            document.edit(replace(document.project, rate=rate))

    def _measure_drift(self) -> None:
        index = self._viewer.index
        if index.complete and (first := measure_drift(index).first_frame) is not None:
            self._drift = f"Null frames, gaps or variable frame times from frame {first} on"
        self._refresh()

    def _refresh(self) -> None:
        index, document = self._viewer.index, self._viewer.document
        info, format = index.info, index.info.format
        about = "" if index.complete else "About "
        facts = [
            f"{format}, {info.codec}",
            f"{about}{index.length} frames at {float(info.rate):.5g} fps",
            self._drift,
            str(info.file_set or ""),
            document.chain.info.describe_colour(),
        ]
        if info.is_rgb:
            facts.append(f"RGB is converted to {format.name}, limited-range BT.709.")
        self._facts.setText("\n".join(filter(None, [*facts, *info.warnings, *index.warnings])))
        self.join.setChecked(document.project.join)
        if not self.rate.hasFocus():
            self.rate.setText(str(document.project.rate or ""))
