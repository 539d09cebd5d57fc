"""What a reload of the source carries from the old session to the new."""

from dataclasses import replace

from linemend.engine.source import Source
from linemend.scripts.tuning.script import UserScript, carry_edits, parse_script
from linemend.ui.session.autosave import ScriptEdit
from linemend.ui.session.document import Document
from linemend.ui.session.viewer import Viewer


def repeat_edits(document: Document, edit: ScriptEdit) -> str | None:
    """Repeat edits on a script that may have changed. Return a warning of those that are lost."""
    if (script := document.script) is None:
        return None
    saved, edited = (parse_script(text, script.language) for text in edit)
    carried, left = carry_edits(saved, edited, script)
    document.edit_script(carried)
    listed = ", ".join(f"{control.id} = {control.value}" for control in left)
    return (
        f"These edits were dropped, because their lines have changed: {listed}." if left else None
    )


class ReloadState:
    """A snapshot, taken once the new source is ready so that edits made meanwhile are kept."""

    def __init__(self, viewer: Viewer) -> None:
        self.state, self._marks, self._document = viewer.state, viewer.marks, viewer.document
        self._kept, self._compares_kept = viewer.kept, viewer.kept_output is not None
        self._length = viewer.index.count if viewer.index.complete else None
        self._dropped: str | None = None

    def document_for(self, source: Source) -> Document:
        """Return the old document's work and undo history, on the new source."""
        old = self._document
        new = Document(old.project, old.path, source.info, saved=not old.modified)
        new.history, new.line = old.history, old.line
        saved, edited, fresh = old.saved_script, old.script, new.saved_script
        if saved and edited and fresh:
            if fresh.script.text != saved.script.text:
                self._carry_edits(new, saved.script, edited, fresh.script)
            new.script_line = old.script_line if old.script_line in fresh.script.lines else None
        return new

    def _carry_edits(
        self, new: Document, saved: UserScript, edited: UserScript, fresh: UserScript
    ) -> None:
        """Repeat the unsaved edits on a script that an editor has changed."""
        new.history.amend(lambda project: replace(project, script_text=None))
        self._dropped = repeat_edits(new, ScriptEdit(saved.text, edited.text))
        if self._kept and self._kept.script_text:
            kept = parse_script(self._kept.script_text, saved.language)
            self._kept = replace(self._kept, script_text=carry_edits(saved, kept, fresh)[0].text)

    def restore(self, viewer: Viewer) -> str | None:
        """Restore the marked range and A. Return a warning of edits lost, or of a new length."""
        index, viewer.kept = viewer.index, self._kept
        if self._compares_kept:
            viewer.compare_with_kept(True)
        if all(mark is None or mark < index.length for mark in self._marks):
            viewer.set_marks(*self._marks)
        if self._dropped:
            return self._dropped
        if not index.complete or self._length in (None, index.count):
            return None
        return (
            f"{index.info.path.name} now has {index.count} frames in place of {self._length}; "
            "pins, ranges and dropouts keep their numbers."
        )
