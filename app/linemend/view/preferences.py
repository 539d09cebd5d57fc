"""What the window remembers for its user: recent files, and how each was being looked at."""

import json
import logging
from pathlib import Path
from typing import Any, NamedTuple

from linemend.errors import UserError
from linemend.files import write_text
from linemend.folders import state_folder
from linemend.view.settings import ViewSettings

_FILES_KEPT = 100
_RECENT_SHOWN = 8
_log = logging.getLogger(__name__)


class ViewState(NamedTuple):
    """How a file is being viewed: the view's settings, the frame and the selected step."""

    view: ViewSettings
    n: int
    selected: int | None = None


def _load() -> list[dict[str, Any]]:
    """Read the recent files, newest first. It is not cached: another window may write it."""
    try:
        files = json.loads((state_folder() / "recent.json").read_bytes())["files"]
        return [file for file in files if isinstance(file["path"], str)]
    except FileNotFoundError:
        return []
    except (OSError, ValueError, LookupError, TypeError, RecursionError) as error:
        _log.warning("Cannot read the recent files: %r", error)
        return []


def recent_files() -> list[Path]:
    return [Path(file["path"]) for file in _load()][:_RECENT_SHOWN]


def load_view_state(path: Path) -> ViewState:
    for file in _load():
        if file["path"] == str(path):
            match file:
                case {"view": dict(view), "frame": int(n), "step": int() | None as step}:
                    return ViewState(ViewSettings.restored(view), max(n, 0), step and max(step, 0))
    return ViewState(ViewSettings(), 0)


def load_stars(script: Path) -> list[str]:
    """Return the ids of a script's starred controls."""
    stars = next((file.get("stars") for file in _load() if file["path"] == str(script)), None)
    return [id for id in stars if isinstance(id, str)] if isinstance(stars, list) else []


def store_stars(script: Path, stars: list[str]) -> None:
    _store(script, stars=stars)


def remember(path: Path, state: ViewState) -> None:
    _store(path, view=state.view.stored(), frame=state.n, step=state.selected)


def _store(path: Path, **facts: object) -> None:
    """Make a file the most recent, and update what is known of it."""
    files = _load()
    entry = next((file for file in files if file["path"] == str(path)), {"path": str(path)})
    files = [entry | facts, *(file for file in files if file["path"] != str(path))]
    # A convenience: without a writable folder, the window works all the same.
    try:
        state_folder().mkdir(parents=True, exist_ok=True)
        write_text(state_folder() / "recent.json", json.dumps({"files": files[:_FILES_KEPT]}))
    except (OSError, UserError) as error:
        _log.warning("Cannot save the recent files: %s", error)
