"""What a reload of the source carries from the old session to the new."""

from linemend.engine.source import Source
from linemend.ui.session.document import Document
from linemend.ui.session.viewer import Viewer


class ReloadState:
    """A snapshot, taken once the new source is ready so that edits made meanwhile are kept."""

    def __init__(self, viewer: Viewer) -> None:
        self.state, self._marks, self._document = viewer.state, viewer.marks, viewer.document
        self._kept, self._compares_kept = viewer.kept, viewer.kept_output is not None
        self._length = viewer.index.count if viewer.index.complete else None

    def document_for(self, source: Source) -> Document:
        """Return the old document's work and undo history, on the new source."""
        old = self._document
        new = Document(old.project, old.path, source.info, saved=not old.modified)
        new.history, new.line = old.history, old.line
        return new

    def restore(self, viewer: Viewer) -> str | None:
        """Restore the marked range and A. Return a warning if the number of frames has changed."""
        index, viewer.kept = viewer.index, self._kept
        if self._compares_kept:
            viewer.compare_with_kept(True)
        if all(mark is None or mark < index.length for mark in self._marks):
            viewer.set_marks(*self._marks)
        if not index.complete or self._length in (None, index.count):
            return None
        return (
            f"{index.info.path.name} now has {index.count} frames in place of {self._length}; "
            "pins, ranges and dropouts keep their numbers."
        )
