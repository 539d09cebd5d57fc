"""What a reload of the source carries from the old workspace to the new."""

from PySide6.QtWidgets import QSplitter

from linemend.engine.source import Source
from linemend.ui.session.document import Document
from linemend.ui.shell.workspace import Workspace


class ReloadState:
    """Made once the new source is ready, so that what was done in the meantime is kept too."""

    def __init__(self, work: Workspace) -> None:
        self.place, self._marks = work.viewer.place, work.viewer.marks
        self._document, index = work.document, work.viewer.index
        self._length = index.count if index.complete else None
        self._tab = work.tabs.currentIndex()
        self._sizes = [splitter.sizes() for splitter in work.findChildren(QSplitter)]

    def document_on(self, source: Source) -> Document:
        old = self._document
        new = Document(old.project, old.path, source.info, saved=not old.modified)
        new.history, new.line = old.history, old.line
        return new

    def restore(self, work: Workspace) -> str | None:
        """Returns a warning, if the frames' numbers may no longer mean the same."""
        index = work.viewer.index
        if all(mark is None or mark < index.length for mark in self._marks):
            work.viewer.set_marks(*self._marks)
        if work.tabs.isTabVisible(self._tab):
            work.tabs.setCurrentIndex(self._tab)
        for splitter, sizes in zip(work.findChildren(QSplitter), self._sizes, strict=False):
            splitter.setSizes(sizes)
        if not index.complete or self._length in (None, index.count):
            return None
        return (
            f"{index.info.path.name} now has {index.count} frames in place of {self._length}; "
            "pins, ranges and dropouts keep their numbers."
        )
