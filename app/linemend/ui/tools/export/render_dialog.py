"""Asks what to render, and then shows the job's progress. The window stays usable."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QDialog, QLayout, QLineEdit, QProgressBar

from linemend.engine.render import Render, plan_for
from linemend.errors import Cancelled, UserError
from linemend.media.timing.frame_times import timecodes_text
from linemend.media.writing.encoding import Encoding
from linemend.media.writing.extras import Extras, has_changing_tracks, read_extras
from linemend.media.writing.losses import describe_kept, describe_losses
from linemend.project.frame_set import FrameSet
from linemend.tasks import Progress
from linemend.ui.session.session import Session
from linemend.ui.session.task_runner import TaskRunner, remaining_time, report_unexpected
from linemend.ui.session.timecodes import offer_timecodes
from linemend.ui.tools.export.encoding_form import EncodingForm
from linemend.ui.widgets import dialogs
from linemend.ui.widgets.controls import column, label, labelled, panel, row, text_button
from linemend.ui.widgets.dialogs import Answer
from linemend.words import counted

_WIDTH = 480


class RenderDialog(QDialog):
    def __init__(self, session: Session) -> None:
        super().__init__(session.dialog_parent)
        self.setWindowTitle("Render")
        viewer, self._document, self._banner = session.viewer, session.document, session.banner
        self._info, self._target = viewer.index.info, session.suggest_path("-fixed.mkv")
        self._extras: Extras | None = None
        self.running = self._stopping = False
        self._session = session
        self._runner = TaskRunner("render", self._fail)
        self.form = EncodingForm()
        self.kind = self.form.kind
        self.frames = QLineEdit(placeholderText="all, or such as 10-20")
        self.frames.setAccessibleName("Frames")
        if viewer.marks != (None, None):
            self.frames.setText(str(FrameSet.of([viewer.marked_range])))
        self.kept, self.losses = label("Reading the source…", "hint", wrap=True), label(wrap=True)
        self._losses_panel = panel("warning", column(self.losses, margin=6))
        self.message, self._bar = label(wrap=True), QProgressBar()
        self.start_button = text_button("Render…", self._start)
        self.start_button.setDefault(True)
        # What it will lose must be known first, and here that is too slow to wait for on a click.
        self.start_button.setEnabled(not has_changing_tracks(self._info))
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
        self._runner.progressed.connect(self._show_progress)
        self._runner.start(
            lambda token: read_extras(self._info, cancelled=token.is_cancelled),
            self._set_extras,
            on_error=self._fail_to_read,
        )

    def _set_extras(self, extras: Extras) -> None:
        self._extras = extras
        self._show_plan()
        self.start_button.setEnabled(True)

    def _fail_to_read(self, error: Exception) -> None:
        self._show_notes("", [str(error)])
        self.start_button.setEnabled(False)

    def _say(self, text: str) -> None:
        self.message.setText(text)
        self.message.setVisible(bool(text))

    def _show_plan(self) -> None:
        if self.running or self._extras is None:
            return
        try:
            plan = plan_for(self._document.chain, self._extras, self.form.encoding)
            self._show_notes(describe_kept(plan), describe_losses(plan))
        except UserError as error:
            self._show_notes("", [str(error)])

    def _show_notes(self, carried: str, notes: list[str]) -> None:
        self.kept.setText(carried)
        self.kept.setVisible(bool(carried))
        self.losses.setText("\n".join(notes))
        self._losses_panel.setVisible(bool(notes))
        self._say("")

    def _start(self) -> None:
        if not self._document.check_script_saved():
            return
        text, encoding = self.frames.text().strip(), self.form.encoding
        try:
            frames = FrameSet.parse(text) if text and text.lower() != "all" else None
        except ValueError as error:
            self._say(f"Frames: {error}.")
            return
        try:
            self._runner.cancel()
            self._set_extras(self._extras or read_extras(self._info))
            render = Render(self._document.chain, frames, self._extras)
            render.plan(encoding)
            target = self._ask_for_target(render, encoding)
        except UserError as error:
            self._say(str(error))
            return
        if target is not None:
            self._set_running(True)
            self._runner.start(
                partial(render.to_file, target, encoding),
                lambda _: self._finish(render, render.summary(target, encoding)),
            )

    def _ask_for_target(self, render: Render, encoding: Encoding) -> Path | None:
        suggested = self._target.with_suffix(encoding.suffix)
        if not (target := dialogs.ask_to_save(self, "Render to", suggested, encoding.codec.label)):
            return None
        self._target = target
        replaced = render.replaced_by(target, filter(None, [self._document.path]))
        # The file dialog has asked about its own name, but knows nothing of a sequence's.
        if others := [file for file in replaced if file != target]:
            question = f"Replace {counted(len(others), 'file')}, from {others[0].name} on?"
            if not dialogs.confirm(self, question):
                return None
        return target

    def _set_running(self, running: bool) -> None:
        self.running, self._stopping = running, False
        self._bar.reset()
        self._bar.setVisible(running)
        for control in (self.form, self.frames, self.start_button):
            control.setEnabled(not running)

    def _show_progress(self, progress: Progress) -> None:
        if not self.running or self._stopping:
            return
        done, total = progress.done, progress.total
        self._bar.setRange(0, max(total, done) if total else 0)
        self._bar.setValue(done)
        text = f"{counted(done, 'frame')}, {progress.rate:.1f} a second"
        if total > done > 0:
            text += f"; {remaining_time(progress)}"
        self._say(f"{text}\nYou can go on working; {self._target.name} will not get those edits.")

    def _finish(self, render: Render, summary: str) -> None:
        warnings = render.warnings
        if render.drift_warning:
            choices = offer_timecodes(self._session, partial(timecodes_text, render.times))
            self._banner.say(render.drift_warning, "warning", "timecodes", choices)
        self._banner.say("\n".join([summary, *warnings]), "warning" if warnings else "info")
        self.accept()

    def _fail(self, error: Exception) -> None:
        was_stopping = self._stopping
        self._set_running(False)
        if was_stopping and isinstance(error, Cancelled | UserError):
            self.done(QDialog.DialogCode.Rejected)
        elif isinstance(error, UserError):
            self._say(str(error))
        else:
            self._say("The render failed, and nothing was written.")
            report_unexpected(error)

    def _confirm_stop(self) -> bool:
        """Ask, and tell a running render to stop. Return False if the user lets it run."""
        if self.running and not self._stopping:
            if dialogs.ask(self, "Stop the render?", Answer.Yes | Answer.No) != Answer.Yes:
                return False
            self._runner.request_stop()
            self._stopping = True
            self._say("Stopping…")
        return True

    def stop(self) -> bool:
        """Close now, waiting for a running render's end, once the user agrees to lose it."""
        if is_confirmed := self._confirm_stop():
            self.done(QDialog.DialogCode.Rejected)
        return is_confirmed

    def reject(self) -> None:
        # A slow encoder takes seconds to let go, for which the window must not wait.
        if self._confirm_stop() and not self.running:
            self.done(QDialog.DialogCode.Rejected)

    def done(self, result: int) -> None:
        self._runner.close()
        self._set_running(False)
        super().done(result)
