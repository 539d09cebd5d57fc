"""Paints the latest preview. It never decodes or filters."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from linemend.engine.warm_up import describe_wait
from linemend.project.model import SOURCE, SOURCE_NAME
from linemend.ui.picture import drawing
from linemend.ui.picture.drawing import HEADER, Line
from linemend.ui.picture.overlay import Overlay
from linemend.ui.session.document import REGION
from linemend.ui.session.viewer import Viewer
from linemend.ui.widgets import theme
from linemend.view import lines
from linemend.view.layout import line_at
from linemend.view.pane import Pane, Rect
from linemend.view.previewer import STAND_IN, Preview
from linemend.view.request import PreviewRequest
from linemend.view.tiles import BlockStrengths
from linemend_filters.core.frame import Area
from linemend_filters.core.params import AXES
from linemend_filters.temporal.damage import FIELD_NAMES

# In logical pixels: room for the ticks beside a picture.
_MARGIN = 7
_LISTED, _POINTED = QColor("#2c5680"), QColor("#5a5a5a")
_HINTS = {
    "borders": "Click a row or column, then turn the wheel or press Up and Down",
    "frame": "Ctrl+wheel zooms, dragging pans, Esc fits",
    "edges": "The picture's edges meet at the ticks",
}
_MASK_HINTS = {
    "mask": "The step applies where the mask is white",
    "tint": "The tint shows where the step applies",
}
# A picture that is this many milliseconds late is said to be.
_DELAY_NOTICE_MILLISECONDS = 350


class Canvas(QWidget):
    """Paints the preview's tiles, badges and guides, and the tools' overlays."""

    # The pointer moved, or what is under it changed.
    pointed = Signal()
    painted = Signal()

    def __init__(self, viewer: Viewer, overlays: Sequence[Overlay]) -> None:
        super().__init__()
        self.viewer, self.overlays = viewer, overlays
        # The part of the output that is being dragged over, for an overlay or a region.
        self.marking: Area | None = None
        # In device pixels; None while the pointer is elsewhere.
        self.pointer: QPointF | None = None
        # Set while a line is being edited under the pointer, where After is what matters.
        self.editing = False
        # The parameter that the next click sets to the level under the pointer.
        self.picking: str | None = None
        self._holding_before = False
        self._wipe = 0.5
        self.setAccessibleName("Picture")
        self.setMinimumSize(260, 160)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.viewer.previewed.connect(self._refresh)
        for overlay in overlays:
            overlay.changed.connect(self.update)
        # Why the picture is not yet the one that was asked for.
        self.delay = ""
        self._awaited: object = self
        self._scanner = QTimer(self, interval=_DELAY_NOTICE_MILLISECONDS)
        self._scanner.timeout.connect(self._update_delay_notice)
        self._scanner.start()

    def _update_delay_notice(self) -> None:
        viewer, delay = self.viewer, describe_wait()
        if not delay and not viewer.is_current and viewer.preview is self._awaited:
            delay = "Working…"
        if delay and viewer.preview and viewer.preview.request.serial == STAND_IN:
            delay = f"Unfiltered. {delay}"
        self._awaited = self if viewer.is_current else viewer.preview
        if delay != self.delay:
            self.delay = delay
            self.update()

    def _refresh(self) -> None:
        if self.viewer.is_current:
            self.delay = ""
        self.update()
        self.pointed.emit()

    def point_at(self, position: QPointF | None) -> None:
        """Set the pointer's position, in logical pixels; None if it has left."""
        self.pointer = None if position is None else position * self.devicePixelRatioF()
        if position is not None:
            self._wipe = position.x() / self.width()
        self._refresh()

    def hold_before(self, held: bool) -> None:
        self._holding_before = held
        self.update()

    def pane_under_pointer(self) -> Pane | None:
        preview, pointer = self.viewer.preview, self.pointer
        if preview is None or pointer is None:
            return None
        return preview.pane_at(pointer.x(), pointer.y())

    def pixel_under_pointer(self) -> tuple[int, int] | None:
        pane = self.pane_under_pointer()
        if pane is None or self.pointer is None:
            return None
        return pane.nearest_pixel(self.pointer.x(), self.pointer.y())

    def line_under_pointer(self) -> Line | None:
        preview, pane = self.viewer.preview, self.pane_under_pointer()
        if preview is None or pane is None or self.pointer is None:
            return None
        return line_at(pane, self.pointer.x(), self.pointer.y(), preview.inspected)

    @property
    def armed_overlay(self) -> Overlay | None:
        return next((overlay for overlay in self.overlays if overlay.is_armed), None)

    @property
    def shows_before(self) -> bool:
        """Whether all of the picture is Before."""
        view = self.viewer.view
        if self._holding_before or view.compare != "hover" or self.editing:
            return self._holding_before
        panes = [tile.pane for tile in self.viewer.preview.tiles] if self.viewer.preview else []
        # The gaps between the strips count too, or crossing one would flicker.
        hovering = (
            bool(panes) and self.pointer is not None and _bounds(panes).contains(self.pointer)
        )
        return hovering != view.swapped

    def _report_size(self) -> None:
        ratio = self.devicePixelRatioF()
        area = self.rect().adjusted(_MARGIN, HEADER + _MARGIN, -_MARGIN, -_MARGIN)
        lengths = area.x(), area.y(), area.width(), area.height()
        self.viewer.set_canvas(Rect(*(int(length * ratio) for length in lengths)), ratio)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._report_size()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.DevicePixelRatioChange:
            self._report_size()
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.CANVAS)
            if preview := self.viewer.preview:
                self._draw_tiles(painter, preview)
                self._draw_header(painter, preview)
                self._draw_guides(painter, preview)
                self._draw_region(painter, preview)
                for overlay in self.overlays:
                    overlay.paint(painter, preview, self.devicePixelRatioF())
            if self.delay:
                drawing.draw_badge(painter, self.delay, theme.TEXT, self.width() - _MARGIN, align=1)
        self.painted.emit()

    def _draw_tiles(self, painter: QPainter, preview: Preview) -> None:
        ratio, all_before = self.devicePixelRatioF(), self.shows_before
        painter.save()
        painter.scale(1 / ratio, 1 / ratio)
        for pane, before, after in preview.tiles:
            pixels = before if all_before or pane.is_before else after
            drawing.draw_tile(painter, pane, pixels)
        if preview.request.view.compare == "wipe" and not all_before:
            width, height = round(self.width() * ratio), round(self.height() * ratio)
            edge = round(self._wipe * width)
            left, right = QRect(0, 0, edge, height), QRect(edge, 0, width, height)
            painter.setClipRect(right if preview.request.view.swapped else left)
            for pane, before, _ in preview.tiles:
                drawing.draw_tile(painter, pane, before)
        painter.restore()

    def _draw_header(self, painter: QPainter, preview: Preview) -> None:
        request = preview.request
        view, against = request.view, request.against_name
        field = "" if request.field is None else f", {FIELD_NAMES[request.field]} field"
        before = (
            ("A: kept settings" if request.kept else f"BEFORE: {against}") + field,
            theme.BEFORE,
        )
        after = _after_badge(request) + field, theme.AFTER
        if view.compare in ("wipe", "split") and not self.shows_before:
            is_wipe = view.compare == "wipe"
            edge = self.width() * (self._wipe if is_wipe else 0.5)
            left, right = (after, before) if view.swapped and is_wipe else (before, after)
            drawing.draw_badge(painter, *left, edge - 3, align=1)
            drawing.draw_badge(painter, *right, edge + 3)
            for top, height in ((0, HEADER + _MARGIN), (self.height() - _MARGIN, _MARGIN)):
                painter.fillRect(QRectF(edge - 1, top, 2, height), theme.TEXT)
            end: float | None = None
        elif view.compare == "diff" and not (self.shows_before or preview.after.shows_weights):
            text = f"DIFFERENCE ×{view.gain} from {against}{field}"
            end = drawing.draw_badge(painter, text, theme.TEXT, _MARGIN)
        else:
            end = drawing.draw_badge(painter, *(before if self.shows_before else after), _MARGIN)
        if self.delay:
            return
        if not preview.exact:
            text = "APPROXIMATE FRAME: still indexing"
            drawing.draw_badge(painter, text, theme.PROBLEM, self.width() - _MARGIN, align=1)
        elif end is not None:
            self._draw_hint(painter, QRectF(end + 10, 0, self.width() - end - 17, HEADER), preview)

    def _draw_hint(self, painter: QPainter, room: QRectF, preview: Preview) -> None:
        view, text = preview.request.view, _HINTS[preview.request.view.mode]
        if view.mode == "borders" and preview.request.source:
            text = "Click a row or column to add it to a selected rektlvls"
        if view.mode == "edges" and view.black_threshold:
            text = f"White marks luma under {view.black_threshold}"
        if view.mode == "borders" and preview.request.region:
            text = "These are the borders of the step's region"
        elif view.mode == "borders" and preview.inspected.size != preview.size:
            text = "The strips are on the picture's edge, inside its bars"
        if view.tints_illegal:
            text = "Illegal levels: luma high is red, low is blue; chroma is yellow"
            if preview.after.frame.format.full_range:
                text = "In full range, no level is illegal"
        for overlay in self.overlays:
            text = overlay.hint(preview) or text
        if self.picking == REGION:
            text = "Drag over the region; Esc cancels"
        elif self.picking:
            text = f"Click the level for {self.picking}; Esc cancels"
        elif view.overlay:
            text = _overlay_legend(preview.strengths)
        elif view.showing in ("mask", "tint"):
            text = _MASK_HINTS[view.showing]
            text = "The selected step has no mask" if preview.request.mask is None else text
        if painter.fontMetrics().horizontalAdvance(text) <= room.width():
            painter.setPen(
                theme.TEXT if self.picking or view.overlay or self.armed_overlay else theme.DIM
            )
            align = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(room, align, text)

    def _draw_region(self, painter: QPainter, preview: Preview) -> None:
        area = self.marking or preview.request.region
        for pane, *_ in preview.tiles if area and preview.request.view.mode == "frame" else ():
            colour = theme.TEXT if self.marking else theme.AFTER
            drawing.draw_outline(painter, pane, area or pane.area, self.devicePixelRatioF(), colour)

    def _draw_guides(self, painter: QPainter, preview: Preview) -> None:
        ratio, panes = self.devicePixelRatioF(), [tile.pane for tile in preview.tiles]
        colours: dict[Line, QColor] = {}
        if pointed := self.line_under_pointer():
            colours[pointed] = _POINTED
        selected: Line | None = None
        request = preview.request
        for axis in AXES:
            for entry, number in lines.entries(request.chain, axis, preview.n, request.selected):
                colours[axis, number] = _LISTED
                selected = (axis, number) if entry == self.viewer.document.line else selected
        if selected:
            colours[selected] = theme.AFTER
        if preview.request.view.mode == "borders":
            drawing.draw_borders_guides(painter, panes, ratio, colours)
            return
        for pane in panes:
            if preview.request.view.mode == "edges":
                drawing.draw_ticks(painter, pane, ratio, ("row", 0), extent=0)
                drawing.draw_ticks(painter, pane, ratio, ("column", 0), extent=0)
            if selected:
                drawing.draw_ticks(painter, pane, ratio, selected, extent=1)


def _after_badge(request: PreviewRequest) -> str:
    def step_title(index: int) -> str:
        step = request.chain.project.steps[index]
        return (
            SOURCE_NAME
            if index == SOURCE
            else f"{index + 1} {(step.name or step.filter.name)[:24]}"
        )

    if request.mask is not None:
        return (
            f"{'MASK' if request.shows_weights else 'AFTER, with mask'} {step_title(request.mask)}"
        )
    if request.view.showing == "step" and request.selected is not None:
        return f"AFTER step {step_title(request.selected)}"
    if request.kept:
        return "B: present settings"
    return f"AFTER line {request.script_line}" if request.script_line else "AFTER"


def _overlay_legend(strengths: BlockStrengths | None) -> str:
    if strengths is None:
        return "The selected step has no block strengths"
    least, most = (f"{value:.3g}" for value in (strengths.values.min(), strengths.values.max()))
    if least == most:
        return f"Strength {least} in every block"
    return f"Block strength: clear {least}, red {most}"


def _bounds(panes: list[Pane]) -> QRectF:
    bounds = QRectF()
    for pane in panes:
        bounds = bounds.united(QRectF(*pane.rect))
    return bounds
