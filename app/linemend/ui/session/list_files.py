"""Reading and writing lists of frames, with the questions and messages that go with it."""

from pathlib import Path

from linemend.errors import UserError
from linemend.files import refuse_inputs, write_text
from linemend.project.lists.detection import AmbiguousListError
from linemend.project.lists.formats import FORMATS
from linemend.project.lists.reading import FrameList, UnknownLengthError, read_list
from linemend.ui.session.session import Session
from linemend.ui.widgets import dialogs
from linemend.words import counted

_SUFFIXES = sorted({format.suffix for format in FORMATS.values()} | {".qpf", ".qpfile", ".tsv"})


def ask_for_list(session: Session, title: str) -> tuple[Path, FrameList] | None:
    """Ask for a list file and read it, asking for its format too if that is ambiguous."""
    kinds = f"Lists of frames ({' '.join(f'*{suffix}' for suffix in _SUFFIXES)})"
    parent, index = session.dialog_parent, session.viewer.index
    if not (path := dialogs.ask_to_open(parent, title, session.suggest_path("").parent, kinds)):
        return None
    length = index.count if index.complete else None
    try:
        try:
            return path, read_list(path, length)
        except AmbiguousListError as error:
            formats = {meaning.capitalize(): name for name, meaning in error.readings.items()}
            question = f"{str(error).replace(str(path), path.name)} Which is it?"
            answer = dialogs.choose(parent, question, list(formats))
            return (path, read_list(path, length, formats[answer])) if answer else None
    except UnknownLengthError as error:
        raise UserError(f"{error} Import it once the video is indexed.") from None


def report_import(session: Session, verb: str, path: Path, listed: FrameList) -> None:
    summary = f"{verb} {counted(listed.frames.count, 'frame')} from {path.name}."
    session.banner.say(
        " ".join([summary, *listed.warnings]), "warning" if listed.warnings else "info"
    )


def write_lists(session: Session, texts: dict[Path, str]) -> None:
    for target, text in texts.items():
        refuse_inputs(target, [session.document.project.source, session.document.path])
        write_text(target, text)
    session.banner.say(f"Wrote {' and '.join(map(str, texts))}.", "info")
