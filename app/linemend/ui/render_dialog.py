"""Asks what to render, and then shows the job's progress. The window stays usable."""

import threading
import time
from pathlib import Path

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QDialog, QLineEdit, QProgressBar, QWidget

from linemend.engine.render import Render
from linemend.errors import Cancelled, UserError
from linemend.media.timecode import time_left
from linemend.project.frame_set import FrameSet
from linemend.ui import dialogs
from linemend.ui.editors import labelled
from linemend.ui.viewer import Viewer
from linemend.ui.widgets import Picker, column, label, row, text_button

_KINDS = {".mkv": "FFV1 in Matroska", ".y4m": "Uncompressed y4m"}


class RenderDialog(QDialog):
    # A sentence about the result, and the source's warnings.
    rendered = Signal(str, object)

    def __init__(self, parent: QWidget, viewer: Viewer, suggested: Path) -> None:
        super().__init__(parent)
        self.setWindowTitle("Render a lossless file")
        self.setMinimumWidth(460)
        self._document, self._target = viewer.document, suggested
        self._job: tuple[Render, threading.Thread, float] | None = None
        self._error: Exception | None = None
        self.kind = Picker("Format", self._choose_kind)
        self.kind.show_options([(f"{n} ({s})", s) for s, n in _KINDS.items()], suggested.suffix)
        self.frames = QLineEdit(placeholderText="all, or such as 10-20")
        self.frames.setAccessibleName("Frames")
        if viewer.marks != (None, None):
            self.frames.setText(str(FrameSet.of([viewer.marked])))
        self.message = label("Video only: audio and subtitles are not copied.", wrap=True)
        self._bar = QProgressBar()
        self._bar.hide()
        self.start_button = text_button("Render…", self._start)
        self.start_button.setDefault(True)
        self.setLayout(
            column(
                labelled("Format", self.kind, None),
                labelled("Frames", self.frames),
                self._bar,
                self.message,
                row(None, text_button("Cancel", self.reject), self.start_button),
                margin=14,
                spacing=10,
            )
        )
        self._watch = QTimer(self, interval=100)
        self._watch.timeout.connect(self._show_progress)

    @property
    def running(self) -> bool:
        return self._job is not None

    def _choose_kind(self, suffix: object) -> None:
        self._target = self._target.with_suffix(str(suffix))

    def _start(self) -> None:
        text = self.frames.text().strip()
        try:
            frames = FrameSet.parse(text) if text and text != "all" else None
            render = Render(self._document.chain, frames)
        except (ValueError, UserError) as error:
            self.message.setText(
                str(error) if isinstance(error, UserError) else f"Frames: {error}."
            )
            return
        target = dialogs.ask_to_save(self, "Render to", self._target, _KINDS[self._target.suffix])
        if target is not None:
            self._target, self._error = target, None
            thread = threading.Thread(target=self._run, args=[render], name="linemend-render")
            self._set_job((render, thread, time.monotonic()))
            thread.start()

    def _run(self, render: Render) -> None:
        """On the job's thread."""
        try:
            render.to_file(self._target)
        except Exception as error:
            self._error = error

    def _set_job(self, job: tuple[Render, threading.Thread, float] | None) -> None:
        self._job = job
        self._bar.setVisible(job is not None)
        for control in (self.kind, self.frames, self.start_button):
            control.setEnabled(job is None)
        if job:
            self._watch.start()
        else:
            self._watch.stop()

    def _show_progress(self) -> None:
        if self._job is None:
            return
        render, thread, started = self._job
        if thread.is_alive():
            self._bar.setRange(0, max(render.total, render.done) if render.total else 0)
            self._bar.setValue(render.done)
            seconds = time.monotonic() - started
            text = f"{render.done} frames, {render.done / seconds:.0f} a second"
            if render.total > render.done > 0:
                text += f"; {time_left(render.done, render.total, seconds)}"
            self.message.setText(text)
            return
        self._set_job(None)
        if self._error is None:
            self.rendered.emit(f"Wrote {render.done} frames to {self._target}.", render.warnings)
            self.accept()
        elif isinstance(self._error, UserError):
            self.message.setText(str(self._error))
        elif not isinstance(self._error, Cancelled):
            self.message.setText("The render failed, and nothing was written.")
            raise self._error

    def stop(self) -> bool:
        """Close, once the user agrees to lose a running render."""
        question, answers = "Stop the render?", dialogs.Answer.Yes | dialogs.Answer.No
        if self._job and dialogs.ask(self, question, answers) != dialogs.Answer.Yes:
            return False
        if self._job:
            self._job[0].cancel()
            self._job[1].join()
            self._set_job(None)
        super().reject()
        return True

    def reject(self) -> None:
        self.stop()
