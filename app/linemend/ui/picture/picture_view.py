"""The canvas with its pointer and keys: picking lines, panning and zooming."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QApplication

from linemend.errors import UserError
from linemend.ui.picture.canvas import Canvas
from linemend.ui.picture.drawing import Line
from linemend.ui.picture.overlay import Overlay
from linemend.ui.session.document import REGION
from linemend.ui.session.viewer import Viewer
from linemend.ui.widgets.controls import WheelNotches
from linemend.view import lines
from linemend.view.layout import MOVES_STRIPS, line_points
from linemend.view.pane import Pane
from linemend.view.settings import Camera, next_zoom
from linemend_filters.core.frame import Area, Plane

# In logical pixels: how far the pointer strays before hovering shows Before again.
_EDITING_RADIUS = 24
_NUDGES = {Qt.Key.Key_Up: 1, Qt.Key.Key_Down: -1}
_LINE_STEPS = {Qt.Key.Key_PageDown: 1, Qt.Key.Key_PageUp: -1}
# For the help page.
GESTURES = {
    "Select a row or column": "Click it, or its point in a plot",
    "Select one by keyboard": "PgUp or PgDn, with Shift for the next side; then Enter",
    "Change its value": "Wheel, or Up and Down; Shift for 10",
    "Move the strips": "Drag one, or click a whole side or the overview",
    "Zoom": "Ctrl+wheel",
    "Pan": "Drag",
}


class _Grab(NamedTuple):
    pane: Pane
    position: QPointF
    camera: Camera


class PictureView(Canvas):
    # Esc was pressed, with nothing left to cancel here.
    escaped = Signal()

    def __init__(self, viewer: Viewer, overlays: Sequence[Overlay]) -> None:
        super().__init__(viewer, overlays)
        # The overlay that the drag marks an area for; None for the step's region.
        self._marking_for: Overlay | None = None
        self._marked_from: tuple[Pane, QPointF] | None = None
        self._grab: _Grab | None = None
        self._dragged = False
        self._edited_at = QPointF()
        self._notches = WheelNotches()
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        viewer.document.pick_requested.connect(self._set_picking)
        viewer.document.changed.connect(self._stop_picking)
        for overlay in overlays:
            overlay.armed_changed.connect(self._show_cursor)

    def _set_picking(self, name: str | None) -> None:
        self.picking = name
        if name == REGION:
            self.viewer.set_view(mode="frame")
        self._show_cursor()

    def _show_cursor(self) -> None:
        is_aiming = self.picking or self.armed_overlay
        if is_aiming:
            self.setFocus()
        self.setCursor(Qt.CursorShape.CrossCursor if is_aiming else Qt.CursorShape.ArrowCursor)
        self.update()

    def _stop_picking(self) -> None:
        if self.picking:
            self._set_picking(None)

    def _pick_level(self, name: str) -> None:
        """Set a parameter to the luma under the pointer, read from the step's input."""
        preview, pixel, document = (
            self.viewer.preview,
            self.pixel_under_pointer(),
            self.viewer.document,
        )
        values = preview.step_input.as_integers.values(*pixel) if preview and pixel else None
        if preview and values and document.selected is not None:
            level = min(round(values[0] / preview.step_input.as_integers.frame.format.scale), 255)
            document.set_params(document.selected, {name: level})

    def pick(self, line: Line) -> None:
        """Select a row or column of the output, adding it to a step if none lists it."""
        document = self.viewer.document
        if self.viewer.script_preview:
            self.viewer.script_line_clicked.emit(line)
            return
        if self.viewer.chain.output is not document.chain.output:
            if self.viewer.view.mode == "borders":
                self.viewer.failed.emit("Show the output to select one of its lines.")
            return
        project, entry = lines.pick(document.chain, self.viewer.n, document.selected, *line)
        document.history.push(project)
        document.select(entry.step, entry)
        self.setFocus()
        self._begin_editing()

    def _begin_editing(self) -> None:
        if self.pointer is not None:
            self.editing, self._edited_at = True, self.pointer / self.devicePixelRatioF()

    def _nudge(self, by: int) -> None:
        self._begin_editing()
        self.viewer.document.nudge_line(by)

    def _effective_camera(self, pane: Pane) -> Camera:
        """Return the camera that the pane really shows, which is clamped at the picture's edges."""
        camera, preview = self.viewer.view.camera, self.viewer.preview
        if preview is None:
            return camera
        is_rolled, area = self.viewer.view.mode == "edges", preview.layout_area

        def centre(shown: Plane, start: int, size: int) -> float:
            first = int(shown[0]) - start - (size // 2 if is_rolled else 0)
            return 0.5 if pane.stretched_to else (first % size + len(shown) / 2) / size

        x, y = map(centre, (pane.columns, pane.rows), area[:2], area.size)
        moves_x, moves_y = pane.role in ("whole", "rows"), pane.role in ("whole", "columns")
        return Camera(camera.zoom, x if moves_x else camera.x, y if moves_y else camera.y)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.point_at(event.position())
        is_left = event.button() == Qt.MouseButton.LeftButton
        if self.picking == REGION and is_left:
            # It may begin beside the picture, which is the easy way to take in an edge.
            if preview := self.viewer.preview:
                nearest = self.pane_under_pointer() or preview.tiles[-1].pane
                self._marked_from, self._marking_for = (nearest, event.position()), None
        elif self.picking:
            if is_left:
                self._pick_level(self.picking)
            self._stop_picking()
        elif self.armed_overlay and not is_left:
            self.armed_overlay.disarm()
        elif (pane := self.pane_under_pointer()) and (overlay := self._overlay_taking(event)):
            self._marked_from, self._marking_for = (pane, event.position()), overlay
        elif pane:
            self._grab, self._dragged = (
                _Grab(pane, event.position(), self._effective_camera(pane)),
                False,
            )
            if pane.role in MOVES_STRIPS:
                self._drag(self._grab, event.position())

    def _overlay_taking(self, event: QMouseEvent) -> Overlay | None:
        takers = [overlay for overlay in self.overlays if overlay.takes_drag(event.modifiers())]
        return max(takers, key=lambda overlay: overlay.is_armed, default=None)

    def _mark(self, pane: Pane, *corners: QPointF) -> None:
        ratio = self.devicePixelRatioF()
        xs, ys = zip(
            *(pane.nearest_pixel(c.x() * ratio, c.y() * ratio) for c in corners), strict=True
        )
        self.marking = Area(min(xs), min(ys), max(xs) + 1, max(ys) + 1)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._marked_from:
            self._mark(*self._marked_from, event.position())
        position = event.position()
        if (position - self._edited_at).manhattanLength() > _EDITING_RADIUS:
            self.editing = False
        self.point_at(position)
        if self._grab:
            distance = (position - self._grab.position).manhattanLength()
            if self._dragged or distance >= QApplication.startDragDistance():
                self._drag(self._grab, position)

    def _drag(self, grab: _Grab, position: QPointF) -> None:
        self._dragged = True
        if (preview := self.viewer.preview) is None:
            return
        area = preview.layout_area
        pane, (zoom, x, y), (width, height) = grab.pane, grab.camera, area.size
        ratio = self.devicePixelRatioF()
        if pane.role in MOVES_STRIPS:
            column, row = pane.nearest_pixel(position.x() * ratio, position.y() * ratio)
            x = x if pane.role == "column_side" else (column - area.left) / width
            y = y if pane.role == "row_side" else (row - area.top) / height
        else:
            moved = (position - grab.position) * ratio / pane.scale
            across, down = pane.orientation.to_picture(moved.x(), moved.y())
            if pane.role in ("whole", "rows"):
                x -= across / width
            if pane.role in ("whole", "columns"):
                y -= down / height
        self.viewer.set_camera(Camera(zoom, x, y))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        clicked = self._grab and not self._dragged and event.button() == Qt.MouseButton.LeftButton
        area, self._grab, self._marked_from, self.marking = self.marking, None, None, None
        if area:
            self._finish_marking(area, self._marking_for)
        elif clicked:
            self._pick_line_under_pointer()

    def _finish_marking(self, area: Area, overlay: Overlay | None = None) -> None:
        """Give a marked area to the overlay, or without one make it the step's region."""
        try:
            if overlay:
                overlay.mark(area)
            elif self.picking:
                self.viewer.document.draw_region(self.viewer.chain.output, area)
        except UserError as error:
            self.viewer.failed.emit(str(error))

    def _pick_line_under_pointer(self) -> None:
        is_blocked = any(overlay.blocks_line_picking for overlay in self.overlays)
        if not is_blocked and (line := self.line_under_pointer()):
            self.pick(line)

    def leaveEvent(self, event: QEvent) -> None:
        self.editing = False
        self.point_at(None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.point_at(event.position())
        if not (notches := self._notches.of(event)):
            return
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._zoom_at_pointer(notches)
        else:
            self._nudge(notches)

    def _zoom_at_pointer(self, steps: int) -> None:
        pane, preview, pointer = self.pane_under_pointer(), self.viewer.preview, self.pointer
        zoom = next_zoom(self.viewer.scale, steps)
        if not (pane and pane.role == "whole" and preview and pointer is not None and zoom):
            self.viewer.zoom(steps)
            return
        # The pixel under the pointer stays there.
        _, x, y = self._effective_camera(pane)
        offset = pointer - QRectF(*pane.rect).center()
        across, down = pane.orientation.to_picture(offset.x(), offset.y())
        width, height = preview.size if pane.stretched_to else (len(pane.columns), len(pane.rows))
        x += across * (width / pane.size[0] - 1 / zoom) / preview.size[0]
        y += down * (height / pane.size[1] - 1 / zoom) / preview.size[1]
        self.viewer.set_camera(Camera(zoom, x, y))

    def pan(self, right: int, below: int) -> None:
        """Move the view by a quarter of its size in this direction."""
        if preview := self.viewer.preview:
            x, y = preview.tiles[0].pane.orientation.to_picture(right, below)
            camera, (width, height) = self.viewer.view.camera, preview.layout_area.size
            for pane, *_ in preview.tiles:
                if pane.role in ("whole", "rows" if x else "columns"):
                    # A key that comes before the last one's picture must not undo that one.
                    is_behind = preview.request.view.camera != camera
                    zoom, across, down = camera if is_behind else self._effective_camera(pane)
                    across += x * len(pane.columns) / 4 / width
                    camera = Camera(zoom, across, down + y * len(pane.rows) / 4 / height)
            self.viewer.set_camera(camera)

    def escape(self) -> None:
        """Close a sheet, cancel a pick or an overlay, reset the zoom, or else emit `escaped`."""
        if self.viewer.sheet:
            self.viewer.show_sheet(None)
        elif self.picking:
            self._stop_picking()
        elif self.armed_overlay:
            self.armed_overlay.disarm()
        elif self.viewer.view.camera != Camera():
            self.viewer.set_camera(Camera())
        else:
            self.escaped.emit()
        self.setFocus()

    def _point_at_line(self, by: int, whole_side: bool) -> None:
        """Move the pointer's mark, as the mouse would, to another of the numbered lines."""
        preview = self.viewer.preview
        sides = line_points([tile.pane for tile in preview.tiles]) if preview else []
        if not sides:
            self.viewer.set_view(mode="borders")
            return
        points = [point for side in sides for point in side]
        here = (
            (-1, -1) if self.pointer is None else (round(self.pointer.x()), round(self.pointer.y()))
        )
        at = points.index(here) if here in points else None
        point = points[0 if at is None else (at + by) % len(points)]
        if whole_side and at is not None:
            own = next(number for number, side in enumerate(sides) if here in side)
            point = sides[(own + by) % len(sides)][0]
        self.point_at(QPointF(*point) / self.devicePixelRatioF())
        self._begin_editing()

    def _enter(self) -> None:
        """Act like a click or a drag: at the pointer, or else in the middle of the view."""
        if (preview := self.viewer.preview) is None:
            return
        pane = self.pane_under_pointer() or preview.tiles[-1].pane
        left, top, right, bottom = pane.area
        across, down = (right - left) // 4, (bottom - top) // 4
        if self.picking == REGION:
            self._finish_marking(Area(left + across, top + down, right - across, bottom - down))
        elif self.picking:
            if self.pane_under_pointer() is None:
                self.point_at(QRectF(*pane.rect).center() / self.devicePixelRatioF())
            self._pick_level(self.picking)
            self._stop_picking()
        elif overlay := self.armed_overlay:
            self._finish_marking(overlay.default_area(pane), overlay)
        else:
            self._pick_line_under_pointer()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        is_shifted = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if key in _NUDGES:
            self._nudge(_NUDGES[key] * (10 if is_shifted else 1))
        elif key in _LINE_STEPS:
            self._point_at_line(_LINE_STEPS[key], is_shifted)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._enter()
        else:
            super().keyPressEvent(event)
