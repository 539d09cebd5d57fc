"""The layout of the panels and the window's place, as they are remembered between runs."""

import json
import logging
from typing import NamedTuple

import xxhash

from linemend.errors import UserError
from linemend.files import write_text
from linemend.folders import state_folder

_log = logging.getLogger(__name__)


class SavedLayout(NamedTuple):
    # Qt's own descriptions, in hexadecimal. "" stands for the default.
    docks: str = ""
    geometry: str = ""
    # The width of the tabs for each page that has its own, and under "" that for the rest.
    page_widths: tuple[tuple[str, int], ...] = ()
    # The heights of the list of steps and of the form.
    step_heights: tuple[int, ...] = ()
    shows_pins: bool = True


def _checksum(text: str) -> str:
    # A layout with other fields then counts as damaged.
    return xxhash.xxh3_64_hexdigest(f"{SavedLayout._fields}{text}".encode())


def load_layout() -> SavedLayout:
    """Return the remembered layout, or the default if there is no sound one."""
    try:
        checksum, text = (state_folder() / "layout").read_text("ascii").split("\n", 1)
        # Qt does not check all that it is given to restore.
        if checksum != _checksum(text):
            raise ValueError("its checksum is wrong")
        docks, geometry, widths, heights, shows_pins = json.loads(text)
        return SavedLayout(docks, geometry, tuple(map(tuple, widths)), tuple(heights), shows_pins)
    except FileNotFoundError:
        pass
    except (OSError, ValueError) as error:
        _log.warning("The remembered layout is dropped: %s", error)
    return SavedLayout()


def store_layout(layout: SavedLayout) -> None:
    text = json.dumps(layout)
    try:
        state_folder().mkdir(parents=True, exist_ok=True)
        write_text(state_folder() / "layout", f"{_checksum(text)}\n{text}")
    except (OSError, UserError) as error:
        _log.warning("Cannot save the layout: %s", error)
