"""Asks what to render, and then shows the job's progress. The window stays usable."""

import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QDialog, QLayout, QLineEdit, QProgressBar, QWidget

from linemend.engine.render import Render, plan_for
from linemend.engine.worker import lower_thread_priority
from linemend.errors import Cancelled, UserError
from linemend.media.timecode import time_left
from linemend.media.writing.encoding import Encoding
from linemend.media.writing.extras import read_extras
from linemend.media.writing.losses import kept, losses
from linemend.project.frame_set import FrameSet
from linemend.tasks import Token
from linemend.ui.session.viewer import Viewer
from linemend.ui.steps.editors.parameters import labelled
from linemend.ui.tools.export.encoding_form import EncodingForm
from linemend.ui.widgets import dialogs
from linemend.ui.widgets.controls import column, label, panel, row, text_button
from linemend.ui.widgets.dialogs import Answer
from linemend.words import counted

_WIDTH = 480


class _Job(NamedTuple):
    render: Render
    target: Path
    encoding: Encoding
    outcome: Future[None]
    started: float
    token: Token


class RenderDialog(QDialog):
    # A sentence about the result, and the source's warnings.
    rendered = Signal(str, object)

    def __init__(self, parent: QWidget, viewer: Viewer, suggested: Path) -> None:
        super().__init__(parent)
        self.setWindowTitle("Render")
        self._document, self._suggested = viewer.document, suggested
        self._job: _Job | None = None
        self._stopping = False
        self._worker = ThreadPoolExecutor(1, "linemend-render", lower_thread_priority)
        self._extras = self._worker.submit(read_extras, viewer.index.info)
        self.form = EncodingForm()
        self.kind = self.form.kind
        self.frames = QLineEdit(placeholderText="all, or such as 10-20")
        self.frames.setAccessibleName("Frames")
        if viewer.marks != (None, None):
            self.frames.setText(str(FrameSet.of([viewer.marked])))
        self.kept, self.losses = label("Reading the source…", "hint", wrap=True), label(wrap=True)
        self._losses_panel = panel("warning", column(self.losses, margin=6))
        self.message, self._bar = label(wrap=True), QProgressBar()
        self.start_button = text_button("Render…", self._start)
        self.start_button.setDefault(True)
        layout = column(
            self.form,
            labelled("Frames", self.frames),
            *(self.kept, self._losses_panel, self._bar, self.message),
            row(None, text_button("Cancel", self.reject), self.start_button),
            margin=14,
            spacing=10,
        )
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        self.form.setFixedWidth(_WIDTH)
        self.setLayout(layout)
        for part in (self._losses_panel, self._bar, self.message):
            part.hide()
        self.form.changed.connect(self._show_plan)
        self._document.changed.connect(self._show_plan)
        self._watch = QTimer(self, interval=100)
        self._watch.timeout.connect(self._look_in)
        self._watch.start()

    @property
    def running(self) -> bool:
        return self._job is not None

    def _say(self, text: str) -> None:
        self.message.setText(text)
        self.message.setVisible(bool(text))

    def _show_plan(self) -> None:
        if self._job or not self._extras.done():
            return
        try:
            plan = plan_for(self._document.chain, self._extras.result(), self.form.encoding)
            carried, notes = kept(plan), losses(plan)
        except UserError as error:
            carried, notes = "", [str(error)]
        self.kept.setText(carried)
        self.kept.setVisible(bool(carried))
        self.losses.setText("\n".join(notes))
        self._losses_panel.setVisible(bool(notes))
        self._say("")

    def _start(self) -> None:
        wait([self._extras])
        self._watch.stop()
        self._show_plan()
        text, encoding = self.frames.text().strip(), self.form.encoding
        try:
            frames = FrameSet.parse(text) if text and text.lower() != "all" else None
        except ValueError as error:
            self._say(f"Frames: {error}.")
            return
        try:
            render = Render(self._document.chain, frames, extras=self._extras.result())
            render.plan(encoding)
            target = self._ask_for_target(render, encoding)
        except UserError as error:
            self._say(str(error))
            return
        if target is not None:
            self._stopping = False
            outcome = self._worker.submit(render.to_file, target, encoding, token := Token())
            self._set_job(_Job(render, target, encoding, outcome, time.monotonic(), token))

    def _ask_for_target(self, render: Render, encoding: Encoding) -> Path | None:
        suggested = self._suggested.with_suffix(encoding.suffix)
        if not (target := dialogs.ask_to_save(self, "Render to", suggested, encoding.codec.label)):
            return None
        self._suggested = target
        replaced = render.replaced_by(target, filter(None, [self._document.path]))
        # The file dialog has asked about its own name, but knows nothing of a sequence's.
        if others := [file for file in replaced if file != target]:
            question = f"Replace {counted(len(others), 'file')}, from {others[0].name} on?"
            if dialogs.ask(self, question, Answer.Yes | Answer.Cancel) != Answer.Yes:
                return None
        return target

    def _set_job(self, job: _Job | None) -> None:
        self._job = job
        self._bar.reset()
        self._bar.setVisible(job is not None)
        for control in (self.form, self.frames, self.start_button):
            control.setEnabled(job is None)
        if job:
            self._watch.start()
        else:
            self._watch.stop()

    def _look_in(self) -> None:
        if self._job and self._job.outcome.done():
            self._finish(self._job)
        elif self._stopping:
            self._say("Stopping…")
        elif self._job:
            self._show_progress(self._job)
        elif self._extras.done():
            self._watch.stop()
            self._show_plan()

    def _show_progress(self, job: _Job) -> None:
        render, seconds = job.render, time.monotonic() - job.started
        self._bar.setRange(0, max(render.total, render.done) if render.total else 0)
        self._bar.setValue(render.done)
        text = f"{counted(render.done, 'frame')}, {render.done / seconds:.1f} a second"
        if render.total > render.done > 0:
            text += f"; {time_left(render.done, render.total, seconds)}"
        self._say(f"{text}\nYou can go on working; {job.target.name} will not get those edits.")

    def _finish(self, job: _Job) -> None:
        self._set_job(None)
        error = job.outcome.exception()
        if error is None:
            self.rendered.emit(job.render.summary(job.target, job.encoding), job.render.warnings)
            self.accept()
        elif self._stopping and isinstance(error, Cancelled | UserError):
            self.done(QDialog.DialogCode.Rejected)
        elif isinstance(error, UserError):
            self._say(str(error))
        else:
            self._say("The render failed, and nothing was written.")
            raise error

    def _cancel(self) -> bool:
        """False if the user would rather let a render run."""
        if (job := self._job) and not self._stopping:
            if dialogs.ask(self, "Stop the render?", Answer.Yes | Answer.No) != Answer.Yes:
                return False
            job.token.cancel()
            self._stopping = True
        return True

    def stop(self) -> bool:
        """Close now, waiting for a running render's end, once the user agrees to lose it."""
        if not self._cancel():
            return False
        self._set_job(None)
        self.done(QDialog.DialogCode.Rejected)
        return True

    def reject(self) -> None:
        # A slow encoder takes seconds to let go, for which the window must not wait.
        if self._cancel() and not self._job:
            self.stop()

    def done(self, result: int) -> None:
        self._watch.stop()
        self._worker.shutdown()
        super().done(result)
