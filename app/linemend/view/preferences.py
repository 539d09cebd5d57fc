"""What the window remembers for its user: recent files, and how each was being looked at."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from linemend.errors import UserError
from linemend.files import write_text
from linemend.folders import state_folder
from linemend.view.settings import ViewSettings

_FILES_KEPT = 100
_RECENT_SHOWN = 8


class Place(NamedTuple):
    view: ViewSettings
    n: int
    selected: int | None = None


def _load() -> list[dict[str, Any]]:
    """Newest first. Read afresh each time, since another window may have written it."""
    try:
        files = json.loads((state_folder() / "recent.json").read_bytes())["files"]
        return [file for file in files if isinstance(file["path"], str)]
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return []


def recent_files() -> list[Path]:
    return [Path(file["path"]) for file in _load()][:_RECENT_SHOWN]


def place_in(path: Path) -> Place:
    for file in _load():
        if file["path"] == str(path):
            match file:
                case {"view": dict(view), "frame": int(n), "step": int() | None as step}:
                    return Place(ViewSettings.restored(view), max(n, 0), step and max(step, 0))
    return Place(ViewSettings(), 0)


def remember(path: Path, place: Place) -> None:
    entry = {
        "path": str(path),
        "view": place.view.stored(),
        "frame": place.n,
        "step": place.selected,
    }
    files = [entry, *(file for file in _load() if file["path"] != str(path))]
    # A convenience: without a writable folder, the window works all the same.
    with suppress(OSError, UserError):
        state_folder().mkdir(parents=True, exist_ok=True)
        write_text(state_folder() / "recent.json", json.dumps({"files": files[:_FILES_KEPT]}))
