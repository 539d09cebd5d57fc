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
from linemend.project.file import NewerFormatError, dumps, loads
from linemend.project.model import Project
from linemend.tasks import Token
from linemend.ui.session.document import Document
from linemend.ui.session.task_runner import TaskRunner, report_unexpected
from linemend.ui.widgets.controls import Throttle

_MILLISECONDS = 500
_log = logging.getLogger(__name__)


class AutosaveFile:
    """An autosave file. Its lock tells other windows that its owner is alive."""

    def __init__(self, file: Path) -> None:
        self.path = file
        self._lock = QLockFile(str(file.with_suffix(".lock")))
        # Only a dead owner frees it, however long the work lasts.
        self._lock.setStaleLockTime(0)

    def claim(self) -> bool:
        """Take the lock, and return False if a live window holds it."""
        lock = self._lock
        # A lock that a power cut left unreadable names no owner. A live one can't be removed.
        return (
            lock.isLocked() or lock.tryLock(0) or (lock.removeStaleLockFile() and lock.tryLock(0))
        )

    def release(self) -> None:
        self._lock.unlock()

    def delete(self) -> None:
        with suppress(OSError):
            self.path.unlink()
        self.release()


class ScriptEdit(NamedTuple):
    """A source script's text as it was saved, and with its unsaved values."""

    saved: str
    edited: str


class RecoveredWork(NamedTuple):
    autosave_file: AutosaveFile
    project: Project
    path: Path | None
    script_edit: ScriptEdit | None = None


def _read(file: AutosaveFile) -> RecoveredWork:
    stored = json.loads(file.path.read_bytes())
    path = Path(stored["path"]) if stored["path"] else None
    edit = ScriptEdit(*map(str, stored["script"])) if stored.get("script") else None
    # A window had this source open, so its server is one that the user chose.
    with consent.answering(lambda request: request.kind == "network"):
        return RecoveredWork(file, loads(stored["project"], file.path.parent), path, edit)


def find_recovered_work(on_set_aside: Callable[[Path], None]) -> RecoveredWork | None:
    """Return the newest work left by a window that was killed. The caller holds its lock."""
    files = []
    with suppress(OSError):
        files = sorted(
            (state_folder() / "autosave").glob("*.json"), key=lambda f: f.stat().st_mtime
        )
    for file in map(AutosaveFile, reversed(files)):
        if file.claim():
            try:
                return _read(file)
            except (OSError, NewerFormatError) as error:
                _log.warning("Skipped the autosave %s: %s", file.path, error)
            except (ValueError, LookupError, TypeError, AttributeError, RecursionError, UserError):
                _log.warning("The autosave %s is damaged", file.path, exc_info=True)
                with suppress(OSError):
                    on_set_aside(file.path.replace(file.path.with_suffix(".damaged")))
            file.release()
    return None


class Autosave(QObject):
    failed = Signal(str)

    def __init__(self, document: Document, file: AutosaveFile | None) -> None:
        super().__init__()
        self._document = document
        self._file = file or AutosaveFile(
            state_folder() / "autosave" / f"{secrets.token_hex(8)}.json"
        )
        self._written: Project | None = None
        self._warned = False
        # A slow disk or a long project must not hold up a drag.
        self._runner = TaskRunner("autosave", report_unexpected, low_priority=False)
        self._throttle = Throttle(self, _MILLISECONDS, self._submit)
        document.changed.connect(self._throttle.request)
        self._throttle.request()

    def close(self) -> None:
        """Stop, and delete the autosave: the work was saved or given up."""
        self._document.changed.disconnect(self._throttle.request)
        self._throttle.stop()
        self._runner.close()
        self._file.delete()

    def _submit(self) -> None:
        document = self._document
        saved, text, edit = document.saved_script, document.project.script_text, None
        if saved and text and document.script_modified:
            edit = ScriptEdit(saved.script.text, text)
        unsaved = document.project if document.modified or edit else None
        self._runner.start(partial(self._write, unsaved, document.path, edit))

    def _write(
        self, project: Project | None, path: Path | None, edit: ScriptEdit | None, token: Token
    ) -> None:
        """Write the autosave, or delete it if nothing is unsaved. Runs on the task's thread."""
        file = self._file
        if project is None:
            self._written = None
            file.delete()
        elif project != self._written:
            stored = {"path": str(path or ""), "project": dumps(project, None), "script": edit}
            with suppress(OSError):
                file.path.parent.mkdir(parents=True, exist_ok=True)
            file.claim()
            try:
                write_text(file.path, json.dumps(stored))
                self._written = project
            except UserError as error:
                _log.warning("Autosave failed: %s", error)
                if not self._warned:
                    self._warned = True
                    self.failed.emit(f"Autosave is not working. {error}")
