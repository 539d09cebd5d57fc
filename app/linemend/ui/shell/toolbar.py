"""The view's switches, above the picture."""

from collections.abc import Mapping

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolBar, QToolButton, QWidget

from linemend.ui.picture.view_actions import FIELD_VIEWS
from linemend.ui.session.actions import (
    EXPORT,
    FIND,
    ActionRegistry,
)
from linemend.ui.session.viewer import Viewer
from linemend.ui.widgets.controls import Picker, describe, label, menu_button, row
from linemend.ui.widgets.slider_row import JumpSlider, NumberBox
from linemend.view.settings import GAINS, MAX_BOOST, ZOOMS
from linemend_filters.core.params import Number

_KEPT = "kept"


class Toolbar(QToolBar):
    def __init__(self, actions: ActionRegistry, menus: Mapping[str, QMenu]) -> None:
        super().__init__(movable=False, iconSize=QSize(18, 18))
        self.toggleViewAction().setVisible(False)
        self._viewer: Viewer | None = None
        self.gain = Picker("Amplification", lambda gain: self._set_view(gain=gain))
        self.zoom = Picker("Zoom", self._set_zoom, "Screen pixels for each pixel (Ctrl+wheel)")
        self.against = Picker("Before", self._set_against, "What After is compared with (I)")
        self.fields = Picker(
            "Fields shown", lambda way: self._set_view(fields=way), "How fields are shown (F)"
        )
        self.boost, self.black = JumpSlider(), JumpSlider()
        self.black_box = NumberBox(Number(0, 255))
        self.boost.setRange(0, MAX_BOOST)
        self.black.setRange(0, 64)
        describe(self.boost, "Boost", "Brightens dark scenes, in the view only")
        for control in (self.black, self.black_box):
            describe(control, "Black under", "Marks luma under this 8-bit level in white; 0 is off")
            control.valueChanged.connect(lambda level: self._set_view(black_threshold=int(level)))
        self.boost.valueChanged.connect(lambda boost: self._set_view(boost=boost))
        for slider in (self.boost, self.black):
            slider.setFixedWidth(50)
        for group in sorted({a.toolbar for a in actions.declared if a.toolbar is not None}):
            self.addActions([actions[a.name] for a in actions.declared if a.toolbar == group])
            self.addSeparator()
        self.addWidget(self._group(self.zoom, label(" Before"), self.against))
        self._fields = self.addWidget(self._group(self.fields))
        self._boost = self.addWidget(self._group(label(" Boost"), self.boost))
        self._gain = self.addWidget(self._group(label(" Gain"), self.gain))
        self._black = self.addWidget(self._group(label("  Black"), self.black, self.black_box))
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.addWidget(gap)
        for title in (FIND, EXPORT):
            self.addWidget(menu_button(f"{title.replace('&', '')} ▾", menus[title]))
        for button in self.findChildren(QToolButton):
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for picker in (self.gain, self.zoom, self.against, self.fields):
            # The single-letter keys must keep working after a pick.
            picker.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    @staticmethod
    def _group(*widgets: QWidget) -> QWidget:
        group = QWidget()
        group.setLayout(row(*widgets))
        group.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        return group

    def set_viewer(self, viewer: Viewer | None) -> None:
        self._viewer = viewer
        self.setVisible(viewer is not None)
        if viewer:
            viewer.view_changed.connect(self._refresh)
            viewer.document.changed.connect(self._offer_fields)
            self._refresh()

    def _set_view(self, **changes: object) -> None:
        if self._viewer:
            self._viewer.set_view(**changes)

    def _set_against(self, choice: object) -> None:
        if self._viewer and choice == _KEPT:
            self._viewer.compare_with_kept(True)
        else:
            self._set_view(against_input=choice)

    def _offer_fields(self) -> None:
        if viewer := self._viewer:
            # The edges view needs the room for its own slider.
            has_room = viewer.view.mode != "edges" and not viewer.sheet
            self._fields.setVisible(viewer.chain.output.format.interlaced and has_room)

    def _set_zoom(self, zoom: object) -> None:
        if self._viewer and isinstance(zoom, int):
            self._viewer.set_camera(self._viewer.view.camera._replace(zoom=zoom))

    def _refresh(self) -> None:
        if self._viewer is None:
            return
        view = self._viewer.view
        automatic = "Auto" if view.mode == "borders" else "Fit"
        self.zoom.show_options([(automatic, 0), *((f"{z}×", z) for z in ZOOMS)], view.camera.zoom)
        self.gain.show_options([(f"×{gain}", gain) for gain in GAINS], view.gain)
        self.zoom.setEnabled(not self._viewer.sheet)
        kept = [("settings A", _KEPT)] if self._viewer.kept else []
        against = _KEPT if self._viewer.kept_output else view.against_input
        inputs = [("source", False), ("step input", True)]
        if shown := self._viewer.script_preview:
            own = shown.own_before(self._viewer.document.project)
            inputs = (
                [("line input" if shown.line else "as saved", view.against_input)]
                if own
                else inputs
            )
        self.against.show_options([*inputs, *kept], against)
        self.fields.show_options([(text, way) for way, text in FIELD_VIEWS.items()], view.fields)
        self._offer_fields()
        self._gain.setVisible(view.compare == "diff")
        self._boost.setVisible(view.compare != "diff")
        self._black.setVisible(view.mode == "edges")
        self.black_box.show_value(view.black_threshold)
        for slider, value in ((self.boost, view.boost), (self.black, view.black_threshold)):
            with QSignalBlocker(slider):
                slider.setValue(value)
