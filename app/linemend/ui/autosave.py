"""Keeps unsaved work where the next start finds it."""

import json
import secrets
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QLockFile, QObject, Signal

from linemend import consent
from linemend.errors import UserError
from linemend.files import write_text
from linemend.folders import state_folder
from linemend.project.file import dumps, loads
from linemend.project.model import Project
from linemend.ui.document import Document
from linemend.ui.widgets import Throttle

_MILLISECONDS = 500


class Slot:
    """An autosave file. Its lock tells other windows that its owner is alive."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self._lock = QLockFile(str(file.with_suffix(".lock")))
        # Only a dead owner frees it, however long the work lasts.
        self._lock.setStaleLockTime(0)

    def claim(self) -> bool:
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def delete(self) -> None:
        with suppress(OSError):
            self.file.unlink()
        self.release()


class Orphan(NamedTuple):
    slot: Slot
    project: Project
    path: Path | None


def newest_orphan() -> Orphan | None:
    """Work left by a window that was killed. The caller holds its lock."""
    files = []
    with suppress(OSError):
        files = sorted(
            (state_folder() / "autosave").glob("*.json"), key=lambda f: f.stat().st_mtime
        )
    for slot in map(Slot, reversed(files)):
        if slot.claim():
            # One that can't be read may be a newer Linemend's, so it stays.
            with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, UserError):
                stored = json.loads(slot.file.read_bytes())
                path = Path(stored["path"]) if stored["path"] else None
                # A window had this source open, so its server is one that the user chose.
                with consent.answering(lambda request: request.kind == "network"):
                    return Orphan(slot, loads(stored["project"], slot.file.parent), path)
            slot.release()
    return None


class Autosave(QObject):
    failed = Signal(str)

    def __init__(self, document: Document, slot: Slot | None) -> None:
        super().__init__()
        self._document = document
        self._slot = slot or Slot(state_folder() / "autosave" / f"{secrets.token_hex(8)}.json")
        self._written: Project | None = None
        self._warned = False
        self._throttle = Throttle(self, _MILLISECONDS, self._write)
        document.changed.connect(self._throttle.request)
        self._throttle.request()

    def close(self) -> None:
        """The work was saved, or given up."""
        self._document.changed.disconnect(self._throttle.request)
        self._throttle.stop()
        self._slot.delete()

    def _write(self) -> None:
        document, slot = self._document, self._slot
        if not document.modified:
            self._written = None
            slot.delete()
        elif document.project != self._written:
            stored = {"path": str(document.path or ""), "project": dumps(document.project, None)}
            with suppress(OSError):
                slot.file.parent.mkdir(parents=True, exist_ok=True)
            slot.claim()
            try:
                write_text(slot.file, json.dumps(stored))
                self._written = document.project
            except UserError as error:
                if not self._warned:
                    self._warned = True
                    self.failed.emit(f"Autosave is not working. {error}")
