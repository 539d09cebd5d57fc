"""One folder for each tool, and what a tool gives to the window."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from linemend.ui.picture.overlay import Overlay
from linemend.ui.session.actions import Actions
from linemend.ui.session.session import Session


class Panel(QObject):
    """A tool's page beside the picture. The shell decides how pages are laid out."""

    # Its widget, and True to bring that to the front or False to take it away.
    requested = Signal(QWidget, bool)
    # For a page beside the steps: they have taken its place.
    covered = Signal()

    def __init__(
        self,
        title: str,
        widget: QWidget,
        *,
        order: int,
        width: int = 0,
        available: bool = True,
        own_dock: bool = False,
        beside_steps: bool = False,
    ) -> None:
        """Pages are sorted by `order`. `width` is for one that needs more than the usual room.

        With `own_dock` it is no tab, but a panel of its own that starts hidden. With
        `beside_steps` it is a tab of the steps' panel.
        """
        super().__init__()
        self.title, self.widget, self.order, self.width = title, widget, order, width
        self.is_available, self.own_dock, self.beside_steps = available, own_dock, beside_steps

    def show(self) -> None:
        self.is_available = True
        self.requested.emit(self.widget, True)

    def hide(self) -> None:
        self.is_available = False
        self.requested.emit(self.widget, False)


class Tool(QObject):
    """A feature of the window. One is made for each project that opens, and fills these lists."""

    ACTIONS: ClassVar[Actions[Any]] = ()
    # For the help page: what can be done with the pointer, and how.
    GESTURES: ClassVar[Mapping[str, str]] = {}

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.viewer, self.document = session, session.viewer, session.document
        self.panels: list[Panel] = []
        self.overlays: list[Overlay] = []
        self.below_picture: list[QWidget] = []
        # What makes each view that covers the workspace, when `Viewer.show_sheet` first names it.
        self.sheets: dict[str, Callable[[], QWidget]] = {}

    def toggle_sheet(self, name: str) -> None:
        """Show one of its sheets, or return from it to the picture."""
        self.viewer.show_sheet(None if self.viewer.sheet == name else name)
        self.session.user_did.emit(name)

    @property
    def settled(self) -> bool:
        """Whether its panels are up to date, which a screenshot waits for."""
        return True
