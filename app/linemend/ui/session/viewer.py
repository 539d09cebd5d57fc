"""The current frame, the view's settings, playback, and the latest preview."""

import logging
import time
from bisect import bisect_left, bisect_right
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from linemend.engine.chain import Chain
from linemend.engine.node import Node
from linemend.engine.source import Source
from linemend.errors import Cancelled, UserError
from linemend.media.index import Index
from linemend.project import edits
from linemend.project.frame_set import FrameSet
from linemend.project.model import Outlier, Project
from linemend.ui.session.document import Document
from linemend.ui.session.task_runner import report_unexpected
from linemend.view.pane import Rect
from linemend.view.preferences import ViewState
from linemend.view.previewer import Preview, Previewer
from linemend.view.request import PreviewRequest, comparable_output, shown_chain
from linemend.view.script_preview import ScriptPreview
from linemend.view.settings import Camera, ViewSettings, next_zoom
from linemend.view.thumbnails import camera_on_outlier, outlier_at

_OUTLIER_ZOOM = 2
_log = logging.getLogger(__name__)


class Viewer(QObject):
    previewed = Signal()
    # The frame number, the marks, the length or playback changed.
    position_changed = Signal()
    view_changed = Signal()
    indexed = Signal()
    # A pinned frame's number and thumbnail.
    thumbnail_ready = Signal(int, object)
    failed = Signal(str)
    # A row or column was clicked while a script's line is shown; it carries the axis and number.
    script_line_clicked = Signal(object)
    _delivered = Signal(object)

    def __init__(self, document: Document, source: Source, budget: int, state: ViewState) -> None:
        super().__init__()
        self.document, self.index, self.budget = document, source.index, budget
        self.view, self.n = state.view, state.n
        self.preview: Preview | None = None
        self.marks: tuple[int | None, int | None] = None, None
        self.playing = False
        # In a bobbed view, whether the frame's later field is on show.
        self.second_field = False
        # The name of the tool's sheet that covers the picture, if one does.
        self.sheet: str | None = None
        # The settings that were kept as A, and their output while that is Before.
        self.kept: Project | None = None
        self.kept_output: Node | None = None
        # Frames to decode in advance.
        self.prefetch_frames: tuple[int, ...] = ()
        self.source = source
        # What is shown in place of a source script's own output.
        self.script_preview: ScriptPreview | None = None
        self._script_chain: Chain | None = None
        self._canvas: tuple[Rect, float] | None = None
        self._serial = 0
        self._next_frame_time = 0.0
        self._previewer = Previewer(
            source, budget, self._delivered.emit, self.thumbnail_ready.emit, self.report_error
        )
        self._delivered.connect(self._receive, Qt.ConnectionType.QueuedConnection)
        self._clock = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._clock.timeout.connect(self._play_next)
        self._index_watch = QTimer(self, interval=100)
        self._index_watch.timeout.connect(self._watch_index)
        self._index_watch.start()
        document.changed.connect(self.request)

    def close(self) -> None:
        self.playing, self._canvas = False, None
        self._clock.stop()
        self._index_watch.stop()
        self._previewer.close()
        self.source.close()

    @property
    def is_current(self) -> bool:
        """Whether the picture answers the newest request, if only in part."""
        return self.preview is not None and self.preview.request.serial == self._serial

    @property
    def settled(self) -> bool:
        preview = self.preview
        return preview is not None and self.is_current and preview.exact and not preview.partial

    @property
    def chain(self) -> Chain:
        """The chain whose output is on show."""
        selected = (
            None if self.script_preview and self.script_preview.line else self.document.selected
        )
        return shown_chain(self._whole_chain(), selected, self.view)

    def _whole_chain(self) -> Chain:
        if self.script_preview is None:
            return self.document.chain
        if not self._script_chain or self._script_chain.project is not self.document.project:
            self._script_chain = self.script_preview.chain(self.document.project)
        return self._script_chain

    @property
    def shown_source(self) -> Source:
        """The source whose frames are on show. `source` and `index` are always the project's."""
        return self.script_preview.source if self.script_preview else self.source

    @property
    def shown_index(self) -> Index:
        return self.shown_source.index

    def show_script_preview(self, view: ScriptPreview | None) -> None:
        def outline() -> object:
            shown = self.script_preview
            return (self.shown_index.length, self.chain.output.format, shown and shown.before_name)

        old = outline()
        self.script_preview, self._script_chain = view, None
        self.n = min(self.n, self.shown_index.length - 1)
        self.request()
        # Under a drag these rarely change, and the toolbar is slow to refresh.
        if old != outline():
            self.position_changed.emit()
            self.view_changed.emit()

    @property
    def state(self) -> ViewState:
        return ViewState(self.view, self.n, self.document.selected)

    @property
    def indexing(self) -> bool:
        return self._index_watch.isActive()

    @property
    def width(self) -> int:
        """The width available to the picture, in device pixels."""
        return self._canvas[0].width if self._canvas else 0

    def finished_preview(self) -> Preview:
        """Return the picture on show, or raise UserError if it is approximate or partial."""
        if (preview := self.preview) is None or not preview.exact or preview.partial:
            raise UserError(
                "This frame is still being indexed or filtered; save it once it is done."
            )
        return preview

    def set_canvas(self, area: Rect, ratio: float) -> None:
        if (area, ratio) != self._canvas:
            self._canvas = area, ratio
            self.request()

    def request(self) -> None:
        if self._canvas:
            self._serial += 1
            self._previewer.submit(self.describe_request(*self._canvas))

    def describe_request(self, area: Rect, ratio: float) -> PreviewRequest:
        """Return the request for the present frame and settings, on this canvas."""
        request = PreviewRequest(
            serial=self._serial,
            chain=self.chain,
            n=self.n,
            selected=self.document.selected,
            view=self.view,
            area=area,
            ratio=ratio,
            ahead=self.prefetch_frames,
            kept=self.kept_output,
            second_field=self.second_field,
        )
        view = self.script_preview
        return view.apply_to(request, self._whole_chain()) if view else request

    def keep(self, project: Project) -> None:
        """Keep these settings as A, and make them Before."""
        script = self.document.script
        self.kept = replace(project, script_text=script.text) if script else project
        self.compare_with_kept(True)

    def compare_with_kept(self, on: bool) -> None:
        kept = self.kept if on else None
        self.kept_output = comparable_output(Chain(kept, self.index.info)) if kept else None
        self.request()
        self.view_changed.emit()

    def show_sheet(self, name: str | None) -> None:
        """Cover the picture with a tool's sheet, or with None return to the picture."""
        if name != self.sheet:
            self.set_playing(False)
            self.sheet = name
            self.view_changed.emit()

    def report_error(self, error: Exception) -> None:
        """Show an error from background work in the banner. Any thread may call."""
        if isinstance(error, Cancelled):
            return
        _log.warning("Background work failed: %r", error)
        if isinstance(error, UserError):
            self.failed.emit(str(error))
        elif isinstance(error, MemoryError):
            self.failed.emit("There is not enough memory; start with a smaller --cache-mb.")
        else:
            self.failed.emit(f"That failed unexpectedly ({error!r}). Your work is still here.")
            report_unexpected(error)

    def _receive(self, preview: Preview) -> None:
        if self._canvas is None:
            return
        self.preview = preview
        self.previewed.emit()
        if self.playing and preview.request.n == self.n and not self._clock.isActive():
            self._clock.start(max(round((self._next_frame_time - time.monotonic()) * 1000), 0))

    def _watch_index(self) -> None:
        complete = self.index.complete
        if complete:
            self._index_watch.stop()
            self.n = max(min(self.n, self.index.length - 1), 0)
        if complete or (self.preview and not self.preview.exact and self.n < self.index.count):
            self.request()
        self.position_changed.emit()
        if complete:
            self.indexed.emit()

    def go_to(self, n: int) -> None:
        n = max(min(n, self.shown_index.length - 1), 0)
        if n != self.n:
            self.n, self.second_field = n, False
            self.request()
            self.position_changed.emit()

    def step(self, frames: int) -> None:
        self.set_playing(False)
        self.go_to(self.n + frames)

    @property
    def is_bobbed(self) -> bool:
        return self.view.fields == "bob" and self.chain.output.format.interlaced

    def step_picture(self, by: int) -> None:
        """Step by frames, or in a bobbed view by fields."""
        (self.step_field if self.is_bobbed else self.step)(by)

    def step_field(self, by: int) -> None:
        """Step by fields, in a bobbed view."""
        self.set_playing(False)
        at = min(max(2 * self.n + self.second_field + by, 0), 2 * self.shown_index.length - 1)
        self.n, self.second_field = at // 2, bool(at % 2)
        self.view = replace(self.view, fields="bob")
        self.request()
        self.position_changed.emit()
        self.view_changed.emit()

    def step_keyframe(self, direction: int) -> None:
        keyframes = self.shown_index.keyframes_up_to(self.shown_index.count)
        ahead = keyframes[(keyframes - self.n) * direction > 0]
        if len(ahead):
            self.step(int(ahead[0 if direction > 0 else -1]) - self.n)

    def step_seconds(self, seconds: int) -> None:
        self.step(seconds * max(round(self.shown_index.info.rate), 1))

    def step_pin(self, direction: int) -> None:
        pins = self.document.project.pins
        at = bisect_right(pins, self.n) if direction > 0 else bisect_left(pins, self.n) - 1
        if 0 <= at < len(pins):
            self.go_to_pin(pins[at], moves_camera=self.view.mode == "frame")

    def go_to_pin(self, n: int, moves_camera: bool = True) -> None:
        if moves_camera and (outlier := outlier_at(self.document.project, n)):
            self.go_to_outlier(outlier)
        else:
            self.step(n - self.n)

    def go_to_outlier(self, outlier: Outlier) -> None:
        """Go to its frame, and centre the Frame view on its area."""
        output, zoom = self.chain.output, self.view.frame_camera.zoom or _OUTLIER_ZOOM
        self.show_at(outlier.frame, camera_on_outlier(outlier, output, zoom))

    def show_at(self, n: int, camera: Camera, field: int | None = None) -> None:
        """Set the frame and the camera in one request, so that no mix of old and new is seen.

        A view of one field changes to the field of this parity.
        """
        self.set_playing(False)
        if field is not None and self.view.fields == "bob":
            self.second_field = bool(field) != (self.chain.output.format.field_order == "bff")
        elif field is not None and self.view.fields != "woven":
            self.view = replace(self.view, fields="bottom" if field else "top")
        self.n, self.sheet = max(min(n, self.shown_index.length - 1), 0), None
        self.view = replace(self.view, mode="frame").with_camera(camera)
        self.request()
        self.position_changed.emit()
        self.view_changed.emit()

    def toggle_pin(self) -> None:
        self.document.edit(edits.toggle_pin(self.document.project, self.n))

    @property
    def marked_range(self) -> tuple[int, int]:
        """The marked range; an end that isn't marked is the clip's."""
        first, last = self.marks
        return first or 0, self.shown_index.length - 1 if last is None else last

    def set_marks(self, first: int | None, last: int | None) -> None:
        self.marks = first, last
        self.position_changed.emit()

    def mark_start(self) -> None:
        self.set_marks(self.n, self.marks[1] if self.marked_range[1] >= self.n else None)

    def mark_end(self) -> None:
        self.set_marks(self.marks[0] if self.marked_range[0] <= self.n else None, self.n)

    def take_range(self) -> tuple[int, int]:
        """Return the marked range, or without one this frame, and clear the marks."""
        taken = (self.n, self.n) if self.marks == (None, None) else self.marked_range
        self.set_marks(None, None)
        return taken

    def add_range(self) -> None:
        """Add the marked range, or without one this frame, to the selected step's frames."""
        document = self.document
        if document.selected is None or document.step is None:
            self.failed.emit("Add a step first; the range is added to the selected step.")
            return
        ranges = document.step.frames.ranges if document.step.frames else ()
        document.change_step(document.selected, frames=FrameSet.of([*ranges, self.take_range()]))

    def set_playing(self, playing: bool) -> None:
        if playing != self.playing:
            self.playing, self._next_frame_time = playing, time.monotonic()
            if playing:
                self._play_next()
            else:
                self._clock.stop()
            self.position_changed.emit()

    def _play_next(self) -> None:
        """Advance playback by a frame or a field. If the filters lag, it slows and never skips."""
        first, last = self.marked_range
        n = self.n + 1 if first <= self.n < last else first
        self.second_field = self.is_bobbed and not self.second_field and first <= self.n <= last
        n = self.n if self.second_field else n
        period = float(1 / self.shown_index.info.rate)
        if n + 1 < self.shown_index.count:
            period = min(self.shown_index.time(n + 1) - self.shown_index.time(n), 1)
        period /= 2 if self.is_bobbed else 1
        self._next_frame_time = max(self._next_frame_time, time.monotonic() - period) + period
        self.n = n
        self.request()
        self.position_changed.emit()

    def set_view(self, **changes: Any) -> None:
        """Change the view's settings. Choosing a mode, or what Before is, ends what overrode it."""
        if "mode" in changes:
            self.show_sheet(None)
        if "against_input" in changes and self.kept_output:
            self.compare_with_kept(False)
        self._apply_view(replace(self.view, **changes))

    def set_camera(self, camera: Camera) -> None:
        self._apply_view(self.view.with_camera(camera))

    @property
    def scale(self) -> float:
        """The zoom in effect, which the view chooses where the user has not."""
        if self.view.camera.zoom or not self.preview:
            return self.view.camera.zoom
        return self.preview.tiles[-1].pane.scale

    def zoom(self, steps: int) -> None:
        zoom = next_zoom(self.scale, steps)
        self.set_camera(self.view.camera._replace(zoom=zoom or int(self.view.mode == "borders")))

    def _apply_view(self, view: ViewSettings) -> None:
        if view != self.view:
            self.view = view
            self.request()
            self.view_changed.emit()
