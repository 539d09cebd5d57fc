"""Asks for a list of frames to read, or for where to write one."""

from pathlib import Path
from typing import TYPE_CHECKING

from linemend.errors import UserError
from linemend.project.lists.detection import Ambiguous
from linemend.project.lists.formats import FORMATS
from linemend.project.lists.reading import FrameList, NeedsLength, read_list
from linemend.ui.widgets import dialogs

if TYPE_CHECKING:
    from linemend.ui.shell.window import Window

_SUFFIXES = sorted({format.suffix for format in FORMATS.values()} | {".qpf", ".qpfile", ".tsv"})


def ask_for_list(window: "Window", title: str) -> tuple[Path, FrameList] | None:
    kinds = f"Lists of frames ({' '.join(f'*{suffix}' for suffix in _SUFFIXES)})"
    if not (path := dialogs.ask_to_open(window, title, window.exports.suggest("").parent, kinds)):
        return None
    index = window.viewer.index
    length = index.count if index.complete else None
    try:
        try:
            return path, read_list(path, length)
        except Ambiguous as doubt:
            formats = {meaning.capitalize(): name for name, meaning in doubt.readings.items()}
            question = f"{str(doubt).replace(str(path), path.name)} Which is it?"
            answer = dialogs.choose(window, question, list(formats))
            return (path, read_list(path, length, formats[answer])) if answer else None
    except NeedsLength as error:
        raise UserError(f"{error} Import it once the video is indexed.") from None


def ask_for_target(
    window: "Window", title: str, ending: str, usual: str
) -> tuple[Path, str] | None:
    """The file, and the name of its format."""
    names = [usual, *(name for name in FORMATS if name != usual)]
    suggested = window.exports.suggest(ending + FORMATS[usual].suffix)
    chosen = dialogs.ask_to_save_as(window, title, suggested, [FORMATS[name] for name in names])
    return chosen and (chosen[0], names[chosen[1]])
