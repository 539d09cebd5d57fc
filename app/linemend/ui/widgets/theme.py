"""A neutral dark look, so that nothing around the picture tints it."""

from functools import cache

import qtawesome
from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from linemend_resources import FOLDER

CANVAS = QColor("#191919")
PANEL = QColor("#2b2b2b")
RULE = QColor("#505050")
TEXT = QColor("#e2e2e2")
DIM = QColor("#969696")
AFTER = QColor("#5aa9f0")
BEFORE = QColor("#f0b44c")
MASK = QColor("#ff7ae0")
PROBLEM = QColor("#ff7b72")
# For a dropout that is still to be judged, accepted, rejected, doubtful and flagged.
VERDICTS = (QColor("#ff8ad8"), QColor("#6fd08c"), DIM, BEFORE, PROBLEM)

_Role = QPalette.ColorRole


@cache
def icon(name: str, colour: str = TEXT.name()) -> QIcon:
    """Return an icon from Material Design Icons, by its name there."""
    found: QIcon = qtawesome.icon(f"mdi6.{name}", color=colour, color_disabled="#606060")
    return found


def apply_theme(application: QApplication) -> None:
    application.setStyle("Fusion")
    palette = QPalette(QColor("#3a3a3a"), PANEL)
    for role in (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.HighlightedText):
        palette.setColor(role, TEXT)
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor("#747474"))
    palette.setColor(_Role.Base, QColor("#202020"))
    palette.setColor(_Role.Highlight, QColor("#2c5680"))
    palette.setColor(_Role.PlaceholderText, DIM)
    application.setPalette(palette)
    application.setStyleSheet((FOLDER / "theme.qss").read_text("utf-8"))
    application.setWindowIcon(QIcon(str(FOLDER / "linemend.svg")))
