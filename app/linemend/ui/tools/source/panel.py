"""What the source is, and the overrides of its tags."""

from PySide6.QtWidgets import QSizePolicy, QWidget

from linemend.project.file import OVERRIDES
from linemend.ui.session.viewer import Viewer
from linemend.ui.steps.editors.override import OverridePicker
from linemend.ui.widgets.controls import column, label, tooltip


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
        self.pickers = {key: OverridePicker(viewer, key) for key in OVERRIDES}
        for picker in self.pickers.values():
            layout.addLayout(column(label(picker.accessibleName(), "hint"), picker, spacing=1))
        note = "These change how the picture is shown and tagged, never its code values."
        layout.addWidget(label(note, "hint", wrap=True))
        layout.addStretch()
        self.setLayout(layout)
        viewer.document.changed.connect(self._refresh)
        viewer.indexed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        index, document = self._viewer.index, self._viewer.document
        info, format = index.info, index.info.format
        about = "" if index.complete else "About "
        facts = [
            f"{format}, {info.codec}",
            f"{about}{index.length} frames at {float(info.rate):.5g} fps",
            document.chain.info.describe_colour(),
        ]
        if info.is_rgb:
            facts.append(f"RGB is converted to {format.name}, limited-range BT.709.")
        self._facts.setText("\n".join([*facts, *index.warnings]))
