"""Keeps unsaved work where the next start finds it."""

import json
import logging
import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QLockFile, QObject, Signal

from linemend import consent
from linemend.errors import UserError
from linemend.files import write_text
from linemend.folders import state_folder
from linemend.project.file import NewerFormat, dumps, loads
from linemend.project.model import Project
from linemend.tasks import Token
from linemend.ui.session.document import Document
from linemend.ui.session.task_runner import TaskRunner, report_unexpected
from linemend.ui.widgets.controls import Throttle

_MILLISECONDS = 500
_log = logging.getLogger(__name__)


class Slot:
    """An autosave file. Its lock tells other windows that its owner is alive."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self._lock = QLockFile(str(file.with_suffix(".lock")))
        # Only a dead owner frees it, however long the work lasts.
        self._lock.setStaleLockTime(0)

    def claim(self) -> bool:
        lock = self._lock
        # A lock that a power cut left unreadable names no owner. A live one can't be removed.
        return (
            lock.isLocked() or lock.tryLock(0) or (lock.removeStaleLockFile() and lock.tryLock(0))
        )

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


def _read(slot: Slot) -> Orphan:
    stored = json.loads(slot.file.read_bytes())
    path = Path(stored["path"]) if stored["path"] else None
    # A window had this source open, so its server is one that the user chose.
    with consent.answering(lambda request: request.kind == "network"):
        return Orphan(slot, loads(stored["project"], slot.file.parent), path)


def newest_orphan(on_set_aside: Callable[[Path], None]) -> Orphan | None:
    """Work left by a window that was killed. The caller holds its lock."""
    files = []
    with suppress(OSError):
        files = sorted(
            (state_folder() / "autosave").glob("*.json"), key=lambda f: f.stat().st_mtime
        )
    for slot in map(Slot, reversed(files)):
        if slot.claim():
            try:
                return _read(slot)
            except (OSError, NewerFormat) as error:
                _log.warning("Skipped the autosave %s: %s", slot.file, error)
            except (ValueError, LookupError, TypeError, AttributeError, RecursionError, UserError):
                _log.warning("The autosave %s is damaged", slot.file, exc_info=True)
                with suppress(OSError):
                    on_set_aside(slot.file.replace(slot.file.with_suffix(".damaged")))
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
        # A slow disk or a long project must not hold up a drag.
        self._runner = TaskRunner("autosave", report_unexpected, low_priority=False)
        self._throttle = Throttle(self, _MILLISECONDS, self._submit)
        document.changed.connect(self._throttle.request)
        self._throttle.request()

    def close(self) -> None:
        """The work was saved, or given up."""
        self._document.changed.disconnect(self._throttle.request)
        self._throttle.stop()
        self._runner.close()
        self._slot.delete()

    def _submit(self) -> None:
        document = self._document
        unsaved = document.project if document.modified else None
        self._runner.start(partial(self._write, unsaved, document.path))

    def _write(self, project: Project | None, path: Path | None, token: Token) -> None:
        """Write the autosave, or delete it if nothing is unsaved. Runs on the task's thread."""
        slot = self._slot
        if project is None:
            self._written = None
            slot.delete()
        elif project != self._written:
            stored = {"path": str(path or ""), "project": dumps(project, None)}
            with suppress(OSError):
                slot.file.parent.mkdir(parents=True, exist_ok=True)
            slot.claim()
            try:
                write_text(slot.file, json.dumps(stored))
                self._written = project
            except UserError as error:
                _log.warning("Autosave failed: %s", error)
                if not self._warned:
                    self._warned = True
                    self.failed.emit(f"Autosave is not working. {error}")
