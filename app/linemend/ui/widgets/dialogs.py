"""Modal questions and file dialogs."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

Answer = QMessageBox.StandardButton


def _chosen(dialog: QFileDialog) -> Path | None:
    accepted = dialog.exec()
    dialog.deleteLater()
    return Path(dialog.selectedFiles()[0]) if accepted else None


def ask_to_open(parent: QWidget, title: str, folder: Path, kinds: str) -> Path | None:
    dialog = QFileDialog(parent, title, str(folder), f"{kinds};;All files (*)")
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return _chosen(dialog)


def ask_to_save(parent: QWidget, title: str, suggested: Path, kind: str) -> Path | None:
    """Ask for a file to write. The name always ends in the suggested suffix."""
    chosen = ask_to_save_as(parent, title, suggested, [(kind, suggested.suffix)])
    return chosen and chosen[0]


def ask_to_save_as(
    parent: QWidget, title: str, suggested: Path, kinds: Sequence[tuple[str, str]]
) -> tuple[Path, int] | None:
    """Ask for a file and its type, and return the path and the type's index in `kinds`.

    `kinds` are labels and suffixes, the suggested one first. The path ends in one of the suffixes.
    """
    filters, suffixes = [f"{kind} (*{suffix})" for kind, suffix in kinds], [s for _, s in kinds]
    dialog = QFileDialog(parent, title, str(suggested.parent), ";;".join(filters))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggested.suffix)
    dialog.filterSelected.connect(
        lambda text: dialog.setDefaultSuffix(suffixes[filters.index(text)])
    )
    dialog.selectFile(suggested.name)
    if (path := _chosen(dialog)) is None:
        return None
    selected = dialog.selectedNameFilter()
    kind = filters.index(selected) if selected in filters else 0
    if (typed := path.suffix.lower()) in suffixes:
        return path, kind if typed == suffixes[kind] else suffixes.index(typed)
    # Qt takes the end of "film.1080p" for a suffix, so it has not asked about this name.
    path = path.with_name(path.name + suffixes[kind])
    if path.exists() and not confirm(parent, f"{path.name} exists. Replace it?"):
        return None
    return path, kind


def ask(parent: QWidget, question: str, answers: Answer) -> Answer:
    box = QMessageBox(QMessageBox.Icon.Question, "Linemend", question, answers, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    answer = Answer(box.exec())
    box.deleteLater()
    return answer


def confirm(parent: QWidget, question: str) -> bool:
    return ask(parent, question, Answer.Yes | Answer.Cancel) == Answer.Yes


def confirm_replacing(parent: QWidget, paths: Iterable[Path]) -> bool:
    """Ask before replacing any of these files, which a file dialog has not asked about."""
    existing = " and ".join(path.name for path in paths if path.exists())
    return not existing or confirm(parent, f"Replace {existing}?")


def choose(parent: QWidget, question: str, answers: list[str]) -> str | None:
    """Ask a question with these answers as buttons. Return the chosen one, or None for Cancel."""
    box = QMessageBox(QMessageBox.Icon.Question, "Linemend", question, Answer.Cancel, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = {box.addButton(text, QMessageBox.ButtonRole.AcceptRole): text for text in answers}
    box.setDefaultButton(next(iter(buttons)))
    box.exec()
    box.deleteLater()
    return next((text for button, text in buttons.items() if button is box.clickedButton()), None)
